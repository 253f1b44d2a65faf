//! The place of a shader: a file, and where in it.

use std::fmt;

use serde::Serialize;

use crate::text;

/// Where something is.
#[derive(Debug, Default, Clone, PartialEq, Eq, Serialize)]
pub struct Address {
    pub path: String,
    /// In the member if that is packed, and else in the file.
    pub offset: u64,
    /// Zip members and a C array's name, joined by `!`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<String>,
    /// The section, resource or archive member of an executable or library.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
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
        let members = self
            .member
            .iter()
            .flat_map(|member| member.split('!').chain([member.as_str()]));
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
            ..self.clone()
        }
    }
}

/// `file!member@offset`, which the commands accept as a path.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&text::printable(&self.path))?;
        if let Some(member) = &self.member {
            write!(f, "!{member}")?;
        }
        if self.offset > 0 {
            write!(f, "@{:#x}", self.offset)?;
        }
        Ok(())
    }
}
