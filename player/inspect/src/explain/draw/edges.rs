//! Draws lines between positions in clip space, for a wireframe.

/// A mark for each texel, of which the greatest stays.
pub(super) struct Edges {
    size: [u32; 2],
    pub marks: Vec<u8>,
}

/// What is left of a line inside the view.
fn clip([from, to]: [[f64; 4]; 2]) -> Option<[[f64; 4]; 2]> {
    let distances = |[x, y, z, w]: [f64; 4]| [w + x, w - x, w + y, w - y, z, w - z];
    let (mut start, mut end) = (0.0_f64, 1.0_f64);
    for (first, second) in distances(from).into_iter().zip(distances(to)) {
        match (first >= 0.0, second >= 0.0) {
            (true, true) => {}
            (true, false) => end = end.min(first / (first - second)),
            (false, true) => start = start.max(first / (first - second)),
            (false, false) => return None,
        }
    }
    let along = |far: f64| std::array::from_fn(|axis| from[axis] + far * (to[axis] - from[axis]));
    (start <= end).then(|| [along(start), along(end)])
}

impl Edges {
    pub(super) fn new(size: [u32; 2]) -> Self {
        Self { size, marks: vec![0; size[0] as usize * size[1] as usize] }
    }

    /// The viewport is its left, top, width and height.
    pub(super) fn add(&mut self, ends: [[f32; 4]; 2], viewport: [f32; 4], mark: u8) {
        let Some(ends) = clip(ends.map(|end| end.map(f64::from))) else { return };
        let [left, top, width, height] = viewport.map(f64::from);
        let [from, to] = ends.map(|[x, y, _, w]| {
            [left + (1.0 + x / w) / 2.0 * width, top + (1.0 - y / w) / 2.0 * height]
        });
        if !from.iter().chain(&to).all(|number| number.is_finite()) {
            return;
        }
        // No viewport is longer.
        let steps = (to[0] - from[0]).abs().max((to[1] - from[1]).abs()).ceil().clamp(1.0, 65536.0);
        for step in 0..=steps as u32 {
            let [x, y] = [0, 1].map(|axis| {
                let (at, side) = (
                    from[axis] + (to[axis] - from[axis]) * f64::from(step) / steps,
                    self.size[axis],
                );
                // An edge on the picture's own stays in sight.
                (-0.5..=f64::from(side) + 0.5)
                    .contains(&at)
                    .then(|| (at as u32).min(side - 1) as usize)
            });
            if let Some((x, y)) = x.zip(y) {
                let own = &mut self.marks[y * self.size[0] as usize + x];
                *own = mark.max(*own);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_ends_where_it_leaves_the_view() {
        let (mut edges, viewport) = (Edges::new([4, 2]), [0.0, 0.0, 4.0, 2.0]);
        edges.add([[-9.0, 0.5, 0.0, 1.0], [-0.25, 0.5, 0.0, 1.0]], viewport, 1);
        edges.add([[0.75, -0.5, 0.5, 1.0], [-0.75, -0.5, -1.5, 1.0]], viewport, 2);
        edges.add([[f32::NAN; 4], [0.0, 0.0, 0.0, 1.0]], viewport, 3);
        assert_eq!(edges.marks, [1, 1, 0, 0, 0, 0, 2, 2]);
    }
}
