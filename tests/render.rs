//! Runs the render tests on the `dxquad` that was just built. They are a crate of their own, in
//! `tests/render/`, so that its `unsafe` code and its dependencies stay out of this one.

use std::env;
use std::process::{Command, ExitCode};

fn main() -> ExitCode {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/render/Cargo.toml");
    let dxquad = env::var_os("DXQUAD").unwrap_or(env!("CARGO_BIN_EXE_dxquad").into());
    let status = Command::new(env!("CARGO"))
        .args(["test", "--locked", "--manifest-path", manifest, "--"])
        .args(env::args_os().skip(1))
        .env("DXQUAD", dxquad)
        .status()
        .expect("cargo can be run");
    if status.success() {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
