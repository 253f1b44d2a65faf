//! Runs the translator and the drivers in child processes, one for each job, so that a crash or a
//! hang is the result of that job and no other.
//!
//! The child is this executable. Parent and child share a folder, which holds the job, the shader,
//! and then the answer or the child's last words.

mod inputs;
mod translate;
mod vulkan;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{env, fmt, fs};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};
use wait_timeout::ChildExt;

use self::translate::Instrumentation;
use crate::driver::Driver;
use crate::picture::Picture;
use crate::properties::Properties;

const FOLDER_VARIABLE: &str = "DXQUAD_RENDER_WORKER";
const JOB: &str = "job.json";
const SHADER: &str = "shader.dxil";
const ANSWER: &str = "answer";
const UNSUPPORTED: &str = "unsupported";
const LOG: &str = "log";

/// Only there to end a hang. Most jobs take less than a second.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Job {
    Translate,
    Draw,
    CheckQuads,
}

/// The error for a shader that needs what a driver does not claim to have.
#[derive(Debug)]
pub struct Unsupported(String);

impl fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

/// Starts workers, and remembers their answers, since strategies often give the same repair.
#[derive(Default)]
pub struct Workers {
    answers: HashMap<Request, Result<Vec<u8>>>,
}

#[derive(PartialEq, Eq, Hash)]
struct Request {
    job: Job,
    driver: Option<Driver>,
    shader: Vec<u8>,
}

impl Workers {
    pub fn translate(&mut self, shader: &[u8]) -> Result<Properties> {
        let answer = self.ask(Job::Translate, None, shader)?;
        Ok(serde_json::from_slice(&answer)?)
    }

    pub fn draw(&mut self, shader: &[u8], driver: Driver) -> Result<Picture> {
        let answer = self.ask(Job::Draw, Some(driver), shader)?;
        Ok(Picture::from_bytes(&answer))
    }

    /// Whether the translator's own run-time check sees a derivative or a quad op with a lane absent.
    pub fn trips_quad_check(&mut self, shader: &[u8]) -> Result<bool> {
        let answer = self.ask(Job::CheckQuads, Some(Driver::FOR_QUAD_CHECK), shader)?;
        Ok(serde_json::from_slice(&answer)?)
    }

    fn ask(&mut self, job: Job, driver: Option<Driver>, shader: &[u8]) -> Result<Vec<u8>> {
        let request = Request {
            job,
            driver,
            shader: shader.into(),
        };
        match self.answers.entry(request).or_insert_with_key(Request::run) {
            Ok(answer) => Ok(answer.clone()),
            Err(error) if error.is::<Unsupported>() => bail!(Unsupported(error.to_string())),
            Err(error) => bail!("{error:#}"),
        }
    }
}

impl Request {
    fn run(&self) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir()?;
        let folder = folder.path();
        fs::write(folder.join(JOB), serde_json::to_vec(&self.job)?)?;
        fs::write(folder.join(SHADER), &self.shader)?;
        let log = fs::File::create(folder.join(LOG))?;

        let mut command = Command::new(env::current_exe()?);
        command
            .env(FOLDER_VARIABLE, folder)
            .env("RUST_BACKTRACE", "0")
            .env("MESA_SHADER_CACHE_DISABLE", "true")
            .stdout(log.try_clone()?)
            .stderr(log);
        if let Some(driver) = self.driver {
            // Older loaders know only the second.
            command.env("VK_DRIVER_FILES", driver.manifest()?);
            command.env("VK_ICD_FILENAMES", driver.manifest()?);
        }
        let mut child = command.spawn()?;
        let Some(status) = child.wait_timeout(PATIENCE)? else {
            child.kill()?;
            child.wait()?;
            bail!("it hangs");
        };

        let log = String::from_utf8_lossy(&fs::read(folder.join(LOG))?).into_owned();
        let log = log.lines().collect::<Vec<_>>().join("; ");
        ensure!(status.code().is_some(), "it crashes with {status}; {log}");
        ensure!(status.success(), "{log}");
        if let Ok(why) = fs::read_to_string(folder.join(UNSUPPORTED)) {
            bail!(Unsupported(why));
        }
        fs::read(folder.join(ANSWER)).context("the worker left no answer")
    }
}

/// The shared folder, if this process is a worker.
pub fn assignment() -> Option<PathBuf> {
    env::var_os(FOLDER_VARIABLE).map(PathBuf::from)
}

/// The child's side.
pub fn serve(folder: &Path) -> Result<()> {
    match answer(folder) {
        Ok(answer) => fs::write(folder.join(ANSWER), answer)?,
        Err(error) => {
            let Unsupported(why) = error.downcast()?;
            fs::write(folder.join(UNSUPPORTED), why)?;
        }
    }
    Ok(())
}

fn answer(folder: &Path) -> Result<Vec<u8>> {
    let shader = fs::read(folder.join(SHADER))?;
    let draw = |instrumentation| vulkan::draw(&translate::for_drawing(&shader, instrumentation)?);
    let answer = match serde_json::from_slice(&fs::read(folder.join(JOB))?)? {
        Job::Translate => serde_json::to_vec(&translate::properties(&shader)?)?,
        Job::Draw => draw(Instrumentation::None)?.pixels,
        Job::CheckQuads => {
            let reports = draw(Instrumentation::Assumptions)?.reports;
            serde_json::to_vec(&translate::has_partial_quad(&reports))?
        }
    };
    Ok(answer)
}
