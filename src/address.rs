//! The place of a shader: a file, and where in it.

use std::fmt;

use serde::Serialize;

use crate::text;

/// Where something is.
#[derive(Debug, Default, Clone, PartialEq, Eq, Serialize)]
pub struct Address {
    pub path: String,
    /// In the innermost member or stream, and else in the file. For a C array it is in the text.
    pub offset: u64,
    /// Members, streams and a C array's name, joined by `!`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// The section, resource or archive member of an executable or library.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    /// Whether other data stands beside the shader, so that even an offset of 0 has to be spelled.
    #[serde(skip)]
    pub is_part: bool,
    /// Set within a member of a tar or `.pck` file.
    #[serde(skip)]
    pub archive: Option<Box<Archive>>,
}

/// An archive that stores its members as they are. A shader in it also has an address that ignores the
/// members, which is the one that version 0.1.0 gave.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Archive {
    /// That of the archive itself.
    pub member: Option<String>,
    /// Where in the archive the member starts.
    pub start: u64,
}

/// Whether a step of an address is a stream, such as `zstd-0x4f20`.
fn is_stream(step: &str) -> bool {
    step.split_once("-0x").is_some_and(|(codec, offset)| {
        ["zlib", "gzip", "zstd", "lz4", "xz"].contains(&codec)
            && u64::from_str_radix(offset, 16).is_ok()
    })
}

impl Address {
    pub fn of_file(path: String) -> Self {
        Self {
            path,
            ..Self::default()
        }
    }

    /// Whether `name` is that of its array, or of a member, section or resource around it.
    pub fn is_in(&self, name: &str) -> bool {
        let members = self.steps().chain(self.member.as_deref());
        let places = self.section.iter().flat_map(|places| places.split(", "));
        members
            .chain(places.filter_map(|place| Some(place.split_once(' ')?.1)))
            .any(|own| own == name)
    }

    /// The address of a member or an array in this.
    pub fn enter(&self, member: &str) -> Self {
        let member = text::display_name(member.as_bytes());
        let member = match &self.member {
            Some(outer) => format!("{outer}!{member}"),
            None => member,
        };
        Self {
            member: Some(member),
            offset: 0,
            archive: None,
            ..self.clone()
        }
    }

    /// The address of what the stream at `offset` unpacks to.
    pub fn enter_stream(&self, codec: &str, offset: u64) -> Self {
        self.enter(&format!("{codec}-{offset:#x}"))
    }

    /// The address of a member that is stored as it is, from `start` on.
    pub fn enter_stored(&self, member: &str, start: u64) -> Self {
        let archive = match &self.archive {
            Some(outer) => Archive {
                member: outer.member.clone(),
                start: outer.start + start,
            },
            None => Archive {
                member: self.member.clone(),
                start,
            },
        };
        Self {
            archive: Some(Box::new(archive)),
            ..self.enter(member)
        }
    }

    fn steps(&self) -> impl Iterator<Item = &str> {
        self.member.iter().flat_map(|member| member.split('!'))
    }

    /// Whether it is within a stream in the middle of a file.
    pub fn is_in_stream(&self) -> bool {
        self.steps().any(is_stream)
    }

    /// The member without the streams, whose offsets change with each build.
    pub fn lasting_member(&self) -> Option<String> {
        let steps: Vec<_> = self.steps().filter(|step| !is_stream(step)).collect();
        (!steps.is_empty()).then(|| steps.join("!"))
    }

    /// That of the innermost member, or of the file, in lower case.
    pub fn extension(&self) -> String {
        let name = self.member.as_ref().unwrap_or(&self.path);
        let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
        extension.to_ascii_lowercase()
    }
}

/// `file!member@offset`, which the commands accept as a path.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::printable(&self.path))?;
        if let Some(member) = &self.member {
            write!(f, "!{member}")?;
        }
        // A stream often holds several shaders, and its name alone means them all.
        if self.offset > 0 || self.is_part || self.steps().last().is_some_and(is_stream) {
            write!(f, "@{:#x}", self.offset)?;
        }
        Ok(())
    }
}
