//! The picture that opens the README. `BLESS=1` draws it again.

use std::io::Cursor;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use crate::driver::Driver;
use crate::picture::Image;
use crate::project;
use crate::repair::STRATEGIES;
use crate::worker::Workers;

const SCENE: &str = "dxil-testdata/scenes/decal.dxil";
const PICTURE: &str = "docs/seam.png";

/// Releases of SwiftShader may filter a little differently. A seam is far more than this.
const TOLERANCE: u8 = 8;

pub fn check() -> Result<()> {
    let mut workers = Workers::default();
    let mut draw = |shader: &[u8]| -> Result<_> {
        Ok(workers.draw(shader, Driver::SwiftShader)?.first_target())
    };
    let auto = STRATEGIES.iter().find(|strategy| strategy.name == "auto");
    let repair = auto.context("no `auto`")?.apply(&project(SCENE))?;
    let before = draw(&fs::read(project(SCENE))?)?;
    let after = draw(&repair.bytes)?;
    let drawn = Image::side_by_side(&[&before, &after]);
    if env::var_os("BLESS").is_some() {
        return drawn.save(&project(PICTURE));
    }

    let mut reader = png::Decoder::new(Cursor::new(fs::read(project(PICTURE))?)).read_info()?;
    let mut stored = vec![0; reader.output_buffer_size().context(PICTURE)?];
    reader.next_frame(&mut stored)?;
    let mut pairs = stored.iter().zip(&drawn.bytes);
    ensure!(
        stored.len() == drawn.bytes.len() && pairs.all(|(&a, &b)| a.abs_diff(b) <= TOLERANCE),
        "{PICTURE} is not what is drawn; run with BLESS=1"
    );
    Ok(())
}
