//! Repairs and edits shaders. Every result is read back and checked before it is returned.

mod builder;
pub mod derive;
mod edit;
mod fix;
mod flags;
mod flow;
mod helper_lanes;
mod lineage;
mod pins;
mod repack;
mod signing;
pub mod verify;
mod votes;

use serde::Serialize;

pub use edit::{Edit, edit, sign};
pub use fix::{FixOptions, fix, fix_shader};

use crate::coded::{coded_enum, parsed_by_name};
use crate::dxil::Spot;
use crate::{Feature, Finding, Rule, SourceLocation};

coded_enum! {
    /// How an op is taken out of divergent flow.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Strategy {
        /// Picks for each op, and prefers what needs no new device feature.
        #[default]
        Auto = 0 "auto",
        /// Takes the derivatives before the branch, and passes them to the sample.
        Gradient = 1 "gradient",
        /// Moves the op before the branch.
        Hoist = 2 "hoist",
        /// Moves the op before the branch, under a vote on whether the quad needs it.
        QuadAny = 3 "quad-any",
    }
}
parsed_by_name!(Strategy, "strategy");

/// The result of [`fix`](fix()), [`edit`](edit()) or [`sign`].
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Rewritten {
    /// The shader. If nothing was changed, it is the input. Otherwise it is signed, unless the runtime
    /// is known to refuse it, or it is a library that awaits linking.
    #[serde(skip)]
    pub bytes: Vec<u8>,
    /// What was changed.
    pub changes: Vec<Change>,
    /// How many more instructions the shader has. Moving code can also save some.
    pub instructions_added: i64,
    /// What the shader needs of a device now, and did not before.
    pub new_features: Vec<Feature>,
    /// The errors and warnings of the result. [`sign`] does not look for any.
    pub unrepaired: Vec<Unrepaired>,
    /// Anything else worth knowing, such as that a PDB no longer matches.
    pub notes: Vec<String>,
    /// The debug data of an external PDB with the same change, if a finding that is left called for it.
    #[doc(hidden)]
    #[serde(skip)]
    pub debug_data: Option<Vec<u8>>,
}

/// One thing that was done to a shader.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The rule that called for it, unless it was asked for.
    pub rule: Option<Rule>,
    /// For a flow repair, the strategy. It is never `Auto`.
    pub strategy: Option<Strategy>,
    /// What was done, in one line.
    pub message: String,
    /// Where the op was written. `None` without debug info.
    pub source: Option<SourceLocation>,
    #[serde(skip)]
    spot: Option<Spot>,
}

impl Change {
    fn new(rule: impl Into<Option<Rule>>, message: impl Into<String>) -> Self {
        Self {
            rule: rule.into(),
            strategy: None,
            message: message.into(),
            source: None,
            spot: None,
        }
    }
}

/// A finding that is still there.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Unrepaired {
    /// The finding, as [`check`](crate::check()) reports it for the result.
    #[serde(flatten)]
    pub finding: Finding,
    /// Why it was left.
    pub reason: String,
}
