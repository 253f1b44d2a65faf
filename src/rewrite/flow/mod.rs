//! Takes derivatives and quad ops out of divergent flow.
//!
//! # The invariant
//!
//! **Each lane writes what it would have written in the original, had its whole quad been present.**
//! A lane that was absent may be made to compute, but it stores nothing, reads nothing out of range,
//! and gives its neighbours the value that it would really have had. The two approximate strategies
//! keep the first two of these promises, and estimate the value.
//!
//! # An example
//!
//! The *anchor* of an op is the nearest block above it that the whole quad runs. Here it is `top`.
//!
//! ```text
//! top:   br %c, arm, end
//! arm:   %uv = fmul %in, %scale
//!        %t  = Sample(%uv)              ; undefined where %c differs within the quad
//!        br end
//! end:   %out = phi [%t, arm], [0, top]
//! ```
//!
//! [`quad_any`] runs the arm in place, for every quad in which some lane wants it.
//!
//! ```text
//! top:   %any = QuadAny(%c)
//!        br %any, arm, end
//! arm:   %uv = fmul %in, %scale
//!        %t  = Sample(%uv)
//!        %r  = select %c, %t, 0
//!        br end
//! end:   %out = phi [%r, arm], [0, top]
//! ```
//!
//! [`hoist`] moves the op to the anchor, so that every lane fetches.
//!
//! ```text
//! top:   %uv = fmul %in, %scale
//!        %t  = Sample(%uv)
//!        br %c, arm, end
//! arm:   br end
//! end:   %out = phi [%t, arm], [0, top]
//! ```
//!
//! [`gradient`] moves only the derivatives.
//!
//! ```text
//! top:   %uv = fmul %in, %scale
//!        %dx = ddx(%uv)                 ; and likewise %dy
//!        br %c, arm, end
//! arm:   %t  = SampleGrad(%uv, %dx, %dy)
//! ```
//!
//! [`analytic`] differences what the anchor has already, and applies the chain rule in the arm.
//!
//! ```text
//! top:   %din = ddx(%in)
//!        br %c, arm, end
//! arm:   %uv = fmul %in, %scale
//!        %dx = fmul %din, %scale
//!        %t  = SampleGrad(%uv, %dx, %dy)
//! ```
//!
//! [`level_zero`] leaves `%t = SampleLevel(%uv, 0)` in the arm.
//!
//! Where one sample gives the coordinate of another, absent lanes need the result of the first.
//! `quad-any` covers both with one vote, and `hoist` moves both. `gradient` may not fetch for absent
//! lanes, so it repairs only the first. `auto` takes the vote.
//!
//! # The files
//!
//! | File | Job |
//! |---|---|
//! | `info`, `memory`, `counters` | What is known of the function. |
//! | `speculation` | May this instruction run for more lanes? |
//! | `targets` | The ops that call for a repair. |
//! | `anchor`, `explicit` | What strategies share: computing at an anchor, and giving a sample gradients. |
//! | One for each strategy | Plans without touching the code, so that a refusal leaves nothing behind. |
//! | `split_descriptors` | Gradients for a sample whose descriptor differs within the quad. |
//! | `choose` | The order in which strategies are tried. |

mod analytic;
mod anchor;
mod choose;
mod counters;
mod explicit;
mod gradient;
mod hoist;
mod info;
mod level_zero;
mod memory;
mod obstacle;
mod quad_any;
mod speculation;
mod split_descriptors;
mod targets;

use std::cell::LazyCell;
use std::collections::{HashMap, HashSet};

pub use choose::{Request, Votes};

use anchor::{Outcome, Repair};
use choose::{Abilities, Choices, Chooser};
use info::{CallContext, FunctionInfo};
use quad_any::{Goal, Nest};
use targets::Target;

use super::builder::{Builder, Declarations, with_builder};
use super::{Change, FixOptions, Strategy};
use crate::Rule;
use crate::analysis::Analysis;
use crate::arena::Lists;
use crate::dxil::{Code, Dxil, Spot};
use crate::ir::Module;
use crate::limits::Limit;

/// One pass over a module.
#[derive(Default)]
pub struct Round {
    /// `None` if nothing could be repaired.
    pub module: Option<Module>,
    pub changes: Vec<Change>,
    /// How many fetches more lanes now run.
    pub widened_fetches: usize,
    /// How many counted loops now go on for lanes that skipped them.
    pub lengthened_loops: usize,
    /// The ops that were at fault before it, but for those that only `direct_inputs` asks to move.
    pub faulty: Vec<Spot>,
    /// Why ops were left.
    pub reasons: HashMap<Spot, String>,
    declarations: Declarations,
}

/// `request` says how to repair the op that breaks a rule, or that it is to stay.
pub fn repair(
    dxil: &Dxil,
    helpers_for_all: bool,
    options: &FixOptions,
    votes: Votes,
    request: &dyn Fn(Spot, Rule) -> Option<Request>,
) -> Result<Round, Limit> {
    let analysis = Analysis::new(dxil)?;
    let mut runs = Vec::new();
    analysis.for_each_run(helpers_for_all, |run| {
        runs.extend(run.quads.is_some().then_some(run))
    })?;
    let contexts = runs
        .iter()
        .flat_map(|run| CallContext::all(run, options.check.profile));
    let contexts: Vec<_> = contexts
        .map(|context| (context.code().id, context))
        .collect();
    let contexts = Lists::group(dxil.module.functions.len(), &contexts);

    let mut round = Round::default();
    for code in dxil
        .functions()
        .filter(|code| code.notable().iter().any(|(_, op)| op.needs_quad()))
    {
        let Some(facts) = analysis.facts(code.id) else {
            continue;
        };
        let info = FunctionInfo::new(facts, &contexts[code.id]);
        let with_request =
            |target: Target| Some((target, request(code.spot(target.inst), target.rule)?));
        let targets = targets::find(&info, options);
        let faulty: HashSet<_> = targets
            .iter()
            .filter(|target| target.rule != Rule::QuadVoteOpportunity)
            .map(|target| target.inst)
            .collect();
        round
            .faulty
            .extend(faulty.iter().map(|&inst| code.spot(inst)));
        let targets: Vec<_> = targets.into_iter().filter_map(with_request).collect();
        let abilities = LazyCell::new(|| Abilities::new(dxil, code, options, votes));
        let changes_before = round.changes.len();
        if !targets.is_empty() {
            round.repair_function(dxil, &info, &abilities, &targets);
        }
        // A flow repair has changed the code that `info` describes.
        if round.changes.len() == changes_before {
            let mut samples = split_descriptors::find(&info, options.check.profile);
            // The derivatives of such a sample would inherit its fault.
            samples.retain(|sample| !faulty.contains(&sample.inst));
            let samples: Vec<_> = samples.into_iter().filter_map(with_request).collect();
            if !samples.is_empty() {
                round.repair_descriptors(dxil, code, &abilities, &samples);
            }
        }
    }
    Ok(round)
}

impl Round {
    fn repair_function(
        &mut self,
        dxil: &Dxil,
        info: &FunctionInfo,
        abilities: &Abilities,
        targets: &[(Target, Request)],
    ) {
        let code = info.code;
        let may_vote = targets
            .iter()
            .any(|(_, request)| matches!(request.strategy, Strategy::Auto | Strategy::QuadAny));
        let blocks = targets.iter().map(|(target, _)| code.block(target.inst));
        let nest = (may_vote && info.facts.cfg.is_reducible).then(|| Nest::new(info, blocks));
        let mut chooser = Chooser::new(info, abilities, nest.as_ref(), targets);
        let mut choices = chooser.choose(targets);

        if !choices.at_anchors.is_empty() {
            let mut repairs = Vec::new();
            for (target, strategy, repair) in choices.at_anchors {
                self.report_move(code, target, strategy, &repair);
                repairs.push(repair);
            }
            self.edit(dxil, code, |builder| {
                anchor::emit(builder, &chooser.planner, &repairs)
            });
        } else if !choices.analytic.is_empty() || !choices.level_zero.is_empty() {
            self.approximate(dxil, info, &choices);
        } else if let Some((nest, kind)) = nest.as_ref().zip(choices.vote_kind)
            && let Some(plan) = choose::plan_votes(nest, &mut choices)
        {
            for &(target, goal) in &choices.votes {
                match goal {
                    Goal::Gradients(form) => self.report(
                        code,
                        target,
                        Strategy::Gradient,
                        &format!(
                            "into `{}`, with derivatives taken under a quad vote",
                            form.op
                        ),
                    ),
                    Goal::Op | Goal::None => {
                        let message = format!(
                            "ran `{}` in place for the whole quad, under a vote",
                            name(code, target)
                        );
                        self.add(code, target, Strategy::QuadAny, message);
                    }
                }
            }
            self.lengthened_loops += plan.loops_that_riders_finish();
            self.widened_fetches += self
                .edit(dxil, code, |builder| quad_any::emit(builder, &plan, kind))
                .unwrap_or(0);
        }
        self.reasons.extend(
            choices
                .refused
                .into_iter()
                .map(|(target, reason)| (code.spot(target.inst), reason)),
        );
    }

    fn approximate(&mut self, dxil: &Dxil, info: &FunctionInfo, choices: &Choices) {
        let code = info.code;
        let mut plans = Vec::new();
        for &(target, plan) in &choices.analytic {
            let result = match plan {
                analytic::Plan::Sample(form) => {
                    format!("into `{}`, with gradients from the chain rule", form.op)
                }
                analytic::Plan::Derivative(_) => "into a derivative from the chain rule".to_owned(),
            };
            self.report(code, target, Strategy::Analytic, &result);
            plans.push((target.inst, plan));
        }
        for &target in &choices.level_zero {
            let result = match level_zero::plan(target.op) {
                Ok(Some(op)) => format!("into `{op}` at mip level 0"),
                _ => "into the number 0".to_owned(),
            };
            self.report(code, target, Strategy::LevelZero, &result);
        }
        self.edit(dxil, code, |builder| {
            analytic::emit(builder, info, &plans);
            for target in &choices.level_zero {
                level_zero::emit(builder, code, target.inst);
            }
        });
    }

    fn edit<T>(
        &mut self,
        dxil: &Dxil,
        code: Code,
        build: impl FnOnce(&mut Builder) -> T,
    ) -> Option<T> {
        let module = self.module.get_or_insert_with(|| dxil.module.clone());
        with_builder(module, code.id, &mut self.declarations, build)
    }

    fn report_move(&mut self, code: Code, target: Target, strategy: Strategy, repair: &Repair) {
        let own = name(code, target);
        for &read in repair
            .moved_reads
            .iter()
            .filter(|&&read| read != target.inst)
        {
            let message = format!(
                "moved `{}` before the branch, since `{own}` needs its result",
                code.hlsl_name(read).unwrap_or_default()
            );
            self.add(
                code,
                Target {
                    inst: read,
                    ..target
                },
                Strategy::Hoist,
                message,
            );
        }
        self.widened_fetches += repair.widened_fetches;
        match repair.outcome {
            Outcome::Moved(_) => self.add(
                code,
                target,
                strategy,
                format!("moved `{own}` before the branch"),
            ),
            Outcome::Gradients(form, _) => self.report(
                code,
                target,
                strategy,
                &format!(
                    "into `{}`, with derivatives taken by the whole quad",
                    form.op
                ),
            ),
            Outcome::Slope(_) => self.add(
                code,
                target,
                strategy,
                format!("computed `{own}` from derivatives taken by the whole quad"),
            ),
        }
    }

    /// Reports that the op was turned into something else.
    fn report(&mut self, code: Code, target: Target, strategy: Strategy, result: &str) {
        self.add(
            code,
            target,
            strategy,
            format!("turned `{}` {result}", name(code, target)),
        );
    }

    fn add(&mut self, code: Code, target: Target, strategy: Strategy, message: String) {
        self.changes.push(Change {
            strategy: Some(strategy),
            approximate: strategy.is_approximate(),
            spot: Some(code.spot(target.inst)),
            ..Change::new(target.rule, message)
        });
    }
}

fn name(code: Code, target: Target) -> &'static str {
    code.hlsl_name(target.inst).unwrap_or_default()
}
