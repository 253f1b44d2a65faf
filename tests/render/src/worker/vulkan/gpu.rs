//! The device, its buffers and its images.

use anyhow::{Context, Result};
use ash::vk;
use spirv::Capability;

pub const COLOR_FORMAT: vk::Format = vk::Format::R32G32B32A32_SFLOAT;
pub const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
/// Allows every use, so an image changes its layout only once.
pub const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

pub struct Gpu {
    pub device: ash::Device,
    queue: vk::Queue,
    commands: vk::CommandBuffer,
    memory: vk::PhysicalDeviceMemoryProperties,
    /// Of those that only one of the two drivers has.
    pub missing_capabilities: Vec<Capability>,
}

/// Stays mapped.
pub struct Buffer {
    pub handle: vk::Buffer,
    mapping: *mut u8,
    size: usize,
}

impl Buffer {
    /// Writes these bytes, and zeros after them.
    pub fn fill(&self, bytes: &[u8]) {
        assert!(bytes.len() <= self.size);
        // SAFETY: the mapping is `size` bytes long, and no reference to it exists.
        unsafe {
            self.mapping.write_bytes(0, self.size);
            self.mapping.copy_from(bytes.as_ptr(), bytes.len());
        }
    }

    pub fn read(&self) -> Vec<u8> {
        // SAFETY: the mapping is `size` bytes long, and was filled when it was made.
        unsafe { std::slice::from_raw_parts(self.mapping, self.size) }.to_vec()
    }
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub view_type: vk::ImageViewType,
    pub format: vk::Format,
    pub side: u32,
    pub levels: u32,
    pub layers: u32,
}

impl Shape {
    pub fn extent(&self, level: u32) -> vk::Extent3D {
        let side = self.side >> level;
        let (height, depth) = match self.image_type() {
            vk::ImageType::TYPE_1D => (1, 1),
            vk::ImageType::TYPE_3D => (side, side),
            _ => (side, 1),
        };
        vk::Extent3D {
            width: side,
            height,
            depth,
        }
    }

    fn image_type(&self) -> vk::ImageType {
        match self.view_type {
            vk::ImageViewType::TYPE_1D => vk::ImageType::TYPE_1D,
            vk::ImageViewType::TYPE_3D => vk::ImageType::TYPE_3D,
            _ => vk::ImageType::TYPE_2D,
        }
    }

    fn aspect(&self) -> vk::ImageAspectFlags {
        match self.format {
            DEPTH_FORMAT => vk::ImageAspectFlags::DEPTH,
            _ => vk::ImageAspectFlags::COLOR,
        }
    }

    fn range(&self) -> vk::ImageSubresourceRange {
        vk::ImageSubresourceRange::default()
            .aspect_mask(self.aspect())
            .level_count(self.levels)
            .layer_count(self.layers)
    }

    /// A copy of all layers of a level.
    fn region(&self, level: u32) -> vk::BufferImageCopy {
        let layers = vk::ImageSubresourceLayers::default()
            .aspect_mask(self.aspect())
            .mip_level(level)
            .layer_count(self.layers);
        vk::BufferImageCopy::default()
            .image_subresource(layers)
            .image_extent(self.extent(level))
    }
}

pub struct Image {
    handle: vk::Image,
    pub view: vk::ImageView,
    shape: Shape,
}

impl Gpu {
    /// Turns on every feature that the driver has. Robust buffer access is one of them.
    pub fn new() -> Result<Self> {
        unsafe {
            // Dropping the entry would unload Vulkan.
            let entry = Box::leak(Box::new(ash::Entry::load()?));
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let info = vk::InstanceCreateInfo::default().application_info(&application);
            let instance = entry.create_instance(&info, None)?;
            let adapters = instance.enumerate_physical_devices()?;
            let adapter = *adapters.first().context("the driver has no device")?;

            let mut features_11 = vk::PhysicalDeviceVulkan11Features::default();
            let mut features_12 = vk::PhysicalDeviceVulkan12Features::default();
            let mut features_13 = vk::PhysicalDeviceVulkan13Features::default();
            let mut features = vk::PhysicalDeviceFeatures2::default()
                .push_next(&mut features_11)
                .push_next(&mut features_12)
                .push_next(&mut features_13);
            instance.get_physical_device_features2(adapter, &mut features);
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let info = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .push_next(&mut features);
            let device = instance.create_device(adapter, &info, None)?;

            let info = vk::CommandPoolCreateInfo::default()
                .flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(device.create_command_pool(&info, None)?)
                .command_buffer_count(1);
            let mut missing_capabilities = Vec::new();
            if features_12.shader_float16 == vk::FALSE {
                missing_capabilities.push(Capability::Float16);
            }
            if features_12.runtime_descriptor_array == vk::FALSE {
                missing_capabilities.push(Capability::RuntimeDescriptorArray);
            }
            Ok(Self {
                missing_capabilities,
                queue: device.get_device_queue(0, 0),
                commands: device.allocate_command_buffers(&info)?[0],
                memory: instance.get_physical_device_memory_properties(adapter),
                device,
            })
        }
    }

    /// Records commands, runs them, and waits until all that they wrote can be read.
    pub fn submit(&self, record: impl FnOnce(vk::CommandBuffer)) -> Result<()> {
        let (device, commands) = (&self.device, self.commands);
        let barrier = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        unsafe {
            device.begin_command_buffer(commands, &vk::CommandBufferBeginInfo::default())?;
            record(commands);
            self.barrier(&[barrier], &[]);
            device.end_command_buffer(commands)?;
            let buffers = [commands];
            let submission = vk::SubmitInfo::default().command_buffers(&buffers);
            device.queue_submit(self.queue, &[submission], vk::Fence::null())?;
            Ok(device.queue_wait_idle(self.queue)?)
        }
    }

    /// Only while commands are recorded.
    fn barrier(&self, memory: &[vk::MemoryBarrier], images: &[vk::ImageMemoryBarrier]) {
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        let later = all | vk::PipelineStageFlags::HOST;
        let flags = vk::DependencyFlags::empty();
        unsafe {
            self.device
                .cmd_pipeline_barrier(self.commands, all, later, flags, memory, &[], images);
        }
    }

    fn allocate(&self, requirements: vk::MemoryRequirements) -> Result<vk::DeviceMemory> {
        let wanted = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let fits = |&index: &u32| {
            let flags = self.memory.memory_types[index as usize].property_flags;
            requirements.memory_type_bits & (1 << index) != 0 && flags.contains(wanted)
        };
        let index = (0..self.memory.memory_type_count).find(fits);
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(requirements.size)
            .memory_type_index(index.context("the driver has no memory that can be mapped")?);
        Ok(unsafe { self.device.allocate_memory(&info, None) }?)
    }

    /// A buffer of zeros.
    pub fn buffer(&self, size: usize) -> Result<Buffer> {
        let usage = vk::BufferUsageFlags::TRANSFER_SRC
            | vk::BufferUsageFlags::TRANSFER_DST
            | vk::BufferUsageFlags::UNIFORM_BUFFER
            | vk::BufferUsageFlags::STORAGE_BUFFER;
        let info = vk::BufferCreateInfo::default()
            .size(size as u64)
            .usage(usage);
        let device = &self.device;
        let buffer = unsafe {
            let handle = device.create_buffer(&info, None)?;
            let memory = self.allocate(device.get_buffer_memory_requirements(handle))?;
            device.bind_buffer_memory(handle, memory, 0)?;
            let mapping = device.map_memory(memory, 0, info.size, vk::MemoryMapFlags::empty())?;
            Buffer {
                handle,
                mapping: mapping.cast(),
                size,
            }
        };
        buffer.fill(&[]);
        Ok(buffer)
    }

    pub fn buffer_of(&self, bytes: &[u8]) -> Result<Buffer> {
        let buffer = self.buffer(bytes.len())?;
        buffer.fill(bytes);
        Ok(buffer)
    }

    pub fn image(&self, shape: Shape, usage: vk::ImageUsageFlags) -> Result<Image> {
        let flags = match shape.view_type {
            vk::ImageViewType::CUBE | vk::ImageViewType::CUBE_ARRAY => {
                vk::ImageCreateFlags::CUBE_COMPATIBLE
            }
            _ => vk::ImageCreateFlags::empty(),
        };
        let info = vk::ImageCreateInfo::default()
            .flags(flags)
            .image_type(shape.image_type())
            .format(shape.format)
            .extent(shape.extent(0))
            .mip_levels(shape.levels)
            .array_layers(shape.layers)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(usage | vk::ImageUsageFlags::TRANSFER_SRC | vk::ImageUsageFlags::TRANSFER_DST);
        let device = &self.device;
        unsafe {
            let handle = device.create_image(&info, None)?;
            let memory = self.allocate(device.get_image_memory_requirements(handle))?;
            device.bind_image_memory(handle, memory, 0)?;
            let transition = vk::ImageMemoryBarrier::default()
                .new_layout(LAYOUT)
                .image(handle)
                .subresource_range(shape.range());
            self.submit(|_| self.barrier(&[], &[transition]))?;
            let info = vk::ImageViewCreateInfo::default()
                .image(handle)
                .view_type(shape.view_type)
                .format(shape.format)
                .subresource_range(shape.range());
            Ok(Image {
                handle,
                view: device.create_image_view(&info, None)?,
                shape,
            })
        }
    }

    /// `texels` must hold all layers of the level.
    pub fn upload(&self, image: &Image, level: u32, texels: &[u8]) -> Result<()> {
        let source = self.buffer_of(texels)?.handle;
        let regions = [image.shape.region(level)];
        self.submit(|commands| unsafe {
            self.device
                .cmd_copy_buffer_to_image(commands, source, image.handle, LAYOUT, &regions);
        })
    }

    /// The first level of a plain colour image.
    pub fn download(&self, image: &Image) -> Result<Vec<u8>> {
        let texels = image.shape.side.pow(2) as usize;
        let buffer = self.buffer(texels * size_of::<[f32; 4]>())?;
        let (target, regions) = (buffer.handle, [image.shape.region(0)]);
        self.submit(|commands| unsafe {
            self.device
                .cmd_copy_image_to_buffer(commands, image.handle, LAYOUT, target, &regions);
        })?;
        Ok(buffer.read())
    }

    /// Clears to a value that no shader writes, so that a discarded pixel differs from a black one.
    pub fn clear(&self, image: &Image) -> Result<()> {
        let color = vk::ClearColorValue { float32: [-1.0; 4] };
        let ranges = [image.shape.range()];
        self.submit(|commands| unsafe {
            self.device
                .cmd_clear_color_image(commands, image.handle, LAYOUT, &color, &ranges);
        })
    }
}
