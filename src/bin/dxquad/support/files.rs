//! Writes files so that a failure loses nothing, and names them so that none leaves its folder.

use std::collections::HashMap;
use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use dxquad::scan::{Item, Source};
use twox_hash::XxHash3_128;

use super::Failure;
use super::inputs::Inputs;

/// A run that is killed can leave such a file behind, and later runs pass over it.
pub const TEMPORARY_PREFIX: &str = ".dxquad-";

pub fn write(path: &Path, bytes: &[u8]) -> io::Result<()> {
    write_with(path, |file| file.write_all(bytes))
}

/// Writes a temporary file, and renames it to `path` once it is safely on disk.
pub fn write_with<T>(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> io::Result<T> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(about) if about.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        // A device or a pipe cannot be replaced.
        Some(about) if !about.is_file() => return fill(&mut fs::File::create(path)?),
        Some(about) if about.permissions().readonly() => {
            return Err(io::Error::new(
                io::ErrorKind::PermissionDenied,
                "it is read-only",
            ));
        }
        _ => {}
    }
    // A link stays a link, and its target is replaced.
    let target = if path.is_symlink() {
        fs::canonicalize(path)?
    } else {
        path.into()
    };
    replace(
        &target,
        existing.map(|about| about.permissions()),
        true,
        fill,
    )
}

fn replace<T>(
    target: &Path,
    permissions: Option<fs::Permissions>,
    must_last: bool,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> io::Result<T> {
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    // Unlike the default, this gives the permissions of any other new file.
    let temporary = tempfile::Builder::new()
        .prefix(TEMPORARY_PREFIX)
        .make_in(folder, |path| fs::File::create_new(path))?;
    let mut buffered = BufWriter::new(temporary.as_file());
    let result = fill(&mut buffered)?;
    buffered
        .into_inner()
        .map_err(io::IntoInnerError::into_error)?;
    permissions.map_or(Ok(()), |permissions| {
        temporary.as_file().set_permissions(permissions)
    })?;
    if must_last {
        temporary.as_file().sync_all()?;
    }
    temporary
        .into_temp_path()
        .persist(target)
        .map_err(|error| error.error)?;
    Ok(result)
}

/// For an output that is no shader. With its name forgotten, `--stamp *.dxil` would take the first input.
pub fn spare_shaders(output: &Path) -> Result<(), Failure> {
    let mut has_shader = false;
    if let Some(Ok(source)) = output.is_file().then(|| Source::open(output)) {
        source.scan(String::new(), &mut |item| {
            has_shader |= matches!(item, Item::Found(_))
        });
    }
    if has_shader {
        Err(Failure::at(
            output,
            "it holds a shader, and is not overwritten",
        ))
    } else {
        Ok(())
    }
}

/// Succeeds if there is no such file.
pub fn remove(path: &Path) -> io::Result<()> {
    if path.is_file() {
        fs::remove_file(path)
    } else {
        Ok(())
    }
}

/// Files under their original names would replace the inputs that are in `folder`.
pub fn spare_inputs(folder: &Path, inputs: &Inputs) -> Result<(), Failure> {
    for input in &inputs.files {
        let target = input
            .relative_path()
            .and_then(|name| folder.join(name).canonicalize().ok());
        if target.is_some() && target == input.path.canonicalize().ok() {
            return Err(Failure::at(
                &input.path,
                "`--names original` could overwrite it; write to another folder",
            ));
        }
    }
    Ok(())
}

/// A folder for files whose names come from blobs.
pub struct Folder {
    root: PathBuf,
    /// By name, in lower case as Windows sees it: the hashes of what has been written under it.
    taken: HashMap<String, Vec<u128>>,
}

impl Folder {
    pub fn new(root: &Path) -> Self {
        Self {
            root: root.into(),
            taken: HashMap::new(),
        }
    }

    /// Returns the path, and whether it is new in this run. Other contents under one name get a number.
    pub fn add(&mut self, name: &str, bytes: &[u8]) -> io::Result<(PathBuf, bool)> {
        let (mut parts, hash) = (safe_parts(name), XxHash3_128::oneshot(bytes));
        let versions = self
            .taken
            .entry(parts.join("/").to_lowercase())
            .or_default();
        let known = versions.iter().position(|&other| other == hash);
        let version = known.unwrap_or(versions.len());
        versions.extend(known.is_none().then_some(hash));
        if let Some(file) = parts.last_mut().filter(|_| version > 0) {
            file.insert_str(
                file.rfind('.').unwrap_or(file.len()),
                &format!("~{}", version + 1),
            );
        }
        let mut path = self.root.clone();
        for (index, part) in parts.iter().enumerate() {
            path.push(part);
            if index + 1 < parts.len() && path.is_symlink() {
                return Err(io::Error::other(format!(
                    "{} is a link, and could lead out of the folder",
                    path.display()
                )));
            }
        }
        if known.is_none() {
            // Renaming replaces a link, and does not write through it. The original is still in its file.
            replace(&path, None, false, |file| file.write_all(bytes))?;
        }
        Ok((path, known.is_none()))
    }
}

/// The parts of a relative path that is harmless on every system.
fn safe_parts(name: &str) -> Vec<String> {
    const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "com", "lpt"];
    const MOST_PARTS: usize = 12;
    const MOST_BYTES: usize = 240;
    let safe = |part: &str| {
        let part: String = part[..part.floor_char_boundary(MOST_BYTES)]
            .chars()
            .map(|c| {
                if c.is_alphanumeric() || " .-_+".contains(c) {
                    c
                } else {
                    '_'
                }
            })
            .collect();
        let (part, stem) = (
            part.trim_end_matches([' ', '.']),
            part.split('.').next().unwrap_or_default().to_lowercase(),
        );
        let is_device = DEVICES.contains(&stem.trim_end().trim_end_matches(char::is_numeric));
        (!part.is_empty()).then(|| format!("{}{part}", if is_device { "_" } else { "" }))
    };
    let mut parts: Vec<_> = name.split(['/', '\\']).filter_map(safe).collect();
    if parts.len() > MOST_PARTS {
        parts.drain(1..parts.len() + 1 - MOST_PARTS);
    }
    if parts.is_empty() {
        vec!["unnamed".into()]
    } else {
        parts
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_cannot_leave_its_folder() {
        let safe = |name| super::safe_parts(name).join("/");
        assert_eq!(safe("../../etc/passwd"), "etc/passwd");
        assert_eq!(safe(r"C:\fx\..\a.hlsl:stream"), "C_/fx/a.hlsl_stream");
        assert_eq!(safe(r"\\host\.. \NUL.txt"), "host/_NUL.txt");
        assert_eq!(safe("com1"), "_com1");
        assert_eq!(safe("/./"), "unnamed");
    }
}
