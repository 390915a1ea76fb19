//! `gputape demo`

use std::{path::PathBuf, process::ExitCode};

use anyhow::Context;
use gputape::{AdapterChoice, Backend, Error, PlayOptions, Trace, demo::Scene};
use gputape_replay::{Executor, Options};
use gputape_runtime::Recording;
use gputape_traces::vocabulary::AdapterInfo;

use crate::{
    arguments,
    progress::{Progress, Timeout},
    terminal,
};

const FRAMES: u32 = 30;

#[derive(clap::Args)]
pub struct Arguments {
    /// The trace to write. If it exists, a number is added to the name
    #[arg(short, long, value_name = "FILE", default_value = "demo.ron.zst")]
    output: PathBuf,
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    replay: arguments::Replay,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let choice = arguments.replay.options()?.adapter;
    let adapter = recording_adapter(&choice)?;
    let recording = Recording::create(&arguments.output)?;
    let path = recording.files().remove(0);
    record(&recording, &adapter)?;
    recording.finish()?;

    let trace = Trace::open(&path)?;
    let (shown, size) = (path.display(), indicatif::HumanBytes(path.metadata()?.len()));
    say!("Recorded {FRAMES} frames on {} to {shown} ({size}).\n", adapter.title());
    let mut matches = true;
    for other in Executor::replay_adapters().iter().map(|adapter| adapter.info()) {
        let mut options = PlayOptions::default();
        options.adapter =
            AdapterChoice { backends: vec![other.backend], name: Some(other.name.clone()) };
        options.tolerance = (other != adapter).then(Default::default);
        arguments.timeout.start(&mut options);
        let verdict = match gputape::play(&trace, &options, &mut Progress::new(&trace)) {
            Ok(report) if !report.needs.is_empty() => report.needs[0].to_string(),
            Ok(report) if report.readbacks.skipped > 0 && report.matches() => "no errors".into(),
            Ok(report) if report.matches() && other == adapter => {
                "the same picture, byte for byte".into()
            }
            Ok(report) if report.matches() => "the same picture, to the eye".into(),
            Ok(report) => {
                matches &= other != adapter;
                report.differences[0].to_string().lines().next().unwrap_or_default().to_owned()
            }
            Err(error) => error.to_string(),
        };
        say!("Replayed on {}\n  {verdict}", other.title());
    }
    say!("\nTry next:");
    say!("  gputape view {shown}                      each draw and resource, in a window");
    say!("  gputape explain {shown} --pixel 232,232   why that texel has its colour");
    say!("  gputape play {shown} --png frames         the frames as pictures");
    say!("  gputape info {shown}                      what is in the trace");
    say!("  gputape record -o bug.ron.zst -- YOUR_PROGRAM");
    Ok(crate::status(matches))
}

fn recording_adapter(choice: &AdapterChoice) -> anyhow::Result<AdapterInfo> {
    let find = |choice| {
        Some(Executor::for_replay(choice, &[], Options::default())?.replay_adapter()?.info())
    };
    match find(choice) {
        Some(adapter) => Ok(adapter),
        None if *choice == AdapterChoice::default() => {
            let advice = Error::DRIVER_PACKAGES;
            terminal::complain(
                "warning",
                format_args!("with no adapter, noop draws nothing; {advice}"),
            );
            find(&AdapterChoice { backends: vec![Backend::Noop], name: None })
                .context("noop is missing")
        }
        None => Err(Error::no_adapter(choice).into()),
    }
}

fn record(recording: &Recording, on: &AdapterInfo) -> anyhow::Result<()> {
    let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle();
    descriptor.backends = wgpu::Backends::from_comma_list(on.backend.name());
    descriptor.backend_options.noop.enable = on.backend == Backend::Noop;
    let instance = recording.instance(descriptor);
    let adapters = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()));
    let adapter = adapters.iter().find(|adapter| adapter.get_info().name == on.name);
    let request = wgpu::DeviceDescriptor {
        required_limits: wgpu::Limits::downlevel_defaults(),
        ..Default::default()
    };
    let (device, queue) =
        pollster::block_on(adapter.context("the adapter is gone")?.request_device(&request))
            .with_context(|| format!("the demo cannot run on {}", on.title()))?;

    let scene = Scene::new(&device, &queue);
    for frame in 0..FRAMES {
        scene.draw(frame);
        if frame == FRAMES - 1 {
            scene.read();
        }
        recording.end_frame();
    }
    Ok(())
}
