//! Repairs and edits shaders. Every result is read back and checked before it is returned.

mod builder;
pub mod derive;
mod edit;
mod fix;
mod flags;
mod flow;
mod helper_lanes;
mod lineage;
mod marks;
mod pins;
mod repack;
mod rounds;
mod signing;
pub mod verify;
mod votes;

use serde::Serialize;

pub use edit::{Edit, edit, sign};
pub use fix::{FixOptions, fix, fix_shader};

use crate::check::locate::Locator;
use crate::coded::{coded_enum, parsed_by_name};
use crate::dxil::Spot;
use crate::{Feature, Finding, Rule, SourceLocation};

coded_enum! {
    /// How an op is taken out of divergent flow.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Strategy {
        /// Picks for each op. It keeps the op where it can, and needs no new device feature for that.
#[default]
Auto = 0 "auto",
        /// Takes the derivatives before the branch, and passes them to the sample.
        Gradient = 1 "gradient",
        /// Moves the op before the branch.
        Hoist = 2 "hoist",
        /// Runs the branch or the loop for the whole quad, under a real `QuadAny`.
        QuadAny = 3 "quad-any",
        /// Approximate: works out the gradients by the chain rule, and takes what is loaded as constant.
        Analytic = 4 "analytic",
        /// Approximate: samples the largest mip level.
        LevelZero = 5 "level-zero",
    }
}
parsed_by_name!(Strategy, "strategy");

impl Strategy {
    /// Whether a lane may get another result than it would with its whole quad present.
    pub const fn is_approximate(self) -> bool {
        matches!(self, Self::Analytic | Self::LevelZero)
    }
}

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
    /// How many reads of a texture or a buffer now run for lanes that used to skip them.
    pub widened_fetches: usize,
    /// How many counted loops now go on, within their count, for lanes that used to skip them. No
    /// other loop runs longer than its slowest lane did.
    pub lengthened_loops: usize,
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

impl Rewritten {
    /// With nothing to report.
    fn of(bytes: Vec<u8>) -> Self {
        Self {
            bytes,
            changes: Vec::new(),
            instructions_added: 0,
            widened_fetches: 0,
            lengthened_loops: 0,
            new_features: Vec::new(),
            unrepaired: Vec::new(),
            notes: Vec::new(),
            debug_data: None,
        }
    }
}

/// One thing that was done to a shader.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The rule that called for it, unless it was asked for.
    pub rule: Option<Rule>,
    /// For a flow repair, the strategy. It is never `Auto`.
    pub strategy: Option<Strategy>,
    /// Whether the strategy [is approximate](Strategy::is_approximate).
    pub approximate: bool,
    /// What was done, in one line.
    pub message: String,
    /// Where the op was written. `None` without debug info.
    pub source: Option<SourceLocation>,
    /// The op, by its name in HLSL, if the change is to one op.
    pub op: Option<&'static str>,
    /// The name or else the register of that op's resource.
    pub resource: Option<String>,
    #[serde(skip)]
    spot: Option<Spot>,
}

impl Change {
    fn new(rule: impl Into<Option<Rule>>, message: impl Into<String>) -> Self {
        Self {
            rule: rule.into(),
            strategy: None,
            approximate: false,
            message: message.into(),
            source: None,
            op: None,
            resource: None,
            spot: None,
        }
    }

    /// Names the op as a finding would: as it was written, with its resource and its place.
    fn locate(&mut self, locator: &Locator) {
        let Some(spot) = self.spot.take() else { return };
        let (compiled, resource) = locator.describe(Some(spot));
        self.source = locator.places(spot).next();
        self.op = locator.written_name(spot);
        if let (Some(compiled), Some(op)) = (compiled, self.op) {
            let name = match &resource {
                Some(resource) => format!("`{op}` of `{resource}`"),
                None => format!("`{op}`"),
            };
            self.message = self.message.replacen(&format!("`{compiled}`"), &name, 1);
        }
        self.resource = resource;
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
