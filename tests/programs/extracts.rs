//! Fills textures of each format, dimension and sample count, and has a replay read them back.
//! It prints each that cannot be read, and how many could.

use gputape::{Part, PlayOptions, Texels, Trace};
use gputape_core::translate::Translate;
use gputape_runtime::Recording;
use gputape_traces::{
    texel::{Decoder, Number},
    vocabulary::{TextureAspect, TextureFormat, TextureId},
};
use wgpu::TextureDimension::{D1, D2, D3};

use crate::gpu::*;

type Judge = Box<dyn Fn(&Texels) -> bool>;

struct Maker {
    gpu: Gpu,
    textures: Vec<wgpu::Texture>,
    cases: Vec<(String, TextureId, Part, Judge)>,
}

fn values_of(texels: &Texels) -> Vec<[f64; 4]> {
    let decoder = Decoder::of(texels.format).unwrap();
    texels.bytes.chunks(decoder.bytes()).map(|texel| decoder.values(texel)).collect()
}

fn all_near(expected: [f64; 4], channels: usize, slack: f64) -> Judge {
    let is_near =
        move |it: &[f64; 4]| (0..channels).all(|at| (it[at] - expected[at]).abs() <= slack);
    Box::new(move |texels| !texels.bytes.is_empty() && values_of(texels).iter().all(is_near))
}

/// One block that stands for this colour, where we know how to write one.
fn known_block(format: TextureFormat) -> Option<(Vec<u8>, [f64; 4])> {
    let name = format.name();
    let constant_astc =
        [0xfc, 0xfd, 255, 255, 255, 255, 255, 255, 255, 255, 0, 0, 255, 255, 255, 255];
    match name {
        _ if name.starts_with("Bc1") => {
            Some((vec![0x1f, 0xf8, 0, 0, 0, 0, 0, 0], [1.0, 0.0, 1.0, 1.0]))
        }
        "Etc2Rgb8Unorm" => Some((vec![0xff, 0, 0xff, 0, 0, 0, 0, 0], [1.0, 0.0, 1.0, 1.0])),
        _ if name.starts_with("Astc") && !name.ends_with("Hdr") => {
            Some((constant_astc.into(), [1.0, 0.0, 1.0, 1.0]))
        }
        _ => None,
    }
}

impl Maker {
    /// `None` if the adapter has no such texture.
    fn make(&mut self, descriptor: &wgpu::TextureDescriptor<'_>) -> Option<wgpu::Texture> {
        let scope = self.gpu.push_error_scope(wgpu::ErrorFilter::Validation);
        self.textures.push(self.gpu.create_texture(descriptor));
        pollster::block_on(scope.pop()).is_none().then(|| self.textures.last().unwrap().clone())
    }

    fn expect(&mut self, what: String, part: Part, judge: Judge) {
        self.cases.push((what, TextureId(self.textures.len() as u64 - 1), part, judge));
    }

    /// Uploads to one layer of the last mip level, and says which.
    fn upload(&self, texture: &wgpu::Texture, layer: u32, bytes: &[u8]) -> Part {
        let (mip_level, format) = (texture.mip_level_count() - 1, texture.format());
        let size =
            texture.size().mip_level_size(mip_level, texture.dimension()).physical_size(format);
        let origin = wgpu::Origin3d { z: layer, ..Default::default() };
        let rows = size.height / format.block_dimensions().1;
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(bytes.len() as u32 / rows),
            ..Default::default()
        };
        let to = wgpu::TexelCopyTextureInfo { mip_level, origin, ..texture.as_image_copy() };
        self.gpu.queue.write_texture(
            to,
            bytes,
            layout,
            wgpu::Extent3d { depth_or_array_layers: 1, ..size },
        );
        Part { mip_level, layer, ..Part::default() }
    }

    fn uploaded(&mut self, format: TextureFormat) {
        let (across, down, block_bytes) = format.block();
        let shapes = [
            ("1D", D1, 1),
            ("2D", D2, 1),
            ("array", D2, 3),
            ("cube", D2, 6),
            ("cubes", D2, 12),
            ("3D", D3, 4),
        ];
        for (shape, dimension, layers) in shapes {
            let (mips, rows) = if dimension == D1 { (1, 1) } else { (2, 4) };
            let size = wgpu::Extent3d {
                width: 2 * mips * across * 2,
                height: mips * rows * down,
                depth_or_array_layers: layers,
            };
            let plain = texture("uploaded", [1; 2], format.wgpu(), T::COPY_DST);
            let Some(made) = self.make(&wgpu::TextureDescriptor {
                size,
                dimension,
                mip_level_count: mips,
                ..plain
            }) else {
                continue;
            };
            let count = if dimension == D3 { layers / 2 } else { layers };
            // Each face of a cube is looked at in a way of its own; one format will do for those.
            let faces = if format == TextureFormat::Rgba8Unorm { 6 } else { 1 };
            for layer in count.saturating_sub(faces)..count {
                let bytes = match (Decoder::of(format), known_block(format)) {
                    (Some(decoder), _) if decoder.can_encode() => pattern(decoder, 4 * rows, layer),
                    (_, Some((block, _))) => block.repeat(4 * rows as usize),
                    _ => {
                        Vec::from_iter((0..4 * rows * block_bytes).map(|at| 0x35 + (at % 7) as u8))
                    }
                };
                let (part, what) =
                    (self.upload(&made, layer, &bytes), format!("{format:?} {shape}"));
                let written = Texels { format, width: 4 * across, height: rows * down, bytes };
                if across == 1 {
                    self.expect(
                        what,
                        part,
                        Box::new(move |texels| values_of(texels) == values_of(&written)),
                    );
                    continue;
                }
                let lit: Judge = Box::new(|texels| values_of(texels).iter().any(|it| it[0] != 0.0));
                self.expect(
                    what.clone(),
                    part,
                    known_block(format).map_or(lit, |(_, it)| all_near(it, 4, 0.02)),
                );
                self.expect(
                    format!("{what} blocks"),
                    Part { blocks: true, ..part },
                    Box::new(move |it| *it == written),
                );
            }
        }
    }

    fn cleared(&mut self, format: TextureFormat, sample_count: u32, side: u32) {
        let (layers, mips) = if sample_count == 1 { (2, 2) } else { (1, 1) };
        let size = wgpu::Extent3d { width: side, height: side, depth_or_array_layers: layers };
        let plain = texture("cleared", [1; 2], format.wgpu(), T::RENDER_ATTACHMENT);
        let Some(made) = self.make(&wgpu::TextureDescriptor {
            size,
            sample_count,
            mip_level_count: mips,
            ..plain
        }) else {
            return;
        };
        let part = Part { mip_level: mips - 1, layer: layers - 1, ..Part::default() };
        let view = &made.create_view(&wgpu::TextureViewDescriptor {
            dimension: Some(wgpu::TextureViewDimension::D2),
            base_mip_level: part.mip_level,
            base_array_layer: part.layer,
            ..Default::default()
        });
        let what = format!("{format:?} x{sample_count}");
        let mut pass = wgpu::RenderPassDescriptor::default();
        let colour = [Some(clearing(view, wgpu::Color { r: 1.0, g: 0.0, b: 1.0, a: 1.0 }))];
        if format.wgpu().is_depth_stencil_format() {
            let store = wgpu::StoreOp::Store;
            pass.depth_stencil_attachment = Some(wgpu::RenderPassDepthStencilAttachment {
                view,
                depth_ops: format
                    .has_depth()
                    .then_some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.25), store }),
                stencil_ops: format
                    .has_stencil()
                    .then_some(wgpu::Operations { load: wgpu::LoadOp::Clear(7), store }),
            });
            for (had, aspect, value) in [
                (format.has_depth(), TextureAspect::DepthOnly, 0.25),
                (format.has_stencil(), TextureAspect::StencilOnly, 7.0),
            ] {
                if had {
                    self.expect(
                        format!("{what} {aspect:?}"),
                        Part { aspect, ..part },
                        all_near([value; 4], 1, 1e-4),
                    );
                }
            }
        } else {
            pass.color_attachments = &colour;
            let magenta =
                || all_near([1.0, 0.0, 1.0, 1.0], Decoder::of(format).unwrap().channels, 0.0);
            self.expect(what.clone(), part, magenta());
            self.expect(
                format!("{what} sample"),
                Part { sample: Some(sample_count - 1), ..part },
                magenta(),
            );
        }
        self.gpu.submit(|encoder| drop(encoder.begin_render_pass(&pass)));
    }
}

/// Texels that differ from place to place, and from layer to layer.
fn pattern(decoder: Decoder, count: u32, layer: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    for at in 0..count {
        let step = |channel: u32| f64::from(1 + at + layer + 16 * channel);
        let values = [step(0), step(1), step(2), 1.0];
        let values = match decoder.number {
            Number::Uint => values,
            Number::Sint => values.map(|it| 20.0 - it),
            Number::Unorm => values.map(|it| it / 64.0),
            _ => values.map(|it| 0.3 - it / 64.0),
        };
        decoder.encode(values, &mut bytes);
    }
    bytes
}

/// With `small`, no buffer may hold a whole texture.
pub fn run(path: &str, small: bool, in_browser: bool) {
    let recording = Recording::create(path).unwrap();
    let instance =
        recording.instance(wgpu::InstanceDescriptor::new_without_display_handle().with_env());
    let gpu = Gpu::on(instance, |adapter| {
        let mut all = Gpu::everything(adapter);
        all.required_limits.max_buffer_size = if small { 4096 } else { 1 << 28 };
        if in_browser {
            all.required_features &= wgpu::Features::all_webgpu_mask();
        }
        all
    });
    let mut maker = Maker { gpu, textures: Vec::new(), cases: Vec::new() };
    for &format in TextureFormat::ALL.iter().filter(|it| !it.wgpu().is_multi_planar_format()) {
        if in_browser && !maker.gpu.features().contains(format.wgpu().required_features()) {
            continue;
        }
        if !small && format.wgpu().has_color_aspect() {
            maker.uploaded(format);
        }
        if !small || [TextureFormat::Rgba8Unorm, TextureFormat::Depth32Float].contains(&format) {
            [1, 4]
                .into_iter()
                .for_each(|samples| maker.cleared(format, samples, if small { 128 } else { 8 }));
        }
    }
    maker.gpu.queue.submit([]);
    recording.finish().unwrap();

    let trace = Trace::open(path).unwrap();
    let mut options = PlayOptions::default();
    options.adapter.backends.extend(in_browser.then_some(gputape::Backend::BrowserWebGpu));
    let paused =
        gputape::seek(&trace, &options, trace.summary().counts.events - 1, &mut ()).unwrap();
    let mut right = 0;
    for (what, texture, part, judge) in &maker.cases {
        match paused.read_texture(*texture, *part) {
            Ok(texels) if judge(&texels) => right += 1,
            Ok(texels) => println!(
                "WRONG {what}, {part:?}: {:?}",
                &texels.bytes[..texels.bytes.len().min(24)]
            ),
            Err(error) => {
                println!("{what}: {}", error.to_string().split_once("be read: ").unwrap().1)
            }
        }
    }
    println!("{right}");
}
