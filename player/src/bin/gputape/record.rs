//! `gputape record`

use std::{
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    process::{Command, ExitCode},
};

use anyhow::{Context, ensure};
use gputape::Trace;
use gputape_recorder::{
    Extent, FRAMES_VARIABLE, LAST_VARIABLE, PER_TEST_VARIABLE, REASONS_VARIABLE,
    SCREENSHOTS_VARIABLE, STACKS_VARIABLE, TRACE_VARIABLE, tagged,
};
use gputape_traces::Ending;

use crate::{
    cargo,
    library::{self, Library},
    page::{self, Extras, Hosts},
    program::{Ended, Support, run_to_end},
    terminal::{self, count},
};

#[derive(clap::Args)]
pub struct Arguments {
    /// The trace to write. Further processes write NAME.2.ron.zst and on
    #[arg(short, long, value_name = "FILE", default_value = "trace.ron.zst")]
    output: PathBuf,
    /// Store each presented frame too, for `check` to compare
    #[arg(long)]
    screenshots: bool,
    /// Store the file, line and stack of each creation, upload, submit and error. The trace then
    /// shows the paths of your source files
    #[arg(long)]
    stacks: bool,
    /// Record only these frames, counted from 0. With commas, each range gets a file. `request`
    /// leaves it to the program
    #[arg(long, value_name = "A..B", value_parser = |text: &str| Extent::frames(text).map(|_| text.to_owned()))]
    frames: Option<String>,
    /// Keep only the last frames, at least N of them, for as long as the program runs
    #[arg(long, value_name = "N", conflicts_with = "frames", value_parser = clap::value_parser!(u64).range(1..))]
    last: Option<u64>,
    /// The program and its arguments
    #[arg(required_unless_present = "url", trailing_var_arg = true, value_name = "COMMAND")]
    command: Vec<OsString>,
    #[command(flatten)]
    page: page::Arguments,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<ExitCode> {
    let shown = arguments.output.display();
    // The program may change its folder.
    let output = std::path::absolute(&arguments.output).context("-o needs a file's name")?;
    ensure!(!output.exists() || output.is_file(), "{shown} is not a file; name one");
    let build = cargo::prepare(&arguments.command);
    let earlier = SetAside::new(&output).with_context(|| format!("cannot write {shown}"))?;
    if let Some(url) = &arguments.page.url {
        return record_page(arguments, url, &output, earlier);
    }
    let program = arguments.command[0].display();
    let runs_tests = build.as_ref().is_some_and(|build| build.runs_tests);
    let old_traces = traces_like(&arguments.output, runs_tests);

    let words = build.as_ref().map_or(&arguments.command, |build| &build.command);
    let mut command = Command::new(&words[0]);
    command.envs(build.iter().flat_map(|build| build.variable));
    command.envs(runs_tests.then_some((PER_TEST_VARIABLE, "1")));
    // Only JavaScript needs a temporary folder, so other programs go on without one.
    let support = Support::create().ok();
    command.envs(support.iter().map(|support| (REASONS_VARIABLE, support.reasons())));
    let hosts = Hosts::start(&arguments.command, &output, extras(arguments), extent(arguments));
    match &hosts {
        Ok(hosts) => hosts.point_at(&mut command, &words[1..]),
        Err(_) => drop(command.args(&words[1..])),
    }
    command.env(TRACE_VARIABLE, &output);
    command.envs(arguments.screenshots.then_some((SCREENSHOTS_VARIABLE, "1")));
    command.envs(arguments.stacks.then_some((STACKS_VARIABLE, "1")));
    command.envs(arguments.frames.iter().map(|frames| (FRAMES_VARIABLE, frames)));
    command.envs(arguments.last.map(|frames| (LAST_VARIABLE, frames.to_string())));
    let library = Library::find(support.as_ref().map(Support::path))?;
    library.iter().for_each(|library| library.point_at(&mut command));
    let ended = run_to_end(&mut command).with_context(|| format!("cannot run {program}"))?;
    let hosts = hosts.map(|hosts| hosts.finish(ended.is_outlived));

    let mut created = traces_like(&arguments.output, runs_tests);
    created.retain(|path| !old_traces.contains(path));
    drop(earlier);
    if created.is_empty() {
        let told =
            support.iter().flat_map(|support| gputape_recorder::reasons_in(&support.reasons()));
        let mut reasons = Vec::from_iter(told);
        if reasons.is_empty() {
            reasons = circumstances(arguments, &ended);
            reasons.extend(match build {
                Some(build) => vec![build.why_no_trace],
                None => guesses(library.is_some(), hosts),
            });
        }
        terminal::complain(
            "warning",
            format_args!("{program} made no trace\n  {}", reasons.join("\n  ")),
        );
    }
    support.into_iter().filter(|_| ended.is_outlived).for_each(Support::keep);
    for path in created {
        tidy(&path)
            .unwrap_or_else(|error| terminal::complain("warning", format_args!("{error:#}")));
    }
    Ok(ended.exit_code())
}

/// The output, and the traces beside it that are numbered or named after a test.
fn traces_like(output: &Path, runs_tests: bool) -> Vec<PathBuf> {
    let pattern = tagged(output, "\0").file_name().unwrap_or_default().display().to_string();
    let (start, end) = pattern.split_once('\0').unwrap_or_default();
    let entries = fs::read_dir(output.with_file_name(".")).into_iter().flatten().flatten();
    let mut tags = Vec::from_iter(entries.filter_map(|entry| {
        Some(entry.file_name().to_str()?.strip_prefix(start)?.strip_suffix(end)?.to_owned())
    }));
    tags.retain(|tag| runs_tests || tag.parse::<u64>().is_ok());
    tags.sort_by_cached_key(|tag| (tag.parse::<u64>().ok(), tag.clone()));
    let all = [output.to_owned()].into_iter().chain(tags.iter().map(|tag| tagged(output, tag)));
    all.filter(|path| path.is_file()).collect()
}

fn extras(arguments: &Arguments) -> Extras {
    let stacks = arguments.stacks || gputape_recorder::is_on(STACKS_VARIABLE);
    Extras { screenshots: arguments.screenshots, stacks }
}

fn extent(arguments: &Arguments) -> Extent {
    let frames = arguments.frames.as_deref().and_then(|frames| Extent::frames(frames).ok());
    frames.or(arguments.last.map(Extent::Last)).unwrap_or_default()
}

fn record_page(
    arguments: &Arguments,
    url: &str,
    output: &Path,
    earlier: SetAside,
) -> anyhow::Result<ExitCode> {
    let frames = match arguments.frames.as_deref().map(crate::arguments::range) {
        None => u64::MAX,
        Some(Ok(frames)) if frames.start == 0 => frames.end,
        _ => anyhow::bail!(
            "a page is recorded from its start; give --frames ..N, and then `gputape trim`"
        ),
    };
    page::record(&arguments.page, url, output, extras(arguments), frames)?;
    ensure!(
        output.exists(),
        "the page made no WebGPU call\n  WebGPU needs https, localhost or a file"
    );
    drop(earlier);
    tidy(&arguments.output).map(|()| ExitCode::SUCCESS)
}

/// What is known of a run that made no trace.
fn circumstances(arguments: &Arguments, ended: &Ended) -> Vec<String> {
    let outlived = ended.is_outlived.then(|| {
        format!(
            "processes that it started still run, and may yet write {}",
            arguments.output.display()
        )
    });
    let failed = (!ended.status.success()).then(|| format!("it failed, with {}", ended.status));
    let early = arguments
        .frames
        .as_ref()
        .map(|_| "it may have ended before the frames that were asked for".into());
    [outlived, failed, early].into_iter().flatten().collect()
}

/// Why there may be no trace, when no process has said.
fn guesses(has_library: bool, hosts: std::io::Result<()>) -> Vec<String> {
    let library = match has_library {
        true if cfg!(windows) => "a C program must load wgpu-native as a DLL. Windows takes a \
            wgpu_native.dll beside the program first: copy gputape_native.dll over that"
            .into(),
        true => {
            "a C program must load wgpu-native as a shared library, not have it linked in".into()
        }
        false => format!("Python and C programs need {}", library::where_to_get()),
    };
    let hosts = match hosts {
        Ok(()) => "a Node program must use the package webgpu, and keep NODE_OPTIONS".into(),
        Err(error) => format!("Node and Deno programs need a temporary folder: {error}"),
    };
    [
        "a Rust program must be started by `cargo run`, `cargo test` or `cargo bench` itself, \
         or get its instance from gputape_runtime::instance(descriptor)",
        &library,
        &hosts,
        "or it ended before it made an instance, or its environment was cleared",
    ]
    .map(String::from)
    .into()
}

/// An earlier file at the output's path. It is put back unless a new trace has taken its place.
struct SetAside {
    output: PathBuf,
    /// None where there was no file, so that a kill leaves nothing behind.
    folder: Option<tempfile::TempDir>,
}

impl SetAside {
    /// This also finds out that the output cannot be written, before the program runs.
    fn new(output: &Path) -> std::io::Result<Self> {
        let parent = output.parent().unwrap_or(output);
        let folder = tempfile::Builder::new().prefix(".gputape-").tempdir_in(parent);
        let folder = folder.map_err(|error| std::io::Error::from(error.kind()))?;
        let folder = output.exists().then_some(folder);
        if let Some(folder) = &folder {
            fs::rename(output, folder.path().join("earlier"))?;
        }
        Ok(Self { output: output.to_owned(), folder })
    }
}

impl Drop for SetAside {
    fn drop(&mut self) {
        if let Some(folder) = self.folder.as_ref().filter(|_| !self.output.exists()) {
            let _ = fs::rename(folder.path().join("earlier"), &self.output);
        }
    }
}

fn tidy(path: &Path) -> anyhow::Result<()> {
    let trace = Trace::open(path)?;
    if !gputape_recorder::is_being_recorded(path) {
        let _ = fs::remove_file(gputape_recorder::successor(path));
        match &trace.summary().ending {
            _ if trace.summary().snapshot.is_some() => {
                gputape_traces::snapshot::prune(&trace, gputape_shaders::parse)?
            }
            Ending::Interrupted => gputape_recorder::fold(&trace)?,
            Ending::Complete if !trace.has_index() => gputape_recorder::fold(&trace)?,
            _ => {}
        }
    }
    let trace = Trace::open(path)?;
    let summary = trace.summary();
    terminal::warn_of_unrestored(&trace);
    let counts = [
        (summary.counts.events, "event"),
        (summary.frames(), "frame"),
        (summary.counts.errors, "error"),
    ];
    let counts = counts.map(|(number, noun)| count(number, noun)).join(", ");
    let size = indicatif::HumanBytes(path.metadata()?.len());
    terminal::complain(
        "gputape",
        format_args!("{}: {counts}, {size}, {}", path.display(), summary.ending),
    );
    Ok(())
}
