//! What a `build.rs` does after it has compiled its shaders: repair each, and fail on what is left.
//!
//! `cargo run --example build_script -- OUT_DIR SHADER...`

use std::path::PathBuf;
use std::{env, fs};

use dxquad::{Feature, FixOptions, Level};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut paths = env::args_os().skip(1).map(PathBuf::from);
    let out_dir = paths
        .next()
        .ok_or("usage: build_script OUT_DIR SHADER...")?;
    let mut options = FixOptions::default();
    options.check.device.set(Feature::WaveOps, false);

    for path in paths {
        println!("cargo::rerun-if-changed={}", path.display());
        let fixed = dxquad::fix(&fs::read(&path)?, &options)
            .map_err(|error| format!("{}: {error}", path.display()))?;
        for left in &fixed.unrepaired {
            let level = if left.finding.level == Level::Error {
                "error"
            } else {
                "warning"
            };
            println!(
                "cargo::{level}={}: {}; not repaired: {}",
                path.display(),
                left.finding,
                left.reason
            );
        }
        fs::write(
            out_dir.join(path.file_name().ok_or("a shader needs a file name")?),
            fixed.bytes,
        )?;
    }
    Ok(())
}
