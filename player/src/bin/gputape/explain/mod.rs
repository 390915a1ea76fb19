//! `gputape explain`

mod draw;
mod history;
mod mesh;
mod pixel;

use std::{path::PathBuf, process::ExitCode};

use gputape::questions::{DrawMesh, ExplainDraw};

use crate::asking::Asking;

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// The draw to explain [default: each draw of a frame that changes nothing]
    #[arg(long, value_name = "N")]
    event: Option<u64>,
    /// Which draw of an ExecuteBundles or a multi-draw [default: 0]
    #[arg(long, value_name = "K", requires = "event")]
    draw: Option<u32>,
    /// The frame, counted from 0 [default: the last that draws]
    #[arg(long, value_name = "F", conflicts_with = "event")]
    frame: Option<u64>,
    /// Write the draw's vertices, as the vertex stage leaves them, to an OBJ file
    #[arg(long, value_name = "FILE", requires = "event")]
    mesh: Option<PathBuf>,
    #[command(flatten)]
    texel: pixel::Arguments,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    asking: Asking,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let Arguments { ref trace, frame, json, .. } = *arguments;
    let inspector = arguments.asking.open(trace)?;
    let replayed = arguments.asking.arguments(trace);
    let draw =
        arguments.event.map(|event| ExplainDraw { event, draw: arguments.draw.unwrap_or(0) });
    if let Some((ExplainDraw { event, draw }, file)) = draw.zip(arguments.mesh.as_ref()) {
        let written = mesh::write(&inspector, DrawMesh { event, draw }, file)?;
        if !json {
            say!("{written}");
        }
    }
    match (arguments.texel.at()?, draw) {
        (Some(at), _) => {
            let request = pixel::Request { arguments: &replayed, at, frame, draw, json };
            pixel::explain(&inspector, &arguments.texel, &request)
        }
        (None, Some(draw)) => draw::explain(&inspector, &replayed, draw, json),
        (None, None) => draw::list(&inspector, frame, json),
    }
}
