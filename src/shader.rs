//! Opens the bytes of one shader.

use crate::bitstream;
use crate::container::{
    self, Container, ContainerError, DigestState, Features, FourCc, Program, Stage,
};
use crate::dxil::{DebugInfo, Dxil, DxilError, Entry, ResourceNames, Signature, pdb};
use crate::error::{Error, Foreign};
use crate::{limits, text};

/// Finds the PDBs that may belong to a shader, given the name in its ILDN part. Each comes with its path.
pub type FindPdb<'a> = &'a dyn Fn(Option<&[u8]>) -> Vec<(String, Vec<u8>)>;

pub struct Shader<'a> {
    /// `None` for bare bitcode.
    pub container: Option<Container<'a>>,
    /// The part that `dxil` came from: DXIL, or ILDB in a PDB's container.
    pub part: FourCc,
    pub dxil: Dxil,
    /// SFI0.
    pub declared: Option<Features>,
    bitcode: &'a [u8],
    known_digest: Option<DigestState>,
}

/// The bitcode in a file without a container: bare, or behind a program header.
pub fn bare_bitcode(bytes: &[u8]) -> Option<&[u8]> {
    if bytes.starts_with(&bitstream::MAGIC) {
        Some(bytes)
    } else {
        Program::parse(bytes).ok().map(|program| program.bitcode)
    }
}

/// Whether `head` is the start of a file that [`bare_bitcode`] may accept.
pub fn is_bare(head: &[u8]) -> bool {
    let has_program_header = container::slice_at(head, 8, 4) == Some(&FourCc::DXIL.0)
        && container::slice_at(head, 24, 4) == Some(&bitstream::MAGIC);
    head.starts_with(&bitstream::MAGIC) || has_program_header
}

/// The container's program, or why it has none.
pub fn program_part(container: &Container) -> Result<FourCc, Foreign> {
    let found = [FourCc::DXIL, FourCc::ILDB]
        .into_iter()
        .find(|&kind| container.part(kind).is_some());
    found.ok_or_else(|| match container.bytecode_version() {
        Some((_, model)) => Foreign::OldBytecode(model),
        None if container.part(FourCc::SRCI).is_some() => Foreign::SlimPdb,
        None => Foreign::NoProgram,
    })
}

impl<'a> Shader<'a> {
    pub fn load(bytes: &'a [u8]) -> Result<Self, Error> {
        if !container::may_start(bytes) {
            let bitcode = bare_bitcode(bytes).ok_or_else(|| match is_bare(bytes) {
                true => ContainerError::Part(FourCc::DXIL, "it is cut short").into(),
                false => Error::NotDxil(Foreign::guess(bytes)),
            })?;
            limits::CONTAINER_BYTES.check(bitcode.len())?;
            let is_dxil = |error: &DxilError| {
                !matches!(error, DxilError::Metadata("dx.shaderModel")) && !error.is_newer_llvm()
            };
            let dxil = Dxil::read(bitcode).map_err(|error| {
                if is_dxil(&error) {
                    error.into()
                } else {
                    Error::NotDxil(Foreign::LlvmBitcode)
                }
            })?;
            return Ok(Self {
                container: None,
                part: FourCc::DXIL,
                dxil,
                declared: None,
                bitcode,
                known_digest: None,
            });
        }
        let container = Container::parse(bytes)?;
        let part = program_part(&container).map_err(Error::NotDxil)?;
        let dxil = Dxil::read(
            container
                .program(part)?
                .map_or(&[], |program| program.bitcode),
        )?;
        Ok(Self {
            declared: container.features()?,
            container: Some(container),
            part,
            dxil,
            bitcode: &[],
            known_digest: None,
        })
    }

    /// Spares [`Self::digest`] its work, if the caller has done that.
    #[must_use]
    pub fn with_known_digest(self, known_digest: Option<DigestState>) -> Self {
        Self {
            known_digest,
            ..self
        }
    }

    /// `None` where nothing is ever signed: bare bitcode, a PDB's container, and a `lib_6_x` that awaits linking.
    pub fn digest(&self) -> Option<DigestState> {
        let container = self
            .container
            .as_ref()
            .filter(|_| self.part == FourCc::DXIL)?;
        let state = self
            .known_digest
            .unwrap_or_else(|| container.digest_state());
        (state != DigestState::Zero || !self.dxil.awaits_linking()).then_some(state)
    }

    /// The parts that the validator requires, and the container lacks.
    pub fn missing_parts(&self) -> Vec<FourCc> {
        let dxil = &self.dxil;
        let Some(container) = self
            .container
            .as_ref()
            .filter(|_| self.part == FourCc::DXIL)
        else {
            return Vec::new();
        };
        let mut required = Vec::new();
        if dxil.stage == Stage::Library {
            required.push(FourCc::RDAT);
        } else {
            required.extend([FourCc::SFI0, FourCc::ISG1, FourCc::OSG1, FourCc::PSV0]);
            let has_extra =
                |entry: &Entry| entry.elements(&dxil.module, Signature::Extra).len() > 0;
            if dxil.entries.iter().any(has_extra) {
                required.push(FourCc::PSG1);
            }
        }
        required.retain(|&kind| container.part(kind).is_none());
        required
    }

    pub fn bitcode(&self, part: FourCc) -> Option<&[u8]> {
        match &self.container {
            Some(container) => Some(container.program(part).ok()??.bitcode),
            None => (part == FourCc::DXIL).then_some(self.bitcode),
        }
    }

    /// From the shader itself, or else from its PDB. What goes wrong is added to `notes`.
    pub fn debug_info(&self, find_pdb: FindPdb, notes: &mut Vec<String>) -> Option<DebugInfo> {
        let srci = self
            .container
            .as_ref()
            .and_then(|container| container.part(FourCc::SRCI));
        if self
            .dxil
            .functions()
            .any(|code| !code.body.locations.is_empty())
        {
            return DebugInfo::new(&self.dxil, self.dxil.clone(), srci);
        }
        if let Some(bitcode) = self.bitcode(FourCc::ILDB) {
            let twin = Dxil::read(bitcode)
                .map_err(|error| notes.push(format!("the ILDB part is ignored: {error}")));
            return DebugInfo::new(&self.dxil, twin.ok()?, srci);
        }
        let container = self.container.as_ref()?;
        let mut refusals = Vec::new();
        let external = std::iter::once_with(|| find_pdb(container.pdb_name())).flatten();
        for (path, pdb) in self.private_pdb().into_iter().chain(external) {
            match self.read_pdb(container, &pdb) {
                Ok(debug) => return Some(debug),
                Err(why) => refusals.push(format!("{} is not used: {why}", text::printable(&path))),
            }
        }
        notes.append(&mut refusals);
        None
    }

    /// The PDB of `-Qpdb_in_private`, with a name for messages.
    pub fn private_pdb(&self) -> Option<(String, Vec<u8>)> {
        let part = self.container.as_ref()?.part(FourCc::PRIV)?;
        part.starts_with(pdb::MAGIC)
            .then(|| ("the PDB in the PRIV part".into(), part.to_vec()))
    }

    /// Debug data for this shader, from a `-Zi -Qembed_debug` build of the same source. `None` unless
    /// the two have the same ops on the same resources, since a wrong line is worse than none.
    pub fn pdb_from(&self, debug_build: &Shader) -> Option<Vec<u8>> {
        let (own, theirs) = (self.container.as_ref()?, debug_build.container.as_ref()?);
        theirs.part(FourCc::ILDB)?;
        if !self.dxil.has_same_ops_as(&debug_build.dxil) {
            return None;
        }
        let parts = [
            (own, FourCc::HASH),
            (own, FourCc::ILDN),
            (theirs, FourCc::ILDB),
            (theirs, FourCc::SRCI),
        ];
        let parts = parts
            .iter()
            .filter_map(|&(from, kind)| Some((kind, from.part(kind)?)));
        Some(crate::container::assemble(parts))
    }

    fn read_pdb(&self, own: &Container, pdb: &[u8]) -> Result<DebugInfo, String> {
        let bytes =
            pdb::container(pdb).map_err(|error| format!("it is not a readable PDB ({error})"))?;
        let bytes = bytes.ok_or("it is not a shader's PDB")?;
        let theirs = Container::parse(&bytes).map_err(|error| error.to_string())?;
        if !own.is_paired_with(&theirs) {
            return Err("it belongs to another shader, or to another build of this one".into());
        }
        let program = theirs
            .program(FourCc::ILDB)
            .map_err(|error| error.to_string())?;
        let program = program.ok_or(
            "it is a slim PDB from -Zs, which holds source but no line numbers; compile with -Zi instead",
        )?;
        let twin = Dxil::read(program.bitcode).map_err(|error| error.to_string())?;
        DebugInfo::new(&self.dxil, twin, theirs.part(FourCc::SRCI))
            .ok_or_else(|| "it has no locations for this code".into())
    }

    /// The DXIL part is stripped of them, so they may come from reflection or from debug info.
    pub fn resource_names(&self, debug: Option<&DebugInfo>) -> ResourceNames {
        let names = ResourceNames::new(&debug.map_or(&self.dxil, |debug| &debug.twin).module);
        let reflection = self
            .bitcode(FourCc::STAT)
            .filter(|_| names.is_empty())
            .and_then(|bitcode| crate::ir::read_without_bodies(bitcode).ok());
        reflection.map_or(names, |module| ResourceNames::new(&module))
    }
}
