//! `gputape explain`

mod draw;
mod mesh;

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
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    asking: Asking,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let inspector = arguments.asking.open(&arguments.trace)?;
    let Some(event) = arguments.event else {
        return draw::list(&inspector, arguments.frame, arguments.json);
    };
    let draw = arguments.draw.unwrap_or(0);
    if let Some(file) = &arguments.mesh {
        let written = mesh::write(&inspector, DrawMesh { event, draw }, file)?;
        if !arguments.json {
            say!("{written}");
        }
    }
    draw::explain(&inspector, ExplainDraw { event, draw }, arguments.json)
}
