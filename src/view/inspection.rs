//! What `dxquad inspect` says of a shader.

use std::fmt::{self, Display, Formatter};

use serde::Serialize;

use crate::container::{self, Container, DigestState, Features, FourCc};
use crate::dxil::{
    Component, Dxil, Element, Entry, Interpolation, Quads, Resource, Shape, Signature,
};
use crate::rules::HelperBit;
use crate::shader::{self, Shader};
use crate::{Error, Feature, ShaderModel, Stage, limits, text};

#[derive(Debug, Default, Serialize)]
pub struct Inspection {
    pub size: usize,
    /// The name by which tools know the shader. It and the next five are absent for bare bitcode.
    pub hash: Option<String>,
    pub renodx_hash: Option<String>,
    pub vkd3d_hash: Option<String>,
    pub digest: Option<DigestState>,
    pub pdb_name: Option<String>,
    pub parts: Vec<PartInfo>,
    pub stage: Option<Stage>,
    pub shader_model: Option<ShaderModel>,
    pub sfi0: Option<u64>,
    pub features: Vec<FeatureInfo>,
    /// Absent unless it is DXIL.
    #[serde(flatten)]
    pub program: Option<ProgramInfo>,
}

#[derive(Debug, Serialize)]
pub struct PartInfo {
    name: String,
    offset: usize,
    size: usize,
}

#[derive(Debug, Serialize)]
pub struct FeatureInfo {
    name: Feature,
    mask: u64,
    needed_by: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct ProgramInfo {
    compiler: Option<String>,
    validator: String,
    has_debug_info: bool,
    /// How SFI0 bit 0x20000000 is read.
    bit_0x20000000: HelperBit,
    helper_lanes: bool,
    pub counts: Counts,
    pub caps: Vec<Feature>,
    entry_points: Vec<EntryInfo>,
    resources: Vec<ResourceInfo>,
}

#[derive(Debug, Default, Serialize)]
pub struct Counts {
    pub instructions: usize,
    pub derivative_ops: usize,
    pub quad_ops: usize,
    /// Other than quad ops.
    pub wave_ops: usize,
}

#[derive(Debug, Serialize)]
struct EntryInfo {
    name: String,
    stage: Stage,
    group_size: Option<[u32; 3]>,
    quads: Option<Quads>,
    helper_lanes: bool,
    inputs: Vec<ElementInfo>,
    outputs: Vec<ElementInfo>,
    /// Patch constants, or a mesh shader's primitive outputs.
    extra: Vec<ElementInfo>,
}

#[derive(Debug, Serialize)]
struct ElementInfo {
    semantic: String,
    component: Option<Component>,
    rows: u64,
    columns: u64,
    interpolation: Option<Interpolation>,
}

#[derive(Debug, Serialize)]
struct ResourceInfo {
    name: Option<String>,
    shape: Option<Shape>,
    binding: String,
    /// `None` for an unbounded array.
    count: Option<u32>,
}

impl Inspection {
    pub fn new(bytes: &[u8]) -> Result<Self, Error> {
        let mut about = Self {
            size: bytes.len(),
            ..Self::default()
        };
        if container::may_start(bytes) {
            let container = Container::parse(bytes)?;
            about.container(&container)?;
            if shader::program_part(&container).is_err() {
                return Ok(about);
            }
        }
        let shader = Shader::load(bytes)?;
        let dxil = &shader.dxil;
        (about.stage, about.shader_model) = (Some(dxil.stage), Some(dxil.model));
        for feature in &mut about.features {
            let user = dxil
                .first_use(feature.name)
                .and_then(|spot| Some((dxil.code(spot.function)?, spot.inst)));
            feature.needed_by = user.map(|(code, inst)| match code.hlsl_name(inst) {
                Some(op) => format!("{op} in {}", code.name()),
                None => format!("an instruction in {}", code.name()),
            });
        }
        about.program = Some(ProgramInfo::new(&shader)?);
        Ok(about)
    }

    fn container(&mut self, container: &Container) -> Result<(), Error> {
        (self.hash, self.digest) = (Some(container.identity()), Some(container.digest_state()));
        self.renodx_hash = Some(container::renodx_hash(container.bytes));
        self.vkd3d_hash = Some(container::vkd3d_hash(container.bytes));
        self.pdb_name = container.pdb_name().map(text::display_name);
        self.parts = container
            .parts
            .iter()
            .map(|part| PartInfo {
                name: part.kind.to_string(),
                offset: part.offset,
                size: part.data.len(),
            })
            .collect();
        if let Some((stage, model)) = container.bytecode_version() {
            (self.stage, self.shader_model) = (stage, Some(model));
        }
        let features = container.features()?;
        self.sfi0 = features.map(Features::bits);
        self.features = features
            .into_iter()
            .flat_map(Features::iter)
            .map(|name| FeatureInfo {
                name,
                mask: name.mask(),
                needed_by: None,
            })
            .collect();
        Ok(())
    }
}

impl ProgramInfo {
    fn new(shader: &Shader) -> Result<Self, Error> {
        let (dxil, module, names) = (
            &shader.dxil,
            &shader.dxil.module,
            shader.resource_names(None),
        );
        let rows = |entry: &Entry| {
            [Signature::Input, Signature::Output, Signature::Extra]
                .map(|which| entry.elements(module, which).len())
        };
        limits::GLOBALS.check(
            dxil.entries.iter().flat_map(rows).sum::<usize>() + Resource::all(module).count(),
        )?;
        let bit = HelperBit::read(dxil, shader.declared);
        let entry_points: Vec<_> = dxil
            .entries
            .iter()
            .map(|entry| EntryInfo::new(dxil, entry, bit))
            .collect();
        let mut counts = Counts {
            instructions: dxil.functions().map(|code| code.body.insts.len()).sum(),
            ..Counts::default()
        };
        for (_, op) in dxil.notable() {
            counts.derivative_ops += usize::from(op.is_derivative());
            counts.quad_ops += usize::from(op.is_quad_op());
            counts.wave_ops +=
                usize::from(op.needs() == Some(Feature::WaveOps) && !op.is_quad_op());
        }
        let resource = |row: Resource| ResourceInfo {
            name: names.get(row.binding()).map(Into::into),
            shape: row.shape(),
            binding: row.binding().to_string(),
            count: row.count(),
        };
        Ok(Self {
            compiler: dxil.compiler().map(text::display_name),
            validator: dxil.validator.to_string(),
            has_debug_info: shader.bitcode(FourCc::ILDB).is_some()
                || shader.private_pdb().is_some()
                || dxil.functions().any(|code| !code.body.locations.is_empty()),
            bit_0x20000000: bit,
            helper_lanes: entry_points.iter().any(|entry| entry.helper_lanes),
            counts,
            caps: bit.caps(dxil, shader.declared).iter().collect(),
            entry_points,
            resources: Resource::all(module).map(resource).collect(),
        })
    }
}

impl EntryInfo {
    fn new(dxil: &Dxil, entry: &Entry, bit: HelperBit) -> Self {
        let element = |element: Element| ElementInfo {
            semantic: element.semantic(0),
            component: element.component(),
            rows: element.rows(),
            columns: element.columns(),
            interpolation: element
                .interpolation()
                .filter(|&mode| mode != Interpolation::Undefined),
        };
        let elements = |which| entry.elements(&dxil.module, which).map(element).collect();
        Self {
            name: entry.name(&dxil.module),
            stage: entry.stage,
            group_size: entry.threads,
            quads: entry.quads(dxil.model),
            helper_lanes: entry.has_helper_attribute(&dxil.module) || bit == HelperBit::Unexplained,
            inputs: elements(Signature::Input),
            outputs: elements(Signature::Output),
            extra: elements(Signature::Extra),
        }
    }
}

/// An optional value, or a dash.
pub fn or_dash(value: Option<impl Display>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

fn row(f: &mut Formatter, heading: &str, value: impl Display) -> fmt::Result {
    writeln!(f, "  {heading:16}{}", value.to_string().trim_end())
}

/// The heading stands on the first row only.
fn rows(f: &mut Formatter, heading: &str, values: impl Iterator<Item = String>) -> fmt::Result {
    values
        .enumerate()
        .try_for_each(|(index, value)| row(f, if index == 0 { heading } else { "" }, value))
}

impl Display for Inspection {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        row(f, "stage", or_dash(self.stage))?;
        row(f, "shader model", or_dash(self.shader_model))?;
        row(f, "size", text::count(self.size, "byte"))?;
        row(f, "hash", or_dash(self.hash.as_ref()))?;
        rows(f, "RenoDX hash", self.renodx_hash.iter().cloned())?;
        rows(f, "vkd3d hash", self.vkd3d_hash.iter().cloned())?;
        row(f, "digest", or_dash(self.digest))?;
        rows(f, "PDB", self.pdb_name.iter().cloned())?;
        rows(
            f,
            "parts",
            self.parts.iter().map(|part| {
                format!(
                    "{} at {:#06x}, {}",
                    part.name,
                    part.offset,
                    text::count(part.size, "byte")
                )
            }),
        )?;
        let bits = self.features.iter().map(|feature| {
            let user = feature
                .needed_by
                .as_ref()
                .map(|user| format!(", needed by {user}"))
                .unwrap_or_default();
            format!("{:#x} {}{user}", feature.mask, feature.name)
        });
        rows(
            f,
            "SFI0",
            [or_dash(self.sfi0.map(|bits| format!("{bits:#x}")))]
                .into_iter()
                .chain(bits),
        )?;
        self.program
            .as_ref()
            .map_or(Ok(()), |program| program.fmt(f))
    }
}

impl Display for ProgramInfo {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let reading = match self.bit_0x20000000 {
            HelperBit::Clear => "clear",
            HelperBit::Explained => "set, and read as advanced texture ops",
            HelperBit::Unexplained => {
                "set without an advanced texture op, and so read as helper lanes"
            }
        };
        row(f, "bit 0x20000000", reading)?;
        row(
            f,
            "helper lanes",
            if self.helper_lanes {
                "take part in wave ops"
            } else {
                "take no part in wave ops"
            },
        )?;
        row(
            f,
            "caps needed",
            if self.caps.is_empty() {
                "none".into()
            } else {
                self.caps
                    .iter()
                    .map(|cap| cap.name())
                    .collect::<Vec<_>>()
                    .join(", ")
            },
        )?;
        row(
            f,
            "compiler",
            format_args!(
                "{}, for validator {}",
                or_dash(self.compiler.as_ref()),
                self.validator
            ),
        )?;
        row(
            f,
            "debug info",
            if self.has_debug_info {
                "embedded"
            } else {
                "none"
            },
        )?;
        let Counts {
            instructions,
            derivative_ops,
            quad_ops,
            wave_ops,
        } = self.counts;
        row(
            f,
            "instructions",
            format_args!(
                "{instructions}; {derivative_ops} derivative, {quad_ops} quad and {wave_ops} other wave ops"
            ),
        )?;
        for entry in &self.entry_points {
            let group = entry
                .group_size
                .map(|[x, y, z]| format!(", group ({x}, {y}, {z})"))
                .unwrap_or_default();
            let quads = entry
                .quads
                .map_or("no quads".into(), |quads| format!("quads of {quads}"));
            row(
                f,
                "entry point",
                format_args!("{} ({}{group}), {quads}", entry.name, entry.stage),
            )?;
            for (heading, elements) in [
                ("  inputs", &entry.inputs),
                ("  outputs", &entry.outputs),
                ("  extra", &entry.extra),
            ] {
                let spell = |ElementInfo {
                                 semantic,
                                 component,
                                 rows,
                                 columns,
                                 interpolation,
                             }: &ElementInfo| {
                    let rows = if *rows > 1 {
                        format!("[{rows}]")
                    } else {
                        String::new()
                    };
                    let ty = format!(
                        "{}{}{rows}",
                        or_dash(*component),
                        if *columns > 1 {
                            columns.to_string()
                        } else {
                            String::new()
                        }
                    );
                    format!(
                        "{semantic:24} {ty:10} {}",
                        interpolation.map_or("", Interpolation::name)
                    )
                };
                self::rows(f, heading, elements.iter().map(spell))?;
            }
        }
        let spell = |ResourceInfo {
                         name,
                         shape,
                         binding,
                         count,
                     }: &ResourceInfo| {
            let count = count.map_or("[]".into(), |count| {
                if count == 1 {
                    String::new()
                } else {
                    format!("[{count}]")
                }
            });
            let is_feedback = matches!(shape, Some(Shape::Feedback2D | Shape::Feedback2DArray));
            let access = if binding.starts_with('u') && shape.is_some() && !is_feedback {
                "RW"
            } else {
                ""
            };
            format!(
                "{binding:14} {:20} {}{count}",
                access.to_owned() + &or_dash(*shape),
                name.as_deref().unwrap_or_default()
            )
        };
        rows(f, "resources", self.resources.iter().map(spell))
    }
}
