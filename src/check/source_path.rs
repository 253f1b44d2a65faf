//! Source paths as the compiler was given them: in any spelling, and relative to a folder that is not known.

/// The folders and the name, without `.` and `..`. A `..` at the start says nothing, and is dropped.
pub fn parts(path: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    for part in path.split(['/', '\\']) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts
}

/// Whether two paths can name one file, since one ends with the other. Includes are written for Windows,
/// so case does not count.
pub fn may_be_same(a: &str, b: &str) -> bool {
    let (a, b) = (parts(a), parts(b));
    let mut pairs = a.iter().rev().zip(b.iter().rev());
    a.is_empty() == b.is_empty() && pairs.all(|(a, b)| a.eq_ignore_ascii_case(b))
}

/// On any system, since the shader may have been compiled on another.
pub fn is_absolute(path: &str) -> bool {
    matches!(path.as_bytes(), [b'/' | b'\\', ..] | [_, b':', ..])
}

#[cfg(test)]
mod tests {
    use super::may_be_same;

    #[test]
    fn a_path_is_known_by_its_end() {
        assert!(may_be_same(
            r".\..\fx\Fog.hlsli",
            "C:/game/fx/sky/../fog.hlsli"
        ));
        assert!(may_be_same("./fog.hlsli", "fx/fog.hlsli"));
        assert!(!may_be_same("sky/fog.hlsli", "sea/fog.hlsli"));
        assert!(!may_be_same("", "fog.hlsli"));
    }
}
