//! Judges `dxquad fix` with tools that are not ours: dxil-spirv, which is Proton's translator, and
//! two software Vulkan drivers. Each shader is a test. `docs/proof.md` has the method.

mod claims;
mod driver;
mod picture;
mod properties;
mod readme;
mod repair;
mod subject;
mod tally;
mod worker;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use libtest_mimic::{Arguments, Trial};

fn project(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(name)
}

fn trial(name: String, test: impl FnOnce() -> Result<()> + Send + 'static) -> Trial {
    Trial::test(name, || test().map_err(|error| format!("{error:#}").into()))
}

fn main() -> Result<ExitCode> {
    if let Some(folder) = worker::assignment() {
        worker::serve(&folder)?;
        return Ok(ExitCode::SUCCESS);
    }
    let arguments = Arguments::from_args();
    let mut trials = vec![trial("readme-picture".into(), readme::check)];
    for subject in subject::all()? {
        trials.push(trial(subject.test_name(), move || claims::judge(&subject)));
    }
    if !arguments.list {
        repair::dxquad()?;
        for driver in driver::Driver::ALL {
            driver.manifest()?;
        }
    }
    let conclusion = libtest_mimic::run(&arguments, trials);
    tally::print();
    Ok(conclusion.exit_code())
}
