//! Source positions for the instructions of the DXIL part, taken from a debug build of the same shader.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use super::ops::at;
use super::{Binding, Code, DxOp, Dxil, Sources, Spot};
use crate::arena::Arena;
use crate::ir::{BlockId, DebugKind, FunctionId, InstId, Location, MetadataId, Module, Op, Value};

/// Deeper than any real inlining or nesting of scopes, and an end to a cycle.
const MOST_STEPS: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position<'a> {
    pub file: &'a [u8],
    pub line: u32,
    pub column: u32,
    /// The function whose text holds the position.
    pub function: &'a [u8],
    /// Where that function starts.
    pub function_line: u32,
}

/// Equal for the instructions of one expression, and for their copies in an unrolled loop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Origin(u64);

#[derive(Debug)]
pub struct DebugInfo {
    pub twin: Dxil,
    pub sources: Sources,
    locations: FxHashMap<FunctionId, Arena<InstId, Option<Location>>>,
}

impl DebugInfo {
    /// `twin` is `dxil` before it was stripped. `None` if it has no locations.
    pub fn new(dxil: &Dxil, twin: Dxil, srci: Option<&[u8]>) -> Option<Self> {
        let by_name: HashMap<_, _> = twin
            .functions()
            .map(|code| (twin.module.function_name(code.id), code))
            .collect();
        let twins = dxil
            .functions()
            .filter_map(|code| Some((code, *by_name.get(dxil.module.function_name(code.id))?)));
        let twins = twins.filter(|(_, twin)| !twin.body.locations.is_empty());
        let locations: FxHashMap<_, _> = twins
            .map(|(code, twin)| (code.id, align(code, twin)))
            .collect();
        let sources = Sources::new(Some(&twin.module), srci);
        (!locations.is_empty()).then_some(Self {
            twin,
            sources,
            locations,
        })
    }

    pub fn origin(&self, spot: Spot) -> Option<Origin> {
        let mut hasher = DefaultHasher::new();
        let mut positions = self.positions(spot).peekable();
        positions.peek()?;
        for Position {
            file, line, column, ..
        } in positions
        {
            // The module holds each path once.
            (file.as_ptr(), line, column).hash(&mut hasher);
        }
        Some(Origin(hasher.finish()))
    }

    /// Where an instruction was written, and then each call through which it was inlined.
    pub fn positions(&self, spot: Spot) -> impl Iterator<Item = Position<'_>> {
        let module = &self.twin.module;
        let first = self
            .locations
            .get(&spot.function)
            .and_then(|locations| *locations.get(spot.inst)?);
        let chain =
            std::iter::successors(first, |location| module.location_node(location.inlined_at?));
        // Line 0 marks code that the compiler made up.
        chain
            .take(MOST_STEPS)
            .filter(|location| location.line > 0)
            .filter_map(|location| position(module, location))
    }
}

impl Dxil {
    /// Whether `other` has the same notable ops on the same resources, in whatever blocks.
    pub fn has_same_ops_as(&self, other: &Dxil) -> bool {
        let without_block = |(_, op, binding)| (op, binding);
        let theirs = other.outline().map(without_block);
        self.outline().map(without_block).eq(theirs)
    }

    /// Whether `twin` has the same notable ops in the same blocks, so that each gets its own line.
    pub fn is_in_step_with(&self, twin: &Dxil) -> bool {
        self.outline().eq(twin.outline())
    }

    /// Each notable op, with its block and its resource.
    fn outline(&self) -> impl Iterator<Item = (BlockId, DxOp, Option<Binding>)> {
        self.functions().flat_map(|code| {
            code.notable().iter().map(move |&(inst, op)| {
                let handle = code.operand(inst, at::VALUE);
                let binding = handle.and_then(|handle| code.handle(handle).binding);
                (code.block(inst), op, binding)
            })
        })
    }
}

fn position(
    module: &Module,
    Location {
        line,
        column,
        scope,
        ..
    }: Location,
) -> Option<Position<'_>> {
    let text = |node: MetadataId, name| module.metadata_text(module.debug_node(node, name));
    let mut scopes =
        std::iter::successors(scope, |&scope| module.debug_node(scope, "scope")).take(MOST_STEPS);
    let function = scopes.find(|&scope| module.debug_kind(scope) == Some(DebugKind::Subprogram));
    let file = text(module.debug_node(scope?, "file")?, "filename")?;
    Some(Position {
        file,
        line,
        column,
        function: function
            .and_then(|function| text(function, "name"))
            .unwrap_or_default(),
        function_line: function
            .and_then(|function| module.debug_number(function, "line"))
            .map_or(line, |start| start as u32),
    })
}

type Kind = (Discriminant<Op>, Option<DxOp>);

fn by_kind(code: Code) -> FxHashMap<Kind, Vec<InstId>> {
    let mut kinds = FxHashMap::<_, Vec<_>>::default();
    for inst in code.body.code().filter(|&inst| !code.is_marker(inst)) {
        kinds
            .entry((discriminant(&code.body.insts[inst].op), code.op(inst)))
            .or_default()
            .push(inst);
    }
    kinds
}

/// Pairs the instructions of each kind in order. A kind whose counts differ gets no locations, since a
/// wrong line is worse than none.
fn align(code: Code, twin: Code) -> Arena<InstId, Option<Location>> {
    let mut locations = Arena::filled(code.body.insts.len(), None);
    let (twins, variables) = (by_kind(twin), variables(twin));
    for (kind, insts) in by_kind(code) {
        let twins = twins.get(&kind).filter(|twins| twins.len() == insts.len());
        for (inst, &other) in insts.into_iter().zip(twins.into_iter().flatten()) {
            locations[inst] = place(twin, other, &variables);
        }
    }
    locations
}

/// For each value that is assigned to a variable, where the first such variable is declared.
fn variables(code: Code) -> FxHashMap<InstId, Location> {
    let mut variables = FxHashMap::default();
    for marker in code.body.code().filter(|&inst| code.is_marker(inst)) {
        if let Some(Value::Wrapped(wrapped)) = code.operand(marker, 0)
            && let Some(value) = code.body.wrapped[wrapped].inst()
            && let Some(location) = code.body.location(marker).filter(|at| at.line > 0)
        {
            variables.entry(value).or_insert(location);
        }
    }
    variables
}

/// DXC gives a phi no location. It gives the read of an input that of the function's first instruction,
/// which can be the initialiser of any `static`. Both are shown at their variable.
fn place(code: Code, inst: InstId, variables: &FxHashMap<InstId, Location>) -> Option<Location> {
    let own = code.body.location(inst).filter(|at| at.line > 0);
    let variable = variables.get(&inst).copied();
    if code.op(inst).is_some_and(DxOp::reads_parameter) {
        let is_parameter = |location: &Location| is_in_signature(code.module, *location);
        return own.filter(is_parameter).or(variable.filter(is_parameter));
    }
    let block = code.block(inst);
    let test = || {
        let test = code.body.condition(block)?.inst()?;
        code.body.location(test)
    };
    match own {
        Some(own) => Some(own),
        None if inst == code.body.terminator(block) => test(),
        // A call that was inlined can still have a place, though its own line is 0.
        None => variable.or(code.body.location(inst)),
    }
}

/// Whether `location` is between the name of a function that was not inlined and its opening brace.
fn is_in_signature(module: &Module, location: Location) -> bool {
    let Some(scope) = location.scope else {
        return false;
    };
    let line = |name| module.debug_number(scope, name).unwrap_or_default();
    location.inlined_at.is_none()
        && module.debug_kind(scope) == Some(DebugKind::Subprogram)
        && location.column > 0
        && (line("line")..=line("scopeLine")).contains(&location.line.into())
}
