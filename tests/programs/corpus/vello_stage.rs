//! Renders a vello scene, and makes its mutants.

use std::sync::Arc;

use skrifa::{
    FontRef, MetadataProvider,
    instance::{LocationRef, Size},
};
use vello::{
    AaConfig, AaSupport, Glyph, RenderParams, Renderer, RendererOptions, Scene,
    kurbo::{Affine, Rect, Shape, Stroke},
    peniko::{
        Blob, BrushRef, Color, Fill, FontData, ImageAlphaType, ImageBrush, ImageData, ImageFormat,
        Mix,
    },
};

use super::{SIZE, Variant, pattern::Pattern, shift, vello_scenes};
use crate::gpu::{F, Gpu, T, texture};

pub const WHOLE: Rect = Rect::new(0.0, 0.0, SIZE[0] as f64, SIZE[1] as f64);

pub struct Stage {
    pub scene: Scene,
    pub antialiasing: AaConfig,
    font: FontData,
    variant: Variant,
    shift: [f32; 2],
    /// What each stated colour is multiplied by.
    tint: f32,
}

pub fn run(gpu: &Gpu, name: &str, variant: Variant) {
    let fonts = eframe::egui::FontDefinitions::default();
    let font = fonts.font_data["Ubuntu-Light"].bytes().to_vec();
    let mut stage = Stage {
        scene: Scene::new(),
        antialiasing: AaConfig::Area,
        font: FontData::new(Blob::new(Arc::new(font)), 0),
        variant,
        shift: shift(name),
        tint: 1.0,
    };
    vello_scenes::named(name)(&mut stage);

    let options = RendererOptions {
        antialiasing_support: AaSupport::from_iter([stage.antialiasing]),
        num_init_threads: std::num::NonZeroUsize::new(1),
        ..Default::default()
    };
    let usage = T::STORAGE_BINDING | T::COPY_SRC;
    let target = gpu.create_texture(&texture("target", SIZE, F::Rgba8Unorm, usage));
    let view = target.create_view(&Default::default());
    let parameters = RenderParams {
        base_color: Color::BLACK,
        width: SIZE[0],
        height: SIZE[1],
        antialiasing_method: stage.antialiasing,
    };
    let mut renderer = Renderer::new(gpu, options).unwrap();
    renderer.render_to_texture(gpu, &gpu.queue, &stage.scene, &view, &parameters).unwrap();
    gpu.read_texture(&target);
}

impl Stage {
    /// Draws what the mutants act on. It must take its colours from `colour`.
    pub fn subject(&mut self, draw: impl FnOnce(&mut Self)) {
        let rest = std::mem::take(&mut self.scene);
        self.tint = if self.variant == Variant::Colour { 0.9 } else { 1.0 };
        draw(self);
        self.tint = 1.0;
        let subject = std::mem::replace(&mut self.scene, rest);
        match self.variant {
            Variant::Dropped => {}
            Variant::Moved => {
                let [x, y] = self.shift.map(f64::from);
                self.scene.append(&subject, Some(Affine::translate((x, y))));
            }
            Variant::Blend => {
                self.layer(Mix::Normal, 0.6, &WHOLE, |stage| stage.scene.append(&subject, None));
            }
            _ => self.scene.append(&subject, None),
        }
    }

    /// The image that the `texture` mutant swaps.
    pub fn image(&self, pattern: Pattern, size: u32, cells: f32, colours: [u32; 2]) -> ImageBrush {
        let texels = pattern.in_variant(self.variant).texels(size, cells, colours);
        ImageBrush::new(ImageData {
            data: Blob::new(Arc::new(texels)),
            format: ImageFormat::Rgba8,
            alpha_type: ImageAlphaType::Alpha,
            width: size,
            height: size,
        })
    }

    pub fn colour(&self, rgb: u32) -> Color {
        let [_, red, green, blue] =
            rgb.to_be_bytes().map(|value| (f32::from(value) * self.tint).round() as u8);
        Color::from_rgb8(red, green, blue)
    }

    pub fn fill(&mut self, rgb: u32, shape: &impl Shape) {
        self.paint(self.colour(rgb), shape);
    }

    pub fn paint<'a>(&mut self, brush: impl Into<BrushRef<'a>>, shape: &impl Shape) {
        self.scene.fill(Fill::NonZero, Affine::IDENTITY, brush, None, shape);
    }

    pub fn paint_image(&mut self, image: &ImageBrush, placed: Affine, shape: &impl Shape) {
        self.scene.fill(Fill::NonZero, Affine::IDENTITY, image, Some(placed), shape);
    }

    pub fn stroke(&mut self, rgb: u32, style: &Stroke, shape: &impl Shape) {
        self.scene.stroke(style, Affine::IDENTITY, self.colour(rgb), None, shape);
    }

    pub fn layer(&mut self, mix: Mix, alpha: f32, clip: &impl Shape, draw: impl FnOnce(&mut Self)) {
        self.scene.push_layer(Fill::NonZero, mix, alpha, Affine::IDENTITY, clip);
        draw(self);
        self.scene.pop_layer();
    }

    pub fn text(&mut self, rgb: u32, size: f32, placed: Affine, text: &str) {
        let (colour, mut pen) = (self.colour(rgb), 0.0);
        let face = FontRef::new(self.font.data.as_ref()).unwrap();
        let metrics = face.glyph_metrics(Size::new(size), LocationRef::default());
        let glyphs = text.chars().map(|letter| {
            let (id, x) = (face.charmap().map(letter).unwrap(), pen);
            pen += metrics.advance_width(id).unwrap();
            Glyph { id: id.to_u32(), x, y: 0.0 }
        });
        let run = self.scene.draw_glyphs(&self.font).font_size(size).transform(placed);
        run.brush(colour).draw(Fill::NonZero, glyphs);
    }
}
