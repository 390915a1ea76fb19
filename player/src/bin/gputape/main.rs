//! The `gputape` command. Each verb has a file of its own.

#[macro_use]
mod terminal;

mod adapters;
mod arguments;
mod asking;
mod backend_log;
mod bench;
mod cargo;
mod check;
mod compare;
mod completions;
mod debug;
mod demo;
mod diff;
mod dump;
mod explain;
mod export;
mod extract;
mod finding;
mod gate;
mod import;
mod info;
mod library;
mod outcome;
mod output;
mod pack;
mod page;
mod play;
mod process;
mod profile;
mod program;
mod progress;
mod record;
mod reports;
mod sanitize;
mod script;
mod shrink;
mod trim;
mod view;
mod window;

use std::process::ExitCode;

use clap::Parser;
use gputape_traces::{LIMITS_VARIABLE, Limit};

/// Records, replays and inspects WebGPU programs
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 matches, 1 differs, 2 could not tell.")]
struct Arguments {
    #[command(subcommand)]
    verb: Verb,
    /// Raise a limit on traces: chunk, line, payload, nesting, gpu-memory or archive, as payload=8GiB
    #[arg(long, global = true, value_name = "NAME=SIZE", display_order = 100)]
    limit: Vec<String>,
}

#[derive(clap::Subcommand)]
enum Verb {
    /// Record a built-in scene, and replay it on each adapter
    Demo(demo::Arguments),
    /// List the adapters that there are to replay on
    Adapters(adapters::Arguments),
    /// Record a program, and exit as it did; or record a page
    Record(record::Arguments),
    /// Replay a trace, and compare with the recorded read-backs and errors
    Play(play::Arguments),
    /// Sum a trace up
    Info(info::Arguments),
    /// Print a trace's calls
    Dump(dump::Arguments),
    /// Show what changed between two traces
    Diff(diff::Arguments),
    /// Save what a buffer or a texture holds at an event
    Extract(extract::Arguments),
    /// Say why a draw shows nothing
    Explain(explain::Arguments),
    /// Show every step of one fragment, vertex or compute invocation
    Debug(debug::Arguments),
    /// Check traces for changes in their output: the regression gate
    Check(check::Arguments),
    #[command(hide = true)]
    CheckOne(check::ChildArguments),
    #[command(hide = true)]
    ListPairs(gate::pairs::Arguments),
    /// Find NaNs, accesses out of bounds, races and more that raise no error: the gate for shaders
    Sanitize(sanitize::Arguments),
    #[command(hide = true)]
    SanitizeOne(sanitize::ChildArguments),
    /// Find the first event after which two adapters disagree
    Compare(compare::Arguments),
    /// Time a trace, alone or against another: the performance gate
    Bench(bench::Arguments),
    /// Rank passes, draws and dispatches by their time on the GPU, and calls by that on the CPU
    Profile(profile::Arguments),
    /// Write some frames of a trace so that they stand alone
    Trim(trim::Arguments),
    /// Find a small trace that still fails
    Shrink(shrink::Arguments),
    /// Turn a trace into a folder of text that can be edited
    Unpack(pack::Arguments),
    /// Turn a text trace into a compressed one
    Pack(pack::PackArguments),
    /// Convert a folder of wgpu's own tracer
    Import(import::Arguments),
    /// Write one page that replays a trace in a browser
    Export(export::Arguments),
    /// Write the script that records a page in any browser
    Script(script::Arguments),
    /// Open a trace in gputape-viewer
    #[command(disable_help_flag = true)]
    View(view::Arguments),
    /// Print the script with which a shell completes this command
    Completions(completions::Arguments),
}

const COULD_NOT_RUN: u8 = 2;

fn status(matches: bool) -> ExitCode {
    ExitCode::from(u8::from(!matches))
}

fn status_of(verdict: gputape::Verdict) -> ExitCode {
    ExitCode::from(verdict as u8)
}

fn run(Arguments { verb, limit }: Arguments) -> anyhow::Result<ExitCode> {
    Limit::set(&limit.join(",")).map_err(anyhow::Error::msg)?;
    if !limit.is_empty() {
        let all =
            std::env::var(LIMITS_VARIABLE).into_iter().filter(|it| !it.is_empty()).chain(limit);
        // SAFETY: no other thread has been started. This is for the commands that this one runs.
        unsafe { std::env::set_var(LIMITS_VARIABLE, Vec::from_iter(all).join(",")) };
    }
    match verb {
        Verb::Demo(arguments) => demo::run(&arguments),
        Verb::Adapters(arguments) => adapters::run(&arguments),
        Verb::Record(arguments) => record::run(&arguments),
        Verb::Play(arguments) => play::run(&arguments),
        Verb::Info(arguments) => info::run(&arguments),
        Verb::Dump(arguments) => dump::run(&arguments),
        Verb::Diff(arguments) => diff::run(&arguments),
        Verb::Extract(arguments) => extract::run(&arguments),
        Verb::Explain(arguments) => explain::run(&arguments),
        Verb::Debug(arguments) => debug::run(&arguments),
        Verb::Check(arguments) => check::run(&arguments),
        Verb::CheckOne(arguments) => check::run_child(&arguments),
        Verb::ListPairs(arguments) => gate::pairs::run(&arguments),
        Verb::Sanitize(arguments) => sanitize::run(&arguments),
        Verb::SanitizeOne(arguments) => sanitize::run_child(&arguments),
        Verb::Compare(arguments) => compare::run(&arguments),
        Verb::Bench(arguments) => bench::run(&arguments),
        Verb::Profile(arguments) => profile::run(&arguments),
        Verb::Trim(arguments) => trim::run(&arguments),
        Verb::Shrink(arguments) => shrink::run(&arguments),
        Verb::Unpack(arguments) => pack::unpack(&arguments),
        Verb::Pack(arguments) => pack::pack(&arguments),
        Verb::Import(arguments) => import::run(&arguments),
        Verb::Script(arguments) => script::run(&arguments),
        Verb::Export(arguments) => export::run(&arguments),
        Verb::View(arguments) => view::run(&arguments),
        Verb::Completions(arguments) => completions::run(&arguments),
    }
}

fn main() -> ExitCode {
    gputape::serve_if_asked();
    let arguments = Arguments::parse();
    backend_log::show();
    // A replay catches wgpu-core's panics, and reports them with their event.
    if std::env::var_os("RUST_BACKTRACE").is_none() {
        std::panic::set_hook(Box::new(|_| ()));
    }
    let ran = std::panic::catch_unwind(|| run(arguments)).unwrap_or_else(|panic| {
        let why = gputape_replay::panic_text(&*panic);
        Err(anyhow::anyhow!("gputape has a fault: {why}\n  RUST_BACKTRACE=1 shows where"))
    });
    ran.unwrap_or_else(|error| {
        terminal::complain("error", format_args!("{error:#}"));
        ExitCode::from(COULD_NOT_RUN)
    })
}
