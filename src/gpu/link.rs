//! Measures the way to a device and back.

use std::time::{Duration, Instant};

use super::{BatchConfig, Dispatch, Gpu, shader, wait_until};
use crate::algebra::{Floats, NativeRing};
use crate::error::Result;
use crate::matrix::Shape;
use crate::plan::{Batching, GpuKernel, GpuRates};

impl Gpu {
    /// The rates with `upload`, `download` and `latency` measured, by batches that compute next to nothing.
    pub fn measure_link(&self, kernel: GpuKernel, rates: GpuRates, timeout: Duration) -> Result<GpuRates> {
        let (ring, config) = (&Floats::<f32>::RING, BatchConfig::plain(timeout));
        let fit = |n| Batching::single(kernel, &self.facts, ring.arithmetic(), Shape { m: n, k: n, n }, 1);
        let batching = [2048, 512, 128].into_iter().find_map(fit).ok_or_else(|| self.facts.too_small())?;
        let mut queue = self.driver.open_queue(&*self.shader(ring, kernel, timeout)?, &batching, config)?;
        let fields = shader::batch_fields(kernel.granule(), 1, ring.arithmetic()).map(|(_, value)| value);
        let mut seconds = |bytes: [usize; 3]| -> Result<f64> {
            let mut times = [Duration::ZERO; 15];
            for time in &mut times {
                let start = Instant::now();
                queue.submit(&Dispatch { fields, grid: [1, 1], bytes })?;
                wait_until(self, config, || queue.is_back())?;
                queue.collect(&mut |_| Ok(()))?;
                *time = start.elapsed();
            }
            times.sort();
            Ok(times[times.len() / 2].as_secs_f64())
        };
        let (full, latency) = (batching.buffer_bytes()[0] as usize, seconds([4; 3])?);
        let rate = |bytes: usize, seconds: f64| bytes as f64 / (seconds - latency).max(seconds / 10.0);
        let (upload, download) =
            (rate(2 * full, seconds([full, full, 4])?), rate(full, seconds([4, 4, full])?));
        Ok(GpuRates { upload, download, latency, ..rates })
    }
}
