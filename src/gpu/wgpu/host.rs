//! A host program's device, and the pipelines for products between its buffers.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use super::device::WgpuDevice;
use super::mapping::{PendingMaps, read_mapped};
use super::product::ValidProduct;
use super::wgpu::{self, BufferUsages as Usage};
use super::{BufferMatrix, Product};
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::gpu::shader::RecordedKernel;
use crate::gpu::{BatchConfig, Gpu, SharedDevice};
use crate::support::lock;

/// A device and queue that your program owns.
///
/// Give it to [`MultiplierBuilder::device`](crate::MultiplierBuilder::device) for matrices in
/// memory, or [`prepare`](Self::prepare) products between buffers. Both keep to the limits and
/// features that the device has, and leave its callbacks alone.
#[derive(Clone)]
pub struct Host {
    pub(super) device: WgpuDevice,
    pub(super) gpu: Arc<Gpu>,
    tested_pipelines: Arc<Mutex<HashMap<RecordedKernel, wgpu::ComputePipeline>>>,
}

impl Host {
    /// Keeps a handle to each, and does nothing with them yet.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let device = WgpuDevice::borrowed(device.clone(), queue.clone());
        Self { gpu: Arc::new(device.clone().into()), device, tested_pipelines: Arc::default() }
    }

    /// Checks and binds `c = a b` in entries of `T`. If `c` is a batch, each operand is an equally
    /// long batch, or one matrix for all.
    ///
    /// Every buffer needs the usage `STORAGE`, and `c` may share one with an operand but no entry.
    /// Anything else is an [`Error::InvalidBuffer`].
    ///
    /// The first product of a kind compiles a shader and waits for its self-test, so prepare
    /// outside the frame loop.
    pub fn prepare<T: Float>(
        &self,
        a: BufferMatrix<'_>,
        b: BufferMatrix<'_>,
        c: BufferMatrix<'_>,
    ) -> Result<Product> {
        let product = ValidProduct::new([a, b, c], T::PRECISION)?;
        if c.layout.is_empty() {
            return Ok(Product::default());
        }
        self.gpu.facts.require_shaders(T::PRECISION.is_double)?;
        let kernel = product.kernel(&self.gpu.facts);
        product.bind(&self.device, &self.gpu.facts, kernel, self.pipeline::<T>(kernel)?)
    }

    /// Returns the kernel's pipeline. The first call compiles it and runs its self-test.
    pub(super) fn pipeline<T: Float>(&self, kernel: RecordedKernel) -> Result<wgpu::ComputePipeline> {
        if let Some(pipeline) = lock(&self.tested_pipelines).get(&kernel) {
            return Ok(pipeline.clone());
        }
        let device = &self.device;
        // This keeps wgpu's bounds checks, because the buffers are the host's.
        let compile = |source: wgpu::ShaderModuleDescriptor<'_>| device.handle.create_shader_module(source);
        let pipeline = device.catch_errors(|| Ok(device.pipeline(&kernel.shader(), None, compile)))?;
        self.self_test::<T>(kernel, &pipeline)?;
        lock(&self.tested_pipelines).insert(kernel, pipeline.clone());
        Ok(pipeline)
    }

    /// Runs `c = a b` and then `c += a b`, on a batch of two products that overhang a tile.
    /// The entries are small whole numbers, so the result must be exact.
    fn self_test<T: Float>(&self, kernel: RecordedKernel, pipeline: &wgpu::ComputePipeline) -> Result<()> {
        let n = kernel.tile_side() + 1;
        let k = 11;
        let b_start = 2 * n * k;
        let c_start = 3 * n * k;
        let entry = |index: usize| (index * index % 23) as f64 - 11.0;
        let contents: Vec<T> = (0..c_start + 2 * n * n).map(|index| T::rounded(entry(index))).collect();
        let upload =
            || self.device.filled_buffer(bytemuck::cast_slice(&contents), Usage::STORAGE | Usage::COPY_SRC);
        let [input, output] = self.device.catch_errors(|| Ok([upload()?, upload()?]))?;
        let [a, b] = kernel.through_output.map(|is_shared| if is_shared { &output } else { &input });
        let matrices = [
            BufferMatrix::row_major(a, n, k).batch(2, (n * k) as u64),
            BufferMatrix::row_major(b, k, n).offset(b_start as u64),
            BufferMatrix::row_major(&output, n, n).offset(c_start as u64).batch(2, (n * n) as u64),
        ];
        let product = ValidProduct::new(matrices, T::PRECISION)?;
        let product = product.bind(&self.device, &self.gpu.facts, kernel, pipeline.clone())?;
        let found = self.run_and_read::<T>(&output, |encoder| {
            product.record(encoder);
            product.record_accumulating(encoder);
        })?;
        let dot = |i, j| (0..k).map(|p| entry(i * k + p) * entry(b_start + p * n + j)).sum::<f64>();
        if found[c_start..].iter().enumerate().any(|(at, &found)| found.into() != 2.0 * dot(at / n, at % n)) {
            return Err(Error::GpuFailed("the kernel for recorded products failed its self-test".to_owned()));
        }
        Ok(())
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

impl From<&Host> for SharedDevice {
    fn from(host: &Host) -> Self {
        Self(Arc::clone(&host.gpu))
    }
}

impl fmt::Debug for Host {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Host").field(&self.gpu.facts.info.name).finish()
    }
}
