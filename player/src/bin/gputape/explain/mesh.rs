//! `--mesh`: a draw's vertices as a Wavefront OBJ file.

use std::{fmt::Write, path::Path};

use gputape::{
    Inspector,
    questions::{DrawMesh, Mesh, Unit},
};

use crate::{
    asking::ask,
    output::{spare_trace, write_file},
    terminal::{self, count},
};

/// Writes the file, and gives what to say of it.
pub fn write(inspector: &Inspector, question: DrawMesh, file: &Path) -> anyhow::Result<String> {
    spare_trace(inspector.trace(), file)?;
    let mesh = ask(inspector, question)?.mesh;
    write_file(file, obj(&mesh, question)?.as_bytes())?;
    if mesh.instances_left_out > 0 {
        let left_out = Unit::Instances.count(mesh.instances_left_out.into());
        terminal::complain(
            "warning",
            format_args!("the mesh lacks its last {left_out}: it is too large"),
        );
    }
    let vertices = Unit::Vertices.count(mesh.positions.len() as u64);
    let primitives = count(mesh.lost.len() as u64, "primitive");
    Ok(format!("Wrote {vertices} and {primitives} to {}", file.display()))
}

/// Where a vertex is in normalized device coordinates, if it is in front of the eye.
fn divided([x, y, z, w]: [f32; 4]) -> Option<[f32; 3]> {
    let divided = [x / w, y / w, z / w];
    (w > 0.0 && w.is_finite() && divided.iter().all(|value| value.is_finite())).then_some(divided)
}

fn obj(mesh: &Mesh, DrawMesh { event, draw }: DrawMesh) -> Result<String, std::fmt::Error> {
    let mut text = format!("# Event {event}, draw {draw}, after the vertex stage: x/w, y/w, z/w\n");
    let element = ["p", "l", "f"][mesh.corners_each.clamp(1, 3) - 1];
    let rows = mesh.vertices.len().max(1);
    for (nth, positions) in mesh.positions.chunks(rows).enumerate() {
        writeln!(text, "o instance_{}", mesh.first_instance.wrapping_add(nth as u32))?;
        for (vertex, &position) in mesh.vertices.iter().zip(positions) {
            let [x, y, z, w] = position;
            let divided = divided(position);
            if divided.is_none() {
                writeln!(text, "# Vertex {vertex} is not divided: it is at {x} {y} {z} {w}")?;
            }
            // Readers take no NaN and no infinity.
            let finite = [x, y, z].map(|value| if value.is_finite() { value } else { 0.0 });
            let [x, y, z] = divided.unwrap_or(finite);
            writeln!(text, "v {x} {y} {z}")?;
        }
        for corners in mesh.corners.chunks(mesh.corners_each) {
            text.push_str(element);
            for &corner in corners {
                write!(text, " {}", nth * rows + corner as usize + 1)?;
            }
            text.push('\n');
        }
    }
    Ok(text)
}
