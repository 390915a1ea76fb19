//! Marks the texels that a draw covers, passes at, or has its edges on.

use std::{
    collections::{HashMap, hash_map::Entry},
    ops::Range,
};

use gputape_replay::{
    Error, Part, Texels,
    variants::{Change, Isolated, Rig, Routed, Variant},
};
use gputape_shaders::instrument::Editor;
use gputape_traces::{
    texel::Decoder,
    vocabulary::{
        BeginRenderPass, ColorAttachment, Command, CreateTexture, Extent, LoadOp, MultisampleState,
        ShaderStage, TextureFormat,
    },
};

use super::{
    counting::{Counter, Kept, Logs, Recipe, Tests, adding},
    edges::Edges,
    mesh::Mesh,
    state::Draw,
};

/// The marks of an overlay that has two.
pub(crate) const LOST: u8 = 1;
pub(crate) const KEPT: u8 = 2;

/// Which test an overlay is of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tested {
    Everything,
    Depth,
    Stencil,
}

/// Some works of a pass, for which one mark is found for each texel.
pub(crate) struct Marker<'a, 'seeker> {
    pub isolated: &'a mut Isolated<'seeker>,
    pub routed: &'a Routed,
    pub positions: Range<usize>,
}

fn counts(texels: &Texels) -> Vec<f64> {
    let Some(decoder) = Decoder::of(texels.format) else { return Vec::new() };
    let count = |texel: &[u8]| if texel[..2] == [0, 0] { 0.0 } else { decoder.values(texel)[0] };
    texels.bytes.chunks_exact(decoder.bytes()).map(count).collect()
}

fn raise(marks: &mut Vec<u8>, counts: &[f64], mark: u8) {
    marks.resize(counts.len(), 0);
    let counted = marks.iter_mut().zip(counts).filter(|(_, count)| **count > 0.0);
    counted.for_each(|(own, _)| *own = mark.max(*own));
}

/// A draw's pipeline with no tests, and a fragment stage that adds 1.
fn rasterizing(rig: &Rig, draw: &Draw, culls: bool) -> Result<Variant, Error> {
    let mut state = draw.state.clone();
    state.primitive.cull_mode.take_if(|_| !culls);
    (state.depth_stencil, state.multisample) = (None, MultisampleState::default());
    state.targets = vec![Some(adding(TextureFormat::R16Float))];
    let stage =
        rig.fragment_stage("@fragment fn main() -> @location(0) vec4f { return vec4f(1); }")?;
    let shaders =
        vec![(ShaderStage::Fragment, Editor::new(&stage).finish().map_err(Error::Request)?)];
    rig.variant(
        &draw.work,
        Change { descriptor: Some(state.put_in(&draw.pipeline)), shaders, buffers: 0 },
    )
}

impl Marker<'_, '_> {
    fn draw(&self, position: usize) -> Result<Draw, Error> {
        Draw::new(&self.isolated.works()[position], &self.routed.pass.created)
    }

    /// How many primitives cover the centre of each texel. Unless it `culls`, that is with both
    /// faces and with no scissor.
    pub(crate) fn coverage(
        &self,
        [width, height]: [u32; 2],
        culls: bool,
    ) -> Result<Vec<f64>, Error> {
        let (rig, mut variants, mut commands) =
            (&self.isolated.rig, HashMap::new(), Vec::<Command>::new());
        for position in self.positions.clone() {
            let draw = self.draw(position)?;
            let variant = match variants.entry(draw.pipeline.object) {
                Entry::Occupied(made) => made.into_mut(),
                Entry::Vacant(free) => free.insert(rasterizing(rig, &draw, culls)?),
            };
            commands.extend(rig.settings(&draw.work, variant, &[])?);
            commands.extend((!culls).then(|| draw.whole_scissor().into()));
            commands.push(draw.work.command);
        }
        let (size, format) =
            (Extent { width, height, depth_or_array_layers: 1 }, TextureFormat::R16Float);
        let (texture, view) = rig.texture(&CreateTexture { size, format, ..Default::default() })?;
        let target = ColorAttachment { view, load_op: LoadOp::Clear, ..Default::default() };
        let pass = BeginRenderPass { color_attachments: vec![Some(target)], ..Default::default() };
        rig.submit(|encoder| rig.pass(encoder, Some(&pass), &commands))?;
        Ok(counts(&rig.read_texture(texture, Part::default())?))
    }

    /// [`KEPT`] where a fragment passes the test, and [`LOST`] where all that meet it fail.
    pub(crate) fn tested(&mut self, size: [u32; 2], tested: Tested) -> Result<Vec<u8>, Error> {
        let (mut marks, kept) = (vec![0; size[0] as usize * size[1] as usize], Kept::default());
        if tested == Tested::Everything {
            raise(&mut marks, &self.coverage(size, false)?, LOST);
        }
        for position in self.positions.clone() {
            self.isolated.advance(position)?;
            let draw = self.draw(position)?;
            let stencil = Tests::Stencil { depth_fails: false };
            let runs = match tested {
                Tested::Everything => vec![(Tests::All, KEPT)],
                Tested::Depth => vec![(stencil, LOST), (Tests::All, KEPT)],
                Tested::Stencil => vec![(Tests::Neither, LOST), (stencil, KEPT)],
            };
            let counter = Counter::new(self.isolated, &draw, 0, &kept);
            for (tests, mark) in runs {
                let counting =
                    counter.variant(&self.isolated.rig, Recipe::new(tests, Logs::Nothing))?;
                counter.count(self.isolated, &counting, Vec::new())?;
                raise(&mut marks, &counts(&counting.read_marks(&self.isolated.rig)?), mark);
            }
        }
        Ok(marks)
    }

    /// The edges of the primitives: [`LOST`] for those that are culled.
    pub(crate) fn wireframe(&mut self, size: [u32; 2]) -> Result<Vec<u8>, Error> {
        let mut edges = Edges::new(size);
        for position in self.positions.clone() {
            let (mesh, draw) =
                (Mesh::of(self.isolated, self.routed, position)?, self.draw(position)?);
            if mesh.instances_left_out > 0 {
                return Err(Error::Request("it has too many primitives for a wireframe".into()));
            }
            let viewport = draw.setting(|command| match command {
                Command::SetViewport(set) => Some([set.x, set.y, set.width, set.height]),
                _ => None,
            });
            let whole = [0.0, 0.0, size[0] as f32, size[1] as f32];
            let viewport = viewport.map_or(whole, |(_, viewport)| viewport);
            let instances = mesh.positions.chunks(mesh.vertices.len().max(1));
            let primitives = instances.flat_map(|positions| {
                mesh.corners.chunks(mesh.corners_each).map(move |corners| (positions, corners))
            });
            for ((positions, corners), lost) in primitives.zip(&mesh.lost) {
                for (from, to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                    let ends = [from, to].map(|&corner| positions[corner as usize]);
                    edges.add(ends, viewport, if lost.is_some() { LOST } else { KEPT });
                }
            }
        }
        Ok(edges.marks)
    }
}
