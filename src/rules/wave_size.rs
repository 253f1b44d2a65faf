//! Ballots that are read as if no wave had more than 32 lanes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::advice::OR;
use super::{Context, Fault, Manual, Rule, Step};
use crate::analysis::uniformity::Guard;
use crate::analysis::{Facts, InstanceId, Run, Site};
use crate::dxil::ops::at;
use crate::dxil::{Code, DxOp};
use crate::ir::{InstId, Op, Value};
use crate::{ShaderModel, Stage};

pub(super) const ASSUMED: Manual = Manual {
    summary: "Only the first word of a ballot is read, and nothing rules out more than 32 lanes.",
    reason: "`WaveActiveBallot` and `WaveMatch` give a bit for each of up to 128 lanes. Code that reads only \
        `.x` works where waves have 32 lanes, and loses half of them where they have 64. `[WaveSize]`, a \
        group of at most 32 threads, or a test of `WaveGetLaneCount` or of the lane's index makes it safe.",
    language: "hlsl",
    wrong: "[numthreads(64, 1, 1)]\nvoid main(uint id : SV_DispatchThreadID) {\n    results[id] = countbits(WaveActiveBallot(table[id].x > 0).x);\n}",
    right: "[numthreads(64, 1, 1)]\nvoid main(uint id : SV_DispatchThreadID) {\n    results[id] = WaveActiveCountBits(table[id].x > 0);\n}",
};

const WORD_BITS: u64 = 32;

/// How one ballot is read.
#[derive(Default)]
struct Reads {
    /// The instructions that use its first word.
    of_first_word: Vec<InstId>,
    has_other_words: bool,
}

pub(super) fn is_ballot(op: DxOp) -> bool {
    matches!(op, DxOp::WaveActiveBallot | DxOp::WaveMatch)
}

pub(super) fn check(cx: &mut Context, run: &Run) {
    // The caller of an exported function may fix the size.
    if run.entry.is_exported() {
        return;
    }
    for (instance, facts) in run.instances() {
        if facts.code.notable().iter().any(|&(_, op)| is_ballot(op)) {
            check_function(cx, run, instance);
        }
    }
}

fn check_function(cx: &mut Context, run: &Run, instance: InstanceId) {
    let facts = run.facts(instance);
    let code = facts.code;
    let ballots = reads(facts);
    // DXC does not merge calls, so `Ballot(c).x` and `Ballot(c).y` are two ballots.
    let rests = ballots.iter().filter(|(_, reads)| reads.has_other_words);
    if rests
        .clone()
        .any(|(_, reads)| reads.of_first_word.is_empty())
    {
        return;
    }
    let read_whole: FxHashSet<_> = rests
        .map(|(&ballot, _)| code.operand(ballot, at::VALUE))
        .collect();
    for &(ballot, _) in code.notable() {
        let Some(reads) = ballots.get(&ballot) else {
            continue;
        };
        let lanes = |inst| run.most_lanes(Site { instance, inst });
        if read_whole.contains(&code.operand(ballot, at::VALUE))
            || lanes(ballot) <= WORD_BITS
            || is_for_first_lanes(facts, ballot)
        {
            continue;
        }
        let Some(&user) = reads
            .of_first_word
            .iter()
            .find(|&&user| lanes(user) > WORD_BITS)
        else {
            continue;
        };
        let spot = code.spot(ballot);
        let message = format!(
            "only the first 32 lanes of {} are read, but a wave can have {} here",
            cx.op_name(spot),
            lanes(ballot).min(lanes(user))
        );
        let can_fix_size =
            run.entry.stage == Stage::Compute && run.dxil.model >= ShaderModel::new(6, 6);
        let mut help = format!(
            "count with `WaveActiveCountBits` or `WavePrefixCountBits`{OR}read all four words"
        );
        if can_fix_size {
            help += &format!("{OR}add `[WaveSize(32)]`, which not every device supports");
        }
        let read = Step {
            spot: code.spot(user),
            text: "this uses `.x`, and nothing uses the other words".into(),
        };
        let fault = Fault::new(Rule::WaveSizeAssumed, message, help);
        cx.report(
            fault
                .at(spot, "has a bit for every lane")
                .because(vec![read]),
        );
    }
}

fn reads(facts: &Facts) -> FxHashMap<InstId, Reads> {
    let code = facts.code;
    let ballot = |value: Value| {
        value
            .inst()
            .filter(|&inst| code.op(inst).is_some_and(is_ballot))
    };
    let mut ballots = FxHashMap::<InstId, Reads>::default();
    for user in facts
        .insts()
        .filter(|&inst| code.body.insts[inst].op != Op::ExtractValue)
    {
        for &operand in code.body.operands(user) {
            let word = operand
                .inst()
                .filter(|&inst| code.body.insts[inst].op == Op::ExtractValue);
            let (whole, field) = match word.map(|inst| code.body.operands(inst)) {
                Some(&[whole, field]) => (whole, Some(field)),
                _ => (operand, None),
            };
            let Some(ballot) = ballot(whole) else {
                continue;
            };
            let reads = ballots.entry(ballot).or_default();
            if field == Some(Value::Field(0)) {
                reads.of_first_word.push(user);
            } else {
                reads.has_other_words = true;
            }
        }
    }
    ballots
}

/// Whether no lane from 32 up runs the ballot, or votes yes in it.
fn is_for_first_lanes(facts: &Facts, ballot: InstId) -> bool {
    let code = facts.code;
    let mut guards = facts.guards(code.block(ballot));
    if let Some(vote) = code
        .operand(ballot, at::VALUE)
        .filter(|&vote| code.is_bool(vote))
    {
        guards.extend(facts.implied_by(vote));
    }
    guards.into_iter().any(|guard| limits_lanes(code, guard))
}

fn limits_lanes(code: Code, guard: Guard) -> bool {
    guard.upper_bound(code).is_some_and(|(value, bound)| {
        bound <= WORD_BITS
            && matches!(
                code.op_of(value),
                Some(
                    DxOp::WaveGetLaneIndex | DxOp::FlattenedThreadIdInGroup | DxOp::ThreadIdInGroup
                )
            )
    })
}
