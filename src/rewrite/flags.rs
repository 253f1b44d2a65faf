//! Brings SFI0 and the module's flags in line with each other and with the code.

use super::Change;
use crate::container::Features;
use crate::dxil::{Code, DxOp, Dxil, ModuleFlags};
use crate::rules::HelperBit;
use crate::{Feature, Rule, Stage};

/// Repairs flags that are wrong for the code as it is. Returns those for the module.
pub fn repair(
    dxil: &Dxil,
    declared: &mut Option<Features>,
    changes: &mut Vec<Change>,
) -> ModuleFlags {
    let (mut flags, own) = (dxil.flags, dxil.flags.features());
    let mut sfi0 = declared.unwrap_or(own);
    let keeps_helper_bit = HelperBit::read(dxil, *declared) == HelperBit::Unexplained;
    for &feature in Feature::ALL
        .iter()
        .filter(|&&feature| !(feature == Feature::AdvancedTextureOps && keeps_helper_bit))
    {
        let (in_module, in_sfi0) = (own.contains(feature), sfi0.contains(feature));
        let (is_needed, rule) = match feature {
            Feature::WaveOps if dxil.first_use(feature).is_some() => {
                (true, Rule::WaveOpsFlagMissing)
            }
            Feature::WaveOps if (in_module || in_sfi0) && !dxil.uses(DxOp::Unknown) => {
                (false, Rule::WaveOpsFlagUnused)
            }
            // SFI0 is derived from the module's flags, so they win unless the code proves them wrong.
            _ => (
                in_module || (in_sfi0 && dxil.proves_need(feature)),
                Rule::FeatureFlagsMismatch,
            ),
        };
        if (in_module, in_sfi0) != (is_needed, is_needed) {
            flags.set(feature, is_needed);
            sfi0.set(feature, is_needed);
            changes.push(Change::new(
                rule,
                format!(
                    "{} the `{feature}` flag",
                    if is_needed { "set" } else { "cleared" }
                ),
            ));
        }
    }
    if sfi0.unnamed_bits() != 0 && !flags.has_unnamed_bits() {
        changes.push(Change::new(
            Rule::FeatureFlagsMismatch,
            format!("cleared the unknown SFI0 bits {:#x}", sfi0.unnamed_bits()),
        ));
        sfi0 = sfi0.iter().collect();
    }
    *declared = declared.and(Some(sfi0));
    flags
}

/// The features that flow repairs can change.
pub const CHANGEABLE: [Feature; 3] = [
    Feature::WaveOps,
    Feature::SampleCmpGradientOrBias,
    Feature::DerivativesInMeshAndAmpShaders,
];

/// Microsoft's validator does not count sampler feedback.
pub fn takes_derivatives(code: Code) -> bool {
    code.notable()
        .iter()
        .any(|(_, op)| op.is_derivative() && op.needs() != Some(Feature::SamplerFeedback))
}

/// Which of [`CHANGEABLE`] Microsoft's validator finds in a function's own code, derivatives aside.
pub fn of_function(code: Code) -> Features {
    let mut features = Features::default();
    features.set(
        Feature::WaveOps,
        code.notable()
            .iter()
            .any(|(_, op)| op.needs() == Some(Feature::WaveOps)),
    );
    // The validator lets the last sample with a clamp operand decide, and demands the same flag of us.
    let last_sample = code
        .body
        .code()
        .filter_map(|inst| code.op(inst))
        .filter(|op| op.has_clamp())
        .last();
    features.set(
        Feature::SampleCmpGradientOrBias,
        last_sample.and_then(DxOp::needs) == Some(Feature::SampleCmpGradientOrBias),
    );
    features
}

fn of_module(dxil: &Dxil) -> Features {
    let mut features = dxil
        .functions()
        .map(of_function)
        .fold(Features::default(), Features::union);
    let meshes = dxil
        .entries
        .iter()
        .filter(|entry| matches!(entry.stage, Stage::Mesh | Stage::Amplification));
    features.set(
        Feature::DerivativesInMeshAndAmpShaders,
        meshes
            .filter_map(|entry| dxil.code(entry.function))
            .any(takes_derivatives),
    );
    features
}

/// Makes the flags follow a change of the code from `before` to `after`.
pub fn follow(before: &Dxil, after: &mut Dxil, declared: &mut Option<Features>) {
    let (old, new) = (of_module(before), of_module(after));
    for feature in CHANGEABLE
        .into_iter()
        .filter(|&feature| old.contains(feature) != new.contains(feature))
    {
        after.flags.set(feature, new.contains(feature));
        declared
            .iter_mut()
            .for_each(|declared| declared.set(feature, new.contains(feature)));
    }
    after.flags.write(&mut after.module);
}
