//! Runs work where it can neither overflow the caller's stack nor unwind into the caller.
//!
//! Engines compile shaders on job threads and fibers with stacks of some tens of kilobytes. How much
//! of a fiber's stack is left cannot be asked, so each call gets a thread of its own.

use std::any::Any;
use std::thread;

use crate::failure::{Failure, Status};

/// As much as a main thread has on Linux. Only the pages that are touched cost memory.
const STACK_BYTES: usize = 8 << 20;

pub fn run<T: Send>(work: impl FnOnce() -> Result<T, Failure> + Send) -> Result<T, Failure> {
    let builder = thread::Builder::new()
        .name("dxquad".into())
        .stack_size(STACK_BYTES);
    // `thread::scope` would leave a handle behind in the caller's thread, which leak checkers report.
    // SAFETY: the thread is joined below, before anything that `work` borrows can end.
    match unsafe { builder.spawn_unchecked(work) } {
        Ok(thread) => thread.join().unwrap_or_else(|panic| Err(bug(&*panic))),
        Err(error) => Err(Failure::new(
            Status::InternalError,
            format_args!("no thread could be started: {error}"),
        )),
    }
}

fn bug(panic: &(dyn Any + Send)) -> Failure {
    let message = match panic.downcast_ref::<String>() {
        Some(message) => message,
        None => panic.downcast_ref::<&str>().copied().unwrap_or("a panic"),
    };
    Failure::new(
        Status::InternalError,
        format_args!("a bug in dxquad stopped the call: {message}"),
    )
}
