//! Sorts a thread's own memory into classes, such that pointers of different classes never alias.
//!
//! Memory that threads share needs none: lanes that read one address together read one value.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::{InstanceId, Run, Site};
use crate::arena::{Id, Lists, define_id};
use crate::ir::{ArgId, CastOp, Function, Inst, InstId, Op, Type, Value};

define_id! { Class; }

#[derive(Debug)]
pub struct Memory {
    pub class_count: usize,
    pub loads: Lists<Class, Site>,
    pub stores: FxHashMap<Site, Class>,
    /// Where code that we cannot see may have written.
    pub clobbers: Vec<(Class, Site)>,
}

/// Stands for every pointer that is kept in memory, in an aggregate or as a number.
const LOST: u32 = 0;

struct Pointers {
    sets: UnionFind<u32>,
    /// Globals have no instance.
    numbers: FxHashMap<(Option<InstanceId>, Value), u32>,
}

impl Pointers {
    fn number(&mut self, run: &Run, instance: InstanceId, pointer: Value) -> Option<u32> {
        let code = run.facts(instance).code;
        let key = match pointer {
            _ if !code.is_private(pointer) => return None,
            Value::Inst(_) | Value::Arg(_) => (Some(instance), pointer),
            _ => match code.module.base_global(pointer) {
                Some(global) => (None, Value::Global(global)),
                None => return Some(LOST),
            },
        };
        Some(
            *self
                .numbers
                .entry(key)
                .or_insert_with(|| self.sets.new_set()),
        )
    }

    fn unite(&mut self, a: Option<u32>, b: Option<u32>) {
        if let Some((a, b)) = a.zip(b) {
            self.sets.union(a, b);
        }
    }
}

impl Memory {
    pub fn new(run: &Run) -> Self {
        let mut pointers = Pointers {
            sets: UnionFind::new(1),
            numbers: FxHashMap::default(),
        };
        let (mut loads, mut stores, mut clobbers) = (Vec::new(), Vec::new(), Vec::new());
        let has_loads = run
            .instances()
            .any(|(_, facts)| facts.code.has_memory_loads());
        let (types, functions) = (&run.dxil.module.types, &run.dxil.module.functions);
        let has_pointer = |function: &Function| matches!(&types[function.ty], Type::Function { params, variadic, .. } if *variadic || params.iter().any(|&ty| types.is_pointer(ty)));
        // A library can have many functions, and as many runs.
        let mut memo = FxHashMap::default();
        let mut takes_pointer = |callee| {
            *memo
                .entry(callee)
                .or_insert_with(|| has_pointer(&functions[callee]))
        };
        for (instance, facts) in run.instances().take_while(|_| has_loads) {
            let code = facts.code;
            let may_have_pointer = |&inst: &InstId| match code.body.insts[inst] {
                Inst {
                    op: Op::Binary(..) | Op::Compare(..) | Op::Br,
                    ..
                } => false,
                Inst {
                    op: Op::ExtractValue | Op::Phi | Op::Select,
                    ty,
                    ..
                } => types.is_pointer(ty),
                Inst {
                    op: Op::Call(call),
                    ty,
                    ..
                } => types.is_pointer(ty) || takes_pointer(call.callee),
                _ => true,
            };
            for inst in facts.insts().filter(may_have_pointer) {
                let (site, op) = (Site { instance, inst }, code.body.insts[inst].op);
                let result = pointers.number(run, instance, Value::Inst(inst));
                let passes_on = matches!(
                    op,
                    Op::Gep { .. } | Op::Select | Op::Phi | Op::Cast(CastOp::BitCast)
                );
                if !passes_on && !matches!(op, Op::Alloca { .. }) {
                    pointers.unite(result, Some(LOST));
                }
                for (position, &operand) in code.body.operands(inst).iter().enumerate() {
                    let Some(number) = pointers.number(run, instance, operand) else {
                        continue;
                    };
                    match (op, position, run.callee(site)) {
                        (Op::Load(_), ..) => loads.push((number, site)),
                        (Op::Store(_), 0, _) => stores.push((number, site)),
                        (Op::Call(_), _, Some(callee))
                            if position < run.facts(callee).code.body.args.len() =>
                        {
                            let parameter = pointers.number(
                                run,
                                callee,
                                Value::Arg(ArgId::from_index(position)),
                            );
                            pointers.unite(Some(number), parameter);
                        }
                        (Op::Call(_), ..) if code.is_marker(inst) => {}
                        (Op::Call(_) | Op::AtomicRmw(..) | Op::CmpXchg { .. }, ..) => {
                            clobbers.push((number, site))
                        }
                        _ => pointers
                            .unite(Some(number), if passes_on { result } else { Some(LOST) }),
                    }
                }
            }
        }
        // The callers of an exported function may have left anything in its variables.
        for (&(_, pointer), &number) in pointers.numbers.iter().filter(|_| run.entry.is_exported())
        {
            if matches!(pointer, Value::Global(global) if !run.dxil.module.globals[global].is_constant)
            {
                clobbers.push((number, run.start()));
            }
        }
        let classify = |list: Vec<(u32, Site)>| {
            list.into_iter().map(|(number, site)| {
                (Class::from_index(pointers.sets.find(number) as usize), site)
            })
        };
        let class_count = pointers.sets.len();
        Self {
            class_count,
            loads: Lists::group(class_count, &classify(loads).collect::<Vec<_>>()),
            stores: classify(stores)
                .map(|(class, site)| (site, class))
                .collect(),
            clobbers: classify(clobbers).collect(),
        }
    }
}
