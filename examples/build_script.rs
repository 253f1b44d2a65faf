//! What a `build.rs` does after it has compiled its shaders: repair each under the team's
//! `dxquad.toml`, and fail on the errors that are left. It needs the `project` feature.
//!
//! `cargo run --example build_script -- OUT_DIR SHADER...`

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use dxquad::FixOptions;
use dxquad::project::{Blob, Format, Project};

fn main() -> ExitCode {
    match build() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn build() -> Result<(), Box<dyn Error>> {
    let mut paths = env::args_os().skip(1).map(PathBuf::from);
    let out_dir = paths
        .next()
        .ok_or("usage: build_script OUT_DIR SHADER...")?;
    // Cargo runs a build script in its package's folder.
    let project = Project::discover(".")?;
    for file in project.files() {
        println!("cargo::rerun-if-changed={}", file.display());
    }
    for path in paths {
        println!("cargo::rerun-if-changed={}", path.display());
        repair(&project, &path, &out_dir)
            .map_err(|error| format!("{}: {error}", path.display()))?;
    }
    Ok(())
}

fn repair(project: &Project, path: &Path, out_dir: &Path) -> Result<(), Box<dyn Error>> {
    let bytes = fs::read(path)?;
    let blob = Blob::new(path, &bytes);
    let fixed = project.fix(blob, &FixOptions::default())?;
    let checked = project.check(blob.repaired(&fixed))?;
    for line in checked.render(Format::Human).lines() {
        println!("cargo::warning={line}");
    }
    if checked.report.has_errors() {
        return Err("it has errors that cannot be repaired".into());
    }
    let name = path.file_name().ok_or("a shader needs a file name")?;
    fs::write(out_dir.join(name), &fixed.bytes)?;
    Ok(())
}
