//! Asks the driver which draws, or parts of one, cover a texel.
//!
//! A probe is the program's pipeline with a fragment stage that does nothing, so it compiles
//! quickly, and with nothing written. It runs in an occlusion query, with a scissor of one texel.

use std::{ops::Range, sync::Arc};

use gputape_shaders::{
    bridge::Pipeline,
    instrument::{Editor, Source},
};
use gputape_traces::vocabulary::*;
use rustc_hash::FxHashMap;

use super::{
    isolated::Isolated,
    queries::Queries,
    rig::Rig,
    variant::{Change, Variant},
    work::Work,
};
use crate::Error;

/// What a fragment must get through to be counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// Only the rasterizer, whichever way it faces.
    Coverage,
    /// The pipeline's stencil test too.
    Stencil,
    /// Its stencil test, and its depth test at the rasterizer's depth.
    Depth,
}

/// Some draws to count as one, in the state of a work.
pub struct Probe<'a> {
    /// Whose pipeline, buffers and groups.
    pub work: &'a Work,
    /// What they are counted after.
    pub test: Test,
    /// The draws, and what else they need set.
    pub commands: Vec<Command>,
    /// In the place of the pipeline's.
    pub strip_index_format: Option<IndexFormat>,
}

type Key = (Object, Test, Option<IndexFormat>);

/// The probes of one texel, for one isolated pass.
pub struct Probes {
    at: [u32; 2],
    /// Or why the pipeline can have none.
    variants: FxHashMap<Key, Result<Variant, String>>,
}

/// Has a pipeline cull nothing, test no depth or stencil, and write to no attachment.
pub fn make_harmless(pipeline: &mut CreateRenderPipeline) {
    pipeline.primitive.cull_mode = None;
    pipeline.targets.iter_mut().flatten().for_each(|target| target.write_mask = ColorWrites(0));
    if let Some(state) = &mut pipeline.depth_stencil {
        state.depth_write_enabled = state.depth_write_enabled.and(Some(false));
        state.depth_compare = state.depth_compare.and(Some(CompareFunction::Always));
        (state.stencil_front, state.stencil_back) = Default::default();
    }
}

/// Gives a harmless pipeline the comparisons of its original, up to a test. It still writes nothing.
pub fn restore_tests(
    pipeline: &mut CreateRenderPipeline,
    original: &CreateRenderPipeline,
    test: Test,
) {
    let both = pipeline.depth_stencil.as_mut().zip(original.depth_stencil.as_ref());
    let Some((state, original)) = both.filter(|_| test != Test::Coverage) else { return };
    state.stencil_front.compare = original.stencil_front.compare;
    state.stencil_back.compare = original.stencil_back.compare;
    state.stencil_write_mask = 0;
    if test == Test::Depth {
        state.depth_compare = original.depth_compare;
    }
}

impl Rig {
    /// A fragment stage of our own.
    pub fn fragment_stage(&self, wgsl: &str) -> Result<Source, Error> {
        let pipeline = Pipeline { stage: ShaderStage::Fragment, entry_point: None, constants: &[] };
        Source::new(&Wgsl::default().into(), wgsl.as_bytes(), self.target()?, pipeline)
            .map_err(Error::Request)
    }

    /// One that does nothing.
    pub fn empty_fragment_stage(&self) -> Result<Source, Error> {
        self.fragment_stage("@fragment fn main() {}")
    }
}

impl Work {
    /// Its pipeline's call, or why its primitives cannot be drawn one by one.
    pub fn divisible_pipeline(&self) -> Result<&CreateRenderPipeline, Error> {
        let cannot = |why: &str| Err(Error::Request(why.into()));
        let Some(created) = self.pipeline() else { return cannot("it has no pipeline") };
        let Call::CreateRenderPipeline(pipeline) = &created.call else {
            return cannot("its primitives come from a mesh shader");
        };
        let mut bindings = created.shader_bindings().into_iter().flatten();
        if bindings.any(|used| used.stage == ShaderStage::Vertex && used.access.writes()) {
            return cannot("its vertex stage writes to storage");
        }
        if pipeline.multiview_mask != 0 {
            return cannot("it draws several views at once");
        }
        Ok(pipeline)
    }
}

fn variant(rig: &Rig, probe: &Probe<'_>, [x, y]: [u32; 2]) -> Result<Variant, Error> {
    let original = probe.work.divisible_pipeline()?;
    let mut pipeline = original.clone();
    make_harmless(&mut pipeline);
    pipeline.targets.iter_mut().flatten().for_each(|target| target.blend = None);
    pipeline.multisample.alpha_to_coverage_enabled = false;
    if probe.test == Test::Coverage {
        pipeline.multisample.mask = u64::MAX;
    }
    let format = &mut pipeline.primitive.strip_index_format;
    *format = probe.strip_index_format.or(*format);
    restore_tests(&mut pipeline, original, probe.test);
    let stage = match original.multisample.count {
        1 => pipeline.fragment.as_ref().map(|_| rig.empty_fragment_stage()),
        // With multisampling, Mesa 22's scissor lets in half of the texels above and to the left.
        _ => Some(rig.fragment_stage(&format!(
            "@fragment fn main(@builtin(position) at: vec4f) {{
                if any(vec2u(at.xy) != vec2u({x}, {y})) {{ discard; }}
            }}"
        ))),
    };
    let mut shaders = Vec::new();
    if let Some(stage) = stage {
        let shader = Editor::new(&stage?).finish().map_err(Error::Request)?;
        shaders.push((ShaderStage::Fragment, shader));
    }
    rig.variant(probe.work, Change { descriptor: Some(pipeline.into()), shaders, buffers: 0 })
}

impl Probe<'_> {
    fn key(&self) -> Key {
        let pipeline = self.work.pipeline().map(|pipeline| pipeline.object);
        (pipeline.unwrap_or_default(), self.test, self.strip_index_format)
    }
}

impl Probes {
    /// For the texel in this column and row.
    pub fn new(at: [u32; 2]) -> Self {
        Self { at, variants: FxHashMap::default() }
    }

    /// The command that leaves a draw this texel alone.
    pub fn scissor(&self) -> Command {
        SetScissorRect { x: self.at[0], y: self.at[1], width: 1, height: 1 }.into()
    }

    fn variant(&mut self, rig: &Rig, probe: &Probe<'_>) -> Result<&Variant, Error> {
        let make = || variant(rig, probe, self.at).map_err(|why| why.to_string());
        let made = self.variants.entry(probe.key()).or_insert_with(make);
        made.as_ref().map_err(|why| Error::Request(why.clone()))
    }

    /// Whether each has a fragment at the texel. They write nothing, so their work need not be the
    /// current one, unless they test the stencil or the depth.
    pub fn run(
        &mut self,
        isolated: &Isolated<'_>,
        probes: &[Probe<'_>],
    ) -> Result<Vec<bool>, Error> {
        let no_pass = || Error::Request("a compute pass has no fragments".into());
        let (rig, attachments) = (&isolated.rig, isolated.attachments().ok_or_else(no_pass)?);
        let mut counts = Vec::new();
        for probes in probes.chunks(Queries::MOST) {
            let (mut commands, mut last) = (Vec::new(), None::<&Probe<'_>>);
            for (index, probe) in (0..).zip(probes) {
                let is_set = last.replace(probe).is_some_and(|last| {
                    last.key() == probe.key()
                        && Arc::ptr_eq(&last.work.settings, &probe.work.settings)
                });
                if !is_set {
                    commands.extend(rig.settings(probe.work, self.variant(rig, probe)?, &[])?);
                    commands.push(self.scissor());
                }
                commands.extend(Queries::around(index, &probe.commands));
            }
            let queries = Queries::new(rig, probes.len() as u32)?;
            let pass = queries.pass(attachments);
            let ran = rig.submit(|encoder| rig.pass(encoder, Some(&pass), &commands));
            rig.release_groups(&commands);
            counts.extend(ran.and_then(|()| queries.read(rig))?);
        }
        Ok(counts.into_iter().map(|count| count > 0).collect())
    }

    /// For each of these works of the pass, whether it covers the texel, or why that is not known.
    pub fn sweep(
        &mut self,
        isolated: &Isolated<'_>,
        positions: Range<usize>,
    ) -> Vec<Result<bool, String>> {
        let (mut answers, mut probes) = (Vec::new(), Vec::new());
        for work in &isolated.works()[positions] {
            let commands = vec![work.command.clone()];
            let probe = Probe { work, test: Test::Coverage, commands, strip_index_format: None };
            let made = self.variant(&isolated.rig, &probe).map_err(|why| why.to_string());
            answers.push(made.map(|_| probes.push(probe)));
        }
        let mut covers = self.run(isolated, &probes).map(Vec::into_iter);
        let mut next = || match &mut covers {
            Ok(covers) => Ok(covers.next() == Some(true)),
            Err(why) => Err(why.to_string()),
        };
        answers.into_iter().map(|made| made.and_then(|()| next())).collect()
    }
}
