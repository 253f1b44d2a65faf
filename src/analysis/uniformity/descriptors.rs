//! Descriptor indices that can differ among the lanes that use them together.
//!
//! An index is judged where its handle is used, since a handle that is made in a loop may be used
//! after it. The branches above a use can make a per-lane index uniform there:
//!
//! ```text
//! if (WaveReadLaneFirst(id) == id)   // the lanes in here have one id
//!     color = textures[id].Load(at);
//! ```

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::calls::{InstanceId, Site};
use super::cause::Cause;
use super::facts::Facts;
use super::guards::Guard;
use super::run::Run;
use super::slice::Criterion;
use super::sources::Taint;
use crate::arena::{Arena, Lists, define_id};
use crate::container::Stage;
use crate::dxil::ops::{Lanes, at};
use crate::dxil::{Code, DescriptorIndex, DxOp, Entry, Scope};
use crate::ir::{Inst, InstId, Op, Value};

/// Bounds the search from one handle back to the values that guards have settled.
const MOST_STEPS: usize = 64;

#[derive(Debug, Clone, Copy)]
pub struct DivergentIndex {
    pub instance: InstanceId,
    pub index: DescriptorIndex,
    /// An instruction that uses the handle where it can differ.
    pub access: InstId,
    pub cause: Cause,
}

/// A quick test that needs no graph. Most indices come from constant buffers, by arithmetic alone.
pub fn may_have_divergent_index(code: Code) -> bool {
    let unmarked = code.descriptor_indices().filter(|index| !index.is_marked);
    let mut pending: Vec<_> = unmarked.map(|index| index.index).collect();
    let mut strictest = Entry::exported(code.id, Stage::Library);
    strictest.is_thread_launch = true;
    let mut seen = FxHashSet::default();
    while let Some(value) = pending.pop() {
        match value {
            Value::Arg(_) => return true,
            Value::Inst(inst) if !seen.insert(inst) => {}
            Value::Inst(inst) if follows_operands(code, inst, &strictest) => {
                pending.extend(code.body.operands(inst));
            }
            Value::Inst(_) => return true,
            _ => {}
        }
    }
    false
}

/// Whether lanes of a wave that have the same operands get the same result, at any time.
fn follows_operands(code: Code, inst: InstId, entry: &Entry) -> bool {
    code.own_scope(inst, entry) >= Scope::Wave
        && code.op(inst).is_none_or(|op| op.lanes() != Lanes::ThreadId)
        && (code.is_repeatable(inst) || code.can_remake(inst))
}

define_id! { IndexId; }

/// A use of a handle, other than to annotate it.
#[derive(Debug, Clone, Copy)]
struct Access {
    inst: InstId,
    /// As `inst` reads it, which may be with an annotation.
    handle: Value,
}

/// The accesses through each of `indices`, in reverse postorder.
fn accesses(facts: &Facts, indices: &Arena<IndexId, DescriptorIndex>) -> Lists<IndexId, Access> {
    let (code, body) = (facts.code, facts.code.body);
    let mut index_of = Arena::filled(body.insts.len(), None);
    for (id, index) in indices.iter() {
        index_of[index.handle] = Some(id);
    }
    let mut accesses = Vec::new();
    for inst in body.insts_where(&facts.cfg.order, may_take_handle) {
        let takes_none = match (code.op(inst), body.insts[inst].op) {
            (Some(op), _) => op.is_arithmetic(),
            (None, Op::Phi | Op::Select) => !code.is_aggregate(inst),
            _ => false,
        };
        if takes_none {
            continue;
        }
        for &handle in body.operands(inst) {
            let Some(id) = handle.inst().and_then(|handle| index_of[handle]) else {
                continue;
            };
            if code.op(inst) == Some(DxOp::AnnotateHandle) {
                index_of[inst] = Some(id);
            } else {
                accesses.push((id, Access { inst, handle }));
            }
        }
    }
    Lists::group(indices.len(), &accesses)
}

/// Rules out arithmetic, which is most of a shader.
#[inline]
fn may_take_handle(inst: &Inst) -> bool {
    !matches!(
        inst.op,
        Op::Binary(..) | Op::Compare(..) | Op::Cast(_) | Op::ExtractValue | Op::Br
    )
}

/// What the guards of one instruction have settled.
#[derive(Default)]
struct Settled {
    values: SmallVec<[Value; 4]>,
    /// The axes on which all lanes have one thread id.
    axes: [bool; 3],
    is_single_lane: bool,
}

impl Run<'_> {
    /// The indices without the mark that can differ within a wave, each once for an instance.
    pub fn divergent_indices(&self) -> Vec<DivergentIndex> {
        let mut found = Vec::new();
        for (instance, facts) in self.instances() {
            let code = facts.code;
            if !may_have_divergent_index(code) {
                continue;
            }
            let is_uniform_everywhere = |index: &DescriptorIndex| {
                self.slice_is_untainted(
                    Taint::WithinWave,
                    instance,
                    Criterion::Result(index.handle),
                )
            };
            let unmarked: Arena<IndexId, _> = code
                .descriptor_indices()
                .filter(|index| !index.is_marked && !is_uniform_everywhere(index))
                .collect();
            if unmarked.is_empty() {
                continue;
            }
            let accesses = accesses(facts, &unmarked);
            for (id, &index) in unmarked.iter() {
                found.extend(accesses[id].iter().find_map(|&Access { inst, handle }| {
                    let cause =
                        self.descriptor_cause(Taint::WithinWave, Site { instance, inst }, handle)?;
                    Some(DivergentIndex {
                        instance,
                        index,
                        access: inst,
                        cause,
                    })
                }));
            }
        }
        found
    }

    /// Why `handle` can differ among the lanes that run `user` together.
    pub fn descriptor_cause(&self, taint: Taint, user: Site, handle: Value) -> Option<Cause> {
        let cause = self.value_cause(taint, user, handle)?;
        let settled = self.settled(taint, user);
        let is_settled = settled.is_single_lane || self.follows_from(taint, user, handle, &settled);
        (!is_settled).then_some(cause)
    }

    fn follows_from(&self, taint: Taint, user: Site, value: Value, settled: &Settled) -> bool {
        let code = self.facts(user.instance).code;
        let mut pending = SmallVec::<[Value; 8]>::from_slice(&[value]);
        for _ in 0..MOST_STEPS {
            let Some(value) = pending.pop() else {
                return true;
            };
            if settled.values.contains(&value)
                || axis(code, value).is_some_and(|axis| settled.axes[axis])
                || self.value_cause(taint, user, value).is_none()
            {
                continue;
            }
            match value.inst() {
                Some(inst) if follows_operands(code, inst, &self.entry) => {
                    let operands = code.body.operands(inst).iter().take(MOST_STEPS);
                    pending.extend(
                        operands
                            .copied()
                            .filter(|at| !matches!(at, Value::Constant(_))),
                    );
                }
                _ => return false,
            }
        }
        false
    }

    fn settled(&self, taint: Taint, user: Site) -> Settled {
        let mut settled = Settled::default();
        for site in self.call_stack(user).take(MOST_STEPS) {
            let facts = self.facts(site.instance);
            // A caller's values mean nothing in its callee, but its single lane does.
            let kept = settled.values.len();
            for guard in facts.guards(facts.code.block(site.inst)) {
                self.settle(taint, site, guard, &mut settled);
            }
            if site != user {
                settled.values.truncate(kept);
            }
        }
        if let Some(threads) = self.entry.threads.filter(|_| !self.entry.is_thread_launch) {
            settled.is_single_lane |= (0..3).all(|axis| settled.axes[axis] || threads[axis] == 1);
        }
        settled
    }

    fn settle(&self, taint: Taint, user: Site, guard: Guard, settled: &mut Settled) {
        let facts = self.facts(user.instance);
        let code = facts.code;
        let Some(test) = guard.value.inst() else {
            return;
        };
        // Lanes that leave a loop in different iterations have each passed a vote of their own.
        let is_current = facts
            .loops
            .contains(facts.loop_of(test), code.block(user.inst));
        let operand = code.operand(test, at::VALUE);
        match (code.op(test), guard.holds) {
            (Some(DxOp::WaveIsFirstLane), true) => settled.is_single_lane |= is_current,
            (Some(DxOp::WaveActiveAllEqual), true) if is_current => settled.values.extend(operand),
            (Some(DxOp::WaveAllTrue), true) | (Some(DxOp::WaveAnyTrue), false) => {
                if let Some(value) = operand {
                    let of_each_lane = Guard { value, ..guard }.plain(code);
                    self.settle_equality(taint, user, of_each_lane, settled);
                }
            }
            _ => self.settle_equality(taint, user, guard, settled),
        }
    }

    fn settle_equality(&self, taint: Taint, user: Site, guard: Guard, settled: &mut Settled) {
        let code = self.facts(user.instance).code;
        let is_uniform = |value| self.value_cause(taint, user, value).is_none();
        let value = match guard.equality(code) {
            Some([a, b]) if is_uniform(a) => b,
            Some([a, b]) if is_uniform(b) => a,
            None if !guard.holds => guard.value,
            _ => return,
        };
        settled.values.push(value);
        if let Some(axis) = axis(code, value) {
            settled.axes[axis] = true;
        }
        settled.is_single_lane |= matches!(
            code.op_of(value),
            Some(DxOp::FlattenedThreadIdInGroup | DxOp::WaveGetLaneIndex)
        );
    }
}

/// The axis of a thread id.
fn axis(code: Code, value: Value) -> Option<usize> {
    if !matches!(
        code.op_of(value),
        Some(DxOp::ThreadId | DxOp::ThreadIdInGroup)
    ) {
        return None;
    }
    let axis = code.int_operand(value.inst()?, at::COMPONENT)?;
    (axis < 3).then_some(axis as usize)
}
