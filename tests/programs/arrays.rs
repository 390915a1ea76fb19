//! Binding arrays and cooperative matrices. Each has three frames, which build on each other.

use wgpu::{BindingResource, BindingType, Features};

use crate::gpu::*;

/// Each buffer adds its texture's red to its sum, and each picture shows that sum.
const SUMS: &str = "
    enable wgpu_binding_array;

    struct Sum { value: u32 }
    @group(0) @binding(0) var textures: binding_array<texture_2d<f32>, 3>;
    @group(0) @binding(1) var samplers: binding_array<sampler, 2>;
    @group(0) @binding(2) var<storage, read_write> sums: binding_array<Sum, 3>;
    @group(0) @binding(3) var pictures: binding_array<texture_storage_2d<rgba8unorm, write>, 3>;

    @compute @workgroup_size(1) fn add(@builtin(workgroup_id) id: vec3u) {
        let texel = textureSampleLevel(textures[id.x], samplers[id.x % 2], vec2f(1.25, 0.5), 0);
        sums[id.x].value += u32(round(255 * texel.r));
        textureStore(pictures[id.x], vec2u(), vec4f(f32(sums[id.x].value) / 255, 0, 0, 1));
    }";

const PRODUCTS: &str = "
    enable f16;
    enable wgpu_cooperative_matrix;

    struct Matrices { sum: array<f32, 64>, a: array<f16, 64>, b: array<f16, 64> }
    @group(0) @binding(0) var<storage, read_write> matrices: Matrices;

    // The first factor counts up, and the second is twice the identity.
    @compute @workgroup_size(8) fn fill(@builtin(global_invocation_id) id: vec3u) {
        matrices.a[id.x] = f16(id.x);
        matrices.b[id.x] = select(0h, 2h, id.x % 9 == 0);
    }

    @compute @workgroup_size(8) fn multiply() {
        let a = coopLoad<coop_mat8x8<f16, A>>(&matrices.a[0], 8);
        let b = coopLoad<coop_mat8x8<f16, B>>(&matrices.b[0], 8);
        let sum = coopLoad<coop_mat8x8<f32, C>>(&matrices.sum[0], 8);
        coopStore(coopMultiplyAdd(a, b, sum), &matrices.sum[0], 8);
    }";

pub fn bindings() {
    let gpu = &Gpu::with(
        Features::TEXTURE_BINDING_ARRAY
            | Features::BUFFER_BINDING_ARRAY
            | Features::STORAGE_RESOURCE_BINDING_ARRAY
            | Features::SAMPLED_TEXTURE_AND_STORAGE_BUFFER_ARRAY_NON_UNIFORM_INDEXING
            | Features::STORAGE_TEXTURE_ARRAY_NON_UNIFORM_INDEXING,
    );
    let view = |texture: &wgpu::Texture| texture.create_view(&Default::default());
    let textures = [10, 20, 30].map(|red| {
        let usage = T::TEXTURE_BINDING | T::COPY_DST;
        let made = gpu.create_texture(&texture("reds", [2, 1], F::R8Unorm, usage));
        gpu.queue.write_texture(
            made.as_image_copy(),
            &[red, red + 1],
            Default::default(),
            made.size(),
        );
        view(&made)
    });
    let samplers =
        [wgpu::AddressMode::ClampToEdge, wgpu::AddressMode::Repeat].map(|address_mode_u| {
            gpu.create_sampler(&wgpu::SamplerDescriptor { address_mode_u, ..Default::default() })
        });
    let sums =
        ["first", "second", "third"].map(|label| gpu.buffer(label, 4, B::STORAGE | B::COPY_SRC));
    let shown = texture("picture", [1; 2], F::Rgba8Unorm, T::STORAGE_BINDING | T::COPY_SRC);
    let pictures = [(); 3].map(|()| gpu.create_texture(&shown));
    let sampled = BindingType::Texture {
        sample_type: Default::default(),
        view_dimension: Default::default(),
        multisampled: false,
    };
    let sampler = BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
    let layout =
        gpu.layout(&[(sampled, 3), (sampler, 2), (storage(false), 3), (STORED_PICTURE, 3)]);
    let group = bind_group(
        gpu,
        &layout,
        [
            (0, BindingResource::TextureViewArray(&textures.each_ref())),
            (1, BindingResource::SamplerArray(&samplers.each_ref())),
            (
                2,
                BindingResource::BufferArray(
                    &sums.each_ref().map(wgpu::Buffer::as_entire_buffer_binding),
                ),
            ),
            (3, BindingResource::TextureViewArray(&pictures.each_ref().map(view).each_ref())),
        ],
    );
    let pipeline = gpu.compute_with("sums", SUMS, &layout);
    for frame in 1..4 {
        gpu.dispatch_with(&pipeline, &group, [3, 1]);
        let expected = [11, 20, 31].map(|red| red * frame);
        assert_eq!(sums.each_ref().map(|sum| words(&gpu.read(sum))[0]), expected);
        assert_eq!(
            pictures.each_ref().map(|picture| u32::from(gpu.read_texture(picture)[0])),
            expected
        );
        gputape_runtime::end_frame();
    }
}

pub fn matrices() {
    use wgpu::CooperativeScalarType::{F16, F32};

    let gpu = &Gpu::with(Features::EXPERIMENTAL_COOPERATIVE_MATRIX | Features::SHADER_F16);
    let offered = gpu.adapter.cooperative_matrix_properties();
    show("matrices", format!("{offered:?}").as_bytes());
    let mut products =
        offered.iter().map(|product| (product.m_size, product.ab_type, product.cr_type));
    assert!(products.any(|product| product == (8, F16, F32)), "{offered:?}");
    let (matrices, module) =
        (gpu.buffer("matrices", 512, B::STORAGE | B::COPY_SRC), gpu.wgsl("products", PRODUCTS));
    let [fill, multiply] = ["fill", "multiply"].map(|name| {
        let descriptor = compute_pipeline(name, &module);
        gpu.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            entry_point: Some(name),
            ..descriptor
        })
    });
    gpu.dispatch(&fill, &matrices, 8);
    for frame in 1..4 {
        gpu.dispatch(&multiply, &matrices, 1);
        let expected = (0..64).map(|value| ((2 * frame * value) as f32).to_bits());
        assert_eq!(words(&gpu.read(&matrices))[..64], Vec::from_iter(expected));
        gputape_runtime::end_frame();
    }
}
