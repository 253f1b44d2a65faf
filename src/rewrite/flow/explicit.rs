//! Turns a sample into the form that is given its gradients.

use super::obstacle::Obstacle;
use crate::dxil::ops::Sampling;
use crate::dxil::{Code, DxOp, Shape};
use crate::ir::{BinaryOp, InstId, Value};
use crate::rewrite::builder::Builder;

/// The derivatives that hardware takes for a sample.
pub const AXES: [DxOp; 2] = [DxOp::DerivCoarseX, DxOp::DerivCoarseY];

/// A sample that has a form with gradients.
#[derive(Debug, Clone, Copy)]
pub struct GradientForm {
    inst: InstId,
    sampling: Sampling,
    pub op: DxOp,
    dimensions: usize,
}

impl GradientForm {
    pub fn of(code: Code, inst: InstId) -> Result<Self, Obstacle> {
        let sampling = code
            .op(inst)
            .and_then(DxOp::sampling)
            .ok_or(Obstacle::NoGradientForm)?;
        let op = sampling.with_gradients.ok_or(Obstacle::NoGradientForm)?;
        let shape = code
            .handle(code.body.operands(inst)[sampling.texture])
            .shape;
        let dimensions = shape
            .and_then(Shape::dimensions)
            .ok_or(Obstacle::UnknownShape)?;
        Ok(Self {
            inst,
            sampling,
            op,
            dimensions,
        })
    }

    /// Each coordinate along x, and then each along y.
    pub fn derivatives<'a>(self, code: Code<'a>) -> impl Iterator<Item = (Value, DxOp)> + use<'a> {
        let coordinates =
            &code.body.operands(self.inst)[self.sampling.first_coordinate..][..self.dimensions];
        AXES.into_iter()
            .flat_map(move |axis| coordinates.iter().map(move |&value| (value, axis)))
    }

    /// `gradients` are in the order of [`Self::derivatives`]. What the builder makes meanwhile belongs
    /// just before the sample.
    pub fn apply(self, builder: &mut Builder, gradients: &[Value]) {
        builder.model = self.inst;
        let mut arguments = builder.body.operands(self.inst)[1..].to_vec();
        let Some(clamp) = arguments.pop() else { return };
        let bias = if self.sampling.has_bias {
            arguments.pop()
        } else {
            None
        };
        let float = builder.type_of(clamp);
        // A level is the logarithm of a gradient, so adding to the one multiplies the other.
        let bias = bias.filter(|&bias| builder.module.float(bias) != Some(0.0));
        let scale = bias.map(|bias| builder.dx(DxOp::Exp, float, &[bias]));
        for along_axis in gradients.chunks(self.dimensions) {
            for index in 0..3 {
                arguments.push(match (along_axis.get(index), scale) {
                    (Some(&gradient), Some(scale)) => {
                        builder.binary(BinaryOp::Mul, gradient, scale)
                    }
                    (Some(&gradient), None) => gradient,
                    (None, _) => builder.undef(float),
                });
            }
        }
        arguments.push(clamp);
        let (call, operands) =
            builder.dx_call(self.op, builder.body.insts[self.inst].ty, &arguments);
        builder.body.redefine(self.inst, call, &operands);
    }
}
