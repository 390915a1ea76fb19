//! Seeks in a trace, in a process of its own so that a test can choose the driver.

use gputape::{Part, PlayOptions, TextureId, Trace};
use gputape_replay::{Paused, Seeker, seek};

/// Goes back and forth among the dispatches. A slice must give texture 0 as a full replay does.
pub fn run(path: &str) {
    let (trace, mut options) = (Trace::open(path).unwrap(), PlayOptions::default());
    options.trust = true;
    let (mut reader, mut dispatches) = (trace.read().unwrap(), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        let running = item.events().filter(|(_, event)| event.runs_shaders());
        dispatches.extend(running.map(|(at, _)| at));
    }
    let texels = |paused: &Paused| {
        assert_eq!(paused.errors().failure(), None);
        paused.read_texture(TextureId(0), Part::default()).unwrap().bytes
    };
    let full = |&event: &u64| (event, texels(&seek(&trace, &options, event, &mut ()).unwrap()));
    let (mut expected, mut random) =
        (Vec::from_iter(dispatches.iter().map(full)), fastrand::Rng::with_seed(1));
    let new = || Seeker::new(&trace, &options);
    for mut seeker in [new(), new().for_stepping()] {
        for _ in 0..3 {
            random.shuffle(&mut expected);
            for (event, bytes) in &expected {
                let paused = seeker.seek(*event, &[TextureId(0).into()], &mut ()).unwrap();
                assert!(texels(paused) == *bytes, "event {event}");
                assert!(seeker.steps_run().is_some(), "event {event} took a full replay");
            }
        }
    }
    println!("{} dispatches agree", expected.len());
}
