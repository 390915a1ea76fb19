//! Steps through the draws of two frames as the viewer does, and times that beside their replay:
//! `cargo run --release --example stepping -- TRACE EVENT`

use std::{ops::ControlFlow, time::Instant};

use anyhow::bail;
use gputape::{
    Error, Frame, InspectOptions, Inspector, Object, Observer, Part, PlayOptions, Trace,
    questions::{EventAt, TextureAt},
};

/// When each of the first pictures was ready.
struct Pictures(Vec<Instant>);

impl Observer for Pictures {
    fn frame(&mut self, _: Frame) -> Result<ControlFlow<()>, Error> {
        self.0.push(Instant::now());
        Ok(if self.0.len() < 20 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    }
}

fn sorted(seconds: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut seconds = Vec::from_iter(seconds);
    seconds.sort_by(f64::total_cmp);
    seconds
}

fn main() -> anyhow::Result<()> {
    gputape::serve_if_asked();
    let [path, event] = &Vec::from_iter(std::env::args().skip(1))[..] else {
        bail!("give a trace, and an event");
    };
    let (mut options, mut pictures) = (PlayOptions::default(), Pictures(Vec::new()));
    options.pictures = true;
    gputape::play(&Trace::open(path)?, &options, &mut pictures)?;
    let frames = sorted(pictures.0.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64()));
    let Some(frame_s) = frames.get(frames.len() / 2) else { bail!("it has too few pictures") };

    let mut options = InspectOptions::default();
    options.stepping = true;
    let inspector = Inspector::open(path)?.with_options(options);
    let last = inspector.summary().frame_of(event.parse()?);
    let (mut steps, mut reached) = (Vec::new(), Vec::new());
    for frame in last.saturating_sub(1)..=last {
        let mut questions = Vec::new();
        for event in inspector.summary().events_of(frame..frame + 1) {
            let state = inspector.ask(EventAt { event })?;
            let written = state.uses.iter().rev().filter(|used| used.writes);
            let target = written.map(|used| used.resource).find_map(|resource| match resource {
                Object::Texture(texture) => Some(texture),
                _ => None,
            });
            let question = |texture| TextureAt { texture, part: Part::default(), event };
            questions.extend(target.map(question));
        }
        // The first question reaches the frame. The others go forward, and then back.
        let order = questions.iter().chain(questions.iter().rev().skip(1));
        for (place, question) in order.enumerate() {
            let start = Instant::now();
            inspector.ask(*question)?;
            if place == 0 { &mut reached } else { &mut steps }.push(start.elapsed().as_secs_f64());
        }
    }
    let steps = sorted(steps.into_iter());
    let Some(worst) = steps.last() else { bail!("those frames write no texture") };
    println!(
        "  a frame replays in {:.1} ms, and is first reached in {:.2} s; of {} steps, the median \
         takes {:.2} times that replay, and the worst {:.2} times",
        frame_s * 1e3,
        reached[0],
        steps.len(),
        steps[steps.len() / 2] / frame_s,
        worst / frame_s,
    );
    Ok(())
}
