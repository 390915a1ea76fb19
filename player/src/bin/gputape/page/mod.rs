//! Records JavaScript: `gputape record --url`, and Node and Deno.

mod chromium;
mod collector;
mod driver;
mod extras;
mod firefox;
mod hosts;
mod pipe;
mod realm;
mod spool;
mod uploads;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use anyhow::Context;
use gputape_replay::browser::launch::{Family, Launch};

use self::{
    chromium::Chromium,
    collector::Collector,
    driver::{Driver, News},
    firefox::Firefox,
};
pub use self::{extras::Extras, hosts::Hosts};
use crate::{arguments, terminal};

/// A page gets this long to send the rest, from the last that it sent.
const PATIENCE: Duration = Duration::from_secs(15);

#[derive(clap::Args)]
#[group(id = "page")]
#[command(next_help_heading = "A page")]
pub struct Arguments {
    /// Record this page in a browser, until it closes or Ctrl-C
    #[arg(long, conflicts_with_all = ["command", "last"])]
    pub url: Option<String>,
    /// End after so long
    #[arg(long, value_name = "S", value_parser = arguments::amount, requires = "url")]
    seconds: Option<f64>,
    /// Show no window
    #[arg(long, requires = "url")]
    headless: bool,
    /// The browser to start: `chromium`, `firefox`, or a program [default: chromium]
    #[arg(long, value_name = "FILE", requires = "url")]
    browser: Option<PathBuf>,
    /// A flag for the browser
    #[arg(long, value_name = "ARG", allow_hyphen_values = true, requires = "url")]
    browser_arg: Vec<OsString>,
}

/// A path is taken for a file's address.
fn address(given: &str) -> anyhow::Result<String> {
    if given.contains(':') && !Path::new(given).exists() {
        return Ok(given.to_owned());
    }
    let path = (std::fs::metadata(given).and_then(|_| std::path::absolute(given)))
        .with_context(|| format!("{given} is neither a URL nor a file"))?;
    let path = path.to_string_lossy().replace('%', "%25").replace('#', "%23").replace('?', "%3F");
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    Ok(format!("file:///{}", path.trim_start_matches('/')))
}

pub fn record(
    arguments: &Arguments,
    url: &str,
    output: &Path,
    extras: Extras,
    most_frames: u64,
) -> anyhow::Result<()> {
    let stopped = crate::process::stop_flag()?;
    let url = address(url)?;
    let mut launch = Launch::new(arguments.browser.as_deref(), arguments.headless)?;
    launch.command.args(&arguments.browser_arg);
    let mut driver: Box<dyn Driver> = match launch.family {
        Family::Chromium => Box::new(Chromium::start(launch, &url, extras)?),
        Family::Firefox => Box::new(Firefox::start(launch, &url, extras, &stopped)?),
    };
    // What follows these may be a secret, and a trace is for sharing.
    let program = url.split(['?', '#']).next().unwrap_or_default();
    let mut collector = Collector::new(output, program, most_frames);
    let loss = follow(&mut *driver, &mut collector, arguments.seconds, &stopped)
        .inspect_err(|error| collector.fail(error))?;
    drop(driver);
    if let Some(loss) = loss {
        terminal::complain("warning", format_args!("{loss}; the trace has what it sent"));
    }
    collector.finish(loss)
}

/// Records until it is time to end. Gives why calls may be lost.
fn follow(
    driver: &mut dyn Driver,
    collector: &mut Collector,
    seconds: Option<f64>,
    stopped: &AtomicBool,
) -> anyhow::Result<Option<&'static str>> {
    let (bar, mut start) = (terminal::spinner("Recording"), Instant::now());
    let is_time =
        |start: Instant| seconds.is_some_and(|most| start.elapsed().as_secs_f64() >= most);
    // Once the page has been told to stop, when it last sent calls.
    let mut last_heard = None::<Instant>;
    while !collector.is_full() {
        if !driver.has_opened() {
            start = Instant::now();
        }
        let news = driver.listen(collector)?;
        bar.set_message(format!(
            "{}. Ctrl-C ends it",
            terminal::count(collector.frames(), "frame")
        ));
        let is_ending = collector.is_closing || stopped.load(Ordering::Relaxed) || is_time(start);
        match (news, last_heard) {
            (News::Gone(loss), _) => return Ok(loss),
            (_, None) if !is_ending => {}
            (_, None) => {
                driver.stop();
                last_heard = Some(Instant::now());
            }
            (_, Some(_)) if driver.has_stopped() && collector.is_settled() => break,
            (News::Calls, Some(_)) => last_heard = Some(Instant::now()),
            (_, Some(heard)) if heard.elapsed() > PATIENCE => break,
            (_, Some(_)) => {}
        }
    }
    Ok(None)
}
