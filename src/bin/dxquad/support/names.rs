//! What the shaders in an output folder are called.

use dxquad::container;
use dxquad::scan::Found;

use super::inputs::Input;

/// What a compressor adds to the name of a file.
const PACKED_EXTENSIONS: [&str; 5] = [".gz", ".zst", ".xz", ".lz4", ".zlib"];

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Names {
    /// HASH.dxil, by the hash that RenderDoc shows
    #[default]
    Hash,
    /// The path of its file or member; by the hash if it has none of its own
    Original,
    /// 0xCRC32.cso, which RenoDX loads in place of the shader
    Renodx,
    /// FNV1.dxil, as vkd3d-proton dumps it
    Vkd3d,
}

#[derive(clap::Args)]
pub struct NamesArgs {
    /// How to name the shaders in the output folder [default: hash]
    #[arg(long, value_name = "SCHEME")]
    pub names: Option<Names>,
}

impl Names {
    /// The path, within the folder, of a shader or of what is made from it. A name that is made up
    /// gets `extension`, unless the tool wants its own.
    pub fn of(self, input: &Input, found: &Found, extension: &str) -> String {
        let bytes = &found.bytes;
        match self {
            Self::Renodx => format!("{}.cso", container::renodx_hash(bytes)),
            Self::Vkd3d => format!("{}.{extension}", container::vkd3d_hash(bytes)),
            Self::Original if let Some(name) = original(input, found) => name,
            Self::Original | Self::Hash => format!("{}.{extension}", container::identity(bytes)),
        }
    }
}

fn original(input: &Input, found: &Found) -> Option<String> {
    let address = &found.address;
    if !found.is_whole || address.is_in_stream() {
        return None;
    }
    let name = match &address.member {
        Some(member) => member.replace('!', "/"),
        None => input.relative_path()?,
    };
    let unpacked = PACKED_EXTENSIONS
        .iter()
        .find_map(|end| name.strip_suffix(end));
    Some(unpacked.unwrap_or(&name).into())
}
