//! `gputape extract`

use std::{path::PathBuf, process::ExitCode};

use anyhow::{anyhow, bail};
use gputape::{
    Inspector, Object, Part, Picture,
    questions::{BufferAt, Caveats, FindResource, FoundResource, TextureAt},
};
use gputape_replay::depth_range;
use serde_json::json;

use crate::{
    arguments::Subresource,
    asking::{Asking, ask, warn_of_failure},
    output::{spare_trace, write_file},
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
    #[command(flatten)]
    subresource: Subresource,
    /// Give a compressed texture's texels, not its blocks
    #[arg(long)]
    decode: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    asking: Asking,
}

impl Arguments {
    fn wants_picture(&self) -> bool {
        self.output.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("png"))
    }

    fn part(&self) -> Part {
        Part { blocks: !self.wants_picture() && !self.decode, ..self.subresource.part() }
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
    let (inspector, output) = (arguments.asking.open(&arguments.trace)?, &arguments.output);
    spare_trace(inspector.trace(), output)?;
    let (name, event) = (arguments.resource.clone(), arguments.event);
    let found @ FoundResource { object, event, .. } =
        inspector.ask(FindResource { name, event })?;
    let Extracted { bytes, what, mut report, caveats } = read(&inspector, found, arguments)?;
    let status = warn_of_failure(&caveats, "what is saved");
    if caveats.is_unsubmitted {
        let text = format_args!("event {event} is never submitted, so it has no effect");
        terminal::complain("warning", text);
    }
    write_file(output, &bytes)?;
    (report["resource"], report["event"]) = (json!(object.to_string()), json!(event));
    (report["failure"], report["bytes"]) = (json!(caveats.failure), json!(bytes.len()));
    match arguments.json {
        true => terminal::json(&report)?,
        false => say!("Wrote {object} after event {event} to {}: {what}", output.display()),
    }
    Ok(status)
}

fn read(
    inspector: &Inspector,
    FoundResource { object, event, alpha_mode, .. }: FoundResource,
    arguments: &Arguments,
) -> anyhow::Result<Extracted> {
    match object {
        Object::Texture(texture) => {
            let question = TextureAt { texture, part: arguments.part(), event };
            let contents = ask(inspector, question)?;
            let texels = contents.texels;
            let (format, width, height) = (texels.format, texels.width, texels.height);
            let range = depth_range(&texels).filter(|_| arguments.wants_picture());
            let bytes = match arguments.wants_picture() {
                true => {
                    Picture::for_viewing(&texels, alpha_mode).map_err(|why| anyhow!(why))?.to_png()
                }
                false => texels.bytes,
            };
            let mut report = json!({ "format": format, "width": width, "height": height });
            let mut what = format!("{width}x{height} {format:?}");
            if let Some([low, high]) = range {
                report["range"] = json!([low, high]);
                what += &format!(", black at {} and white at {}", low as f32, high as f32);
            }
            Ok(Extracted { bytes, what, report, caveats: contents.caveats })
        }
        Object::Buffer(buffer) if !arguments.wants_picture() => {
            let contents = ask(inspector, BufferAt { buffer, event })?;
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
