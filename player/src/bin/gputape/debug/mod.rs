//! `gputape debug`

mod listing;

use std::{path::PathBuf, process::ExitCode};

use clap::ArgGroup;
use gputape::questions::{DebugShader, FragmentId, ShaderInvocation};

use crate::{
    asking::{Asking, ask, warn_of_failure},
    terminal,
};

#[derive(clap::Args)]
#[command(group = ArgGroup::new("which").required(true))]
pub struct Arguments {
    trace: PathBuf,
    /// The draw or the dispatch
    #[arg(long, value_name = "N")]
    event: u64,
    /// Which draw of an ExecuteBundles or a multi-draw
    #[arg(long, value_name = "K", default_value_t = 0)]
    draw: u32,
    /// The fragment at this texel. Of several, the last that passes every test
    #[arg(long, value_name = "X,Y", group = "which", value_parser = crate::arguments::pixel)]
    pixel: Option<[u32; 2]>,
    /// The vertex with this vertex_index
    #[arg(long, value_name = "V", group = "which")]
    vertex: Option<u32>,
    /// The compute invocation with this global id. Y and Z may be left out
    #[arg(long, value_name = "X,Y,Z", group = "which", value_parser = global_id)]
    invocation: Option<[u32; 3]>,
    /// The instance_index of the vertex or the fragment [default for a vertex: the first]
    #[arg(long, value_name = "I", conflicts_with = "invocation")]
    instance: Option<u32>,
    /// The fragment's primitive, counted from 0 in its instance
    #[arg(long, value_name = "P", conflicts_with_all = ["invocation", "vertex"])]
    primitive: Option<u32>,
    /// The fragment's sample, if the shader runs for each [default: the first that is covered]
    #[arg(long, value_name = "N", conflicts_with_all = ["invocation", "vertex"])]
    sample: Option<u32>,
    /// Cut the log after so many steps
    #[arg(long, value_name = "N", default_value_t = DebugShader::MAX_STEPS)]
    max_steps: u32,
    /// Print each step in its order, in place of the source
    #[arg(long, conflicts_with = "json")]
    steps: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    asking: Asking,
}

fn global_id(text: &str) -> Result<[u32; 3], String> {
    match text.split(',').map(|part| part.trim().parse()).collect::<Result<Vec<_>, _>>().as_deref()
    {
        Ok(&[x]) => Ok([x, 0, 0]),
        Ok(&[x, y]) => Ok([x, y, 0]),
        Ok(&[x, y, z]) => Ok([x, y, z]),
        _ => Err("it takes up to three whole numbers, as 17,0,0".into()),
    }
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let Arguments { event, draw, instance, primitive, sample, max_steps, .. } = *arguments;
    let invocation = match (arguments.pixel, arguments.vertex) {
        (Some(pixel), _) => {
            ShaderInvocation::Fragment(FragmentId { pixel, instance, primitive, sample })
        }
        (_, Some(vertex)) => ShaderInvocation::Vertex { vertex, instance },
        _ => ShaderInvocation::Compute(arguments.invocation.unwrap_or_default()),
    };
    let inspector = arguments.asking.open(&arguments.trace)?;
    let answer = ask(&inspector, DebugShader { event, draw, invocation, max_steps })?;
    let status = warn_of_failure(&answer.caveats, "these values");
    match arguments.json {
        true => terminal::json(&answer)?,
        false => say!("{}", listing::lines(&answer, arguments.steps).join("\n")),
    }
    Ok(status)
}
