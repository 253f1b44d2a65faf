//! Enums that have a number in a file format and a name in text.

use thiserror::Error;

macro_rules! coded_enum {
    ($(#[$doc:meta])* $vis:vis enum $name:ident { $($(#[$about:meta])* $variant:ident = $code:literal $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis enum $name { $($(#[$about])* #[doc = ""] #[doc = concat!("`", $text, "`")] $variant,)* }

        #[allow(dead_code, reason = "few enums need all of these")]
        impl $name {
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            #[inline]
            pub(crate) fn from_code(code: u64) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub(crate) const fn code(self) -> u64 {
                match self { $(Self::$variant => $code,)* }
            }

            /// The name used in text.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.name())
            }
        }
    };
}
pub(crate) use coded_enum;

/// Lets users write the names of a [`coded_enum`], on a command line or in a file.
macro_rules! parsed_by_name {
    ($name:ident, $what:literal) => {
        impl std::str::FromStr for $name {
            type Err = $crate::coded::UnknownName;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                let names = Self::ALL.iter().map(|item| item.name());
                let found = Self::ALL
                    .iter()
                    .find(|item| $crate::coded::same_name(item.name(), text));
                found
                    .copied()
                    .ok_or_else(|| $crate::coded::UnknownName::new($what, text, names))
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                String::deserialize(deserializer)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use parsed_by_name;

/// Compares names without regard to letter case, `-`, `_` or surrounding space.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    fn letters(text: &str) -> impl Iterator<Item = u8> {
        text.trim()
            .bytes()
            .filter(|byte| !b"-_".contains(byte))
            .map(|byte| byte.to_ascii_lowercase())
    }
    letters(a).eq(letters(b))
}

/// A rule, profile, feature or other name that does not exist. Its message suggests one that does.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("unknown {what} `{name}`; {hint}")]
pub struct UnknownName {
    what: &'static str,
    name: String,
    hint: String,
}

impl UnknownName {
    pub(crate) fn new<'a>(
        what: &'static str,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Self {
        let known: Vec<_> = known.collect();
        let name: String = name.trim().chars().take(80).collect();
        let likeness = |other: &str| strsim::jaro_winkler(&name.to_ascii_lowercase(), other);
        let hint = match known
            .iter()
            .max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
        {
            Some(best) if likeness(best) > 0.75 => format!("did you mean `{best}`?"),
            _ => format!("expected one of: {}", known.join(", ")),
        };
        Self { what, name, hint }
    }
}
