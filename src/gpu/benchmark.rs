//! Measures how fast a device multiplies in `f32`, and how fast data reaches it and comes back.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::stream::Stream;
use super::{BatchConfig, BatchLeaves, Driver, Program};
use crate::algebra::{Arithmetic, Floats, Sealed};
use crate::error::Result;
use crate::matrix::{BlockSum, MatRef, Shape};
use crate::plan::{Batching, Device, GpuFormat, tile_work};

const F32: GpuFormat = GpuFormat { arithmetic: Arithmetic::Float(f32::PRECISION), halves: [false; 2] };
/// In a batch that takes this long, the device's speed outweighs the cost of submitting.
const MIN_BATCH_TIME: Duration = Duration::from_millis(8);

/// Returns the [`tile_work`] per second, timed from submission to readback. It multiplies ever
/// larger tiles until one takes [`MIN_BATCH_TIME`].
pub(super) fn work_rate(
    driver: &dyn Driver,
    device: &Device,
    program: impl Fn(&Batching) -> Result<Arc<Program>>,
    timeout: Duration,
) -> Result<f64> {
    let config = BatchConfig::with_timeout(timeout);
    let mut rate = None;
    for n in [32, 64, 128, 256, 512, 1024, 2048] {
        let shape = Shape { m: n, k: n, n };
        let kernel = device.ranked_kernels(shape, F32, false)[0];
        let Some(batching) = Batching::single(kernel, device, F32, shape, 1) else { break };
        let row = vec![1.0f32; n];
        let ones = BlockSum::of(MatRef::from_strided(&row, (n, n), (0, 1))?);
        let mut stream =
            Stream::open(driver, device, &Floats::RING, &*program(&batching)?, &batching, config)?;
        let mut time = Duration::MAX;
        // The first run is slowed by touching fresh buffers.
        for _ in 0..2 {
            stream.stage(ones, ones)?;
            let start = Instant::now();
            stream.submit()?;
            stream.collect(&mut |_| {})?;
            time = time.min(start.elapsed());
        }
        rate = Some(tile_work(batching.tile) / time.as_secs_f64());
        if time >= MIN_BATCH_TIME {
            break;
        }
    }
    rate.ok_or_else(|| device.too_small())
}

/// Replaces `upload`, `download` and `latency` in `rates`, by timing batches that copy whole
/// buffers but run only one workgroup.
#[cfg(feature = "measure")]
pub(crate) fn transfer_rates(
    gpu: &super::Gpu,
    kernel: crate::plan::GpuKernel,
    rates: crate::plan::GpuRates,
) -> Result<crate::plan::GpuRates> {
    let (driver, device) = (&*gpu.driver, &gpu.facts);
    let config = BatchConfig::with_timeout(device.timeout());
    let fit = |n| Batching::single(kernel, device, F32, Shape { m: n, k: n, n }, 1);
    let batching = [2048, 512, 128].into_iter().find_map(fit).ok_or_else(|| device.too_small())?;
    let program = gpu.program(&Floats::<f32>::RING, &batching, config.timeout)?;
    let mut queue = driver.open_queue(&program, &batching, config)?;
    let smallest = fit(4).ok_or_else(|| device.too_small())?;
    let one_workgroup = || super::Batch::of(&smallest, F32.arithmetic, 1, &program.variant, device);
    let mut median_seconds = |bytes: [usize; 3]| -> Result<f64> {
        let mut times = [Duration::ZERO; 15];
        for time in &mut times {
            let start = Instant::now();
            queue.submit(&super::Batch { bytes, ..one_workgroup() })?;
            config.wait(driver, || queue.poll())?;
            queue.collect(&mut |_| Ok(()))?;
            *time = start.elapsed();
        }
        times.sort();
        Ok(times[times.len() / 2].as_secs_f64())
    };
    let full = batching.buffer_bytes()[0] as usize;
    let latency = median_seconds([4; 3])?;
    let rate = |bytes: usize, seconds: f64| bytes as f64 / (seconds - latency).max(seconds / 10.0);
    let upload = rate(2 * full, median_seconds([full, full, 4])?);
    let download = rate(full, median_seconds([4, 4, full])?);
    Ok(crate::plan::GpuRates { upload, download, latency, ..rates })
}
