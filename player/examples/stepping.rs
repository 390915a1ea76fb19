//! Steps through the draws of two frames as the viewer does, and times that beside their replay:
//! `cargo run --release --example stepping -- TRACE EVENT`

use std::{ops::ControlFlow, time::Instant};

use anyhow::bail;
use gputape::{
    Error, Frame, InspectOptions, Inspector, Object, Observer, Part, PlayOptions, Trace,
    questions::{EventAt, TextureAt},
};

/// Each time is the median of so many rounds, and each round starts from nothing.
const ROUNDS: usize = 5;

/// When each of the first pictures was ready.
struct Pictures(Vec<Instant>);

impl Observer for Pictures {
    fn frame(&mut self, _: Frame) -> Result<ControlFlow<()>, Error> {
        self.0.push(Instant::now());
        Ok(if self.0.len() < 10 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    }
}

#[derive(Clone, Copy)]
struct Step {
    event: u64,
    reaches_frame: bool,
    seconds: f64,
}

fn median(seconds: impl Iterator<Item = f64>) -> Option<f64> {
    let mut seconds = Vec::from_iter(seconds);
    seconds.sort_by(f64::total_cmp);
    seconds.get(seconds.len() / 2).copied()
}

fn frame_seconds(path: &str) -> anyhow::Result<Option<f64>> {
    let (mut options, mut pictures) = (PlayOptions::default(), Pictures(Vec::new()));
    options.pictures = true;
    gputape::play(&Trace::open(path)?, &options, &mut pictures)?;
    Ok(median(pictures.0.windows(2).map(|pair| (pair[1] - pair[0]).as_secs_f64())))
}

fn steps(path: &str, event: u64) -> anyhow::Result<Vec<Step>> {
    let mut options = InspectOptions::default();
    options.stepping = true;
    let inspector = Inspector::open(path)?.with_options(options);
    let (last, mut steps) = (inspector.summary().frame_of(event), Vec::new());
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
            let seconds = start.elapsed().as_secs_f64();
            steps.push(Step { event: question.event, reaches_frame: place == 0, seconds });
        }
    }
    Ok(steps)
}

fn main() -> anyhow::Result<()> {
    gputape::serve_if_asked();
    let [path, event] = &Vec::from_iter(std::env::args().skip(1))[..] else {
        bail!("give a trace, and an event");
    };
    let (mut frames, mut rounds) = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        frames.extend(frame_seconds(path)?);
        rounds.push(steps(path, event.parse()?)?);
    }
    let Some(frame_s) = median(frames.into_iter()) else { bail!("it has too few pictures") };
    let typical = rounds[0].iter().enumerate().filter_map(|(place, step)| {
        Some(Step { seconds: median(rounds.iter().map(|round| round[place].seconds))?, ..*step })
    });
    let (reached, mut steps): (Vec<_>, Vec<_>) = typical.partition(|step| step.reaches_frame);
    steps.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    let Some(middle) = steps.get(steps.len() / 2) else { bail!("those frames write no texture") };
    println!(
        "  a frame replays in {:.1} ms, and is first reached in {:.2} s; of {} steps, the median \
         takes {:.2} times that replay",
        frame_s * 1e3,
        reached[0].seconds,
        steps.len(),
        middle.seconds / frame_s,
    );
    for step in steps.iter().take(3) {
        println!("  a slow one, to event {}: {:.2} times", step.event, step.seconds / frame_s);
    }
    Ok(())
}
