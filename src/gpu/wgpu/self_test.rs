//! The self-test that the shaders of a recorded product must pass before their first use.

use half::f16;

use super::mapping::{PendingMaps, read_mapped};
use super::wgpu::{self, BufferUsages as Usage};
use super::{Host, Product};
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::gpu::buffer_layout::BufferLayout;
use crate::gpu::recorded::{BoundMatrix, RecordedPlan, RecordedProduct};
use crate::gpu::self_test::{test_shapes, test_split_k};
use crate::gpu::shader::Variant;
use crate::gpu::{BatchConfig, Program};
use crate::matrix::Shape;
use crate::plan::GpuKernel;

const COUNT: usize = 2;

/// A batch of products in the layouts that a variant is made for, and one buffer's worth of entries for them.
struct Sample {
    product: RecordedProduct,
    bytes: Vec<u8>,
}

impl Sample {
    fn new<T: Float>(variant: &Variant, Shape { m, k, n }: Shape) -> Self {
        let k = if variant.has_ragged_k { k } else { k.next_multiple_of(GpuKernel::VECTOR) };
        let [a, b] = variant.operands;
        let mut bytes = Vec::new();
        let mut append = |index, (rows, cols), is_col_major, is_aligned: bool, is_half, is_in_output| {
            let entry_bytes = if is_half { size_of::<f16>() } else { size_of::<T>() };
            let skew = usize::from(!is_aligned);
            let line: usize = if is_col_major { rows } else { cols };
            let pitch = line.next_multiple_of(GpuKernel::VECTOR) + skew;
            let mut layout = BufferLayout::dense(rows, cols, is_col_major, pitch, COUNT);
            layout.offset = (bytes.len() / entry_bytes + skew) as u64;
            bytes.resize(
                (layout.end() as usize * entry_bytes).next_multiple_of(size_of::<[T; GpuKernel::VECTOR]>()),
                0,
            );
            for (product, row, col) in indices(rows, cols) {
                let value = entry(index, is_half, product, row, col);
                let out = &mut bytes[layout.index(product, row, col) * entry_bytes..][..entry_bytes];
                match is_half {
                    true => out.copy_from_slice(bytemuck::bytes_of(&f16::from_f64(value))),
                    false => out.copy_from_slice(bytemuck::bytes_of(&T::rounded(value))),
                }
            }
            BoundMatrix { layout, capacity: (bytes.len() / entry_bytes) as u64, is_half, is_in_output }
        };
        let matrices = [
            append(0, (m, k), !a.along_k, a.is_aligned, a.is_half, a.is_in_output),
            append(1, (k, n), b.along_k, b.is_aligned, b.is_half, b.is_in_output),
            append(2, (m, n), variant.is_transposed, variant.c_is_aligned, false, true),
        ];
        Self { product: RecordedProduct { matrices, precision: T::PRECISION }, bytes }
    }
}

fn indices(rows: usize, cols: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    (0..COUNT * rows * cols).map(move |at| (at / (rows * cols), at / cols % rows, at % cols))
}

/// An entry of A, B or C. It is a small whole number, so that sums are exact. In `f16`, the first row of A
/// and column of B are that times the smallest subnormal, because a driver may take those for zero.
fn entry(matrix: usize, is_half: bool, product: usize, row: usize, col: usize) -> f64 {
    let whole = ((matrix + 3 * product + 5 * row * row + 7 * col * col + row * col) % 23) as f64 - 11.0;
    if is_half && [row, col][matrix] == 0 { whole * f16::MIN_POSITIVE_SUBNORMAL.to_f64() } else { whole }
}

impl Host {
    /// Runs `c = 2 a b` and then `c += 2 a b`, and compares every entry with the CPU's.
    pub(super) fn self_test<T: Float>(&self, program: &Program) -> Result<()> {
        let Self { device, gpu } = self;
        let variant = program.variant;
        let fit = |shape| {
            let sample = Sample::new::<T>(&variant, shape);
            let k = sample.product.shape().k;
            let plan = RecordedPlan { variant, piece_k: k, split_k: test_split_k(&variant, k) };
            let largest = sample.product.partial_sum_bytes(&plan).max(sample.bytes.len() as u64);
            let fits = sample.product.dispatches(&plan, &gpu.facts, [0.0; 2]).is_ok();
            (fits && largest <= gpu.facts.indexable_bytes()).then_some((sample, plan))
        };
        let (Sample { product, bytes }, plan) =
            test_shapes(&variant).into_iter().find_map(fit).ok_or_else(|| gpu.facts.too_small())?;
        let upload = || device.filled_buffer(&bytes, Usage::STORAGE | Usage::COPY_SRC);
        let [input, output] = device.catch_errors(|| Ok([upload()?, upload()?]))?;
        let bindings = [&input, &input, &output].map(|buffer| (buffer, 0..buffer.size()));
        let bound = Product::bind(device, &gpu.facts, (&product, &plan), program, &bindings, [2.0, 0.0])?;
        let found = self.run_and_read::<T>(&output, |encoder| {
            bound.record(encoder);
            bound.record_accumulating(encoder);
        })?;

        let Shape { m, k, n } = product.shape();
        let [a, b, c] = product.matrices;
        let is_right = |(product, row, col)| {
            let terms =
                (0..k).map(|p| entry(0, a.is_half, product, row, p) * entry(1, b.is_half, product, p, col));
            found[c.layout.index(product, row, col)].into() == 4.0 * terms.sum::<f64>()
        };
        if indices(m, n).all(is_right) {
            return Ok(());
        }
        Err(Error::GpuFailed(format!(
            "the kernel {} failed its self-test: it gave a wrong entry",
            variant.kernel
        )))
    }

    /// Submits the commands that `record` encodes, and reads `output` back after them.
    pub(super) fn run_and_read<T: Float>(
        &self,
        output: &wgpu::Buffer,
        record: impl FnOnce(&mut wgpu::CommandEncoder),
    ) -> Result<Vec<T>> {
        let device = &self.device;
        let (mut maps, readback) = device.catch_errors(|| {
            let readback = device.buffer(output.size(), Usage::MAP_READ | Usage::COPY_DST);
            let mut encoder = device.handle.create_command_encoder(&Default::default());
            record(&mut encoder);
            encoder.copy_buffer_to_buffer(output, 0, &readback, 0, output.size());
            device.queue.submit([encoder.finish()]);
            Ok((PendingMaps::request(&[(&readback, wgpu::MapMode::Read)]), readback))
        })?;
        let config = BatchConfig::with_timeout(self.gpu.facts.timeout());
        config.wait(&*self.gpu.driver, || device.catch_errors(|| maps.poll(&device.handle)))?;
        device.catch_errors(|| Ok(bytemuck::pod_collect_to_vec(&read_mapped(&readback)?)))
    }
}
