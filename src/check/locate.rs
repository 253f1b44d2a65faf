//! Turns faults into findings: IR text, source positions, and one finding for each source expression.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::spelling::Spelling;
use super::{Cause, Finding, SourceLocation, allow, fingerprint, hlsl};
use crate::dxil::{Binding, DebugInfo, Dxil, Handle, Origin, Position, Spot};
use crate::ir::BlockId;
use crate::ir::print::{FunctionPrinter, Printer};
use crate::rules::{Fault, Rule, advice, describe_op, resource_of};
use crate::text;

/// An instruction is cut to this length: a switch or a constant can be as large as its file.
const MOST_IR_BYTES: usize = 400;
const MOST_CALLS: usize = 16;

pub struct Locator<'a> {
    dxil: &'a Dxil,
    debug: Option<&'a DebugInfo>,
    resource_name: &'a dyn Fn(Binding) -> Option<String>,
    spelling: Spelling<'a>,
    sole_blocks: OnceCell<HashMap<Origin, Option<BlockId>>>,
}

impl<'a> Locator<'a> {
    pub fn new(
        dxil: &'a Dxil,
        debug: Option<&'a DebugInfo>,
        resource_name: &'a dyn Fn(Binding) -> Option<String>,
    ) -> Self {
        Self {
            dxil,
            debug,
            resource_name,
            spelling: Spelling::new(dxil),
            sole_blocks: OnceCell::new(),
        }
    }

    pub fn findings(&self, faults: Vec<Fault>) -> Vec<Finding> {
        let printer = Printer::new(&self.dxil.module);
        let mut functions = FxHashMap::default();
        let mut ir = |spot: Spot| {
            let Some(code) = self.dxil.code(spot.function) else {
                return String::new();
            };
            let function = functions
                .entry(spot.function)
                .or_insert_with(|| FunctionPrinter::new(&printer, code.id, code.body));
            text::first_line(function.inst(spot.inst), MOST_IR_BYTES)
        };
        let (mut findings, mut groups) = (
            Vec::<Finding>::new(),
            HashMap::<(Rule, Origin, Option<Binding>), usize>::new(),
        );
        for fault in faults {
            // Each missing cap is news, even at the same op.
            let origin = fault
                .spot()
                .and_then(|spot| self.debug?.origin(spot))
                .filter(|_| fault.rule != Rule::DeviceCapMissing);
            // A macro can sample several textures, and a config can treat each in its own way.
            let register = self.resource(fault.spot()).binding;
            match origin.map(|origin| groups.entry((fault.rule, origin, register))) {
                Some(Entry::Occupied(group)) => {
                    let finding = &mut findings[*group.get()];
                    finding.count += 1;
                    finding.members.push(self.describe(fault.spot()));
                }
                group => {
                    if let Some(group) = group {
                        group.insert_entry(findings.len());
                    }
                    findings.push(self.finding(fault, &mut ir));
                }
            }
        }
        fingerprint::assign(&mut findings);
        findings.retain_mut(|finding| !is_allowed(finding));
        findings
    }

    pub fn resource(&self, spot: Option<Spot>) -> Handle {
        spot.and_then(|spot| resource_of(self.dxil.code(spot.function)?, spot.inst))
            .unwrap_or_default()
    }

    /// The compiled op, and the name or else the register of its resource.
    pub fn describe(&self, spot: Option<Spot>) -> (Option<&'static str>, Option<String>) {
        spot.and_then(|spot| {
            Some(describe_op(
                self.dxil.code(spot.function)?,
                spot.inst,
                self.resource_name,
            ))
        })
        .unwrap_or_default()
    }

    pub fn written_name(&self, spot: Spot) -> Option<&'static str> {
        self.spelling.op_name(spot, self.debug)
    }

    fn finding(&self, fault: Fault, ir: &mut impl FnMut(Spot) -> String) -> Finding {
        let spot = fault.spot();
        let code = spot.and_then(|spot| self.dxil.code(spot.function));
        let (op, resource) = self.describe(spot);
        let mut places = spot.into_iter().flat_map(|spot| self.places(spot));
        let was_moved = spot
            .zip(fault.outermost)
            .is_some_and(|(op, branch)| self.was_moved(op, branch, fault.is_in_loop));
        let moved = "; the source is right, but DXC's optimiser moved the op into the branch";
        Finding {
            rule: fault.rule,
            level: fault.rule.level(),
            message: fault.message + if was_moved { moved } else { "" },
            help: if was_moved {
                advice::FOR_SUNK_OP.into()
            } else {
                fault.help
            },
            causes: fault
                .trail
                .into_iter()
                .map(|step| Cause {
                    source: self.places(step.spot).next(),
                    ir: ir(step.spot),
                    message: step.text,
                })
                .collect(),
            source: places.next(),
            inlined_at: places.take(MOST_CALLS).collect(),
            count: 1,
            function: code.map(|code| code.name()),
            members: vec![(op, resource.clone())],
            op: spot.and_then(|spot| self.written_name(spot)),
            resource,
            register: self.resource(spot).binding,
            is_one_resource: self.resource(spot).is_static,
            fingerprint: String::new(),
            ir: spot.map(ir),
            spot,
            notes: Vec::new(),
            label: fault.at.map(|at| at.text).unwrap_or_default(),
        }
    }

    /// Where an instruction was written, and then each call through which it was inlined.
    pub fn places(&self, spot: Spot) -> impl Iterator<Item = SourceLocation> {
        self.debug.into_iter().flat_map(move |debug| {
            debug.positions(spot).map(
                |Position {
                     file,
                     line,
                     column,
                     function,
                     function_line,
                 }| {
                    let file = text::display_name(file);
                    SourceLocation {
                        text: debug.sources.get(&file).cloned(),
                        file,
                        line,
                        column,
                        function: text::display_name(function),
                        function_line,
                    }
                },
            )
        })
    }

    /// The rules that comments allow for an instruction.
    pub fn allowed_at(&self, spot: Spot) -> Vec<Rule> {
        self.places(spot)
            .take(1 + MOST_CALLS)
            .flat_map(|place| allow::named_at(&place).flatten().collect::<Vec<_>>())
            .collect()
    }

    /// Whether the source runs `op` before `branch`.
    fn was_moved(&self, op: Spot, branch: Spot, is_in_loop: bool) -> bool {
        let Some(debug) = self.debug else {
            return false;
        };
        let outermost_first = |spot| self.places(spot).collect::<Vec<_>>().into_iter().rev();
        let is_apart = |(a, b): &(SourceLocation, SourceLocation)| {
            (&a.file, a.line, a.column) != (&b.file, b.line, b.column)
        };
        let is_earlier = outermost_first(op)
            .zip(outermost_first(branch))
            .find(is_apart)
            .is_some_and(|(op, branch)| {
                // An earlier line runs later in the head of a loop, or in the next round of one that was unrolled.
                let hides_order = |&(first, last): &(u32, u32)| {
                    first <= op.line && (op.line <= last || !is_in_loop)
                };
                op.file == branch.file
                    && op.function == branch.function
                    && op.line < branch.line
                    && !hlsl::loop_heads(&branch).iter().any(hides_order)
            });
        is_earlier
            && debug.origin(op).is_some_and(|origin| {
                self.sole_blocks(debug)
                    .get(&origin)
                    .is_some_and(Option::is_some)
            })
    }

    /// For each expression with a derivative or quad op, its block, unless it has copies in several.
    fn sole_blocks(&self, debug: &DebugInfo) -> &HashMap<Origin, Option<BlockId>> {
        self.sole_blocks.get_or_init(|| {
            let mut blocks = HashMap::new();
            for code in self.dxil.functions() {
                for &(inst, _) in code.notable() {
                    let Some(origin) = debug.origin(code.spot(inst)) else {
                        continue;
                    };
                    let known = blocks.entry(origin).or_insert(Some(code.block(inst)));
                    *known = known.filter(|&block| block == code.block(inst));
                }
            }
            blocks
        })
    }
}

/// Whether a comment allows the finding. A misspelt rule does not, and gets a note.
fn is_allowed(finding: &mut Finding) -> bool {
    let named: Vec<_> = finding
        .source
        .iter()
        .chain(&finding.inlined_at)
        .flat_map(allow::named_at)
        .collect();
    let misspelt = named.iter().filter_map(|rule| rule.as_ref().err());
    finding.notes.extend(misspelt.take(1).map(|error| {
        format!(
            "an `allow` comment here names an {}",
            text::printable(&error.to_string())
        )
    }));
    named.contains(&Ok(finding.rule))
}
