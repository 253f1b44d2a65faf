//! Along which edges a difference between lanes travels.

use super::symmetry::Symmetric;
use super::{Facts, LoopId, elements, symmetry};
use crate::arena::{Arena, Lists};
use crate::dxil::ops::{Lanes, at};
use crate::ir::{ArgId, InstId, Op, Value};
use crate::limits;

#[derive(Debug, Clone, Copy)]
pub struct Use {
    pub user: InstId,
    pub position: u32,
}

#[derive(Debug)]
pub struct Uses {
    pub of_inst: Lists<InstId, Use>,
    pub of_arg: Lists<ArgId, Use>,
    pub symmetric: Symmetric,
    /// The innermost loop from one round of which to the next a value can change.
    pub varies_in: Arena<InstId, LoopId>,
    /// The uses outside a loop of values that change in it. Those listed for the function itself were too
    /// many to list for each loop, and count for all.
    pub escaping: Lists<LoopId, (InstId, Use)>,
    /// Whether the flow at any instruction matters to memory or to a callee.
    pub has_effects: bool,
}

impl Uses {
    pub fn new(facts: &Facts) -> Self {
        let (code, body) = (facts.code, facts.code.body);
        let symmetric = symmetry::find(facts);
        let (mut of_inst, mut of_arg) = (Vec::with_capacity(body.operand_count()), Vec::new());
        let mut has_effects = !code.inner_calls().is_empty();
        facts.insts().for_each(|user| {
            let all = body.operands(user);
            has_effects |= matches!(body.insts[user].op, Op::Store(_));
            let traced;
            let operands = match code.op(user).map(|op| op.lanes()) {
                _ if !symmetric.is_empty() && symmetric.contains_key(&user) => &symmetric[&user],
                Some(Lanes::Quad | Lanes::Wave) => return,
                // Lanes that read different lanes can pick up what is undefined on a helper.
                Some(Lanes::QuadRead) if code.int_operand(user, at::LANE).is_none() => all,
                Some(Lanes::QuadRead | Lanes::WaveRead) => all.get(at::LANE..).unwrap_or(all),
                None if matches!(body.insts[user].op, Op::ExtractElement) => {
                    traced = elements::inputs(code, &symmetric, user);
                    traced.as_deref().unwrap_or(all)
                }
                _ => all,
            };
            for (position, &operand) in (0..).zip(operands) {
                match operand {
                    Value::Inst(inst) => of_inst.push((inst, Use { user, position })),
                    Value::Arg(arg) => of_arg.push((arg, Use { user, position })),
                    _ => {}
                }
            }
        });
        let varies_in = varies_in(facts);
        Self {
            escaping: escaping(facts, &varies_in, &of_inst),
            of_inst: Lists::group(body.insts.len(), &of_inst),
            of_arg: Lists::group(body.args.len(), &of_arg),
            symmetric,
            varies_in,
            has_effects,
        }
    }
}

fn varies_in(facts: &Facts) -> Arena<InstId, LoopId> {
    let (body, nesting) = (facts.code.body, &facts.loops.nesting);
    let mut varies_in = Arena::filled(body.insts.len(), LoopId::default());
    for &block in &facts.cfg.order {
        let own = facts.loops.innermost[block];
        for &inst in body.blocks[block]
            .insts
            .iter()
            .take_while(|_| own != LoopId::default())
        {
            let operands = body
                .operands(inst)
                .iter()
                .filter_map(|operand| operand.inst());
            // A value that has left another loop is as changeable as the place where it is used.
            let seen_here = |operand: InstId| {
                if varies_in[operand] == own || nesting.contains(varies_in[operand], own) {
                    varies_in[operand]
                } else {
                    own
                }
            };
            varies_in[inst] = match operands.map(seen_here).max().unwrap_or_default() {
                outer if outer != own && facts.code.is_repeatable(inst) => outer,
                _ => own,
            };
        }
    }
    varies_in
}

fn escaping(
    facts: &Facts,
    varies_in: &Arena<InstId, LoopId>,
    uses: &[(InstId, Use)],
) -> Lists<LoopId, (InstId, Use)> {
    let mut pairs = Vec::new();
    let may_escape = |&&(value, used): &&(InstId, Use)| {
        varies_in[value] != LoopId::default() && varies_in[value] != facts.loop_of(used.user)
    };
    for &(value, used) in uses
        .iter()
        .take_while(|_| facts.loops.headers.len() > 1)
        .filter(may_escape)
    {
        let mut left = facts
            .loops
            .left_between(varies_in[value], facts.loop_of(used.user));
        if pairs.len() < limits::LOOP_EXITS.max() {
            pairs.extend(left.map(|id| (id, (value, used))));
        } else if left.next().is_some() {
            pairs.push((LoopId::default(), (value, used)));
        }
    }
    Lists::group(facts.loops.headers.len(), &pairs)
}
