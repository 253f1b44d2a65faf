//! The Vulkan drivers.

use std::path::PathBuf;
use std::{env, fmt};

use anyhow::{Result, ensure};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Driver {
    SwiftShader,
    Lavapipe,
}

impl Driver {
    pub const ALL: [Self; 2] = [Self::SwiftShader, Self::Lavapipe];
    /// The driver on which the translator's quad check is run.
    pub const FOR_QUAD_CHECK: Self = Self::SwiftShader;

    /// The file that tells the Vulkan loader where the driver is. The defaults are Debian's.
    pub fn manifest(self) -> Result<PathBuf> {
        let (variable, defaults) = match self {
            Self::SwiftShader => (
                "DXQUAD_SWIFTSHADER",
                vec!["/usr/lib/chromium/vk_swiftshader_icd.json".into()],
            ),
            Self::Lavapipe => (
                "DXQUAD_LAVAPIPE",
                vec![
                    format!("/usr/share/vulkan/icd.d/lvp_icd.{}.json", env::consts::ARCH),
                    "/usr/share/vulkan/icd.d/lvp_icd.json".into(),
                ],
            ),
        };
        let default = defaults
            .iter()
            .map(PathBuf::from)
            .find(|path| path.exists());
        let path = env::var_os(variable).map(PathBuf::from).or(default);
        let path = path.unwrap_or_default();
        ensure!(
            path.is_file(),
            "{self} is not installed; set {variable} to its ICD manifest"
        );
        Ok(path)
    }
}

impl fmt::Display for Driver {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::SwiftShader => "swiftshader",
            Self::Lavapipe => "lavapipe",
        })
    }
}
