//! What the subcommands share.

pub mod files;
pub mod inputs;
pub mod names;
pub mod pipeline;
pub mod policy;
pub mod response;
pub mod rewriting;
mod tally;
pub mod terminal;

use std::path::Path;

use dxquad::project::ConfigError;
use dxquad::report::Summary;
use dxquad::text::printable;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Clean,
    ErrorFindings,
    Trouble,
    /// The compiler's own, which is passed on.
    Compiler(u8),
}

impl Status {
    pub fn of(summary: &Summary) -> Self {
        match summary {
            Summary {
                unreadable: 1.., ..
            }
            | Summary { unwritten: 1.., .. }
            | Summary { shaders: 0, .. } => Self::Trouble,
            Summary { errors: 1.., .. } => Self::ErrorFindings,
            _ => Self::Clean,
        }
    }
}

/// What ends a command early. It is safe to print.
#[derive(Debug)]
pub struct Failure(pub String);

impl Failure {
    pub fn at(path: &Path, problem: impl std::fmt::Display) -> Self {
        Self(printable(&format!("{}: {problem}", path.display())).into_owned())
    }
}

impl From<ConfigError> for Failure {
    fn from(error: ConfigError) -> Self {
        Self(error.to_string())
    }
}

/// A parser that also tells clap the names, for its help and for completions.
macro_rules! by_name {
    ($kind:ty) => {
        $crate::support::Named::<$kind>(
            <$kind>::ALL.iter().map(|item| item.name()).collect(),
            std::marker::PhantomData,
        )
    };
}
pub(crate) use by_name;

#[derive(Clone)]
pub struct Named<T>(pub Vec<&'static str>, pub std::marker::PhantomData<T>);

impl<T: std::str::FromStr<Err = dxquad::UnknownName> + Clone + Send + Sync + 'static>
    clap::builder::TypedValueParser for Named<T>
{
    type Value = T;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &std::ffi::OsStr,
    ) -> Result<T, clap::Error> {
        T::from_str.parse_ref(command, argument, value)
    }

    fn possible_values(
        &self,
    ) -> Option<Box<dyn Iterator<Item = clap::builder::PossibleValue> + '_>> {
        Some(Box::new(
            self.0.iter().map(clap::builder::PossibleValue::new),
        ))
    }
}
