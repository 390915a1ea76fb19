//! Mesh shaders, with and without a task shader.

use wgpu::Features;

use crate::gpu::*;

/// Each workgroup of a mesh shader draws one triangle, to the right of the one before.
const SHADERS: &str = "
    enable wgpu_mesh_shader;

    struct Payload { colour: vec4f, first: u32 }
    struct Vertex { @builtin(position) at: vec4f, @location(0) colour: vec4f }
    struct Primitive { @builtin(triangle_indices) indices: vec3u }
    struct Output {
        @builtin(vertices) vertices: array<Vertex, 3>,
        @builtin(primitives) primitives: array<Primitive, 1>,
        @builtin(vertex_count) vertex_count: u32,
        @builtin(primitive_count) primitive_count: u32,
    }

    @group(0) @binding(0) var<storage> colour: vec4f;
    @group(0) @binding(1) var<storage> height: f32;
    override green: f32;
    var<task_payload> payload: Payload;
    var<workgroup> output: Output;

    fn corner(place: u32, index: u32) -> vec4f {
        let x = f32(place + index % 2) / 2 - 1;
        return vec4f(x, 1 - height * f32(index / 2), 0, 1);
    }

    @task @payload(payload) @workgroup_size(1)
    fn share(@builtin(workgroup_id) id: vec3u) -> @builtin(mesh_task_size) vec3u {
        payload = Payload(colour, id.x);
        return vec3u(1, 1, 1);
    }

    @mesh(output) @payload(payload) @workgroup_size(1) fn after_task() {
        output.vertex_count = 3;
        output.primitive_count = 1;
        for (var index = 0u; index < 3; index++) {
            output.vertices[index] = Vertex(corner(payload.first, index), payload.colour);
        }
        output.primitives[0].indices = vec3u(0, 1, 2);
    }

    @mesh(output) @workgroup_size(1) fn alone(@builtin(workgroup_id) id: vec3u) {
        output.vertex_count = 3;
        output.primitive_count = 1;
        for (var index = 0u; index < 3; index++) {
            output.vertices[index] = Vertex(corner(id.x, index), vec4f(0, green, 0, 1));
        }
        output.primitives[0].indices = vec3u(0, 1, 2);
    }

    @fragment fn paint(vertex: Vertex) -> @location(0) vec4f { return vertex.colour; }";

fn pipelines(gpu: &Gpu, group: &wgpu::BindGroupLayout) -> [wgpu::RenderPipeline; 2] {
    let (module, layout) = (&gpu.wgsl("meshes", SHADERS), gpu.pipeline_layout(group));
    let options =
        || wgpu::PipelineCompilationOptions { constants: &[("green", 1.0)], ..Default::default() };
    [("after_task", true), ("alone", false)].map(|(name, has_task)| {
        let task = wgpu::TaskState { module, entry_point: None, compilation_options: options() };
        gpu.create_mesh_pipeline(&wgpu::MeshPipelineDescriptor {
            label: Some(name),
            layout: Some(&layout),
            task: has_task.then_some(task),
            mesh: wgpu::MeshState {
                module,
                entry_point: Some(name),
                compilation_options: options(),
            },
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: options(),
                targets: &[Some(F::Rgba8Unorm.into())],
            }),
            multiview: None,
            cache: None,
        })
    })
}

/// Three frames, with a row for each kind of draw. Its buffers are filled once, by the GPU.
pub fn draws() {
    let gpu = &Gpu::with(Features::EXPERIMENTAL_MESH_SHADER | Features::MULTI_DRAW_INDIRECT_COUNT);
    let copied = |label, words: &[u32], usage| {
        let source = gpu.filled("source", words, B::COPY_SRC);
        let buffer = gpu.buffer(label, source.size(), usage | B::COPY_DST);
        gpu.submit(|encoder| encoder.copy_buffer_to_buffer(&source, 0, &buffer, 0, None));
        buffer
    };
    let colour = copied("colour", &[1.0, 0.0, 1.0, 1.0].map(f32::to_bits), B::STORAGE);
    let height = copied("height", &[2_f32.to_bits()], B::STORAGE);
    let groups = copied("groups", &[2, 1, 1, 1, 1, 1, 3, 1, 1, 4, 1, 1], B::INDIRECT);
    let count = copied("count", &[9, 2], B::INDIRECT);
    let stages = wgpu::ShaderStages::TASK | wgpu::ShaderStages::MESH;
    let layout = gpu.layout_for(stages, &[(storage(true), 0); 2]);
    let group = bind_group(
        gpu,
        &layout,
        [(0, colour.as_entire_binding()), (1, height.as_entire_binding())],
    );
    let [after_task, alone] = pipelines(gpu, &layout);
    let (target, view) = gpu.target("target", 64, F::Rgba8Unorm);
    for frame in 1..4 {
        gpu.draw(&view, |pass| {
            pass.set_bind_group(0, &group, &[]);
            for row in 0..4 {
                pass.set_pipeline([&after_task, &alone][row % 2]);
                pass.set_viewport(0.0, 16.0 * row as f32, 64.0, 16.0, 0.0, 1.0);
                match row {
                    0 => pass.draw_mesh_tasks(frame, 1, 1),
                    1 => pass.draw_mesh_tasks_indirect(&groups, 36),
                    2 => pass.multi_draw_mesh_tasks_indirect(&groups, 0, 2),
                    _ => pass.multi_draw_mesh_tasks_indirect_count(&groups, 12, &count, 4, 3),
                }
            }
        });
        let texels = gpu.read_texture(&target);
        let triangles = [0, 1, 2, 3].map(|row| {
            let colour = [[255, 0, 255], [0, 255, 0]][row % 2];
            let is_drawn =
                |place: &usize| texels[4 * (64 * (16 * row + 4) + 16 * place + 4)..][..3] == colour;
            (0..4).filter(is_drawn).count() as u32
        });
        assert_eq!(triangles, [frame, 4, 2, 3]);
        gputape_runtime::end_frame();
    }
}
