//! `gputape record --url`

mod browser;

use std::{
    collections::{HashMap, HashSet},
    ffi::OsString,
    path::{Path, PathBuf},
    sync::{Arc, atomic::Ordering, mpsc::RecvTimeoutError},
    time::{Duration, Instant},
};

use anyhow::{Context, anyhow, bail};
use base64::{Engine, prelude::BASE64_STANDARD};
use gputape_recorder::{
    Recorder,
    web::{self, Ids, Realm},
};
use gputape_traces::{Entry, FrameCounter, Header, vocabulary::Call};
use serde_json::{Value, json};

use self::browser::Browser;
use crate::{arguments, terminal};

const BINDING: &str = "gputapeSend";
/// A page gets this long to send the rest, from the last that it sent.
const PATIENCE: Duration = Duration::from_secs(15);

#[derive(clap::Args)]
#[group(id = "page")]
#[command(next_help_heading = "A page")]
pub struct Arguments {
    /// Record this page in Chromium or Chrome, until it closes or Ctrl-C
    #[arg(long, conflicts_with_all = ["command", "last"])]
    pub url: Option<String>,
    /// End after so long
    #[arg(long, value_name = "S", value_parser = arguments::amount, requires = "url")]
    seconds: Option<f64>,
    /// Show no window
    #[arg(long, requires = "url")]
    headless: bool,
    /// The browser to start [default: the first on PATH]
    #[arg(long, value_name = "FILE", requires = "url")]
    browser: Option<PathBuf>,
    /// A flag for the browser
    #[arg(long, value_name = "ARG", allow_hyphen_values = true, requires = "url")]
    browser_arg: Vec<OsString>,
}

struct Recording<'a> {
    browser: Browser,
    url: String,
    script: String,
    output: &'a Path,
    recorder: Option<Arc<Recorder>>,
    /// The session of the tab, and the id of the command whose answer is waited for.
    tab: Option<(String, u64)>,
    workers: HashSet<String>,
    /// By session and execution context.
    realms: HashMap<(String, u64), Realm>,
    ids: Ids,
    counter: FrameCounter,
    has_navigated: bool,
    has_canvas: bool,
    most_frames: u64,
    /// The page has gone, or has given all the frames that were asked for.
    is_over: bool,
    /// The page has asked to be closed.
    is_closing: bool,
}

impl Recording<'_> {
    fn attach(&mut self, about: &Value) {
        let (Some(session), Some(kind)) =
            (about["sessionId"].as_str(), about["targetInfo"]["type"].as_str())
        else {
            return;
        };
        let mut send = |method, params| self.browser.send(Some(session), method, params);
        let is_tab = kind == "page" && self.tab.is_none();
        if is_tab || matches!(kind, "iframe" | "worker") {
            send("Runtime.enable", json!({}));
            send("Runtime.addBinding", json!({ "name": BINDING }));
            send("Target.setAutoAttach", auto_attach());
            if kind == "worker" {
                // WebGPU is put in a worker only as its script is about to run.
                send("Debugger.enable", json!({}));
                send(
                    "Debugger.setInstrumentationBreakpoint",
                    json!({ "instrumentation": "beforeScriptExecution" }),
                );
                self.workers.insert(session.to_owned());
            } else {
                send("Inspector.enable", json!({}));
                send("Page.enable", json!({}));
                send("Page.addScriptToEvaluateOnNewDocument", json!({ "source": self.script }));
            }
        }
        let last = send("Runtime.runIfWaitingForDebugger", json!({}));
        if is_tab {
            // The script is kept for the next page only once the blank one has answered for it.
            self.tab = Some((session.to_owned(), last + 1));
            send("Runtime.evaluate", json!({ "expression": "0" }));
        }
    }

    fn receive(&mut self, realm: (String, u64), message: &str) -> anyhow::Result<()> {
        if message == "C" {
            self.is_closing = true;
            return Ok(());
        }
        let realm = self.realms.entry(realm).or_default();
        let Some(lines) = message.strip_prefix('L') else {
            realm.add_data(&BASE64_STANDARD.decode(message.get(1..).unwrap_or_default())?);
            return Ok(());
        };
        let recorder = match &self.recorder {
            Some(recorder) => recorder,
            // What follows these may be a secret, and a trace is for sharing.
            None => self.recorder.insert(Recorder::create(
                self.output,
                &Header::new(self.url.split(['?', '#']).next().unwrap_or_default()),
            )?),
        };
        let log = |entry: Entry<'_>| {
            if let (Entry::Call(call, _), false) = (entry, self.is_over) {
                self.counter.add(call);
                self.has_canvas |= matches!(call, Call::ConfigureSurface(_));
                let counts = self.counter.has_end_frames() || !self.has_canvas;
                self.is_over = counts && self.counter.frame() >= self.most_frames;
                if self.is_over && matches!(call, Call::EndFrame(_)) {
                    recorder.log(entry);
                }
            }
            if !self.is_over {
                recorder.log(entry);
            }
        };
        let read = realm.add_lines(lines, &mut self.ids, log);
        read.map_err(|why| {
            anyhow!(
                "the page made a call that has no place in a trace, which ends before it: {why}"
            )
        })
    }

    fn handle(&mut self, message: &Value) -> anyhow::Result<()> {
        let (params, session) =
            (&message["params"], message["sessionId"].as_str().unwrap_or_default());
        let is_tab = |session: &str| self.tab.as_ref().is_some_and(|it| it.0 == session);
        match message["method"].as_str().unwrap_or_default() {
            "Target.attachedToTarget" => self.attach(params),
            "Target.detachedFromTarget" => {
                self.is_over |= params["sessionId"].as_str().is_some_and(is_tab)
            }
            "Inspector.targetCrashed" if is_tab(session) => {
                terminal::complain(
                    "warning",
                    format_args!("the tab has crashed; the trace has what it sent"),
                );
                self.is_over = true;
            }
            "Debugger.paused" if self.workers.remove(session) => {
                self.browser.send(
                    Some(session),
                    "Runtime.evaluate",
                    json!({ "expression": self.script }),
                );
                self.browser.send(Some(session), "Debugger.disable", json!({}));
            }
            "Runtime.bindingCalled" if params["name"] == BINDING => {
                let realm =
                    (session.to_owned(), params["executionContextId"].as_u64().unwrap_or(0));
                self.receive(realm, params["payload"].as_str().unwrap_or_default())?;
            }
            "Runtime.consoleAPICalled" => {
                let words = params["args"].as_array().into_iter().flatten().map(words);
                terminal::complain(
                    "page",
                    format_args!("{:.2000}", Vec::from_iter(words).join(" ")),
                );
            }
            "Runtime.exceptionThrown" => {
                terminal::complain(
                    "page",
                    format_args!(
                        "uncaught {:.2000}",
                        words(&params["exceptionDetails"]["exception"])
                    ),
                );
            }
            _ if let Some((tab, id)) = self.tab.as_mut().filter(|it| message["id"] == it.1) => {
                if !std::mem::replace(&mut self.has_navigated, true) {
                    *id = self.browser.send(Some(tab), "Page.navigate", json!({ "url": self.url }));
                }
                if let Some(why) =
                    message["result"]["errorText"].as_str().or(message["error"]["message"].as_str())
                {
                    bail!("the browser cannot open {}: {why}", self.url);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Takes messages for as long as `goes_on` says, which is shown each.
    fn listen(
        &mut self,
        mut goes_on: impl FnMut(&Self, Option<&Value>) -> bool,
    ) -> anyhow::Result<()> {
        loop {
            let message = match self.browser.messages.recv_timeout(Duration::from_millis(50)) {
                Err(RecvTimeoutError::Disconnected) if self.tab.is_none() => {
                    bail!(
                        "the browser did not start; with no display, add --headless\n  {}",
                        self.browser.last_words()
                    )
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
                other => other.ok(),
            };
            message.iter().try_for_each(|message| self.handle(message))?;
            if self.is_over || !goes_on(self, message.as_ref()) {
                return Ok(());
            }
        }
    }

    /// Has each realm send what it still holds.
    fn drain(&mut self) -> anyhow::Result<()> {
        let stop = |(session, context): &(String, u64)| {
            let params = json!({ "expression": "gputape.stop()", "contextId": context, "awaitPromise": true });
            self.browser.send(Some(session), "Runtime.evaluate", params)
        };
        let (mut waiting, mut heard) =
            (HashSet::<u64>::from_iter(self.realms.keys().map(stop)), Instant::now());
        self.listen(|_, message| {
            message.and_then(|it| it["id"].as_u64()).map(|id| waiting.remove(&id));
            heard = if message.is_some_and(|it| it["method"] == "Runtime.bindingCalled") {
                Instant::now()
            } else {
                heard
            };
            !waiting.is_empty() && heard.elapsed() < PATIENCE
        })
    }
}

fn auto_attach() -> Value {
    json!({ "autoAttach": true, "waitForDebuggerOnStart": true, "flatten": true })
}

/// A value of the page's, as its console would show it.
fn words(value: &Value) -> String {
    let text = value["value"].as_str().or(value["description"].as_str());
    text.map_or_else(|| value["value"].to_string(), str::to_owned)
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
    screenshots: bool,
    most_frames: u64,
) -> anyhow::Result<()> {
    let stopped = crate::process::stop_flag()?;
    let (url, script) = (address(url)?, web::injected_script(BINDING, screenshots));
    let mut browser =
        Browser::start(arguments.browser.as_deref(), arguments.headless, &arguments.browser_arg)?;
    browser.send(None, "Target.setAutoAttach", auto_attach());
    let (
        recorder,
        tab,
        workers,
        realms,
        ids,
        counter,
        has_navigated,
        has_canvas,
        is_over,
        is_closing,
    ) = Default::default();
    let mut recording = Recording {
        browser,
        url,
        script,
        output,
        recorder,
        tab,
        workers,
        realms,
        ids,
        counter,
        has_navigated,
        has_canvas,
        most_frames,
        is_over,
        is_closing,
    };
    let (bar, mut start) = (terminal::spinner("Recording"), None);
    recording.listen(|recording, _| {
        bar.set_message(format!(
            "{}. Ctrl-C ends it",
            terminal::count(recording.counter.frame(), "frame")
        ));
        let seconds = recording
            .tab
            .as_ref()
            .map_or(0.0, |_| start.get_or_insert_with(Instant::now).elapsed().as_secs_f64());
        !recording.is_closing
            && !stopped.load(Ordering::Relaxed)
            && arguments.seconds.is_none_or(|most| seconds < most)
    })?;
    if !recording.is_over {
        recording.drain()?;
    }
    Ok(recording.recorder.map_or(Ok(()), |recorder| recorder.finish())?)
}
