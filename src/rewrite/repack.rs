//! Puts changed modules back into their container, and judges the result.

use std::cell::{LazyCell, RefCell};
use std::collections::HashMap;

use super::derive::Derived;
use super::verify::{verify, verify_metadata_order};
use super::{Change, Rewritten, Unrepaired, builder, signing};
use crate::check::check_shader;
use crate::check::locate::Locator;
use crate::container::{self, Container, DigestState, Features, FourCc, Program};
use crate::dxil::{DebugInfo, Dxil, Spot, pdb};
use crate::error::Detail;
use crate::ir::{self, Module};
use crate::shader::{FindPdb, Shader};
use crate::{Error, Level, Options, Rule};

/// A program after a rewrite: the DXIL part, or its twin in ILDB.
#[derive(Default)]
pub struct Draft {
    /// `None` while the module is as it was read.
    pub rewritten: Option<(Vec<u8>, Dxil)>,
    pub declared: Option<Features>,
    pub changes: Vec<Change>,
    pub widened_fetches: usize,
    pub lengthened_loops: usize,
    /// Why ops of the final module were left.
    pub reasons: HashMap<Spot, String>,
    /// Whether a comment in the debug info keeps an op in place.
    pub has_pins: bool,
}

fn self_check(problem: impl std::fmt::Display) -> Error {
    Error::SelfCheck(Detail::new(problem))
}

impl Draft {
    pub fn current<'a>(&'a self, original: &'a Dxil) -> &'a Dxil {
        self.rewritten.as_ref().map_or(original, |(_, dxil)| dxil)
    }

    /// Goes on with what a reader makes of `module`, so that a mistake in writing it is found at once.
    pub fn store(&mut self, original: &Dxil, module: Module) -> Result<(), Error> {
        if self.rewritten.is_none() {
            require_sound(original)?;
        }
        let bitcode = write_checked(module)?;
        let dxil = Dxil::read(&bitcode).map_err(self_check)?;
        verify(&dxil.module).map_err(self_check)?;

        self.rewritten = Some((bitcode, dxil));
        Ok(())
    }

    /// Like [`Self::store`], for a module that has been edited.
    pub fn store_edited(&mut self, original: &Dxil, mut module: Module) -> Result<(), Error> {
        module.forget_use_lists();
        builder::delete_unused_ops(&mut module);
        self.store(original, module)
    }
}

/// Every module that dxquad stores is written here.
fn write_checked(mut module: Module) -> Result<Vec<u8>, Error> {
    module.order_shader_metadata();
    verify_metadata_order(&module).map_err(self_check)?;
    Ok(ir::write(&module))
}

pub fn require_sound(dxil: &Dxil) -> Result<(), Error> {
    verify(&dxil.module).map_err(|problem| {
        Error::Damaged(Detail::new(format_args!(
            "the code is not valid: {problem}"
        )))
    })
}

/// The debug build after `change`, if that alters it. It has to stay in step with `changed`.
fn change_twin(
    bitcode: &[u8],
    changed: &Dxil,
    change: impl Fn(&Dxil) -> Result<Draft, Error>,
) -> Result<Option<Vec<u8>>, Error> {
    let twin = Dxil::read(bitcode)?;
    let draft = change(&twin)?;
    if !changed.is_in_step_with(draft.current(&twin)) {
        return Err(Error::Damaged(Detail::new(
            "it holds other code than the DXIL part",
        )));
    }
    Ok(draft.rewritten.map(|(bitcode, _)| bitcode))
}

/// Runs `change` on the DXIL part, and on ILDB if that altered the module.
pub struct Repack<'a> {
    pub input: &'a [u8],
    pub shader: &'a Shader<'a>,
    pub options: &'a Options,
    pub find_pdb: FindPdb<'a>,
    /// A repair signs an unsigned container, and reports a wrong digest as one more finding that is left.
    pub is_repair: bool,
    /// A note that was to be repaired, and so is listed if it is left.
    pub denied_note: Option<Rule>,
}

impl Repack<'_> {
    /// `debug` gives changes their place in the source.
    pub fn run(
        &self,
        debug: Option<&DebugInfo>,
        change: impl Fn(&Dxil) -> Result<Draft, Error>,
    ) -> Result<Rewritten, Error> {
        let shader = self.shader;
        if shader.part != FourCc::DXIL {
            return Err(Error::Unsupported(Detail::new(
                "this is a shader's debug data; rewrite the shader itself",
            )));
        }
        let digest = shader.digest();
        let may_be_corrupt = digest == Some(DigestState::Wrong);
        let mut draft = match (may_be_corrupt, self.is_repair) {
            (true, false) => return Err(Error::WrongDigest),
            (true, true) => Draft::default(),
            (false, _) => change(&shader.dxil)?,
        };
        let must_sign = self.is_repair
            && !may_be_corrupt
            && digest.is_some_and(|digest| digest != DigestState::Valid);
        let mut notes = Vec::new();
        let mut bytes = self.assemble(&draft, &change, must_sign, &mut notes)?;
        let mut unsigned_because = None;
        if shader.container.is_some() && bytes != self.input {
            let result = Shader::load(&bytes).map_err(self_check)?;
            unsigned_because = signing::objection(shader, &result, self.options)?;
            if unsigned_because.is_none() {
                if digest != Some(DigestState::Valid) {
                    let message = "signed the container; that is not Microsoft's validation";
                    draft
                        .changes
                        .push(Change::new(Rule::ContainerUnsigned, message));
                }
            } else if draft.changes.is_empty() {
                bytes = self.input.to_vec();
            } else {
                container::unsign(&mut bytes);
            }
        }
        let names = LazyCell::new(|| shader.resource_names(debug));
        let resource_name = |binding| names.get(binding).map(str::to_owned);
        let locator = Locator::new(&shader.dxil, debug, &resource_name);
        for change in &mut draft.changes {
            change.locate(&locator);
        }

        let result = Shader::load(&bytes).map_err(self_check)?;
        let debug_data = RefCell::new(None);
        let find_pdb = |name: Option<&[u8]>| {
            let mut pdbs = (self.find_pdb)(name);
            pdbs.extend(shader.private_pdb().filter(|_| draft.rewritten.is_some()));
            for (_, pdb) in pdbs.iter_mut().filter(|_| draft.rewritten.is_some()) {
                if let Some(followed) = self.follow_pdb(pdb, &result, &change) {
                    *pdb = debug_data.borrow_mut().insert(followed).clone();
                }
            }
            pdbs
        };
        let report = check_shader(&result, self.options, &find_pdb)?;
        let left = report.findings.into_iter().filter(|finding| {
            finding.level > Level::Note || Some(finding.rule) == self.denied_note
        });
        let would_lose_write =
            LazyCell::new(|| super::helper_lanes::would_lose_write(&result.dxil));
        let unrepaired = left.map(|finding| {
            let of_op = finding.spot.and_then(|spot| draft.reasons.get(&spot));
            let reason = match (of_op, &unsigned_because) {
                (Some(reason), _) => reason.clone(),
                _ if may_be_corrupt => Error::WrongDigest.to_string(),
                (_, Some(reason)) if finding.rule == Rule::ContainerUnsigned => reason.clone(),
                _ if finding.rule == Rule::HelperLaneLoopHang && *would_lose_write => {
 "switching helper lanes on would lose a write that is left to one lane; keep helpers out of the loop".into()
 }
 _ => standing_reason(finding.rule, &result.dxil).into(),
            };
            Unrepaired { finding, reason }
        });
        let size = |shader: &Shader| {
            shader
                .dxil
                .functions()
                .map(|code| code.body.insts.len() as i64)
                .sum::<i64>()
        };
        let instructions_added = size(&result) - size(shader);
        let mut new_features = Vec::new();
        if draft.rewritten.is_some() {
            let caps = |dxil: &Dxil| Derived::new(dxil).caps().union(dxil.flags.features());
            new_features.extend(caps(&result.dxil).without(caps(&shader.dxil)).iter());
        }
        Ok(Rewritten {
            unrepaired: unrepaired.collect(),
            changes: draft.changes,
            instructions_added,
            widened_fetches: draft.widened_fetches,
            lengthened_loops: draft.lengthened_loops,
            new_features,
            notes,
            debug_data: debug_data.take(),
            bytes,
        })
    }

    fn assemble(
        &self,
        draft: &Draft,
        change: impl Fn(&Dxil) -> Result<Draft, Error>,
        must_sign: bool,
        notes: &mut Vec<String>,
    ) -> Result<Vec<u8>, Error> {
        let Some(mut container) = self.shader.container.clone() else {
            let Some((bitcode, _)) = &draft.rewritten else {
                return Ok(self.input.to_vec());
            };
            return Ok(Program::parse(self.input)
                .map_or_else(|_| bitcode.clone(), |program| program.with_bitcode(bitcode)));
        };
        if let Some(declared) = draft.declared {
            container.set_features(declared);
        }
        if let Some((bitcode, after)) = &draft.rewritten {
            let before = &self.shader.dxil;
            container.set_bitcode(FourCc::DXIL, bitcode)?;
            if let Some(part) = container.part(FourCc::RDAT) {
                let rdat = Derived::new(after).rdat_after(&Derived::new(before), part)?;
                container.replace(FourCc::RDAT, rdat);
            }
            if let Some(mut reflection) = self
                .shader
                .bitcode(FourCc::STAT)
                .filter(|_| before.flags != after.flags)
                .and_then(|bitcode| ir::read(bitcode).ok())
            {
                reflection.forget_use_lists();
                after.flags.write(&mut reflection);
                container.set_bitcode(FourCc::STAT, &write_checked(reflection)?)?;
            }
            match self
                .shader
                .bitcode(FourCc::ILDB)
                .map(|twin| change_twin(twin, after, &change))
            {
                Some(Ok(Some(bitcode))) => container.set_bitcode(FourCc::ILDB, &bitcode)?,
                // Out of step with the code, the comments would allow other ops.
                Some(Err(error)) if draft.has_pins => {
                    return Err(Error::Damaged(Detail::new(format_args!(
                        "the ILDB part has `allow` comments, and cannot take the repair: {error}"
                    ))));
                }
                Some(Err(error)) => notes.push(format!(
                    "the ILDB part is left as it was, and no longer matches the code: {error}"
                )),
                None if let Some(name) = container.pdb_name()
                    && self.shader.bitcode(FourCc::DXIL) != Some(bitcode) =>
                {
                    let name = crate::text::display_name(name);
                    let pdb = match self.shader.private_pdb() {
                        Some((private, _)) => private,
                        None => format!("the external PDB `{name}`"),
                    };
                    notes.push(format!("{pdb} no longer matches, so its lines and `allow` comments no longer apply; -Qembed_debug keeps both"));
                }
                _ => {}
            }
        }
        if !container.is_edited() && !must_sign {
            return Ok(self.input.to_vec());
        }
        Ok([
            &container.to_signed_bytes(),
            &self.input[container.bytes.len()..],
        ]
        .concat())
    }

    /// An external PDB as it would be for `result`, so that what is left keeps its lines and its comments.
    fn follow_pdb(
        &self,
        pdb: &[u8],
        result: &Shader,
        change: impl Fn(&Dxil) -> Result<Draft, Error>,
    ) -> Option<Vec<u8>> {
        let bytes = pdb::container(pdb).ok()??;
        let mut theirs = Container::parse(&bytes).ok().filter(|theirs| {
            self.shader
                .container
                .as_ref()
                .is_some_and(|own| own.is_paired_with(theirs))
        })?;
        let twin = theirs.program(FourCc::ILDB).ok()??.bitcode;
        let bitcode = change_twin(twin, &result.dxil, change).ok()??;
        theirs.set_bitcode(FourCc::ILDB, &bitcode).ok()?;
        theirs.replace(
            FourCc::HASH,
            result
                .container
                .as_ref()?
                .part(FourCc::HASH)
                .unwrap_or_default()
                .to_vec(),
        );
        Some(theirs.to_signed_bytes())
    }
}

/// Why no rewrite removes a finding of this rule.
fn standing_reason(rule: Rule, dxil: &Dxil) -> &'static str {
    match rule {
        Rule::QuadOpNonQuadStage | Rule::DerivativeNonQuadStage => {
            "the stage and the group's shape are the author's choice"
        }
        Rule::QuadVoteMalformed | Rule::QuadVoteMisnamed | Rule::QuadVoteShaderModel => {
            "what the vote was meant to do is not known"
        }
        Rule::ContainerPartMissing => "only the compiler can rebuild it",
        Rule::DeviceCapMissing => "the code depends on it",
        Rule::HelperLanesShaderModel | Rule::HelperLanesInLibrary => {
            "removing the attribute would change what wave ops compute"
        }
        Rule::HelperLaneLoopHang if super::helper_lanes::eligible(dxil).is_err() => {
            "this shader model cannot switch helper lanes on; compile for a later one, or keep helpers out of the loop"
        }
        Rule::HelperLaneLoopHang => {
            "switching helper lanes on changes what wave ops compute; `dxquad edit --helper-lanes on` does that"
        }
        Rule::BarrierInDivergentFlow => {
            "what the other threads should do meanwhile is the author's choice"
        }
        Rule::HelperLaneElected => "keeping helpers out would change what wave ops compute",
        Rule::WaveSizeAssumed => "what the other lanes should count for is the author's choice",
        Rule::DerivativeOfUavValue => "helper lanes cannot read the value",
        _ => "no repair was asked for, or none applies",
    }
}
