//! Finds out whether a device's timestamps are true.
//!
//! A driver that sorts a pass into tiles has timestamps, but may take them before or after the work
//! that they stand beside. So this times work whose cost is known: a heavy draw between two tiny
//! ones, for fragments and for vertices, and then dispatches likewise. The time must show at the
//! heavy ones alone, and be about what the clock says.

use std::time::{Duration, Instant};

use gputape_traces::vocabulary::*;

use super::{
    answer::Method,
    figures::Fastest,
    script::{BLANK, FIRST_WORK, Piece, divide},
    stopwatch,
};
use crate::{Error, variants::Rig};

const CODE: &[u8] = include_bytes!("probe.wgsl");
const SIDE: u32 = 128;
/// The load grows until each heavy part takes so long, which no timestamp's own cost comes near.
const LEAST_NS: u64 = 1_000_000;
const MOST_LOAD: u32 = 4096;
const MOST_RUNS: usize = 6;
/// A heavy part takes more than so many times any other.
const CONTRAST: u64 = 4;
/// Those of one pass: three works, and what [`divide`] adds.
const PARTS: usize = FIRST_WORK + 4;

/// Those of the three passes.
type Times = [Fastest; 3 * PARTS];

struct Probe {
    target: BeginRenderPass,
    fragments: RenderPipelineId,
    vertices: RenderPipelineId,
    compute: ComputePipelineId,
    group: BindGroupId,
}

impl Probe {
    fn new(rig: &Rig) -> Result<Self, Error> {
        let (device, module, code) = (rig.device, rig.id(), Payload::of(CODE));
        rig.run_with(CreateShaderModule { id: module, device, code, ..Default::default() }, CODE)?;
        let stage = |name: &str| ProgrammableStage {
            module,
            entry_point: Some(name.into()),
            ..Default::default()
        };
        let [fragments, vertices] = [rig.id(), rig.id()];
        let (compute, format) = (rig.id(), TextureFormat::Rgba8Unorm);
        // With blending, no instance hides another.
        let add = || BlendComponent { dst_factor: BlendFactor::One, ..Default::default() };
        for (id, vertex) in [(fragments, "cover"), (vertices, "place")] {
            let blend = Some(BlendState { color: add(), alpha: add() });
            rig.run(CreateRenderPipeline {
                id,
                device,
                vertex: stage(vertex),
                fragment: Some(stage("shade")),
                targets: vec![Some(ColorTargetState { format, blend, ..Default::default() })],
                ..Default::default()
            })?;
        }
        rig.run(CreateComputePipeline {
            id: compute,
            device,
            compute: stage("compute"),
            ..Default::default()
        })?;
        let (layout, group) = (rig.id(), rig.id());
        rig.run(GetBindGroupLayout { id: layout, pipeline: compute.into(), index: 0 })?;
        let sink = BufferBinding { buffer: rig.buffer(256)?, ..Default::default() };
        let entries = vec![BindGroupEntry { binding: 0, resource: BindingResource::Buffer(sink) }];
        rig.run(CreateBindGroup { id: group, device, layout, entries, ..Default::default() })?;
        let size = Extent { width: SIDE, height: SIDE, depth_or_array_layers: 1 };
        let (_, view) = rig.texture(&CreateTexture { size, format, ..Default::default() })?;
        let colour = ColorAttachment { view, load_op: LoadOp::Clear, ..Default::default() };
        let target =
            BeginRenderPass { color_attachments: vec![Some(colour)], ..Default::default() };
        Ok(Self { target, fragments, vertices, compute, group })
    }

    fn script(&self, method: Method, load: u32) -> Vec<Piece<'static>> {
        let sizes = [(1, 1), (SIDE, load), (1, 1)];
        let draw = |pipeline, side, vertex_count, instance_count| {
            vec![
                Command::from(SetRenderPipeline { pipeline }),
                SetScissorRect { x: 0, y: 0, width: side, height: side }.into(),
                Draw { vertex_count, instance_count, ..Default::default() }.into(),
            ]
        };
        let fragments = sizes.map(|(side, load)| draw(self.fragments, side, 3, load));
        let vertices =
            sizes.map(|(side, load)| draw(self.vertices, side, (side * side).max(3), load));
        let dispatches = sizes.map(|(side, y)| {
            vec![
                SetComputePipeline { pipeline: self.compute }.into(),
                SetBindGroup { index: 0, group: Some(self.group), ..Default::default() }.into(),
                DispatchWorkgroups { x: (side * side).div_ceil(64), y, z: 1 }.into(),
            ]
        });
        let mut script = divide(method, Some(self.target.clone()), fragments.into());
        script.extend(divide(method, Some(self.target.clone()), vertices.into()));
        script.extend(divide(method, None, dispatches.into()));
        script
    }

    fn run(&self, rig: &Rig, method: Method, load: u32, times: &mut Times) -> Result<(), Error> {
        Fastest::add_all(times, &stopwatch::run(rig, method, &self.script(method, load))?);
        Ok(())
    }

    /// A load that is large enough, and its times by the clock.
    fn calibrate(&self, rig: &Rig) -> Result<(u32, Times), Error> {
        let mut load = 1;
        loop {
            let mut clocked = Times::default();
            // The first run of all compiles.
            (0..2).try_for_each(|_| self.run(rig, Method::Clock, load, &mut clocked))?;
            if load == MOST_LOAD || clocked.chunks(PARTS).all(|pass| heavy_ns(pass) >= LEAST_NS) {
                return Ok((load, clocked));
            }
            load *= 4;
        }
    }

    /// Whether other programs keep a software driver waiting for longer than it works.
    fn is_starved(&self, rig: &Rig, load: u32) -> Result<bool, Error> {
        let Some(clock) = stopwatch::software_clock(rig)? else { return Ok(false) };
        let (ran_ns, start) = (clock.now_ns(), Instant::now());
        (0..3).try_for_each(|_| self.run(rig, Method::Clock, load, &mut Times::default()))?;
        Ok(start.elapsed() > 2 * Duration::from_nanos(clock.now_ns().saturating_sub(ran_ns)))
    }

    fn is_true(
        &self,
        rig: &Rig,
        method: Method,
        load: u32,
        mut clocked: Times,
    ) -> Result<bool, Error> {
        let mut times = Times::default();
        for run in 0..MOST_RUNS {
            self.run(rig, method, load, &mut times)?;
            let mut passes = times.chunks(PARTS).zip(clocked.chunks(PARTS));
            if run > 0 && passes.all(|(own, clocked)| agrees(own, clocked)) {
                return Ok(true);
            }
            self.run(rig, Method::Clock, load, &mut clocked)?;
        }
        Ok(false)
    }
}

fn heavy_ns(pass: &[Fastest]) -> u64 {
    pass[FIRST_WORK + 1].ns().saturating_sub(pass[BLANK].ns())
}

/// Whether the heavy part alone stands out, and has at least half of its time by the clock.
fn agrees(pass: &[Fastest], clocked: &[Fastest]) -> bool {
    let heavy = heavy_ns(pass);
    let large = pass.iter().filter(|part| part.ns() > heavy / CONTRAST);
    heavy > heavy_ns(clocked) / 2 && large.count() == 1
}

fn is_offered(rig: &Rig, method: Method) -> bool {
    match method {
        Method::InPass => rig.has_feature("TIMESTAMP_QUERY_INSIDE_PASSES"),
        Method::Apart => rig.has_feature("TIMESTAMP_QUERY"),
        Method::Clock => true,
    }
}

fn choose(rig: &Rig) -> Result<(Method, Option<&'static str>), Error> {
    if !is_offered(rig, Method::Apart) {
        return Ok((Method::Clock, Some("has no timestamps")));
    }
    let probe = Probe::new(rig)?;
    let (load, clocked) = probe.calibrate(rig)?;
    if probe.is_starved(rig, load)? {
        return Ok((
            Method::Clock,
            Some("runs on a processor so busy that timestamps would mislead"),
        ));
    }
    Ok(if !probe.is_true(rig, Method::Apart, load, clocked)? {
        (Method::Clock, Some("has timestamps, but in a trial they put time in the wrong place"))
    } else if !is_offered(rig, Method::InPass) {
        (Method::Apart, Some("has no timestamps inside passes"))
    } else if !probe.is_true(rig, Method::InPass, load, clocked)? {
        let why = "has timestamps inside passes, but in a trial they put time in the wrong place";
        (Method::Apart, Some(why))
    } else {
        (Method::InPass, None)
    })
}

fn passes_trial(rig: &Rig, method: Method) -> Result<bool, Error> {
    let probe = Probe::new(rig)?;
    let (load, clocked) = probe.calibrate(rig)?;
    probe.is_true(rig, method, load, clocked)
}

/// The method for a device, and why it is no better one. One that is `asked` for is taken even if it
/// fails the trial.
pub(super) fn method(rig: &Rig, asked: Option<Method>) -> Result<(Method, Option<String>), Error> {
    match asked {
        Some(Method::Clock) => Ok((Method::Clock, None)),
        Some(method) if is_offered(rig, method) => {
            let doubt = "--method asks for that. THE RANKING MAY BE WRONG: these timestamps did not pass a trial";
            Ok((method, (!passes_trial(rig, method).unwrap_or(false)).then(|| doubt.into())))
        }
        Some(method) => Err(Error::Request(format!(
            "{} lacks the timestamps for --method {}; leave that flag out",
            rig.adapter()?.title(),
            method.name(),
        ))),
        None => Ok(match choose(rig) {
            Ok((method, why)) => (method, why.map(|why| format!("the adapter {why}"))),
            Err(error) => (Method::Clock, Some(format!("timestamps cannot be tried: {error}"))),
        }),
    }
}
