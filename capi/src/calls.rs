//! The checks and the repair.

use std::path::Path;

use dxquad::project::{Blob, Project};

use crate::arguments::{self, RawShader};
use crate::failure::Failure;
use crate::project::ProjectHandle;
use crate::result::{Outcome, ResultHandle};
use crate::worker;

/// What stands for a shader's name in the text of a failure, if it has none.
const NO_NAME: &str = "<shader>";

/// # Safety
/// `shader` is null, or it and its fields are as the header says.
unsafe fn call(
    project: Option<&ProjectHandle>,
    shader: *const RawShader,
    work: impl FnOnce(&Project, Blob) -> Result<Outcome, Failure> + Send,
) -> Box<ResultHandle> {
    // SAFETY: the caller's promise. Neither value outlives this call.
    let (name, blob) = unsafe { (arguments::shader_name(shader), arguments::shader(shader)) };
    let name = name.unwrap_or(Path::new(NO_NAME));
    let done = worker::run(|| {
        let outcome = work(ProjectHandle::usable(project)?, blob?)?;
        Ok(ResultHandle::new(name, outcome))
    });
    done.unwrap_or_else(|failure| ResultHandle::new(name, Outcome::Failed(failure)))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dxquad_check(
    project: Option<&ProjectHandle>,
    shader: *const RawShader,
) -> Box<ResultHandle> {
    let check = |project: &Project, blob: Blob| Ok(Outcome::Checked(project.check(blob)?));
    // SAFETY: the header asks for a shader.
    unsafe { call(project, shader, check) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dxquad_fix(
    project: Option<&ProjectHandle>,
    shader: *const RawShader,
    strategy: i32,
    flags: u32,
) -> Box<ResultHandle> {
    let fix = |project: &Project, blob: Blob| {
        let result = project.fix(blob, &arguments::fix_options(strategy, flags)?)?;
        let is_changed = result.bytes != blob.bytes();
        Ok(Outcome::Fixed { result, is_changed })
    };
    // SAFETY: the header asks for a shader.
    unsafe { call(project, shader, fix) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn dxquad_check_repaired(
    project: Option<&ProjectHandle>,
    original: *const RawShader,
    repair: Option<&ResultHandle>,
) -> Box<ResultHandle> {
    let check = |project: &Project, blob: Blob| match repair.map(ResultHandle::outcome) {
        None => Err(Failure::null("repair")),
        Some(Outcome::Failed(failure)) => Err(failure.clone()),
        Some(Outcome::Checked(_)) => Err(Failure::invalid("`repair` is not from `dxquad_fix`")),
        Some(Outcome::Fixed { result, .. }) => {
            Ok(Outcome::Checked(project.check(blob.repaired(result))?))
        }
    };
    // SAFETY: the header asks for a shader.
    unsafe { call(project, original, check) }
}

/// Panics in the place of a check, since no input is known that does.
#[cfg(feature = "test-panic")]
#[unsafe(no_mangle)]
unsafe extern "C" fn dxquad_test_panic(
    project: Option<&ProjectHandle>,
    shader: *const RawShader,
) -> Box<ResultHandle> {
    // SAFETY: as for `dxquad_check`.
    unsafe { call(project, shader, |_, _| panic!("the test asked for it")) }
}
