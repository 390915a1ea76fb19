//! Marks over the picture, and their legend.

use eframe::egui::{self, Color32, ColorImage, Rect, Sense, TextureHandle, Ui, vec2};
use gputape_inspect::{
    index::TexturePart,
    questions::{Overlay, OverlayKind, OverlayMarks},
};
use gputape_traces::display::count;

use crate::{
    look::FILTERS,
    theme::{HEAT, MARKS, ROW, VEIL},
    view::View,
    worker::Answer,
};

const KINDS: [(Option<OverlayKind>, &str); 7] = [
    (None, "No overlay"),
    (Some(OverlayKind::Draw), "This draw"),
    (Some(OverlayKind::Wireframe), "Wireframe"),
    (Some(OverlayKind::DepthTest), "Depth test"),
    (Some(OverlayKind::StencilTest), "Stencil test"),
    (Some(OverlayKind::Overdraw), "Overdraw"),
    (Some(OverlayKind::OutOfRange), "NaN or out of range"),
];

/// An overlay that is ready to paint.
pub struct Painted {
    pub image: TextureHandle,
    kind: OverlayKind,
    marks: OverlayMarks,
}

/// Each mark has a pattern or a brightness of its own, besides its colour.
fn colour(kind: OverlayKind, mark: u8, [x, y]: [usize; 2]) -> Color32 {
    let [good, bad, low, high] = MARKS;
    let striped = |colour: Color32, across: usize| match across % 4 {
        0 | 1 => colour,
        _ => Color32::from_rgb(colour.r() / 3, colour.g() / 3, colour.b() / 3),
    };
    match (kind, mark) {
        (_, 0) => VEIL,
        (OverlayKind::Overdraw, _) => HEAT[usize::from(mark - 1).min(HEAT.len() - 1)],
        (OverlayKind::OutOfRange, 1) => striped(high, x),
        (OverlayKind::OutOfRange, 2) => striped(low, y),
        (OverlayKind::OutOfRange, 3) => striped(bad, x + y),
        (OverlayKind::OutOfRange, _) => bad,
        (_, 1) => striped(bad, x + y),
        (OverlayKind::Draw, _) => Color32::TRANSPARENT,
        _ => good,
    }
}

/// No side is longer than `most`. Of the texels that share a pixel, the greatest mark stays.
fn image(kind: OverlayKind, marks: &OverlayMarks, most: usize) -> ColorImage {
    let [width, height] = marks.size.map(|side| side as usize);
    let step = width.max(height).div_ceil(most).max(1);
    let size = [width.div_ceil(step), height.div_ceil(step)];
    let mut kept = vec![0; size[0] * size[1]];
    for (place, &mark) in marks.marks.iter().enumerate() {
        let pixel = &mut kept[place / width / step * size[0] + place % width / step];
        *pixel = mark.max(*pixel);
    }
    // Stripes stay in sight when a large picture is fitted to the panel.
    let stripe = size[0].div_ceil(512);
    let at = |place: usize| [place % size[0] / stripe, place / size[0] / stripe];
    let pixels = kept.iter().enumerate().map(|(place, &mark)| colour(kind, mark, at(place)));
    ColorImage::new(size, pixels.collect())
}

fn sample(ui: &mut Ui, kind: OverlayKind, mark: u8) {
    const CELLS: usize = 8;
    let (rect, _) = ui.allocate_exact_size(egui::Vec2::splat(ROW - 4.0), Sense::hover());
    let side = rect.width() / CELLS as f32;
    for (x, y) in (0..CELLS * CELLS).map(|cell| (cell % CELLS, cell / CELLS)) {
        let cell =
            Rect::from_min_size(rect.min + side * vec2(x as f32, y as f32), vec2(side, side));
        ui.painter().rect_filled(cell, 0.0, colour(kind, mark, [x, y]));
    }
    let stroke = (1.0, ui.visuals().weak_text_color());
    ui.painter().rect_stroke(rect, 0.0, stroke, egui::StrokeKind::Outside);
}

impl Painted {
    /// What the legend says of a texel.
    pub fn name_at(&self, [x, y]: [u32; 2]) -> Option<&str> {
        let OverlayMarks { size: [width, _], marks, legend, .. } = &self.marks;
        let mark = marks.get(y as usize * *width as usize + x as usize).filter(|_| x < *width)?;
        Some(&legend.get(usize::from(mark.checked_sub(1)?))?.name)
    }

    /// Gives the texel that the user has asked to see.
    pub fn legend(&self, ui: &mut Ui) -> Option<[u32; 2]> {
        let mut wanted = None;
        ui.horizontal_wrapped(|ui| {
            for (mark, entry) in (1..).zip(&self.marks.legend) {
                let text = format!("{}: {}", entry.name, count(entry.texels, "texel"));
                if ui.available_size_before_wrap().x < ROW + 7.0 * text.len() as f32 {
                    ui.end_row();
                }
                sample(ui, self.kind, mark);
                if entry.first.is_none() {
                    ui.weak(text);
                } else if ui.link(text).on_hover_text("Show the first one's history").clicked() {
                    wanted = entry.first;
                }
            }
        });
        wanted
    }
}

pub fn menu(ui: &mut Ui, chosen: &mut Option<OverlayKind>) {
    let name =
        KINDS[1..].iter().find(|(kind, _)| kind == chosen).map_or("Overlay", |(_, name)| *name);
    ui.menu_button(name, |ui| {
        for (kind, name) in KINDS {
            ui.selectable_value(chosen, kind, name);
        }
    });
}

pub fn ask(ui: &Ui, view: &View<'_>, kind: OverlayKind, target: TexturePart) -> Answer<Painted> {
    let (context, question) = (ui.ctx().clone(), Overlay { kind, event: view.event, target });
    let most = context.input(|input| input.max_texture_side);
    let paint = move |marks| {
        let image = context.load_texture("overlay", image(kind, &marks, most), FILTERS);
        Painted { image, kind, marks }
    };
    view.ask_then("overlay", question, paint).only_fresh()
}
