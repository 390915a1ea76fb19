//! A picture that can be zoomed, panned and pointed at.

use eframe::egui::{self, Color32, Mesh, Rect, Sense, Stroke, StrokeKind, Ui, Vec2, pos2, vec2};

use crate::theme::colours;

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
        let response = ui.allocate_rect(rect, Sense::CLICK | Sense::DRAG);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, "Picture"));
        let fit = (rect.size() / size).min_elem().max(1e-3);
        // A whole number of points for each texel keeps them square.
        self.scale = self.zoom.unwrap_or(if fit > 2.0 { fit.floor() } else { fit });
        self.pan = if self.zoom.is_some() { self.pan } else { Vec2::ZERO };
        if let Some(pointer) = response.hover_pos() {
            let factor =
                ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 200.0).exp());
            if factor != 1.0 || response.dragged() {
                let scale = (self.scale * factor).clamp(fit.min(1.0) / 2.0, 256.0_f32.max(fit));
                let from_middle = pointer - rect.center();
                self.pan = from_middle - (from_middle - self.pan) * scale / self.scale
                    + response.drag_delta();
                (self.zoom, self.scale) = (Some(scale), scale);
            }
        }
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
        self.hovered = under.map(|it| [it.x as u32, it.y as u32]);
        if response.clicked() {
            self.picked = self.hovered;
        }
        if let Some([x, y]) = self.picked {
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
