//! How vertices make primitives, and what their positions tell of each one's fate.
//!
//! No driver says which primitives it clips or culls, so that is worked out here, as the
//! specification has it, from the positions that the driver's vertex stage gave.

use gputape_traces::vocabulary::{Face, FrontFace, PolygonMode, PrimitiveState, PrimitiveTopology};

use super::answer::Unit;
use crate::explain::reason::Reason;

/// The most clip distances that a stage can give.
pub(super) const CLIP_DISTANCES: usize = 8;

/// A vertex after the vertex stage.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Corner {
    pub position: [f32; 4],
    pub clip_distances: [f32; CLIP_DISTANCES],
}

/// Where a primitive lies, if it is not in view.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outside {
    /// `w <= 0`
    Behind,
    /// `x < -w`
    Left,
    /// `x > w`
    Right,
    /// `y < -w`
    Below,
    /// `y > w`
    Above,
    /// `z < 0`
    Near,
    /// `z > w`
    Far,
    /// A clip distance is negative.
    ClipDistance,
    /// Each part of it is beyond one plane or another.
    Corner,
}

/// What becomes of a primitive before it is rasterized.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fate {
    NotFinite,
    Outside(Outside),
    Degenerate,
    Culled,
    Rasterized,
}

impl Fate {
    pub(super) fn reason(self) -> Option<Reason> {
        match self {
            Self::NotFinite => Some(Reason::NanPosition),
            Self::Outside(_) => Some(Reason::OutsideView),
            Self::Degenerate => Some(Reason::Degenerate),
            Self::Culled => Some(Reason::Culled),
            Self::Rasterized => None,
        }
    }
}

/// How many vertices a primitive has, and its kind.
pub(super) fn shape(topology: PrimitiveTopology) -> (usize, Unit) {
    match topology {
        PrimitiveTopology::PointList => (1, Unit::Points),
        PrimitiveTopology::LineList | PrimitiveTopology::LineStrip => (2, Unit::Lines),
        PrimitiveTopology::TriangleList | PrimitiveTopology::TriangleStrip => (3, Unit::Triangles),
    }
}

pub(super) fn is_strip(topology: PrimitiveTopology) -> bool {
    matches!(topology, PrimitiveTopology::LineStrip | PrimitiveTopology::TriangleStrip)
}

/// The vertices of each primitive, one after the other. `None` restarts a strip.
pub(super) fn assemble(topology: PrimitiveTopology, vertices: &[Option<u32>]) -> Vec<u32> {
    let ((corners, _), mut assembled) = (shape(topology), Vec::new());
    for run in vertices.split(Option::is_none) {
        if !is_strip(topology) {
            assembled.extend(run[..run.len() - run.len() % corners].iter().flatten());
            continue;
        }
        for (nth, primitive) in run.windows(corners).enumerate() {
            assembled.extend(primitive.iter().flatten());
            // Every other triangle of a strip would wind the other way.
            if corners == 3 && nth % 2 == 1 {
                let end = assembled.len();
                assembled.swap(end - 2, end - 1);
            }
        }
    }
    assembled
}

/// The planes that clip, in the order of [`distances`].
const PLANES: [Outside; 7] = {
    use Outside::{Above, Behind, Below, Far, Left, Near, Right};
    [Behind, Left, Right, Below, Above, Near, Far]
};
type Distances = [f64; PLANES.len() + CLIP_DISTANCES];

/// How far inside each plane a vertex is.
fn distances(corner: &Corner, state: &PrimitiveState) -> Distances {
    let [x, y, z, w] = corner.position.map(f64::from);
    let [near, far] = if state.unclipped_depth { [0.0; 2] } else { [z, w - z] };
    let view = [w - f64::MIN_POSITIVE, w + x, w - x, w + y, w - y, near, far];
    std::array::from_fn(|plane| match plane.checked_sub(PLANES.len()) {
        None => view[plane],
        Some(own) => corner.clip_distances[own].into(),
    })
}

fn outside(corners: &[Corner], state: &PrimitiveState) -> Option<Outside> {
    let (mut none_inside, mut any_beyond, mut has_corner_in_view) = (u32::MAX, 0, false);
    for corner in corners {
        let (mut inside, mut beyond) = (0, 0);
        for (plane, distance) in distances(corner, state).into_iter().enumerate() {
            inside |= u32::from(distance > 0.0) << plane;
            beyond |= u32::from(distance < 0.0) << plane;
        }
        (none_inside, any_beyond) = (none_inside & !inside, any_beyond | beyond);
        has_corner_in_view |= beyond == 0;
    }
    // What only touches a plane from beyond shows no more than what stays clear of it.
    if none_inside & any_beyond != 0 {
        let plane = PLANES.get((none_inside & any_beyond).trailing_zeros() as usize);
        return Some(plane.copied().unwrap_or(Outside::ClipDistance));
    }
    if has_corner_in_view {
        return None;
    }
    let polygon = corners.iter().map(|corner| distances(corner, state)).collect();
    let planes = (0..u32::BITS as usize).filter(|plane| any_beyond >> plane & 1 == 1);
    planes.fold(polygon, clip).is_empty().then_some(Outside::Corner)
}

/// The part of a polygon that is inside a plane.
fn clip(polygon: Vec<Distances>, plane: usize) -> Vec<Distances> {
    let mut kept = Vec::new();
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        kept.extend((from[plane] >= 0.0).then_some(*from));
        if (from[plane] >= 0.0) != (to[plane] >= 0.0) {
            let share = from[plane] / (from[plane] - to[plane]);
            kept.push(std::array::from_fn(|other| from[other] + share * (to[other] - from[other])));
        }
    }
    kept
}

/// Where a vertex is on the screen, in homogeneous form.
fn on_screen(corner: &Corner) -> [f64; 3] {
    let [x, y, _, w] = corner.position.map(f64::from);
    [x, y, w]
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// How a triangle winds, if it has an area. This holds for one that reaches behind the eye too.
fn winding([a, b, c]: [[f64; 3]; 3]) -> Option<FrontFace> {
    let across = cross(a, b);
    let terms = [0, 1, 2].map(|axis| across[axis] * c[axis]);
    let rounding = 4.0 * f64::EPSILON * terms.iter().map(|term| term.abs()).sum::<f64>();
    let area = terms.iter().sum::<f64>();
    (area.abs() > rounding).then_some(if area > 0.0 { FrontFace::Ccw } else { FrontFace::Cw })
}

/// The winding of the triangles that a pipeline culls.
pub(super) fn culled_winding(state: &PrimitiveState) -> Option<FrontFace> {
    let is_ccw = (state.cull_mode? == Face::Front) == (state.front_face == FrontFace::Ccw);
    Some(if is_ccw { FrontFace::Ccw } else { FrontFace::Cw })
}

pub(super) fn fate(corners: &[Corner], state: &PrimitiveState) -> Fate {
    if corners.iter().any(|corner| !corner.position.iter().all(|value| value.is_finite())) {
        return Fate::NotFinite;
    }
    // A matrix of zeros puts each vertex here, which is on every plane and beyond none.
    if corners.len() > 1 && corners.iter().all(|corner| corner.position == [0.0; 4]) {
        return Fate::Degenerate;
    }
    if let Some(side) = outside(corners, state) {
        return Fate::Outside(side);
    }
    match corners {
        [a, b] if cross(on_screen(a), on_screen(b)) == [0.0; 3] => Fate::Degenerate,
        [a, b, c] => match winding([a, b, c].map(on_screen)) {
            None if state.polygon_mode == PolygonMode::Fill => Fate::Degenerate,
            Some(winding) if Some(winding) == culled_winding(state) => Fate::Culled,
            _ => Fate::Rasterized,
        },
        _ => Fate::Rasterized,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fate_of(positions: &[[f32; 4]], cull_mode: Option<Face>) -> Fate {
        let corner = |&position| Corner { position, ..Corner::default() };
        let state = PrimitiveState { cull_mode, ..PrimitiveState::default() };
        fate(&Vec::from_iter(positions.iter().map(corner)), &state)
    }

    fn flat<const N: usize>(points: [[f32; 2]; N]) -> [[f32; 4]; N] {
        points.map(|[x, y]| [x, y, 0.5, 1.0])
    }

    #[test]
    fn a_strip_keeps_its_winding_and_starts_anew_at_a_restart() {
        let vertices = [Some(0), Some(1), Some(2), Some(3), None, Some(4), Some(5), Some(6)];
        let triangles = assemble(PrimitiveTopology::TriangleStrip, &vertices);
        assert_eq!(triangles, [0, 1, 2, 1, 3, 2, 4, 5, 6]);
        assert_eq!(assemble(PrimitiveTopology::LineStrip, &vertices[2..7]), [2, 3, 4, 5]);
        assert_eq!(assemble(PrimitiveTopology::TriangleList, &vertices[..4]), [0, 1, 2]);
    }

    #[test]
    fn a_triangle_may_miss_the_view_with_no_one_plane_between() {
        let past_the_corner = flat([[0.5, 2.0], [2.0, 0.5], [2.0, 2.0]]);
        assert_eq!(fate_of(&past_the_corner, None), Fate::Outside(Outside::Corner));
        let along_the_edge = flat([[1.0, -1.0], [5.0, -1.0], [1.0, 3.0]]);
        assert_eq!(fate_of(&along_the_edge, None), Fate::Outside(Outside::Right));
        let around_the_view = flat([[-9.0, -9.0], [9.0, -9.0], [0.0, 9.0]]);
        assert_eq!(fate_of(&around_the_view, None), Fate::Rasterized);
    }

    #[test]
    fn a_floor_that_reaches_behind_the_eye_faces_up() {
        let floor = [[0.0, -1.0, -3.0, -2.0], [1.0, -1.0, 3.0, 4.0], [-1.0, -1.0, 3.0, 4.0]];
        assert_eq!(fate_of(&floor, Some(Face::Back)), Fate::Rasterized);
        assert_eq!(fate_of(&floor, Some(Face::Front)), Fate::Culled);
    }

    #[test]
    fn only_what_has_no_extent_at_all_is_degenerate() {
        let [a, b] = [[0.1, 0.7, 0.5, 1.3], [0.3, 0.9, 0.5, 1.7]];
        for positions in [&[a, b, a][..], &[a, b, b], &[a, a], &[[0.0; 4]; 3]] {
            assert_eq!(fate_of(positions, None), Fate::Degenerate, "{positions:?}");
        }
        let speck = flat([[0.5, 0.5], [0.500_001, 0.5], [0.5, 0.500_001]]);
        assert_eq!(fate_of(&speck, None), Fate::Rasterized);
    }
}
