//! An animated vello scene with text, gradients, clips and an image.

use std::sync::Arc;

use skrifa::MetadataProvider;
use vello::{
    Scene,
    kurbo::{Affine, Circle, Rect, RoundedRect, Stroke},
    peniko::{self, Blob, Color, Fill, FontData, Gradient, color::palette::css},
};

use crate::gpu::*;

const SIZE: u32 = 512;
const FRAMES: u32 = 4;

/// `variant` is `missing` or `recoloured` for a scene that is wrong in one square of 8 by 8.
pub fn run(gpu: &Gpu, variant: &str) {
    let options = vello::RendererOptions {
        antialiasing_support: vello::AaSupport::area_only(),
        num_init_threads: std::num::NonZeroUsize::new(2),
        ..Default::default()
    };
    let mut renderer = vello::Renderer::new(gpu, options).unwrap();
    let target = gpu.create_texture(&texture(
        "target",
        [SIZE; 2],
        F::Rgba8Unorm,
        T::STORAGE_BINDING | T::COPY_SRC,
    ));
    let view = target.create_view(&Default::default());
    let parameters = vello::RenderParams {
        base_color: Color::from_rgb8(24, 26, 38),
        width: SIZE,
        height: SIZE,
        antialiasing_method: vello::AaConfig::Area,
    };
    let (font, image) = (font(), image());
    for frame in 0..variant.parse().unwrap_or(FRAMES) {
        let scene = scene(frame, &font, &image, variant);
        renderer.render_to_texture(gpu, &gpu.queue, &scene, &view, &parameters).unwrap();
        gpu.read_texture(&target);
    }
}

fn font() -> FontData {
    let fonts = eframe::egui::FontDefinitions::default();
    FontData::new(Blob::new(Arc::new(fonts.font_data["Ubuntu-Light"].bytes().to_vec())), 0)
}

fn image() -> peniko::ImageData {
    let texels = (0..32 * 32).flat_map(|at| [8 * (at % 32) as u8, 8 * (at / 32) as u8, 160, 255]);
    peniko::ImageData {
        data: Blob::new(Arc::new(Vec::from_iter(texels))),
        format: peniko::ImageFormat::Rgba8,
        alpha_type: peniko::ImageAlphaType::Alpha,
        width: 32,
        height: 32,
    }
}

fn scene(frame: u32, font: &FontData, image: &peniko::ImageData, variant: &str) -> Scene {
    let (mut scene, time, still) = (Scene::new(), f64::from(frame), Affine::IDENTITY);
    let sunset = Gradient::new_linear((40.0, 0.0), (470.0, 0.0)).with_stops([
        css::GOLD,
        css::CRIMSON,
        css::INDIGO,
    ]);
    scene.fill(
        Fill::NonZero,
        still,
        &sunset,
        None,
        &RoundedRect::new(40.0, 40.0, 470.0, 170.0, 24.0),
    );

    let porthole = Circle::new((150.0 + 12.0 * time, 300.0), 90.0);
    scene.push_clip_layer(Fill::NonZero, still, &porthole);
    scene.draw_image(
        image,
        Affine::translate((70.0, 170.0)) * Affine::rotate(0.1 * time) * Affine::scale(7.0),
    );
    scene.pop_layer();
    scene.stroke(&Stroke::new(5.0), still, css::WHITE, None, &porthole);

    let glow =
        Gradient::new_radial((380.0, 300.0), 80.0).with_stops([css::AQUA, Color::TRANSPARENT]);
    scene.fill(Fill::NonZero, still, &glow, None, &Circle::new((380.0, 300.0), 80.0));
    let square = Rect::new(440.0, 200.0, 448.0, 208.0);
    match variant {
        "missing" => {}
        "recoloured" => scene.fill(Fill::NonZero, still, css::GOLD, None, &square),
        _ => scene.fill(Fill::NonZero, still, css::ORANGE, None, &square),
    }

    let face = skrifa::FontRef::new(font.data.as_ref()).unwrap();
    let metrics = face
        .glyph_metrics(skrifa::instance::Size::new(48.0), skrifa::instance::LocationRef::default());
    let (text, mut pen) = (format!("gputape, frame {frame}"), 50.0);
    let glyphs = text.chars().map(|letter| {
        let (id, x) = (face.charmap().map(letter).unwrap(), pen);
        pen += metrics.advance_width(id).unwrap();
        vello::Glyph { id: id.to_u32(), x, y: 465.0 }
    });
    scene.draw_glyphs(font).font_size(48.0).brush(css::WHITE).draw(Fill::NonZero, glyphs);
    scene
}
