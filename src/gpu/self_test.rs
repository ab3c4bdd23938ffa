//! The self-test that a shader must pass before its first use, in case the driver miscompiles it.

use std::time::Duration;

use half::f16;

use super::shader::{Gemm, Variant};
use super::spot_check::ExpectedEntry;
use super::stream::Stream;
use super::{BatchConfig, BatchLeaves, Driver, Program};
use crate::algebra::NativeRing;
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, Matrix, Shape};
use crate::plan::{Batching, Device, GpuFormat, GpuKernel};
use crate::support::SplitMix64;

/// The shapes to test a variant with, in order of preference: one that overhangs several tiles and
/// steps, and one for devices that cannot hold that.
pub(super) fn test_shapes(variant: &Variant) -> [Shape; 2] {
    let step = variant.kernel.step();
    // Its C is wider than it is tall, so that a gemv kernel transposes it only if it is meant to.
    let large = Shape { m: step.m + 2, k: 2 * step.k + 7, n: step.n + 5 };
    [large, Shape { m: 3, k: 7, n: 4 }]
        .map(|shape| if variant.is_transposed { shape.transposed() } else { shape })
}

/// The `split_k` that cuts a test's inner size in two, if the variant is split.
pub(super) fn test_split_k(variant: &Variant, k: usize) -> usize {
    k.div_ceil(if variant.is_split { 2 } else { 1 }).next_multiple_of(GpuKernel::VECTOR)
}

/// Multiplies two random tiles, and compares every entry with the CPU's.
pub(super) fn self_test<R: NativeRing>(
    driver: &dyn Driver,
    device: &Device,
    ring: &R,
    program: &Program,
    timeout: Duration,
) -> Result<()> {
    let variant @ Variant { kernel, operands, .. } = &program.variant;
    let format = GpuFormat { arithmetic: ring.arithmetic(), halves: operands.map(|access| access.is_half) };
    let fit = |shape| {
        let batching = Batching::single(*kernel, device, format, shape, 2)?;
        let batching = Batching { split_k: test_split_k(variant, batching.tile.k), ..batching };
        let fits = batching.partial_sum_bytes() <= device.indexable_bytes().into()
            && Gemm::staged(&batching, format.arithmetic, 2).dispatches(variant, device).is_some();
        fits.then_some((shape, batching))
    };
    let (shape, batching) =
        test_shapes(variant).into_iter().find_map(fit).ok_or_else(|| device.too_small())?;
    let mut rng = SplitMix64(0);
    let mut draw = |rows, is_half| {
        let mut matrix = Matrix::from_fn(rows, shape.k, |_, _| ring.test_entry(rng.bits()))?;
        if is_half {
            round_to_halves(bytemuck::cast_slice_mut(matrix.as_mut_slice()), shape.k);
        }
        Ok::<_, Error>(matrix)
    };
    // B is held transposed, so that its columns are slices.
    let operands = (0..2).map(|_| Ok((draw(shape.m, format.halves[0])?, draw(shape.n, format.halves[1])?)));
    let operands = operands.collect::<Result<Vec<_>>>()?;

    let mut stream =
        Stream::open(driver, device, ring, program, &batching, BatchConfig::with_timeout(timeout))?;
    for (rows, cols) in &operands {
        stream.stage(BlockSum::of(rows.view()), BlockSum::of(cols.view().transposed()))?;
    }
    stream.submit()?;
    let mut is_right = false;
    let outcome = stream.collect(&mut |tiles| {
        is_right = tiles.zip(&operands).all(|(tile, (rows, cols))| {
            let slices = |matrix| Matrix::as_slice(matrix).chunks_exact(shape.k).enumerate();
            slices(rows).all(|(i, row)| {
                slices(cols).all(|(j, col)| ExpectedEntry::of(ring, row, col).matches(ring, tile[(i, j)]))
            })
        });
    });
    let cause = match outcome {
        Ok(()) if is_right => {
            stream.finish();
            return Ok(());
        }
        Ok(()) => "it gave a wrong entry".to_owned(),
        Err(Error::GpuFailed(cause)) => cause,
        Err(other) => return Err(other),
    };
    Err(Error::GpuFailed(format!("the kernel {kernel} failed its self-test: {cause}")))
}

/// Rounds entries to `f16`. The first `subnormals` become subnormal, because a driver may take those for zero.
fn round_to_halves(entries: &mut [f32], subnormals: usize) {
    entries[..subnormals].iter_mut().for_each(|entry| *entry *= f16::MIN_POSITIVE.to_f32());
    entries.iter_mut().for_each(|entry| *entry = f16::from_f32(*entry).to_f32());
}
