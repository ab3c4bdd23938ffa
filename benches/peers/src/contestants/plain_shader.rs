//! The naive matmul shader, as a baseline for GPU kernels. Transfers count in its time.

use wgpu::BufferUsages as Usage;

use super::{BoxedContestant, Details, on_floats};
use crate::Result;
use crate::inputs::{Inputs, Real};

/// Opens the adapter that matmult prefers.
fn open_device() -> Result<(wgpu::Device, wgpu::Queue)> {
    let wanted = matmult::adapters().into_iter().next().ok_or("there is no adapter")?;
    let adapters = pollster::block_on(wgpu::Instance::default().enumerate_adapters(wgpu::Backends::all()));
    let is_wanted = |adapter: &wgpu::Adapter| {
        adapter.get_info().name == wanted.name && adapter.get_info().backend.to_str() == wanted.api
    };
    let adapter = adapters.into_iter().find(is_wanted).ok_or("the adapter has gone")?;
    Ok(pollster::block_on(adapter.request_device(&Default::default()))?)
}

pub fn contestant<T: Real>(inputs: &Inputs<T>) -> Result<BoxedContestant<'_>> {
    let (device, queue) = open_device()?;
    let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &device.create_shader_module(wgpu::include_wgsl!("plain_shader.wgsl")),
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let size = size_of_val(inputs.stored[0].as_slice()) as u64;
    let create = |usage| {
        device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false })
    };
    let matrices = [(); 3].map(|()| create(Usage::STORAGE | Usage::COPY_SRC | Usage::COPY_DST));
    let download = create(Usage::MAP_READ | Usage::COPY_DST);
    let bind_group = device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout: &pipeline.get_bind_group_layout(0),
        entries: &[0, 1, 2].map(|binding| wgpu::BindGroupEntry {
            binding,
            resource: matrices[binding as usize].as_entire_binding(),
        }),
    });
    let groups = inputs.case.shape.n as u32 / 16;
    on_floats(Details::named("plain shader"), inputs, move |c| {
        for (buffer, operand) in matrices.iter().zip(&inputs.stored) {
            queue.write_buffer(buffer, 0, bytemuck::cast_slice(operand.as_slice()));
        }
        let mut encoder = device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&pipeline);
        pass.set_bind_group(0, &bind_group, &[]);
        pass.dispatch_workgroups(groups, groups, 1);
        drop(pass);
        encoder.copy_buffer_to_buffer(&matrices[2], 0, &download, 0, size);
        queue.submit([encoder.finish()]);
        download.map_async(wgpu::MapMode::Read, .., drop);
        device.poll(wgpu::PollType::wait_indefinitely())?;
        bytemuck::cast_slice_mut(c.as_mut_slice()).copy_from_slice(&download.get_mapped_range(..)?);
        download.unmap();
        Ok(())
    })
}
