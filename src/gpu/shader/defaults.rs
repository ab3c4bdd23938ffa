//! Lists the shaders that real GPUs get by default, for the benchmark that compiles them.

use super::{Program, Variant};
use crate::algebra::{Arithmetic, Sealed};
use crate::gpu::buffer_layout::BufferLayout;
use crate::gpu::recorded::{BoundMatrix, RecordedProduct};
use crate::matrix::Shape;
use crate::plan::{Algorithm, Batching, Depth, Device, DeviceKind, GpuFormat, Recursion};

const F32: Arithmetic = Arithmetic::Float(f32::PRECISION);

/// Products that between them reach every kernel.
const SHAPES: [[usize; 3]; 11] = [
    [4096, 4096, 4096],
    [512, 512, 512],
    [256, 256, 256],
    [64, 65_536, 64],
    [4096, 4096, 1],
    [1, 4096, 4096],
    [4096, 4096, 4],
    [4, 4096, 4096],
    [1024, 1024, 1024],
    [4, 4, 4],
    [2, 2, 2],
];

/// This is not part of the API. It exists for `benches/gpu_compiler`.
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct DefaultShader {
    pub kernel: String,
    pub arithmetic: &'static str,
    /// `staged`, or `recorded` and the layouts.
    pub layout: String,
    pub source: String,
    /// Whether an integrated GPU gets it.
    pub is_for_integrated: bool,
}

/// This is not part of the API. It exists for `benches/gpu_compiler`.
#[doc(hidden)]
pub fn default_shaders() -> Vec<DefaultShader> {
    let halves = GpuFormat { arithmetic: F32, halves: [true; 2] };
    let formats = [
        ("f32", F32.into()),
        ("f16", halves),
        ("f64", Arithmetic::Float(f64::PRECISION).into()),
        ("min-plus", Arithmetic::Tropical { precision: f32::PRECISION, is_max: false }.into()),
        ("words", Arithmetic::Words.into()),
        ("residues", Arithmetic::Residues { modulus: 251 }.into()),
        ("bits", Arithmetic::Bits { cancels: true }.into()),
    ];
    let mut shaders: Vec<DefaultShader> = Vec::new();
    for kind in [DeviceKind::Integrated, DeviceKind::Discrete] {
        let device = Device { subgroup_size: Some(32), shared_bytes: 32 << 10, ..Device::hypothetical(kind) };
        for (arithmetic, format) in formats {
            for (layout, variant) in
                SHAPES.iter().flat_map(|&[m, k, n]| variants(&device, Shape { m, k, n }, format))
            {
                for shader in Program::assemble(variant, format.arithmetic).shaders {
                    if shaders.iter().all(|known| known.source != shader.source) {
                        let (kernel, layout, source) = (shader.name, layout.clone(), shader.source);
                        let is_for_integrated = kind == DeviceKind::Integrated;
                        shaders.push(DefaultShader { kernel, arithmetic, layout, source, is_for_integrated });
                    }
                }
            }
        }
    }
    shaders
}

/// The variants that the planner chooses for a staged product, and for recorded ones in each order and alignment.
fn variants(device: &Device, shape @ Shape { m, k, n }: Shape, format: GpuFormat) -> Vec<(String, Variant)> {
    let schoolbook = Recursion::new(shape, Algorithm::Schoolbook, Depth::Levels(0));
    let batching =
        Batching::best(&schoolbook, device, format, u128::MAX).expect("a device with room for a tile");
    let mut variants = vec![("staged".to_owned(), Variant::staged(&batching, device))];
    let Arithmetic::Float(precision) = format.arithmetic else { return variants };
    for (offset, alignment) in [(0, ""), (1, ", unaligned")] {
        for (orders, name) in
            [([false, false], "AB"), ([true, false], "A'B"), ([false, true], "AB'"), ([true, true], "A'B'")]
        {
            let matrix = |(rows, cols), is_col_major, is_half, is_in_output| {
                let dense =
                    BufferLayout::dense(rows, cols, is_col_major, if is_col_major { rows } else { cols }, 1);
                BoundMatrix {
                    layout: BufferLayout { offset, ..dense },
                    capacity: u64::MAX,
                    is_half,
                    is_in_output,
                }
            };
            let matrices = [
                matrix((m, k), orders[0], format.halves[0], false),
                matrix((k, n), orders[1], format.halves[1], false),
                matrix((m, n), false, false, true),
            ];
            let product = RecordedProduct { matrices, precision };
            let plan = product.plan(product.default_kernel(device), device);
            variants.push((format!("recorded {name}{alignment}"), plan.variant));
        }
    }
    variants
}
