//! A function's control-flow graph with its verdicts, ready to be drawn.

use std::collections::BTreeMap;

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
    pub name: String,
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
            lines.sort_by_key(|line| line.0 != Mark::Fault);
            if lines.len() > MOST_LINES {
                let more = lines.drain(MOST_LINES - 1..).count();
                lines.push((Mark::Plain, format!("and {more} more ops")));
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
        let (order, depths) = outline(facts);
        let mut index = Arena::filled(body.blocks.len(), 0);
        order
            .iter()
            .enumerate()
            .for_each(|(at, &block)| index[block] = at);
        let node = |&block: &BlockId| Node {
            name: name(Value::Block(block)),
            is_divergent: is_per_lane(verdicts.blocks[block]),
            depth: depths[block],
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

/// The blocks as source code would order and indent them.
fn outline(facts: &Facts) -> (Vec<BlockId>, Arena<BlockId, usize>) {
    let blocks = facts.convergence.places.values().filter_map(|&place| {
        if let Place::Block(block) = place {
            Some(block)
        } else {
            None
        }
    });
    let mut depths = Arena::filled(facts.cfg.block_count(), 0);
    for &block in &facts.cfg.order[1..] {
        let parent = facts.cfg.dominators.parent(block);
        depths[block] =
            depths[parent] + usize::from(!facts.convergence.always_reaches(parent, block));
    }
    (blocks.collect(), depths)
}

impl Graph {
    /// If it has more than `most` nodes, only those near a fault, with a node for each gap.
    pub fn excerpt(self, most: usize) -> Self {
        const NEAR: usize = 6;
        if self.nodes.len() <= most {
            return self;
        }
        let mut is_kept = vec![false; self.nodes.len()];
        let faults = self
            .nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| node.has(Mark::Fault))
            .map(|(at, _)| at);
        let near = faults.flat_map(|at| at.saturating_sub(NEAR)..(at + NEAR).min(self.nodes.len()));
        let mut room = most;
        for at in near.chain(0..NEAR.min(most)) {
            room -= usize::from(room > 0 && !std::mem::replace(&mut is_kept[at], true));
        }
        let (mut nodes, mut index, mut gap) = (Vec::<Node>::new(), Vec::new(), 0);
        for (node, is_kept) in self.nodes.into_iter().zip(is_kept) {
            gap = if is_kept { 0 } else { gap + 1 };
            match nodes.last_mut().filter(|_| gap > 1) {
                Some(last) => {
                    last.name = format!("{gap} more blocks");
                    last.successors.extend(node.successors);
                }
                None if is_kept => nodes.push(node),
                None => nodes.push(Node {
                    name: "1 more block".into(),
                    is_divergent: false,
                    lines: Vec::new(),
                    ..node
                }),
            }
            index.push(nodes.len() - 1);
        }
        for (at, node) in nodes.iter_mut().enumerate() {
            node.successors = node
                .successors
                .iter()
                .map(|&to| index[to])
                .filter(|&to| to != at || !node.lines.is_empty())
                .collect();
            node.successors.sort_unstable();
            node.successors.dedup();
        }
        Self { nodes, ..self }
    }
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
