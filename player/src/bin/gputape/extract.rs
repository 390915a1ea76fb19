//! `gputape extract`

use std::{path::PathBuf, process::ExitCode};

use anyhow::{Context, anyhow, bail};
use gputape::{Part, Picture, Trace};
use gputape_traces::{Entry, analysis::Tracker, vocabulary::*};
use serde_json::json;

use crate::{
    arguments,
    output::spare_trace,
    progress::{Progress, Timeout},
    terminal,
};

#[derive(clap::Args)]
pub struct Arguments {
    trace: PathBuf,
    /// A label, or a kind and a number, as buffer:7 or texture:2
    #[arg(long, value_name = "OBJECT")]
    resource: String,
    /// Read it just after this event [default: the last that writes it]
    #[arg(long, value_name = "N")]
    event: Option<u64>,
    /// A .png gets a picture. Any other file gets the bytes, and rows have no padding
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The mip level
    #[arg(long, value_name = "N", default_value_t = 0)]
    mip: u32,
    /// The array layer, or the slice of a 3D texture
    #[arg(long, value_name = "N", default_value_t = 0)]
    layer: u32,
    /// [default: depth, or the first plane]
    #[arg(long)]
    aspect: Option<Aspect>,
    /// One sample of a multisampled texture [default: their average]
    #[arg(long, value_name = "N")]
    sample: Option<u32>,
    /// Give a compressed texture's texels, not its blocks
    #[arg(long)]
    decode: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    replay: arguments::Replay,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Aspect {
    Depth,
    Stencil,
    Plane0,
    Plane1,
}

/// The newest resource of this name up to an event, and the last event that wrote it.
fn find(trace: &Trace, name: &str, until: u64) -> anyhow::Result<(Object, u64)> {
    let (mut reader, mut tracker, mut found) =
        (trace.read()?, Tracker::new(gputape_shaders::parse), None);
    while let Some(item) = reader.next_item()?.filter(|item| item.event <= until) {
        tracker.add(item);
        let Entry::Call(call, _) = item.entry else { continue };
        let made =
            call.creates_named(name).and_then(|it| tracker.get(it)).map(|it| it.resource().object);
        if let Some(object @ (Object::Buffer(_) | Object::Texture(_))) = made {
            found = Some((object, item.event));
        }
        if let Some((object, last)) = found.as_mut().filter(|_| call.encoder().is_none()) {
            tracker.call_uses(item.event, call, |it| {
                *last = if it.access.writes() && it.resource().object == *object {
                    item.event
                } else {
                    *last
                };
            });
        }
    }
    let by_then = if until == u64::MAX { String::new() } else { format!(" by event {until}") };
    found.with_context(|| {
        format!("no buffer or texture is {name:?}{by_then}; give a label, or a name as buffer:7")
    })
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let (trace, output) = (terminal::open(&arguments.trace)?, &arguments.output);
    spare_trace(&trace, output)?;
    let (object, last_write) =
        find(&trace, &arguments.resource, arguments.event.unwrap_or(u64::MAX))?;
    let as_picture = output.extension().is_some_and(|it| it.eq_ignore_ascii_case("png"));
    let event = arguments.event.unwrap_or(last_write);
    let mut options = arguments.replay.options()?;
    arguments.timeout.start(&mut options);
    let paused = gputape::seek(&trace, &options, event, &mut Progress::new(&trace))?;
    let errors = paused.errors();
    if let Some(why) = errors.failure() {
        let text = format_args!("{why}\n  So what is saved may not be what the program had.");
        terminal::complain(if errors.needs.is_empty() { "warning" } else { "error" }, text);
    }
    if paused.is_unsubmitted() {
        terminal::complain(
            "warning",
            format_args!("event {event} is never submitted, so it has no effect"),
        );
    }
    let mut report =
        json!({ "resource": object.to_string(), "event": event, "failure": errors.failure() });
    let (bytes, what) = match object {
        Object::Texture(texture) => {
            let aspect = arguments.aspect.map_or(TextureAspect::All, |aspect| match aspect {
                Aspect::Depth => TextureAspect::DepthOnly,
                Aspect::Stencil => TextureAspect::StencilOnly,
                Aspect::Plane0 => TextureAspect::Plane0,
                Aspect::Plane1 => TextureAspect::Plane1,
            });
            let Arguments { mip: mip_level, layer, sample, decode, .. } = *arguments;
            let texels = paused.read_texture(
                texture,
                Part { mip_level, layer, aspect, sample, blocks: !as_picture && !decode },
            )?;
            (report["format"], report["width"], report["height"]) =
                (json!(texels.format), json!(texels.width), json!(texels.height));
            let what = format!("{}x{} {:?}", texels.width, texels.height, texels.format);
            (
                if as_picture {
                    Picture::of(&texels).map_err(|why| anyhow!(why))?.to_png()
                } else {
                    texels.bytes
                },
                what,
            )
        }
        Object::Buffer(buffer) if !as_picture => {
            let bytes = paused.read_buffer(buffer)?;
            let what = format!("{} bytes", bytes.len());
            (bytes, what)
        }
        _ => bail!("{object} is no picture; name an output that does not end in .png"),
    };
    crate::output::write_file(output, &bytes)?;
    report["bytes"] = bytes.len().into();
    match arguments.json {
        true => terminal::json(&report)?,
        false => say!("Wrote {object} after event {event} to {}: {what}", output.display()),
    }
    Ok(ExitCode::from(if errors.needs.is_empty() { 0 } else { crate::COULD_NOT_RUN }))
}
