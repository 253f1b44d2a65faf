//! What a backward slice clears, propagation must clear too. The interpreter judges propagation.

use dxquad::analysis::uniformity::{Criterion, Taint};
use dxquad::analysis::{Analysis, InstanceId, Run, Site};
use dxquad::ir::Value;
use dxquad::shader::Shader;

use crate::judge::Verdict;
use crate::{common, for_programs, programs};

const TAINTS: [Taint; 8] = [
    Taint::PerLane,
    Taint::Varying,
    Taint::PerLaneAsLinted,
    Taint::PerLaneIfAligned,
    Taint::WithinWave,
    Taint::WithinGroup,
    Taint::WaveUndefined,
    Taint::UavUndefined,
];

/// A slice has a budget, so each run gets only this many questions.
const QUESTIONS_PER_RUN: usize = 12;

#[derive(Debug, Default)]
struct Tally {
    cleared: usize,
    tainted: usize,
}

/// Each result, each operand as its user reads it, the flow of each block, and the exits of each loop.
fn criteria(run: &Run) -> Vec<Criterion> {
    let facts = run.facts(InstanceId::default());
    let mut criteria = Vec::from_iter(facts.loops.ids().map(Criterion::Exits));
    for &block in &facts.cfg.order {
        criteria.push(Criterion::Flow(block));
        for &inst in &facts.code.body.blocks[block].insts {
            criteria.push(Criterion::Result(inst));
            let operands = facts.code.body.operands(inst).iter();
            let computed =
                operands.filter(|operand| matches!(operand, Value::Inst(_) | Value::Arg(_)));
            criteria.extend(computed.map(|&value| Criterion::Value(value, block)));
        }
    }
    criteria
}

fn is_tainted(run: &Run, taint: Taint, criterion: Criterion) -> bool {
    let instance = InstanceId::default();
    let facts = run.facts(instance);
    // This always propagates, and no later question then goes to a slice.
    run.is_in_divergent_loop(taint, instance, facts.cfg.order[0]);
    let cause = match criterion {
        Criterion::Value(value, user) => {
            let inst = facts.code.body.terminator(user);
            run.value_cause(taint, Site { instance, inst }, value)
        }
        Criterion::Result(result) => facts.cfg.order.iter().find_map(|&user| {
            let inst = facts.code.body.terminator(user);
            run.value_cause(taint, Site { instance, inst }, Value::Inst(result))
        }),
        Criterion::Flow(block) => run.flow_cause(taint, instance, block),
        Criterion::Exits(id) => run.loop_cause(taint, instance, id),
    };
    cause.is_some()
}

fn runs<'a>(analysis: &'a Analysis) -> Vec<Run<'a>> {
    let mut runs = Vec::new();
    analysis.for_each_run(false, |run| runs.push(run)).unwrap();
    runs
}

fn compare(shader: &[u8], tally: &mut Tally) -> Verdict {
    let dxil = &Shader::load(shader).unwrap().dxil;
    let analysis = Analysis::new(dxil).unwrap();
    for (index, propagated) in runs(&analysis).iter().enumerate() {
        for questions in criteria(propagated).chunks(QUESTIONS_PER_RUN) {
            let fresh = runs(&analysis).swap_remove(index);
            for taint in TAINTS {
                for &criterion in questions {
                    let is_cleared =
                        fresh.slice_is_untainted(taint, InstanceId::default(), criterion);
                    let is_tainted = is_tainted(propagated, taint, criterion);
                    if is_cleared && is_tainted {
                        return Err(format!("a slice misses {taint:?} at {criterion:?}"));
                    }
                    tally.cleared += usize::from(is_cleared);
                    tally.tainted += usize::from(is_tainted);
                }
            }
        }
    }
    Ok(())
}

#[test]
fn slices_agree_with_propagation_on_generated_programs() {
    let tally = for_programs(programs::program(), 1000, compare);
    assert!(
        tally.cleared > tally.tainted / 2 && tally.tainted > 0,
        "{tally:?}"
    );
}

#[test]
fn slices_agree_with_propagation_on_the_cases() {
    let mut tally = Tally::default();
    for case in common::cases() {
        assert_eq!(compare(&case.bytes(), &mut tally), Ok(()), "{}", case.file);
    }
    println!("{tally:?}");
    assert!(
        tally.cleared > tally.tainted / 2 && tally.tainted > 0,
        "{tally:?}"
    );
}
