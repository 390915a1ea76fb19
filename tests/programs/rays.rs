//! Ray queries. No structure's inputs outlast its build, so a snapshot cannot take them from buffers.

use std::sync::mpsc;

use wgpu::{AccelerationStructureFlags as Flags, Features};

use crate::{gpu::*, version::tlas_instance};

/// Red and blue are an instance's custom data. Green is the x of a triangle's second vertex.
const TRACE: &str = "
    enable wgpu_ray_query;
    enable wgpu_ray_query_vertex_return;
    enable wgpu_binding_array;

    @group(0) @binding(0) var scene: acceleration_structure<vertex_return>;
    @group(0) @binding(1) var others: binding_array<acceleration_structure, 2>;
    @group(0) @binding(2) var picture: texture_storage_2d<rgba8unorm, write>;

    fn search(structure: acceleration_structure, ray: RayDesc) -> u32 {
        var query: ray_query;
        rayQueryInitialize(&query, structure, ray);
        while rayQueryProceed(&query) { rayQueryGenerateIntersection(&query, 1.0); }
        let hit = rayQueryGetCommittedIntersection(&query);
        return select(hit.instance_custom_data, 0, hit.kind == RAY_QUERY_INTERSECTION_NONE);
    }

    @compute @workgroup_size(8, 8) fn trace(@builtin(global_invocation_id) id: vec3u) {
        let origin = vec3f((vec2f(id.xy) + vec2f(0.4, 0.5)) / 8, 0);
        let ray = RayDesc(0, 1, 0.1, 9, origin, vec3f(0, 0, 1));
        var colour = vec3f();
        var query: ray_query<vertex_return>;
        rayQueryInitialize(&query, scene, ray);
        while rayQueryProceed(&query) {}
        let hit = rayQueryGetCommittedIntersection(&query);
        if hit.kind == RAY_QUERY_INTERSECTION_TRIANGLE {
            colour.r = f32(hit.instance_custom_data);
            colour.g = 20 * getCommittedHitVertexPositions(&query)[1].x;
        }
        // naga takes only a constant as the index of such an array.
        colour.b = f32(max(search(others[0], ray), search(others[1], ray)));
        textureStore(picture, id.xy, vec4f(colour / 255, 1));
    }";

const OPAQUE: wgpu::AccelerationStructureGeometryFlags =
    wgpu::AccelerationStructureGeometryFlags::OPAQUE;
const RETURNS: Flags = Flags::ALLOW_RAY_HIT_VERTEX_RETURN;
const UPDATE: wgpu::AccelerationStructureUpdateMode =
    wgpu::AccelerationStructureUpdateMode::PreferUpdate;
const TRIANGLE: wgpu::BlasTriangleGeometrySizeDescriptor =
    wgpu::BlasTriangleGeometrySizeDescriptor {
        vertex_format: wgpu::VertexFormat::Float32x3,
        vertex_count: 3,
        index_format: None,
        index_count: None,
        flags: OPAQUE,
    };

pub fn device() -> Gpu {
    Gpu::with(
        Features::EXPERIMENTAL_RAY_QUERY
            | Features::EXPERIMENTAL_RAY_HIT_VERTEX_RETURN
            | Features::ACCELERATION_STRUCTURE_BINDING_ARRAY
            | Features::TEXTURE_BINDING_ARRAY,
    )
}

fn moved(x: f32, y: f32) -> [f32; 12] {
    [1.0, 0.0, 0.0, x, 0.0, 1.0, 0.0, y, 0.0, 0.0, 1.0, 0.0]
}

fn corners(width: f32) -> [[f32; 3]; 3] {
    [[0.0, 0.0, 1.0], [width, 0.0, 1.0], [0.0, 2.0, 1.0]]
}

fn new_blas(
    gpu: &Gpu,
    label: &str,
    flags: Flags,
    sizes: wgpu::BlasGeometrySizeDescriptors,
) -> wgpu::Blas {
    let (label, flags) = (Some(label), flags | RETURNS);
    gpu.create_blas(&wgpu::CreateBlasDescriptor { label, flags, update_mode: UPDATE }, sizes)
}

pub fn for_triangle(gpu: &Gpu, label: &str, flags: Flags) -> wgpu::Blas {
    let sizes = wgpu::BlasGeometrySizeDescriptors::Triangles { descriptors: vec![TRIANGLE] };
    new_blas(gpu, label, flags, sizes)
}

pub fn new_tlas(gpu: &Gpu, label: &str, max_instances: u32) -> wgpu::Tlas {
    let (label, flags) = (Some(label), RETURNS | Flags::ALLOW_UPDATE);
    gpu.create_tlas(&wgpu::CreateTlasDescriptor {
        label,
        max_instances,
        flags,
        update_mode: UPDATE,
    })
}

fn triangle_in(vertex_buffer: &wgpu::Buffer) -> wgpu::BlasTriangleGeometry<'_> {
    wgpu::BlasTriangleGeometry {
        size: &TRIANGLE,
        vertex_buffer,
        first_vertex: 0,
        vertex_stride: 12,
        index_buffer: None,
        first_index: None,
        transform_buffer: None,
        transform_buffer_offset: None,
    }
}

fn entry<'a>(
    blas: &'a wgpu::Blas,
    geometry: wgpu::BlasTriangleGeometry<'a>,
) -> wgpu::BlasBuildEntry<'a> {
    wgpu::BlasBuildEntry {
        blas,
        geometry: wgpu::BlasGeometries::TriangleGeometries(vec![geometry]),
    }
}

fn build(gpu: &Gpu, entry: wgpu::BlasBuildEntry<'_>) {
    gpu.submit(|encoder| encoder.build_acceleration_structures([&entry], []));
}

/// A square of side 2 at x = 1. No input starts at its buffer's start, and each is destroyed.
fn square(gpu: &Gpu) -> wgpu::Blas {
    let (index_format, index_count) = (Some(wgpu::IndexFormat::Uint16), Some(6));
    let size = &wgpu::BlasTriangleGeometrySizeDescriptor {
        vertex_count: 4,
        index_format,
        index_count,
        ..TRIANGLE
    };
    let sizes = wgpu::BlasGeometrySizeDescriptors::Triangles { descriptors: vec![size.clone()] };
    let blas = new_blas(gpu, "square", Flags::USE_TRANSFORM, sizes);
    let places = [[9.0, 9.0], [0.0, 0.0], [2.0, 0.0], [0.0, 2.0], [2.0, 2.0_f32]];
    let vertices = gpu.filled("vertices", &places.map(|[x, y]| [x, y, 1.0, 7.0]), B::BLAS_INPUT);
    let indices = gpu.filled("indices", &[3_u16, 0, 1, 2, 2, 1, 3], B::BLAS_INPUT);
    let transforms = gpu.filled("transforms", &[moved(9.0, 9.0), moved(1.0, 0.0)], B::BLAS_INPUT);
    let geometry = wgpu::BlasTriangleGeometry {
        size,
        first_vertex: 1,
        vertex_stride: 16,
        index_buffer: Some(&indices),
        first_index: Some(1),
        transform_buffer: Some(&transforms),
        transform_buffer_offset: Some(48),
        ..triangle_in(&vertices)
    };
    build(gpu, entry(&blas, geometry));
    [vertices, indices, transforms].iter().for_each(wgpu::Buffer::destroy);
    blas
}

/// Two boxes, at x = 0 and x = 2. Their buffer is overwritten.
fn boxes(gpu: &Gpu) -> wgpu::Blas {
    let size = &wgpu::BlasAABBGeometrySizeDescriptor { primitive_count: 2, flags: OPAQUE };
    let sizes = wgpu::BlasGeometrySizeDescriptors::AABBs { descriptors: vec![size.clone()] };
    let blas = new_blas(gpu, "boxes", Flags::empty(), sizes);
    let bounds = [9.0, 0.0, 2.0_f32].map(|x| [x, 0.0, 1.0, x + 1.0, 1.0, 2.0, 7.0, 7.0]);
    let aabb_buffer = &gpu.filled("bounds", &bounds, B::BLAS_INPUT | B::COPY_DST);
    let boxes = wgpu::BlasAabbGeometry { size, stride: 32, aabb_buffer, primitive_offset: 32 };
    let geometry = wgpu::BlasGeometries::AabbGeometries(vec![boxes]);
    build(gpu, wgpu::BlasBuildEntry { blas: &blas, geometry });
    gpu.queue.write_buffer(aabb_buffer, 0, &[0; 96]);
    blas
}

/// A triangle that is ready to be compacted.
fn prepared(gpu: &Gpu, label: &str, width: f32) -> wgpu::Blas {
    let blas = for_triangle(gpu, label, Flags::ALLOW_COMPACTION);
    build(gpu, entry(&blas, triangle_in(&gpu.filled("corners", &corners(width), B::BLAS_INPUT))));
    let (send, prepared) = mpsc::channel();
    blas.prepare_compaction_async(move |result| send.send(result).unwrap());
    while !blas.ready_for_compaction() {
        gpu.poll(wgpu::PollType::Poll).unwrap();
    }
    prepared.recv().unwrap().unwrap();
    blas
}

/// A TLAS that alone holds its one BLAS.
fn holding(gpu: &Gpu, label: &str, blas: wgpu::Blas, x: f32, custom_data: u32) -> wgpu::Tlas {
    let mut tlas = new_tlas(gpu, label, 1);
    tlas[0] = Some(tlas_instance(&blas, moved(x, 6.0), custom_data, 1));
    gpu.submit(|encoder| encoder.build_acceleration_structures([], [&tlas]));
    tlas
}

/// Draws what rays from each texel meet. Eight texels are one unit.
struct Tracer {
    picture: wgpu::Texture,
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
}

impl Tracer {
    fn new(gpu: &Gpu, scene: &wgpu::Tlas, others: [&wgpu::Tlas; 2]) -> Self {
        let usage = T::STORAGE_BINDING | T::COPY_SRC;
        let picture = gpu.create_texture(&texture("picture", [64; 2], F::Rgba8Unorm, usage));
        let structure = |vertex_return| wgpu::BindingType::AccelerationStructure { vertex_return };
        let layout =
            gpu.layout(&[(structure(true), 0), (structure(false), 2), (STORED_PICTURE, 0)]);
        let pipeline = gpu.compute_with("trace", TRACE, &layout);
        let view = picture.create_view(&Default::default());
        let resources = [
            (0, scene.as_binding()),
            (1, wgpu::BindingResource::AccelerationStructureArray(&others)),
            (2, wgpu::BindingResource::TextureView(&view)),
        ];
        Self { picture, pipeline, group: bind_group(gpu, &layout, resources) }
    }

    fn trace(&self, gpu: &Gpu) {
        gpu.dispatch_with(&self.pipeline, &self.group, [8, 8]);
    }
}

/// Six frames. The scene is built in the even ones, and is left as it is in the others.
pub fn scene(gpu: &Gpu) {
    let mut scene = new_tlas(gpu, "scene", 6);
    let compacted = gpu.queue.compact_blas(&prepared(gpu, "early", 2.0));
    assert!(compacted.handle().is_some());
    let tracer = {
        let others = [
            holding(gpu, "of boxes", boxes(gpu), 0.0, 250),
            holding(gpu, "of one", compacted, 5.0, 150),
        ];
        Tracer::new(gpu, &scene, others.each_ref())
    };
    let (square, growing) = (square(gpu), for_triangle(gpu, "growing", Flags::ALLOW_UPDATE));
    let widths = gpu.filled("widths", &[2.0, 4.0, 6.0].map(corners), B::COPY_SRC);
    let vertices = gpu.buffer("growing corners", 36, B::BLAS_INPUT | B::COPY_DST);
    scene[0] = Some(tlas_instance(&square, moved(0.0, 0.0), 250, 1));
    scene[2] = Some(tlas_instance(&growing, moved(0.0, 3.0), 150, 1));
    scene[3] = Some(tlas_instance(&square, moved(5.0, 6.0), 99, 2));
    let mut late = None;
    for frame in 0..6 {
        match frame {
            1 => late = Some(prepared(gpu, "late", 3.0)),
            4 => {
                let compacted = gpu.queue.compact_blas(&late.take().unwrap());
                scene[5] = Some(tlas_instance(&compacted, moved(5.0, 0.0), 200, 1));
            }
            _ => {}
        }
        if frame % 2 == 0 {
            gpu.submit(|encoder| {
                encoder.copy_buffer_to_buffer(&widths, 18 * frame, &vertices, 0, 36);
                let growing = entry(&growing, triangle_in(&vertices));
                encoder.build_acceleration_structures([&growing], [&scene]);
                encoder.clear_buffer(&vertices, 0, None);
            });
        }
        tracer.trace(gpu);
        let texels = gpu.read_texture(&tracer.picture);
        let at = |x: usize, y: usize| &texels[4 * (64 * y + x)..][..3];
        assert_eq!([at(4, 4)[0], at(10, 2)[0], at(22, 14)[0]], [0, 250, 250]);
        assert_eq!(at(2, 26), [150, 40 * (1 + frame as u8 / 2), 0]);
        assert_eq!(at(42, 2), if frame < 4 { [0; 3] } else { [200, 60, 0] });
        let blues = [4, 12, 20, 42, 60].map(|x| at(x, 50));
        assert_eq!(blues, [250, 0, 250, 150, 0].map(|blue| [0, 0, blue]));
        gputape_runtime::end_frame();
    }
}

/// Three frames of what wgpu refuses. The last has an error for what was done in the one before.
pub fn mistakes(gpu: &Gpu) {
    let vertices = gpu.filled("corners", &corners(2.0), B::BLAS_INPUT);
    let (blas, mut scene) =
        (for_triangle(gpu, "one", Flags::ALLOW_COMPACTION), new_tlas(gpu, "scene", 1));
    let tracer = Tracer::new(gpu, &scene, [&scene; 2]);
    scene[0] = Some(tlas_instance(&blas, moved(0.0, 0.0), 250, 1));
    let build_scene = || gpu.submit(|encoder| encoder.build_acceleration_structures([], [&scene]));
    gpu.fails("before it is built", || tracer.trace(gpu));
    gpu.fails("not yet built", || blas.prepare_compaction_async(|result| assert!(result.is_err())));
    let misused = gpu.filled("misused", &corners(2.0), B::VERTEX);
    gpu.fails("BLAS_INPUT", || {
        gpu.encode(|encoder| {
            encoder.build_acceleration_structures([&entry(&blas, triangle_in(&misused))], [])
        })
    });
    let past_the_end = wgpu::BlasTriangleGeometry { first_vertex: 1, ..triangle_in(&vertices) };
    gpu.fails("size", || {
        gpu.encode(|encoder| {
            encoder.build_acceleration_structures([&entry(&blas, past_the_end)], [])
        })
    });
    build(gpu, entry(&blas, triangle_in(&vertices)));
    assert!(gpu.fails("not prepared", || gpu.queue.compact_blas(&blas)).handle().is_none());
    build_scene();
    let compacted = gpu.queue.compact_blas(&prepared(gpu, "two", 2.0));
    gputape_runtime::end_frame();

    tracer.trace(gpu);
    assert_eq!(gpu.read_texture(&tracer.picture)[..4], [250, 40, 250, 255]);
    build(gpu, entry(&blas, triangle_in(&vertices)));
    gputape_runtime::end_frame();

    gpu.fails("newer", || tracer.trace(gpu));
    gpu.fails("compacted", || {
        gpu.encode(|encoder| {
            encoder.build_acceleration_structures([&entry(&compacted, triangle_in(&vertices))], [])
        })
    });
    build_scene();
    tracer.trace(gpu);
    gpu.read_texture(&tracer.picture);
    gputape_runtime::end_frame();
}

/// So many instances, built in each of two frames. It has no compacted BLAS.
pub fn crowd(gpu: &Gpu, instances: u32) {
    let (square, mut scene) = (square(gpu), new_tlas(gpu, "crowd", instances));
    let tracer = Tracer::new(gpu, &scene, [&scene; 2]);
    for frame in 0..2 {
        for index in 0..instances {
            let x = 4.0 * (instances - 1 - index) as f32;
            scene[index as usize] = Some(tlas_instance(&square, moved(x, 0.0), 100 + frame, 1));
        }
        gpu.submit(|encoder| encoder.build_acceleration_structures([], [&scene]));
        tracer.trace(gpu);
        assert_eq!(u32::from(gpu.read_texture(&tracer.picture)[4 * 10]), 100 + frame);
        gputape_runtime::end_frame();
    }
}
