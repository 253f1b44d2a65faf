//! LLVM 14 reads DXIL too. It has to see what we see, and its verifier has to accept what we write.

use dxquad::container::FourCc;
use dxquad::ir::{self, Module};
use dxquad::shader::Shader;
use dxquad::{FixOptions, Strategy};
use inkwell::context::Context;
use inkwell::memory_buffer::MemoryBuffer;
use llvm_ir::{Constant, Instruction, Name, Operand, Terminator};

use crate::common::cases;

/// For each function its name, and for each block its length, its successors and its callees.
type Outline = Vec<(String, Vec<(usize, Vec<usize>, Vec<String>)>)>;

fn ours(module: &Module) -> Outline {
    let name = |function| String::from_utf8_lossy(module.function_name(function)).into_owned();
    let block = |body: &ir::Body, id| {
        let insts = &body.blocks[id].insts;
        let callees: Vec<_> = insts
            .iter()
            .filter_map(|&inst| body.insts[inst].op.callee())
            .map(name)
            .collect();
        let successors = body
            .successors(id)
            .map(|next| body.layout.iter().position(|&block| block == next).unwrap());
        // LLVM 14 drops debug info of this age.
        let (debug, callees): (Vec<_>, _) = callees
            .into_iter()
            .partition(|callee| callee.starts_with("llvm.dbg."));
        (insts.len() - 1 - debug.len(), successors.collect(), callees)
    };
    module
        .bodies()
        .map(|(id, body)| {
            (
                name(id),
                body.layout.iter().map(|&id| block(body, id)).collect(),
            )
        })
        .collect()
}

fn theirs(module: &llvm_ir::Module) -> Outline {
    let callee = |inst: &Instruction| {
        let Instruction::Call(call) = inst else {
            return None;
        };
        let Operand::ConstantOperand(constant) = call.function.as_ref().right()? else {
            return None;
        };
        if let Constant::GlobalReference {
            name: Name::Name(name),
            ..
        } = &**constant
        {
            Some(name.to_string())
        } else {
            None
        }
    };
    let block = |function: &llvm_ir::Function, block: &llvm_ir::BasicBlock| {
        let successors = match &block.term {
            Terminator::Br(branch) => vec![&branch.dest],
            Terminator::CondBr(branch) => vec![&branch.true_dest, &branch.false_dest],
            Terminator::Switch(switch) => [&switch.default_dest]
                .into_iter()
                .chain(switch.dests.iter().map(|case| &case.1))
                .collect(),
            _ => vec![],
        };
        let position = |name: &Name| {
            function
                .basic_blocks
                .iter()
                .position(|block| block.name == *name)
                .unwrap()
        };
        (
            block.instrs.len(),
            successors.into_iter().map(position).collect(),
            block.instrs.iter().filter_map(callee).collect(),
        )
    };
    module
        .functions
        .iter()
        .map(|function| {
            (
                function.name.clone(),
                function
                    .basic_blocks
                    .iter()
                    .map(|each| block(function, each))
                    .collect(),
            )
        })
        .collect()
}

fn compare(name: &str, shader: &[u8]) {
    let shader = Shader::load(shader).unwrap();
    for bitcode in [FourCc::DXIL, FourCc::ILDB]
        .into_iter()
        .filter_map(|part| shader.bitcode(part))
    {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bitcode).unwrap();
        let (context, buffer) = (
            Context::create(),
            MemoryBuffer::create_from_file(file.path()).unwrap(),
        );
        let module = inkwell::module::Module::parse_bitcode_from_buffer(&buffer, &context)
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        module
            .verify()
            .unwrap_or_else(|error| panic!("{name}: {error}"));
        module.strip_debug_info();
        assert!(module.write_bitcode_to_path(file.path()));
        assert_eq!(
            ours(&ir::read(bitcode).unwrap()),
            theirs(&llvm_ir::Module::from_bc_path(&file).unwrap()),
            "{name}"
        );
    }
}

#[test]
fn llvm_agrees_on_the_test_data_and_on_its_repairs() {
    let mut repairs = 0;
    for case in cases()
        .iter()
        .filter(|case| case.options == Default::default())
    {
        compare(&case.file, &case.bytes());
        for &strategy in Strategy::ALL {
            let mut options = FixOptions::default();
            (options.strategy, options.direct_inputs) = (strategy, true);
            for fixed in dxquad::fix(&case.bytes(), &options)
                .iter()
                .filter(|fixed| !fixed.changes.is_empty())
            {
                compare(&format!("{} after {strategy}", case.file), &fixed.bytes);
                repairs += 1;
            }
        }
    }
    assert!(repairs > 200);
}
