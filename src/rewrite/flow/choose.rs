//! Picks a strategy for each op of a function.
//!
//! `auto` keeps the op wherever it can, so that pixels of whole quads stay bit for bit as they were.
//! After that it wants no new cap, then no fetch for a quad that had none, then few instructions.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::anchor::{Fetches, Planner, Repair};
use super::explicit::GradientForm;
use super::info::FunctionInfo;
use super::obstacle::{self, Obstacle};
use super::quad_any::{Goal, Nest, Plan, VoteKind};
use super::targets::Target;
use super::{analytic, gradient, hoist, level_zero};
use crate::dxil::{Code, DxOp, Dxil};
use crate::ir::{BlockId, InstId};
use crate::{Feature, FixOptions, Profile, ShaderModel, Stage, Strategy};

/// What the user asks for one op.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Request {
    pub strategy: Strategy,
    /// Whether `auto` may fall back on an approximate strategy.
    pub approximate: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Votes {
    Allowed,
    /// They have been tried, and put another op at fault.
    Refused,
}

/// A strategy, as it is tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Method {
    Hoist(Fetches),
    Gradient,
    Vote,
    /// The vote covers only the coordinates, for a sample that must stay with its own lanes.
    VoteForGradients,
    Analytic,
    LevelZero,
}

impl Method {
    fn strategy(self) -> Strategy {
        match self {
            Self::Hoist(_) => Strategy::Hoist,
            Self::Gradient | Self::VoteForGradients => Strategy::Gradient,
            Self::Vote => Strategy::QuadAny,
            Self::Analytic => Strategy::Analytic,
            Self::LevelZero => Strategy::LevelZero,
        }
    }
}

/// What the shader model, the profile and the device allow in one function.
pub struct Abilities {
    votes: Votes,
    real_vote: Result<VoteKind, Obstacle>,
    /// Whether `auto` has to use the real vote, or has no reason not to.
    prefers_real_vote: bool,
    compare_gradient: Result<(), Obstacle>,
}

impl Abilities {
    pub fn new(dxil: &Dxil, code: Code, options: &FixOptions, votes: Votes) -> Self {
        let is_library = dxil.stage == Stage::Library;
        let is_vulkan = options.check.profile == Profile::Vulkan;
        let device_has = |feature| {
            if options.check.device.lacks.contains(feature) {
                Err(Obstacle::Device(feature))
            } else {
                Ok(())
            }
        };
        // In a library, the op would raise the shader model that its function can be linked for.
        let kind = if dxil.model >= ShaderModel::new(6, 7) && !is_library {
            Ok(VoteKind::Op)
        } else if is_vulkan {
            Err(Obstacle::VulkanVote)
        } else {
            Ok(VoteKind::QuadReads)
        };
        let has_wave_ops = if is_library {
            code.notable()
                .iter()
                .any(|(_, op)| op.needs() == Some(Feature::WaveOps))
        } else {
            dxil.first_use(Feature::WaveOps).is_some()
        };
        let has_compare_gradient = dxil.model >= ShaderModel::new(6, 8);
        Self {
            votes,
            real_vote: kind.and_then(|kind| device_has(Feature::WaveOps).map(|()| kind)),
            prefers_real_vote: has_wave_ops || is_vulkan,
            compare_gradient: if has_compare_gradient {
                device_has(Feature::SampleCmpGradientOrBias)
            } else {
                Err(Obstacle::NoCompareGradient)
            },
        }
    }

    fn vote(&self, asked: Strategy) -> Result<VoteKind, Obstacle> {
        if self.votes == Votes::Refused {
            Err(Obstacle::SpoilsOthers)
        } else if asked == Strategy::QuadAny || self.prefers_real_vote {
            self.real_vote
        } else {
            Ok(VoteKind::Derivatives)
        }
    }

    pub fn gradients_for(&self, op: DxOp) -> Result<(), Obstacle> {
        let explicit = op.sampling().and_then(|sampling| sampling.with_gradients);
        if explicit == Some(DxOp::SampleCmpGrad) {
            self.compare_gradient
        } else {
            Ok(())
        }
    }
}

/// The repairs of one function. Each kind changes the code that the later kinds have planned for, so
/// a round builds only the first kind that it has, and the next round plans again.
#[derive(Default)]
pub struct Choices {
    pub at_anchors: Vec<(Target, Strategy, Repair)>,
    pub analytic: Vec<(Target, analytic::Plan)>,
    pub level_zero: Vec<Target>,
    pub votes: Vec<(Target, Goal)>,
    pub vote_kind: Option<VoteKind>,
    /// The ops that are left, and why.
    pub refused: Vec<(Target, String)>,
}

pub struct Chooser<'a> {
    info: &'a FunctionInfo<'a>,
    abilities: &'a Abilities,
    pub planner: Planner<'a>,
    /// What votes could do if all ops got one. `None` if no op may have one.
    with_all_votes: Option<Plan<'a>>,
    choices: Choices,
}

impl<'a> Chooser<'a> {
    pub fn new(
        info: &'a FunctionInfo<'a>,
        abilities: &'a Abilities,
        nest: Option<&'a Nest<'a>>,
        targets: &[(Target, Request)],
    ) -> Self {
        let goals: Vec<_> = targets
            .iter()
            .map(|(target, _)| (target.inst, Goal::Op))
            .collect();
        Self {
            info,
            abilities,
            planner: Planner::new(info),
            with_all_votes: nest.map(|nest| Plan::new(nest, &goals)),
            choices: Choices::default(),
        }
    }

    pub fn choose(&mut self, targets: &[(Target, Request)]) -> Choices {
        let anchor = |target: &Target| self.info.anchors[self.info.code.block(target.inst)];
        let samples = targets.iter().filter(|(target, _)| target.op.is_fetch());
        let above_samples: FxHashSet<Option<BlockId>> =
            samples.map(|(target, _)| anchor(target)).collect();
        for &(target, request) in targets {
            let mut obstacles = Vec::new();
            let is_repaired = methods(request, above_samples.contains(&anchor(&target)))
                .into_iter()
                .any(|method| {
                    let attempt = self.attempt(target, method, request);
                    obstacles.extend(attempt.err().map(|obstacle| (method, obstacle)));
                    attempt.is_ok()
                });
            if !is_repaired {
                let reason = self.reason(target, request, &obstacles);
                self.choices.refused.push((target, reason));
            }
        }
        std::mem::take(&mut self.choices)
    }

    /// Adds the repair to the choices if it can be made.
    fn attempt(
        &mut self,
        target: Target,
        method: Method,
        request: Request,
    ) -> Result<(), Obstacle> {
        let Target { inst, op, .. } = target;
        match method {
            Method::Hoist(fetches) => {
                let repair = self.planner.plan(inst, fetches, hoist::plan)?;
                self.choices
                    .at_anchors
                    .push((target, Strategy::Hoist, repair));
            }
            Method::Gradient => {
                self.abilities.gradients_for(op)?;
                let repair = self.planner.plan(inst, Fetches::Refused, gradient::plan)?;
                self.choices
                    .at_anchors
                    .push((target, Strategy::Gradient, repair));
            }
            Method::Vote => self.vote(target, Goal::Op, request)?,
            Method::VoteForGradients => {
                self.abilities.gradients_for(op)?;
                self.vote(
                    target,
                    Goal::Gradients(GradientForm::of(self.info.code, inst)?),
                    request,
                )?;
            }
            Method::Analytic => {
                let plan = self.plan_analytic(target)?;
                self.choices.analytic.push((target, plan));
            }
            Method::LevelZero => {
                level_zero::plan(op)?;
                self.choices.level_zero.push(target);
            }
        }
        Ok(())
    }

    fn vote(&mut self, target: Target, goal: Goal, request: Request) -> Result<(), Obstacle> {
        let kind = self.abilities.vote(request.strategy)?;
        let plan = self.with_all_votes.as_ref().ok_or(Obstacle::Irreducible)?;
        if let Some(obstacle) = plan.obstacle(target.inst, goal) {
            return Err(obstacle);
        }
        // A real vote, once it is asked for, serves all.
        if kind != VoteKind::Derivatives || self.choices.vote_kind.is_none() {
            self.choices.vote_kind = Some(kind);
        }
        self.choices.votes.push((target, goal));
        Ok(())
    }

    fn plan_analytic(&self, target: Target) -> Result<analytic::Plan, Obstacle> {
        self.abilities.gradients_for(target.op)?;
        analytic::plan(self.info, target.inst, target.op)
    }

    fn reason(&self, target: Target, request: Request, obstacles: &[(Method, Obstacle)]) -> String {
        // These two only repeat what their fuller forms say.
        let is_telling = |&&(method, _): &&(Method, Obstacle)| {
            !matches!(
                method,
                Method::Hoist(Fetches::Refused) | Method::VoteForGradients
            )
        };
        let named: Vec<_> = obstacles
            .iter()
            .filter(is_telling)
            .map(|&(method, obstacle)| (method.strategy(), obstacle))
            .collect();
        let reason = obstacle::explain(&named);
        if request.strategy.is_approximate()
            || (request.approximate && request.strategy == Strategy::Auto)
        {
            return reason;
        }
        let change = if self.plan_analytic(target).is_ok() {
            "work out its gradients by the chain rule, taking what is loaded in the branch as constant"
        } else if level_zero::plan(target.op).is_ok() {
            "make it read mip level 0, which is right only for a texture with one level"
        } else {
            return reason;
        };
        let option = if request.strategy == Strategy::Auto {
            "--approximate"
        } else {
            "--strategy auto --approximate"
        };
        format!("{reason}; `{option}` would {change}")
    }
}

/// In order of preference. `shares_anchor_with_sample` tells that a vote is likely to be paid for anyway.
fn methods(request: Request, shares_anchor_with_sample: bool) -> SmallVec<[Method; 8]> {
    let mut methods = match request.strategy {
        Strategy::Gradient => return smallvec![Method::Gradient],
        Strategy::Hoist => return smallvec![Method::Hoist(Fetches::Allowed)],
        Strategy::QuadAny => return smallvec![Method::Vote],
        Strategy::Analytic => return smallvec![Method::Analytic],
        Strategy::LevelZero => return smallvec![Method::LevelZero],
        // An op that moves without a fetch costs next to nothing.
        Strategy::Auto if !shares_anchor_with_sample => smallvec![Method::Hoist(Fetches::Refused)],
        Strategy::Auto => SmallVec::new(),
    };
    methods.extend([
        Method::Vote,
        Method::Hoist(Fetches::Allowed),
        Method::Gradient,
        Method::VoteForGradients,
    ]);
    if request.approximate {
        methods.extend([Method::Analytic, Method::LevelZero]);
    }
    methods
}

/// The plan for the ops that were given a vote. Leaving the others out can only make it smaller, but an
/// op for which it no longer works is moved to `choices.refused`.
pub fn plan_votes<'a>(nest: &'a Nest<'a>, choices: &mut Choices) -> Option<Plan<'a>> {
    const MOST_PASSES: usize = 4;
    for pass in 1.. {
        let voted = choices
            .votes
            .iter()
            .map(|&(target, goal)| (target.inst, goal));
        let left = choices
            .refused
            .iter()
            .map(|(target, _)| (target.inst, Goal::None));
        let goals: Vec<(InstId, Goal)> = voted.chain(left).collect();
        let plan = Plan::new(nest, &goals);
        let count = choices.votes.len();
        for (target, goal) in std::mem::take(&mut choices.votes) {
            match plan
                .obstacle(target.inst, goal)
                .or((pass > MOST_PASSES).then_some(Obstacle::TooLarge))
            {
                Some(obstacle) => choices.refused.push((target, obstacle.to_string())),
                None => choices.votes.push((target, goal)),
            }
        }
        if choices.votes.is_empty() {
            break;
        }
        if choices.votes.len() == count {
            return Some(plan);
        }
    }
    None
}
