//! The function table of a library's RDAT part, which repeats what each function needs.

use super::{
    ContainerError, Features, FourCc, ShaderModel, Stages, follow_bits, program, slice_at, u32_at,
    usize_at,
};

const STRING_BUFFER: u32 = 1;
const FUNCTION_TABLE: u32 = 4;
/// Byte offsets in a function's row.
const FEATURES: usize = 28;
const STAGES: usize = 36;
const MIN_TARGET: usize = 40;
const ROW_BYTES: usize = 44;
/// Not device features: RDAT keeps these among them, to say what a function asks of its callers.
pub const USES_DERIVATIVES: Features = Features::from_bits(1 << 40);
pub const REQUIRES_GROUP: Features = Features::from_bits(1 << 41);

/// What one function needs of the device, and of the shader that it is linked into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Needs {
    pub features: Features,
    pub stages: Stages,
    pub model: ShaderModel,
}

impl Needs {
    pub const NOTHING: Self = Self {
        features: Features::from_bits(0),
        stages: Stages::ALL,
        model: ShaderModel::new(6, 0),
    };

    /// Raises the shader model to at least 6.`minor`.
    pub fn require(&mut self, minor: u8) {
        self.model = self.model.max(ShaderModel::new(6, minor));
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            features: self.features.union(other.features),
            stages: self.stages.intersection(other.stages),
            model: self.model.max(other.model),
        }
    }

    /// Takes over whatever differs between `old` and `new`.
    pub fn follow(&mut self, old: Self, new: Self) {
        self.features = self.features.follow(old.features, new.features);
        self.stages = Stages(follow_bits(
            self.stages.0.into(),
            old.stages.0.into(),
            new.stages.0.into(),
        ) as u32);
        self.model = if self.model == old.model {
            new.model
        } else {
            self.model.max(new.model)
        };
    }
}

/// A copy of `rdat` in which `edit` has seen each function's mangled name and needs.
pub fn edit_functions(
    rdat: &[u8],
    mut edit: impl FnMut(&[u8], &mut Needs),
) -> Result<Vec<u8>, ContainerError> {
    let mut edited = rdat.to_vec();
    let Some((table_at, table)) = section(rdat, FUNCTION_TABLE) else {
        return Ok(edited);
    };
    let mut rows = || {
        let strings = section(rdat, STRING_BUFFER)?.1;
        let (count, stride) = (
            usize_at(table, 0)?,
            usize_at(table, 4).filter(|&stride| stride >= ROW_BYTES)?,
        );
        let rows = slice_at(table, 8, count.checked_mul(stride)?)?.len();
        for row in edited[table_at + 8..][..rows].chunks_exact_mut(stride) {
            let name = strings.get(usize_at(row, 0)?..)?;
            let name = &name[..name
                .iter()
                .take(crate::limits::NAME_BYTES.max + 1)
                .position(|&byte| byte == 0)?];
            let target = u32_at(row, MIN_TARGET)?;
            let features = Features::from_bits(u64::from_le_bytes(*row[FEATURES..].first_chunk()?));
            let mut needs = Needs {
                features,
                stages: Stages(u32_at(row, STAGES)?),
                model: program::split_version(target).1,
            };
            edit(name, &mut needs);
            let target =
                target & !0xff | u32::from(needs.model.major) << 4 | u32::from(needs.model.minor);
            row[FEATURES..][..8].copy_from_slice(&needs.features.bits().to_le_bytes());
            row[STAGES..][..4].copy_from_slice(&needs.stages.0.to_le_bytes());
            row[MIN_TARGET..][..4].copy_from_slice(&target.to_le_bytes());
        }
        Some(())
    };
    rows().ok_or(ContainerError::Part(
        FourCc::RDAT,
        "its function table cannot be read",
    ))?;
    Ok(edited)
}

/// The offset and contents of the first section of a kind.
fn section(rdat: &[u8], kind: u32) -> Option<(usize, &[u8])> {
    let mut offsets = (0..usize_at(rdat, 4)?).map_while(|index| usize_at(rdat, 8 + 4 * index));
    let at = offsets.find(|&at| u32_at(rdat, at) == Some(kind))?;
    Some((at + 8, slice_at(rdat, at + 8, usize_at(rdat, at + 4)?)?))
}
