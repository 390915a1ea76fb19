//! The marks of the timeline. Each differs from the others in its shape or its place, too.

use eframe::egui::{self, Color32, Mesh, Painter, Rangef, Rect, Sense, Shape, Ui, pos2, vec2};
use gputape_inspect::index::Activity;
use gputape_traces::analysis::Access;

use crate::theme::{Colours, colours};

/// The width of a cross, a triangle or a ring.
const SIGN: f32 = 8.0;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Mapped,
    Bind,
    Read,
    Write,
    Scope,
    Slow,
    Destroy,
    Caught,
    Error,
}

impl Mark {
    pub fn of(activity: Activity) -> &'static [Self] {
        match activity {
            Activity::Use(Access::Bind, _) => &[Self::Bind],
            Activity::Use(Access::Read, _) => &[Self::Read],
            Activity::Use(Access::Write, _) => &[Self::Write],
            Activity::Use(Access::ReadWrite, _) => &[Self::Read, Self::Write],
            Activity::Mapped => &[Self::Mapped],
            Activity::Refused => &[Self::Error],
        }
    }

    /// The part of a lane that it takes.
    pub fn rows(self, lane: Rangef) -> Rangef {
        let [from, to] = match self {
            Self::Write => [0.05, 0.45],
            Self::Read => [0.55, 0.95],
            Self::Bind => [0.35, 0.65],
            _ => [0.0, 1.0],
        };
        Rangef::new(egui::lerp(lane, from).round(), egui::lerp(lane, to).round())
    }
}

/// Gathers marks, so that their rectangles are one mesh.
pub struct Marks {
    pub colours: &'static Colours,
    mesh: Mesh,
    signs: Vec<Shape>,
}

impl Marks {
    pub fn new(ui: &Ui) -> Self {
        Self { colours: colours(ui), mesh: Mesh::default(), signs: Vec::new() }
    }

    pub fn fill(&mut self, x: Rangef, y: Rangef, colour: Color32) {
        let [x, y] = [x, y].map(|side| side.min.round()..=side.max.round());
        self.mesh.add_colored_rect(Rect::from_x_y_ranges(x, y), colour);
    }

    fn outline(&mut self, x: Rangef, y: Rangef, colour: Color32) {
        self.fill(x, y, colour.gamma_multiply(0.25));
        let edges = |side: Rangef| {
            [Rangef::new(side.min, side.min + 1.0), Rangef::new(side.max - 1.0, side.max)]
        };
        edges(x).into_iter().for_each(|edge| self.fill(edge, y, colour));
        edges(y).into_iter().for_each(|edge| self.fill(x, edge, colour));
    }

    pub fn add(&mut self, mark: Mark, x: Rangef, lane: Rangef) {
        let (y, colours) = (mark.rows(lane), self.colours);
        let (middle, half) = (pos2(x.center(), y.center()), SIGN / 2.0);
        match mark {
            Mark::Mapped => self.outline(x, y, colours.map),
            Mark::Scope => self.outline(x, y, colours.warning),
            Mark::Bind => self.fill(x, y, colours.bind),
            Mark::Read => self.fill(x, y, colours.read),
            Mark::Write => self.fill(x, y, colours.write),
            Mark::Destroy => {
                self.fill(Rangef::point(middle.x).expand(1.0), y, colours.cursor);
                for edge in [y.min + 1.0, y.max - 1.0] {
                    self.fill(
                        Rangef::point(middle.x).expand(3.0),
                        Rangef::point(edge).expand(1.0),
                        colours.cursor,
                    );
                }
            }
            Mark::Slow => {
                let corners = [(-half, 0.0), (half, 0.0), (0.0, SIGN - 1.0)];
                let corners = corners.map(|(dx, dy)| pos2(middle.x + dx, y.min + dy));
                self.signs.push(Shape::convex_polygon(
                    corners.into(),
                    colours.warning,
                    egui::Stroke::NONE,
                ));
            }
            Mark::Caught => {
                self.signs.push(Shape::circle_stroke(middle, half - 0.5, (1.5, colours.warning)))
            }
            Mark::Error => {
                for slope in [half, -half] {
                    let ends = [middle - vec2(half, slope), middle + vec2(half, slope)];
                    self.signs.push(Shape::line_segment(ends, (2.0, colours.error)));
                }
            }
        }
    }

    pub fn paint(self, painter: &Painter) {
        painter.add(self.mesh);
        painter.extend(self.signs);
    }
}

/// For a layout from right to left.
pub fn legend(ui: &mut Ui, entries: &[(Mark, &str)]) {
    ui.spacing_mut().item_spacing.x = 4.0;
    for &(mark, name) in entries.iter().rev() {
        if ui.available_width() < 90.0 {
            return;
        }
        ui.weak(name);
        let (place, mut marks) =
            (ui.allocate_exact_size(vec2(14.0, 14.0), Sense::hover()).0, Marks::new(ui));
        if mark < Mark::Scope {
            marks.fill(
                place.x_range(),
                Rangef::point(place.center().y).expand(1.0),
                marks.colours.lifetime,
            );
        }
        marks.add(mark, place.x_range().shrink(3.0), place.y_range());
        marks.paint(ui.painter());
        ui.add_space(4.0);
    }
}
