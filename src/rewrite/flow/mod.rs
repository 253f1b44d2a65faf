//! Takes derivatives and quad ops out of divergent flow.
//!
//! Each op has an *anchor*: the nearest block above it that the whole quad runs. A [`plan::Planner`] works
//! out, without touching the code, what has to be computed at the end of that block, and whether all lanes
//! may do so. [`emit`] then builds the plans that were chosen.

mod arm;
mod conditions;
mod emit;
mod gradient;
mod guard;
mod obstacle;
mod plan;
mod schedule;
mod survey;
mod values;
mod widen;

use std::collections::HashMap;

use obstacle::Obstacle;
use plan::{Planner, Repair};
use survey::Survey;
use widen::Widening;

use super::builder::with_builder;
use super::{Change, FixOptions, Strategy};
use crate::analysis::Analysis;
use crate::arena::Lists;
use crate::dxil::{Code, DxOp, Dxil, Spot};
use crate::ir::{InstId, Module};
use crate::limits::Limit;
use crate::{Feature, Profile, Rule, ShaderModel, Stage};

pub struct Round {
    /// `None` if nothing could be repaired.
    pub module: Option<Module>,
    pub changes: Vec<Change>,
    pub reasons: HashMap<Spot, String>,
}

pub fn repair(
    dxil: &Dxil,
    helpers_for_all: bool,
    options: &FixOptions,
    is_allowed: &dyn Fn(Spot, Rule) -> bool,
) -> Result<Round, Limit> {
    let analysis = Analysis::new(dxil)?;
    let (mut runs, mut views) = (Vec::new(), Vec::new());
    analysis.for_each_run(helpers_for_all, |run| {
        runs.extend(run.quads.is_some().then_some(run))
    })?;
    for run in &runs {
        let view = survey::view_of(run, options.check.profile);
        views.extend(
            run.instances()
                .map(|(instance, facts)| (facts.code.id, view(instance))),
        );
    }
    let views = Lists::group(dxil.module.functions.len(), &views);

    let (choices, mut declarations) = (Choices::new(dxil, options), Default::default());
    let mut round = Round {
        module: None,
        changes: Vec::new(),
        reasons: HashMap::new(),
    };
    for facts in dxil
        .functions()
        .filter(|code| code.notable().iter().any(|(_, op)| op.needs_quad()))
        .filter_map(|code| analysis.facts(code.id))
    {
        let (code, survey) = (facts.code, Survey::new(facts, &views[facts.code.id]));
        let mut targets = survey.targets(options);
        targets.retain(|&(inst, rule)| !is_allowed(code.spot(inst), rule));
        if targets.is_empty() {
            continue;
        }
        let feeds_another = survey.feeders(targets.iter().map(|&(inst, _)| inst));
        let (mut planner, mut repairs, mut left) = (Planner::new(&survey), Vec::new(), Vec::new());
        for &(inst, rule) in &targets {
            match choices.choose(&mut planner, inst, feeds_another[inst]) {
                Ok(repair) => {
                    round.changes.push(describe(&planner, &repair, rule));
                    repairs.push(repair);
                }
                Err(obstacles) => left.push((inst, rule, obstacles)),
            }
        }
        // A whole arm runs for more lanes only when nothing less will do.
        let Widening {
            arms,
            repaired,
            refused,
        } = match repairs.is_empty() && choices.may_widen() {
            true => planner.widen(&targets.iter().map(|&(inst, _)| inst).collect::<Vec<_>>()),
            false => Widening::default(),
        };
        for (inst, rule, obstacles) in left {
            if repaired.contains(&inst) {
                round.changes.push(describe_widening(code, inst, rule));
            } else {
                round.reasons.insert(
                    code.spot(inst),
                    obstacle::explain(&obstacles, refused.get(&inst).copied()),
                );
            }
        }
        if !repairs.is_empty() || !arms.is_empty() {
            let module = round.module.get_or_insert_with(|| dxil.module.clone());
            with_builder(module, code.id, &mut declarations, |builder| {
                match arms.is_empty() {
                    true => emit::emit(builder, &planner, &repairs, choices.has_vote_op),
                    false => arm::widen(builder, &arms, choices.has_vote_op),
                }
            });
        }
    }
    Ok(round)
}

/// What the options and the shader allow.
struct Choices {
    strategy: Strategy,
    has_vote_op: bool,
    has_wave_ops: bool,
    vote: Result<(), Obstacle>,
    compare_gradient: Result<(), Obstacle>,
}

impl Choices {
    fn new(dxil: &Dxil, options: &FixOptions) -> Self {
        // In a library, the op would raise the shader model that its function can be linked for.
        let has_vote_op = dxil.model >= ShaderModel::new(6, 7) && dxil.stage != Stage::Library;
        let has = |feature| {
            if options.check.device.lacks.contains(feature) {
                Err(Obstacle::Device(feature))
            } else {
                Ok(())
            }
        };
        let is_vote_understood = has_vote_op || options.check.profile != Profile::Vulkan;
        Self {
            strategy: options.strategy,
            has_vote_op,
            has_wave_ops: dxil.first_use(Feature::WaveOps).is_some(),
            vote: if is_vote_understood {
                has(Feature::WaveOps)
            } else {
                Err(Obstacle::VulkanVote)
            },
            compare_gradient: if dxil.model >= ShaderModel::new(6, 8) {
                has(Feature::SampleCmpGradientOrBias)
            } else {
                Err(Obstacle::NoCompareGradient)
            },
        }
    }

    fn may_widen(&self) -> bool {
        matches!(self.strategy, Strategy::Auto | Strategy::QuadAny) && self.vote.is_ok()
    }

    fn choose(
        &self,
        planner: &mut Planner,
        inst: InstId,
        feeds_another: bool,
    ) -> Result<Repair, Vec<(Strategy, Obstacle)>> {
        use Strategy::{Auto, Gradient, Hoist, QuadAny};
        let is_compare = planner
            .code
            .op(inst)
            .and_then(DxOp::sampling)
            .is_some_and(|sampling| sampling.with_gradients == Some(DxOp::SampleCmpGrad));
        let is_sample = planner
            .code
            .op(inst)
            .is_some_and(|op| op.sampling().is_some());
        let [first, second] = if self.has_wave_ops && is_sample {
            [QuadAny, Hoist]
        } else {
            [Hoist, QuadAny]
        };
        let order: &[Strategy] = match self.strategy {
            // Absent lanes need the result of a sample that feeds another; and `SampleCmpGrad` is a new cap.
            Auto if is_sample && (feeds_another || is_compare) => &[first, second, Gradient],
            Auto => &[Gradient, first, second],
            _ => std::slice::from_ref(&self.strategy),
        };
        let mut obstacles = Vec::new();
        for &strategy in order {
            let is_allowed = match strategy {
                QuadAny => self.vote,
                Gradient if is_compare => self.compare_gradient,
                _ => Ok(()),
            };
            match is_allowed.and_then(|()| planner.plan(inst, strategy)) {
                Ok(repair) => return Ok(repair),
                Err(obstacle) => obstacles.push((strategy, obstacle)),
            }
        }
        Err(obstacles)
    }
}

fn describe(planner: &Planner, repair: &Repair, rule: Rule) -> Change {
    let code = planner.code;
    let name = code.hlsl_name(repair.inst).unwrap_or_default();
    let (strategy, message) = match &repair.how {
        plan::How::Gradients { op, .. } => (
            Strategy::Gradient,
            format!("turned `{name}` into `{op}`, with derivatives taken by the whole quad"),
        ),
        plan::How::Slope(_) => (
            Strategy::Gradient,
            format!("computed `{name}` from derivatives taken by the whole quad"),
        ),
        plan::How::Move(results)
            if results
                .iter()
                .any(|&(_, term)| planner.marks[term].voted.is_some()) =>
        {
            (
                Strategy::QuadAny,
                format!("moved `{name}` before the branch, under `QuadAny` of its condition"),
            )
        }
        plan::How::Move(_) if repair.strategy == Strategy::Gradient => (
            Strategy::Gradient,
            format!("moved `{name}` before the branch"),
        ),
        plan::How::Move(_) => (Strategy::Hoist, format!("moved `{name}` before the branch")),
    };
    Change {
        strategy: Some(strategy),
        spot: Some(code.spot(repair.inst)),
        ..Change::new(rule, message)
    }
}

fn describe_widening(code: Code, inst: InstId, rule: Rule) -> Change {
    let name = code.hlsl_name(inst).unwrap_or_default();
    let message = format!("put the branch around `{name}` under `QuadAny` of its condition");
    Change {
        strategy: Some(Strategy::QuadAny),
        spot: Some(code.spot(inst)),
        ..Change::new(rule, message)
    }
}
