//! `dxquad_result`.

use std::ffi::{CString, c_char, c_void};
use std::path::{Path, PathBuf};
use std::ptr;
use std::sync::OnceLock;

use dxquad::Rewritten;
use dxquad::project::{Checked, Format, render_failure, render_repair};

use crate::arguments::FORMATS;
use crate::failure::{Failure, Status};
use crate::records::{RawChange, RawFinding};
use crate::{c_string, worker};

pub enum Outcome {
    Checked(Checked),
    Fixed { result: Rewritten, is_changed: bool },
    Failed(Failure),
}

pub struct ResultHandle {
    name: PathBuf,
    outcome: Outcome,
    findings: Vec<RawFinding>,
    changes: Vec<RawChange>,
    /// By `dxquad_format`. Each is written when it is first asked for.
    texts: [OnceLock<CString>; FORMATS.len()],
}

impl ResultHandle {
    pub fn new(name: &Path, outcome: Outcome) -> Box<Self> {
        let (mut findings, mut changes) = (Vec::new(), Vec::new());
        match &outcome {
            Outcome::Checked(checked) => {
                for finding in &checked.report.findings {
                    findings.push(RawFinding::new(finding, None));
                }
            }
            Outcome::Fixed { result, .. } => {
                for left in &result.unrepaired {
                    findings.push(RawFinding::new(&left.finding, Some(&left.reason)));
                }
                changes.extend(result.changes.iter().map(RawChange::new));
            }
            Outcome::Failed(_) => {}
        }
        Box::new(Self {
            name: name.into(),
            outcome,
            findings,
            changes,
            texts: Default::default(),
        })
    }

    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    fn render(&self, format: Format) -> Result<String, Failure> {
        match &self.outcome {
            Outcome::Checked(checked) => Ok(checked.render(format)),
            Outcome::Fixed { result, is_changed } => {
                render_repair(&self.name, result, *is_changed, format).ok_or_else(|| {
                    Failure::invalid(format_args!(
                        "a repair has no format `{format}`; use `dxquad_check_repaired`"
                    ))
                })
            }
            Outcome::Failed(failure) => Ok(render_failure(
                &self.name,
                &failure.cause.to_string_lossy(),
                format,
            )),
        }
    }
}

fn repaired_bytes(result: Option<&ResultHandle>) -> Option<&[u8]> {
    match &result?.outcome {
        Outcome::Fixed { result, .. } => Some(&result.bytes),
        _ => None,
    }
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_status(result: Option<&ResultHandle>) -> Status {
    let Some(result) = result else {
        return Status::InvalidArgument;
    };
    match &result.outcome {
        Outcome::Failed(failure) => failure.status,
        _ if result.findings.iter().any(RawFinding::is_error) => Status::HasErrors,
        _ => Status::Ok,
    }
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_error(result: Option<&ResultHandle>) -> *const c_char {
    match result.map(ResultHandle::outcome) {
        None => c"`result` is null".as_ptr(),
        Some(Outcome::Failed(failure)) => failure.cause.as_ptr(),
        Some(_) => ptr::null(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_text(result: Option<&ResultHandle>, format: i32) -> *const c_char {
    let Some(result) = result else {
        return c"error: `result` is null\n".as_ptr();
    };
    let Some(index) = usize::try_from(format)
        .ok()
        .filter(|&index| index < FORMATS.len())
    else {
        return c"error: `format` is no `dxquad_format`\n".as_ptr();
    };
    let text = result.texts[index].get_or_init(|| {
        let text = worker::run(|| result.render(FORMATS[index]))
            .unwrap_or_else(|failure| format!("error: {}\n", failure.cause.to_string_lossy()));
        c_string(&text)
    });
    text.as_ptr()
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_bytes(result: Option<&ResultHandle>) -> *const c_void {
    repaired_bytes(result).map_or(ptr::null(), |bytes| bytes.as_ptr().cast())
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_size(result: Option<&ResultHandle>) -> usize {
    repaired_bytes(result).map_or(0, <[u8]>::len)
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_finding_count(result: Option<&ResultHandle>) -> usize {
    result.map_or(0, |result| result.findings.len())
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_finding(
    result: Option<&ResultHandle>,
    index: usize,
) -> Option<&RawFinding> {
    result?.findings.get(index)
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_change_count(result: Option<&ResultHandle>) -> usize {
    result.map_or(0, |result| result.changes.len())
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_change(
    result: Option<&ResultHandle>,
    index: usize,
) -> Option<&RawChange> {
    result?.changes.get(index)
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_result_free(_result: Option<Box<ResultHandle>>) {}
