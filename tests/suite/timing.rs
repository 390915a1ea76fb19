//! `bench`. No test here depends on how fast this machine is: `tests/bench/` measures its verdicts.

use std::{fs, path::Path};

use gputape::{Observer, PlayOptions, Trace};
use gputape_replay::bench::Runner;
use gputape_traces::vocabulary::{BufferId, Call, Destroy, DeviceId, MapStatus, Object};

use crate::{gates::in_chromium, gputape, harness::*, polling::recorded_python};

#[test]
fn each_loop_starts_from_the_same_state() {
    let mut options = PlayOptions::default();
    options.frames = Some(1..3);
    let mut runner =
        Runner::new(&Trace::open(recorded("counter", "vulkan").trace).unwrap(), &options, &mut ())
            .unwrap();
    for _ in 0..3 {
        let mut read = Vec::new();
        let round = runner.round_with(&mut (), &mut |call, executor| {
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
        let mut old: gputape_replay::bench::Measurement =
            gputape_traces::read_value(&baseline).unwrap();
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

/// The names of the calls that one loop runs.
fn looped_calls(trace: &Path) -> Vec<&'static str> {
    let trace = Trace::open(trace).unwrap();
    let mut runner = Runner::new(&trace, &PlayOptions::default(), &mut ()).unwrap();
    let mut names = Vec::new();
    runner.round_with(&mut (), &mut |call, _| names.push(call.name())).unwrap();
    names
}

#[test]
fn a_loop_runs_the_same_calls_however_the_program_waited() {
    let trace = |waits: &str, early: &str, late: &str| {
        text_trace(&format!(
            r#"RequestDevice() CreateBuffer(id: 0, size: 4, usage: "MAP_READ")
            Submit(id: 0) MapAsync(buffer: 0, mode: Read) {waits} {early}
            Submit(id: 1) {waits} {late} ReadMapped(buffer: 0, data: U32([0])) Unmap(buffer: 0)"#
        ))
    };
    let waits = "Poll() Wait() PollAll(wait: true) OnSubmittedWorkDone() WorkDone(submit: 0)\n";
    let never = looped_calls(&trace("", "", "MapDone(buffer: 0)"));
    assert_eq!(never[2..], ["Submit", "MapAsync", "Submit", "MapDone", "Unmap"]);
    assert_eq!(looped_calls(&trace(&waits.repeat(100), "MapDone(buffer: 0)", "")), never);
}

#[test]
fn a_missing_feature_is_named_first_and_once_and_nothing_is_reported() {
    let (trace, baseline) = (recorded_python("doubles.py", &[]), folder().join("baseline.ron"));
    for flags in ["--on vulkan --on gl", "--on gl --on vulkan --json", "--on gl --frames 8..10"] {
        let output = gputape!("bench", trace, "--save", baseline).args(flags.split(' ')).exits(2);
        let first = output.err.lines().find(|line| line.starts_with("error:")).unwrap();
        assert!(first.contains("shader-f64"), "{output:?}");
        assert_eq!(output.err.matches("shader-f64").count(), 1, "{output:?}");
        assert!(output.out.is_empty() && !baseline.exists());
    }
}

#[test]
fn work_that_is_skipped_gets_no_verdict() {
    let trace = |offset: u32, outcome: &str| {
        text_trace(&format!(
            r#"RequestDevice() CreateBuffer(id: 0, size: 4, usage: "COPY_DST")
            WriteBuffer(buffer: 0, offset: {offset}, data: U32([1])) {outcome} Submit(id: 0) EndFrame()
            Submit(id: 1) EndFrame()"#
        ))
    };
    let (sound, new_error) = (trace(0, ""), trace(8, ""));
    let recorded_error = trace(8, "Error(kind: Validation)");
    gputape!("bench", new_error).exits(2).says(&["no verdict", "1 new error", "event 2"]);
    gputape!("bench", sound, "--against", new_error, "--frames", "1..2")
        .exits(2)
        .says(&["event 2"]);
    gputape!("bench", recorded_error, "--against", sound).exits(2).says(&["fail are skipped"]);
    gputape!("bench", recorded_error, "--seconds", "0").exits(0).says(&["leave out"]);
    gputape!("bench", sound, "--on", "vulkan", "--on", "noop").exits(2).says(&["runs no shader"]);
}

#[test]
fn an_error_or_a_loss_in_a_later_loop_ends_the_timing() {
    let trace = text_trace(
        r#"RequestDevice() CreateBuffer(id: 0, size: 4, usage: "COPY_DST")
        WriteBuffer(buffer: 0, data: U32([1])) Submit(id: 0)"#,
    );
    let trace = Trace::open(trace).unwrap();
    for (object, words) in
        [(Object::Buffer(BufferId(0)), "event 2"), (Object::Device(DeviceId(0)), "device was lost")]
    {
        let mut runner = Runner::new(&trace, &PlayOptions::default(), &mut ()).unwrap();
        runner.round(&mut ()).unwrap();
        let spoiled = runner.round_with(&mut (), &mut |call, executor| {
            if let Call::CreateBuffer(_) = call {
                executor.execute(&Destroy { object }.into(), &[]).unwrap();
            }
        });
        let error = spoiled.unwrap_err().to_string();
        assert!(error.contains("no verdict") && error.contains(words), "{error}");
    }
}

#[test]
fn a_cut_off_or_empty_trace_gets_no_verdict() {
    let (whole, cut) = (fs::read(sample("demo.ron.zst")).unwrap(), folder().join("cut.ron.zst"));
    fs::write(&cut, &whole[..whole.len() - 8]).unwrap();
    for (trace, words) in [(cut, "cut off"), (text_trace("RequestDevice()"), "no frame")] {
        for flag in ["--counts", "--json"] {
            let output = gputape!("bench", trace, flag).exits(2);
            assert_eq!(output.says(&["no verdict", words]).out, "");
        }
    }
}

#[test]
fn an_observer_hears_of_each_event_of_a_loop() {
    struct Reached(Vec<u64>);

    impl Observer for Reached {
        fn reached(&mut self, event: u64) {
            self.0.push(event);
        }
    }

    let trace = Trace::open(text_trace("RequestDevice() Wait() Submit(id: 0)")).unwrap();
    let mut reached = Reached(Vec::new());
    let mut runner = Runner::new(&trace, &PlayOptions::default(), &mut reached).unwrap();
    runner.round(&mut reached).unwrap();
    assert_eq!(reached.0, [0, 1, 2, 0, 2, 0, 2], "the untimed replay, the warm-up, and one loop");
}
