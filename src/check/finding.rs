//! What a check returns. These types serialise to the objects of `dxquad check --format json`.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::dxil::{Binding, SourceFile, Spot};
use crate::{Level, Rule, ShaderModel, Stage, VulkanNeeds};

/// The result of checking one shader.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The shader's stage, or `Library`.
    pub stage: Stage,
    /// The shader model that it was compiled for.
    pub shader_model: ShaderModel,
    /// The name by which graphics debuggers know it: its HASH part, else its digest, in hex. Bare bitcode has none.
    pub hash: Option<String>,
    /// Those of the whole shader first, then those of instructions in their order.
    pub findings: Vec<Finding>,
    /// What got in the way of source positions, such as a PDB of another shader.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// Under the Vulkan profile, what the shader needs there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vulkan: Option<VulkanNeeds>,
}

impl Report {
    /// Whether any finding is an error.
    pub fn has_errors(&self) -> bool {
        self.findings
            .iter()
            .any(|finding| finding.level == Level::Error)
    }
}

/// One thing that is wrong with a shader. The wording of its texts may change.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The rule that it breaks.
    pub rule: Rule,
    /// How serious it is.
    pub level: Level,
    /// What is wrong, in one line.
    pub message: String,
    /// What to write instead. Of several remedies, the first is the best.
    pub help: String,
    /// From the branch that splits the quad back to the value that differs. If another branch splits it
    /// earlier, the outermost one comes second.
    pub causes: Vec<Cause>,
    /// Where the op was written. `None` without debug info.
    pub source: Option<SourceLocation>,
    /// The calls through which the op was inlined, innermost first.
    pub inlined_at: Vec<SourceLocation>,
    /// How many instructions it stands for. One expression can become many, as in an unrolled loop.
    pub count: usize,
    /// The compiled function that holds the op.
    pub function: Option<String>,
    /// The op's name in HLSL.
    pub op: Option<&'static str>,
    /// The name, or else the register, of the op's resource.
    pub resource: Option<String>,
    /// The op as a line of LLVM IR.
    pub ir: Option<String>,
    /// Anything else worth knowing, such as a misspelt rule in an `allow` comment.
    pub notes: Vec<String>,
    /// The same for all findings of one rule on one source line: in any shader, after a recompile, and after
    /// edits elsewhere in the file. Without debug info, it tells apart only the findings of one shader.
    pub fingerprint: String,
    /// What to say at the op.
    #[serde(skip)]
    pub(crate) label: String,
    #[serde(skip)]
    pub(crate) spot: Option<Spot>,
    #[serde(skip)]
    pub(crate) register: Option<Binding>,
    /// Whether the resource is a single one, and not an array or a heap that holds many.
    #[serde(skip)]
    pub(crate) is_one_resource: bool,
    /// The compiled op and the resource of each instruction that it stands for.
    #[serde(skip)]
    pub(crate) members: Vec<(Option<&'static str>, Option<String>)>,
}

/// One step of why a finding holds.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// What this instruction contributes.
    pub message: String,
    /// Where it was written. `None` without debug info.
    pub source: Option<SourceLocation>,
    /// The instruction as a line of LLVM IR.
    pub ir: String,
}

/// A place in HLSL.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SourceLocation {
    /// The path as the compiler was given it, with control characters escaped.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// In bytes, counted from 1; 0 if it is not known.
    pub column: u32,
    /// The HLSL function that holds the place.
    pub function: String,
    /// Where that function starts.
    #[serde(skip)]
    pub(crate) function_line: u32,
    #[serde(skip)]
    pub(crate) text: Option<Arc<SourceFile>>,
}

impl SourceLocation {
    /// `None` unless the debug info embeds the source.
    pub(crate) fn line_text(&self) -> Option<Cow<'_, str>> {
        self.text.as_ref()?.line(self.line)
    }

    /// The last part of the path.
    pub(crate) fn file_name(&self) -> &str {
        self.file.rsplit(['/', '\\']).next().unwrap_or_default()
    }
}

impl fmt::Display for SourceLocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// One line, such as `a.hlsl:9:17: error[rule]: message`.
impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(source) = &self.source {
            write!(f, "{source}: ")?;
        }
        write!(f, "{}[{}]: {}", self.level, self.rule, self.message)
    }
}

/// What a config can know an op by. The default is no op in particular.
#[derive(Debug, Default, Clone, Copy)]
#[doc(hidden)]
pub struct OpIdentity<'a> {
    /// The name of its resource, or else the register.
    pub resource: Option<&'a str>,
    pub register: Option<Binding>,
    /// The source file that it is written in.
    pub file: Option<&'a str>,
}

impl Finding {
    #[doc(hidden)]
    pub fn identity(&self) -> OpIdentity<'_> {
        OpIdentity {
            resource: self.resource.as_deref(),
            register: self.register,
            file: self.source.as_ref().map(|place| place.file.as_str()),
        }
    }
}
