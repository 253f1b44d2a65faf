//! Findings and changes as the header's structs.

use std::ffi::{CString, c_char};
use std::ptr;

use dxquad::{Change, Finding, Level, SourceLocation};

use crate::c_string;

/// A string that C sees as a `const char *`, which may be null.
#[repr(transparent)]
struct Text(*mut c_char);

// SAFETY: it owns its string, as a `CString` does, and never changes it.
unsafe impl Send for Text {}
// SAFETY: as above.
unsafe impl Sync for Text {}

impl Text {
    fn new<'a>(text: impl Into<Option<&'a str>>) -> Self {
        match text.into() {
            Some(text) => Self(c_string(text).into_raw()),
            None => Self(ptr::null_mut()),
        }
    }
}

impl Drop for Text {
    fn drop(&mut self) {
        if !self.0.is_null() {
            // SAFETY: it came from `into_raw`, and C has had it only as a constant.
            drop(unsafe { CString::from_raw(self.0) });
        }
    }
}

/// `dxquad_source`.
#[repr(C)]
struct RawSource {
    file: Text,
    line: u32,
    column: u32,
}

impl RawSource {
    fn new(source: Option<&SourceLocation>) -> Self {
        Self {
            file: Text::new(source.map(|source| source.file.as_str())),
            line: source.map_or(0, |source| source.line),
            column: source.map_or(0, |source| source.column),
        }
    }
}

/// `dxquad_level`.
#[derive(PartialEq, Eq)]
#[repr(i32)]
enum RawLevel {
    Note = 0,
    Warning = 1,
    Error = 2,
}

/// `dxquad_finding`.
#[repr(C)]
pub struct RawFinding {
    rule: Text,
    level: RawLevel,
    message: Text,
    help: Text,
    source: RawSource,
    count: usize,
    function: Text,
    op: Text,
    resource: Text,
    reason: Text,
    fingerprint: Text,
}

impl RawFinding {
    pub fn new(finding: &Finding, reason: Option<&str>) -> Self {
        Self {
            rule: Text::new(finding.rule.name()),
            level: match finding.level {
                Level::Note => RawLevel::Note,
                Level::Warning => RawLevel::Warning,
                _ => RawLevel::Error,
            },
            message: Text::new(finding.message.as_str()),
            help: Text::new(finding.help.as_str()),
            source: RawSource::new(finding.source.as_ref()),
            count: finding.count,
            function: Text::new(finding.function.as_deref()),
            op: Text::new(finding.op),
            resource: Text::new(finding.resource.as_deref()),
            reason: Text::new(reason),
            fingerprint: Text::new(finding.fingerprint.as_str()),
        }
    }

    pub fn is_error(&self) -> bool {
        self.level == RawLevel::Error
    }
}

/// `dxquad_change`.
#[repr(C)]
pub struct RawChange {
    rule: Text,
    strategy: Text,
    message: Text,
    source: RawSource,
    is_approximate: i32,
}

impl RawChange {
    pub fn new(change: &Change) -> Self {
        Self {
            rule: Text::new(change.rule.map(|rule| rule.name())),
            strategy: Text::new(change.strategy.map(|strategy| strategy.name())),
            message: Text::new(change.message.as_str()),
            source: RawSource::new(change.source.as_ref()),
            is_approximate: change.approximate.into(),
        }
    }
}
