//! Runs every repair, until none applies.

use super::lineage::Lineage;
use super::pins::Pins;
use super::repack::{Draft, Repack, require_sound};
use super::{Change, Rewritten, Strategy, builder, flags, flow, helper_lanes, votes};
use crate::container::{Features, FourCc};
use crate::dxil::Dxil;
use crate::error::Detail;
use crate::rules::HelperBit;
use crate::shader::{FindPdb, Shader};
use crate::{Error, Options, Rule};

/// One repair can make another possible, but only so often.
const MOST_ROUNDS: usize = 64;

/// How to repair a shader. Start from the default, and set fields.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FixOptions {
    /// What counts as a fault. No repair needs a feature that the device lacks.
    pub check: Options,
    /// How ops are taken out of divergent flow.
    pub strategy: Strategy,
    /// Also repairs derivatives of shader inputs, which D3D12 defines in any flow.
    pub direct_inputs: bool,
    /// Ops that break only these rules stay where they are, as do those that a comment allows.
    pub allowed: Vec<Rule>,
}

/// Repairs what can be repaired without changing what the shader is meant to compute.
///
/// What cannot is listed in [`Rewritten::unrepaired`]. Repairing the result again changes nothing.
pub fn fix(shader: &[u8], options: &FixOptions) -> Result<Rewritten, Error> {
    fix_shader(shader, options, &|_| Vec::new())
}

pub fn fix_shader(
    input: &[u8],
    options: &FixOptions,
    find_pdb: FindPdb,
) -> Result<Rewritten, Error> {
    let shader = Shader::load(input)?;
    let repack = Repack {
        input,
        shader: &shader,
        options: &options.check,
        find_pdb,
        is_repair: true,
    };
    let debug = shader
        .dxil
        .notable()
        .any(|(_, op)| op.needs_quad())
        .then(|| shader.debug_info(find_pdb, &mut Vec::new()))
        .flatten();
    let pins = debug
        .as_ref()
        .map(|debug| Pins::from_comments(&shader.dxil, debug))
        .unwrap_or_default();
    let lacks_sfi0 = shader.missing_parts().contains(&FourCc::SFI0);
    repack.run(debug.as_ref(), |dxil| {
        if !lacks_sfi0 {
            return repair(dxil, shader.declared, options, &pins);
        }
        let mut draft = repair(dxil, Some(dxil.flags.features()), options, &pins)?;
        draft.changes.insert(
            0,
            Change::new(Rule::ContainerPartMissing, "rebuilt the SFI0 part"),
        );
        Ok(draft)
    })
}

fn repair(
    original: &Dxil,
    declared: Option<Features>,
    options: &FixOptions,
    pins: &Pins,
) -> Result<Draft, Error> {
    let mut draft = Draft {
        declared,
        has_pins: !pins.is_empty(),
        ..Draft::default()
    };
    let (mut module, mut lineage) = (original.module.clone(), Lineage::new(original));
    votes::repair(original, &mut module, &mut draft.changes);
    helper_lanes::repair(
        original,
        &mut module,
        &mut draft.declared,
        options.check.helper_lanes_flag,
        &mut draft.changes,
    );
    let flags = flags::repair(original, &mut draft.declared, &mut draft.changes);
    flags.write(&mut module);
    let edits_votes = draft.changes.iter().any(|change| {
        matches!(
            change.rule,
            Some(Rule::QuadVoteMisnamed | Rule::QuadVoteShaderModel)
        )
    });
    let edits_attributes = original.entries.iter().any(|entry| {
        entry.has_helper_attribute(&original.module) != entry.has_helper_attribute(&module)
    });
    if edits_votes || edits_attributes || flags != original.flags {
        builder::delete_unused_ops(&mut module);
        let mut edited = Dxil::new(module)?;
        flags::follow(original, &mut edited, &mut draft.declared);
        lineage.follow(original, &edited);
        draft.store_edited(original, edited.module)?;
    }
    if !original.notable().any(|(_, op)| op.needs_quad()) {
        return Ok(draft);
    }

    require_sound(original)?;
    for _ in 0..MOST_ROUNDS {
        let before = draft.current(original);
        let helpers_for_all = HelperBit::read(before, draft.declared) == HelperBit::Unexplained;
        let survivors = lineage.survivors(before);
        let is_allowed = |spot, rule| {
            options.allowed.contains(&rule)
                || survivors
                    .get(&spot)
                    .is_some_and(|&op| pins.allows(op, rule))
        };
        let flow::Round {
            module,
            mut changes,
            reasons,
        } = flow::repair(before, helpers_for_all, options, &is_allowed)?;
        let Some(mut module) = module else {
            return Ok(Draft { reasons, ..draft });
        };
        builder::delete_unused_ops(&mut module);
        let (mut after, mut declared) = (Dxil::new(module)?, draft.declared);
        lineage.follow(before, &after);
        flags::follow(before, &mut after, &mut declared);
        // Only spots in the original module have a place in the source.
        for change in &mut changes {
            change.spot = change
                .spot
                .and_then(|spot| Some(lineage.original(*survivors.get(&spot)?)));
        }
        draft.changes.append(&mut changes);
        draft.declared = declared;
        draft.store_edited(original, after.module)?;
    }
    Err(Error::SelfCheck(Detail::new(
        "the repairs do not come to an end",
    )))
}
