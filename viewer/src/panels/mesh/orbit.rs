//! A shape as a wireframe that can be turned and zoomed.

use eframe::egui::{self, Key, Pos2, Rect, Sense, Stroke, Ui, Vec2, vec2};

use super::shapes::{Edges, Point, Shape, bounds};
use crate::{
    focus,
    theme::{ROW, colours},
};

/// In radians, for a point of dragging and for a key.
const TURN_BY_DRAG: f32 = 0.01;
const TURN_BY_KEY: f32 = std::f32::consts::PI / 12.0;

const MOST_CROSSES: usize = 2000;

/// From where a shape is seen.
#[derive(Clone, Copy, PartialEq)]
pub struct Orbit {
    /// About the upright axis, and then about the level one.
    angles: Vec2,
    zoom: f32,
}

impl Default for Orbit {
    fn default() -> Self {
        Self { angles: vec2(-2.0, 1.0) * TURN_BY_KEY, zoom: 1.0 }
    }
}

/// What is drawn.
pub struct Scene<'a> {
    pub name: &'a str,
    pub shape: &'a Shape,
    pub edges: &'a Edges,
    pub selected: Option<usize>,
    /// The rows that have a NaN or an infinity.
    pub non_finite: &'a [usize],
    /// Whether to make room for the frustum too.
    pub fits_frustum: bool,
}

impl Orbit {
    pub const FRONT: Self = Self { angles: Vec2::ZERO, zoom: 1.0 };

    fn change(&mut self, turn: Vec2, factor: f32) {
        (self.angles, self.zoom) = (self.angles + turn, (self.zoom * factor).clamp(0.2, 500.0));
    }

    pub fn take_keys(&mut self, ui: &Ui) {
        if ui.ctx().text_edit_focused() {
            return;
        }
        let presses = |key| {
            ui.input(|input| if input.modifiers.command { 0 } else { input.num_presses(key) })
                as f32
        };
        let turn = vec2(presses(Key::D) - presses(Key::A), presses(Key::S) - presses(Key::W));
        self.change(turn * TURN_BY_KEY, 1.4_f32.powf(focus::zoom_steps(ui)));
    }

    /// Gives the row whose vertex was clicked.
    pub fn ui(&mut self, ui: &mut Ui, rect: Rect, scene: &Scene<'_>) -> Option<usize> {
        let response = ui.allocate_rect(rect, Sense::CLICK | Sense::DRAG);
        let degrees = self.angles * 180.0 / std::f32::consts::PI;
        let name =
            format!("{}, turned by {:.0} and {:.0} degrees", scene.name, degrees.x, degrees.y);
        response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Image, true, &name));
        let wheel =
            ui.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / 200.0).exp());
        self.change(
            response.drag_delta() * TURN_BY_DRAG,
            if response.hovered() { wheel } else { 1.0 },
        );
        let below_name = rect.with_min_y(rect.top() + ROW);
        let (project, points) = (self.projection(below_name, scene), &scene.shape.points);
        paint(ui, rect, scene, &project);
        let pointer = response.interact_pointer_pos().filter(|_| response.clicked())?;
        let distance =
            |row: &usize| project(points[*row]).map_or(f32::MAX, |at| at.distance(pointer));
        let nearest = scene
            .edges
            .keys()
            .flatten()
            .copied()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.filter(|row| distance(row) < 12.0)
    }

    fn projection(self, rect: Rect, scene: &Scene<'_>) -> impl Fn(Point) -> Option<Pos2> + use<> {
        let frustum = scene.shape.frustum.iter().flatten().filter(|_| scene.fits_frustum);
        let [low, high] = bounds(scene.shape.bounds.iter().chain(frustum));
        let middle = [0, 1, 2].map(|axis| low[axis] / 2.0 + high[axis] / 2.0);
        let radius = (0..3).map(|axis| high[axis] - middle[axis]).fold(0.0, f32::hypot);
        let scale =
            self.zoom * 0.5 * rect.size().min_elem() / if radius > 0.0 { radius } else { 1.0 };
        let ((sin_x, cos_x), (sin_y, cos_y)) = (self.angles.x.sin_cos(), self.angles.y.sin_cos());
        move |point| {
            let [x, y, z] = [0, 1, 2].map(|axis| point[axis] - middle[axis]);
            let (x, z) = (x * cos_x + z * sin_x, z * cos_x - x * sin_x);
            Some(rect.center() + scale * vec2(x, z * sin_y - y * cos_y)).filter(|at| at.is_finite())
        }
    }
}

fn paint(ui: &Ui, rect: Rect, scene: &Scene<'_>, project: &impl Fn(Point) -> Option<Pos2>) {
    let (painter, colours, visuals) = (ui.painter_at(rect), colours(ui), ui.visuals());
    painter.rect_filled(rect, 3.0, visuals.extreme_bg_color);
    let line = |ends: [Point; 2], stroke: Stroke| match ends.map(project) {
        [Some(from), Some(to)] if from.distance_sq(to) < 0.25 => {
            painter.rect_filled(Rect::from_center_size(from, Vec2::splat(2.0)), 0.0, stroke.color);
        }
        [Some(from), Some(to)] => _ = painter.line_segment([from, to], stroke),
        _ => {}
    };
    if let Some(frustum) = &scene.shape.frustum {
        for (corner, bit) in (0..8).flat_map(|corner| [1, 2, 4].map(|bit| (corner, bit))) {
            if corner & bit == 0 {
                line(
                    [frustum[corner], frustum[corner | bit]],
                    Stroke::new(1.5, visuals.weak_text_color()),
                );
            }
        }
    }
    let marks_lost = scene.shape.frustum.is_some();
    for is_lost in [true, false] {
        let stroke =
            Stroke::new(1.0, if is_lost && marks_lost { colours.write } else { colours.read });
        for (rows, _) in scene.edges.iter().filter(|(_, own)| **own == is_lost) {
            line(rows.map(|row| scene.shape.points[row]), stroke);
        }
    }
    let place = |row: usize| project(*scene.shape.points.get(row)?);
    for at in scene.non_finite.iter().take(MOST_CROSSES).filter_map(|&row| place(row)) {
        for arm in [vec2(3.0, 3.0), vec2(3.0, -3.0)] {
            painter.line_segment([at - arm, at + arm], (1.5, colours.error));
        }
    }
    if let Some(at) = scene.selected.and_then(place) {
        painter.circle_stroke(at, 5.0, Stroke::new(2.0, colours.cursor));
    }
    let (corner, font) =
        (rect.left_top() + vec2(6.0, 4.0), egui::TextStyle::Small.resolve(ui.style()));
    painter.text(corner, egui::Align2::LEFT_TOP, scene.name, font, visuals.text_color());
}
