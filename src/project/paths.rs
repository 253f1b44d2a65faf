//! Paths as configs and baselines spell them.

use std::path::{Component, Path, PathBuf};

use crate::check::source_path;

/// An absolute path without `.` and `..`. Links are not followed, so it is the path that the user sees.
pub fn absolute(path: &Path) -> PathBuf {
    let mut clean = PathBuf::new();
    for part in std::path::absolute(path)
        .unwrap_or_else(|_| path.into())
        .components()
    {
        match part {
            Component::ParentDir => drop(clean.pop()),
            _ => clean.push(part),
        }
    }
    clean
}

/// `path` as seen from the absolute `folder`, with forward slashes on every system.
pub fn relative(path: &Path, folder: &Path) -> String {
    let path = absolute(path);
    let is_same = |a: &Component, b: &Component| {
        a == b || (cfg!(windows) && a.as_os_str().eq_ignore_ascii_case(b.as_os_str()))
    };
    let shared = path
        .components()
        .zip(folder.components())
        .take_while(|(a, b)| is_same(a, b))
        .count();
    // Another drive has nothing in common.
    let levels_up = if shared > 0 {
        folder.components().count() - shared
    } else {
        0
    };
    let up = std::iter::repeat_n("..".into(), levels_up);
    let down = path
        .components()
        .skip(shared)
        .filter(|part| *part != Component::RootDir)
        .map(|part| part.as_os_str().to_string_lossy());
    up.chain(down).collect::<Vec<_>>().join("/")
}

/// The absolute folder that the paths in `file` are relative to.
pub fn base_of(file: &Path) -> PathBuf {
    absolute(file).parent().map(Into::into).unwrap_or_default()
}

/// A path from debug info, with forward slashes and without `.` and `..`. An absolute path within
/// `folder` becomes relative to it, so that the folders above a project play no part.
pub fn source_name(path: &str, folder: &Path) -> String {
    let parts = source_path::parts(path);
    let folder = folder.to_string_lossy();
    let above = source_path::parts(&folder);
    let is_within = source_path::is_absolute(path)
        && parts.len() > above.len()
        && parts
            .iter()
            .zip(&above)
            .all(|(a, b)| a.eq_ignore_ascii_case(b));
    parts[if is_within { above.len() } else { 0 }..].join("/")
}
