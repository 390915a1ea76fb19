//! Runs a draw or a dispatch with a shader that logs each step of one invocation.

pub(crate) mod answer;
mod fragment;
pub(crate) mod runner;

use gputape_replay::{
    Error,
    variants::{Pass, Run},
};
use gputape_shaders::instrument::steps::Invocation;
use gputape_traces::vocabulary::{Call, SetScissorRect, ShaderStage};

use self::{
    answer::{Found, ShaderInvocation},
    runner::Runner,
};

/// Fails if an event of this pass cannot run the stage.
pub(crate) fn check_stage(pass: &Pass, event: u64, stage: ShaderStage) -> Result<(), Error> {
    let why = match (&pass.created.call, stage) {
        (Call::BeginRenderPass(_), ShaderStage::Compute) => "draws: name a pixel or a vertex of it",
        (Call::BeginComputePass(_), ShaderStage::Vertex | ShaderStage::Fragment) => {
            "is a dispatch: name an invocation of it"
        }
        _ => return Ok(()),
    };
    Err(Error::Request(format!("event {event} {why}")))
}

/// The log of an invocation, or what the work has in its place.
pub(crate) fn find(
    runner: &mut Runner<'_>,
    pass: &Pass,
    wanted: ShaderInvocation,
) -> Result<Found, Error> {
    match wanted {
        ShaderInvocation::Fragment(id) => fragment::find(runner, pass, id),
        ShaderInvocation::Vertex { vertex, instance } => find_vertex(runner, vertex, instance),
        ShaderInvocation::Compute(id) => find_compute(runner, id),
    }
}

fn find_vertex(
    runner: &mut Runner<'_>,
    vertex: u32,
    instance: Option<u32>,
) -> Result<Found, Error> {
    let arguments = runner.isolated.rig.arguments(&runner.work.command)?.unwrap_or_default();
    let member = instance.unwrap_or(arguments.first_instance);
    let invocation = ShaderInvocation::Vertex { vertex, instance: Some(member) };
    let wanted = Invocation { group: [vertex, 0, 0], member };
    // No fragment is needed, and theirs may be the shader that never ends.
    let run = || Run { before: vec![SetScissorRect::default().into()], ..Run::default() };
    if let Some(log) = runner.run(wanted, false, run())?.log {
        return Ok(Found::new(invocation, log));
    }
    let has = match runner.run(wanted, true, run())?.surveyed {
        Some([least, most]) => format!(
            "its vertex indices are between {} and {}, and its instances go from {} to {}",
            least.group[0], most.group[0], least.member, most.member
        ),
        None => "it has no whole primitive, or no instance".into(),
    };
    Err(runner.lacks(invocation, &has))
}

fn find_compute(runner: &mut Runner<'_>, id: [u32; 3]) -> Result<Found, Error> {
    let (invocation, size) = (ShaderInvocation::Compute(id), runner.source.workgroup_size());
    let [x, y, z] = std::array::from_fn(|axis| id[axis] % size[axis]);
    let group = std::array::from_fn(|axis| id[axis] / size[axis]);
    let wanted = Invocation { group, member: x + size[0] * (y + size[1] * z) };
    if let Some(log) = runner.dispatch(wanted)? {
        return Ok(Found::new(invocation, log));
    }
    let has = match runner.run(wanted, true, Run::default())?.surveyed {
        Some([_, most]) => {
            let [x, y, z] = std::array::from_fn(|axis| (most.group[axis] + 1) * size[axis] - 1);
            format!("its last is {x}, {y}, {z}")
        }
        None => "it has no workgroups".into(),
    };
    Err(runner.lacks(invocation, &has))
}
