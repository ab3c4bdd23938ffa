//! A renderer lends matmult its device. One recorded product places a few thousand copies of a ring
//! of points, and a render pass in the same submission draws them. Nothing is read back in between.
//!
//!     cargo run --release --example shared_device [PICTURE.png]

use std::error::Error;
use std::f32::consts::TAU;

use matmult::wgpu30::wgpu::util::{BufferInitDescriptor, DeviceExt};
use matmult::wgpu30::wgpu::{self, BufferUsages};
use matmult::wgpu30::{BufferMatrix, Host};

const SIDE: u32 = 768;
const RINGS: usize = 2000;
const POINTS: usize = 48;

const SHADER: &str = "
struct Point { @builtin(position) position: vec4f, @location(0) colour: vec3f }

@vertex fn vertex(@location(0) position: vec4f) -> Point {
    return Point(position, 0.6 + 0.4 * cos(5.0 * position.z + vec3f(0.0, 2.0, 4.0)));
}

@fragment fn fragment(point: Point) -> @location(0) vec4f {
    return vec4f(point.colour, 1.0);
}";

/// A column-major transform that tilts and shrinks a ring, and moves it onto a sunflower spiral.
fn transform(ring: usize) -> [[f32; 4]; 4] {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let distance = (ring as f32 / RINGS as f32).sqrt();
    let (sin, cos) = (ring as f32 * GOLDEN_ANGLE).sin_cos();
    let long = 0.006 + 0.016 * distance;
    let short = 0.005 + 0.008 * distance;
    let centre = [0.95 * distance * cos, 0.95 * distance * sin, distance, 1.0];
    [[long * cos, long * sin, 0.0, 0.0], [-short * sin, short * cos, 0.0, 0.0], [0.0; 4], centre]
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).unwrap_or("shared_device.png".to_owned());
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;

    let transforms: Vec<_> = (0..RINGS).map(transform).collect();
    let angles = (0..POINTS).map(|point| TAU * point as f32 / POINTS as f32);
    let ring: Vec<[f32; 4]> = angles.map(|angle| [angle.cos(), angle.sin(), 0.0, 1.0]).collect();
    let buffer = |contents: &[u8], usage| {
        device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    };
    let transform_buffer = buffer(bytemuck::cast_slice(&transforms), BufferUsages::STORAGE);
    let ring_buffer = buffer(bytemuck::cast_slice(&ring), BufferUsages::STORAGE);
    let vertices = buffer(&vec![0; 16 * POINTS * RINGS], BufferUsages::STORAGE | BufferUsages::VERTEX);
    let picture =
        buffer(&vec![0; (4 * SIDE * SIDE) as usize], BufferUsages::MAP_READ | BufferUsages::COPY_DST);

    // A renderer prepares the product once, outside its frame loop.
    let product = Host::new(&device, &queue).prepare::<f32>(
        BufferMatrix::col_major(&transform_buffer, 4, 4).batch(RINGS, 16),
        BufferMatrix::col_major(&ring_buffer, 4, POINTS),
        BufferMatrix::col_major(&vertices, 4, POINTS).batch(RINGS, 4 * POINTS as u64),
    )?;

    // It records the product in each frame, before the pass that uses the result.
    let mut encoder = device.create_command_encoder(&Default::default());
    product.record(&mut encoder);
    draw(&device, &mut encoder, &vertices, &picture);
    queue.submit([encoder.finish()]);

    picture.map_async(wgpu::MapMode::Read, .., drop);
    device.poll(wgpu::PollType::wait_indefinitely())?;
    let pixels = picture.get_mapped_range(..)?;
    check(&pixels, &transforms, &ring)?;
    let mut png = png::Encoder::new(std::fs::File::create(&path)?, SIDE, SIDE);
    png.set_color(png::ColorType::Rgba);
    png.write_header()?.write_image_data(&pixels)?;
    let points = RINGS * POINTS;
    let dispatches = product.dispatches();
    println!(
        "{path}: {points} points from {RINGS} products in {dispatches} dispatch, all where the CPU puts them"
    );
    Ok(())
}

/// Draws the vertices as points, and copies the pixels to `picture`.
fn draw(
    device: &wgpu::Device,
    encoder: &mut wgpu::CommandEncoder,
    vertices: &wgpu::Buffer,
    picture: &wgpu::Buffer,
) {
    let format = wgpu::TextureFormat::Rgba8Unorm;
    let size = wgpu::Extent3d { width: SIDE, height: SIDE, depth_or_array_layers: 1 };
    let target = device.create_texture(&wgpu::TextureDescriptor {
        label: None,
        size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC,
        view_formats: &[],
    });
    let source = wgpu::ShaderSource::Wgsl(SHADER.into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let attributes = &wgpu::vertex_attr_array![0 => Float32x4];
    let buffers = &[Some(wgpu::VertexBufferLayout {
        array_stride: 16,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes,
    })];
    let targets = &[Some(format.into())];
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers,
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets,
        }),
        primitive: wgpu::PrimitiveState {
            topology: wgpu::PrimitiveTopology::PointList,
            ..Default::default()
        },
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });
    let view = &target.create_view(&Default::default());
    let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color::BLACK), store: wgpu::StoreOp::Store };
    let color_attachments =
        &[Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops })];
    let mut pass =
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
    pass.set_pipeline(&pipeline);
    pass.set_vertex_buffer(0, vertices.slice(..));
    pass.draw(0..(RINGS * POINTS) as u32, 0..1);
    drop(pass);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIDE), ..Default::default() };
    encoder.copy_texture_to_buffer(
        target.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: picture, layout },
        size,
    );
}

/// Checks on the CPU that every point has lit its pixel, and that no other pixel is lit.
fn check(pixels: &[u8], transforms: &[[[f32; 4]; 4]], ring: &[[f32; 4]]) -> Result<(), String> {
    let is_lit = |pixel: usize| pixels[4 * pixel..][..3] != [0; 3];
    let mut is_expected = vec![false; pixels.len() / 4];
    for transform in transforms {
        for point in ring {
            let [x, y] = [0, 1].map(|axis| (0..4).map(|col| transform[col][axis] * point[col]).sum::<f32>());
            // A point on the edge between two pixels may light either.
            let nearest = |position: f32| {
                [-0.1, 0.1].map(|slack| ((position + 1.0) * SIDE as f32 / 2.0 + slack) as usize)
            };
            let near = nearest(-y).map(|row| nearest(x).map(|col| row * SIDE as usize + col)).concat();
            near.iter().for_each(|&pixel| is_expected[pixel] = true);
            if !near.into_iter().any(is_lit) {
                return Err(format!("the point at ({x}, {y}) is missing"));
            }
        }
    }
    let stray = (0..is_expected.len()).find(|&pixel| is_lit(pixel) && !is_expected[pixel]);
    stray.map_or(Ok(()), |pixel| Err(format!("pixel {pixel} should be dark")))
}
