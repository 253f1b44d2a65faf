//! Control flow that no compiler at hand writes.

use dxquad::dxil::DxOp;
use dxquad::ir::{BinaryOp, Op, Predicate, Value};
use dxquad::{FixOptions, Rule, Strategy};

use crate::common::assembler::{Assembler, PIXEL, Resource};
use crate::common::shapes::{self, SHAPES};

fn sample(asm: &mut Assembler) {
    let input = asm.input(0, 0);
    let coordinate = asm.binary(BinaryOp::Mul, input, input);
    let texel = asm.sample(DxOp::Sample, Resource::Texture, [coordinate; 2], &[]);
    asm.output(0, texel);
}

fn condition(asm: &mut Assembler, is_per_lane: bool) -> Value {
    let (value, zero) = if is_per_lane {
        (asm.input(0, 1), asm.real(0.0))
    } else {
        (asm.input(1, 0), asm.number(0))
    };
    asm.compare(
        if is_per_lane {
            Predicate::FOgt
        } else {
            Predicate::Eq
        },
        value,
        zero,
    )
}

fn flow_errors(shader: &[u8]) -> usize {
    let findings = dxquad::check(shader, &Default::default()).unwrap().findings;
    findings
        .iter()
        .filter(|finding| finding.rule == Rule::DerivativeInDivergentFlow)
        .count()
}

/// A cycle of two blocks that can be entered at either, with a sample in it and one after it.
fn irreducible(entry_is_per_lane: bool, exit_is_per_lane: bool) -> Vec<u8> {
    let mut asm = Assembler::default();
    let [a, b, end] = [(); 3].map(|()| asm.new_block());
    let (entry, exit) = (
        condition(&mut asm, entry_is_per_lane),
        condition(&mut asm, exit_is_per_lane),
    );
    asm.branch(entry, a, b);
    asm.enter(a);
    asm.jump(b);
    asm.enter(b);
    sample(&mut asm);
    asm.branch(exit, end, a);
    asm.enter(end);
    sample(&mut asm);
    asm.inst(Op::Ret, asm.void, &[]);
    asm.finish(PIXEL)
}

#[test]
fn irreducible_flow_gets_a_safe_answer_and_no_repair() {
    assert_eq!(
        [(false, false), (false, true), (true, true)]
            .map(|(entry, exit)| flow_errors(&irreducible(entry, exit))),
        [0, 1, 1]
    );
    let fixed = dxquad::fix(&irreducible(false, true), &FixOptions::default()).unwrap();
    assert!(fixed.changes.is_empty() && fixed.unrepaired[0].reason.contains("irreducible"));
}

#[test]
fn an_unknown_op_is_per_lane() {
    let mut asm = Assembler::default();
    let [inside, end] = [(); 2].map(|()| asm.new_block());
    let result = asm.dx(DxOp::ViewID, "future.i1", asm.boolean, &[]);
    let opcode = asm.number(9999);
    asm.body.operands_mut(result.inst().unwrap())[0] = opcode;
    asm.branch(result, inside, end);
    asm.enter(inside);
    sample(&mut asm);
    asm.jump(end);
    asm.enter(end);
    asm.inst(Op::Ret, asm.void, &[]);
    assert_eq!(flow_errors(&asm.finish(PIXEL)), 1);
}

#[test]
fn large_functions_need_no_deep_stack() {
    const BRANCHES: usize = 3000;
    let work = || {
        for shape in SHAPES {
            let shader = shapes::build(shape, BRANCHES);
            assert_eq!(flow_errors(&shader), BRANCHES, "{shape:?}");
            let mut options = FixOptions::default();
            options.strategy = Strategy::QuadAny;
            assert_eq!(
                dxquad::fix(&shader, &options).unwrap().unrepaired,
                [],
                "{shape:?}"
            );
        }
    };
    std::thread::Builder::new()
        .stack_size(192 << 10)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
}

/// Each early exit is followed by a loop whose coordinate changes.
fn loops_after_exits(count: usize) -> Vec<u8> {
    let mut asm = Assembler::default();
    let end = asm.new_block();
    for _ in 0..count {
        let (stays, input, before) = (condition(&mut asm, true), asm.input(0, 0), asm.block);
        let (header, after) = (asm.new_block(), asm.new_block());
        asm.branch(stays, header, end);
        asm.enter(header);
        let coordinate = asm.phi(&[(input, before), (input, header)]);
        let texel = asm.sample(DxOp::Sample, Resource::Texture, [coordinate; 2], &[]);
        asm.body.operands_mut(coordinate.inst().unwrap())[2] = texel;
        let goes_on = condition(&mut asm, false);
        asm.branch(goes_on, header, after);
        asm.enter(after);
    }
    asm.jump(end);
    asm.enter(end);
    asm.inst(Op::Ret, asm.void, &[]);
    asm.finish(PIXEL)
}

#[test]
fn arms_can_be_nested_to_any_depth() {
    for count in [24, 100] {
        let fixed = dxquad::fix(&loops_after_exits(count), &FixOptions::default()).unwrap();
        assert_eq!((fixed.changes.len(), fixed.unrepaired.len()), (count, 0));
    }
}
