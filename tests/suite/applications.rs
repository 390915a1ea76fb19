//! Programs on libraries that we did not write.

use std::collections::HashSet;

use gputape_traces::vocabulary::Call;

use crate::{gputape, harness::*};

fn readbacks(trace: &std::path::Path) -> Vec<Vec<u8>> {
    let reads = calls(trace).into_iter().filter(|(_, call, _)| matches!(call, Call::ReadMapped(_)));
    reads.map(|(.., bytes)| bytes).collect()
}

#[test]
fn vello_from_lavapipe_replays_to_the_bytes_of_the_live_program_on_each_driver() {
    let trace = recorded("vello", "vulkan").trace;
    let on_lavapipe = readbacks(&trace);
    assert_eq!(HashSet::<&Vec<u8>>::from_iter(&on_lavapipe).len(), 4, "the scene moves");

    for backend in ["vulkan", "gl"] {
        let live = recorded("vello", backend);
        assert_eq!(live.output.out, unrecorded("vello", backend).out);
        let live = readbacks(&live.trace);
        // Where the drivers themselves disagree, the replay must say so.
        let differing = live.iter().zip(&on_lavapipe).filter(|(a, b)| a != b).count();

        let frames = folder();
        let report = gputape!("play", trace, "--json", "--png", frames)
            .on(backend)
            .exits((differing > 0).into())
            .json();
        assert_eq!(report["readbacks"]["checked"], 4);
        assert_eq!(report["readbacks"]["differing"], differing);
        assert_eq!(report["errors"]["new"], 0);
        let replayed = Vec::from_iter(
            names(&frames).iter().map(|name| picture(&frames.join(name)).1.concat()),
        );
        assert!(replayed == live, "the replay on {backend} is not the live program");
    }
}

#[test]
fn a_resized_eframe_window_replays_with_no_display() {
    let Recorded { trace, output } = recorded("eframe", "vulkan");
    assert_eq!(output.out, unrecorded("eframe", "vulkan").out);

    let frames = folder();
    let report = gputape!("play", trace, "--json", "--png", frames).exits(0).json();
    assert_eq!(report["readbacks"]["checked"], 2, "the screenshots");
    let names = names(&frames);
    assert_eq!(report["frames"], names.len());
    for (name, expected) in [(&names[5], [400, 300]), (&names[names.len() - 2], [560, 360])] {
        let (size, pixels) = picture(&frames.join(name));
        assert_eq!(size, expected);
        let bar = pixels.iter().filter(|&&pixel| pixel == [230, 120, 20, 255]).count();
        assert!(bar > 2000, "{name} has {bar} pixels of the progress bar");
        assert!(HashSet::<&[u8; 4]>::from_iter(&pixels).len() > 100, "{name} has no text");
    }
    let on_gl = gputape!("play", trace, "--json").on("gl").output().unwrap();
    let on_gl: serde_json::Value = serde_json::from_slice(&on_gl.stdout).unwrap();
    assert_eq!((&on_gl["errors"]["new"], &on_gl["readbacks"]["checked"]), (&0.into(), &2.into()));
}
