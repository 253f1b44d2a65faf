//! Sorts a thread's own memory into alias classes: pointers of different classes never alias.
//!
//! Memory that threads share needs none: lanes that read one address together read one value.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{CallGraph, InstanceId, Site};
use super::common_stores;
use crate::arena::{Id, Lists, define_id};
use crate::dxil::Entry;
use crate::ir::{ArgId, CastOp, FunctionId, Inst, Module, Op, Type, Value};

define_id! { AliasClass; }

#[derive(Debug)]
pub struct Memory {
    pub class_count: usize,
    pub loads: Lists<AliasClass, Site>,
    pub stores: FxHashMap<Site, AliasClass>,
    /// Where code that we cannot see may have written.
    pub clobbers: Vec<(AliasClass, Site)>,
    /// See [`common_stores`].
    pub common_stores: FxHashSet<Site>,
}

/// A pointer's element in the union-find structure.
type PointerId = u32;

/// Stands for every pointer that is kept in memory, in an aggregate or as a number.
const ESCAPED: PointerId = 0;

/// Unifies the pointers that may be equal, and lists the accesses through each.
struct Builder<'a> {
    module: &'a Module,
    calls: &'a CallGraph<'a>,
    sets: UnionFind<PointerId>,
    /// Globals have no instance.
    ids: FxHashMap<(Option<InstanceId>, Value), PointerId>,
    /// Filled on demand, since a library can have many functions, and as many runs.
    takes_pointer: FxHashMap<FunctionId, bool>,
    /// The loads and stores, in reverse postorder.
    accesses: Vec<(PointerId, Site)>,
    clobbers: Vec<(PointerId, Site)>,
}

impl Memory {
    pub fn new(module: &Module, entry: &Entry, calls: &CallGraph) -> Self {
        let mut builder = Builder {
            module,
            calls,
            sets: UnionFind::new(1),
            ids: FxHashMap::default(),
            takes_pointer: FxHashMap::default(),
            accesses: Vec::new(),
            clobbers: Vec::new(),
        };
        if calls
            .instances()
            .any(|(_, facts)| facts.code.has_memory_loads())
        {
            for (instance, facts) in calls.instances() {
                let body = facts.code.body;
                for inst in body.insts_where(&facts.cfg.order, |inst| {
                    !matches!(inst.op, Op::Binary(..) | Op::Compare(..) | Op::Br)
                }) {
                    if builder.may_have_pointer(body.insts[inst]) {
                        builder.add(Site { instance, inst });
                    }
                }
            }
        }
        if entry.is_exported() {
            builder.clobber_globals();
        }
        builder.finish()
    }
}

impl Builder<'_> {
    fn may_have_pointer(&mut self, inst: Inst) -> bool {
        let types = &self.module.types;
        match inst.op {
            Op::ExtractValue | Op::Phi | Op::Select => types.is_pointer(inst.ty),
            Op::Call(call) => types.is_pointer(inst.ty) || self.takes_pointer(call.callee),
            _ => true,
        }
    }

    fn takes_pointer(&mut self, callee: FunctionId) -> bool {
        let Module {
            types, functions, ..
        } = self.module;
        *self.takes_pointer.entry(callee).or_insert_with(|| {
            let Type::Function {
                params, variadic, ..
            } = &types[functions[callee].ty]
            else {
                return false;
            };
            *variadic || params.iter().any(|&ty| types.is_pointer(ty))
        })
    }

    fn add(&mut self, site: Site) {
        let calls = self.calls;
        let code = calls.facts(site.instance).code;
        let op = code.body.insts[site.inst].op;
        let result = self.id(site.instance, Value::Inst(site.inst));
        let derives_pointer = matches!(
            op,
            Op::Gep { .. } | Op::Select | Op::Phi | Op::Cast(CastOp::BitCast)
        );
        if !derives_pointer && !matches!(op, Op::Alloca { .. }) {
            self.unite(ESCAPED, result);
        }
        for (position, &operand) in code.body.operands(site.inst).iter().enumerate() {
            let Some(pointer) = self.id(site.instance, operand) else {
                continue;
            };
            match op {
                Op::Load(_) => self.accesses.push((pointer, site)),
                Op::Store(_) if position == 0 => self.accesses.push((pointer, site)),
                Op::Call(_)
                    if let Some(callee) = calls.callee(site)
                        && position < calls.facts(callee).code.body.args.len() =>
                {
                    let parameter = self.id(callee, Value::Arg(ArgId::from_index(position)));
                    self.unite(pointer, parameter);
                }
                Op::Call(_) if code.is_marker(site.inst) => {}
                Op::Call(_) | Op::AtomicRmw(..) | Op::CmpXchg { .. } => {
                    self.clobbers.push((pointer, site))
                }
                _ if derives_pointer => self.unite(pointer, result),
                _ => self.unite(pointer, Some(ESCAPED)),
            }
        }
    }

    /// `None` for anything but a pointer to the thread's own memory.
    fn id(&mut self, instance: InstanceId, pointer: Value) -> Option<PointerId> {
        if !self.calls.facts(instance).code.is_private(pointer) {
            return None;
        }
        let key = match pointer {
            Value::Inst(_) | Value::Arg(_) => (Some(instance), pointer),
            _ => match self.module.base_global(pointer) {
                Some(global) => (None, Value::Global(global)),
                None => return Some(ESCAPED),
            },
        };
        Some(*self.ids.entry(key).or_insert_with(|| self.sets.new_set()))
    }

    fn unite(&mut self, pointer: PointerId, other: Option<PointerId>) {
        if let Some(other) = other {
            self.sets.union(pointer, other);
        }
    }

    /// The callers of an exported function may have left anything in its variables.
    fn clobber_globals(&mut self) {
        for (&(_, pointer), &id) in &self.ids {
            if let Value::Global(global) = pointer
                && !self.module.globals[global].is_constant
            {
                self.clobbers.push((id, self.calls.start()));
            }
        }
    }

    fn finish(self) -> Memory {
        let class = |pointer| AliasClass::from_index(self.sets.find(pointer) as usize);
        let by_class = |accesses: &[(PointerId, Site)]| -> Vec<_> {
            accesses
                .iter()
                .map(|&(id, site)| (class(id), site))
                .collect()
        };
        let accesses = by_class(&self.accesses);
        let is_load = |&(_, site): &(AliasClass, Site)| {
            matches!(
                self.calls.facts(site.instance).code.body.insts[site.inst].op,
                Op::Load(_)
            )
        };
        let (loads, stores): (Vec<_>, Vec<_>) = accesses.iter().copied().partition(is_load);
        let stores = stores.into_iter().map(|(class, site)| (site, class));
        Memory {
            class_count: self.sets.len(),
            loads: Lists::group(self.sets.len(), &loads),
            stores: stores.collect(),
            clobbers: by_class(&self.clobbers),
            common_stores: common_stores::find(self.calls, &accesses),
        }
    }
}
