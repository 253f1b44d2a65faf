//! Descriptors that are picked at run time, and the mark of `NonUniformResourceIndex`.

use super::{Code, DxOp};
use crate::ir::{InstId, Op, Value};

/// In a library, the mark is metadata of this kind on the `getelementptr`.
pub const NON_UNIFORM_KIND: &[u8] = b"dx.nonuniform";

/// DXC may cast a resource's address.
const MOST_STEPS: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct DescriptorIndex {
    /// The op that creates the handle.
    pub handle: InstId,
    /// Where the mark belongs: on that op, or in a library on a `getelementptr`.
    pub holder: InstId,
    pub index: Value,
    pub is_marked: bool,
}

impl<'a> Code<'a> {
    /// The handles whose index is not a literal.
    pub fn descriptor_indices(self) -> impl Iterator<Item = DescriptorIndex> + use<'a> {
        let handles = self.calls.indexed_handles.iter();
        handles.filter_map(move |&handle| self.descriptor_index(handle))
    }

    fn descriptor_index(self, handle: InstId) -> Option<DescriptorIndex> {
        let op = self.op(handle)?;
        let position = op.descriptor_index()?;
        let picked = self.operand(handle, position)?;
        if op != DxOp::CreateHandleForLib {
            let mark = self.body.operands(handle).get(position + 1..)?.last()?;
            return Some(DescriptorIndex {
                handle,
                holder: handle,
                index: picked,
                is_marked: self.module.int(*mark)? != 0,
            });
        }
        let holder = self.address_of(picked)?;
        let mut indices = self.body.operands(holder).iter().skip(1);
        Some(DescriptorIndex {
            handle,
            holder,
            index: *indices.rfind(|index| !matches!(index, Value::Constant(_)))?,
            is_marked: self.has_mark(holder),
        })
    }

    /// The `getelementptr` from which a library loads `resource`.
    fn address_of(self, mut resource: Value) -> Option<InstId> {
        for _ in 0..MOST_STEPS {
            let inst = resource.inst()?;
            match self.body.insts[inst].op {
                Op::Load(_) | Op::Cast(_) => resource = self.operand(inst, 0)?,
                Op::Gep { .. } => {
                    let array = self.module.base_global(self.operand(inst, 0)?)?;
                    return self.symbols[array].map(|_| inst);
                }
                _ => return None,
            }
        }
        None
    }

    fn has_mark(self, address: InstId) -> bool {
        let attachments = self.body.attachments_of(Some(address));
        let Some(kind) = self.module.attachment_kind(NON_UNIFORM_KIND) else {
            return false;
        };
        attachments.iter().any(|attachment| attachment.kind == kind)
    }
}
