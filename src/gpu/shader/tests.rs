//! Validates every shader and translates it for Metal and DirectX, without a device.

use super::*;
use crate::algebra::Sealed;

const F32: Arithmetic = Arithmetic::Float(f32::PRECISION);

/// Validates with no optional capability, so a shader that uses a 64-bit type fails.
fn parse(source: &str) -> (naga::Module, naga::valid::ModuleInfo) {
    let module = naga::front::wgsl::parse_str(source).unwrap();
    let mut validator =
        naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::empty());
    let info = validator.validate(&module).unwrap();
    (module, info)
}

fn translate(source: &str) {
    use naga::back::{hlsl, msl};
    let (module, info) = parse(source);
    let options = msl::Options { lang_version: (2, 0), ..Default::default() };
    let (metal, translation) = msl::write_string(&module, &info, &options, &Default::default()).unwrap();
    assert!(metal.contains("kernel void") && translation.entry_point_names[0].is_ok(), "{source}");
    let mut text = String::new();
    let options = hlsl::Options::default();
    let pipeline = Default::default();
    let reflection = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
    assert!(text.contains("numthreads") && reflection.entry_point_names[0].is_ok(), "{source}");
}

#[test]
fn every_shader_translates_to_metal_and_hlsl() {
    let arithmetics = [
        F32,
        Arithmetic::Tropical { precision: f32::PRECISION, is_max: true },
        Arithmetic::Words,
        Arithmetic::Residues { modulus: 3 },
        Arithmetic::Bits { cancels: true },
    ];
    for kernel in GpuKernel::ALL {
        for arithmetic in arithmetics.into_iter().filter(|&arithmetic| kernel.supports(arithmetic)) {
            translate(&assemble(kernel, arithmetic).source);
        }
    }
    for direct_tile in [None, Some((4, 4)), Some((1, 4))] {
        let kernel = RecordedKernel { is_double: false, direct_tile, through_output: [true, false] };
        translate(&kernel.shader().source);
    }
}

/// The members of a struct, each as its name and what `value` gives for its offset in words.
fn members(shader: Shader, name: &str, value: impl Fn(u32) -> u32) -> String {
    let (module, _) = parse(&shader.source);
    let (_, found) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
    let naga::TypeInner::Struct { members, .. } = &found.inner else { panic!("{name} is a struct") };
    members.iter().map(|at| format!("{}={} ", at.name.as_ref().unwrap(), value(at.offset / 4))).collect()
}

#[test]
fn the_host_and_the_shaders_agree_on_their_structs() {
    let words = batch_uniforms(Shape { m: 2, k: 3, n: 4 }, 5, Arithmetic::Residues { modulus: 7 });
    let batch = members(assemble(GpuKernel::ALL[0], F32), "Batch", |offset| words[offset as usize]);
    assert_eq!(batch, "m=2 k=3 n=4 count=5 modulus=7 sum_bound=2147483646 ");
    let kernel = RecordedKernel { is_double: false, direct_tile: None, through_output: [false; 2] };
    let offsets = members(kernel.shader(), "Params", |offset| offset);
    assert_eq!(offsets, "a=0 b=4 c=8 m=12 k=13 n=14 count=15 accumulate=16 ");
}
