//! Brings SFI0 and the module's flags in line with each other and with the code.

use super::Change;
use super::derive::Derived;
use crate::container::Features;
use crate::dxil::{DxOp, Dxil, ModuleFlags};
use crate::rules::HelperBit;
use crate::{Feature, Rule};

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
                in_module || (in_sfi0 && Derived::new(dxil).caps().contains(feature)),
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

/// Makes the flags follow a change of the code from `before` to `after`.
pub fn follow(before: &Dxil, after: &mut Dxil, declared: &mut Option<Features>) {
    let flags = Derived::new(after).flags_after(&Derived::new(before));
    if let Some(declared) = declared {
        *declared = declared.follow(after.flags.features(), flags.features());
    }
    after.flags = flags;
    flags.write(&mut after.module);
}
