//! What the validator makes of a handle. It sees less than [`Code::handle`] does.

use crate::dxil::ops::at;
use crate::dxil::{Code, DxOp, ResourceClass, Shape};
use crate::ir::{InstId, Op, Value};

/// Phis can form a cycle.
const MOST_STEPS: usize = 64;

#[derive(Debug, Clone, Copy)]
pub struct Properties {
    pub is_uav: bool,
    shape: Option<Shape>,
    /// Of one element of a typed resource, and 0 for any other.
    pub components: u64,
}

impl Properties {
    pub fn of(code: Code, handle: Value) -> Option<Self> {
        let call = creating_call(code, handle)?;
        let components = match code.op(call)? {
            DxOp::AnnotateHandle => code.annotated_components(call)?,
            DxOp::CreateHandleForLib if !code.handle(Value::Inst(call)).is_static => return None,
            _ => code.declared_resource(call)?.components(),
        };
        let handle = code.handle(Value::Inst(call));
        let mut properties = Self {
            is_uav: handle.class == Some(ResourceClass::Uav),
            shape: handle.shape,
            components,
        };
        if !properties.is_typed() {
            properties.components = 0;
        }
        Some(properties)
    }

    pub fn is_typed(self) -> bool {
        self.shape.is_some_and(|shape| shape <= Shape::TypedBuffer)
    }

    pub fn is_multisampled(self) -> bool {
        self.shape.is_some_and(Shape::is_multisampled)
    }
}

/// Whether the validator can tell that `handle` does not come from a descriptor heap.
pub fn is_annotated_binding(code: Code, handle: Value) -> bool {
    let annotation =
        creating_call(code, handle).filter(|&call| code.op(call) == Some(DxOp::AnnotateHandle));
    let Some(created) = annotation.and_then(|call| code.operand(call, at::VALUE)?.inst()) else {
        return false;
    };
    match code.op(created) {
        Some(DxOp::CreateHandleFromBinding) => true,
        Some(DxOp::CreateHandleForLib) => code.handle(Value::Inst(created)).is_static,
        _ => false,
    }
}

/// Takes the first choice of each phi and select.
fn creating_call(code: Code, mut handle: Value) -> Option<InstId> {
    for _ in 0..MOST_STEPS {
        let inst = handle.inst()?;
        handle = match code.body.insts[inst].op {
            Op::Call(_) => return Some(inst),
            Op::Phi => code.operand(inst, 0)?,
            Op::Select => code.operand(inst, 1)?,
            _ => return None,
        };
    }
    None
}
