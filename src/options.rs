//! What a shader is checked against.

use crate::coded::{coded_enum, parsed_by_name};
use crate::container::{Feature, Features, ShaderModel};

/// How to check a shader. Start from the default, and set fields.
#[derive(Debug, Default, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Options {
    /// Whose rules apply.
    pub profile: Profile,
    /// How helper lanes are expected to be recorded.
    pub helper_lanes_flag: HelperLanesFlag,
    /// The least device that has to run the shader.
    pub device: Device,
}

coded_enum! {
    /// Whose rules apply.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Profile {
        /// Microsoft's specifications.
        #[default]
        D3d12 = 0 "d3d12",
        /// For DXIL that is translated to SPIR-V.
        Vulkan = 1 "vulkan",
        /// Also reports code that D3D12 allows and some HLSL linters do not.
        Pedantic = 2 "pedantic",
    }
}
parsed_by_name!(Profile, "profile");

coded_enum! {
    /// How `[WaveOpsIncludeHelperLanes]` is expected to be recorded.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum HelperLanesFlag {
        /// As a function attribute, which is what DXC writes and its validator accepts.
        #[default]
        Dxc = 0 "dxc",
        /// Also as bit `0x20000000` of SFI0, which is what the specification says.
        Spec = 1 "spec",
    }
}
parsed_by_name!(HelperLanesFlag, "helper-lanes flag");

/// What a device supports. The default supports everything.
#[derive(Debug, Default, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Device {
    /// The highest shader model, if there is a limit.
    pub shader_model: Option<ShaderModel>,
    pub(crate) lacks: Features,
}

impl Device {
    /// States whether the device has `feature`.
    pub fn set(&mut self, feature: Feature, supported: bool) {
        self.lacks.set(feature, !supported);
    }
}
