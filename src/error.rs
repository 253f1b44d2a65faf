//! The library's one error type.

use std::fmt;

use thiserror::Error;

use crate::container::{ContainerError, ShaderModel};
use crate::dxil::DxilError;
use crate::limits::Limit;

/// Why a shader could not be checked or rewritten.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are something else than a DXIL shader.
    #[error("{0}")]
    NotDxil(Foreign),
    /// The shader is cut short, is corrupt, or passes a limit on size.
    #[error("{0}")]
    Damaged(Detail),
    /// The digest is wrong, and an edit would hide that.
    #[error(
        "the digest is wrong, so the shader may be corrupt; if it was edited on purpose, `dxquad sign` it first"
    )]
    WrongDigest,
    /// The edit does not apply to this shader.
    #[error("{0}")]
    Unsupported(Detail),
    /// The rewritten shader failed dxquad's own checks, and was thrown away.
    #[error("the rewritten shader failed its self-check and was thrown away: {0}")]
    SelfCheck(Detail),
}

/// The cause of an [`Error`](enum@Error), for people. Its wording may change.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Detail(String);

impl Detail {
    pub(crate) fn new(cause: impl fmt::Display) -> Self {
        Self(cause.to_string())
    }
}

impl fmt::Display for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

macro_rules! damage {
    ($($cause:ty),*) => {$(
        #[doc(hidden)]
        impl From<$cause> for Error {
            fn from(cause: $cause) -> Self {
                Self::Damaged(Detail::new(cause))
            }
        }
    )*};
}
damage!(ContainerError, DxilError, Limit);

/// What was found in place of a DXIL shader.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Foreign {
    #[error("it is empty")]
    Empty,
    #[error("it looks like HLSL source; compile it with dxc, and check the output")]
    HlslSource,
    #[error(
        "it is LLVM IR as text (a disassembly); check the compiled shader, or assemble it with dxa"
    )]
    LlvmText,
    #[error("it is LLVM bitcode, but not DXIL")]
    LlvmBitcode,
    #[error("it is SPIR-V, not DXIL; compile without -spirv")]
    Spirv,
    #[error(
        "it is shader model {0} bytecode (DXBC from fxc), not DXIL; compile with dxc for shader model 6"
    )]
    OldBytecode(ShaderModel),
    #[error(
        "it is a DXBC container without a DXIL part, such as a root signature or reflection data"
    )]
    NoProgram,
    #[error("it is not a DXIL shader: it holds no DXBC container")]
    Unknown,
    #[error(
        "it is a slim PDB from -Zs, which holds source and options but no code; check the compiled shader, and compile with -Zi for source lines"
    )]
    SlimPdb,
}

impl Foreign {
    /// Guesses from the start of a file that holds no container.
    pub(crate) fn guess(bytes: &[u8]) -> Self {
        const SPIRV: u32 = 0x0723_0203;
        let start = &bytes[..bytes.len().min(16 << 10)];
        // Dropping zeros makes UTF-16 readable enough.
        let text: Vec<u8> = start
            .iter()
            .filter(|&&byte| byte != 0)
            .map(u8::to_ascii_lowercase)
            .collect();
        let is_text = !text
            .iter()
            .any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
        let has = |words: &[&str]| {
            is_text
                && words
                    .iter()
                    .any(|word| memchr::memmem::find(&text, word.as_bytes()).is_some())
        };
        match start.first_chunk() {
            _ if bytes.is_empty() => Self::Empty,
            Some(&word)
                if [u32::from_le_bytes(word), u32::from_be_bytes(word)].contains(&SPIRV) =>
            {
                Self::Spirv
            }
            _ if has(&[
                "target triple = ",
                "target datalayout = ",
                "define void @",
                "; input signature:",
            ]) =>
            {
                Self::LlvmText
            }
            _ if has(&[
                ": sv_",
                ":sv_",
                "[numthreads",
                "[shader(",
                "cbuffer ",
                "float4 ",
                "texture2d",
            ]) =>
            {
                Self::HlslSource
            }
            _ => Self::Unknown,
        }
    }
}
