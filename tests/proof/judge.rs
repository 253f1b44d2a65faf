//! Holds what the analysis and the repairs claim against what the interpreter sees.

use std::collections::BTreeSet;

use dxquad::analysis::uniformity::Taint;
use dxquad::analysis::{Analysis, InstanceId, Run, Site};
use dxquad::dxil::{Code, DxOp, Dxil, Spot};
use dxquad::ir::{InstId, Value};
use dxquad::rules::{self, Subject};
use dxquad::shader::Shader;
use dxquad::{FixOptions, Options, Rule, Strategy};

use crate::interpreter::{Absent, Cell, Interpreter, Model, Trace};

/// How much was really compared. A test that compares nothing proves nothing.
#[derive(Debug, Default)]
pub struct Tally {
    pub shaders: usize,
    pub clean_shaders: usize,
    pub uniform_values: usize,
    pub findings: usize,
    /// Those for which some input splits the quad at the op.
    pub confirmed_findings: usize,
    /// Those whose op no input reached.
    pub unreached_findings: usize,
    pub repairs: usize,
    pub compared_runs: usize,
    /// Those in which the original read an absent lane.
    pub poisoned_runs: usize,
    pub unspecified_runs: usize,
    pub compared_values: usize,
    /// Those that the original leaves undefined even with its whole quad.
    pub excused_values: usize,
    /// Runs in which a loop was held to the length that it had.
    pub compared_loops: usize,
    pub approximate_repairs: usize,
}

pub type Verdict = Result<(), String>;

fn spots(dxil: &Dxil, wanted: &[Rule]) -> BTreeSet<Spot> {
    let faults = rules::check(Subject::new(dxil, None, &Options::default())).unwrap();
    faults
        .iter()
        .filter(|fault| wanted.contains(&fault.rule))
        .filter_map(|fault| fault.spot())
        .collect()
}

/// What is wrong with one result, if anything.
fn contradiction(
    run: &Run,
    model: Model,
    calls: &[InstId],
    inst: InstId,
    cells: &[&Cell],
    tally: &mut Tally,
) -> Option<String> {
    let instance = calls.iter().fold(InstanceId::default(), |instance, &inst| {
        run.callee(Site { instance, inst }).unwrap()
    });
    let (site, block) = (
        Site { instance, inst },
        run.facts(instance).code.block(inst),
    );
    let colours = [Taint::PerLane, Taint::WaveUndefined];
    let is_whole = colours
        .iter()
        .all(|&colour| run.flow_cause(colour, instance, block).is_none());
    if is_whole && cells.len() < 4 {
        return Some(format!(
            "{inst:?} is said to run with the whole quad, and ran on {} lanes",
            cells.len()
        ));
    }
    // In divergent flow, a stack can put lanes from different rounds of a loop side by side.
    // And there, what was read from an absent lane can be anything.
    let is_uniform = (is_whole
        || (model == Model::Eager && !cells.iter().any(|cell| cell.is_free)))
        && colours
            .iter()
            .all(|&colour| run.value_cause(colour, site, Value::Inst(inst)).is_none());
    tally.uniform_values += usize::from(is_uniform && cells.len() > 1);
    (is_uniform && !cells.iter().all(|cell| cell.data.is_close(&cells[0].data)))
        .then(|| format!("{inst:?} is said to be quad-uniform, and is {cells:?}"))
}

/// No value that is called quad-uniform differs, and no op that is called sound gets poison.
pub fn soundness(shader: &[u8], seeds: u64, tally: &mut Tally) -> Verdict {
    let dxil = &Shader::load(shader)
        .map_err(|error| error.to_string())?
        .dxil;
    let errors = spots(
        dxil,
        &[Rule::DerivativeInDivergentFlow, Rule::QuadOpInDivergentFlow],
    );
    let warnings = spots(
        dxil,
        &[
            Rule::HelperLanesAttributeMissing,
            Rule::DerivativeOfUavValue,
            // This interpreter starts quads at any pixel. That of a group aligns them.
            Rule::DerivativeAssumesAlignedQuads,
        ],
    );
    let (interpreter, mut problems) = (Interpreter::new(dxil, Absent::Imagined), Vec::new());
    let (mut poisoned, mut reached) = (BTreeSet::new(), BTreeSet::new());
    let judge = |run: Run| {
        let models = (0..seeds).map(|seed| {
            (
                seed,
                if seed % 4 < 3 {
                    Model::Eager
                } else {
                    Model::Stack
                },
            )
        });
        for (seed, model) in models.filter(|_| run.quads.is_some() && !run.entry.is_exported()) {
            let trace = interpreter.run(&run.entry, model, seed, &mut |calls, inst, cells| {
                let instance = calls.iter().fold(InstanceId::default(), |instance, &inst| {
                    run.callee(Site { instance, inst }).unwrap()
                });
                reached.insert(run.spot(Site { instance, inst }));
                problems.extend(
                    contradiction(&run, model, calls, inst, cells, tally)
                        .map(|problem| format!("seed {seed}: {problem}")),
                );
            });
            let unreported = trace
                .poison
                .union(&trace.undefined)
                .filter(|spot| !errors.contains(spot) && !warnings.contains(spot));
            problems.extend(
                unreported
                    .map(|spot| format!("seed {seed}: {spot:?} is undefined, and not reported")),
            );
            poisoned.extend(trace.poison);
        }
    };
    Analysis::new(dxil)
        .unwrap()
        .for_each_run(false, judge)
        .unwrap();
    tally.shaders += 1;
    tally.clean_shaders += usize::from(errors.is_empty() && warnings.is_empty());
    tally.findings += errors.len();
    tally.confirmed_findings += errors.intersection(&poisoned).count();
    tally.unreached_findings += errors.difference(&reached).count();
    problems.into_iter().next().map_or(Ok(()), Err)
}

pub fn traces(shader: &[u8], seeds: u64, absent: Absent) -> Vec<Trace> {
    let dxil = &Shader::load(shader).unwrap().dxil;
    let (interpreter, entries) = (
        Interpreter::new(dxil, absent),
        dxil.entries
            .iter()
            .filter(|entry| entry.quads(dxil.model).is_some()),
    );
    entries
        .flat_map(|entry| {
            (0..seeds).map(|seed| interpreter.run(entry, Model::Eager, seed, &mut |_, _, _| {}))
        })
        .collect()
}

fn compare(before: &Trace, after: &Trace, tally: &mut Tally) -> Verdict {
    if after.uses_unset && !before.uses_unset {
        return Err("a placeholder is used".into());
    }
    let has_poison_left = !after.poison.is_empty();
    let may_read_anywhere = before.has_wild_read || (after.has_wild_read && has_poison_left);
    if let Some(read) = after
        .out_of_range
        .difference(&before.out_of_range)
        .next()
        .filter(|_| !may_read_anywhere)
    {
        return Err(format!("a new access is out of range: {read:?}"));
    }

    for (lane, (before, after)) in before.writes.iter().zip(&after.writes).enumerate() {
        let mut is_same = |(old, new): (&Cell, &Cell)| {
            // An op that is left unrepaired stays undefined.
            let is_excused =
                old.is_free || old.is_undefined || old.is_unset || (new.is_free && has_poison_left);
            tally.excused_values += usize::from(is_excused);
            tally.compared_values += usize::from(!is_excused);
            is_excused || old.data.is_close(&new.data)
        };
        if before.len() != after.len()
            || before
                .iter()
                .zip(after)
                .any(|(old, new)| old.0 != new.0 || !old.1.iter().zip(&new.1).all(&mut is_same))
        {
            let data = |writes: &[(_, Vec<Cell>)]| {
                writes
                    .iter()
                    .map(|(_, cells)| cells.iter().map(|cell| cell.data.clone()).collect())
                    .collect::<Vec<Vec<_>>>()
            };
            return Err(format!(
                "lane {lane} should write {:?}, and writes {:?}",
                data(before),
                data(after)
            ));
        }
    }
    Ok(())
}

fn fetch_ops(shader: &[u8]) -> usize {
    let dxil = &Shader::load(shader).unwrap().dxil;
    let fetches = |code: Code| {
        code.body
            .code()
            .filter(|&inst| code.op(inst).is_some_and(DxOp::is_fetch))
            .count()
    };
    dxil.functions().map(fetches).sum()
}

/// Under each strategy, the repaired shader does what the original would with the whole quad present.
pub fn repairs(shader: &[u8], seeds: u64, tally: &mut Tally) -> Verdict {
    let originals = traces(shader, seeds, Absent::Imagined);
    for &strategy in Strategy::ALL {
        let mut options = FixOptions::default();
        (options.strategy, options.direct_inputs) = (strategy, strategy == Strategy::Hoist);
        options.denied.push(Rule::DerivativeAssumesAlignedQuads);
        let fixed =
            dxquad::fix(shader, &options).map_err(|error| format!("{strategy}: {error}"))?;
        if fixed.bytes == shader {
            continue;
        }
        if dxquad::fix(&fixed.bytes, &options)
            .map(|again| again.bytes)
            .as_ref()
            != Ok(&fixed.bytes)
        {
            return Err(format!("{strategy}: a second fix changes the shader"));
        }
        if fetch_ops(&fixed.bytes) > fetch_ops(shader) {
            return Err(format!("{strategy}: a fetch is copied"));
        }
        let changes = fixed.changes.iter();
        tally.repairs += changes
            .clone()
            .filter(|change| change.strategy.is_some())
            .count();
        tally.approximate_repairs += changes.filter(|change| change.approximate).count();
        // Whatever poison is left has to be at an op that is still reported.
        soundness(&fixed.bytes, seeds.min(4), &mut Tally::default())
            .map_err(|problem| format!("after {strategy}: {problem}"))?;
        // These change what is computed. The `analytic` tests hold them to what they promise.
        if strategy.is_approximate() {
            continue;
        }
        for (seed, (before, after)) in originals
            .iter()
            .zip(traces(&fixed.bytes, seeds, Absent::Anything))
            .enumerate()
        {
            if fixed.unrepaired.is_empty() && !after.poison.is_empty() {
                return Err(format!(
                    "{strategy}, seed {seed}: the repaired shader gives poison"
                ));
            } else if before.is_unspecified || !after.poison.is_empty() && after.is_unspecified {
                tally.unspecified_runs += 1;
                continue;
            }
            tally.compared_runs += 1;
            tally.poisoned_runs += usize::from(!before.poison.is_empty());
            if fixed.lengthened_loops == 0 && before.iterations > 0 && after.poison.is_empty() {
                tally.compared_loops += 1;
                if after.iterations > before.iterations {
                    return Err(format!("{strategy}, seed {seed}: a loop runs longer"));
                }
            }
            compare(before, &after, tally)
                .map_err(|problem| format!("{strategy}, seed {seed}: {problem}"))?;
        }
    }
    Ok(())
}
