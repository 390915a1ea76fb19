//! `gputape extract`

use std::{path::PathBuf, process::ExitCode, time::Duration};

use anyhow::{anyhow, bail};
use gputape::{
    InspectError, InspectOptions, Inspector, Object, Part, Picture,
    questions::{BufferAt, Caveats, FindResource, FoundResource, TextureAt},
};
use gputape_traces::vocabulary::TextureAspect;
use serde_json::json;

use crate::{
    arguments, finding,
    output::{spare_trace, write_file},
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
    #[command(flatten)]
    shaders: arguments::Shaders,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Aspect {
    Depth,
    Stencil,
    Plane0,
    Plane1,
}

impl Arguments {
    fn options(&self) -> anyhow::Result<InspectOptions> {
        let (replay, mut options) = (self.replay.options()?, InspectOptions::default());
        (options.adapter, options.browser, options.trust) =
            (replay.adapter, replay.browser, replay.trust);
        options.time_limit = self.timeout.timeout.map(Duration::from_secs_f64);
        Ok(options)
    }

    fn wants_picture(&self) -> bool {
        self.output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
    }

    fn part(&self) -> Part {
        let aspect = self.aspect.map_or(TextureAspect::All, |aspect| match aspect {
            Aspect::Depth => TextureAspect::DepthOnly,
            Aspect::Stencil => TextureAspect::StencilOnly,
            Aspect::Plane0 => TextureAspect::Plane0,
            Aspect::Plane1 => TextureAspect::Plane1,
        });
        let Self { mip: mip_level, layer, sample, decode, .. } = *self;
        Part { mip_level, layer, aspect, sample, blocks: !self.wants_picture() && !decode }
    }
}

/// What goes into the file, and what to say of it.
struct Extracted {
    bytes: Vec<u8>,
    what: String,
    report: serde_json::Value,
    caveats: Caveats,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let (trace, output) = (arguments.shaders.open(&arguments.trace)?, &arguments.output);
    spare_trace(&trace, output)?;
    let inspector = Inspector::new(trace).with_options(arguments.options()?);
    let (name, event) = (arguments.resource.clone(), arguments.event);
    let FoundResource { object, event, .. } = inspector.ask(FindResource { name, event })?;
    let Extracted { bytes, what, mut report, caveats } =
        read(&inspector, object, event, arguments)?;
    warn(&caveats, event);
    write_file(output, &bytes)?;
    (report["resource"], report["event"]) = (json!(object.to_string()), json!(event));
    (report["failure"], report["bytes"]) = (json!(caveats.failure), json!(bytes.len()));
    match arguments.json {
        true => terminal::json(&report)?,
        false => say!("Wrote {object} after event {event} to {}: {what}", output.display()),
    }
    Ok(ExitCode::from(if caveats.needs.is_empty() { 0 } else { crate::COULD_NOT_RUN }))
}

fn read(
    inspector: &Inspector,
    object: Object,
    event: u64,
    arguments: &Arguments,
) -> anyhow::Result<Extracted> {
    let (progress, failed) =
        (&mut Progress::new(inspector.trace()), |error| word(error, inspector));
    match object {
        Object::Texture(texture) => {
            let question = TextureAt { texture, part: arguments.part(), event };
            let contents = inspector.ask_with(question, progress).map_err(failed)?;
            let texels = contents.texels;
            let (format, width, height) = (texels.format, texels.width, texels.height);
            let bytes = match arguments.wants_picture() {
                true => Picture::of(&texels).map_err(|why| anyhow!(why))?.to_png(),
                false => texels.bytes,
            };
            let report = json!({ "format": format, "width": width, "height": height });
            let what = format!("{width}x{height} {format:?}");
            Ok(Extracted { bytes, what, report, caveats: contents.caveats })
        }
        Object::Buffer(buffer) if !arguments.wants_picture() => {
            let contents =
                inspector.ask_with(BufferAt { buffer, event }, progress).map_err(failed)?;
            let what = format!("{} bytes", contents.bytes.len());
            Ok(Extracted {
                bytes: contents.bytes,
                what,
                report: json!({}),
                caveats: contents.caveats,
            })
        }
        _ => bail!("{object} is no picture; name an output that does not end in .png"),
    }
}

/// Time that runs out is worded as by the other verbs, and `shrink` hears of it.
fn word(error: InspectError, inspector: &Inspector) -> anyhow::Error {
    let InspectError::TimedOut { limit, reached } = error else { return error.into() };
    let (path, seconds) = (inspector.trace().path(), limit.as_secs_f64());
    finding::note(path, reached.as_ref().map_or(0, |reached| reached.event), "timed out", 0);
    let place = reached.map_or("before the first event".into(), |reached| {
        format!("in {} at {reached}", path.display())
    });
    anyhow!("timed out after {seconds} s, {place}; a longer --timeout allows more")
}

fn warn(caveats: &Caveats, event: u64) {
    if let Some(why) = &caveats.failure {
        let text = format_args!("{why}\n  So what is saved may not be what the program had.");
        terminal::complain(if caveats.needs.is_empty() { "warning" } else { "error" }, text);
    }
    if caveats.is_unsubmitted {
        let text = format_args!("event {event} is never submitted, so it has no effect");
        terminal::complain("warning", text);
    }
}
