//! DXIL to SPIR-V, by dxil-spirv.

use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, bail};
use dxil_spirv::binding::{
    Bindless, CbvVulkanBinding, D3dBinding, D3dShaderStageIo, ResourceClass, ResourceKind,
    SrvVulkanBinding, UavVulkanBinding, VulkanBinding, VulkanDescriptorType, VulkanShaderStageIo,
    VulkanShaderStageIoFlags,
};
use dxil_spirv::options::{ConverterOption, InstructionInstrumentationType};
use dxil_spirv::{Converter, ParsedBlob, ShaderStage};

use crate::properties::Properties;

/// The storage buffers through which instrumented code reports: its locks, and its reports.
pub const CONTROL_BINDING: u32 = 0;
pub const REPORT_BINDING: u32 = 1;
const FIRST_FREE_BINDING: u32 = 2;

/// `DXIL_SPV_INSTRUCTION_INSTRUMENTATION_INTERFACE_VERSION`
const INSTRUMENTATION_VERSION: u32 = 2;
/// `ExpectAssumeQuadUniform`
const PARTIAL_QUAD: u32 = 1_234_000_001;
/// The register space and index that stand for a descriptor heap.
const HEAP: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Instrumentation {
    None,
    /// The code checks what it assumes, and one assumption is that a quad is whole.
    Assumptions,
}

#[derive(Clone, Copy)]
pub struct Resource {
    pub binding: u32,
    pub class: ResourceClass,
    pub declared: D3dBinding,
}

impl Resource {
    pub fn is_heap(&self) -> bool {
        self.declared.register_space == HEAP
    }
}

pub enum Stage {
    Pixel { vertex_shader: Vec<u32> },
    Compute { group_size: [u32; 2] },
}

pub struct Program {
    pub stage: Stage,
    pub code: Vec<u32>,
    pub resources: Vec<Resource>,
}

/// Translates every entry as for a recent GPU.
pub fn properties(shader: &[u8]) -> Result<Properties> {
    let blob = ParsedBlob::parse(shader)?;
    let mut properties = Properties::default();
    for index in 0..blob.num_entry_points()? {
        let entry = blob.entry_point_demangled_name(index)?;
        let (mut converter, resources) = converter(&blob)?;
        converter.set_entry_point(&entry)?;
        for option in [
            ConverterOption::PhysicalStorageBuffer { enable: true },
            ConverterOption::StorageInputOutput16Bit { supported: true },
            ConverterOption::ComputeShaderDerivatives {
                supports_nv: false,
                supports_khr: true,
            },
            ConverterOption::QuadControlReconvergence {
                supports_quad_control: true,
                supports_maximal_reconvergence: true,
                force_maximal_reconvergence: false,
            },
        ] {
            converter.add_option(&option)?;
        }
        converter.run()?;

        let stage = blob.shader_stage_for_entry(&entry)?;
        let wave_size = converter.compute_wave_size_range()?;
        properties.add(&entry, format_args!("{stage:?}"));
        properties.add(&entry, format_args!("wave size {wave_size:?}"));
        for resource in resources.lock().unwrap().iter() {
            properties.add(&entry, format_args!("{:?}", resource.declared));
        }
        properties.add_module(&entry, &converter.compiled_spirv()?);
    }
    Ok(properties)
}

/// Translates the first entry for the software drivers.
pub fn for_drawing(shader: &[u8], instrumentation: Instrumentation) -> Result<Program> {
    let blob = ParsedBlob::parse(shader)?;
    if blob.num_entry_points()? == 0 {
        bail!("it has no entry point");
    }
    let entry = blob.entry_point_demangled_name(0)?;
    let (mut converter, resources) = converter(&blob)?;
    converter.set_entry_point(&entry)?;
    // Neither driver has derivatives in compute shaders, so the translator makes them of quad ops.
    converter.add_option(&ConverterOption::ComputeShaderDerivatives {
        supports_nv: false,
        supports_khr: false,
    })?;
    converter.add_option(&ConverterOption::InstructionInstrumentation {
        enabled: instrumentation == Instrumentation::Assumptions,
        version: INSTRUMENTATION_VERSION,
        control_desc_set: 0,
        control_binding: CONTROL_BINDING,
        payload_desc_set: 0,
        payload_binding: REPORT_BINDING,
        shader_hash: 0,
        kind: InstructionInstrumentationType::ExpectAssume,
    })?;
    converter.set_stage_input_remapper(|input| Some(interpolant(input)));
    converter.run()?;

    let stage = match blob.shader_stage_for_entry(&entry)? {
        ShaderStage::Pixel => Stage::Pixel {
            vertex_shader: dxil_spirv::convert_to_spirv(include_bytes!(
                "../../../../dxil-testdata/scenes/vertex/triangle.dxil"
            ))?,
        },
        ShaderStage::Compute => Stage::Compute {
            group_size: group_size(shader).context("PSV0 has no group size")?,
        },
        other => bail!("{other:?} shaders are not drawn"),
    };
    Ok(Program {
        stage,
        code: converter.compiled_spirv()?,
        resources: resources.lock().unwrap().clone(),
    })
}

/// Each report is four words, and the last says which assumption failed.
pub fn has_partial_quad(reports: &[u8]) -> bool {
    let (reports, _) = reports.as_chunks::<16>();
    let code = PARTIAL_QUAD.to_ne_bytes();
    reports.iter().any(|report| report.ends_with(&code))
}

/// Feeds any pixel shader from `triangle.hlsl`, which has an integer and then rows of floats.
fn interpolant(input: &D3dShaderStageIo) -> VulkanShaderStageIo {
    let location = match (input.semantic.as_str(), input.semantic_index) {
        ("MATERIAL", _) => 0,
        ("TEXCOORD" | "UV", 0) => 1,
        _ => 2 + input.start_row,
    };
    VulkanShaderStageIo {
        location,
        component: 0,
        flags: VulkanShaderStageIoFlags::None,
    }
}

type Resources = Arc<Mutex<Vec<Resource>>>;

/// A converter that gives each resource its own binding, since t0, s0 and b0 would collide. The
/// list is filled when it runs.
fn converter(blob: &ParsedBlob) -> Result<(Converter, Resources)> {
    let mut converter = Converter::new(blob)?;
    for option in [
        ConverterOption::ShaderDemoteToHelper { supported: true },
        ConverterOption::SsboAlignment { alignment: 1 },
        ConverterOption::TypedUavReadWithoutFormat { supported: true },
        ConverterOption::ScalarBlockLayout {
            supported: true,
            supports_per_component_robustness: false,
        },
    ] {
        converter.add_option(&option)?;
    }

    let resources = Resources::default();
    let binder = |class| {
        let resources = resources.clone();
        move |declared: &D3dBinding| bind(&mut resources.lock().unwrap(), class, declared)
    };
    let srv = binder(ResourceClass::Srv);
    converter.set_srv_remapper(move |declared| {
        // Instrumented code asks for a view of the heap in this way, and can do without one.
        let is_heap_view = declared.kind == ResourceKind::RtAccelerationStructure
            && declared.register_space == HEAP;
        (!is_heap_view).then(|| SrvVulkanBinding {
            buffer_binding: srv(declared),
            offset_binding: at(0, VulkanDescriptorType::Identity),
        })
    });
    let uav = binder(ResourceClass::Uav);
    converter.set_uav_remapper(move |declared| {
        let buffer_binding = uav(&declared.binding);
        Some(UavVulkanBinding {
            buffer_binding,
            counter_binding: VulkanBinding {
                set: 1,
                descriptor_type: VulkanDescriptorType::TexelBuffer,
                ..buffer_binding
            },
            offset_binding: at(0, VulkanDescriptorType::Identity),
        })
    });
    let cbv = binder(ResourceClass::Cbv);
    converter.set_cbv_remapper(move |declared| Some(CbvVulkanBinding::Uniform(cbv(declared))));
    let sampler = binder(ResourceClass::Sampler);
    converter.set_sampler_remapper(move |declared| Some(sampler(declared)));
    Ok((converter, resources))
}

fn bind(
    resources: &mut Vec<Resource>,
    class: ResourceClass,
    declared: &D3dBinding,
) -> VulkanBinding {
    let resource = Resource {
        binding: FIRST_FREE_BINDING + resources.len() as u32,
        class,
        declared: *declared,
    };
    resources.push(resource);
    let descriptor_type = match declared.kind {
        ResourceKind::RawBuffer | ResourceKind::StructuredBuffer => VulkanDescriptorType::Ssbo,
        _ => VulkanDescriptorType::Identity,
    };
    let mut binding = at(resource.binding, descriptor_type);
    binding.bindless.use_heap = resource.is_heap();
    binding
}

fn at(binding: u32, descriptor_type: VulkanDescriptorType) -> VulkanBinding {
    VulkanBinding {
        set: 0,
        binding,
        root_constant_index: 0,
        bindless: Bindless {
            heap_root_offset: 0,
            use_heap: false,
        },
        descriptor_type,
    }
}

/// `[numthreads]`, from the PSV0 part. The translator reports the shape that it has made of it.
fn group_size(shader: &[u8]) -> Option<[u32; 2]> {
    const PART_COUNT: usize = 28;
    /// After the part's header, the size of the runtime info, and its first two versions.
    const THREADS: usize = 8 + 4 + 36;
    let word = |at: usize| Some(u32::from_le_bytes(*shader.get(at..)?.first_chunk()?));
    let mut parts = (1..=word(PART_COUNT)? as usize)
        .filter_map(|index| Some(word(PART_COUNT + 4 * index)? as usize));
    let part = parts.find(|&at| word(at) == Some(u32::from_le_bytes(*b"PSV0")))?;
    Some([word(part + THREADS)?, word(part + THREADS + 4)?])
}
