//! Trial runs on a device: that a kernel is right, and how fast it is.

use std::time::{Duration, Instant};

use super::spot_check::Expected;
use super::{BatchConfig, Gpu, Shader};
use crate::algebra::{Floats, NativeRing};
use crate::error::{Error, Result};
use crate::gpu::BatchLeaves;
use crate::matrix::{BlockSum, MatRef, Matrix, Shape};
use crate::plan::{Batching, GpuKernel, tile_work};
use crate::support::SplitMix64;

/// A batch that takes this long says more about the device than about submitting.
const TELLING_TIME: Duration = Duration::from_millis(8);

/// Compares every entry of two tiles that span several workgroups and slabs, or of as much of that
/// as the device can hold.
pub(super) fn self_test<R: NativeRing>(
    gpu: &Gpu,
    ring: &R,
    (kernel, shader): (GpuKernel, &Shader),
    timeout: Duration,
) -> Result<()> {
    let granule = kernel.granule();
    let roomy = Shape { m: granule.m + 2, k: 2 * granule.k + 1, n: granule.n + 4 };
    let (shape, batching) = [(roomy, 2), (granule, 1)]
        .into_iter()
        .find_map(|(shape, tiles)| {
            Some((shape, Batching::single(kernel, &gpu.facts, ring.arithmetic(), shape, tiles)?))
        })
        .ok_or_else(|| gpu.facts.too_small())?;
    let mut rng = SplitMix64(0);
    let mut draw = |rows| Matrix::from_fn(rows, shape.k, |_, _| ring.example(rng.bits()));
    let operands = (0..batching.tiles_per_batch)
        .map(|_| Ok((draw(shape.m)?, draw(shape.n)?)))
        .collect::<Result<Vec<_>>>()?;

    let mut stream = gpu.stream(ring, shader, &batching, BatchConfig::plain(timeout))?;
    for (rows, cols) in &operands {
        stream.stage(BlockSum::of(rows.view()), BlockSum::of(cols.view().transposed()))?;
    }
    stream.submit()?;
    let mut is_right = false;
    let outcome = stream.collect(&mut |tiles| {
        is_right = tiles.zip(&operands).all(|(tile, (rows, cols))| {
            let lines = |matrix| Matrix::as_slice(matrix).chunks_exact(shape.k).enumerate();
            lines(rows).all(|(row, left)| {
                lines(cols).all(|(col, right)| Expected::of(ring, left, right).admits(ring, tile[(row, col)]))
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

/// Work a second in `f32`, from submitting to the result, on ever larger tiles until one takes a while.
pub(super) fn measure_rate(gpu: &Gpu, timeout: Duration) -> Result<f64> {
    let (ring, mut rate) = (&Floats::<f32>::RING, None);
    for n in [32, 64, 128, 256, 512, 1024, 2048] {
        let shape = Shape { m: n, k: n, n };
        let kernel = GpuKernel::ranked(&gpu.facts, shape, ring.arithmetic())
            .next()
            .expect("a kernel that runs anywhere");
        let Some(batching) = Batching::single(kernel, &gpu.facts, ring.arithmetic(), shape, 1) else { break };
        let (shader, row) = (gpu.shader(ring, kernel, timeout)?, vec![1.0; n]);
        let ones = BlockSum::of(MatRef::from_strided(&row, (n, n), (0, 1))?);
        let (mut stream, mut time) =
            (gpu.stream(ring, &shader, &batching, BatchConfig::plain(timeout))?, Duration::MAX);
        // The first run touches fresh buffers.
        for _ in 0..2 {
            stream.stage(ones, ones)?;
            let start = Instant::now();
            stream.submit()?;
            stream.collect(&mut |_| {})?;
            time = time.min(start.elapsed());
        }
        rate = Some(tile_work(batching.tile) / time.as_secs_f64());
        if time >= TELLING_TIME {
            break;
        }
    }
    rate.ok_or_else(|| gpu.facts.too_small())
}
