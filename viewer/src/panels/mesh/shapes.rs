//! A mesh as points and edges in space, before and after the vertex stage.

use std::collections::BTreeMap;

use gputape_inspect::questions::{Mesh, MeshAttribute};

pub type Point = [f32; 3];

/// More would slow the window.
const MOST_PRIMITIVES: usize = 15_000;

/// Two rows, and whether each primitive that has this edge is lost before rasterization.
pub type Edges = BTreeMap<[usize; 2], bool>;

/// The edges of all primitives, or of every so many.
pub fn edges(mesh: &Mesh) -> (Edges, usize) {
    let (each, mut edges) = (mesh.corners_each.max(1), Edges::new());
    let (step, in_one) =
        (mesh.lost.len().div_ceil(MOST_PRIMITIVES).max(1), mesh.corners.len() / each);
    for (nth, lost) in mesh.lost.iter().enumerate().step_by(step) {
        let first_row = nth / in_one * mesh.vertices.len();
        let corners = &mesh.corners[nth % in_one * each..][..each];
        for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let rows = [from.min(to), from.max(to)].map(|corner| first_row + corner as usize);
            *edges.entry(rows).or_insert(true) &= lost.is_some();
        }
    }
    (edges, step)
}

/// Each row's point, and the box around those that are finite.
pub struct Shape {
    pub points: Vec<Point>,
    pub bounds: [Point; 2],
    /// The corners of what is in view: bits 0, 1 and 2 are right, top and far.
    pub frustum: Option<[Point; 8]>,
}

pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Point>) -> [Point; 2] {
    let mut finite = points.into_iter().filter(|point| point.iter().all(|value| value.is_finite()));
    let first = finite.next().copied().unwrap_or_default();
    finite.fold([first; 2], |[low, high], point| {
        [
            [0, 1, 2].map(|axis| low[axis].min(point[axis])),
            [0, 1, 2].map(|axis| high[axis].max(point[axis])),
        ]
    })
}

/// Whether an attribute could hold positions.
pub fn is_place(attribute: &MeshAttribute) -> bool {
    attribute.is_input && attribute.components >= 2
}

/// The input that likeliest does.
pub fn likeliest_place(mesh: &Mesh) -> Option<usize> {
    let places = mesh.attributes.iter().enumerate().filter(|(_, attribute)| is_place(attribute));
    let is_named_so = |name: &String| name.to_lowercase().contains("pos");
    let best =
        places.min_by_key(|(_, own)| (!own.name.as_ref().is_some_and(is_named_so), own.location));
    best.map(|(index, _)| index)
}

impl Shape {
    fn new(points: Vec<Point>, frustum: Option<[Point; 8]>) -> Self {
        Self { bounds: bounds(&points), points, frustum }
    }

    pub fn of_input(attribute: &MeshAttribute) -> Self {
        let point =
            |values: &[f64]| [0, 1, 2].map(|axis| values.get(axis).map_or(0.0, |&own| own as f32));
        Self::new(attribute.values.chunks(attribute.components).map(point).collect(), None)
    }

    /// With perspective, w is the distance from the eye, so that what is behind it has a place too.
    /// Depth runs away from the viewer, along -z.
    pub fn of_clip_space(positions: &[[f32; 4]]) -> Self {
        let sides = |corner: usize| [1, 2].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 });
        let Some(planes) = near_and_far(positions) else {
            let divided = positions.iter().map(|&[x, y, z, w]| [x / w, y / w, -z / w.abs()]);
            let corner = |corner| [sides(corner)[0], sides(corner)[1], -((corner / 4) as f32)];
            return Self::new(divided.collect(), Some(std::array::from_fn(corner)));
        };
        let corner = |corner| {
            let ([x, y], w) = (sides(corner), planes[corner / 4]);
            [x * w, y * w, -w]
        };
        let points = positions.iter().map(|&[x, y, _, w]| [x, y, -w]);
        Self::new(points.collect(), Some(std::array::from_fn(corner)))
    }
}

/// The w of the two planes, if the positions have a perspective. The far one is kept near the mesh.
fn near_and_far(positions: &[[f32; 4]]) -> Option<[f32; 2]> {
    let finite = || positions.iter().filter(|position| position.iter().all(|own| own.is_finite()));
    let [_, _, near_z, near_w] = *finite().min_by(|a, b| a[3].total_cmp(&b[3]))?;
    let [_, _, far_z, far_w] = *finite().max_by(|a, b| a[3].total_cmp(&b[3]))?;
    let reach = 1.5 * near_w.abs().max(far_w.abs());
    if far_w - near_w <= 1e-4 * reach {
        // It faces the eye squarely, and tells nothing of the planes.
        return (far_w != 1.0 && reach > 0.0).then_some([0.0, reach]);
    }
    // In any perspective, z is a line in w. The planes are where that is 0, and where it is w.
    let slope = (far_z - near_z) / (far_w - near_w);
    let offset = near_z - slope * near_w;
    let planes = [-offset / slope, offset / (1.0 - slope)];
    let [a, b] = planes.map(|w| if w > 0.0 && w.is_finite() { w } else { f32::INFINITY });
    let near = Some(a.min(b)).filter(|near| near.is_finite()).unwrap_or(0.0);
    Some([near, a.max(b).min(reach.max(2.0 * near))])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_planes_are_found_with_depth_either_way() {
        let forwards = [2.0, 8.0].map(|w| [0.0, 0.0, (w - 1.0) * 10.0 / 9.0, w]);
        let [near, far] = near_and_far(&forwards).unwrap();
        assert!((near - 1.0).abs() < 1e-4 && (far - 10.0).abs() < 1e-4, "{near} {far}");
        let reversed_and_endless = [2.0, 8.0].map(|w| [0.0, 0.0, 0.5, w]);
        assert_eq!(near_and_far(&reversed_and_endless), Some([0.5, 12.0]));
        assert_eq!(near_and_far(&[[0.0, 0.0, 0.2, 1.0], [0.0, 0.0, 0.7, 1.0]]), None);
    }
}
