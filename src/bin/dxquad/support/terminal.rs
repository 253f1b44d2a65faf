//! Standard output and standard error: colour, progress, and a pipe that closes.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};
use dxquad::address::Address;
use dxquad::report::{Reporter, Summary};
use indicatif::{ProgressBar, ProgressStyle};

use super::{Failure, Status};

/// A shorter run shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(700);

pub struct Terminal {
    out: BufWriter<Box<dyn Write>>,
    /// Output stops at the first error, but the work goes on, so that the exit status is still true.
    write_error: Option<io::Error>,
    pub has_colour: bool,
    pub is_quiet: bool,
    colour: ColorChoice,
    start: Instant,
    can_show_progress: bool,
    bar: Option<ProgressBar>,
}

impl Terminal {
    pub fn new(choice: clap::ColorChoice) -> Self {
        let colour = match choice {
            clap::ColorChoice::Auto => ColorChoice::Auto,
            clap::ColorChoice::Always => ColorChoice::Always,
            clap::ColorChoice::Never => ColorChoice::Never,
        };
        let for_output = if colour == ColorChoice::Auto {
            AutoStream::choice(&io::stdout())
        } else {
            colour
        };
        let has_colour = for_output != ColorChoice::Never;
        // Only an old Windows console needs the escapes translated, and a shader may be written here too.
        let translates = has_colour && io::stdout().is_terminal();
        let out: Box<dyn Write> = if translates {
            Box::new(AutoStream::new(io::stdout(), for_output))
        } else {
            Box::new(io::stdout())
        };
        let (can_show_progress, start) = (io::stderr().is_terminal(), Instant::now());
        Self {
            out: BufWriter::with_capacity(1 << 16, out),
            write_error: None,
            has_colour,
            is_quiet: false,
            colour,
            start,
            can_show_progress,
            bar: None,
        }
    }

    pub fn print(&mut self, text: &str) {
        match self.bar.clone().filter(|_| !text.is_empty()) {
            Some(bar) => bar.suspend(|| {
                self.attempt(|out| out.write_all(text.as_bytes()).and_then(|()| out.flush()))
            }),
            None => self.attempt(|out| out.write_all(text.as_bytes())),
        }
    }

    fn attempt(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        if self.write_error.is_none() {
            self.write_error = write(&mut self.out).err();
        }
    }

    pub fn eprint(&mut self, text: &str) {
        self.attempt(|out| out.flush());
        // There is nowhere left to report a failure of standard error.
        let write = || drop(AutoStream::new(io::stderr(), self.colour).write_all(text.as_bytes()));
        self.bar
            .as_ref()
            .map_or_else(write, |bar| bar.suspend(write));
    }

    pub fn error(&mut self, message: impl std::fmt::Display) {
        self.eprint(&format!("\x1b[1;91merror\x1b[0m: {message}\n"));
    }

    pub fn warning(&mut self, message: impl std::fmt::Display) {
        self.eprint(&format!("\x1b[1;93mwarning\x1b[0m: {message}\n"));
    }

    /// An input that cannot be read goes into the format if that has a place for it.
    pub fn unreadable(
        &mut self,
        reporter: Option<&mut dyn Reporter>,
        address: &Address,
        message: &str,
    ) {
        let message = dxquad::text::printable(message);
        match reporter.and_then(|reporter| reporter.error(address, &message)) {
            Some(text) => self.print(&text),
            None => self.error(format_args!("{address}: {message}")),
        }
    }

    /// Ends a run over shaders.
    pub fn conclude(&mut self, summary: &Summary) -> Status {
        if summary.shaders + summary.unreadable + summary.unwritten == 0 {
            let unsearched = match summary.unsearched {
                0 => String::new(),
                count => format!("; {} not searched", dxquad::text::count(count, "input")),
            };
            self.error(format_args!(
                "no DXIL shader was found; {} skipped{unsearched}",
                dxquad::text::count(summary.skipped_files, "file")
            ));
        }
        Status::of(summary)
    }

    pub fn progress(&mut self, done: usize, total: usize) {
        if done == total {
            self.bar.take().inspect(ProgressBar::finish_and_clear);
        } else if self.can_show_progress && !self.is_quiet && self.start.elapsed() > PATIENCE {
            self.attempt(|out| out.flush());
            let style = || {
                ProgressStyle::with_template("{wide_bar} {pos}/{len} files, {elapsed}")
                    .unwrap_or_else(|_| ProgressStyle::default_bar())
            };
            self.bar
                .get_or_insert_with(|| ProgressBar::new(total as u64).with_style(style()))
                .set_position(done as u64);
        }
    }

    pub fn exit(mut self, result: Result<Status, Failure>) -> ExitCode {
        self.attempt(|out| out.flush());
        let write_error = self
            .write_error
            .as_ref()
            .filter(|error| error.kind() != io::ErrorKind::BrokenPipe);
        let status = match write_error.map_or(result, |error| {
            Err(Failure(format!("standard output: {error}")))
        }) {
            Ok(status) => status,
            Err(Failure(message)) => {
                self.error(message);
                Status::Trouble
            }
        };
        ExitCode::from(match status {
            Status::Clean => 0,
            Status::ErrorFindings => 1,
            Status::Trouble => 2,
            Status::Compiler(code) => code,
        })
    }
}

/// Never fails: [`Terminal::exit`] reports what went wrong.
impl Write for Terminal {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|out| out.write_all(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(|out| out.flush());
        Ok(())
    }
}
