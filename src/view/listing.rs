//! A disassembly, with comments that name each op and, on request, give the analysis's verdicts.

use rustc_hash::FxHashMap;

use crate::analysis::uniformity::{Cause, Link, Scoped, Taint};
use crate::analysis::{Analysis, Run, Site};
use crate::arena::Arena;
use crate::coded::coded_enum;
use crate::dxil::{Dxil, Scope, Spot};
use crate::ir::print::{Annotate, FunctionPrinter, Printer};
use crate::ir::{BlockId, FunctionId, InstId, Value};
use crate::limits::Limit;

coded_enum! {
    pub enum Spread { Uniform = 0 "uniform", QuadUniform = 1 "quad-uniform", PerLane = 2 "per-lane", }
}

#[derive(Debug, Clone, Copy)]
pub struct Verdict {
    pub spread: Spread,
    pub is_undefined_on_helpers: bool,
    pub scope: Scope,
    /// The source of the difference that keeps the scope from being wider.
    pub source: Option<Source>,
}

#[derive(Debug, Clone, Copy)]
pub enum Source {
    Inst(Spot),
    /// What a caller outside the module passes.
    Caller,
}

/// The worst verdicts over all the entry points and calls that lead to one function. `None` if none does.
#[derive(Debug)]
pub struct FunctionVerdicts {
    /// For a terminator, that of its condition.
    pub insts: Arena<InstId, Option<Verdict>>,
    pub blocks: Arena<BlockId, Option<Verdict>>,
}

pub type Verdicts = FxHashMap<FunctionId, FunctionVerdicts>;

fn worsen(verdict: &mut Option<Verdict>, run: &Run, scoped: Scoped, has: impl Fn(Taint) -> bool) {
    let spread = [
        (Taint::PerLane, Spread::PerLane),
        (Taint::Varying, Spread::QuadUniform),
    ]
    .into_iter()
    .find(|&(taint, _)| has(taint));
    let verdict = verdict.get_or_insert(Verdict {
        spread: Spread::Uniform,
        is_undefined_on_helpers: false,
        scope: Scope::Group,
        source: None,
    });
    if scoped.scope < verdict.scope {
        verdict.scope = scoped.scope;
        verdict.source = scoped.cause.map(Cause::root).map(|root| match root.link {
            Link::Caller => Source::Caller,
            _ => Source::Inst(run.spot(root.site)),
        });
    }
    verdict.spread = verdict
        .spread
        .max(spread.map_or(Spread::Uniform, |(_, spread)| spread));
    verdict.is_undefined_on_helpers |= has(Taint::WaveUndefined) || has(Taint::UavUndefined);
}

pub fn verdicts(analysis: &Analysis, helpers_for_all: bool) -> Result<Verdicts, Limit> {
    let mut all = Verdicts::default();
    analysis.for_each_run(helpers_for_all, |run| {
        for (instance, facts) in run.instances() {
            let body = facts.code.body;
            let empty = || FunctionVerdicts {
                insts: Arena::filled(body.insts.len(), None),
                blocks: Arena::filled(body.blocks.len(), None),
            };
            let verdicts = all.entry(facts.code.id).or_insert_with(empty);
            for &block in &facts.cfg.order {
                let scoped = run.flow_scope(instance, block);
                worsen(&mut verdicts.blocks[block], &run, scoped, |taint| {
                    run.flow_cause(taint, instance, block).is_some()
                });
                for &inst in &body.blocks[block].insts {
                    let value = match body.insts[inst].op.is_terminator() {
                        true => body.condition(block),
                        false => (!facts.code.module.types.is_void(body.insts[inst].ty))
                            .then_some(Value::Inst(inst)),
                    };
                    if let Some(value) = value {
                        let site = Site { instance, inst };
                        let scoped = run.value_scope(site, value);
                        worsen(&mut verdicts.insts[inst], &run, scoped, |taint| {
                            run.value_cause(taint, site, value).is_some()
                        });
                    }
                }
            }
        }
    })?;
    Ok(all)
}

struct Comments<'a> {
    dxil: &'a Dxil,
    verdicts: Option<&'a Verdicts>,
    /// To name the sources. Empty without verdicts.
    printers: FxHashMap<FunctionId, FunctionPrinter<'a>>,
}

impl Comments<'_> {
    /// Such as `scope: quad, from %3`.
    fn scope(&self, function: FunctionId, verdict: Verdict) -> String {
        let source = match verdict.source {
            None => String::new(),
            Some(Source::Caller) => ", from a caller".into(),
            Some(Source::Inst(spot)) => format!(", from {}", self.name(spot, function)),
        };
        format!("scope: {}{source}", verdict.scope)
    }

    fn name(&self, spot: Spot, seen_from: FunctionId) -> String {
        let Some((code, printer)) = self
            .dxil
            .code(spot.function)
            .zip(self.printers.get(&spot.function))
        else {
            return String::new();
        };
        if code.module.types.is_void(code.body.insts[spot.inst].ty) {
            return "a call that may write memory".into();
        }
        let value = printer.value(Value::Inst(spot.inst));
        if spot.function == seen_from {
            value.to_string()
        } else {
            format!("{value} of {}", code.name())
        }
    }
}

fn on_helpers(verdict: Verdict) -> &'static str {
    if verdict.is_undefined_on_helpers {
        ", undefined on helpers"
    } else {
        ""
    }
}

impl Annotate for Comments<'_> {
    fn block(&self, function: FunctionId, block: BlockId) -> Option<String> {
        let Some(verdict) = self.verdicts?.get(&function)?.blocks[block] else {
            return Some("flow: never runs".into());
        };
        let flow = if verdict.spread == Spread::PerLane {
            "divergent"
        } else {
            verdict.spread.name()
        };
        Some(format!(
            "flow: {flow}{}; {}",
            on_helpers(verdict),
            self.scope(function, verdict)
        ))
    }

    fn inst(&self, function: FunctionId, inst: InstId) -> Option<String> {
        let code = self.dxil.code(function)?;
        let verdict = self
            .verdicts
            .and_then(|verdicts| verdicts.get(&function)?.insts[inst]);
        let parts = [
            code.op(inst).map(|op| op.to_string()),
            code.body
                .location(inst)
                .map(|location| format!("line:{} col:{}", location.line, location.column)),
            verdict.map(|verdict| format!("[{}{}]", verdict.spread, on_helpers(verdict))),
            verdict.map(|verdict| self.scope(function, verdict)),
        ];
        Some(parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
            .filter(|comment| !comment.is_empty())
    }
}

pub fn display(dxil: &Dxil, verdicts: Option<&Verdicts>) -> impl std::fmt::Display {
    std::fmt::from_fn(move |f| {
        let printer = Printer::new(&dxil.module);
        let mut printers = FxHashMap::default();
        if verdicts.is_some() {
            for code in dxil.functions() {
                printers.insert(code.id, FunctionPrinter::new(&printer, code.id, code.body));
            }
        }
        let comments = Comments {
            dxil,
            verdicts,
            printers,
        };
        write!(f, "{}", printer.module(&comments))
    })
}
