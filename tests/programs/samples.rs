//! The programs of `traces/samples/`.

use crate::{compute::SQUARES, gpu::*};

const TRIANGLE: &str = "
struct Corner {
    @builtin(position) position: vec4f,
    @location(0) colour: vec3f,
}

@vertex
fn place(@location(0) position: vec2f, @location(1) colour: vec3f) -> Corner {
    return Corner(vec4f(position, 0.0, 1.0), colour);
}

@fragment
fn shade(corner: Corner) -> @location(0) vec4f {
    return vec4f(corner.colour, 1.0);
}
";

pub fn triangle(gpu: &Gpu) {
    let corners: [[f32; 5]; 3] =
        [[0.0, 0.75, 1.0, 0.0, 0.0], [-0.75, -0.75, 0.0, 1.0, 0.0], [0.75, -0.75, 0.0, 0.0, 1.0]];
    let vertices = gpu.buffer("vertices", size_of_val(&corners) as u64, B::VERTEX | B::COPY_DST);
    gpu.queue.write_buffer(&vertices, 0, bytemuck::bytes_of(&corners));
    let layout = wgpu::VertexBufferLayout {
        array_stride: 20,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x2, 1 => Float32x3],
    };
    let (module, targets) = (gpu.wgsl("triangle", TRIANGLE), [Some(F::Rgba8Unorm.into())]);
    let pipeline =
        gpu.create_render_pipeline(&pipeline("triangle", &module, &[Some(layout)], &targets));
    let (target, view) = gpu.target("target", 128, F::Rgba8Unorm);
    gpu.draw(&view, |pass| {
        pass.set_pipeline(&pipeline);
        pass.set_vertex_buffer(0, vertices.slice(..));
        pass.draw(0..3, 0..1);
    });
    let texels = gpu.read_texture(&target);
    assert!(texels[4 * (128 * 24 + 64)] > 200, "its top is red");
}

pub fn compute(gpu: &Gpu) {
    let numbers = gpu.buffer("numbers", 256, B::STORAGE | B::COPY_SRC | B::COPY_DST);
    gpu.queue.write_buffer(&numbers, 0, bytemuck::cast_slice(&Vec::from_iter(0..64_u32)));
    let pipeline =
        gpu.create_compute_pipeline(&compute_pipeline("squares", &gpu.wgsl("squares", SQUARES)));
    gpu.dispatch(&pipeline, &numbers, 4);
    assert_eq!(words(&gpu.read(&numbers)), Vec::from_iter((0..64).map(|n| n * n)));
}

pub fn errors(gpu: &Gpu) {
    gpu.tolerate_errors();
    let camera = gpu.buffer("camera", 64, B::UNIFORM);
    gpu.queue.write_buffer(&camera, 0, &[0; 64]);

    let (_target, view) = gpu.target("target", 32, F::Rgba8Unorm);
    gpu.fails("pipeline must be set", || gpu.draw(&view, |pass| pass.draw(0..3, 0..1)));

    let doomed = gpu.buffer("doomed", 16, B::COPY_DST);
    let commands = gpu.encode(|encoder| encoder.clear_buffer(&doomed, 0, None));
    doomed.destroy();
    gpu.fails("destroyed", || gpu.queue.submit([commands]));

    let module = gpu.wgsl("squares", SQUARES);
    let misnamed = gpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        entry_point: Some("cube"),
        ..compute_pipeline("misnamed", &module)
    });
    gpu.submit(|encoder| encoder.begin_compute_pass(&Default::default()).set_pipeline(&misnamed));

    gpu.fails("ture", || gpu.wgsl("typo", "fn check() -> bool {\n    return ture;\n}\n"));
    compute(gpu);
}

pub fn demo(gpu: &Gpu, frames: u32) {
    let scene = gputape::demo::Scene::new(gpu, &gpu.queue);
    for frame in 0..frames {
        scene.draw(frame);
        if frame + 1 == frames {
            show("picture", &scene.read());
        }
        gpu.wait();
        gputape_runtime::end_frame();
    }
}
