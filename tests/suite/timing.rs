//! `bench`. No test here depends on how fast this machine is: `tests/bench/` measures its verdicts.

use std::fs;

use gputape::{PlayOptions, Trace, bench::Runner};
use gputape_traces::vocabulary::{Call, MapStatus};

use crate::{gates::in_chromium, gputape, harness::*};

#[test]
fn each_loop_starts_from_the_same_state() {
    let mut options = PlayOptions::default();
    options.frames = Some(1..3);
    let mut runner =
        Runner::new(&Trace::open(recorded("counter", "vulkan").trace).unwrap(), &options).unwrap();
    for _ in 0..3 {
        let mut read = Vec::new();
        let round = runner.round_with(&mut |call, executor| {
            if let Call::MapDone(done) = call
                && done.status == MapStatus::Mapped
            {
                read.push(
                    executor
                        .read_mapped(done.buffer, 0, 4, |it| {
                            u32::from_le_bytes(it.try_into().unwrap())
                        })
                        .unwrap()
                        .unwrap(),
                );
            }
        });
        assert_eq!((read, round.unwrap().frames.len()), (vec![9, 81, 6561], 2));
    }
}

#[test]
fn a_program_with_timestamps_of_its_own_is_still_timed() {
    let report = gputape!("bench", recorded("queries", "vulkan").trace, "--seconds", "0", "--json")
        .exits(0)
        .json();
    assert!(report["new"]["pass_ms"]["timed"].as_f64().unwrap() > 0.0, "{report}");
}

#[test]
fn traces_with_errors_windows_and_threads_can_be_looped() {
    for (program, driver) in [
        ("errors", "gl"),
        ("windows", "vulkan"),
        ("threads", "swiftshader"),
        ("lifetimes", "vulkan"),
    ] {
        let report =
            gputape!("bench", recorded(program, "vulkan").trace, "--seconds", "0", "--json")
                .on(driver)
                .exits(0)
                .json();
        assert_eq!(report["new"]["rounds_ms"].as_array().unwrap().len(), 8);
    }
}

#[test]
fn a_baseline_gives_the_verdict_and_names_the_pass() {
    let (trace, folder) = (recorded("spin 16", "vulkan").trace, folder());
    let baseline = folder.join("baseline.ron");
    let saved =
        gputape!("bench", trace, "--seconds", "0", "--save", baseline, "--json").exits(0).json();
    assert_eq!(saved["new"]["counts"]["pipelines"], 50);
    assert!(
        saved["new"]["setup"]["pipelines_ms"].as_f64().unwrap() > 0.0 && saved["verdict"].is_null()
    );

    // Baselines from machines that no real one comes near.
    let against = |ms: f64, status| {
        let mut old: gputape::bench::Measurement = gputape_traces::read_value(&baseline).unwrap();
        (old.rounds_ms, old.frame_ms, old.machine) = (vec![ms; 20], ms, "an abacus".into());
        old.pass_ms
            .iter_mut()
            .for_each(|(name, it)| *it = if name == "light" { 1e9 } else { -1e9 });
        let path = folder.join("changed.ron");
        fs::write(&path, ron::to_string(&old).unwrap()).unwrap();
        gputape!(
            "bench",
            trace,
            "--seconds",
            "0",
            "--baseline",
            path,
            "--html",
            folder,
            "--markdown",
            folder.join("a.md")
        )
        .exits(status)
    };
    against(1e9, 0).says(&["Faster", "another machine", "an abacus"]);
    assert!(
        !against(1e-9, 1)
            .says(&["SLOWER", "The pass \"heavy </script> =1+1\" adds"])
            .out
            .contains("\"light\" adds")
    );
    let document = in_chromium(&folder.join("index.html"));
    assert!(
        document.contains("heavy &lt;/script&gt; =1+1")
            && document.matches("<polyline").count() == 4
    );
    assert!(
        fs::read_to_string(folder.join("a.md"))
            .unwrap()
            .contains("heavy &#60;/script&#62; &#61;1&#43;1")
    );

    fs::write(&baseline, "(format: 2)").unwrap();
    gputape!("bench", trace, "--baseline", baseline).exits(2).says(&["has version 2"]);
}

#[test]
fn two_traces_or_two_adapters_take_turns() {
    let trace = sample("triangle.ron.zst");
    let report = gputape!(
        "bench",
        trace,
        "--on",
        "vulkan",
        "--on",
        "gl",
        "--threshold",
        "1e8",
        "--seconds",
        "0",
        "--json"
    )
    .exits(0)
    .json();
    assert_eq!(
        [&report["old"], &report["new"]].map(|it| &it["adapter"]["backend"]),
        ["Vulkan", "Gl"]
    );
    assert!(
        report["interval"][0].as_f64() <= report["ratio"].as_f64()
            && report["verdict"] == "no_slower",
        "{report}"
    );
}

#[test]
fn counts_gate_with_no_adapter() {
    let (small, large) = (sample("triangle.ron.zst"), sample("demo.ron.zst"));
    gputape!("bench", large, "--counts", "--against", small)
        .on("metal")
        .exits(1)
        .says(&["draws is 66, and it was 1"]);
    gputape!("bench", small, "--counts", "--against", large).exits(0);
    let baseline = folder().join("counts.ron");
    gputape!("bench", small, "--counts", "--save", baseline).exits(0);
    gputape!("bench", large, "--counts", "--baseline", baseline).exits(1);
    // The target, its staging buffer, and the vertices.
    gputape!("bench", small, "--counts", "--budget", "peak_memory_bytes=131132").exits(0);
    gputape!("bench", small, "--counts", "--budget", "peak_memory_bytes=131131").exits(1);
    gputape!("bench", small, "--counts", "--budget", "drawz=1")
        .exits(2)
        .says(&["use one of", "draws"]);
    let peak = gputape!("bench", recorded("churn 30", "vulkan").trace, "--counts", "--json")
        .exits(0)
        .json();
    assert_eq!(peak["new"]["counts"]["peak_memory_bytes"], 16 << 20);
}
