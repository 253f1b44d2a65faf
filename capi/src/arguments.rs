//! Turns the caller's pointers and constants into Rust's types.

use std::ffi::{CStr, c_char, c_void};
use std::path::Path;

use dxquad::project::{Blob, Format};
use dxquad::{FixOptions, Strategy};

use crate::failure::Failure;

/// By `dxquad_strategy`.
const STRATEGIES: [Strategy; 6] = [
    Strategy::Auto,
    Strategy::Gradient,
    Strategy::Hoist,
    Strategy::QuadAny,
    Strategy::Analytic,
    Strategy::LevelZero,
];

/// By `dxquad_format`.
pub const FORMATS: [Format; 5] = [
    Format::Human,
    Format::Json,
    Format::Sarif,
    Format::Msvc,
    Format::Github,
];

const FIX_APPROXIMATE: u32 = 1;
const FIX_DIRECT_INPUTS: u32 = 2;

/// `dxquad_shader`.
#[repr(C)]
pub struct RawShader {
    name: *const c_char,
    bytes: *const c_void,
    size: usize,
    pdb: *const c_void,
    pdb_size: usize,
}

/// # Safety
/// `shader` is null, or it and its fields are as the header says for all of `'a`.
pub unsafe fn shader_name<'a>(shader: *const RawShader) -> Result<&'a Path, Failure> {
    // SAFETY: the caller's promise.
    unsafe {
        let shader = shader.as_ref().ok_or_else(|| Failure::null("shader"))?;
        path(shader.name, "shader->name")
    }
}

/// # Safety
/// As for [`shader_name`].
pub unsafe fn shader<'a>(shader: *const RawShader) -> Result<Blob<'a>, Failure> {
    // SAFETY: the caller's promise, and `shader_name` has refused a null `shader`.
    unsafe {
        let name = shader_name(shader)?;
        let shader = &*shader;
        let blob = Blob::new(name, bytes(shader.bytes, shader.size, "shader->bytes")?);
        if shader.pdb.is_null() && shader.pdb_size == 0 {
            return Ok(blob);
        }
        Ok(blob.with_pdb(bytes(shader.pdb, shader.pdb_size, "shader->pdb")?))
    }
}

/// # Safety
/// `start` is null, or has `size` bytes for all of `'a`.
pub unsafe fn bytes<'a>(
    start: *const c_void,
    size: usize,
    argument: &str,
) -> Result<&'a [u8], Failure> {
    if start.is_null() {
        return Err(Failure::null(argument));
    }
    // Such as the -1 of a failed `ftell`.
    if isize::try_from(size).is_err() {
        return Err(Failure::invalid(format_args!(
            "the size of `{argument}` is {size}, which no buffer can have"
        )));
    }
    // SAFETY: the caller's promise, and the checks above.
    Ok(unsafe { std::slice::from_raw_parts(start.cast(), size) })
}

/// # Safety
/// `text` is null, or a C string for all of `'a`.
pub unsafe fn path<'a>(text: *const c_char, argument: &str) -> Result<&'a Path, Failure> {
    if text.is_null() {
        return Err(Failure::null(argument));
    }
    // SAFETY: the caller's promise, and the check above.
    let text = unsafe { CStr::from_ptr(text) };
    // A file's name is any bytes on Unix.
    #[cfg(unix)]
    let path: Option<&std::ffi::OsStr> =
        Some(std::os::unix::ffi::OsStrExt::from_bytes(text.to_bytes()));
    #[cfg(not(unix))]
    let path = text.to_str().ok();
    path.map(Path::new)
        .ok_or_else(|| Failure::invalid(format_args!("`{argument}` is not UTF-8")))
}

pub fn fix_options(strategy: i32, flags: u32) -> Result<FixOptions, Failure> {
    let unknown = flags & !(FIX_APPROXIMATE | FIX_DIRECT_INPUTS);
    if unknown != 0 {
        return Err(Failure::invalid(format_args!(
            "`flags` has the unknown bits {unknown:#x}"
        )));
    }
    let mut options = FixOptions::default();
    options.strategy = usize::try_from(strategy)
        .ok()
        .and_then(|index| STRATEGIES.get(index).copied())
        .ok_or_else(|| Failure::invalid(format_args!("{strategy} is no `dxquad_strategy`")))?;
    options.approximate = flags & FIX_APPROXIMATE != 0;
    options.direct_inputs = flags & FIX_DIRECT_INPUTS != 0;
    Ok(options)
}
