//! Gives explicit gradients to a sample whose descriptor differs within the quad.
//!
//! The sample has no flow error, so its derivatives can be taken right where it stands.

use rustc_hash::FxHashMap;

use super::choose::Abilities;
use super::explicit::GradientForm;
use super::info::FunctionInfo;
use super::targets::Target;
use super::{Request, Round, level_zero};
use crate::dxil::{Code, Dxil};
use crate::ir::{InstId, Value};
use crate::rewrite::builder::Builder;
use crate::{Profile, Rule, Strategy};

pub fn find(info: &FunctionInfo, profile: Profile) -> Vec<Target> {
    let rule = Rule::ResourceIndexSplitsQuad;
    let ops = info.code.notable().iter();
    ops.filter(|&&(inst, _)| info.has_split_descriptor(inst, profile))
        .map(|&(inst, op)| Target { inst, op, rule })
        .collect()
}

impl Round {
    pub(super) fn repair_descriptors(
        &mut self,
        dxil: &Dxil,
        code: Code,
        abilities: &Abilities,
        targets: &[(Target, Request)],
    ) {
        let (mut forms, mut at_level_zero) = (Vec::new(), Vec::new());
        for &(target, request) in targets {
            let form = abilities
                .gradients_for(target.op)
                .and_then(|()| GradientForm::of(code, target.inst));
            let may_guess = request.strategy == Strategy::LevelZero
                || (request.strategy == Strategy::Auto && request.approximate);
            match form {
                Ok(form) => {
                    let result = format!(
                        "into `{}`, since its descriptor can differ within the quad",
                        form.op
                    );
                    self.report(code, target, Strategy::Gradient, &result);
                    forms.push((target.inst, form));
                }
                Err(_) if may_guess => {
                    self.report(
                        code,
                        target,
                        Strategy::LevelZero,
                        "into its result at mip level 0",
                    );
                    at_level_zero.push(target.inst);
                }
                Err(obstacle) => {
                    self.reasons
                        .insert(code.spot(target.inst), obstacle.to_string());
                }
            }
        }
        if forms.is_empty() && at_level_zero.is_empty() {
            return;
        }
        self.edit(dxil, code, |builder| {
            add_gradients(builder, code, &forms);
            for &inst in &at_level_zero {
                level_zero::emit(builder, code, inst);
            }
        });
    }
}

fn add_gradients(builder: &mut Builder, code: Code, forms: &[(InstId, GradientForm)]) {
    let mut additions = FxHashMap::default();
    // Samples of one block often share a coordinate.
    let mut taken = FxHashMap::default();
    for &(inst, form) in forms {
        builder.model = inst;
        let mut gradients = Vec::new();
        for (value, axis) in form.derivatives(code) {
            let ty = builder.type_of(value);
            let gradient = taken
                .entry((code.block(inst), value, axis))
                .or_insert_with(|| match value {
                    Value::Constant(_) => builder.zero(ty),
                    _ => builder.dx(axis, ty, &[value]),
                });
            gradients.push(*gradient);
        }
        form.apply(builder, &gradients);
        additions.insert(inst, std::mem::take(&mut builder.made));
    }
    builder.insert_before(&additions);
}
