//! Compiles WGSL for an AMD GPU that is not there, with the null device of Mesa's RADV driver.
//!
//! wgpu cannot open that device, because it runs nothing. So this does what wgpu would: naga
//! translates to SPIR-V without run-time checks, and Vulkan builds a pipeline from that.

use std::collections::HashMap;
use std::error::Error;
use std::ffi::CStr;

use ash::khr::pipeline_executable_properties as properties;
use ash::vk;
use naga::back::spv;
use naga::valid::{Capabilities, ValidationFlags, Validator};

pub type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// What the driver says about a pipeline.
pub struct Compiled {
    /// By the driver's own names, such as `VGPRs`.
    pub statistics: HashMap<String, u64>,
    /// The machine code, as text.
    pub assembly: String,
}

/// It lives until the process ends, and so does all that it creates.
pub struct Compiler {
    device: ash::Device,
    properties: properties::Device,
    layout: vk::PipelineLayout,
}

impl Compiler {
    /// Opens the null device that the environment variable `RADV_FORCE_FAMILY` names.
    pub fn open() -> Result<Self> {
        // SAFETY: the Vulkan loader is never unloaded. Each call gets handles that earlier calls have
        // returned, and descriptors that outlive it.
        unsafe {
            let entry = Box::leak(Box::new(ash::Entry::load()?));
            let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
            let instance = entry
                .create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
            let is_radv = |&gpu: &vk::PhysicalDevice| {
                let mut driver = vk::PhysicalDeviceDriverProperties::default();
                let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
                instance.get_physical_device_properties2(gpu, &mut all);
                driver.driver_id == vk::DriverId::MESA_RADV
            };
            let gpu = instance.enumerate_physical_devices()?.into_iter().find(is_radv);
            let gpu =
                gpu.ok_or("RADV is missing, or lacks this GPU; Debian has it in mesa-vulkan-drivers")?;

            let mut feature = vk::PhysicalDevicePipelineExecutablePropertiesFeaturesKHR::default()
                .pipeline_executable_info(true);
            let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
            let extensions = [properties::NAME.as_ptr()];
            let descriptor = vk::DeviceCreateInfo::default()
                .queue_create_infos(&queues)
                .enabled_extension_names(&extensions);
            let device = instance.create_device(gpu, &descriptor.push_next(&mut feature), None)?;

            // Every shader has its parameters at binding 0, and up to four storage buffers after that.
            let bindings = [0, 1, 2, 3, 4].map(|binding| vk::DescriptorSetLayoutBinding {
                binding,
                descriptor_type: [vk::DescriptorType::UNIFORM_BUFFER, vk::DescriptorType::STORAGE_BUFFER]
                    [usize::from(binding > 0)],
                descriptor_count: 1,
                stage_flags: vk::ShaderStageFlags::COMPUTE,
                ..Default::default()
            });
            let set = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
            let sets = [device.create_descriptor_set_layout(&set, None)?];
            let layout = device
                .create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&sets), None)?;
            Ok(Self { properties: properties::Device::new(&instance, &device), device, layout })
        }
    }

    pub fn compile(&self, wgsl: &str) -> Result<Compiled> {
        let code = to_spirv(wgsl)?;
        // SAFETY: naga has validated the module, whose bindings are those of `self.layout`. The driver
        // writes a text that ends in a zero byte into each buffer, within the size that it asked for.
        unsafe {
            let module =
                self.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None)?;
            let stage = vk::PipelineShaderStageCreateInfo::default()
                .stage(vk::ShaderStageFlags::COMPUTE)
                .module(module)
                .name(c"main");
            let flags = vk::PipelineCreateFlags::CAPTURE_STATISTICS_KHR
                | vk::PipelineCreateFlags::CAPTURE_INTERNAL_REPRESENTATIONS_KHR;
            let descriptor =
                vk::ComputePipelineCreateInfo::default().flags(flags).stage(stage).layout(self.layout);
            let pipelines =
                self.device.create_compute_pipelines(vk::PipelineCache::null(), &[descriptor], None);
            let executable =
                vk::PipelineExecutableInfoKHR::default().pipeline(pipelines.map_err(|(_, error)| error)?[0]);

            let mut statistics = HashMap::new();
            for statistic in self.properties.get_pipeline_executable_statistics(&executable)? {
                statistics.insert(statistic.name_as_c_str()?.to_str()?.to_owned(), statistic.value.u64);
            }
            // The first call gives the sizes of the compiler's stages as text. The machine code comes last.
            let mut stages = self.properties.get_pipeline_executable_internal_representations(&executable)?;
            let last = stages.last_mut().ok_or("the driver shows no machine code")?;
            let mut text = vec![0u8; last.data_size + 1];
            last.p_data = text.as_mut_ptr().cast();
            let fill = self.properties.fp().get_pipeline_executable_internal_representations_khr;
            fill(self.device.handle(), &executable, &mut (stages.len() as u32), stages.as_mut_ptr())
                .result()?;
            Ok(Compiled { statistics, assembly: CStr::from_bytes_until_nul(&text)?.to_str()?.to_owned() })
        }
    }
}

fn to_spirv(wgsl: &str) -> Result<Vec<u32>> {
    let module = naga::front::wgsl::parse_str(wgsl).map_err(|error| error.emit_to_string(wgsl))?;
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::all());
    let info = validator.validate(&module).map_err(|error| error.emit_to_string(wgsl))?;
    let options = spv::Options {
        lang_version: (1, 5),
        flags: spv::WriterFlags::empty(),
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: false,
        emit_int_div_checks: false,
        ..Default::default()
    };
    Ok(spv::write_vec(&module, &info, &options, None)?)
}
