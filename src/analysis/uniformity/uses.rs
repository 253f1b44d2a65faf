//! The def-use edges along which a taint propagates.

use rustc_hash::FxHashSet;

use super::derivative_votes;
use super::elements;
use super::quad_expressions::{self, Symmetric};
use crate::analysis::graph::{Cfg, LoopId, Loops};
use crate::arena::{Arena, Lists};
use crate::dxil::ops::{Lanes, at};
use crate::dxil::{Code, Scope};
use crate::ir::{ArgId, InstId, Op, Value};
use crate::limits;

#[derive(Debug, Clone, Copy)]
pub struct Use {
    pub user: InstId,
    pub position: u32,
    /// The scope across which the user has one result whatever this operand holds, as a vote does.
    pub agrees_in: Scope,
}

/// A use, outside a loop, of a value that changes in it.
#[derive(Debug, Clone, Copy)]
pub struct LiveOut {
    pub inst: InstId,
    pub used: Use,
}

#[derive(Debug)]
pub struct Uses {
    pub of_inst: Lists<InstId, Use>,
    pub of_arg: Lists<ArgId, Use>,
    pub symmetric: Symmetric,
    /// The derivatives that quad votes are made of.
    pub parts_of_votes: FxHashSet<InstId>,
    /// The innermost loop from one iteration of which to the next a value can change.
    pub varies_in: Arena<InstId, LoopId>,
    /// Past a limit, they are listed once for the function itself, and then count for every loop.
    pub live_outs: Lists<LoopId, LiveOut>,
    /// Whether the flow at any instruction matters to memory or to a callee.
    pub has_effects: bool,
}

impl Uses {
    pub fn new(code: Code, cfg: &Cfg, loops: &Loops) -> Self {
        let body = code.body;
        let mut symmetric = quad_expressions::find(code, cfg);
        let votes = derivative_votes::find(code, cfg);
        symmetric.extend(
            votes
                .results
                .into_iter()
                .map(|vote| (vote, Default::default())),
        );
        let (mut of_inst, mut of_arg) = (Vec::with_capacity(body.operand_count()), Vec::new());
        let mut has_effects = !code.inner_calls().is_empty();
        for user in cfg.insts(body) {
            let all = body.operands(user);
            has_effects |= matches!(body.insts[user].op, Op::Store(_));
            let mut add = |operands: &[Value], agrees_in| {
                for (position, &operand) in (0..).zip(operands) {
                    let used = Use {
                        user,
                        position,
                        agrees_in,
                    };
                    match operand {
                        Value::Inst(inst) => of_inst.push((inst, used)),
                        Value::Arg(arg) => of_arg.push((arg, used)),
                        _ => {}
                    }
                }
            };
            let lane = || all.get(at::LANE..).unwrap_or(all);
            match code.op(user).map(|op| op.lanes()) {
                _ if !symmetric.is_empty() && symmetric.contains_key(&user) => {
                    add(&symmetric[&user], Scope::Lane);
                    add(all, Scope::Quad);
                }
                Some(Lanes::Quad) => add(all, Scope::Quad),
                Some(Lanes::Wave) => add(all, Scope::Wave),
                Some(Lanes::QuadRead) if code.int_operand(user, at::LANE).is_some() => {
                    add(all, Scope::Quad)
                }
                Some(Lanes::WaveRead) => {
                    add(lane(), Scope::Lane);
                    add(all, Scope::Wave);
                }
                None if matches!(body.insts[user].op, Op::ExtractElement) => {
                    let traced = elements::inputs(code, &symmetric, user);
                    add(traced.as_deref().unwrap_or(all), Scope::Lane);
                }
                // Also a quad read of a computed lane, which can pick up what is undefined on a helper.
                _ => add(all, Scope::Lane),
            }
        }
        let varies_in = varies_in(code, cfg, loops);
        Self {
            live_outs: live_outs(code, loops, &varies_in, &of_inst),
            of_inst: Lists::group(body.insts.len(), &of_inst),
            of_arg: Lists::group(body.args.len(), &of_arg),
            symmetric,
            parts_of_votes: votes.parts,
            varies_in,
            has_effects,
        }
    }
}

fn varies_in(code: Code, cfg: &Cfg, loops: &Loops) -> Arena<InstId, LoopId> {
    let (body, nesting) = (code.body, &loops.nesting);
    let mut varies_in = Arena::filled(body.insts.len(), LoopId::default());
    for &block in &cfg.order {
        let own = loops.innermost[block];
        if own == LoopId::default() {
            continue;
        }
        for &inst in &body.blocks[block].insts {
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
                outer if outer != own && code.is_repeatable(inst) => outer,
                _ => own,
            };
        }
    }
    varies_in
}

fn live_outs(
    code: Code,
    loops: &Loops,
    varies_in: &Arena<InstId, LoopId>,
    uses: &[(InstId, Use)],
) -> Lists<LoopId, LiveOut> {
    if loops.headers.len() == 1 {
        return Lists::group(1, &[]);
    }
    let mut pairs = Vec::new();
    for &(inst, used) in uses {
        if varies_in[inst] == LoopId::default() {
            continue;
        }
        let used_in = loops.innermost[code.block(used.user)];
        if used_in == varies_in[inst] {
            continue;
        }
        let live_out = LiveOut { inst, used };
        let mut exited = loops.left_between(varies_in[inst], used_in);
        if pairs.len() < limits::LOOP_EXITS.max() {
            pairs.extend(exited.map(|id| (id, live_out)));
        } else if exited.next().is_some() {
            pairs.push((LoopId::default(), live_out));
        }
    }
    Lists::group(loops.headers.len(), &pairs)
}
