//! Shaders with any number of per-lane branches, in the shapes that make a naive analysis quadratic.

use dxquad::dxil::DxOp;
use dxquad::ir::{BinaryOp, BlockId, Op, Predicate, Value};

use super::assembler::{Assembler, PIXEL, Resource};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    EarlyExits,
    DeepNesting,
    Diamonds,
    LoopWithBreaks,
    NestedLoops,
}

pub const SHAPES: [Shape; 5] = [
    Shape::EarlyExits,
    Shape::DeepNesting,
    Shape::Diamonds,
    Shape::LoopWithBreaks,
    Shape::NestedLoops,
];

struct Builder {
    asm: Assembler,
    input: Value,
    sum: Value,
}

impl Builder {
    /// Lanes that pass go on in a new block. Returns the edge of the others, with the sum that they carry.
    fn test(&mut self, index: usize, otherwise: BlockId) -> (Value, BlockId) {
        let (bound, next, edge) = (
            self.asm.real(index as f32),
            self.asm.new_block(),
            (self.sum, self.asm.block),
        );
        let condition = self.asm.compare(Predicate::FOgt, self.input, bound);
        self.asm.branch(condition, next, otherwise);
        self.asm.enter(next);
        edge
    }

    /// Adds a sample that is at fault.
    fn sample(&mut self, index: usize) {
        let scale = self.asm.real(index as f32 + 2.0);
        let coordinate = self.asm.binary(BinaryOp::Mul, self.input, scale);
        let texel = self.asm.sample(
            DxOp::Sample,
            Resource::Texture,
            [coordinate, self.input],
            &[],
        );
        self.sum = self.asm.binary(BinaryOp::Add, self.sum, texel);
    }

    fn join(&mut self, block: BlockId, mut edges: Vec<(Value, BlockId)>) {
        edges.push((self.sum, self.asm.block));
        self.asm.jump(block);
        self.asm.enter(block);
        self.sum = self.asm.phi(&edges);
    }

    fn step(&mut self, index: usize, otherwise: BlockId) -> (Value, BlockId) {
        let edge = self.test(index, otherwise);
        self.sample(index);
        edge
    }

    fn open_loop(&mut self) -> BlockId {
        let header = self.asm.new_block();
        self.asm.jump(header);
        self.asm.enter(header);
        header
    }
}

/// Bare bitcode with `branches` branches, and a faulty sample under each.
pub fn build(shape: Shape, branches: usize) -> Vec<u8> {
    let mut asm = Assembler::default();
    let input = asm.input(0, 0);
    let mut this = Builder {
        asm,
        input,
        sum: input,
    };
    match shape {
        Shape::EarlyExits | Shape::LoopWithBreaks => {
            let (header, end) = (
                (shape == Shape::LoopWithBreaks).then(|| this.open_loop()),
                this.asm.new_block(),
            );
            let edges = (0..branches).map(|index| this.step(index, end)).collect();
            if let Some(header) = header {
                this.test(branches, header);
            }
            this.join(end, edges);
        }
        Shape::DeepNesting | Shape::Diamonds => {
            let mut open = Vec::new();
            for index in 0..branches {
                let after = this.asm.new_block();
                let edge = this.step(index, after);
                if shape == Shape::Diamonds {
                    this.join(after, vec![edge])
                } else {
                    open.push((after, edge))
                }
            }
            open.into_iter()
                .rev()
                .for_each(|(after, edge)| this.join(after, vec![edge]));
        }
        Shape::NestedLoops => {
            let mut headers = Vec::new();
            for index in 0..branches {
                headers.push(this.open_loop());
                this.sample(index);
            }
            for (index, header) in headers.into_iter().enumerate().rev() {
                this.test(index, header);
            }
        }
    }
    this.asm.output(0, this.sum);
    this.asm.inst(Op::Ret, this.asm.void, &[]);
    this.asm.finish(PIXEL)
}
