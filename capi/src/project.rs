//! `dxquad_project`.

use std::ffi::{c_char, c_void};
use std::ptr;

use dxquad::project::Project;

use crate::failure::Failure;
use crate::{arguments, worker};

pub struct ProjectHandle(Result<Project, Failure>);

impl ProjectHandle {
    fn new(make: impl FnOnce() -> Result<Project, Failure> + Send) -> Box<Self> {
        Box::new(Self(worker::run(make)))
    }

    pub fn usable(handle: Option<&Self>) -> Result<&Project, Failure> {
        let handle = handle.ok_or_else(|| Failure::null("project"))?;
        handle.0.as_ref().map_err(Failure::clone)
    }
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_project_default() -> Box<ProjectHandle> {
    ProjectHandle::new(|| Ok(Project::default()))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dxquad_project_discover(folder: *const c_char) -> Box<ProjectHandle> {
    // SAFETY: the header asks for a string.
    let folder = unsafe { arguments::path(folder, "folder") };
    ProjectHandle::new(|| Ok(Project::discover(folder?)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dxquad_project_open(file: *const c_char) -> Box<ProjectHandle> {
    // SAFETY: the header asks for a string.
    let file = unsafe { arguments::path(file, "file") };
    ProjectHandle::new(|| Ok(Project::open(file?)?))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dxquad_project_parse(
    file: *const c_char,
    toml: *const c_void,
    size: usize,
) -> Box<ProjectHandle> {
    // SAFETY: the header asks for a string.
    let file = unsafe { arguments::path(file, "file") };
    // SAFETY: the header asks for `size` bytes.
    let toml = unsafe { arguments::bytes(toml, size, "toml") };
    ProjectHandle::new(|| Ok(Project::parse(file?, toml?)?))
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_project_error(project: Option<&ProjectHandle>) -> *const c_char {
    match project {
        None => c"`project` is null".as_ptr(),
        Some(ProjectHandle(Err(failure))) => failure.cause.as_ptr(),
        Some(ProjectHandle(Ok(_))) => ptr::null(),
    }
}

#[unsafe(no_mangle)]
extern "C" fn dxquad_project_free(_project: Option<Box<ProjectHandle>>) {}
