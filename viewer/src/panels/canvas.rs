//! A picture that can be zoomed, panned and pointed at.

use eframe::egui::{self, Color32, Mesh, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, pos2, vec2};

use crate::{focus, theme::colours};

const CHECK: f32 = 12.0;

#[derive(Default)]
pub struct Canvas {
    /// Points for each texel. With none, the picture fits.
    pub zoom: Option<f32>,
    /// From the middle of the canvas to that of the picture.
    pan: Vec2,
    pub scale: f32,
    pub hovered: Option<[u32; 2]>,
    pub picked: Option<[u32; 2]>,
    /// The texel that the arrow keys are on, while the picture has the focus.
    cursor: Option<Vec2>,
    /// It is painted over the picture.
    pub overlay: Option<egui::TextureId>,
}

impl Canvas {
    /// Gives the texel that was clicked.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        rect: Rect,
        texture: egui::TextureId,
        size: Vec2,
    ) -> Option<[u32; 2]> {
        let response = ui.allocate_rect(rect, Sense::click_and_drag());
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Picture"));
        let fit = (rect.size() / size).min_elem().max(1e-3);
        // A whole number of points for each texel keeps them square.
        self.scale = self.zoom.unwrap_or(if fit > 2.0 { fit.floor() } else { fit });
        self.pan = if self.zoom.is_some() { self.pan } else { Vec2::ZERO };
        if let Some(pointer) = response.hover_pos() {
            let factor =
                ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 200.0).exp());
            if factor != 1.0 || response.dragged() {
                let scale = limited(self.scale * factor, fit);
                let from_middle = pointer - rect.center();
                self.pan = from_middle - (from_middle - self.pan) * scale / self.scale
                    + response.drag_delta();
                (self.zoom, self.scale) = (Some(scale), scale);
            }
        }
        let cursor = focus::claim_arrows(&response).then(|| self.take_keys(ui, size, fit));
        let (place, painter) = (
            Rect::from_center_size(rect.center() + self.pan, size * self.scale),
            ui.painter_at(rect),
        );
        painter.add(checks(place.intersect(rect), colours(ui).checks));
        for layer in [texture].into_iter().chain(self.overlay) {
            let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
            painter.image(layer, place, whole, Color32::WHITE);
        }
        painter.rect_stroke(
            place,
            0.0,
            ui.visuals().widgets.noninteractive.bg_stroke,
            StrokeKind::Outside,
        );

        let under = response.hover_pos().filter(|it| place.contains(*it));
        let under =
            under.map(|pointer| ((pointer - place.min) / self.scale).min(size - Vec2::splat(1.0)));
        let is_pointed = cursor.is_none() || response.clicked_by(egui::PointerButton::Primary);
        self.hovered = if is_pointed { under } else { cursor }.map(|at| [at.x as u32, at.y as u32]);
        if response.clicked() {
            self.picked = self.hovered;
        }
        if let Some([x, y]) = cursor.and(self.hovered).or(self.picked) {
            let middle = place.min + vec2(x as f32 + 0.5, y as f32 + 0.5) * self.scale;
            let mark = Rect::from_center_size(middle, Vec2::splat(self.scale.max(5.0)));
            for (grow, colour) in [(0.0, Color32::WHITE), (1.0, Color32::BLACK)] {
                painter.rect_stroke(
                    mark.expand(grow),
                    0.0,
                    Stroke::new(1.0, colour),
                    StrokeKind::Outside,
                );
            }
        }
        self.hovered.filter(|_| response.clicked())
    }

    /// The arrows move by a texel, and with Shift by 16. A zoomed picture follows.
    fn take_keys(&mut self, ui: &Ui, size: Vec2, fit: f32) -> Vec2 {
        let stride = if ui.input(|input| input.modifiers.shift) { 16.0 } else { 1.0 };
        let (moved, steps) = (focus::take_arrows(ui, 16.0) * stride, focus::zoom_steps(ui));
        let picked = self.picked.map(|[x, y]| vec2(x as f32, y as f32));
        let from = self.cursor.or(picked).unwrap_or((size / 2.0).floor());
        let cursor = *self.cursor.insert((from + moved).clamp(Vec2::ZERO, size - Vec2::ONE));
        if steps != 0.0 {
            self.scale = limited(self.scale * steps.exp2(), fit);
            self.zoom = Some(self.scale);
        }
        if self.zoom.is_some() && (steps != 0.0 || moved != Vec2::ZERO) {
            self.pan = (size / 2.0 - cursor - Vec2::splat(0.5)) * self.scale;
        }
        cursor
    }
}

fn limited(scale: f32, fit: f32) -> f32 {
    scale.clamp(fit.min(1.0) / 2.0, 256.0_f32.max(fit))
}

fn checks(rect: Rect, greys: [Color32; 2]) -> Mesh {
    let (mut mesh, count) = (Mesh::default(), (rect.size() / CHECK).ceil());
    mesh.add_colored_rect(rect, greys[0]);
    for y in 0..count.y as u32 {
        for x in (y % 2..count.x as u32).step_by(2) {
            let square = Rect::from_min_size(
                rect.min + CHECK * vec2(x as f32, y as f32),
                Vec2::splat(CHECK),
            );
            mesh.add_colored_rect(square.intersect(rect), greys[1]);
        }
    }
    mesh
}
