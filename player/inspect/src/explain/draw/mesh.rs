//! A draw's vertices, before and after its vertex stage.

use gputape_replay::{
    Error,
    variants::{Arguments, Isolated, Routed},
};
use gputape_shaders::instrument::{
    naga::{Binding, BuiltIn, ScalarKind},
    vertices::Column,
};
use gputape_traces::vocabulary::PrimitiveTopology;
use serde::{Deserialize, Serialize};

use super::{
    arguments::dropped,
    counting::{Counter, Kept, Logs, Recipe, Tests},
    state::Draw,
    vertices::{Assembly, corners},
};
use crate::explain::reason::Reason;

/// The most words that all rows of a mesh may take, and the most primitives that it may have.
const MOST: u64 = 1 << 25;

/// The vertices that a draw's primitives have. Each instance has a row for each of `vertices`, and
/// the rows of one instance follow those of the last.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mesh {
    /// The pipeline's. A strip has been taken apart.
    pub topology: PrimitiveTopology,
    /// The `vertex_index` of each, in order.
    pub vertices: Vec<u32>,
    /// The `instance_index` of the first rows.
    pub first_instance: u32,
    /// How many instances it holds.
    pub instances: u32,
    /// How many more the draw has, which would be too many.
    pub instances_left_out: u32,
    /// Each row's position in clip space.
    pub positions: Vec<[f32; 4]>,
    /// The vertex stage's inputs, and then its other outputs.
    pub attributes: Vec<MeshAttribute>,
    /// How many corners a primitive has.
    pub corners_each: usize,
    /// The corners of one instance's primitives in turn, as places in `vertices`.
    pub corners: Vec<u32>,
    /// For each primitive of each instance, what keeps it from being rasterized.
    pub lost: Vec<Option<Reason>>,
}

/// An input or an output of a vertex stage.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MeshAttribute {
    /// Its name in the shader, if it has one.
    pub name: Option<String>,
    /// `None` for one that is built in.
    pub location: Option<u32>,
    /// Whether the stage takes it, rather than gives it.
    pub is_input: bool,
    /// How many numbers it has in a row.
    pub components: usize,
    /// Those of each row in turn, as the shader sees them.
    pub values: Vec<f64>,
}

fn attribute(column: &Column, records: &[u32], stride: usize) -> Option<MeshAttribute> {
    let location = match column.binding {
        Binding::BuiltIn(BuiltIn::Position { .. }) => return None,
        Binding::BuiltIn(_) => None,
        Binding::Location { location, .. } => Some(location),
    };
    let value = |&word: &u32| match column.kind {
        ScalarKind::Float => f32::from_bits(word).into(),
        ScalarKind::Sint => word.cast_signed().into(),
        _ => word.into(),
    };
    let values = records.chunks(stride).flat_map(|record| &record[column.words.clone()]).map(value);
    let (name, components) = (column.name.clone(), column.words.len());
    let is_input = column.is_input;
    Some(MeshAttribute { name, location, is_input, components, values: values.collect() })
}

fn arguments(isolated: &Isolated<'_>, draw: &Draw) -> Result<Arguments, Error> {
    let (rig, work) = (&isolated.rig, &draw.work);
    let event = work.event;
    let lacking =
        || Error::Request(format!("event {event} runs no vertex stage, so it has no mesh"));
    let arguments = rig.arguments(&work.command)?.ok_or_else(lacking)?;
    match dropped(rig, work, arguments).filter(|_| work.command != arguments.command()) {
        Some(_) => Ok(Arguments::default()),
        None => Ok(arguments),
    }
}

impl Mesh {
    /// Goes on to one of an isolated pass's works, and runs its vertex stage.
    pub(crate) fn of(
        isolated: &mut Isolated<'_>,
        routed: &Routed,
        position: usize,
    ) -> Result<Self, Error> {
        isolated.advance(position)?;
        let draw = Draw::new(&isolated.works()[position], &routed.pass.created)?;
        let assembly = Assembly::new(&isolated.rig, &draw, arguments(isolated, &draw)?)?;
        let Arguments { first_instance, instance_count, .. } = assembly.arguments;
        let (topology, corners_each) = (draw.state.primitive.topology, assembly.corners_each);
        let mut mesh = Self { topology, first_instance, corners_each, ..Self::default() };
        if instance_count == 0 || assembly.corners.is_empty() {
            return Ok(mesh);
        }
        let kept = Kept::default();
        let counter = Counter::new(isolated, &draw, instance_count, &kept);
        let counting =
            counter.variant(&isolated.rig, Recipe::new(Tests::Neither, Logs::Attributes))?;
        let (log, rows) = (counting.log()?, assembly.vertices.len());
        let size = assembly.primitives().max((rows * log.stride()) as u64);
        mesh.instances = instance_count.min((MOST / size).max(1) as u32);
        mesh.instances_left_out = instance_count - mesh.instances;
        let mut records = Vec::new();
        for instances in assembly.runs(log, mesh.instances) {
            records.extend(assembly.shade(isolated, &counter, &counting, instances)?);
        }
        let shaded = corners(log, &records)?;
        let fates = shaded.chunks(rows).flat_map(|own| assembly.fates(own, &draw.state.primitive));
        mesh.lost = fates.map(|fate| fate.reason()).collect();
        mesh.positions = shaded.iter().map(|corner| corner.position).collect();
        let attributes = log.columns.iter().map(|column| attribute(column, &records, log.stride()));
        mesh.attributes = attributes.flatten().collect();
        Ok(Self { vertices: assembly.vertices, corners: assembly.corners, ..mesh })
    }
}
