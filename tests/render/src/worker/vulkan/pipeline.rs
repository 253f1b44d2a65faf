//! Runs a program once for each pixel of the target.

use anyhow::Result;
use ash::vk;

use super::descriptors::Descriptors;
use super::gpu::{COLOR_FORMAT, Gpu, LAYOUT};
use crate::picture::SIDE;
use crate::worker::translate::{Program, Stage};

const AREA: vk::Rect2D = vk::Rect2D {
    offset: vk::Offset2D { x: 0, y: 0 },
    extent: vk::Extent2D {
        width: SIDE as u32,
        height: SIDE as u32,
    },
};

pub struct Pipeline<'a> {
    handle: vk::Pipeline,
    layout: vk::PipelineLayout,
    stage: &'a Stage,
}

impl<'a> Pipeline<'a> {
    pub fn new(gpu: &Gpu, program: &'a Program, set: vk::DescriptorSetLayout) -> Result<Self> {
        let sets = [set];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&sets);
        let layout = unsafe { gpu.device.create_pipeline_layout(&info, None) }?;
        let handle = match &program.stage {
            Stage::Pixel { vertex_shader } => graphics(gpu, layout, vertex_shader, &program.code)?,
            Stage::Compute { .. } => compute(gpu, layout, &program.code)?,
        };
        Ok(Self {
            handle,
            layout,
            stage: &program.stage,
        })
    }

    pub fn run(&self, gpu: &Gpu, descriptors: &Descriptors) -> Result<()> {
        let device = &gpu.device;
        let point = match self.stage {
            Stage::Pixel { .. } => vk::PipelineBindPoint::GRAPHICS,
            Stage::Compute { .. } => vk::PipelineBindPoint::COMPUTE,
        };
        let targets = [vk::RenderingAttachmentInfo::default()
            .image_view(descriptors.target.view)
            .image_layout(LAYOUT)];
        let rendering = vk::RenderingInfo::default()
            .render_area(AREA)
            .layer_count(1)
            .color_attachments(&targets);
        let sets = [descriptors.set];
        gpu.submit(|commands| unsafe {
            device.cmd_bind_pipeline(commands, point, self.handle);
            device.cmd_bind_descriptor_sets(commands, point, self.layout, 0, &sets, &[]);
            match self.stage {
                Stage::Pixel { .. } => {
                    device.cmd_begin_rendering(commands, &rendering);
                    device.cmd_draw(commands, 3, 1, 0, 0);
                    device.cmd_end_rendering(commands);
                }
                Stage::Compute { group_size } => {
                    let [columns, rows] = group_size.map(|size| (SIDE as u32).div_ceil(size));
                    device.cmd_dispatch(commands, columns, rows, 1);
                }
            }
        })
    }
}

fn shader(
    gpu: &Gpu,
    stage: vk::ShaderStageFlags,
    code: &[u32],
) -> Result<vk::PipelineShaderStageCreateInfo<'static>> {
    let info = vk::ShaderModuleCreateInfo::default().code(code);
    let module = unsafe { gpu.device.create_shader_module(&info, None) }?;
    Ok(vk::PipelineShaderStageCreateInfo::default()
        .stage(stage)
        .module(module)
        .name(c"main"))
}

fn compute(gpu: &Gpu, layout: vk::PipelineLayout, code: &[u32]) -> Result<vk::Pipeline> {
    let info = vk::ComputePipelineCreateInfo::default()
        .stage(shader(gpu, vk::ShaderStageFlags::COMPUTE, code)?)
        .layout(layout);
    let cache = vk::PipelineCache::null();
    let pipelines = unsafe { gpu.device.create_compute_pipelines(cache, &[info], None) };
    Ok(pipelines.map_err(|(_, error)| error)?[0])
}

fn graphics(
    gpu: &Gpu,
    layout: vk::PipelineLayout,
    vertex_shader: &[u32],
    pixel_shader: &[u32],
) -> Result<vk::Pipeline> {
    let stages = [
        shader(gpu, vk::ShaderStageFlags::VERTEX, vertex_shader)?,
        shader(gpu, vk::ShaderStageFlags::FRAGMENT, pixel_shader)?,
    ];
    let vertex_input = vk::PipelineVertexInputStateCreateInfo::default();
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewports = [vk::Viewport::default()
        .width(SIDE as f32)
        .height(SIDE as f32)
        .max_depth(1.0)];
    let viewport = vk::PipelineViewportStateCreateInfo::default()
        .viewports(&viewports)
        .scissors(&[AREA]);
    let rasterization = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let multisample = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let attachments = [vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&attachments);
    let mut rendering =
        vk::PipelineRenderingCreateInfo::default().color_attachment_formats(&[COLOR_FORMAT]);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&vertex_input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&rasterization)
        .multisample_state(&multisample)
        .color_blend_state(&blend)
        .layout(layout)
        .push_next(&mut rendering);
    let cache = vk::PipelineCache::null();
    let pipelines = unsafe { gpu.device.create_graphics_pipelines(cache, &[info], None) };
    Ok(pipelines.map_err(|(_, error)| error)?[0])
}
