//! Runs every repair, until none applies.

use super::lineage::Lineage;
use super::pins::{Pins, Wishes};
use super::repack::{Draft, Repack};
use super::rounds::FlowRepairer;
use super::{Change, Rewritten, Strategy, builder, flags, helper_lanes, votes};
use crate::analysis::uniformity::may_have_divergent_index;
use crate::container::{Features, FourCc};
use crate::dxil::Dxil;
use crate::rules::{self, Subject};
use crate::shader::{FindPdb, Shader};
use crate::{Error, Level, Options, Rule};

/// How to repair a shader. Start from the default, and set fields.
#[derive(Debug, Default, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FixOptions {
    /// What counts as a fault. No repair needs a feature that the device lacks.
    pub check: Options,
    /// How ops are taken out of divergent flow.
    pub strategy: Strategy,
    /// Lets [`Strategy::Auto`] fall back on an [approximate](Strategy::is_approximate) strategy.
    pub approximate: bool,
    /// Also repairs derivatives of shader inputs, which D3D12 defines in any flow.
    pub direct_inputs: bool,
    /// Ops that break only these rules stay where they are, as do those that a comment allows.
    pub allowed: Vec<Rule>,
    /// Notes that count as faults. Of them, [`Rule::DerivativeAssumesAlignedQuads`] has a repair.
    pub denied: Vec<Rule>,
}

/// Repairs what can be repaired without changing what the shader is meant to compute.
///
/// What cannot is listed in [`Rewritten::unrepaired`]. Repairing the result again changes nothing.
pub fn fix(shader: &[u8], options: &FixOptions) -> Result<Rewritten, Error> {
    fix_shader(shader, &Shader::load(shader)?, options, None, &|_| {
        Vec::new()
    })
}

/// `shader` is what `input` loads as.
pub fn fix_shader(
    input: &[u8],
    shader: &Shader,
    options: &FixOptions,
    wishes: Option<Wishes>,
    find_pdb: FindPdb,
) -> Result<Rewritten, Error> {
    if !needs_repair(shader, options)? {
        return Ok(Rewritten::of(input.to_vec()));
    }
    let repack = Repack {
        input,
        shader,
        options: &options.check,
        find_pdb,
        is_repair: true,
        denied_note: Some(Rule::DerivativeAssumesAlignedQuads)
            .filter(|rule| options.denied.contains(rule)),
    };
    let debug = may_need_code_repair(&shader.dxil)
        .then(|| shader.debug_info(find_pdb, &mut Vec::new()))
        .flatten();
    let pins = Pins::new(shader, debug.as_ref(), wishes);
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

/// Most shaders need none, and then cost no more than a check.
fn needs_repair(shader: &Shader, options: &FixOptions) -> Result<bool, Error> {
    if options.direct_inputs || shader.part != FourCc::DXIL {
        return Ok(true);
    }
    let missing_parts = shader.missing_parts();
    let faults = rules::check(Subject {
        digest: shader.digest(),
        missing_parts: &missing_parts,
        ..Subject::new(&shader.dxil, shader.declared, &options.check)
    })?;
    let is_only_a_note =
        |rule: Rule| rule.level() == Level::Note && !options.denied.contains(&rule);
    Ok(!faults.iter().all(|fault| is_only_a_note(fault.rule)))
}

fn may_need_code_repair(dxil: &Dxil) -> bool {
    dxil.notable().any(|(_, op)| op.needs_quad()) || dxil.functions().any(may_have_divergent_index)
}

fn repair(
    original: &Dxil,
    declared: Option<Features>,
    options: &FixOptions,
    pins: &Pins,
) -> Result<Draft, Error> {
    let mut lineage = Lineage::new(original);
    let mut draft = repair_declarations(original, declared, options, &mut lineage)?;
    draft.has_pins = !pins.is_empty();
    if !may_need_code_repair(original) {
        return Ok(draft);
    }
    let repairer = FlowRepairer {
        original,
        options,
        pins,
    };
    repairer.run(draft, lineage)
}

/// Repairs the spelling of votes, the helper-lane setting and the flags.
fn repair_declarations(
    original: &Dxil,
    declared: Option<Features>,
    options: &FixOptions,
    lineage: &mut Lineage,
) -> Result<Draft, Error> {
    let mut draft = Draft {
        declared,
        ..Draft::default()
    };
    let mut module = original.module.clone();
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
    Ok(draft)
}
