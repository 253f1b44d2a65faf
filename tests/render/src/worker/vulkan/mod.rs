//! Draws one program with the driver that the environment names.
//!
//! Every Vulkan call is `unsafe`. They are sound here for one reason, which is not repeated at each:
//! a worker has one thread, makes one device, waits for each submission, and destroys nothing, so
//! every handle is valid and idle until the process ends. What a shader can do to a driver stays in
//! that process.

mod descriptors;
mod gpu;
mod pipeline;

use anyhow::{Result, bail};

use self::descriptors::Descriptors;
use self::gpu::Gpu;
use self::pipeline::Pipeline;
use super::Unsupported;
use super::inputs::FRAMES;
use super::translate::Program;
use crate::properties::capabilities;

pub struct Drawing {
    /// The bytes of a [`crate::picture::Picture`].
    pub pixels: Vec<u8>,
    /// What instrumented code reported, in any frame.
    pub reports: Vec<u8>,
}

pub fn draw(program: &Program) -> Result<Drawing> {
    let gpu = Gpu::new()?;
    for capability in capabilities(&program.code) {
        if gpu.missing_capabilities.contains(&capability) {
            bail!(Unsupported(format!("the driver lacks {capability:?}")));
        }
    }
    let descriptors = Descriptors::new(&gpu, &program.resources)?;
    let pipeline = Pipeline::new(&gpu, program, descriptors.layout)?;
    let mut pixels = Vec::new();
    for frame in &FRAMES {
        descriptors.constants.fill(&frame.bytes());
        descriptors.results.fill(&[]);
        descriptors.scratch.fill(&[]);
        gpu.clear(&descriptors.target)?;
        pipeline.run(&gpu, &descriptors)?;
        pixels.extend(gpu.download(&descriptors.target)?);
        pixels.extend(descriptors.results.read());
    }
    Ok(Drawing {
        pixels,
        reports: descriptors.reports.read(),
    })
}
