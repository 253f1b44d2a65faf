//! Checks the rules of SSA form and of types that a rewrite relies on, and could break.

use crate::analysis::Cfg;
use crate::arena::{Arena, Lists};
use crate::ir::{BlockId, Body, InstId, Module, Op, Type, Value};

type Verdict = Result<(), &'static str>;

pub fn verify(module: &Module) -> Verdict {
    module.bodies().try_for_each(|(_, body)| {
        body.code().try_for_each(|inst| types(module, body, inst))?;
        phis(body)?;
        dominance(body)
    })
}

/// dxil-spirv, which Proton uses, reads a reference to a later record as null.
pub fn verify_metadata_order(module: &Module) -> Verdict {
    ensure(
        !module.has_forward_shader_metadata(),
        "the shader's metadata refers to a later record",
    )
}

fn ensure(holds: bool, problem: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(problem) }
}

fn types(module: &Module, body: &Body, inst: InstId) -> Verdict {
    let (own, operands) = (body.insts[inst].ty, body.operands(inst));
    let ty = |value: Value| module.type_of(body, value);
    let is_bool =
        |value| ty(value).is_some_and(|ty| module.types[module.types.scalar(ty)] == Type::Int(1));
    let fits = match (body.insts[inst].op, operands) {
        (Op::Binary(..), _) => operands.iter().all(|&operand| ty(operand) == Some(own)),
        (Op::Compare(..), &[left, right]) => ty(left) == ty(right),
        (Op::Select, &[condition, yes, no]) => {
            is_bool(condition) && ty(yes) == Some(own) && ty(no) == Some(own)
        }
        (Op::Phi, _) => body.incoming(inst).all(|(value, _)| ty(value) == Some(own)),
        (Op::Br, &[condition, _, _]) => is_bool(condition),
        (Op::Switch, [value, _, cases @ ..]) => cases
            .iter()
            .step_by(2)
            .all(|&case| module.int(case).is_some() && ty(case) == ty(*value)),
        (Op::Call(call), _) => module
            .types
            .signature(module.functions[call.callee].ty)
            .is_some_and(|(returns, params)| {
                returns == own
                    && params
                        .iter()
                        .zip(operands)
                        .all(|(&param, &operand)| ty(operand).is_none_or(|ty| ty == param))
            }),
        _ => true,
    };
    ensure(fits, "an operand has the wrong type")
}

fn phis(body: &Body) -> Verdict {
    let edges: Vec<_> = body
        .blocks
        .ids()
        .flat_map(|from| body.successors(from).map(move |to| (to, from)))
        .collect();
    let predecessors: Lists<BlockId, BlockId> = Lists::group(body.blocks.len(), &edges);
    ensure(
        predecessors[body.layout[0]].is_empty(),
        "a branch leads to the entry block",
    )?;
    for (block, phi) in body
        .layout
        .iter()
        .flat_map(|&block| body.phis(block).map(move |phi| (block, phi)))
    {
        let mut listed: Vec<_> = body.incoming(phi).map(|(_, from)| from).collect();
        listed.sort_unstable();
        ensure(
            listed == predecessors[block],
            "a phi does not list the edges into its block",
        )?;
    }
    Ok(())
}

fn dominance(body: &Body) -> Verdict {
    let cfg = Cfg::new(body);
    let mut is_behind = Arena::filled(body.insts.len(), false);
    // Only reducible flow has exact dominators, and no other is rewritten.
    for &block in cfg.order.iter().take_while(|_| cfg.is_reducible) {
        let reaches = |value: InstId, to| {
            cfg.is_reachable(body.insts[value].block)
                && cfg.dominators.contains(body.insts[value].block, to)
        };
        for &inst in &body.blocks[block].insts {
            let is_defined = match body.insts[inst].op {
                Op::Phi => body.incoming(inst).all(|(value, from)| {
                    !cfg.is_reachable(from) || value.inst().is_none_or(|value| reaches(value, from))
                }),
                _ => body
                    .operands(inst)
                    .iter()
                    .filter_map(|operand| operand.inst())
                    .all(|value| is_behind[value] && reaches(value, block)),
            };
            ensure(is_defined, "a value is used where it may not be defined")?;
            is_behind[inst] = true;
        }
    }
    Ok(())
}
