//! Reads the results of queries, and puts them back.
//!
//! No call sets a query's result. An occlusion count is put back by drawing so many samples.

use gputape_traces::{
    snapshot::{Contents, Step},
    vocabulary::*,
};

use super::{
    Alias, Aliased, Done, Fault,
    alias::cannot,
    read::Reading,
    read_by_shader::{draw, onto},
    result::Executed,
};

/// The side of the target that is drawn to.
const SIDE: u32 = 256;
/// Drawing more than this for one query set would look like a hang.
const MOST_SAMPLES: u64 = 1 << 34;

const COVER: &str = "
    @vertex fn cover(@builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
        return vec4f(4 * vec2f(f32(index == 1), f32(index == 2)) - 1, 0, 1);
    }
    @fragment fn paint() -> @location(0) vec4f { return vec4f(); }";

fn counts(bytes: &[u8]) -> impl Iterator<Item = u64> + Clone {
    bytes.as_chunks().0.iter().map(|count| u64::from_le_bytes(*count))
}

fn can_be_drawn(bytes: &[u8]) -> bool {
    counts(bytes).fold(0, u64::saturating_add) <= MOST_SAMPLES
}

/// Whole targets, whole rows and then a part of a row.
fn drawing(samples: u64) -> impl Iterator<Item = Command> {
    let (area, side) = (u64::from(SIDE * SIDE), u64::from(SIDE));
    let rectangles =
        [[side, side, samples / area], [side, samples % area / side, 1], [samples % side, 1, 1]];
    rectangles.into_iter().filter(|sizes| !sizes.contains(&0)).flat_map(|sizes| {
        let [width, height, instance_count] = sizes.map(|size| size as u32);
        [
            SetScissorRect { x: 0, y: 0, width, height }.into(),
            Draw { vertex_count: 3, instance_count, ..Default::default() }.into(),
        ]
    })
}

impl Alias<'_> {
    pub(super) fn query_contents(
        &self,
        query_set: QuerySetId,
        &CreateQuerySet { id, ty, count, .. }: &CreateQuerySet,
    ) -> Result<Contents, Fault> {
        match ty {
            // They are never compared, and one that was never taken resolves to zero.
            QueryType::Timestamp => return Ok(Contents::default()),
            QueryType::PipelineStatistics => return cannot("statistics cannot be put back"),
            QueryType::Occlusion => {}
        }
        let mut reading = Reading::new(self);
        let resolved = reading.work.id();
        let (size, usage) =
            (8 * u64::from(count), BufferUsage::QUERY_RESOLVE | BufferUsage::COPY_SRC);
        let device = reading.device;
        reading.work.run(CreateBuffer {
            id: resolved,
            device,
            size,
            usage,
            ..Default::default()
        })?;
        reading.submit(|work, encoder| {
            work.run(ResolveQuerySet {
                encoder,
                query_set,
                query_count: count,
                destination: resolved,
                ..Default::default()
            })
        })?;
        let copy = |encoder, destination| CopyBufferToBuffer {
            encoder,
            source: resolved,
            destination,
            ..Default::default()
        };
        let mut bytes = Vec::new();
        reading.stage(size, copy, |staged| bytes = staged.to_vec())?;
        let used = bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last / 8 + 1);
        bytes.truncate(8 * used);
        if !can_be_drawn(&bytes) {
            return cannot("its counts are too large to be put back");
        }
        let call = RestoreQueries { query_set: id, data: Payload::of(&bytes) };
        let uploads = Vec::from_iter((used > 0).then(|| Step::owning(call, bytes)));
        Ok(Contents { uploads, ..Contents::default() })
    }

    /// Runs `RestoreQueries` with this payload.
    pub fn restore_queries(&self, data: &[u8]) -> Executed {
        let Aliased::QuerySet(query_set, _) = self.of else {
            return cannot("it is not a query set");
        };
        if !data.len().is_multiple_of(8) || !can_be_drawn(data) {
            return cannot("its data must be counts of 64 bits, of at most 2^34 together");
        }
        let restore = || {
            let mut reading = Reading::new(self);
            let (format, device) = (TextureFormat::R8Unorm, reading.device);
            let (_, view) = reading.target(format, [SIDE; 2])?;
            let work = &mut reading.work;
            let (module, pipeline) = (work.id(), work.id());
            let shader = CreateShaderModule { id: module, device, ..Default::default() };
            work.run_with(shader, COVER.as_bytes())?;
            let stage = ProgrammableStage { module, ..Default::default() };
            work.run(CreateRenderPipeline {
                id: pipeline,
                device,
                vertex: stage.clone(),
                fragment: Some(stage),
                targets: vec![Some(ColorTargetState { format, ..Default::default() })],
                ..Default::default()
            })?;
            let mut commands = vec![SetRenderPipeline { pipeline }.into()];
            for (query_index, samples) in (0..).zip(counts(data)) {
                commands.push(BeginOcclusionQuery { query_index }.into());
                commands.extend(drawing(samples));
                commands.push(EndOcclusionQuery {}.into());
            }
            let target = ColorAttachment { view, load_op: LoadOp::Clear, ..Default::default() };
            let pass = BeginRenderPass { occlusion_query_set: Some(query_set), ..onto(target) };
            reading.submit(|work, encoder| draw(work, encoder, pass, &commands))
        };
        Ok(restore().map_or_else(
            |why| Done::raising(ErrorKind::Validation, why, "RestoreQueries", ""),
            |()| Done::default(),
        ))
    }
}
