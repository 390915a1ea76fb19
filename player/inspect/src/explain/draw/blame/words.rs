//! What the accounts of all stages share.

use gputape_traces::vocabulary::{Command, ShaderStage};

use crate::{
    display::number,
    explain::draw::{
        answer::{Cause, Unit},
        state::Draw,
    },
};

#[derive(Default)]
pub(crate) struct Blame {
    pub summary: String,
    pub causes: Vec<Cause>,
}

/// `its 1 triangle is`, `all 12 triangles are` or `the last 3 of its 12 triangles are`, with the
/// verb for one and for many.
pub(super) fn the_last(unit: Unit, last: u64, all: u64, [one, many]: [&str; 2]) -> String {
    let (verb, counted) = (if last == 1 { one } else { many }, unit.count(all));
    match (last, all) {
        (1, 1) => format!("its {counted} {verb}"),
        (1, _) => format!("the last of its {counted} {verb}"),
        _ if last >= all => format!("all {counted} {verb}"),
        _ => format!("the last {last} of its {counted} {verb}"),
    }
}

pub(super) const ARE: [&str; 2] = ["is", "are"];

/// `0.5`, or `0.5 to 0.75`
pub(super) fn range(ends: [f32; 2]) -> String {
    let [least, most] = ends.map(|end| number(end.into()));
    if least == most { least } else { format!("{least} to {most}") }
}

/// A cause in the shader of one of a draw's stages.
pub(super) fn in_shader(draw: &Draw, stage: ShaderStage, state: &str, text: &str) -> Option<Cause> {
    let (shader, _) = draw.work.stage(stage)?;
    let cause = Cause::new(state, format!("{shader} {text}"), Some(shader.event));
    Some(Cause { object: Some(shader.object), ..cause })
}

/// A cause in the command in force of which `describe` has something to say.
pub(super) fn in_setting(
    draw: &Draw,
    describe: impl Fn(&Command) -> Option<String>,
) -> Option<Cause> {
    let (event, (name, text)) =
        draw.setting(|command| Some((command.name(), describe(command)?)))?;
    Some(Cause::new(name, text, Some(event)))
}
