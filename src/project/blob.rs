//! What goes into a check or a repair.

use std::path::Path;

use crate::container::DigestState;
use crate::shader::Shader;
use crate::{Error, Rewritten};

/// One compiled shader: a DXBC container, or bare bitcode.
#[derive(Debug, Clone, Copy)]
pub struct Blob<'a> {
    pub(super) path: &'a Path,
    pub(super) bytes: &'a [u8],
    pub(super) pdb: Option<&'a [u8]>,
    known_digest: Option<DigestState>,
}

impl<'a> Blob<'a> {
    /// `path` is not read, and need not exist. It names the shader in messages, is what overrides
    /// and the baseline match, and gives the folder in which a PDB is looked for first. A relative
    /// path starts at the working folder.
    pub fn new(path: &'a (impl AsRef<Path> + ?Sized), bytes: &'a [u8]) -> Self {
        Self {
            path: path.as_ref(),
            bytes,
            pdb: None,
            known_digest: None,
        }
    }

    /// The shader itself.
    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    /// Takes source lines from the contents of this PDB, and looks for no other.
    #[must_use]
    pub fn with_pdb(mut self, pdb: &'a [u8]) -> Self {
        self.pdb = Some(pdb);
        self
    }

    /// The same shader after a repair. The compiler's PDB no longer matches it, but the errors and
    /// warnings that are left keep their source lines.
    #[must_use]
    pub fn repaired(self, result: &'a Rewritten) -> Self {
        Self {
            path: self.path,
            bytes: &result.bytes,
            pdb: result.debug_data.as_deref().or(self.pdb),
            known_digest: None,
        }
    }

    /// For the command, which works out the digests of many shaders together.
    #[doc(hidden)]
    #[must_use]
    pub fn with_known_digest(self, known_digest: Option<DigestState>) -> Self {
        Self {
            known_digest,
            ..self
        }
    }

    pub(super) fn load(self) -> Result<Shader<'a>, Error> {
        Ok(Shader::load(self.bytes)?.with_known_digest(self.known_digest))
    }
}
