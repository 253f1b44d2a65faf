//! The rules. Each file holds the manual, the messages and the check of one rule or close family.

pub(crate) mod advice;
mod barrier;
mod device;
mod digest;
mod divergence;
mod election;
mod flags;
mod helper_mode;
mod helper_values;
mod opportunity;
mod parts;
mod quad_control;
mod resource_index;
mod scope_trail;
mod stage;
mod tiles;
mod trail;
mod vote;
mod wave_size;

use rustc_hash::FxHashSet;

pub(crate) use divergence::{computed_coordinates, quad_taint};
pub use helper_mode::HelperBit;
pub use quad_control::{Mapping, VulkanNeeds};
pub(crate) use resource_index::{MARK_LOST, MARK_MISSING, split_descriptor, unmarked_indices};
pub(crate) use trail::resource_of;
pub use trail::{Step, describe_op};
pub(crate) use vote::defect as vote_defect;

use crate::analysis::uniformity::may_have_divergent_index;
use crate::analysis::{Analysis, Run};
use crate::coded::{coded_enum, parsed_by_name};
use crate::container::{DigestState, Features, FourCc};
use crate::dxil::{Binding, Code, Dxil, Spot};
use crate::limits::{self, Limit};
use crate::options::Options;

coded_enum! {
    /// How serious a finding is.
    #[non_exhaustive]
    pub enum Level {
        /// Allowed, but worth knowing.
        Note = 0 "note",
        /// Undefined on some lanes or devices.
        Warning = 1 "warning",
        /// Undefined, or refused by the runtime.
        Error = 2 "error",
    }
}

/// A rule's page in the manual.
#[derive(Debug)]
pub struct Manual {
    pub summary: &'static str,
    pub reason: &'static str,
    /// The language of the examples.
    pub language: &'static str,
    pub wrong: &'static str,
    pub right: &'static str,
}

macro_rules! rules {
    ($($variant:ident = $code:literal $id:literal, $level:ident, $manual:path;)*) => {
        coded_enum! {
            /// What a finding is about. `dxquad explain` describes each.
            #[non_exhaustive]
            pub enum Rule { $($variant = $code $id,)* }
        }

        impl Rule {
            /// The level of its findings.
            pub const fn level(self) -> Level {
                match self { $(Self::$variant => Level::$level,)* }
            }

            #[doc(hidden)]
            pub const fn manual(self) -> &'static Manual {
                match self { $(Self::$variant => &$manual,)* }
            }
        }
    };
}

rules! {
    DerivativeInDivergentFlow = 0 "derivative-in-divergent-flow", Error, divergence::DERIVATIVE;
    QuadOpInDivergentFlow = 1 "quad-op-in-divergent-flow", Error, divergence::QUAD_OP;
    QuadOpNonQuadStage = 2 "quadany-quadall-non-quad-stage", Error, stage::QUAD_OP;
    DerivativeNonQuadStage = 3 "derivative-non-quad-stage", Error, stage::DERIVATIVE;
    QuadVoteMalformed = 4 "quad-vote-malformed", Error, vote::MALFORMED;
    QuadVoteMisnamed = 5 "quad-vote-misnamed", Error, vote::MISNAMED;
    QuadVoteShaderModel = 6 "quad-vote-shader-model", Error, vote::SHADER_MODEL;
    WaveOpsFlagMissing = 7 "waveops-flag-missing", Error, flags::MISSING;
    WaveOpsFlagUnused = 8 "waveops-flag-unused", Warning, flags::UNUSED;
    FeatureFlagsMismatch = 9 "feature-flags-mismatch", Error, flags::MISMATCH;
    DeviceCapMissing = 10 "device-cap-missing", Error, device::MISSING;
    HelperLanesFlagMismatch = 11 "helper-lanes-flag-mismatch", Error, helper_mode::FLAG_MISMATCH;
    HelperLanesOnNonPixel = 12 "waveops-include-helper-lanes-on-non-pixel", Error, helper_mode::NON_PIXEL;
    HelperLanesShaderModel = 13 "helper-lanes-shader-model", Error, helper_mode::SHADER_MODEL;
    HelperLanesInLibrary = 14 "helper-lanes-in-library", Error, helper_mode::IN_LIBRARY;
    HelperLanesAttributeMissing = 15 "helper-lanes-attribute-missing", Warning, helper_values::ATTRIBUTE_MISSING;
    HelperLaneLoopHang = 16 "helper-lane-loop-hang", Warning, helper_values::LOOP_HANG;
    DerivativeOfUavValue = 17 "derivative-of-uav-value", Warning, helper_values::UAV_VALUE;
    ContainerUnsigned = 18 "container-unsigned", Warning, digest::UNSIGNED;
    ContainerDigestMismatch = 19 "container-digest-mismatch", Error, digest::MISMATCH;
    QuadVoteOpportunity = 20 "quadany-quadall-opportunity", Note, opportunity::OPPORTUNITY;
    QuadVoteReplaceable = 21 "quadany-replaceable-with-derivative-uniform-branch", Note, vote::REPLACEABLE;
    HelperLanesAttributeUnused = 22 "helper-lanes-attribute-unused", Note, helper_mode::UNUSED;
    DerivativeNeedsQuadControl = 23 "derivative-needs-quad-control", Warning, quad_control::NEEDED;
    ContainerPartMissing = 24 "container-part-missing", Error, parts::MISSING;
    DerivativeAssumesAlignedQuads = 25 "derivative-assumes-aligned-quads", Note, tiles::ALIGNED;
    NonUniformIndexUnmarked = 26 "nonuniform-index-unmarked", Warning, resource_index::UNMARKED;
    ResourceIndexSplitsQuad = 27 "resource-index-splits-quad", Warning, resource_index::SPLITS_QUAD;
    BarrierInDivergentFlow = 28 "barrier-in-divergent-flow", Warning, barrier::DIVERGENT;
    HelperLaneElected = 29 "helper-lane-elected", Warning, election::ELECTED;
    WaveSizeAssumed = 30 "wave-size-assumed", Warning, wave_size::ASSUMED;
}
parsed_by_name!(Rule, "rule");

impl Rule {
    /// Every rule.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied()
    }
}

/// A finding before it has a place in the source.
#[derive(Debug, Clone)]
pub struct Fault {
    pub rule: Rule,
    pub message: String,
    pub help: String,
    /// The instruction at fault, and what to say of it.
    pub at: Option<Step>,
    /// From the branch back to the source of the difference.
    pub trail: Vec<Step>,
    /// The first branch above the op, unless a loop is to blame. An op written before it was moved.
    pub outermost: Option<Spot>,
    /// Whether the op is in a loop of the compiled code.
    pub is_in_loop: bool,
}

impl Fault {
    fn new(rule: Rule, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            rule,
            message: message.into(),
            help: help.into(),
            at: None,
            trail: Vec::new(),
            outermost: None,
            is_in_loop: false,
        }
    }

    fn at(self, spot: Spot, label: impl Into<String>) -> Self {
        Self {
            at: Some(Step {
                spot,
                text: label.into(),
            }),
            ..self
        }
    }

    fn because(self, trail: Vec<Step>) -> Self {
        Self { trail, ..self }
    }

    pub fn spot(&self) -> Option<Spot> {
        self.at.as_ref().map(|at| at.spot)
    }
}

/// What the rules look at.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub dxil: &'a Dxil,
    /// SFI0.
    pub declared: Option<Features>,
    pub digest: Option<DigestState>,
    pub missing_parts: &'a [FourCc],
    pub options: &'a Options,
    /// Called only for a message.
    pub resource_name: &'a dyn Fn(Binding) -> Option<String>,
    /// What the author called an op, where that is known. Called only for a message.
    pub written_name: &'a dyn Fn(Spot) -> Option<&'static str>,
}

impl<'a> Subject<'a> {
    /// The code and its flags alone, with no container and no names.
    pub fn new(dxil: &'a Dxil, declared: Option<Features>, options: &'a Options) -> Self {
        Self {
            dxil,
            declared,
            digest: None,
            missing_parts: &[],
            options,
            resource_name: &|_| None,
            written_name: &|_| None,
        }
    }
}

struct Context<'a> {
    subject: Subject<'a>,
    helper_bit: HelperBit,
    faults: Vec<Fault>,
    /// An instruction can be reached by many calls and entry points, and is reported once.
    reported: FxHashSet<(Rule, Spot)>,
}

impl Context<'_> {
    fn report(&mut self, fault: Fault) {
        if self.faults.len() <= limits::FINDINGS.max()
            && fault
                .spot()
                .is_none_or(|spot| self.reported.insert((fault.rule, spot)))
        {
            self.faults.push(fault);
        }
    }

    fn check_run(&mut self, run: &Run, votes: &mut vote::Usefulness) {
        helper_mode::check_run(self, run);
        resource_index::check_marks(self, run);
        barrier::check(self, run);
        election::check(self, run);
        wave_size::check(self, run);
        if stage::check(self, run) {
            divergence::check(self, run);
            tiles::check(self, run);
            resource_index::check_quads(self, run);
            helper_values::check(self, run);
            opportunity::check(self, run);
            quad_control::check(self, run);
            votes.observe(self, run);
        }
    }
}

/// Whether the function has anything that a rule judges by its flow. Many have not.
fn needs_analysis(code: Code) -> bool {
    let (mut ops, mut group_ops) = (code.notable().iter(), code.group_ops().iter());
    ops.any(|&(_, op)| op.needs_quad() || wave_size::is_ballot(op))
        || group_ops.any(|&inst| barrier::needs_whole_group(code, inst))
        || may_have_divergent_index(code)
}

/// Returns the faults of the whole shader first, and then those of instructions in their order.
pub fn check(subject: Subject) -> Result<Vec<Fault>, Limit> {
    let dxil = subject.dxil;
    let helper_bit = HelperBit::read(dxil, subject.declared);
    let mut cx = Context {
        subject,
        helper_bit,
        faults: Vec::new(),
        reported: FxHashSet::default(),
    };
    digest::check(&mut cx);
    parts::check(&mut cx);
    flags::check(&mut cx);
    device::check(&mut cx);
    helper_mode::check(&mut cx);
    vote::check(&mut cx);

    let has_attribute = dxil
        .entries
        .iter()
        .any(|entry| entry.has_helper_attribute(&dxil.module));
    if has_attribute
        || subject.options.profile == crate::Profile::Pedantic
        || helper_bit == HelperBit::Unexplained
        || dxil.functions().any(needs_analysis)
    {
        let mut votes = vote::Usefulness::default();
        Analysis::new(dxil)?.for_each_run(helper_bit == HelperBit::Unexplained, |run| {
            cx.check_run(&run, &mut votes)
        })?;
        votes.report(&mut cx);
    }
    limits::FINDINGS.check(cx.faults.len())?;
    cx.faults.sort_by_key(|fault| (fault.spot(), fault.rule));
    Ok(cx.faults)
}
