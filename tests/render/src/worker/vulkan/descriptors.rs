//! Gives a program every resource that it declares.

use anyhow::{Result, bail, ensure};
use ash::vk;
use dxil_spirv::binding::{ResourceClass, ResourceKind};

use super::gpu::{Buffer, COLOR_FORMAT, DEPTH_FORMAT, Gpu, Image, LAYOUT, Shape};
use crate::picture::{Pixel, SIDE};
use crate::worker::inputs;
use crate::worker::translate::{CONTROL_BINDING, REPORT_BINDING, Resource};

const BUFFER_SIZE: usize = SIDE * SIDE * size_of::<Pixel>();

pub struct Descriptors {
    pub layout: vk::DescriptorSetLayout,
    pub set: vk::DescriptorSet,
    /// The render target, and the `RWTexture2D` of a compute shader.
    pub target: Image,
    pub constants: Buffer,
    pub results: Buffer,
    /// Any other buffer that is written.
    pub scratch: Buffer,
    pub reports: Buffer,
}

/// The contents of one binding.
enum Binding {
    Buffer(vk::DescriptorType, vk::Buffer),
    Images(vk::DescriptorType, Vec<vk::DescriptorImageInfo>),
}

impl Binding {
    fn storage(buffer: &Buffer) -> Self {
        Self::Buffer(vk::DescriptorType::STORAGE_BUFFER, buffer.handle)
    }

    fn size(&self) -> vk::DescriptorPoolSize {
        let (ty, count) = match self {
            Self::Buffer(ty, _) => (*ty, 1),
            Self::Images(ty, images) => (*ty, images.len()),
        };
        vk::DescriptorPoolSize {
            ty,
            descriptor_count: count as u32,
        }
    }
}

impl Descriptors {
    pub fn new(gpu: &Gpu, resources: &[Resource]) -> Result<Self> {
        let target = Shape {
            view_type: vk::ImageViewType::TYPE_2D,
            format: COLOR_FORMAT,
            side: SIDE as u32,
            levels: 1,
            layers: 1,
        };
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::STORAGE;
        let mut descriptors = Self {
            layout: vk::DescriptorSetLayout::null(),
            set: vk::DescriptorSet::null(),
            target: gpu.image(target, usage)?,
            constants: gpu.buffer(BUFFER_SIZE)?,
            results: gpu.buffer(BUFFER_SIZE)?,
            scratch: gpu.buffer(BUFFER_SIZE)?,
            reports: gpu.buffer(BUFFER_SIZE)?,
        };
        let mut bindings = vec![
            (CONTROL_BINDING, Binding::storage(&gpu.buffer(BUFFER_SIZE)?)),
            (REPORT_BINDING, Binding::storage(&descriptors.reports)),
        ];
        for resource in resources {
            bindings.push((resource.binding, descriptors.provide(gpu, resource)?));
        }
        descriptors.allocate_set(gpu, &bindings)?;
        for (number, binding) in &bindings {
            descriptors.write(gpu, *number, binding);
        }
        Ok(descriptors)
    }

    fn provide(&self, gpu: &Gpu, resource: &Resource) -> Result<Binding> {
        use ResourceClass::{Cbv, Sampler, Srv, Uav};
        use ResourceKind::{RawBuffer, StructuredBuffer, Texture2D};

        ensure!(!resource.is_heap(), "descriptor heaps are not bound");
        let (kind, register) = (resource.declared.kind, resource.declared.register_index);
        let length = resource.declared.range_size.min(inputs::UNBOUNDED_LENGTH);
        let viewing = |image: &Image| {
            vk::DescriptorImageInfo::default()
                .image_view(image.view)
                .image_layout(LAYOUT)
        };
        let binding = match (resource.class, kind) {
            (Cbv, _) => Binding::Buffer(vk::DescriptorType::UNIFORM_BUFFER, self.constants.handle),
            (Sampler, _) => {
                let info = vk::DescriptorImageInfo::default().sampler(sampler(gpu, register)?);
                Binding::Images(vk::DescriptorType::SAMPLER, vec![info; length as usize])
            }
            (Srv, RawBuffer | StructuredBuffer) => {
                Binding::storage(&gpu.buffer_of(&inputs::table())?)
            }
            (Srv, _) => {
                let mut views = Vec::new();
                for element in 0..length {
                    let is_depth = length == 1 && register == inputs::DEPTH_TEXTURE;
                    views.push(viewing(&texture(gpu, kind, register + element, is_depth)?));
                }
                Binding::Images(vk::DescriptorType::SAMPLED_IMAGE, views)
            }
            (Uav, RawBuffer | StructuredBuffer) if register == inputs::RESULTS_BUFFER => {
                Binding::storage(&self.results)
            }
            (Uav, RawBuffer | StructuredBuffer) => Binding::storage(&self.scratch),
            (Uav, Texture2D) => Binding::Images(
                vk::DescriptorType::STORAGE_IMAGE,
                vec![viewing(&self.target)],
            ),
            (Uav, _) => bail!("a writable {kind:?} is not bound"),
        };
        ensure!(
            binding.size().descriptor_count == length,
            "an array of {kind:?} is not bound"
        );
        Ok(binding)
    }

    fn allocate_set(&mut self, gpu: &Gpu, bindings: &[(u32, Binding)]) -> Result<()> {
        let (mut sizes, mut slots) = (Vec::new(), Vec::new());
        for (number, binding) in bindings {
            let size = binding.size();
            sizes.push(size);
            slots.push(
                vk::DescriptorSetLayoutBinding::default()
                    .binding(*number)
                    .descriptor_type(size.ty)
                    .descriptor_count(size.descriptor_count)
                    .stage_flags(vk::ShaderStageFlags::FRAGMENT | vk::ShaderStageFlags::COMPUTE),
            );
        }
        let layout = vk::DescriptorSetLayoutCreateInfo::default().bindings(&slots);
        let pool = vk::DescriptorPoolCreateInfo::default()
            .max_sets(1)
            .pool_sizes(&sizes);
        unsafe {
            self.layout = gpu.device.create_descriptor_set_layout(&layout, None)?;
            let info = vk::DescriptorSetAllocateInfo::default()
                .descriptor_pool(gpu.device.create_descriptor_pool(&pool, None)?)
                .set_layouts(std::slice::from_ref(&self.layout));
            self.set = gpu.device.allocate_descriptor_sets(&info)?[0];
        }
        Ok(())
    }

    fn write(&self, gpu: &Gpu, number: u32, binding: &Binding) {
        let write = vk::WriteDescriptorSet::default()
            .dst_set(self.set)
            .dst_binding(number)
            .descriptor_type(binding.size().ty);
        let buffers;
        let write = match binding {
            Binding::Buffer(_, buffer) => {
                buffers = [vk::DescriptorBufferInfo::default()
                    .buffer(*buffer)
                    .range(vk::WHOLE_SIZE)];
                write.buffer_info(&buffers)
            }
            Binding::Images(_, images) => write.image_info(images),
        };
        unsafe { gpu.device.update_descriptor_sets(&[write], &[]) };
    }
}

/// Trilinear and repeating.
fn sampler(gpu: &Gpu, register: u32) -> Result<vk::Sampler> {
    let info = vk::SamplerCreateInfo::default()
        .mag_filter(vk::Filter::LINEAR)
        .min_filter(vk::Filter::LINEAR)
        .mipmap_mode(vk::SamplerMipmapMode::LINEAR)
        .max_lod(vk::LOD_CLAMP_NONE)
        .compare_enable(register == inputs::COMPARISON_SAMPLER)
        .compare_op(vk::CompareOp::LESS);
    Ok(unsafe { gpu.device.create_sampler(&info, None) }?)
}

/// A texture with every mip level.
fn texture(gpu: &Gpu, kind: ResourceKind, phase: u32, is_depth: bool) -> Result<Image> {
    let (view_type, side, layers) = match kind {
        ResourceKind::Texture1D => (vk::ImageViewType::TYPE_1D, 64_u32, 1),
        ResourceKind::Texture2D => (vk::ImageViewType::TYPE_2D, 64, 1),
        ResourceKind::Texture2DArray => (vk::ImageViewType::TYPE_2D_ARRAY, 64, 4),
        ResourceKind::Texture3D => (vk::ImageViewType::TYPE_3D, 32, 1),
        ResourceKind::TextureCube => (vk::ImageViewType::CUBE, 64, 6),
        ResourceKind::TextureCubeArray => (vk::ImageViewType::CUBE_ARRAY, 32, 12),
        _ => bail!("a {kind:?} is not bound"),
    };
    let shape = Shape {
        view_type,
        format: if is_depth { DEPTH_FORMAT } else { COLOR_FORMAT },
        side,
        levels: side.ilog2() + 1,
        layers,
    };
    let image = gpu.image(shape, vk::ImageUsageFlags::SAMPLED)?;
    let centre = |index: u32, count: u32| (index as f32 + 0.5) / count as f32;
    for level in 0..shape.levels {
        let extent = shape.extent(level);
        let mut floats = Vec::new();
        for slice in 0..layers * extent.depth {
            for y in 0..extent.height {
                for x in 0..extent.width {
                    let at = [centre(x, extent.width), centre(y, extent.height)];
                    if is_depth {
                        floats.push(inputs::depth_texel(level, at));
                    } else {
                        floats.extend(inputs::texel(level, at, phase + slice));
                    }
                }
            }
        }
        let words: Vec<_> = floats.into_iter().map(f32::to_ne_bytes).collect();
        gpu.upload(&image, level, words.as_flattened())?;
    }
    Ok(image)
}
