//! Builds small DXIL modules directly, for tests and benchmarks that need more shaders than can be stored.

use std::collections::HashMap;

use dxquad::dxil::{DxOp, HELPER_LANES_ATTRIBUTE};
use dxquad::ir::*;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Pixel { minor: i64, includes_helpers: bool },
    Compute([i64; 3]),
}

pub const PIXEL: Target = Target::Pixel {
    minor: 7,
    includes_helpers: false,
};

#[derive(Debug, Clone, Copy)]
pub enum Resource {
    Texture,
    /// An array of textures, at an index.
    Bindless(Value),
    Buffer,
    /// A typed buffer from `ResourceDescriptorHeap`.
    Heap,
    Uav,
    Constants,
    Sampler,
}

pub struct Assembler {
    pub module: Module,
    /// The function being built.
    pub body: Body,
    pub block: BlockId,
    pub void: TypeId,
    pub boolean: TypeId,
    pub int: TypeId,
    pub float: TypeId,
    constants: HashMap<Constant, Value>,
    declared: HashMap<String, FunctionId>,
}

impl Default for Assembler {
    fn default() -> Self {
        let mut module = Module::default();
        let [void, boolean, int, float] = [Type::Void, Type::Int(1), Type::Int(32), Type::Float]
            .map(|ty| module.types.intern(ty));
        let (body, block, constants, declared) = Default::default();
        let mut assembler = Self {
            module,
            body,
            block,
            void,
            boolean,
            int,
            float,
            constants,
            declared,
        };
        assembler.open();
        assembler
    }
}

impl Assembler {
    fn open(&mut self) {
        let entry = self.new_block();
        self.enter(entry);
    }

    pub fn new_block(&mut self) -> BlockId {
        self.body.blocks.push(Block::default())
    }

    pub fn enter(&mut self, block: BlockId) {
        self.body.layout.push(block);
        self.block = block;
    }

    pub fn type_of(&self, value: Value) -> TypeId {
        self.module.type_of(&self.body, value).unwrap()
    }

    pub fn constant(&mut self, ty: TypeId, kind: ConstantKind) -> Value {
        *self
            .constants
            .entry(Constant { ty, kind })
            .or_insert_with(|| self.module.add_constant(ty, kind))
    }

    pub fn sized(&mut self, bits: u32, value: i64) -> Value {
        let ty = self.module.types.intern(Type::Int(bits));
        self.constant(ty, ConstantKind::int(value))
    }

    pub fn number(&mut self, value: i64) -> Value {
        self.constant(self.int, ConstantKind::int(value))
    }

    pub fn real(&mut self, value: f32) -> Value {
        self.constant(
            self.float,
            if value == 0.0 {
                ConstantKind::Null
            } else {
                ConstantKind::Float(value.to_bits().into())
            },
        )
    }

    pub fn inst(&mut self, op: Op, ty: TypeId, operands: &[Value]) -> Value {
        let inst = self.body.create(op, ty, operands, self.block);
        self.body.blocks[self.block].insts.edit().push(inst);
        Value::Inst(inst)
    }

    pub fn binary(&mut self, op: BinaryOp, a: Value, b: Value) -> Value {
        self.inst(Op::Binary(op, Flags(0)), self.type_of(a), &[a, b])
    }

    pub fn compare(&mut self, predicate: Predicate, a: Value, b: Value) -> Value {
        self.inst(Op::Compare(predicate, Flags(0)), self.boolean, &[a, b])
    }

    pub fn jump(&mut self, to: BlockId) {
        self.inst(Op::Br, self.void, &[Value::Block(to)]);
    }

    pub fn branch(&mut self, condition: Value, yes: BlockId, no: BlockId) {
        self.inst(
            Op::Br,
            self.void,
            &[condition, Value::Block(yes), Value::Block(no)],
        );
    }

    pub fn phi(&mut self, incoming: &[(Value, BlockId)]) -> Value {
        let operands: Vec<_> = incoming
            .iter()
            .flat_map(|&(value, from)| [value, Value::Block(from)])
            .collect();
        self.inst(Op::Phi, self.type_of(incoming[0].0), &operands)
    }

    /// `name` is what follows `dx.op.`.
    pub fn dx(&mut self, op: DxOp, name: &str, returns: TypeId, arguments: &[Value]) -> Value {
        let operands = [&[self.number(op.code().unwrap().into())], arguments].concat();
        let callee = self.declared.get(name).copied().unwrap_or_else(|| {
            let params = operands
                .iter()
                .map(|&operand| self.type_of(operand))
                .collect();
            let ty = self.module.types.intern(Type::Function {
                returns,
                params,
                variadic: false,
            });
            *self
                .declared
                .entry(name.into())
                .or_insert(
                    self.module
                        .declare(format!("dx.op.{name}").as_bytes(), ty, None),
                )
        });
        self.inst(Op::Call(Call::plain(callee)), returns, &operands)
    }

    fn named(&mut self, name: &str, fields: &[TypeId]) -> TypeId {
        self.module.types.intern(Type::Struct {
            name: Some(format!("dx.types.{name}").into_bytes().into()),
            packed: false,
            fields: fields.into(),
        })
    }

    /// Element 0 is an interpolated `float4`, and element 1 an uninterpolated `uint`.
    pub fn input(&mut self, element: i64, column: i64) -> Value {
        let (name, ty) = if element == 0 {
            ("loadInput.f32", self.float)
        } else {
            ("loadInput.i32", self.int)
        };
        let arguments = [
            self.number(element),
            self.number(0),
            self.sized(8, column),
            self.constant(self.int, ConstantKind::Undef),
        ];
        self.dx(DxOp::LoadInput, name, ty, &arguments)
    }

    pub fn output(&mut self, column: i64, value: Value) {
        let arguments = [self.number(0), self.number(0), self.sized(8, column), value];
        self.dx(DxOp::StoreOutput, "storeOutput.f32", self.void, &arguments);
    }

    pub fn handle(&mut self, resource: Resource) -> Value {
        let (class, range) = match resource {
            Resource::Texture => (0, 0),
            Resource::Bindless(_) => (0, 1),
            Resource::Buffer => (0, 2),
            Resource::Heap => return self.heap_buffer(),
            Resource::Uav => (1, 0),
            Resource::Constants => (2, 0),
            Resource::Sampler => (3, 0),
        };
        let index = if let Resource::Bindless(index) = resource {
            index
        } else {
            self.number(0)
        };
        let arguments = [
            self.sized(8, class),
            self.number(range),
            index,
            self.sized(1, 0),
        ];
        let ty = self.handle_type();
        self.dx(DxOp::CreateHandle, "createHandle", ty, &arguments)
    }

    fn handle_type(&mut self) -> TypeId {
        let byte = self.module.types.intern(Type::Int(8));
        let pointer = self
            .module
            .types
            .intern(Type::Pointer { to: byte, space: 0 });
        self.named("Handle", &[pointer])
    }

    fn heap_buffer(&mut self) -> Value {
        const TYPED_BUFFER: i64 = 10;
        let (ty, no) = (self.handle_type(), self.sized(1, 0));
        let arguments = [self.number(1), no, no];
        let created = self.dx(
            DxOp::CreateHandleFromHeap,
            "createHandleFromHeap",
            ty,
            &arguments,
        );
        let fields = [self.number(TYPED_BUFFER), self.number(0)];
        let fields = self.module.values.add(fields);
        let of_properties = self.named("ResourceProperties", &[self.int; 2]);
        let properties = self.constant(of_properties, ConstantKind::Aggregate(fields));
        self.dx(
            DxOp::AnnotateHandle,
            "annotateHandle",
            ty,
            &[created, properties],
        )
    }

    /// The first integer of a constant register, a buffer's element or a texel.
    pub fn load(&mut self, resource: Resource, index: Value) -> Value {
        let (handle, zero) = (self.handle(resource), self.number(0));
        let ty = self.named("ResRet.i32", &[self.int; 5]);
        let all = match resource {
            Resource::Constants => self.dx(
                DxOp::CBufferLoadLegacy,
                "cbufferLoadLegacy.i32",
                ty,
                &[handle, index],
            ),
            Resource::Texture => self.dx(
                DxOp::TextureLoad,
                "textureLoad.i32",
                ty,
                &[handle, zero, index, zero, zero, zero, zero, zero],
            ),
            _ => self.dx(
                DxOp::BufferLoad,
                "bufferLoad.i32",
                ty,
                &[handle, index, zero],
            ),
        };
        self.inst(Op::ExtractValue, self.int, &[all, Value::Field(0)])
    }

    /// `extra` holds the compare value and the bias, as `op` needs them.
    pub fn sample(
        &mut self,
        op: DxOp,
        texture: Resource,
        [u, v]: [Value; 2],
        extra: &[Value],
    ) -> Value {
        let (texture, sampler, zero) = (
            self.handle(texture),
            self.handle(Resource::Sampler),
            self.number(0),
        );
        let none = self.constant(self.float, ConstantKind::Undef);
        let ty = self.named(
            "ResRet.f32",
            &[self.float, self.float, self.float, self.float, self.int],
        );
        let arguments = [
            &[texture, sampler, u, v, none, none, zero, zero, zero],
            extra,
            &[none],
        ]
        .concat();
        let all = self.dx(op, &format!("s{}.f32", &op.name()[1..]), ty, &arguments);
        self.inst(Op::ExtractValue, self.float, &[all, Value::Field(0)])
    }

    /// Ends the function being built, and starts another.
    pub fn define(&mut self, name: &str, returns: TypeId) -> FunctionId {
        let body = std::mem::take(&mut self.body);
        let ty = self.module.types.intern(Type::Function {
            returns,
            params: body.args.values().copied().collect(),
            variadic: false,
        });
        let id = self.module.declare(name.as_bytes(), ty, None);
        self.module.functions[id].body = Some(body.into());
        self.open();
        id
    }

    fn text(&mut self, text: &str) -> Option<MetadataId> {
        let text = self.module.text.add(text.bytes());
        Some(self.module.metadata.nodes.push(Metadata::String(text)))
    }

    /// A tuple of numbers, but for some members.
    fn row(
        &mut self,
        numbers: &[i64],
        others: &[(usize, Option<MetadataId>)],
    ) -> Option<MetadataId> {
        let values: Vec<_> = numbers.iter().map(|&number| self.number(number)).collect();
        let mut members: Vec<_> = values
            .into_iter()
            .map(|value| Some(self.module.metadata.nodes.push(Metadata::Value(value))))
            .collect();
        others.iter().for_each(|&(at, member)| members[at] = member);
        self.list(&members)
    }

    fn list(&mut self, members: &[Option<MetadataId>]) -> Option<MetadataId> {
        Some(self.module.add_tuple(members.iter().copied()))
    }

    /// Makes the function being built the entry point, and returns bare bitcode.
    pub fn finish(mut self, target: Target) -> Vec<u8> {
        let main = self.define("main", self.void);
        let (stage, minor, threads) = match target {
            Target::Pixel { minor, .. } => ("ps", minor, None),
            Target::Compute(threads) => ("cs", 7, self.row(&threads, &[])),
        };
        if let Target::Pixel {
            includes_helpers: true,
            ..
        } = target
        {
            let attribute = Attribute::Text {
                key: HELPER_LANES_ATTRIBUTE.into(),
                value: Box::default(),
            };
            self.module.functions[main].attributes =
                self.module.attributes.with_function(None, vec![attribute]);
        }
        let (stage, semantic, name) = (self.text(stage), self.text("TEXCOORD"), self.text("main"));
        let model = self.row(&[0, 6, minor], &[(0, stage)]);
        let elements = [[0, 0, 9, 0, 0, 2, 1, 4], [1, 0, 5, 0, 0, 1, 1, 1]]
            .map(|element| self.row(&element, &[(1, semantic)]));
        let inputs = self.list(&elements);
        let signatures = self.list(&[inputs, None, None]);

        let shapes: [&[i64]; 4] = [&[2, 2, 12], &[12], &[13], &[14]];
        let classes = shapes.map(|shapes| {
            let rows: Vec<_> = (0..)
                .zip(shapes)
                .map(|(id, &shape)| self.row(&[id, 0, 0, id, 0, 1, shape], &[]))
                .collect();
            self.list(&rows)
        });
        let resources = self.list(&classes);
        let has_wave_ops = self
            .declared
            .keys()
            .any(|name| name.starts_with("wave") || name.starts_with("quad"));
        let properties = self.row(&[0, i64::from(has_wave_ops) << 19, 4, 0], &[(3, threads)]);
        let function = Some(
            self.module
                .metadata
                .nodes
                .push(Metadata::Value(Value::Function(main))),
        );
        let entry = self.list(&[function, name, signatures, resources, properties]);
        for (name, node) in [
            ("dx.shaderModel", model),
            ("dx.resources", resources),
            ("dx.entryPoints", entry),
        ] {
            let name = self.module.text.add(name.bytes());
            self.module.metadata.named.push(NamedMetadata {
                name,
                nodes: node.into_iter().collect(),
            });
        }
        write(&self.module)
    }
}
