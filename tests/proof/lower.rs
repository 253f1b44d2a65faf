//! Turns a random program into DXIL, in SSA form.

use dxquad::dxil::DxOp;
use dxquad::ir::*;

use crate::common::assembler::{Assembler, Resource, Target};
use crate::programs::{Destination, Expr, Program, Statement, VARIABLES};

type Variables = [Value; VARIABLES];

/// A block that is still to be entered, and the edges into it.
struct Meeting {
    block: BlockId,
    edges: Vec<(BlockId, Variables)>,
}

struct Scope {
    after: Meeting,
    /// For a loop: its header, and the value that its counter takes along each back edge.
    again: Option<(Meeting, Value)>,
}

struct Lowering {
    asm: Assembler,
    target: Target,
    variables: Variables,
    scopes: Vec<Scope>,
    /// An array of four integers, which the callee gets a pointer to.
    array: Value,
    callee: Option<FunctionId>,
    is_main: bool,
}

pub fn lower(program: &Program) -> Vec<u8> {
    let mut asm = Assembler::default();
    let array_type = asm.module.types.intern(Type::Array {
        len: 4,
        of: asm.int,
    });
    let pointer = asm.module.types.intern(Type::Pointer {
        to: array_type,
        space: 0,
    });
    let (argument, array) = (
        Value::Arg(asm.body.args.push(asm.int)),
        Value::Arg(asm.body.args.push(pointer)),
    );
    let start = [asm.number(0), asm.number(1), asm.real(0.0), asm.real(0.5)];
    let variables = [argument, start[1], start[2], start[3]];
    let mut this = Lowering {
        asm,
        target: program.target,
        variables,
        scopes: Vec::new(),
        array,
        callee: None,
        is_main: false,
    };
    // Most programs make no call, and then the callee would only be an exported function.
    if format!("{:?}", program.main).contains("Call") {
        this.all(&program.callee);
        this.leave();
        this.callee = Some(this.asm.define("callee", this.asm.int));
    }
    this.asm.body.args = Default::default();
    let one = this.asm.number(1);
    (this.is_main, this.variables) = (true, start);
    this.array = this.asm.inst(
        Op::Alloca {
            of: array_type,
            align: 3,
        },
        pointer,
        &[one],
    );
    this.all(&program.main);
    this.leave();
    this.asm.finish(program.target)
}

const ACCESS: Access = Access {
    align: 3,
    volatile: false,
    ordering: Ordering::NotAtomic,
    single_thread: false,
};

impl Lowering {
    fn leave(&mut self) {
        for (column, value) in
            (0..)
                .zip(self.variables)
                .take(if self.is_main { VARIABLES } else { 0 })
        {
            let value = self.convert(value, self.asm.float);
            self.asm.output(column, value);
        }
        self.asm.inst(
            Op::Ret,
            self.asm.void,
            if self.is_main {
                &[]
            } else {
                &self.variables[..1]
            },
        );
    }

    fn meeting(&mut self) -> Meeting {
        Meeting {
            block: self.asm.new_block(),
            edges: Vec::new(),
        }
    }

    /// Records an edge from the current block.
    fn edge(&self, to: &mut Meeting) -> BlockId {
        to.edges.push((self.asm.block, self.variables));
        to.block
    }

    fn arrive(&mut self, at: Meeting) {
        self.asm.enter(at.block);
        for variable in 0..VARIABLES {
            let incoming: Vec<_> = at
                .edges
                .iter()
                .map(|(from, variables)| (variables[variable], *from))
                .collect();
            let is_same = incoming.iter().all(|edge| edge.0 == incoming[0].0);
            self.variables[variable] = if is_same {
                incoming[0].0
            } else {
                self.asm.phi(&incoming)
            };
        }
    }

    fn all(&mut self, statements: &[Statement]) {
        statements
            .iter()
            .for_each(|statement| self.statement(statement));
    }

    /// An empty arm is an edge straight to the end.
    fn arms(&mut self, arms: &[&[Statement]], terminate: impl FnOnce(&mut Assembler, &[BlockId])) {
        let (mut after, before) = (self.meeting(), self.variables);
        let blocks: Vec<_> = arms
            .iter()
            .map(|arm| {
                if arm.is_empty() {
                    self.edge(&mut after)
                } else {
                    self.asm.new_block()
                }
            })
            .collect();
        terminate(&mut self.asm, &blocks);
        for (arm, &block) in arms.iter().zip(&blocks).filter(|(arm, _)| !arm.is_empty()) {
            self.variables = before;
            self.asm.enter(block);
            self.all(arm);
            let to = self.edge(&mut after);
            self.asm.jump(to);
        }
        self.arrive(after);
    }

    fn statement(&mut self, statement: &Statement) {
        let (int, void) = (self.asm.int, self.asm.void);
        match statement {
            Statement::Assign(variable, value) => {
                self.variables[*variable] =
                    self.typed(value, self.asm.type_of(self.variables[*variable]))
            }
            Statement::StoreLocal(index, value) => {
                let operands = [self.address(index, true), self.typed(value, int)];
                self.asm.inst(Op::Store(ACCESS), void, &operands);
            }
            Statement::StoreUav(index, value) => {
                let arguments = [
                    self.asm.handle(Resource::Uav),
                    self.masked(index, 3),
                    self.asm.number(0),
                    self.typed(value, int),
                ];
                self.asm
                    .dx(DxOp::BufferStore, "bufferStore.i32", void, &arguments);
            }
            Statement::Barrier => {
                const GROUP_SYNC_AND_FENCE: i64 = 9;
                if matches!(self.target, Target::Compute(_)) {
                    let mode = self.asm.number(GROUP_SYNC_AND_FENCE);
                    self.asm.dx(DxOp::Barrier, "barrier", void, &[mode]);
                }
            }
            Statement::Atomic(variable) => {
                let (zero, one) = (self.asm.number(0), self.asm.number(1));
                let arguments = [self.asm.handle(Resource::Uav), zero, zero, zero, zero, one];
                let old = self
                    .asm
                    .dx(DxOp::AtomicBinOp, "atomicBinOp.i32", int, &arguments);
                self.variables[*variable] =
                    self.convert(old, self.asm.type_of(self.variables[*variable]));
            }
            Statement::Discard(condition) => {
                let condition = self.typed(condition, self.asm.boolean);
                if matches!(self.target, Target::Pixel { .. }) {
                    self.asm.dx(DxOp::Discard, "discard", void, &[condition]);
                }
            }
            Statement::If(condition, yes, no) => {
                let condition = self.typed(condition, self.asm.boolean);
                self.arms(&[yes, no], |asm, blocks| {
                    asm.branch(condition, blocks[0], blocks[1])
                });
            }
            Statement::Switch(value, arms) => {
                let value = self.masked(value, 3);
                self.arms(
                    &arms.iter().map(Vec::as_slice).collect::<Vec<_>>(),
                    |asm, blocks| {
                        let cases: Vec<_> = (0..)
                            .zip(&blocks[1..])
                            .flat_map(|(case, &block)| [asm.number(case), Value::Block(block)])
                            .collect();
                        asm.inst(
                            Op::Switch,
                            void,
                            &[&[value, Value::Block(blocks[0])], &cases[..]].concat(),
                        );
                    },
                );
            }
            Statement::Loop(count, is_late, body) => self.repeat(count, *is_late, body),
            Statement::Block(body) => {
                let after = self.meeting();
                self.scopes.push(Scope { after, again: None });
                self.all(body);
                let mut after = self.scopes.pop().unwrap().after;
                let to = self.edge(&mut after);
                self.asm.jump(to);
                self.arrive(after);
            }
            Statement::Jump(condition, body, to) => self.jump(condition, body, *to),
        }
    }

    fn jump(&mut self, condition: &Expr, body: &[Statement], to: Destination) {
        let condition = self.typed(condition, self.asm.boolean);
        let (before, stay) = (self.variables, self.asm.new_block());
        let scope = match to {
            Destination::Break(level) => {
                (!self.scopes.is_empty()).then(|| self.scopes.len().saturating_sub(level + 1))
            }
            Destination::Continue(level) => (0..self.scopes.len())
                .rev()
                .filter(|&at| self.scopes[at].again.is_some())
                .take(level + 1)
                .last(),
            Destination::Return => None,
        };
        let is_direct = body.is_empty() && scope.is_some();
        if !is_direct {
            let go = self.asm.new_block();
            self.asm.branch(condition, go, stay);
            self.asm.enter(go);
            self.all(body);
        }
        match scope.map(|at| &mut self.scopes[at]) {
            None => self.leave(),
            Some(Scope { after, again }) => {
                let meeting = again
                    .as_mut()
                    .filter(|_| matches!(to, Destination::Continue(_)))
                    .map_or(after, |(header, _)| header);
                meeting.edges.push((self.asm.block, self.variables));
                if is_direct {
                    self.asm.branch(condition, meeting.block, stay)
                } else {
                    self.asm.jump(meeting.block)
                }
            }
        }
        self.variables = before;
        self.asm.enter(stay);
    }

    /// With a late test, a `continue` skips the only exit, and may do so for ever.
    fn repeat(&mut self, count: &Expr, is_late: bool, body: &[Statement]) {
        // A literal count stays one, so that the counter has a known range.
        let count = match count {
            Expr::Number(count) => self.asm.number(count & 3),
            _ => self.masked(count, 3),
        };
        let (zero, one) = (self.asm.number(0), self.asm.number(1));
        let (mut header, mut after, preheader) = (self.meeting(), self.meeting(), self.asm.block);
        let to = self.edge(&mut header);
        self.asm.jump(to);
        self.asm.enter(to);
        let text = format!("{body:?}");
        let changed: Vec<_> = (0..VARIABLES)
            .filter(|variable| {
                text.contains(&format!("Assign({variable}"))
                    || text.contains(&format!("Atomic({variable}"))
            })
            .collect();
        changed.iter().for_each(|&variable| {
            self.variables[variable] = self.asm.phi(&[(self.variables[variable], preheader)])
        });
        let (phis, counter) = (self.variables, self.asm.phi(&[(zero, preheader)]));
        let next = self.asm.binary(BinaryOp::Add, counter, one);
        let goes_on = self.asm.compare(Predicate::Ult, counter, count);
        if !is_late {
            let (inside, out) = (self.asm.new_block(), self.edge(&mut after));
            self.asm.branch(goes_on, inside, out);
            self.asm.enter(inside);
        }
        // Lets the body use the counter, as far as that needs no phi of its own.
        if changed.contains(&1) {
            self.variables[1] = next;
        }
        self.scopes.push(Scope {
            after,
            again: Some((header, next)),
        });
        self.all(body);
        let Some(Scope {
            mut after,
            again: Some((mut header, next)),
        }) = self.scopes.pop()
        else {
            unreachable!()
        };
        let back = self.edge(&mut header);
        if is_late {
            let out = self.edge(&mut after);
            self.asm.branch(goes_on, back, out);
        } else {
            self.asm.jump(back);
        }
        let mut complete = |phi: Value, value: &dyn Fn(BlockId, &Variables) -> Value| {
            let operands: Vec<_> = header
                .edges
                .iter()
                .flat_map(|(from, variables)| [value(*from, variables), Value::Block(*from)])
                .collect();
            self.asm
                .body
                .redefine(phi.inst().unwrap(), Op::Phi, &operands);
        };
        changed
            .iter()
            .for_each(|&variable| complete(phis[variable], &|_, variables| variables[variable]));
        complete(counter, &|from, _| {
            if from == preheader { zero } else { next }
        });
        self.arrive(after);
    }

    fn convert(&mut self, value: Value, to: TypeId) -> Value {
        let (from, asm) = (self.asm.type_of(value), &mut self.asm);
        match (from == asm.boolean, from == asm.float) {
            _ if from == to => value,
            (true, _) => asm.inst(
                Op::Cast(if to == asm.int {
                    CastOp::ZExt
                } else {
                    CastOp::UiToFp
                }),
                to,
                &[value],
            ),
            (_, true) => {
                let four = asm.real(4.0);
                let scaled = asm.binary(BinaryOp::Mul, value, four);
                let int = asm.inst(Op::Cast(CastOp::FpToUi), asm.int, &[scaled]);
                self.convert(int, to)
            }
            _ if to == asm.boolean => asm.inst(Op::Cast(CastOp::Trunc), to, &[value]),
            _ => {
                let (mask, step) = (asm.number(15), asm.real(0.125));
                let small = asm.binary(BinaryOp::And, value, mask);
                let real = asm.inst(Op::Cast(CastOp::UiToFp), to, &[small]);
                asm.binary(BinaryOp::Mul, real, step)
            }
        }
    }

    fn typed(&mut self, expr: &Expr, ty: TypeId) -> Value {
        let value = self.expr(expr);
        self.convert(value, ty)
    }

    fn masked(&mut self, expr: &Expr, mask: i64) -> Value {
        let (value, mask) = (self.typed(expr, self.asm.int), self.asm.number(mask));
        self.asm.binary(BinaryOp::And, value, mask)
    }

    /// A load may be out of range.
    fn address(&mut self, index: &Expr, is_store: bool) -> Value {
        let operands = [
            self.array,
            self.asm.number(0),
            self.masked(index, if is_store { 3 } else { 7 }),
        ];
        let source = self.asm.module.types.intern(Type::Array {
            len: 4,
            of: self.asm.int,
        });
        let pointer = self.asm.module.types.intern(Type::Pointer {
            to: self.asm.int,
            space: 0,
        });
        self.asm.inst(
            Op::Gep {
                source,
                inbounds: true,
            },
            pointer,
            &operands,
        )
    }

    fn swap(&mut self, kind: i64, value: Value) -> Value {
        let kind = self.asm.sized(8, kind);
        self.asm
            .dx(DxOp::QuadOp, "quadOp.i32", self.asm.int, &[value, kind])
    }

    fn expr(&mut self, expr: &Expr) -> Value {
        let Assembler {
            boolean,
            int,
            float,
            ..
        } = self.asm;
        let is_pixel = matches!(self.target, Target::Pixel { .. });
        match expr {
            Expr::Number(value) => self.asm.number(*value),
            Expr::Variable(variable) => self.variables[*variable],
            Expr::Constant(register) => {
                let register = self.asm.number(*register);
                self.asm.load(Resource::Constants, register)
            }
            Expr::Flat if is_pixel => self.asm.input(1, 0),
            Expr::Lane(column) | Expr::ThreadInGroup(column) if is_pixel => {
                self.asm.input(0, *column)
            }
            Expr::Lane(2) => self.asm.dx(
                DxOp::FlattenedThreadIdInGroup,
                "flattenedThreadIdInGroup.i32",
                int,
                &[],
            ),
            Expr::Flat | Expr::Lane(_) => {
                let (op, name, axis) = if let Expr::Lane(axis) = expr {
                    (DxOp::ThreadId, "threadId.i32", *axis)
                } else {
                    (DxOp::GroupId, "groupId.i32", 0)
                };
                let axis = self.asm.number(axis);
                self.asm.dx(op, name, int, &[axis])
            }
            Expr::IsHelper => self
                .asm
                .dx(DxOp::IsHelperLane, "isHelperLane.i1", boolean, &[]),
            Expr::Int(op, parts) | Expr::Float(op, parts) => {
                let [a, b] = parts.each_ref().map(|part| {
                    self.typed(
                        part,
                        if matches!(expr, Expr::Int(..)) {
                            int
                        } else {
                            float
                        },
                    )
                });
                self.asm.binary(*op, a, b)
            }
            Expr::Compare(predicate, parts) => {
                let [a, b] = parts.each_ref().map(|part| self.typed(part, int));
                self.asm.compare(*predicate, a, b)
            }
            Expr::Select(parts) => {
                let operands = [
                    self.typed(&parts[0], boolean),
                    self.typed(&parts[1], int),
                    self.typed(&parts[2], int),
                ];
                self.asm.inst(Op::Select, int, &operands)
            }
            Expr::Vote(kind, condition) => {
                let arguments = [self.typed(condition, boolean), self.asm.sized(8, *kind)];
                self.asm
                    .dx(DxOp::QuadVote, "quadVote.i1", boolean, &arguments)
            }
            Expr::Swap(kind, value) => {
                let value = self.typed(value, int);
                self.swap(*kind, value)
            }
            Expr::Reduce(op, kinds, is_chained, value) => {
                let own = self.typed(value, int);
                kinds.iter().fold(own, |so_far, &kind| {
                    let other = self.swap(kind, if *is_chained { so_far } else { own });
                    self.asm.binary(*op, so_far, other)
                })
            }
            Expr::ReadLane(parts) => {
                let arguments = [self.typed(&parts[0], int), self.masked(&parts[1], 3)];
                self.asm
                    .dx(DxOp::QuadReadLaneAt, "quadReadLaneAt.i32", int, &arguments)
            }
            Expr::Wave(op, value) => {
                let ty = if *op == DxOp::WaveAnyTrue {
                    boolean
                } else {
                    int
                };
                let value = self.typed(value, ty);
                self.asm
                    .dx(*op, &format!("w{}", &op.name()[1..]), ty, &[value])
            }
            Expr::Reduction(op, kind, value) => {
                let arguments = [self.typed(value, int), self.asm.sized(8, *kind)];
                self.asm
                    .dx(*op, &format!("w{}.i32", &op.name()[1..]), int, &arguments)
            }
            Expr::ReadWaveLane(parts) => {
                let arguments = [self.typed(&parts[0], int), self.masked(&parts[1], 3)];
                self.asm
                    .dx(DxOp::WaveReadLaneAt, "waveReadLaneAt.i32", int, &arguments)
            }
            Expr::System(op) => {
                let ty = if *op == DxOp::WaveIsFirstLane {
                    boolean
                } else {
                    int
                };
                self.asm.dx(*op, &format!("w{}", &op.name()[1..]), ty, &[])
            }
            Expr::ThreadInGroup(axis) => {
                let axis = self.asm.number(*axis);
                self.asm
                    .dx(DxOp::ThreadIdInGroup, "threadIdInGroup.i32", int, &[axis])
            }
            Expr::Local(index) => {
                let address = self.address(index, false);
                self.asm.inst(Op::Load(ACCESS), int, &[address])
            }
            Expr::Buffer(index) | Expr::Uav(index) => {
                let index = self.typed(index, int);
                self.asm.load(
                    if matches!(expr, Expr::Uav(_)) {
                        Resource::Uav
                    } else {
                        Resource::Buffer
                    },
                    index,
                )
            }
            Expr::Heap(index) => {
                let index = self.typed(index, int);
                self.asm.load(Resource::Heap, index)
            }
            Expr::Texel(index) => {
                let index = self.typed(index, int);
                self.asm.load(Resource::Texture, index)
            }
            Expr::Call(argument) => {
                let argument = self.typed(argument, int);
                self.callee.map_or(argument, |callee| {
                    self.asm
                        .inst(Op::Call(Call::plain(callee)), int, &[argument, self.array])
                })
            }
            Expr::Derivative(op, value) => {
                let value = self.typed(value, float);
                self.asm.dx(*op, "unary.f32", float, &[value])
            }
            Expr::Sample(op, is_bindless, parts) => {
                let coordinates = [self.typed(&parts[0], float), self.typed(&parts[1], float)];
                let texture = if *is_bindless {
                    Resource::Bindless(self.typed(&parts[2], int))
                } else {
                    Resource::Texture
                };
                let extra: Vec<_> = (*op != DxOp::Sample)
                    .then(|| self.typed(&parts[2], float))
                    .into_iter()
                    .collect();
                self.asm.sample(*op, texture, coordinates, &extra)
            }
        }
    }
}
