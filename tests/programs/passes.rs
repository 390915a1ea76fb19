//! Render passes. Each way to draw fills a column of its own, so a lost command shows.

use wgpu::Features;

use crate::gpu::*;

const COLUMNS: &str = "
@group(0) @binding(0) var<uniform> colour: vec4f;

@vertex
fn place(@location(0) corner: vec2f) -> @builtin(position) vec4f {
    return vec4f(corner.x / 8.0 - 1.0, corner.y, 0.5, 1.0);
}

@fragment
fn shade() -> @location(0) vec4f {
    return colour;
}
";

const RED: [u8; 4] = [255, 0, 0, 255];
const GREEN: [u8; 4] = [0, 255, 0, 255];
const BLACK: [u8; 4] = [0, 0, 0, 255];

struct Columns {
    module: wgpu::ShaderModule,
    layout: wgpu::PipelineLayout,
    /// Red at offset 0, and green at 256.
    colours: wgpu::BindGroup,
    /// Six corners for each of 16 columns. Nothing but its creation can fill it.
    corners: wgpu::Buffer,
}

impl Columns {
    fn new(gpu: &Gpu) -> Self {
        let quad = [[0.0, -1.0], [1.0, -1.0], [1.0, 1.0], [0.0, -1.0], [1.0, 1.0], [0.0, 1.0_f32]];
        let corners =
            Vec::from_iter((0..16_u8).flat_map(|at| quad.map(|[x, y]| [x + f32::from(at), y])));
        let ty = wgpu::BindingType::Buffer {
            ty: Default::default(),
            has_dynamic_offset: true,
            min_binding_size: None,
        };
        let entries = &[wgpu::BindGroupLayoutEntry {
            binding: 0,
            visibility: wgpu::ShaderStages::FRAGMENT,
            ty,
            count: None,
        }];
        let layout =
            gpu.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries });
        let mut colours = [[0.0_f32; 4]; 17];
        (colours[0], colours[16]) = ([1.0, 0.0, 0.0, 1.0], [0.0, 1.0, 0.0, 1.0]);
        let buffer = &gpu.filled("colours", &colours, B::UNIFORM);
        let binding = wgpu::BufferBinding { buffer, offset: 0, size: wgpu::BufferSize::new(16) };
        Self {
            module: gpu.wgsl("columns", COLUMNS),
            layout: gpu.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
                bind_group_layouts: &[Some(&layout)],
                ..Default::default()
            }),
            colours: bind_group(gpu, &layout, [(0, wgpu::BindingResource::Buffer(binding))]),
            corners: gpu.filled("corners", &corners, B::VERTEX),
        }
    }

    fn pipeline(
        &self,
        gpu: &Gpu,
        targets: &[Option<wgpu::ColorTargetState>],
        depth_stencil: Option<wgpu::DepthStencilState>,
    ) -> wgpu::RenderPipeline {
        let attributes = &wgpu::vertex_attr_array![0 => Float32x2];
        let buffers = [Some(wgpu::VertexBufferLayout {
            array_stride: 8,
            step_mode: Default::default(),
            attributes,
        })];
        let plain = pipeline("columns", &self.module, &buffers, targets);
        let fragment = plain.fragment.clone().filter(|_| !targets.is_empty());
        gpu.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            layout: Some(&self.layout),
            depth_stencil,
            fragment,
            ..plain
        })
    }

    fn bind(&self, pass: &mut wgpu::RenderPass<'_>, pipeline: &wgpu::RenderPipeline) {
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, Some(&self.colours), &[0]);
        pass.set_vertex_buffer(0, Some(self.corners.slice(..)));
    }
}

fn column(at: u32) -> std::ops::Range<u32> {
    6 * at..6 * at + 6
}

fn top_row(gpu: &Gpu, target: &wgpu::Texture) -> Vec<[u8; 4]> {
    gpu.read_texture(target).as_chunks().0[..16].to_vec()
}

pub fn draws(gpu: &Gpu) {
    let columns = Columns::new(gpu);
    let plain = columns.pipeline(gpu, &[Some(F::Rgba8Unorm.into())], None);
    let indices = gpu.filled("indices", &Vec::from_iter(0..96_u16), B::INDEX);
    // At offset 20 * N, the draw of column N. Both kinds of draw read it alike.
    let arguments = gpu.filled(
        "arguments",
        &Vec::from_iter((0..16).map(|at| [6, 1, 6 * at, 0, 0_u32])),
        B::INDIRECT,
    );
    let one = gpu.filled("count", &[1_u32], B::INDIRECT);
    let counted = gpu.has(Features::MULTI_DRAW_INDIRECT_COUNT);

    let mut bundle = gpu.create_render_bundle_encoder(&wgpu::RenderBundleEncoderDescriptor {
        color_formats: &[Some(F::Rgba8Unorm)],
        sample_count: 1,
        ..Default::default()
    });
    bundle.set_pipeline(&plain);
    bundle.set_bind_group(0, &columns.colours, &[0]);
    bundle.set_vertex_buffer(0, columns.corners.slice(..));
    bundle.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint16);
    bundle.draw(column(8), 0..1);
    bundle.draw_indexed(column(9), 0, 0..1);
    bundle.draw_indirect(&arguments, 200);
    bundle.draw_indexed_indirect(&arguments, 220);
    let bundle = bundle.finish(&Default::default());
    drop(gpu.create_render_bundle_encoder(&wgpu::RenderBundleEncoderDescriptor {
        color_formats: &[Some(F::Rgba8Unorm)],
        sample_count: 1,
        ..Default::default()
    }));

    let constant =
        wgpu::BlendComponent { src_factor: wgpu::BlendFactor::Constant, ..Default::default() };
    let blend = Some(wgpu::BlendState { color: constant, alpha: Default::default() });
    let dimmed = columns.pipeline(
        gpu,
        &[Some(wgpu::ColorTargetState { blend, ..F::Rgba8Unorm.into() })],
        None,
    );

    let (target, view) = gpu.target("target", 16, F::Rgba8Unorm);
    gpu.draw(&view, |pass| {
        pass.execute_bundles([&bundle]);
        pass.push_debug_group("columns");
        pass.set_bind_group(1, None, &[]);
        pass.set_vertex_buffer(1, None);
        columns.bind(pass, &plain);
        pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint16);
        // More than one batch.
        (0..1500).for_each(|_| pass.draw(column(0), 0..1));
        pass.set_bind_group(0, &columns.colours, &[256]);
        pass.draw_indexed(column(0), 6, 0..1);
        pass.draw_indirect(&arguments, 40);
        pass.draw_indexed_indirect(&arguments, 60);
        pass.multi_draw_indirect(&arguments, 80, 1);
        pass.multi_draw_indexed_indirect(&arguments, 100, 1);
        if counted {
            pass.multi_draw_indirect_count(&arguments, 120, &one, 0, 1);
            pass.multi_draw_indexed_indirect_count(&arguments, 140, &one, 0, 1);
        }
        pass.pop_debug_group();
        pass.insert_debug_marker("state");
        pass.set_scissor_rect(12, 0, 1, 16);
        pass.draw(0..96, 0..1);
        pass.set_scissor_rect(0, 0, 16, 16);
        pass.set_viewport(13.0, 0.0, 1.0, 16.0, 0.0, 1.0);
        pass.draw(0..96, 0..1);
        pass.set_viewport(0.0, 0.0, 16.0, 16.0, 0.0, 1.0);
        pass.set_pipeline(&dimmed);
        pass.set_blend_constant(wgpu::Color { r: 0.2, g: 0.2, b: 0.2, a: 1.0 });
        pass.draw(column(14), 0..1);
    });
    let by_count = if counted { GREEN } else { BLACK };
    let expected = [
        &[RED][..],
        &[GREEN; 5],
        &[by_count; 2],
        &[RED; 4],
        &[GREEN; 2],
        &[[0, 51, 0, 255], BLACK],
    ];
    assert_eq!(top_row(gpu, &target), expected.concat());
}

/// A depth-only pass leaves depth and stencil that a later pass, with a gap in its targets, tests.
pub fn attachments(gpu: &Gpu) {
    fn operations<V>(load: wgpu::LoadOp<V>) -> Option<wgpu::Operations<V>> {
        Some(wgpu::Operations { load, store: wgpu::StoreOp::Store })
    }

    let columns = Columns::new(gpu);
    let tests = |compare, pass_op, write| {
        let face = wgpu::StencilFaceState { compare, pass_op, ..Default::default() };
        Some(wgpu::DepthStencilState {
            format: F::Depth24PlusStencil8,
            depth_write_enabled: Some(write),
            depth_compare: Some(compare),
            stencil: wgpu::StencilState {
                front: face,
                back: face,
                read_mask: 255,
                write_mask: 255,
            },
            bias: Default::default(),
        })
    };
    let mark = columns.pipeline(
        gpu,
        &[],
        tests(wgpu::CompareFunction::Always, wgpu::StencilOperation::Replace, true),
    );
    let equal = tests(wgpu::CompareFunction::Equal, wgpu::StencilOperation::Keep, false);
    let fill = columns.pipeline(gpu, &[Some(F::Rgba8Unorm.into()), None], equal);
    let depth = gpu.create_texture(&texture(
        "depth",
        [16; 2],
        F::Depth24PlusStencil8,
        T::RENDER_ATTACHMENT,
    ));
    let view = &depth.create_view(&Default::default());
    let (target, colour) = gpu.target("target", 16, F::Rgba8Unorm);
    let visible = gpu.create_query_set(&wgpu::QuerySetDescriptor {
        label: None,
        ty: wgpu::QueryType::Occlusion,
        count: 2,
    });
    let results = gpu.buffer("visible", 16, B::QUERY_RESOLVE | B::COPY_SRC);

    gpu.submit(|encoder| {
        let (depth_ops, stencil_ops) =
            (operations(wgpu::LoadOp::Clear(1.0)), operations(wgpu::LoadOp::Clear(1)));
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops,
                stencil_ops,
            }),
            ..Default::default()
        });
        columns.bind(&mut pass, &mark);
        for at in [3, 5] {
            pass.set_stencil_reference(at);
            pass.draw(column(at), 0..1);
        }
        drop(pass);

        let stencil_ops = operations(wgpu::LoadOp::Load);
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(clearing(&colour, wgpu::Color::BLACK)), None],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: None,
                stencil_ops,
            }),
            occlusion_query_set: Some(&visible),
            ..Default::default()
        });
        columns.bind(&mut pass, &fill);
        for (query, reference) in [(0, 5), (1, 9)] {
            pass.set_stencil_reference(reference);
            pass.begin_occlusion_query(query);
            pass.draw(0..96, 0..1);
            pass.end_occlusion_query();
        }
        drop(pass);
        encoder.resolve_query_set(&visible, 0..2, &results, 0);
    });
    assert_eq!(top_row(gpu, &target), [&[BLACK; 5][..], &[RED], &[BLACK; 10]].concat());
    assert!(matches!(words(&gpu.read(&results))[..], [1..=u32::MAX, 0, 0, 0]));
    visible.destroy();
}
