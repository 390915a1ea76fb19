//! The `gputape-viewer` command.

use std::{path::PathBuf, process::ExitCode, sync::mpsc};

use anyhow::{Context, anyhow};
use clap::Parser;
use eframe::egui::{self, ViewportCommand};
use gputape_replay::{AdapterChoice, Picture};
use gputape_viewer::{Panel, Start, Viewer};

/// Shows a trace's errors, resources and events
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// A trace in either form, a folder that holds trace.ron, or a zip or gzip of one
    trace: Option<PathBuf>,
    /// Start at this event [default: the first error, else the last draw of the first full frame]
    #[arg(long, value_name = "N", requires = "trace")]
    event: Option<u64>,
    /// Select this object: a label, or a kind and a number, as buffer:7
    #[arg(long, value_name = "OBJECT", requires = "trace")]
    resource: Option<String>,
    /// Bring this panel to the front
    #[arg(long)]
    panel: Vec<Panel>,
    /// Replay on this backend [default: WGPU_BACKEND, else the recorded one, else any]
    #[arg(long, value_parser = AdapterChoice::backend)]
    backend: Option<gputape_replay::Backend>,
    /// Replay on the adapter whose name holds this text [default: WGPU_ADAPTER_NAME]
    #[arg(long, value_name = "NAME")]
    adapter: Option<String>,
    /// Give no driver any of the trace's work, as for one that crashes it
    #[arg(long, conflicts_with_all = ["backend", "adapter"])]
    no_replay: bool,
    /// Trust the trace's sender: run its unchecked shaders, and load its pipeline caches
    #[arg(long)]
    trust: bool,
    /// Run the code of FILE in the place of this shader: a label, or a number as shader:3
    #[arg(long, value_name = "NAME=FILE", requires = "trace", value_parser = gputape_traces::replacement::name_and_file)]
    replace_shader: Vec<(String, PathBuf)>,
    /// Show this trace's picture beside the first one's
    #[arg(long, value_name = "TRACE", requires = "trace")]
    against: Option<PathBuf>,
    /// Replay that side on this adapter: a backend, a part of a name, or BACKEND:NAME
    #[arg(long, value_name = "ADAPTER", requires = "trace")]
    against_on: Option<AdapterChoice>,
    /// [default: the last one used, else the system's]
    #[arg(long, value_parser = ["light", "dark"])]
    theme: Option<String>,
    /// The window's size, as 1280x720
    #[arg(long, value_name = "WxH", value_parser = size)]
    size: Option<[f32; 2]>,
    /// Save the window once all has loaded, and exit. The remembered layout is not used
    #[arg(long, value_name = "FILE.png")]
    screenshot: Option<PathBuf>,
}

fn size(text: &str) -> Result<[f32; 2], &'static str> {
    let side = |digits: &str| digits.parse::<u16>().ok().filter(|side| (320..=8192).contains(side));
    let sides =
        text.split_once('x').and_then(|(width, height)| Some([side(width)?, side(height)?]));
    Ok(sides.ok_or("write two numbers from 320 to 8192, as 1280x720")?.map(f32::from))
}

struct Window {
    viewer: Viewer,
    /// Where the picture goes, until it has been asked for.
    screenshot: Option<mpsc::Sender<(Picture, Option<String>)>>,
    quiet_frames: u32,
}

impl eframe::App for Window {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        self.viewer.ui(ui);
        let Some(sender) = &self.screenshot else { return };
        // egui takes a few frames to settle its sizes.
        self.quiet_frames = if self.viewer.is_busy() { 0 } else { self.quiet_frames + 1 };
        if self.quiet_frames == 4 {
            let (sender, context) = (sender.clone(), ui.ctx().clone());
            let problem = self.viewer.problem().map(str::to_owned);
            ui.ctx().request_screenshot(move |image| {
                let [width, height] = image.size.map(|side| side as u32);
                let _ = sender.send((Picture::new(width, height, image.as_raw().into()), problem));
                context.send_viewport_cmd(ViewportCommand::Close);
            });
        }
        ui.ctx().request_repaint_after_secs(0.05);
    }

    fn save(&mut self, storage: &mut dyn eframe::Storage) {
        self.viewer.save(storage);
    }
}

fn run(arguments: Arguments) -> anyhow::Result<()> {
    let adapter =
        AdapterChoice::given(arguments.backend, arguments.adapter).map_err(|it| anyhow!(it))?;
    if let (Some(trace), Some(picture)) = (&arguments.trace, &arguments.screenshot) {
        let is_input = gputape_traces::output::is_same_file(trace, picture);
        anyhow::ensure!(!is_input, "{} is the input; name another output", picture.display());
    }
    let start = Start {
        trace: arguments.trace,
        event: arguments.event,
        resource: arguments.resource,
        panels: arguments.panel,
        adapter: (!arguments.no_replay).then_some(adapter),
        trust: arguments.trust,
        shaders: arguments.replace_shader,
        against: arguments.against,
        against_adapter: arguments.against_on,
        executable: None,
    };
    let mut options = gputape_viewer::native_options(arguments.size)?;
    let forgotten = arguments.screenshot.as_ref().map(|_| tempfile::tempdir()).transpose()?;
    options.persistence_path = forgotten.as_ref().map(|it| it.path().join("settings"));
    let (sender, pictures) = mpsc::channel();
    let screenshot = arguments.screenshot.is_some().then_some(sender);
    let create = move |context: &eframe::CreationContext<'_>| {
        let egui = &context.egui_ctx;
        match arguments.theme.as_deref() {
            Some("light") => egui.set_theme(egui::Theme::Light),
            Some(_) => egui.set_theme(egui::Theme::Dark),
            None => {}
        }
        let viewer = Viewer::new(egui, context.storage, start);
        Ok(Box::new(Window { viewer, screenshot, quiet_frames: 0 }) as _)
    };
    eframe::run_native("gputape-viewer", options, Box::new(create)).map_err(|error| {
        anyhow!("cannot open a window: {error}\n  with no display, `xvfb-run` gives one")
    })?;
    let Some(path) = &arguments.screenshot else { return Ok(()) };
    let (picture, problem) = pictures.try_recv().context("the window was closed too soon")?;
    picture.save(path).with_context(|| format!("cannot write {}", path.display()))?;
    problem.map_or(Ok(()), |problem| Err(anyhow!(problem)))
}

fn main() -> ExitCode {
    gputape_inspect::serve_if_asked();
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {}", format!("{error:#}").replace('\x1b', "\\x1b"));
            ExitCode::from(2)
        }
    }
}
