//! Every shader through each translator, without a device.

use super::*;
use crate::algebra::Sealed;

const SINGLE: Arithmetic = Arithmetic::Float(f32::PRECISION);

/// It validates without any optional feature, so no 64-bit one.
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
    let (mut text, options, pipeline) = (String::new(), hlsl::Options::default(), Default::default());
    let reflection = hlsl::Writer::new(&mut text, &options, &pipeline).write(&module, &info, None).unwrap();
    assert!(text.contains("numthreads") && reflection.entry_point_names[0].is_ok(), "{source}");
}

#[test]
fn every_shader_translates_to_metal_and_hlsl() {
    let arithmetics = [
        SINGLE,
        Arithmetic::Tropical { precision: f32::PRECISION, is_max: true },
        Arithmetic::Words,
        Arithmetic::Residues { modulus: 3 },
        Arithmetic::Bits { cancels: true },
    ];
    for kernel in GpuKernel::ALL {
        let computed = arithmetics.into_iter().filter(|&arithmetic| kernel.computes(arithmetic));
        computed.for_each(|arithmetic| translate(&source(kernel, arithmetic)));
    }
    for block in [None, Some((4, 4)), Some((1, 4))] {
        translate(&Recorded { entry: "f32", block, through_output: [true, false] }.source());
    }
}

/// The names and byte offsets of a struct's members.
fn members(source: &str, name: &str) -> Vec<(String, u32)> {
    let (module, _) = parse(source);
    let (_, found) = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name)).unwrap();
    let naga::TypeInner::Struct { members, .. } = &found.inner else { panic!("{name} is a struct") };
    members.iter().map(|member| (member.name.clone().unwrap(), member.offset)).collect()
}

#[test]
fn the_host_and_the_shaders_agree_on_their_structs() {
    let on_host = batch_fields(Shape { m: 1, k: 1, n: 1 }, 1, SINGLE).map(|(name, _)| name.to_owned());
    let on_host: Vec<_> = on_host.into_iter().zip((0..).step_by(4)).collect();
    assert_eq!(members(&source(GpuKernel::ALL[0], SINGLE), "Batch"), on_host);
    let job = members(&Recorded { entry: "f32", block: None, through_output: [false; 2] }.source(), "Job");
    let words: Vec<_> = job.iter().map(|(name, offset)| (name.as_str(), offset / 4)).collect();
    assert_eq!(
        words,
        [("a", 0), ("b", 4), ("c", 8), ("m", 12), ("k", 13), ("n", 14), ("count", 15), ("adds", 16)]
    );
}
