//! What to write instead, for this op, shader model and device.
//!
//! DXC's optimiser sinks a derivative into the only branch that uses it, and so undoes the obvious
//! edits. `tests/cli/advice.rs` follows each remedy here, and compiles the result with the real DXC.
//! A rule gives several remedies by joining them with [`OR`].

use super::Context;
use crate::dxil::DxOp;
use crate::{Feature, Profile, ShaderModel, Stage};

/// Stands between the remedies in a finding's help. The first remedy is the best.
pub const OR: &str = "; or ";

/// For an op that the source runs before the branch.
pub const FOR_SUNK_OP: &str = "compile with `-opt-disable sink`";

const NO_SINKING: &str = "and compile with `-opt-disable sink`, or DXC moves it back";
const SM_6_7: ShaderModel = ShaderModel::new(6, 7);
const SM_6_8: ShaderModel = ShaderModel::new(6, 8);

/// What splits the quad above an op.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Split {
    Branch,
    /// Several branches, one inside or after the other.
    Branches,
    Loop,
    /// A loop, and a branch before it.
    LoopInBranch,
}

impl Split {
    /// Where the quad is still whole.
    fn before(self) -> &'static str {
        match self {
            Self::Branch => "before the branch",
            Self::Branches | Self::LoopInBranch => "before the outermost branch",
            Self::Loop => "before the loop",
        }
    }

    fn vote(self) -> &'static str {
        match self {
            Self::Branch => {
                "branch on `QuadAny(condition)` and test the condition again after the op"
            }
            Self::Branches => {
                "make each branch a `QuadAny(condition)` and test the conditions again after the op"
            }
            Self::Loop => {
                "keep the quad in the loop, with `if (QuadAll(done)) break;` at its end as the only per-lane exit"
            }
            Self::LoopInBranch => {
                "branch on `QuadAny(condition)` and keep the quad in the loop, with `if (QuadAll(done)) break;` at its end"
            }
        }
    }
}

fn join(remedies: impl IntoIterator<Item = Option<String>>) -> String {
    remedies.into_iter().flatten().collect::<Vec<_>>().join(OR)
}

impl Context<'_> {
    fn lacks(&self, feature: Feature) -> bool {
        self.subject.options.device.lacks.contains(feature)
    }

    fn device_has(&self, model: ShaderModel) -> bool {
        let highest = self.subject.options.device.shader_model;
        highest.is_none_or(|highest| highest >= model)
    }

    fn has_compare_gradient(&self) -> bool {
        self.subject.dxil.model >= SM_6_8 && !self.lacks(Feature::SampleCmpGradientOrBias)
    }

    /// `None` if the device cannot vote. `can_sink` says whether the op could leave the vote's branch.
    fn vote_remedy(&self, split: Split, can_sink: bool) -> Option<String> {
        // DXC spells a vote as quad reads below 6.7, and a translator does not take those for one.
        let needs_newer =
            self.subject.options.profile == Profile::Vulkan && self.subject.dxil.model < SM_6_7;
        if self.lacks(Feature::WaveOps) || (needs_newer && !self.device_has(SM_6_7)) {
            return None;
        }
        let flags = match (needs_newer, can_sink) {
            (true, true) => ", compiled for shader model 6.7 with `-opt-disable sink`",
            (true, false) => ", compiled for shader model 6.7",
            (false, true) => ", compiled with `-opt-disable sink`",
            (false, false) => "",
        };
        Some(format!("{}{flags}", split.vote()))
    }

    pub(super) fn advise_on_derivative(&self, op: DxOp, split: Split) -> String {
        let before = split.before();
        let with_gradients = |explicit: DxOp| {
            format!(
                "take `ddx` and `ddy` of the coordinate {before}, pass them to `{}`, \
                 and compile with `-opt-disable sink`, or DXC moves them back",
                explicit.hlsl_name()
            )
        };
        let level = explicit_level(op).map(String::from);
        let vote = self.vote_remedy(split, true);
        match op.sampling().and_then(|sampling| sampling.with_gradients) {
            Some(explicit @ DxOp::SampleCmpGrad) => {
                let is_there = self.has_compare_gradient();
                join([level, is_there.then(|| with_gradients(explicit)), vote])
            }
            Some(explicit) => join([Some(with_gradients(explicit)), level, vote]),
            None => join([Some(format!("compute it {before}, {NO_SINKING}")), vote]),
        }
    }

    /// DXC never moves a quad op.
    pub(super) fn advise_on_quad_op(&self, split: Split) -> String {
        let earlier = Some(format!("run it {}", split.before()));
        let vote = self.vote_remedy(split, false);
        match split {
            Split::Branch | Split::Branches => join([earlier, vote]),
            Split::Loop | Split::LoopInBranch => join([vote, earlier]),
        }
    }

    /// For a sample that has its whole quad, and several descriptors in it.
    pub(super) fn advise_on_split_descriptor(&self, op: DxOp) -> String {
        let level = explicit_level(op).map(String::from);
        let gradients = |explicit: DxOp| {
            format!(
                "pass `ddx` and `ddy` of the coordinate to `{}`",
                explicit.hlsl_name()
            )
        };
        match op.sampling().and_then(|sampling| sampling.with_gradients) {
            Some(explicit @ DxOp::SampleCmpGrad) => join([
                level,
                self.has_compare_gradient().then(|| gradients(explicit)),
            ]),
            Some(explicit) => join([Some(gradients(explicit)), level]),
            None => {
                "compute the level from `ddx` and `ddy` of the coordinate, and the texture's size"
                    .into()
            }
        }
    }

    /// For a per-lane branch over derivatives of inputs.
    pub(super) fn advise_on_branch(&self) -> String {
        join([
            self.vote_remedy(Split::Branch, true),
            Some(format!("run the op before the branch, {NO_SINKING}")),
        ])
    }

    /// The attribute comes first if the shader's model has it, and else after the `others`.
    /// It is no remedy where a write is left to an elected lane, which could then be a helper.
    pub(super) fn advise_on_helpers(&self, others: &[&str], has_election: bool) -> String {
        if has_election {
            return others.join(OR)
                + "; if helpers joined wave ops, one could be chosen for a write and drop it";
        }
        let dxil = self.subject.dxil;
        let mut remedies = others.to_vec();
        if dxil.model > SM_6_7 || (dxil.model == SM_6_7 && dxil.stage != Stage::Library) {
            remedies.insert(0, "add `[WaveOpsIncludeHelperLanes]`");
        } else if self.device_has(SM_6_7) {
            remedies.push("compile as `ps_6_7`, and add `[WaveOpsIncludeHelperLanes]`");
        }
        remedies.join(OR)
    }
}

/// The remedy that takes no derivative, if `op` has one.
pub fn explicit_level(op: DxOp) -> Option<&'static str> {
    match op.sampling()?.with_gradients? {
        DxOp::SampleGrad => Some("use `SampleLevel` if the mip level does not matter"),
        DxOp::SampleCmpGrad => Some("use `SampleCmpLevelZero` if the texture has one mip level"),
        _ => None,
    }
}
