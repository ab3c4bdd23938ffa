//! Validates every shader and translates it for Metal and DirectX, without a device.

use std::mem::offset_of;
use std::process::Command;

use naga::back::{hlsl, msl};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::params::Strided;
use super::*;
use crate::algebra::Sealed;
use crate::plan::{Batching, Device, DeviceKind, GpuFormat};

const F32: Arithmetic = Arithmetic::Float(f32::PRECISION);

/// Allows only the optional capabilities that the shader names, so a stray 64-bit type fails.
fn parse(source: &str) -> (naga::Module, ModuleInfo) {
    let mut capabilities = Capabilities::empty();
    capabilities.set(Capabilities::SUBGROUP, source.contains("@builtin(subgroup_id)"));
    capabilities.set(Capabilities::SHADER_FLOAT16_IN_FLOAT32, source.contains("unpack2x16float"));
    capabilities
        .set(Capabilities::SHADER_FLOAT16 | Capabilities::COOPERATIVE_MATRIX, source.contains("coop_mat"));
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), capabilities).validate(&module);
    (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(source))))
}

fn to_hlsl(source: &str) -> String {
    let (module, info) = parse(source);
    let shader_model = if source.contains("@builtin(subgroup_id)") {
        hlsl::ShaderModel::V6_0
    } else {
        hlsl::ShaderModel::V5_1
    };
    let options =
        hlsl::Options { shader_model, zero_initialize_workgroup_memory: false, ..Default::default() };
    let mut text = String::new();
    let reflection =
        hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None).unwrap();
    assert!(text.contains("numthreads") && reflection.entry_point_names[0].is_ok(), "{source}");
    text
}

fn staged(kernel: GpuKernel, format: GpuFormat) -> Variant {
    let device = Device { subgroup_size: Some(32), ..Device::hypothetical(DeviceKind::Discrete) };
    Variant::staged(&Batching::single(kernel, &device, format, kernel.step(), 1).unwrap(), &device)
}

/// The default shaders, and those of every kernel in both forms. Metal and DirectX have no `f64`.
fn sources() -> Vec<String> {
    let defaults = default_shaders().into_iter().filter(|shader| shader.arithmetic != "f64");
    let mut sources: Vec<_> = defaults.map(|shader| shader.source).collect();
    for kernel in GpuKernel::ALL {
        let variant = staged(kernel, GpuFormat { arithmetic: F32, halves: [true; 2] });
        for variant in [variant, variant.portable()] {
            sources.extend(Program::assemble(variant, F32).shaders.into_iter().map(|shader| shader.source));
        }
    }
    sources
}

#[test]
fn every_shader_translates_to_metal_and_hlsl() {
    for source in sources() {
        let (module, info) = parse(&source);
        let options = msl::Options { lang_version: (2, 3), ..Default::default() };
        let (metal, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
        assert!(metal.contains("kernel void") && translation.entry_point_names[0].is_ok(), "{source}");
        // DirectX has no cooperative matrices.
        if !source.contains("coop_mat") {
            to_hlsl(&source);
        }
    }
}

/// naga starts each local array as `(float4[4])0`. Microsoft's compilers take that cast, and glslang does not.
fn without_zeroed_arrays(hlsl: &str) -> String {
    let declaration = |line: &str| match line.split_once(" = ") {
        Some((declared, _)) if line.ends_with("])0;") => format!("{declared};\n"),
        _ => format!("{line}\n"),
    };
    hlsl.lines().map(declaration).collect()
}

#[test]
#[ignore = "it needs glslang, whose HLSL front end it uses; scripts/test-adapters runs it"]
fn the_hlsl_compiles() {
    let folder = tempfile::tempdir().unwrap();
    for source in sources().iter().filter(|source| !source.contains("coop_mat")) {
        std::fs::write(folder.path().join("shader.hlsl"), without_zeroed_arrays(&to_hlsl(source))).unwrap();
        let arguments =
            ["-D", "-V", "-Od", "--target-env", "vulkan1.1", "-S", "comp", "-e", "main", "shader.hlsl"];
        let output = Command::new("glslangValidator").args(arguments).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{}\n{source}", String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn the_planner_knows_each_kernel_s_workgroup_memory() {
    for arithmetic in [F32, Arithmetic::Residues { modulus: 3 }, Arithmetic::Bits { cancels: true }] {
        let format = GpuFormat { arithmetic, halves: [arithmetic == F32; 2] };
        for kernel in GpuKernel::ALL.into_iter().filter(|kernel| kernel.supports(format)) {
            let mut variant = staged(kernel, format);
            // This order takes the most padding.
            variant.operands.iter_mut().for_each(|access| access.along_k = true);
            let (module, _) = parse(&Program::assemble(variant, arithmetic).shaders[0].source);
            let shared =
                module.global_variables.iter().filter(|(_, it)| it.space == naga::AddressSpace::WorkGroup);
            let bytes: u32 = shared.map(|(_, it)| module.types[it.ty].inner.size(module.to_ctx())).sum();
            assert_eq!(bytes as usize, kernel.shared_bytes(arithmetic), "{kernel} {arithmetic:?}");
        }
    }
}

#[test]
fn the_rust_code_and_the_shaders_agree_on_their_structs() {
    let variant = Variant { is_recorded: true, ..staged(GpuKernel::ALL[0], F32.into()) };
    let (module, _) = parse(&Program::assemble(variant, F32).shaders[0].source);
    let members = |name| {
        let (_, found) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
        let naga::TypeInner::Struct { members, .. } = &found.inner else { panic!("{name} is a struct") };
        members.iter().map(|it| (it.name.as_deref().unwrap(), it.offset as usize)).collect::<Vec<_>>()
    };
    macro_rules! offsets {
        ($type:ty: $($field:ident)*) => { vec![$((stringify!($field), offset_of!($type, $field))),*] };
    }
    assert_eq!(members("Strided"), offsets!(Strided: start outer_stride inner_stride matrix_stride));
    let mut expected = offsets!(Params: a b c m k n count splits split_k modulus sum_bound);
    expected.extend([("alpha", offset_of!(Params, scalars)), ("beta", offset_of!(Params, scalars) + 4)]);
    assert_eq!(members("Params"), expected);
}
