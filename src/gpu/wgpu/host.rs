//! A host program's device.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use super::calls::{self, Flight, failed};
use super::driver::WgpuDriver;
use super::product::Checked;
use super::{BufferMatrix, Product, wgpu};
use crate::algebra::Float;
use crate::error::{Error, Result};
use crate::gpu::shader::Recorded;
use crate::gpu::{BatchConfig, Gpu, SharedDevice, wait_until};
use crate::matrix::Shape;
use crate::support::lock;

/// A device and queue that your program owns.
///
/// Give it to [`MultiplierBuilder::device`](crate::MultiplierBuilder::device) for matrices in
/// memory, or [`prepare`](Self::prepare) products between buffers. Both keep to the limits and
/// features that the device has, and leave its callbacks alone.
#[derive(Clone)]
pub struct Host {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pub(super) gpu: Arc<Gpu>,
    /// Those that have passed their self-test.
    pipelines: Arc<Mutex<HashMap<Recorded, wgpu::ComputePipeline>>>,
}

impl Host {
    /// Keeps a handle to each, and does nothing with them yet.
    pub fn new(device: &wgpu::Device, queue: &wgpu::Queue) -> Self {
        let gpu = Arc::new(WgpuDriver::borrowing(device.clone(), queue.clone()).into_gpu());
        Self { device: device.clone(), queue: queue.clone(), gpu, pipelines: Arc::default() }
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
        let checked = Checked::new([a, b, c], size_of::<T>())?;
        if checked.is_empty() {
            return Ok(Product::default());
        }
        self.gpu.facts.require_shaders(T::PRECISION.bytes > 4)?;
        let kernel = Recorded::choose(&self.gpu.facts, checked.shape, T::PRECISION, checked.through_output);
        self.prepare_with::<T>(&checked, kernel)
    }

    pub(super) fn prepare_with<T: Float>(&self, checked: &Checked<'_>, kernel: Recorded) -> Result<Product> {
        let known = lock(&self.pipelines).get(&kernel).cloned();
        let pipeline = known.map_or_else(|| self.tested_pipeline::<T>(kernel), Ok)?;
        lock(&self.pipelines).insert(kernel, pipeline.clone());
        checked.bind(&self.device, &self.gpu.facts, kernel, pipeline)
    }

    /// Compiles with wgpu's bounds checks, since the buffers are somebody else's.
    fn tested_pipeline<T: Float>(&self, kernel: Recorded) -> Result<wgpu::ComputePipeline> {
        let pipeline = calls::auto_depth(&self.device, || {
            let source = calls::wgsl(&kernel.source());
            let module = self
                .device
                .create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("matmult"), source });
            Ok(calls::pipeline(&self.device, "matmult", &module, None))
        })?;
        self.self_test::<T>(kernel, &pipeline)?;
        Ok(pipeline)
    }

    /// Two products of small whole numbers that overhang a block, recorded once each way.
    fn self_test<T: Float>(&self, kernel: Recorded, pipeline: &wgpu::ComputePipeline) -> Result<()> {
        let (side, k) = (kernel.block_side() + 1, 11);
        let (operand_len, Shape { m, n, .. }) = (side * k, Shape { m: side, k, n: side });
        let c_start = 3 * operand_len;
        let entry = |index: usize| (index * index % 23) as f64 - 11.0;
        let contents: Vec<T> = (0..c_start + 2 * m * n).map(|index| T::rounded(entry(index))).collect();
        let bytes: &[u8] = bytemuck::cast_slice(&contents);
        let device = &self.device;
        let (download, mut flight) = calls::auto_depth(device, || {
            let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC;
            let (input, output) =
                (calls::filled_buffer(device, bytes, usage)?, calls::filled_buffer(device, bytes, usage)?);
            let [left, right] = kernel.through_output.map(|shares| if shares { &output } else { &input });
            let matrices = [
                BufferMatrix::row_major(left, m, k).batch(2, operand_len as u64),
                BufferMatrix::row_major(right, k, n).offset(2 * operand_len as u64),
                BufferMatrix::row_major(&output, m, n).offset(c_start as u64).batch(2, (m * n) as u64),
            ];
            let product = Checked::new(matrices, size_of::<T>())?.bind(
                device,
                &self.gpu.facts,
                kernel,
                pipeline.clone(),
            )?;
            let download = calls::buffer(
                device,
                output.size(),
                wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST,
                false,
            );
            let mut encoder = device.create_command_encoder(&Default::default());
            product.record(&mut encoder);
            product.record_accumulating(&mut encoder);
            encoder.copy_buffer_to_buffer(&output, 0, &download, 0, output.size());
            self.queue.submit([encoder.finish()]);
            let flight = Flight::new([(&download, wgpu::MapMode::Read)]);
            Ok((download, flight))
        })?;
        let config = BatchConfig::plain(self.gpu.facts.timeout());
        wait_until(&self.gpu, config, || calls::auto_depth(device, || flight.is_back(device)))?;
        let found: Vec<T> = calls::auto_depth(device, || {
            Ok(bytemuck::pod_collect_to_vec(
                &download.get_mapped_range(..).map_err(failed("reading a buffer"))?,
            ))
        })?;
        let dot = |place: usize| -> f64 {
            (0..k)
                .map(|inner| entry(place / n * k + inner) * entry(2 * operand_len + inner * n + place % n))
                .sum()
        };
        match found[c_start..].iter().enumerate().all(|(place, &found)| found.into() == 2.0 * dot(place)) {
            true => Ok(()),
            false => {
                Err(Error::GpuFailed("the kernel for recorded products failed its self-test".to_owned()))
            }
        }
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
