//! Variants of a draw that count its fragments and log its vertices, on targets of our own.
//!
//! To compile one takes most of the time, so one variant does both, and they are kept for the pass.

use std::{cell::RefCell, collections::HashMap, rc::Rc};

use gputape_replay::{
    Error, Texels,
    variants::{Change, Isolated, Rig, Run, Variant},
};
use gputape_shaders::instrument::{
    Instrumented, Source,
    tally::{Counted, Passed, Tally, TallyOptions},
    vertices::VertexLog,
};
use gputape_traces::vocabulary::{
    BeginRenderPass, BlendComponent, BlendFactor, BlendState, BufferBinding, ColorAttachment,
    ColorTargetState, ColorWrites, Command, CompareFunction, LoadOp, Object, ShaderStage,
    StencilFaceState, TextureFormat,
};

use super::{
    answer::Unit,
    marks::Marks,
    primitives::shape,
    state::{Draw, State},
};

/// Which of the pipeline's tests a variant keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Tests {
    All,
    /// The stencil test alone, with the operation for a failed depth test if that always fails.
    Stencil {
        depth_fails: bool,
    },
    Neither,
    /// Neither, and no face is culled.
    NeitherNorCulling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Logs {
    Nothing,
    Positions,
    Attributes,
}

/// What a variant is to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    pub tests: Tests,
    pub logs: Logs,
    /// How many targets take the marks.
    pub targets: u32,
    pub with_output: bool,
}

impl Recipe {
    pub(super) fn new(tests: Tests, logs: Logs) -> Self {
        Self { tests, logs, targets: 1, with_output: false }
    }
}

/// A variant that counts.
pub(super) struct Counting {
    variant: Variant,
    pub recipe: Recipe,
    pub tally: Tally,
    /// Or why the vertex stage has none.
    log: Result<VertexLog, String>,
    marks: Rc<Marks>,
}

impl Counting {
    /// After a run, the first channel is how many fragments passed at each texel.
    pub(super) fn read_marks(&self, rig: &Rig) -> Result<Texels, Error> {
        rig.read_texture(self.marks.textures[0], Default::default())
    }

    pub(super) fn log(&self) -> Result<&VertexLog, Error> {
        self.log.as_ref().map_err(|why| Error::Request(why.clone()))
    }
}

/// What is kept from one draw of a pass to the next.
#[derive(Default)]
pub(super) struct Kept {
    variants: RefCell<HashMap<(Object, Recipe), Rc<Counting>>>,
    /// By the number of their targets.
    marks: RefCell<HashMap<u32, Rc<Marks>>>,
}

/// Counts for one draw.
pub(super) struct Counter<'a> {
    pub draw: &'a Draw,
    instances: u32,
    kept: &'a Kept,
    /// The real depth and stencil, and no colour.
    pass: BeginRenderPass,
}

/// A buffer of so many words, which starts with these and goes on with zeros.
pub(super) fn filled(rig: &Rig, start: &[u32], words: usize) -> Result<BufferBinding, Error> {
    let (size, most) = (4 * words as u64, rig.limits()?.max_storage_buffer_binding_size);
    if size > most {
        return Err(Error::Request(format!("a log needs {size} bytes, and may have {most}")));
    }
    let buffer = rig.buffer(size)?;
    rig.write_buffer(buffer, 0, &Vec::from_iter(start.iter().flat_map(|word| word.to_le_bytes())))?;
    Ok(BufferBinding { buffer, offset: 0, size: None })
}

/// A target that adds up what it is given.
pub(super) fn adding(format: TextureFormat) -> ColorTargetState {
    let sum = BlendComponent { dst_factor: BlendFactor::One, ..Default::default() };
    let blend = Some(BlendState { color: sum.clone(), alpha: sum });
    ColorTargetState { format, blend, write_mask: ColorWrites(0xf) }
}

fn without_tests(state: &mut State, tests: Tests) {
    if tests == Tests::NeitherNorCulling {
        state.primitive.cull_mode = None;
    }
    let Some(own) = state.depth_stencil.as_mut().filter(|_| tests != Tests::All) else { return };
    own.depth_compare = own.depth_compare.and(Some(CompareFunction::Always));
    for face in [&mut own.stencil_front, &mut own.stencil_back] {
        match tests {
            Tests::Stencil { depth_fails: true } => face.pass_op = face.depth_fail_op,
            Tests::Stencil { depth_fails: false } => {}
            _ => *face = StencilFaceState::default(),
        }
    }
}

impl<'a> Counter<'a> {
    pub(super) fn new(
        isolated: &Isolated<'_>,
        draw: &'a Draw,
        instances: u32,
        kept: &'a Kept,
    ) -> Self {
        let pass = isolated.attachments().cloned().unwrap_or_default();
        Self {
            draw,
            instances,
            kept,
            pass: BeginRenderPass { color_attachments: Vec::new(), ..pass },
        }
    }

    pub(super) fn variant(&self, rig: &Rig, recipe: Recipe) -> Result<Rc<Counting>, Error> {
        let key = (self.draw.pipeline.object, recipe);
        if let Some(known) = self.kept.variants.borrow().get(&key) {
            return Ok(Rc::clone(known));
        }
        let logging = self.logging(rig, recipe.logs).map_err(|why| why.to_string());
        let counting = match self.compile(rig, recipe, logging.clone()) {
            // The fragments can be counted even so.
            Err(why) if logging.is_ok() => self.compile(rig, recipe, Err(why.to_string()))?,
            compiled => compiled?,
        };
        Ok(Rc::clone(self.kept.variants.borrow_mut().entry(key).or_insert(counting.into())))
    }

    fn logging(&self, rig: &Rig, logs: Logs) -> Result<(Instrumented, VertexLog), Error> {
        let work = &self.draw.work;
        if logs == Logs::Nothing || work.stage(ShaderStage::Vertex).is_none() {
            return Err(Error::Request("a mesh shader's output is not logged".into()));
        }
        let source = Rig::source(work, ShaderStage::Vertex, rig.target()?)?;
        let buffer = Rig::slot(work)?.attributes(1);
        let logging = VertexLog::instrument(&source, &buffer, logs == Logs::Attributes);
        logging.map_err(Error::Request)
    }

    fn fragment_stage(&self, rig: &Rig, recipe: Recipe) -> Result<Source, Error> {
        let (work, stage) = (&self.draw.work, ShaderStage::Fragment);
        match work.stage(stage).is_some() && recipe.logs != Logs::Attributes {
            true => Rig::source(work, stage, rig.target()?),
            false => rig.empty_fragment_stage(),
        }
    }

    fn compile(
        &self,
        rig: &Rig,
        recipe: Recipe,
        logging: Result<(Instrumented, VertexLog), String>,
    ) -> Result<Counting, Error> {
        let (draw, marks) = (self.draw, self.marks(rig, recipe.targets)?);
        let Recipe { targets, with_output, .. } = recipe;
        let is_multisampled = draw.state.multisample.count > 1;
        let joins_pieces = is_multisampled
            && shape(draw.state.primitive.topology).1 == Unit::Triangles
            && draw.work.stage(ShaderStage::Vertex).is_some()
            && rig.has_feature("PRIMITIVE_INDEX");
        let with_alpha = draw.state.multisample.alpha_to_coverage_enabled;
        let options =
            TallyOptions { targets, is_multisampled, joins_pieces, with_alpha, with_output };
        let (source, buffer) =
            (self.fragment_stage(rig, recipe)?, Rig::slot(&draw.work)?.attributes(0));
        let (fragment, tally) =
            Tally::instrument(&source, &buffer, options).map_err(Error::Request)?;
        let mut shaders = vec![(ShaderStage::Fragment, fragment)];
        let log = logging.map(|(vertex, log)| {
            shaders.push((ShaderStage::Vertex, vertex));
            log
        });

        let mut state = draw.state.clone();
        without_tests(&mut state, recipe.tests);
        state.targets = vec![Some(adding(marks.format)); targets as usize];
        let (descriptor, buffers) = (Some(state.put_in(&draw.pipeline)), shaders.len() as u32);
        let variant = rig.variant(&draw.work, Change { descriptor, shaders, buffers })?;
        Ok(Counting { variant, recipe, tally, log, marks })
    }

    fn marks(&self, rig: &Rig, targets: u32) -> Result<Rc<Marks>, Error> {
        let mut kept = self.kept.marks.borrow_mut();
        if let Some(known) = kept.get(&targets) {
            return Ok(Rc::clone(known));
        }
        let marks = Marks::new(rig, self.draw.size(), self.draw.state.multisample.count, targets)?;
        Ok(Rc::clone(kept.entry(targets).or_insert(marks.into())))
    }

    /// A new buffer for the fragment stage's counters.
    pub(super) fn counters(&self, rig: &Rig, counting: &Counting) -> Result<BufferBinding, Error> {
        let (size, is_multisampled) = (self.draw.size(), self.draw.state.multisample.count > 1);
        let pixels = if is_multisampled { size.width as usize * size.height as usize } else { 0 };
        let is_alone = self.instances == 1 && size.depth_or_array_layers == 1;
        filled(rig, &Tally::header(size.width, is_alone), counting.tally.words(pixels))
    }

    /// A run of a variant with its counters and its log, on cleared marks.
    pub(super) fn run<'r>(&self, counting: &'r Counting, buffers: &'r [BufferBinding]) -> Run<'r> {
        let cleared =
            |&view| Some(ColorAttachment { view, load_op: LoadOp::Clear, ..Default::default() });
        let color_attachments = counting.marks.views.iter().map(cleared).collect();
        let pass = Some(BeginRenderPass { color_attachments, ..self.pass.clone() });
        Run { variant: Some(&counting.variant), buffers, pass, ..Run::default() }
    }

    /// Runs the draw as a variant, after these commands, and reads its counters.
    pub(super) fn count(
        &self,
        isolated: &mut Isolated<'_>,
        counting: &Counting,
        before: Vec<Command>,
    ) -> Result<Counted, Error> {
        // A log of no instances.
        let buffers = [self.counters(&isolated.rig, counting)?, filled(&isolated.rig, &[], 8)?];
        isolated.run(Run { before, ..self.run(counting, &buffers) })?;
        let counters = isolated.rig.read_words(buffers[0].buffer, 0, counting.tally.words(0))?;
        buffers.iter().for_each(|binding| isolated.rig.release(binding.buffer));
        Ok(counting.tally.counted(&counters))
    }

    /// What passed in the last run of this variant. If its marks ran out, one with more is run.
    pub(super) fn passed(
        &self,
        isolated: &mut Isolated<'_>,
        counting: &Counting,
    ) -> Result<Passed, Error> {
        /// As many as any device can draw to at once.
        const MOST_TARGETS: u32 = 4;
        let passed = counting.marks.sum(&isolated.rig)?;
        let has_more =
            self.draw.state.multisample.count > 1 && counting.recipe.targets < MOST_TARGETS;
        if passed.is_exact || !has_more {
            return Ok(passed);
        }
        let recipe = Recipe::new(counting.recipe.tests, Logs::Nothing);
        self.passed_with(isolated, Recipe { targets: MOST_TARGETS, ..recipe })
    }

    /// What passes with another variant.
    pub(super) fn passed_with(
        &self,
        isolated: &mut Isolated<'_>,
        recipe: Recipe,
    ) -> Result<Passed, Error> {
        let counting = self.variant(&isolated.rig, recipe)?;
        self.count(isolated, &counting, Vec::new())?;
        self.passed(isolated, &counting)
    }
}
