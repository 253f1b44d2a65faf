//! Finds and repairs derivatives and quad operations that run in divergent flow, in compiled DXIL shaders.
//!
//! A GPU runs pixels in 2x2 quads. A `Sample`, `ddx` or `QuadAny` that runs while part of its quad is
//! elsewhere is undefined. [`check`] finds those, and checks quad votes, helper lanes and feature flags.
//! [`fix`] repairs the shader without its source. Both take bytes and touch no file.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let shader = std::fs::read("a.dxil")?;
//! let report = dxquad::check(&shader, &dxquad::Options::default())?;
//! for finding in &report.findings {
//!     println!("cargo::warning={finding}");
//! }
//! if report.has_errors() {
//!     let fixed = dxquad::fix(&shader, &dxquad::FixOptions::default())?;
//!     std::fs::write("a.fixed.dxil", &fixed.bytes)?;
//! }
//! # Ok(())
//! # }
//! ```
//!
//! With the `project` feature, `project::Project` does the same under a team's `dxquad.toml`, and
//! gives the command's diagnostics.
//!
//! What this page shows stays compatible. The hidden modules serve the `dxquad` command and the tests, and
//! can change in any release.

#![warn(missing_docs)]

mod error;
mod options;

// Each imports only from those above it.
#[doc(hidden)]
pub mod arena;
#[doc(hidden)]
pub mod coded;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod text;

#[doc(hidden)]
pub mod container;

#[doc(hidden)]
pub mod bitstream;

#[doc(hidden)]
pub mod ir;

#[doc(hidden)]
pub mod dxil;

#[doc(hidden)]
pub mod shader;

#[doc(hidden)]
pub mod analysis;

#[doc(hidden)]
pub mod rules;

#[doc(hidden)]
pub mod check;

#[doc(hidden)]
pub mod rewrite;

#[cfg(feature = "project")]
#[doc(hidden)]
pub mod address;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod scan;

#[cfg(feature = "project")]
#[doc(hidden)]
pub mod report;

#[cfg(feature = "project")]
pub mod project;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod view;

#[doc(inline)]
pub use {
    check::{Cause, Finding, Report, SourceLocation, check, check_with_pdb},
    coded::UnknownName,
    container::{Feature, ParseShaderModelError, ShaderModel, Stage},
    error::{Detail, Error, Foreign},
    options::{Device, HelperLanesFlag, Options, Profile},
    rewrite::{Change, Edit, FixOptions, Rewritten, Strategy, Unrepaired, edit, fix, sign},
    rules::{Level, Mapping, Rule, VulkanNeeds},
};
