//! Input that is damaged, or made to hurt. What the fuzz targets find belongs here too.

use dxquad::analysis::Analysis;
use dxquad::bitstream::Writer;
use dxquad::container::{Container, FourCc};
use dxquad::dxil::DxOp;
use dxquad::ir::{BinaryOp, Call, ConstantKind, Op, Predicate, Type};
use dxquad::shader::Shader;
use dxquad::{Error, FixOptions, Rule, Strategy};

use crate::common::assembler::{Assembler, PIXEL};
use crate::common::blob;
use crate::common::floods::FLOODS;

#[track_caller]
fn assert_refused(shader: &[u8], cause: &str) {
    let result = dxquad::check(shader, &Default::default());
    assert!(
        matches!(&result, Err(Error::Damaged(detail)) if detail.to_string().contains(cause)),
        "{result:?}"
    );
}

#[test]
fn a_cut_shader_is_an_error_wherever_it_is_cut() {
    let shader = blob("light-loop-continue.dxil");
    (1..shader.len()).for_each(|len| assert_refused(&shader[..len], "cut short"));
}

#[test]
fn no_flipped_bit_panics() {
    let (shader, mut survivors) = (blob("light-loop-continue.dxil"), 0);
    for bit in (160..8 * shader.len()).step_by(5) {
        let mut damaged = shader.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        survivors += usize::from(
            dxquad::sign(&damaged)
                .and_then(|signed| dxquad::fix(&signed.bytes, &FixOptions::default()))
                .is_ok(),
        );
    }
    assert!(survivors > 1000, "too few flips got as far as the repairs");
}

#[test]
fn sizes_in_a_header_are_not_trusted() {
    let with = |offset: usize| {
        let mut shader = blob("hoisted-sample.dxil");
        shader[offset..offset + 4].fill(0xff);
        shader
    };
    assert_refused(&with(24), "bytes in a container");
    assert_refused(&with(28), "parts in a container");
    assert_refused(&with(32), "lies outside");
}

#[test]
fn records_that_cost_a_few_bits_are_counted() {
    FLOODS
        .iter()
        .for_each(|flood| assert_refused(&flood.build(), &flood.limit.to_string()));
}

fn finish(mut asm: Assembler) -> Vec<u8> {
    asm.inst(Op::Ret, asm.void, &[]);
    asm.finish(PIXEL)
}

#[test]
fn types_and_constants_that_double_with_each_level_are_refused() {
    let mut asm = Assembler::default();
    (0..40).fold(asm.int, |half, _| {
        asm.module.types.intern(Type::Struct {
            name: None,
            packed: false,
            fields: [half, half][..].into(),
        })
    });
    assert_refused(&finish(asm), "parts in one type");

    let mut asm = Assembler::default();
    let huge = (0..40).fold(asm.number(1), |half, _| {
        let members = asm.module.values.add([half, half]);
        asm.constant(asm.int, ConstantKind::Aggregate(members))
    });
    asm.output(0, huge);
    assert_refused(&finish(asm), "parts in one constant");
}

#[test]
fn calls_that_double_with_each_level_are_analysed() {
    let mut asm = Assembler::default();
    let value = asm.input(0, 0);
    asm.dx(DxOp::DerivCoarseX, "unary.f32", asm.float, &[value]);
    for level in 0..60 {
        asm.inst(Op::Ret, asm.void, &[]);
        let callee = asm.define(&format!("level{level}"), asm.void);
        asm.inst(Op::Call(Call::plain(callee)), asm.void, &[]);
        asm.inst(Op::Call(Call::plain(callee)), asm.void, &[]);
    }
    assert_eq!(
        dxquad::check(&finish(asm), &Default::default())
            .unwrap()
            .findings,
        []
    );
}

#[test]
fn recursion_is_analysed_and_not_unrolled() {
    let mut asm = Assembler::default();
    let (value, zero) = (asm.input(0, 0), asm.real(0.0));
    let square = asm.binary(BinaryOp::Mul, value, value);
    asm.dx(DxOp::DerivCoarseX, "unary.f32", asm.float, &[square]);
    let (again, done) = (asm.new_block(), asm.new_block());
    let is_negative = asm.compare(Predicate::FOlt, value, zero);
    asm.branch(is_negative, again, done);
    asm.enter(again);
    let itself = asm.module.functions.next_id();
    asm.inst(Op::Call(Call::plain(itself)), asm.void, &[]);
    asm.jump(done);
    asm.enter(done);
    asm.inst(Op::Ret, asm.void, &[]);
    assert_eq!(asm.define("recurse", asm.void), itself);
    asm.inst(Op::Call(Call::plain(itself)), asm.void, &[]);
    let shader = finish(asm);

    let report = dxquad::check(&shader, &Default::default()).unwrap();
    let rules: Vec<_> = report.findings.iter().map(|found| found.rule).collect();
    assert_eq!(rules, [Rule::DerivativeInDivergentFlow]);
    let (dxil, mut instances) = (Shader::load(&shader).unwrap().dxil, 0);
    Analysis::new(&dxil)
        .unwrap()
        .for_each_run(false, |run| instances += run.instances().count())
        .unwrap();
    assert_eq!(instances, 3);
}

#[test]
fn a_result_type_cannot_be_used_to_nest_types() {
    const FIRST_DERIVED_TYPE: u64 = 2;
    let mut writer = Writer::default();
    // A module, its types `i32` and `i32 ()`, one function, and in that an `alloca` of the function's address.
    writer.enter(8, 3);
    writer.enter(17, 4);
    writer.record(7, &[32]);
    writer.record(21, &[0, 0]);
    writer.exit();
    writer.record(8, &[1, 0, 0, 0, 0]);
    writer.enter(12, 4);
    writer.record(19, &[FIRST_DERIVED_TYPE, 0, 0, 1 << 6]);
    (0..2).for_each(|_| writer.exit());
    assert_refused(&writer.finish(), "a type does not exist");
}

#[test]
fn a_cut_pdb_is_only_a_note() {
    let (shader, pdb) = (blob("pdb/shader.dxil"), blob("pdb/shader.pdb"));
    for len in (0..pdb.len() - 512).step_by(97) {
        let report = dxquad::check_with_pdb(&shader, &pdb[..len], &Default::default()).unwrap();
        assert!(
            report.findings[0].source.is_none() && report.notes[0].contains("is not used"),
            "cut to {len}"
        );
    }
}

#[test]
fn a_library_with_no_place_for_its_flags_is_refused() {
    let mut module = Shader::load(&blob("attribute-in-library.dxil"))
        .unwrap()
        .dxil
        .module;
    let entries = module.named_metadata("dx.entryPoints").to_vec();
    module
        .metadata
        .named
        .retain(|named| named.nodes[..] != entries);
    assert_refused(&dxquad::ir::write(&module), "dx.entryPoints");
}

#[test]
fn comments_are_not_left_behind_in_damaged_debug_info() {
    let shader = blob("allowed-and-faulty.debug.dxil");
    let mut container = Container::parse(&shader).unwrap();
    let mut twin =
        dxquad::ir::read(container.program(FourCc::ILDB).unwrap().unwrap().bitcode).unwrap();
    let int = twin.types.intern(Type::Int(32));
    let wrong = twin.add_constant(int, ConstantKind::Int(7));
    let body = twin
        .functions
        .values_mut()
        .find_map(|function| function.body.as_mut())
        .unwrap();
    let product = body
        .code()
        .find(|&inst| matches!(body.insts[inst].op, Op::Binary(BinaryOp::Mul, _)))
        .unwrap();
    body.operands_mut(product)[1] = wrong;
    container
        .set_bitcode(FourCc::ILDB, &dxquad::ir::write(&twin))
        .unwrap();
    let error = dxquad::fix(&container.to_signed_bytes(), &FixOptions::default()).unwrap_err();
    assert!(error.to_string().contains("`allow` comments"), "{error}");
}

#[test]
fn comments_do_not_follow_debug_info_that_holds_other_code() {
    let shader = blob("allowed-and-faulty.debug.dxil");
    let voted = dxquad::fix(&shader, &FixOptions::default()).unwrap().bytes;
    let voted = Container::parse(&voted).unwrap();
    let mut container = Container::parse(&shader).unwrap();
    container.replace(FourCc::ILDB, voted.part(FourCc::ILDB).unwrap().to_vec());

    let mut options = FixOptions::default();
    options.strategy = Strategy::Hoist;
    let error = dxquad::fix(&container.to_signed_bytes(), &options).unwrap_err();
    assert!(error.to_string().contains("holds other code"), "{error}");
}
