//! What an override matches: compiled shaders, source files and resources.
//!
//! In each list, `!` takes back an earlier match, so the last pattern that matches decides.

use std::path::Path;

use globset::{Glob, GlobBuilder, GlobMatcher, GlobSet};

use super::paths::source_name;
use super::table::Problem;
use crate::dxil::Binding;

/// Whether it starts with `!`, and the rest.
fn split_negation(pattern: &str) -> Result<(bool, &str), Problem> {
    let negated = pattern.trim().strip_prefix('!');
    match negated.unwrap_or(pattern).trim() {
        "" => Err("a pattern is empty".into()),
        rest => Ok((negated.is_some(), rest)),
    }
}

#[derive(Debug)]
pub struct PathPatterns {
    globs: GlobSet,
    /// For each glob.
    is_negated: Vec<bool>,
}

/// A pattern for files, or for a folder and all that is in it.
struct PathPattern {
    is_negated: bool,
    glob: String,
}

impl PathPatterns {
    /// As in .gitignore: relative to the config, and a bare name matches at any depth.
    pub fn for_shaders(patterns: &[String]) -> Result<Self, Problem> {
        let read = |pattern: &String| {
            let negated = pattern.trim().strip_prefix('!');
            let path = negated.unwrap_or(pattern).trim().replace('\\', "/");
            let is_anchored = path.trim_end_matches('/').contains('/');
            let anchor = if is_anchored { "" } else { "**/" };
            let path = path.trim_start_matches("./").trim_matches('/');
            PathPattern {
                is_negated: negated.is_some(),
                glob: format!("{anchor}{path}"),
            }
        };
        Self::new(patterns.iter().map(read), cfg!(windows))
    }

    /// The compiler's working folder is not known, so every pattern matches at any depth. Includes
    /// are written for Windows, so case does not count.
    pub fn for_sources(patterns: &[String], folder: &Path) -> Result<Self, Problem> {
        let mut read = Vec::new();
        for pattern in patterns {
            let (is_negated, path) = split_negation(pattern)?;
            let name = source_name(path, folder);
            if name.is_empty() {
                return Err(format!(
                    "`{path}` names no file or folder; `*` matches every source"
                ));
            }
            let glob = format!("**/{name}");
            read.push(PathPattern { is_negated, glob });
        }
        Self::new(read.into_iter(), true)
    }

    fn new(
        patterns: impl Iterator<Item = PathPattern>,
        ignores_case: bool,
    ) -> Result<Self, Problem> {
        let (mut globs, mut is_negated) = (GlobSet::builder(), Vec::new());
        for pattern in patterns {
            for glob in [format!("{}/**", pattern.glob), pattern.glob] {
                let glob = GlobBuilder::new(&glob)
                    .literal_separator(true)
                    .case_insensitive(ignores_case)
                    .build();
                globs.add(glob.map_err(|error| error.to_string())?);
                is_negated.push(pattern.is_negated);
            }
        }
        let globs = globs.build().map_err(|error| error.to_string())?;
        Ok(Self { globs, is_negated })
    }

    pub fn matches(&self, path: &str) -> bool {
        let matches = self.globs.matches(path);
        matches.last().is_some_and(|&last| !self.is_negated[last])
    }
}

#[derive(Debug)]
pub struct ResourcePatterns(Vec<ResourcePattern>);

#[derive(Debug)]
struct ResourcePattern {
    is_negated: bool,
    name: GlobMatcher,
    /// A register has to be spelt out, or `t*` would match every texture.
    as_register: String,
}

/// `t3`, `T3, space0` and `t3,space0` are one register.
fn plain_register(text: &str) -> String {
    let text = text.to_ascii_lowercase().replace(' ', "");
    text.trim_end_matches(",space0").into()
}

impl ResourcePatterns {
    pub fn new(patterns: &[String]) -> Result<Self, Problem> {
        let mut read = Vec::new();
        for pattern in patterns {
            let (is_negated, pattern) = split_negation(pattern)?;
            let glob = Glob::new(pattern).map_err(|error| error.to_string())?;
            // `compile_matcher` panics on a pattern that is too large, and a set does not.
            GlobSet::builder()
                .add(glob.clone())
                .build()
                .map_err(|error| error.to_string())?;
            read.push(ResourcePattern {
                is_negated,
                name: glob.compile_matcher(),
                as_register: plain_register(pattern),
            });
        }
        Ok(Self(read))
    }

    /// `name` is the register again if the shader has no names.
    pub fn matches(&self, name: Option<&str>, register: Binding) -> bool {
        let register = register.to_string();
        let name = name.filter(|&name| name != register);
        let register = plain_register(&register);
        let last = self.0.iter().rfind(|pattern| {
            pattern.as_register == register || name.is_some_and(|name| pattern.name.is_match(name))
        });
        last.is_some_and(|pattern| !pattern.is_negated)
    }
}
