//! The def-use edges along which a taint propagates.

use rustc_hash::FxHashSet;

use super::derivative_votes;
use super::elements;
use super::quad_expressions::{self, Symmetric};
use crate::analysis::graph::{Cfg, LoopId, Loops};
use crate::arena::{Arena, Lists, define_id};
use crate::dxil::ops::{Effect, Lanes, at};
use crate::dxil::{Code, DxOp, Scope};
use crate::ir::{ArgId, Body, CastOp, InstId, Op, Value};
use crate::limits;

#[derive(Debug, Clone, Copy)]
pub struct Use {
    pub user: InstId,
    pub position: u32,
    /// The scope across which the user has one result whatever this operand holds, as a vote does.
    pub agrees_in: Scope,
    /// Whether the user simply takes on the taint, as most do.
    pub is_plain: bool,
}

/// A use, outside a loop, of a value that changes in it.
#[derive(Debug, Clone, Copy)]
pub struct LiveOut {
    pub inst: InstId,
    pub used: Use,
}

define_id! { UseId; }

/// The uses of each instruction, as linked lists, which take one pass to build.
#[derive(Debug)]
pub struct UseLists {
    first: Arena<InstId, Option<UseId>>,
    links: Arena<UseId, (Use, Option<UseId>)>,
}

impl UseLists {
    fn new(body: &Body) -> Self {
        let mut links = Arena::default();
        links.reserve(body.operand_count());
        Self {
            first: Arena::filled(body.insts.len(), None),
            links,
        }
    }

    #[inline]
    fn push_front(&mut self, inst: InstId, used: Use) {
        let first = &mut self.first[inst];
        *first = Some(self.links.push((used, *first)));
    }

    /// In reverse postorder of the users.
    #[inline]
    pub fn of(&self, inst: InstId) -> impl Iterator<Item = Use> {
        let mut next = self.first[inst];
        std::iter::from_fn(move || {
            let (used, after) = self.links[next?];
            next = after;
            Some(used)
        })
    }
}

#[derive(Debug)]
pub struct Uses {
    pub of_inst: UseLists,
    pub of_arg: Lists<ArgId, Use>,
    pub symmetric: Symmetric,
    /// The derivatives that quad votes are made of.
    pub parts_of_votes: FxHashSet<InstId>,

    /// Past a limit, they are listed once for the function itself, and then count for every loop.
    pub live_outs: Lists<LoopId, LiveOut>,
    /// Whether the flow at any instruction matters to memory or to a callee.
    pub has_effects: bool,
    /// The instructions that are not [plain](Use::is_plain), in reverse postorder. Only they can be sources.
    pub special: Vec<InstId>,
}

impl Uses {
    pub fn new(code: Code, cfg: &Cfg, loops: &Loops, varies_in: &Arena<InstId, LoopId>) -> Self {
        let body = code.body;
        let mut symmetric = quad_expressions::find(code, cfg);
        let votes = derivative_votes::find(code, cfg);
        symmetric.extend(
            votes
                .results
                .into_iter()
                .map(|vote| (vote, Default::default())),
        );
        let (mut of_inst, mut of_arg) = (UseLists::new(body), Vec::new());
        let mut special = Vec::new();
        let mut has_effects = !code.inner_calls().is_empty();
        // Backwards, since each use goes to the front of its list.
        for &block in cfg.order.iter().rev() {
            for &user in body.blocks[block].insts.iter().rev() {
                let mut add = |operands: &[Value], agrees_in, is_plain| {
                    for (position, &operand) in (0..).zip(operands) {
                        let used = Use {
                            user,
                            position,
                            agrees_in,
                            is_plain,
                        };
                        match operand {
                            Value::Inst(inst) => of_inst.push_front(inst, used),
                            Value::Arg(arg) => of_arg.push((arg, used)),
                            _ => {}
                        }
                    }
                };
                if is_plain(code, user) && (symmetric.is_empty() || !symmetric.contains_key(&user))
                {
                    add(body.operands(user), Scope::Lane, true);
                    continue;
                }
                has_effects |= matches!(body.insts[user].op, Op::Store(_));
                special.push(user);
                operands_by_scope(code, &symmetric, user, &mut |operands, agrees_in| {
                    add(operands, agrees_in, false)
                });
            }
        }
        special.reverse();
        of_arg.reverse();

        Self {
            live_outs: live_outs(code, loops, varies_in, &of_inst),
            of_inst,
            of_arg: Lists::group(body.args.len(), &of_arg),
            symmetric,
            parts_of_votes: votes.parts,
            has_effects,
            special,
        }
    }
}

/// Gives `add` the operands that `user` depends on, with the scope in which it hides their differences.
pub(super) fn operands_by_scope(
    code: Code,
    symmetric: &Symmetric,
    user: InstId,
    add: &mut impl FnMut(&[Value], Scope),
) {
    let all = code.body.operands(user);
    if let Some(assumed) = symmetric.get(&user) {
        add(assumed, Scope::Lane);
        add(all, Scope::Quad);
        return;
    }
    match code.op(user).map(|op| op.lanes()) {
        Some(Lanes::Quad) => add(all, Scope::Quad),
        Some(Lanes::Wave) => add(all, Scope::Wave),
        Some(Lanes::QuadRead) if code.int_operand(user, at::LANE).is_some() => {
            add(all, Scope::Quad)
        }
        Some(Lanes::WaveRead) => {
            add(all.get(at::LANE..).unwrap_or(all), Scope::Lane);
            add(all, Scope::Wave);
        }
        None if matches!(code.body.insts[user].op, Op::ExtractElement) => {
            let traced = elements::inputs(code, symmetric, user);
            add(traced.as_deref().unwrap_or(all), Scope::Lane);
        }
        // Also a quad read of a computed lane, which can pick up what is undefined on a helper.
        _ => add(all, Scope::Lane),
    }
}

/// Whether `user` is no source of any taint, and has one just when an operand does.
#[inline]
fn is_plain(code: Code, user: InstId) -> bool {
    match (code.op(user), code.body.insts[user].op) {
        // These round a position to a screen tile.
        (Some(DxOp::RoundNi | DxOp::RoundZ), _)
        | (_, Op::Cast(CastOp::FpToUi | CastOp::FpToSi)) => false,
        (Some(op), _) => op.effect() != Effect::Read && code.depends_on_operands_alone(user),
        (_, op) => matches!(
            op,
            Op::Binary(..) | Op::Cast(_) | Op::Phi | Op::Select | Op::ExtractValue
        ),
    }
}

pub(super) fn varies_in(code: Code, cfg: &Cfg, loops: &Loops) -> Arena<InstId, LoopId> {
    let (body, nesting) = (code.body, &loops.nesting);
    let mut varies_in = Arena::filled(body.insts.len(), LoopId::default());
    for &block in &cfg.order {
        let own = loops.innermost[block];
        if own == LoopId::default() {
            continue;
        }
        for &inst in &body.blocks[block].insts {
            let mut innermost = LoopId::default();
            for operand in body.operands(inst).iter().filter_map(|at| at.inst()) {
                let outer = varies_in[operand];
                // A value that has left another loop is as changeable as the place where it is used.
                if outer == own || (outer != LoopId::default() && !nesting.contains(outer, own)) {
                    innermost = own;
                    break;
                }
                innermost = innermost.max(outer);
            }
            let is_invariant = innermost != own && code.is_repeatable(inst);
            varies_in[inst] = if is_invariant { innermost } else { own };
        }
    }
    varies_in
}

fn live_outs(
    code: Code,
    loops: &Loops,
    varies_in: &Arena<InstId, LoopId>,
    uses: &UseLists,
) -> Lists<LoopId, LiveOut> {
    if loops.headers.len() == 1 {
        return Lists::group(1, &[]);
    }
    let mut pairs = Vec::new();
    for (inst, &varies) in varies_in.iter() {
        if varies == LoopId::default() {
            continue;
        }
        for used in uses.of(inst) {
            let used_in = loops.innermost[code.block(used.user)];
            if used_in == varies {
                continue;
            }
            let live_out = LiveOut { inst, used };
            let mut exited = loops.left_between(varies, used_in);
            if pairs.len() < limits::LOOP_EXITS.max() {
                pairs.extend(exited.map(|id| (id, live_out)));
            } else if exited.next().is_some() {
                pairs.push((LoopId::default(), live_out));
            }
        }
    }
    Lists::group(loops.headers.len(), &pairs)
}
