//! The self-test that a shader must pass before its first use, in case the driver miscompiles it.

use std::time::Duration;

use super::spot_check::ExpectedEntry;
use super::stream::Stream;
use super::{BatchConfig, BatchLeaves, Driver, Shader};
use crate::algebra::NativeRing;
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, Matrix, Shape};
use crate::plan::{Batching, Device, GpuKernel};
use crate::support::SplitMix64;

/// Multiplies two random tiles that span several workgroups and K-slices, and compares every entry
/// with the CPU's. A device that cannot hold those gets one tile of the kernel's smallest size.
pub(super) fn self_test<R: NativeRing>(
    driver: &dyn Driver,
    device: &Device,
    ring: &R,
    kernel: GpuKernel,
    shader: &Shader,
    timeout: Duration,
) -> Result<()> {
    let small = kernel.min_tile();
    let large = Shape { m: small.m + 2, k: 2 * small.k + 1, n: small.n + 4 };
    let fit =
        |shape, tiles| Some((shape, Batching::single(kernel, device, ring.arithmetic(), shape, tiles)?));
    let (shape, batching) = fit(large, 2).or_else(|| fit(small, 1)).ok_or_else(|| device.too_small())?;
    let mut rng = SplitMix64(0);
    let mut draw = |rows| Matrix::from_fn(rows, shape.k, |_, _| ring.test_entry(rng.bits()));
    // B is held transposed, so that its columns are slices.
    let operands = (0..batching.tiles_per_batch).map(|_| Ok((draw(shape.m)?, draw(shape.n)?)));
    let operands = operands.collect::<Result<Vec<_>>>()?;

    let mut stream =
        Stream::open(driver, device, ring, shader, &batching, BatchConfig::with_timeout(timeout))?;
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
