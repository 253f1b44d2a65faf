//! The strategies, and the run of `dxquad fix` that applies one.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

/// A shader that is written without the fault, to compare a repair with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    /// The same ops, run by the whole quad.
    Correct,
    /// `SampleGrad`, with derivatives that the whole quad takes.
    Gradient,
    /// `SampleGrad`, with gradients worked out by the chain rule.
    Analytic,
    /// The first mip level.
    LevelZero,
}

impl Reference {
    pub const ALL: [Self; 4] = [
        Self::Correct,
        Self::Gradient,
        Self::Analytic,
        Self::LevelZero,
    ];

    /// The reference of `a.dxil` is `a.correct.dxil`, and so on.
    pub fn suffix(self) -> &'static str {
        match self {
            Self::Correct => ".correct.dxil",
            Self::Gradient => ".gradient.dxil",
            Self::Analytic => ".analytic.dxil",
            Self::LevelZero => ".level-zero.dxil",
        }
    }
}

pub struct Strategy {
    /// Its name in messages and in `scenes.tsv`.
    pub name: &'static str,
    arguments: &'static [&'static str],
    /// A complete repair must draw each pixel as one of these does, of those that the shader has.
    pub references: &'static [Reference],
}

/// Every test runs under each of these.
pub const STRATEGIES: &[Strategy] = &[
    Strategy {
        name: "auto",
        arguments: &[],
        references: &[Reference::Correct],
    },
    Strategy {
        name: "gradient",
        arguments: &["--strategy", "gradient"],
        references: &[Reference::Gradient, Reference::Correct],
    },
    Strategy {
        name: "hoist",
        arguments: &["--strategy", "hoist"],
        references: &[Reference::Correct],
    },
    Strategy {
        name: "quad-any",
        arguments: &["--strategy", "quad-any"],
        references: &[Reference::Correct],
    },
    Strategy {
        name: "analytic",
        arguments: &["--strategy", "analytic"],
        references: &[Reference::Analytic],
    },
    Strategy {
        name: "level-zero",
        arguments: &["--strategy", "level-zero"],
        references: &[Reference::LevelZero],
    },
];

pub struct Repair {
    pub bytes: Vec<u8>,
    /// Whether dxquad says that no op is left in divergent flow.
    pub is_complete: bool,
}

/// What is read of the JSON that `fix` and `check` print.
#[derive(Deserialize)]
struct Report {
    shaders: [Shader; 1],
}

#[derive(Deserialize)]
struct Shader {
    #[serde(alias = "unrepaired")]
    findings: Vec<Finding>,
}

#[derive(Deserialize)]
struct Finding {
    rule: String,
}

/// The executable that is judged.
pub fn dxquad() -> Result<PathBuf> {
    let path = env::var_os("DXQUAD").context("set DXQUAD to the executable to judge")?;
    // Cargo runs this crate's tests in its own folder.
    Ok(crate::project("").join(path))
}

impl Strategy {
    pub fn is_approximate(&self) -> bool {
        !self.references.contains(&Reference::Correct)
    }

    pub fn apply(&self, shader: &Path) -> Result<Repair> {
        let folder = tempfile::tempdir()?;
        let repaired = folder.path().join("repaired.dxil");
        // D3D12 defines derivatives of inputs in any flow, but Vulkan does not.
        let mut fix = Command::new(dxquad()?);
        fix.args(["fix", "--direct-inputs"]).args(self.arguments);
        let mut left = findings(fix.arg(shader).arg("-o").arg(&repaired))?;
        let bytes = fs::read(&repaired).context("dxquad wrote nothing")?;
        // Where `fix` has to leave one of those, only `check` says so, with a note.
        if bytes != fs::read(shader)? {
            left.extend(findings(
                Command::new(dxquad()?).arg("check").arg(&repaired),
            )?);
        }
        let is_about_flow = |Finding { rule }: &Finding| {
            rule.ends_with("-in-divergent-flow") || rule == "quadany-quadall-opportunity"
        };
        Ok(Repair {
            bytes,
            is_complete: !left.iter().any(is_about_flow),
        })
    }
}

fn findings(dxquad: &mut Command) -> Result<Vec<Finding>> {
    let output = dxquad.args(["--no-config", "--format", "json"]).output();
    let output = output.context("dxquad cannot be run")?;
    ensure!(
        matches!(output.status.code(), Some(0 | 1)),
        "dxquad ended with {}: {}{}",
        output.status,
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr),
    );
    let Report { shaders: [shader] } = serde_json::from_slice(&output.stdout)?;
    Ok(shader.findings)
}
