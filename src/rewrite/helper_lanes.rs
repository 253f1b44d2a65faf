//! Switches helper lanes on and off, and repairs how they are recorded.

use super::Change;
use crate::analysis::Analysis;
use crate::container::Features;
use crate::dxil::{Dxil, Entry, HELPER_LANES_ATTRIBUTE};
use crate::error::Detail;
use crate::ir::{Attribute, Module};
use crate::rules::HelperBit;
use crate::{Error, Feature, HelperLanesFlag, Rule, ShaderModel, Stage};

/// The feature whose bit the specification gives to helper lanes.
const BIT: Feature = Feature::AdvancedTextureOps;

/// Returns whether that changed anything.
fn set_attribute(module: &mut Module, entry: &Entry, on: bool) -> bool {
    if entry.has_helper_attribute(module) == on {
        return false;
    }
    let list = module.functions[entry.function].attributes;
    let mut attributes = module.attributes.of_function(list).to_vec();
    attributes.retain(
        |attribute| !matches!(attribute, Attribute::Text { key, .. } if **key == *HELPER_LANES_ATTRIBUTE),
    );
    attributes.extend(on.then(|| Attribute::Text {
        key: HELPER_LANES_ATTRIBUTE.into(),
        value: Box::default(),
    }));
    module.functions[entry.function].attributes = module.attributes.with_function(list, attributes);
    true
}

/// The entry points that may have the attribute, or why there are none.
pub fn eligible(dxil: &Dxil) -> Result<Vec<&Entry>, String> {
    let first = ShaderModel::new(6, if dxil.stage == Stage::Library { 8 } else { 7 });
    let entries: Vec<_> = dxil
        .entries
        .iter()
        .filter(|entry| entry.stage == Stage::Pixel)
        .collect();
    if entries.is_empty() {
        Err(format!(
            "only pixel shaders have helper lanes, and this {} shader is none",
            dxil.stage
        ))
    } else if dxil.model < first {
        Err(format!(
            "helper lanes need shader model {first} here, and this shader has {}",
            dxil.model
        ))
    } else {
        Ok(entries)
    }
}

/// Whether a helper could be the one lane that is chosen to write, if helpers took part in wave ops.
pub fn would_lose_write(dxil: &Dxil) -> bool {
    let mut has_election = false;
    let finished = Analysis::new(dxil).and_then(|analysis| {
        analysis.for_each_run(true, |run| {
            has_election |= !run.helper_elections().is_empty()
        })
    });
    has_election || finished.is_err()
}

/// Never changes whether a valid shader has helper lanes. `module` is a copy of `dxil`'s.
pub fn repair(
    dxil: &Dxil,
    module: &mut Module,
    declared: &mut Option<Features>,
    flag: HelperLanesFlag,
    changes: &mut Vec<Change>,
) {
    for entry in dxil
        .entries
        .iter()
        .filter(|entry| entry.stage != Stage::Pixel)
    {
        if set_attribute(module, entry, false) {
            let message = format!(
                "removed the helper-lanes attribute from the {} shader `{}`",
                entry.stage,
                entry.name(module)
            );
            changes.push(Change::new(Rule::HelperLanesOnNonPixel, message));
        }
    }
    let bit = HelperBit::read(dxil, *declared);
    let Some(declared) = declared else { return };
    let mut change = |message| changes.push(Change::new(Rule::HelperLanesFlagMismatch, message));
    let has_attribute = |module: &Module| {
        dxil.entries
            .iter()
            .any(|entry| entry.has_helper_attribute(module))
    };
    if bit == HelperBit::Unexplained && !has_attribute(module) {
        for entry in eligible(dxil).unwrap_or_default() {
            set_attribute(module, entry, true);
            change("added the helper-lanes attribute, which SFI0 bit 0x20000000 stood for");
        }
    }
    match (bit, flag == HelperLanesFlag::Spec && has_attribute(module)) {
        (HelperBit::Unexplained, false) => change("cleared SFI0 bit 0x20000000"),
        (HelperBit::Clear, true) => change("set SFI0 bit 0x20000000, as the specification asks"),
        _ => return,
    }
    declared.set(BIT, bit == HelperBit::Clear);
}

pub fn switch(
    dxil: &Dxil,
    module: &mut Module,
    declared: &mut Option<Features>,
    on: bool,
    flag: HelperLanesFlag,
) -> Result<Option<Change>, Error> {
    let entries = if on {
        eligible(dxil).map_err(|why| Error::Unsupported(Detail::new(why)))?
    } else {
        dxil.entries.iter().collect()
    };
    let before = *declared;
    let changed = entries
        .into_iter()
        .filter(|entry| set_attribute(module, entry, on))
        .count()
        > 0;
    if let Some(declared) = declared
        .as_mut()
        .filter(|_| HelperBit::read(dxil, before) != HelperBit::Explained)
    {
        declared.set(BIT, on && flag == HelperLanesFlag::Spec);
    }
    let message = if on {
        "helper lanes now take part in wave ops"
    } else {
        "helper lanes no longer take part in wave ops"
    };
    Ok((changed || before != *declared).then(|| Change::new(None, message)))
}
