//! Renders an egui scene with no window, and makes its mutants.

use eframe::{
    egui::{
        Color32, ColorImage, Context, Pos2, RawInput, Rect, Shape, TextureHandle, TextureId,
        TextureOptions, Theme, Ui, Vec2, ViewportId, layers::ShapeIdx,
    },
    egui_wgpu::{Renderer, RendererOptions, ScreenDescriptor},
    epaint::{ClippedPrimitive, shape_transform::adjust_colors},
};

use super::{SIZE, Variant, egui_scenes, pattern::Pattern, shift};
use crate::gpu::{F, Gpu, T, clearing, texture};

/// How a scene is set up.
pub struct Setup {
    pub draw: fn(&mut Ui, &Stage),
    pub theme: Theme,
    pub scale: f32,
    pub samples: u32,
    pub feathering: bool,
    /// The image that the `texture` mutant swaps: its pattern, size, cells and colours.
    pub image: (Pattern, u32, f32, [u32; 2]),
    pub sampling: TextureOptions,
}

pub struct Stage {
    image: TextureHandle,
    variant: Variant,
    shift: Vec2,
}

impl Stage {
    pub fn image(&self) -> TextureId {
        self.image.id()
    }

    /// Adds what the mutants act on. Its shapes are changed afterwards, so the layout stays.
    pub fn subject<R>(&self, ui: &mut Ui, add: impl FnOnce(&mut Ui) -> R) {
        let first = ui.painter().add(Shape::Noop).0;
        add(ui);
        let end = ui.painter().add(Shape::Noop).0;
        ui.ctx().graphics_mut(|layers| {
            let shapes = layers.entry(ui.layer_id());
            for index in first..end {
                shapes.mutate_shape(ShapeIdx(index), |clipped| self.mutate(&mut clipped.shape));
            }
        });
    }

    fn mutate(&self, shape: &mut Shape) {
        let multiply = |shape: &mut Shape, factor: Color32| {
            adjust_colors(shape, move |colour| {
                if *colour != Color32::PLACEHOLDER {
                    *colour = *colour * factor;
                }
            });
        };
        match self.variant {
            Variant::Dropped => *shape = Shape::Noop,
            Variant::Colour => multiply(shape, Color32::from_gray(230)),
            Variant::Moved => shape.translate(self.shift),
            Variant::Blend => multiply(shape, Color32::from_rgba_premultiplied(153, 153, 153, 153)),
            Variant::Original | Variant::Texture => {}
        }
    }
}

pub fn run(gpu: &Gpu, name: &str, variant: Variant) {
    let (setup, context) = (egui_scenes::named(name), Context::default());
    context.set_theme(setup.theme);
    context.all_styles_mut(|style| style.animation_time = 0.0);
    context.tessellation_options_mut(|options| options.feathering = setup.feathering);
    let (pattern, size, cells, colours) = setup.image;
    let texels = pattern.in_variant(variant).texels(size, cells, colours);
    let image = ColorImage::from_rgba_unmultiplied([size as usize; 2], &texels);
    let stage = Stage {
        image: context.load_texture("image", image, setup.sampling),
        variant,
        shift: Vec2::from(shift(name)) / setup.scale,
    };

    let options = RendererOptions { msaa_samples: setup.samples, ..Default::default() };
    let mut renderer = Renderer::new(gpu, F::Rgba8Unorm, options);
    let points = Vec2::from(SIZE.map(|pixels| pixels as f32)) / setup.scale;
    let screen = Rect::from_min_size(Pos2::ZERO, points);
    let mut shapes = Vec::new();
    // Windows and grids take some passes to find their sizes.
    for second in 0..4 {
        let time = Some(f64::from(second));
        let mut input = RawInput { screen_rect: Some(screen), time, ..Default::default() };
        let viewport = input.viewports.entry(ViewportId::ROOT).or_default();
        viewport.native_pixels_per_point = Some(setup.scale);
        let mut output = context.run_ui(input, |ui| {
            ui.painter().rect_filled(screen.expand(2.0), 0.0, ui.visuals().panel_fill);
            eframe::egui::Frame::NONE.inner_margin(6).show(ui, |ui| (setup.draw)(ui, &stage));
        });
        for (id, deltas) in &output.textures_delta.set {
            for delta in deltas {
                renderer.update_texture(gpu, &gpu.queue, *id, delta);
            }
        }
        output.textures_delta.clear();
        shapes = std::mem::take(&mut output.shapes);
    }
    paint(gpu, &mut renderer, &setup, &context.tessellate(shapes, setup.scale));
}

fn paint(gpu: &Gpu, renderer: &mut Renderer, setup: &Setup, jobs: &[ClippedPrimitive]) {
    let plain = texture("target", SIZE, F::Rgba8Unorm, T::RENDER_ATTACHMENT | T::COPY_SRC);
    let target = gpu.create_texture(&plain);
    let view = target.create_view(&Default::default());
    let samples = (setup.samples > 1).then(|| {
        let (sample_count, usage) = (setup.samples, T::RENDER_ATTACHMENT);
        gpu.create_texture(&wgpu::TextureDescriptor { sample_count, usage, ..plain })
            .create_view(&Default::default())
    });
    let mut attachment = clearing(samples.as_ref().unwrap_or(&view), wgpu::Color::BLACK);
    attachment.resolve_target = samples.is_some().then_some(&view);
    let color_attachments = &[Some(attachment)];
    let screen = ScreenDescriptor { size_in_pixels: SIZE, pixels_per_point: setup.scale };
    gpu.submit(|encoder| {
        renderer.update_buffers(gpu, &gpu.queue, encoder, jobs, &screen);
        let pass = wgpu::RenderPassDescriptor { color_attachments, ..Default::default() };
        renderer.render(&mut encoder.begin_render_pass(&pass).forget_lifetime(), jobs, &screen);
    });
    gpu.read_texture(&target);
}
