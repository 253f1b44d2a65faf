//! What `fix`, `edit` and `sign` share: where results go, and how they are listed.

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use dxquad::address::Address;

use dxquad::project::Blob;
use dxquad::report::{JsonDocument, Reporter, Summary, changes};
use dxquad::scan::{Found, Wrapper, patch};
use dxquad::{Error, Rewritten, text};

use super::files::{self, Folder};
use super::inputs::{Input, Inputs};
use super::names::Names;
use super::pipeline::{Event, Pipeline};
use super::terminal::Terminal;
use super::{Failure, Status};

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct DestinationArgs {
    /// The file to write, or - for standard output; for many shaders or a pack, a folder
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Replace each shader file or C header that changes
    #[arg(long)]
    pub in_place: bool,
    /// Write nothing
    #[arg(long)]
    pub dry_run: bool,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Layout {
    #[default]
    #[value(alias = "text")]
    Human,
    Json,
    /// As `Human`, but on standard error, since standard output holds another document.
    #[value(skip)]
    Aside,
}

pub struct Job<'a> {
    pub inputs: &'a Inputs,
    pub destination: DestinationArgs,
    /// If given, the output is a folder of shaders, whatever the inputs are.
    pub names: Option<Names>,
    pub layout: Layout,
    /// Whether what is still wrong is listed, and decides the exit status.
    pub is_repair: bool,
}

struct Done {
    result: Rewritten,
    wrapper: Wrapper,
    /// In an output folder. It takes a hash, so only a changed shader has one.
    name: Option<String>,
}

impl Done {
    fn is_changed(&self) -> bool {
        self.name.is_some()
    }
}

struct Writer<'a> {
    job: &'a Job<'a>,
    folder: Option<Folder>,
    /// The shaders of a header wait here until its end.
    waiting: Vec<(Address, Done)>,
    json: Option<JsonDocument>,
    changed: usize,
    /// Of the changed shaders, those with an approximate repair.
    approximated: usize,
}

impl Job<'_> {
    pub fn run(
        &self,
        terminal: &mut Terminal,
        rewrite: impl Fn(Blob) -> Result<Rewritten, Error> + Sync,
    ) -> Result<Status, Failure> {
        if self.destination.in_place && self.inputs.files.iter().any(Input::is_stream) {
            return Err(Failure(
                "--in-place needs files; use -o for standard input".into(),
            ));
        }
        if self.names.is_some() && (self.destination.output.is_none() || self.writes_to_stdout()) {
            return Err(Failure("--names needs `-o FOLDER`".into()));
        }
        if let (Some(Names::Original), Some(folder)) = (self.names, &self.destination.output) {
            files::spare_inputs(folder, self.inputs)?;
        }
        let work = |input: &Input, found: &Found| {
            let result = rewrite(input.blob(found))?;
            // A tool takes a blob, so the shaders of a C header are then written as blobs too.
            let wrapper = match self.names {
                Some(_) if found.wrapper == Wrapper::Header => Wrapper::Other,
                _ => found.wrapper,
            };
            let is_changed = result.bytes != found.bytes;
            Ok(Done {
                wrapper,
                name: is_changed.then(|| self.names.unwrap_or_default().of(input, found, "dxil")),
                result,
            })
        };
        let json = (self.layout == Layout::Json).then(JsonDocument::default);
        let mut writer = Writer {
            job: self,
            folder: self.destination.output.as_deref().map(Folder::new),
            waiting: Vec::new(),
            json,
            changed: 0,
            approximated: 0,
        };
        let mut later = self.inputs.files.iter().skip(1);
        let summary = Pipeline::heavy(self.inputs).with_digests().run(
            terminal,
            work,
            |terminal, summary, input, event| {
                match event {
                    Event::Shader(address, done) if done.wrapper == Wrapper::Header => {
                        writer.waiting.push((address, done))
                    }
                    Event::Shader(address, done) => {
                        let written = writer.write_blob(terminal, input, &done);
                        writer.list(terminal, summary, &address, &done, &written);
                    }
                    // A header that is named with several addresses is written once.
                    Event::End if later.next().is_some_and(|next| next.path == input.path) => {}
                    Event::End => {
                        let (written, waiting) = (
                            writer.write_header(terminal, input),
                            std::mem::take(&mut writer.waiting),
                        );
                        for (address, done) in &waiting {
                            let written = written
                                .clone()
                                .unwrap_or_else(|| writer.write_blob(terminal, input, done));
                            writer.list(terminal, summary, address, done, &written);
                        }
                    }
                    Event::Skipped(address, reason) => writer
                        .json
                        .iter_mut()
                        .for_each(|json| json.skipped(&address, &reason)),
                    Event::Unreadable(address, problem) => {
                        writer.problem(terminal, &address, &problem)
                    }
                }
            },
        );
        writer.finish(terminal, &summary);
        Ok(terminal.conclude(&summary))
    }

    fn writes_to_stdout(&self) -> bool {
        self.destination
            .output
            .as_ref()
            .is_some_and(|path| path.as_os_str() == "-")
    }

    /// The one file that `-o` names, if it is not a folder.
    fn single_output(&self, input: &Input) -> Option<PathBuf> {
        let output =
            self.destination.output.as_ref().filter(|_| {
                self.inputs.files.len() == 1 && input.is_named && self.names.is_none()
            })?;
        let is_folder = output.is_dir() || output.to_string_lossy().ends_with(['/', '\\']);
        if is_folder {
            input
                .path
                .file_name()
                .filter(|_| !input.is_stdin())
                .map(|name| output.join(name))
        } else {
            Some(output.clone())
        }
    }
}

/// Where a shader went, or why it could not.
type Written = Result<Option<String>, String>;

fn add(folder: &mut Folder, name: &str, bytes: &[u8]) -> Written {
    match folder.add(name, bytes) {
        Ok((path, _)) => Ok(Some(path.to_string_lossy().into_owned())),
        Err(error) => Err(format!("the output folder cannot be written: {error}")),
    }
}

impl Writer<'_> {
    fn write_file(&self, terminal: &mut Terminal, path: &Path, bytes: &[u8]) -> Written {
        let written = if self.job.writes_to_stdout() {
            terminal.write_all(bytes)
        } else {
            files::write(path, bytes)
        };
        written
            .map(|()| Some(path.to_string_lossy().into_owned()))
            .map_err(|error| format!("{} cannot be written: {error}", path.display()))
    }

    fn write_blob(&mut self, terminal: &mut Terminal, input: &Input, done: &Done) -> Written {
        let (job, is_plain) = (self.job, done.wrapper == Wrapper::None);
        let is_one_file = is_plain || (job.writes_to_stdout() && input.has_offset());
        if let Some(path) = job.single_output(input).filter(|_| is_one_file) {
            return self.write_file(terminal, &path, &done.result.bytes);
        }
        let Some(name) = done.name.as_ref().filter(|_| !job.destination.dry_run) else {
            return Ok(None);
        };
        match &mut self.folder {
            None if is_plain => self.write_file(terminal, &input.path, &done.result.bytes),
            Some(_) if job.writes_to_stdout() => {
                Err("standard output takes one file; `-o FOLDER` takes many shaders".into())
            }
            Some(folder) => add(folder, name, &done.result.bytes),
            None => Err(
                "it is inside another file, which is never changed; `-o FOLDER` writes the new shader there"
                    .into(),
            ),
        }
    }

    /// `None` if the shaders are to be written one by one.
    fn write_header(&mut self, terminal: &mut Terminal, input: &Input) -> Option<Written> {
        let (job, changed) = (
            self.job,
            self.waiting.iter().filter(|(_, done)| done.is_changed()),
        );
        let replacements: HashMap<_, _> = changed
            .map(|(address, done)| (address.offset, &done.result.bytes[..]))
            .collect();
        let output = job
            .single_output(input)
            .filter(|_| !self.waiting.is_empty());
        if output.is_none()
            && (replacements.is_empty() || job.writes_to_stdout() || input.is_stream())
        {
            return None;
        } else if input.is_stream() {
            return Some(Err(
                "a C header has to be a file, since it is read twice".into()
            ));
        }
        let header = std::fs::read(&input.path).map_err(|error| error.to_string());
        let header = header.and_then(|header| {
            patch::patch(&header, &replacements).map_err(|error| error.to_string())
        });
        Some(header.and_then(|header| match (output, &mut self.folder) {
            _ if job.destination.dry_run => Ok(None),
            (None, Some(folder)) => add(
                folder,
                &input.path.file_name().unwrap_or_default().to_string_lossy(),
                &header,
            ),
            (output, _) => {
                self.write_file(terminal, output.as_ref().unwrap_or(&input.path), &header)
            }
        }))
    }

    fn say(&self, terminal: &mut Terminal, text: &str) {
        if self.job.writes_to_stdout() || self.job.layout == Layout::Aside {
            terminal.eprint(text)
        } else {
            terminal.print(text)
        }
    }

    fn problem(&mut self, terminal: &mut Terminal, address: &Address, problem: &str) {
        terminal.unreadable(
            self.json.as_mut().map(|json| json as &mut dyn Reporter),
            address,
            problem,
        );
    }

    fn list(
        &mut self,
        terminal: &mut Terminal,
        summary: &mut Summary,
        address: &Address,
        done: &Done,
        written: &Written,
    ) {
        let output = match written {
            Ok(output) => output.as_deref(),
            Err(problem) => {
                summary.unwritten += 1;
                return self.problem(terminal, address, problem);
            }
        };
        let left = done.result.unrepaired.iter().filter(|_| self.job.is_repair);
        summary.add(left.clone().map(|left| &left.finding));
        self.changed += usize::from(done.is_changed());
        self.approximated +=
            usize::from(done.result.changes.iter().any(|change| change.approximate));
        let text = match &mut self.json {
            Some(json) => json.entry(
                address,
                changes::Entry {
                    changed: done.is_changed(),
                    output,
                    result: &done.result,
                },
            ),
            None if terminal.is_quiet => changes::unrepaired(address, left),
            None => {
                changes::list(
                    address,
                    &done.result,
                    output.filter(|&output| output != address.path),
                ) + &changes::unrepaired(address, left)
            }
        };
        self.say(terminal, &text);
    }

    fn finish(&mut self, terminal: &mut Terminal, summary: &Summary) {
        let verb = if self.job.destination.dry_run {
            "would change"
        } else {
            "changed"
        };
        let mut changed = format!(
            "{verb} {} of {}",
            self.changed,
            text::count(summary.shaders, "shader")
        );
        if self.approximated > 0 {
            changed += &format!(", {} with an approximate repair", self.approximated);
        }
        let text = match &mut self.json {
            Some(json) => json.finish(summary),
            None if terminal.is_quiet || summary.shaders == 0 => String::new(),
            None if self.job.is_repair => format!("{changed}; left: {}\n", summary.outcome()),
            None => changed + "\n",
        };
        self.say(terminal, &text);
    }
}
