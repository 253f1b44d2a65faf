//! The C interface. `include/dxquad.h` documents every function, and what it requires of its caller.
//!
//! `unsafe` is here for one reason: to follow the caller's pointers. Each may be null, and is
//! otherwise trusted to be what the header says. All work goes through [`worker::run`], and the
//! functions that do not call it only read a field or free a handle.

#[cfg(not(panic = "unwind"))]
compile_error!("build the C interface with `panic = \"unwind\"`, or a panic would abort its host");

mod arguments;
mod calls;
mod failure;
mod project;
mod records;
mod result;
mod worker;

use std::ffi::{CString, c_char};

/// `DXQUAD_INTERFACE_VERSION` in the header.
const INTERFACE_VERSION: u32 = 1;

#[unsafe(no_mangle)]
extern "C" fn dxquad_interface_version() -> u32 {
    INTERFACE_VERSION
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Zeros, which would cut a C string short, become spaces.
fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}
