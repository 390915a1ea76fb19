//! Saves the picture of a trace's last frame, and tells what drew the texel in its middle:
//! `cargo run --example inspect -- traces/samples/demo.ron.zst last.png`

use std::time::Duration;

use anyhow::{anyhow, bail};
use gputape::{
    InspectOptions, Inspector, Part, Picture,
    questions::{EventAt, Findings, FramePicture, TexelHistory},
};

fn main() -> anyhow::Result<()> {
    gputape::serve_if_asked();
    let [trace, output] = &Vec::from_iter(std::env::args_os().skip(1))[..] else {
        bail!("give a trace, and a PNG file to write");
    };

    let mut options = InspectOptions::default();
    options.time_limit = Some(Duration::from_secs(600));
    let inspector = Inspector::open(trace)?.with_options(options);
    let frame = inspector.summary().frames().saturating_sub(1);
    let picture = inspector.ask(FramePicture { frame })?;
    if let Some(why) = &picture.caveats.failure {
        bail!("the program may have drawn another picture: {why}");
    }
    Picture::of(&picture.texels).map_err(|why| anyhow!(why))?.save(output)?;

    let (texture, at) = (picture.texture, [picture.texels.width / 2, picture.texels.height / 2]);
    println!("Texel {at:?} in frame {frame}:");
    let history = inspector.ask(TexelHistory { texture, part: Part::default(), at, frame })?;
    for change in history.changes {
        let state = inspector.ask(EventAt { event: change.event })?;
        println!("  {:.2?} after event {}, {}", change.values, state.event, state.title);
    }

    // Each answer is a serde type.
    println!("Findings: {}", serde_json::to_string(&inspector.ask(Findings)?)?);
    Ok(())
}
