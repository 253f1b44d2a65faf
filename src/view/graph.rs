//! A function's control-flow graph with its verdicts, ready to be drawn.

use std::collections::{BTreeMap, BTreeSet};

use super::listing::{self, Spread};
use crate::analysis::{Analysis, Facts, Place};
use crate::arena::Arena;
use crate::dxil::Spot;
use crate::ir::print::{FunctionPrinter, Printer};
use crate::ir::{BlockId, Op, Value};
use crate::rules::{self, HelperBit, Subject};
use crate::shader::Shader;
use crate::{Error, Level, Options, text};

const MOST_LINES: usize = 8;
const LINE_BYTES: usize = 56;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Plain,
    PerLaneBranch,
    Fault,
}

#[derive(Debug, Clone)]
pub struct Node {
    /// That of its first block.
    pub name: String,
    /// More than one if it is a fold.
    pub blocks: usize,
    /// Whether it has an op that a finding is about, or one of the causes.
    pub bears_on_finding: bool,
    /// The node of the innermost branch that it stands under.
    pub branch: Option<usize>,
    pub is_divergent: bool,
    /// How many branches it stands under.
    pub depth: usize,
    pub lines: Vec<(Mark, String)>,
    pub successors: Vec<usize>,
}

/// Every edge but a loop's back edge leads to a later node.
#[derive(Debug, Clone)]
pub struct Graph {
    pub function: String,
    pub nodes: Vec<Node>,
}

impl Node {
    pub fn is_fold(&self) -> bool {
        self.blocks > 1
    }

    pub fn title(&self) -> String {
        match self.blocks - 1 {
            0 => self.name.clone(),
            more => format!("{} and {}", self.name, text::count(more, "more block")),
        }
    }

    pub fn has(&self, mark: Mark) -> bool {
        self.lines.iter().any(|line| line.0 == mark)
    }
}

pub fn graphs(shader: &Shader, options: &Options) -> Result<Vec<Graph>, Error> {
    let (dxil, names) = (&shader.dxil, shader.resource_names(None));
    let resource_name = |binding| names.get(binding).map(str::to_owned);
    let faults = rules::check(Subject {
        resource_name: &resource_name,
        ..Subject::new(dxil, shader.declared, options)
    })?;
    let evidence = evidence(&faults);
    let faults: BTreeMap<Spot, _> = faults
        .iter()
        .rev()
        .filter(|fault| fault.rule.level() > Level::Note)
        .filter_map(|fault| Some((fault.spot()?, fault.rule)))
        .collect();
    let analysis = Analysis::new(dxil)?;
    let verdicts = listing::verdicts(
        &analysis,
        HelperBit::read(dxil, shader.declared) == HelperBit::Unexplained,
    )?;
    let printer = Printer::new(&dxil.module);

    let graph = |facts: &Facts| {
        let (code, body) = (facts.code, facts.code.body);
        let (verdicts, printer) = (
            verdicts.get(&code.id)?,
            FunctionPrinter::new(&printer, code.id, body),
        );
        let is_per_lane = |verdict: Option<listing::Verdict>| {
            verdict.is_some_and(|verdict| verdict.spread == Spread::PerLane)
        };
        let name = |value| text::first_line(printer.value(value), 24);
        let lines = |block: BlockId| {
            let mut lines = Vec::new();
            for &inst in &body.blocks[block].insts {
                let fault = faults.get(&code.spot(inst));
                let (op, resource) = rules::describe_op(code, inst, &resource_name);
                if fault.is_some()
                    || code
                        .op(inst)
                        .is_some_and(|op| op.needs_quad() || op.skips_helpers())
                {
                    let line = format!("{} {}", op.unwrap_or("op"), resource.unwrap_or_default());
                    let line = text::first_line(line.trim_end(), LINE_BYTES);
                    lines.push(fault.map_or((Mark::Plain, line.clone()), |rule| {
                        (Mark::Fault, format!("{line}: {rule}"))
                    }));
                }
            }
            let mut lines = count_repeats(lines);
            lines.sort_by_key(|line| line.0 != Mark::Fault);
            if lines.len() > MOST_LINES {
                let more = lines.drain(MOST_LINES - 1..).count();
                lines.push((Mark::Plain, format!("and {more} more")));
            }
            let terminator = body.terminator(block);
            lines.extend(match body.condition(block) {
                Some(condition) if is_per_lane(verdicts.insts[terminator]) => Some((
                    Mark::PerLaneBranch,
                    format!("per-lane branch on {}", name(condition)),
                )),
                Some(condition) => Some((Mark::Plain, format!("branch on {}", name(condition)))),
                None => {
                    (body.insts[terminator].op == Op::Ret).then(|| (Mark::Plain, "return".into()))
                }
            });
            lines
        };
        let (order, nestings) = outline(facts);
        let mut index = Arena::filled(body.blocks.len(), 0);
        order
            .iter()
            .enumerate()
            .for_each(|(at, &block)| index[block] = at);
        let node = |&block: &BlockId| Node {
            name: name(Value::Block(block)),
            is_divergent: is_per_lane(verdicts.blocks[block]),
            blocks: 1,
            bears_on_finding: body.blocks[block]
                .insts
                .iter()
                .any(|&inst| evidence.contains(&code.spot(inst))),
            branch: nestings[block].branch.map(|branch| index[branch]),
            depth: nestings[block].depth,
            lines: lines(block),
            successors: facts
                .cfg
                .successors(block)
                .map(|next| index[next])
                .collect(),
        };
        Some(Graph {
            function: code.name(),
            nodes: order.iter().map(node).collect(),
        })
    };
    Ok(dxil
        .functions()
        .filter_map(|code| graph(analysis.facts(code.id)?))
        .collect())
}

/// The ops that findings are about, and their causes. Notes count only if there is nothing worse.
fn evidence(faults: &[rules::Fault]) -> BTreeSet<Spot> {
    let is_serious = |fault: &rules::Fault| fault.at.is_some() && fault.rule.level() > Level::Note;
    let has_serious = faults.iter().any(is_serious);
    faults
        .iter()
        .filter(|fault| !has_serious || is_serious(fault))
        .flat_map(|fault| fault.at.iter().chain(&fault.trail))
        .map(|step| step.spot)
        .collect()
}

/// A line that stands several times in a block stands once, with its count.
fn count_repeats(lines: Vec<(Mark, String)>) -> Vec<(Mark, String)> {
    let mut counts = BTreeMap::<&str, usize>::new();
    for (_, line) in &lines {
        *counts.entry(line).or_default() += 1;
    }
    let once = |(mark, line): &(Mark, String)| match counts.remove(line.as_str())? {
        1 => Some((*mark, line.clone())),
        count => Some((*mark, format!("{count} x {line}"))),
    };
    lines.iter().filter_map(once).collect()
}

/// Where a block stands among the branches.
#[derive(Default, Clone, Copy)]
struct Nesting {
    depth: usize,
    branch: Option<BlockId>,
}

/// The blocks as source code would order and indent them.
fn outline(facts: &Facts) -> (Vec<BlockId>, Arena<BlockId, Nesting>) {
    let blocks = facts.convergence.places.values().filter_map(|&place| {
        if let Place::Block(block) = place {
            Some(block)
        } else {
            None
        }
    });
    let mut nestings = Arena::filled(facts.cfg.block_count(), Nesting::default());
    for &block in &facts.cfg.order[1..] {
        let parent = facts.cfg.dominators.parent(block);
        nestings[block] = if facts.convergence.always_reaches(parent, block) {
            nestings[parent]
        } else {
            Nesting {
                depth: nestings[parent].depth + 1,
                branch: Some(parent),
            }
        };
    }
    (blocks.collect(), nestings)
}

pub(super) const DIVERGENT_FILL: &str = "#fdecc8";

impl Mark {
    pub(super) fn colour(self) -> &'static str {
        match self {
            Self::Plain => "#3b4252",
            Self::PerLaneBranch => "#a85400",
            Self::Fault => "#c01c28",
        }
    }
}

/// For XML and HTML. `text` has no control characters.
pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace(['\u{fffe}', '\u{ffff}'], "?")
}
