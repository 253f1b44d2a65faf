//! Names an op as its author wrote it. DXC turns `fwidth(x)` into `abs(ddx(x)) + abs(ddy(x))`.

use std::cell::OnceCell;

use rustc_hash::FxHashSet;

use crate::dxil::ops::at;
use crate::dxil::{Code, DebugInfo, DxOp, Dxil, Spot};
use crate::ir::{BinaryOp, InstId, Op, Value};

pub struct Spelling<'a> {
    dxil: &'a Dxil,
    /// The derivatives that have the shape of an `fwidth`.
    widths: OnceCell<FxHashSet<Spot>>,
}

impl<'a> Spelling<'a> {
    pub fn new(dxil: &'a Dxil) -> Self {
        Self {
            dxil,
            widths: OnceCell::new(),
        }
    }

    /// The source text decides where there is any, and else the shape of the code.
    pub fn op_name(&self, spot: Spot, debug: Option<&DebugInfo>) -> Option<&'static str> {
        let code = self.dxil.code(spot.function)?;
        if !matches!(code.op(spot.inst)?, DxOp::DerivCoarseX | DxOp::DerivCoarseY) {
            return code.hlsl_name(spot.inst);
        }
        let is_width = match debug.and_then(|debug| written_at(debug, spot)) {
            Some(text) if text.starts_with("fwidth") => true,
            Some(text) if text.starts_with("ddx") || text.starts_with("ddy") => false,
            _ => self.widths().contains(&spot),
        };
        if is_width {
            Some("fwidth")
        } else {
            code.hlsl_name(spot.inst)
        }
    }

    fn widths(&self) -> &FxHashSet<Spot> {
        self.widths.get_or_init(|| {
            let mut widths = FxHashSet::default();
            for code in self.dxil.functions() {
                let halves = code.body.code().filter_map(|inst| halves(code, inst));
                widths.extend(halves.flatten().map(|inst| code.spot(inst)));
            }
            widths
        })
    }
}

/// The source line, from the op's column on.
fn written_at(debug: &DebugInfo, spot: Spot) -> Option<String> {
    let position = debug.positions(spot).next()?;
    let file = debug.sources.get(&String::from_utf8_lossy(position.file))?;
    let line = file.line(position.line)?;
    Some(line.get(position.column.checked_sub(1)? as usize..)?.into())
}

/// The two derivatives, if `sum` is `abs(ddx(x)) + abs(ddy(x))` in either order.
fn halves(code: Code, sum: InstId) -> Option<[InstId; 2]> {
    let (Op::Binary(BinaryOp::Add, _), &[left, right]) =
        (code.body.insts[sum].op, code.body.operands(sum))
    else {
        return None;
    };
    let under_abs = |value: Value| {
        let abs = value.inst()?;
        if code.op(abs) != Some(DxOp::FAbs) {
            return None;
        }
        code.operand(abs, at::VALUE)?.inst()
    };
    let (left, right) = (under_abs(left)?, under_abs(right)?);
    let ops = [code.op(left)?, code.op(right)?];
    let is_width = ops.contains(&DxOp::DerivCoarseX)
        && ops.contains(&DxOp::DerivCoarseY)
        && code.operand(left, at::VALUE) == code.operand(right, at::VALUE);
    is_width.then_some([left, right])
}
