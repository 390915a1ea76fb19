//! Puts the recorder in each page, frame and worker of a Chromium.

use std::{
    collections::{HashMap, HashSet},
    net::SocketAddr,
    process::Command,
    sync::mpsc::{Receiver, sync_channel},
    time::{Duration, Instant},
};

use anyhow::bail;
use base64::{Engine, prelude::BASE64_STANDARD};
use gputape_recorder::web;
use gputape_replay::browser::launch::Launch;
use serde_json::{Value, json};

use super::{
    collector::Collector,
    driver::{self, BINDING, Driver, NAP, News},
    extras::Extras,
    pipe::Pipe,
    uploads,
};
use crate::terminal;

/// How long after a page has gone its posts may come.
const LAST_POSTS: Duration = Duration::from_secs(1);

enum Incoming {
    /// With none, the browser has ended.
    Protocol(Option<Value>),
    Upload(Vec<u8>),
}

/// A page, frame or worker.
#[derive(PartialEq, Eq, Hash)]
struct Context {
    session: String,
    id: u64,
}

struct Departure {
    time: Instant,
    /// Another page has taken its place.
    is_replaced: bool,
}

pub struct Chromium {
    // Before `pipe`, whose reader must not be left waiting for room here.
    incoming: Receiver<Incoming>,
    pipe: Pipe,
    url: String,
    settings: Value,
    /// The session of the first tab.
    tab: Option<String>,
    /// The command whose answer the opening of the page waits for.
    opening: u64,
    has_navigated: bool,
    /// Those that do not have the recorder yet.
    workers: HashSet<String>,
    realms: HashMap<Context, String>,
    /// The realms whose last posts may still be on their way.
    gone: HashMap<String, Departure>,
    /// The commands to stop that have no answer yet, and their sessions.
    stopping: HashMap<u64, String>,
}

fn auto_attach() -> Value {
    json!({ "autoAttach": true, "waitForDebuggerOnStart": true, "flatten": true })
}

/// A value of the page's, as its console would show it.
fn words(value: &Value) -> String {
    let text = value["value"].as_str().or(value["description"].as_str());
    text.map_or_else(|| value["value"].to_string(), str::to_owned)
}

/// Else the user is asked whether a public site may reach this port.
fn make_public(command: &mut Command, socket: SocketAddr) {
    const FLAG: &str = "--ip-address-space-overrides=";
    let given = command.get_args().filter_map(|flag| flag.to_str()?.strip_prefix(FLAG)).last();
    let others = given.map(|others| format!(",{others}")).unwrap_or_default();
    command.arg(format!("{FLAG}{socket}=public{others}"));
}

impl Chromium {
    pub fn start(mut launch: Launch, url: &str, extras: Extras) -> anyhow::Result<Self> {
        let (sender, incoming) = sync_channel(2);
        let upload_sender = sender.clone();
        // With no port, all goes through the pipe.
        let uploads =
            uploads::listen(move |bytes| upload_sender.send(Incoming::Upload(bytes)).is_ok());
        let uploads = uploads.ok();
        uploads.iter().for_each(|uploads| make_public(&mut launch.command, uploads.socket));
        let mut pipe =
            Pipe::start(launch, move |message| drop(sender.send(Incoming::Protocol(message))))?;
        pipe.send(None, "Target.setAutoAttach", auto_attach());
        let uploads = uploads.map(|uploads| uploads.url);
        Ok(Self {
            incoming,
            pipe,
            url: url.to_owned(),
            settings: extras.added_to(json!({ "binding": BINDING, "uploads": uploads })),
            tab: None,
            opening: 0,
            has_navigated: false,
            workers: HashSet::new(),
            realms: HashMap::new(),
            gone: HashMap::new(),
            stopping: HashMap::new(),
        })
    }

    fn script(&self, is_tab: bool) -> String {
        web::injected_script(&format!("{{ ...{}, isTab: {is_tab} }}", self.settings))
    }

    fn attach(&mut self, session: &str, target: &Value) {
        let [kind, url] = ["type", "url"].map(|key| target[key].as_str().unwrap_or_default());
        let is_tab = kind == "page" && self.tab.is_none();
        let is_worker = kind.ends_with("worker") && !url.starts_with("chrome");
        let source = self.script(is_tab);
        let mut send = |method, params| self.pipe.send(Some(session), method, params);
        if is_worker || matches!(kind, "page" | "iframe") {
            send("Runtime.enable", json!({}));
            send("Runtime.addBinding", json!({ "name": BINDING }));
            send("Target.setAutoAttach", auto_attach());
            send("Inspector.enable", json!({}));
            if is_worker {
                // WebGPU is put in a worker only as its script is about to run.
                send("Debugger.enable", json!({}));
                let before = json!({ "instrumentation": "beforeScriptExecution" });
                send("Debugger.setInstrumentationBreakpoint", before);
                self.workers.insert(session.to_owned());
            } else {
                send("Page.enable", json!({}));
                let script = json!({ "source": source, "runImmediately": !is_tab });
                send("Page.addScriptToEvaluateOnNewDocument", script);
            }
        }
        send("Runtime.runIfWaitingForDebugger", json!({}));
        if is_tab {
            // The script is kept for the next page only once the blank one has answered for it.
            self.opening = send("Runtime.evaluate", json!({ "expression": "0" }));
            self.tab = Some(session.to_owned());
        }
    }

    fn leave(&mut self, is_replaced: bool, has_gone: impl Fn(&Context) -> bool) {
        let gone = self.realms.extract_if(|context, _| has_gone(context));
        self.gone.extend(
            gone.map(|(_, realm)| (realm, Departure { time: Instant::now(), is_replaced })),
        );
    }

    fn answered(&mut self, id: u64, message: &Value) -> anyhow::Result<()> {
        self.stopping.remove(&id);
        if id != self.opening {
            return Ok(());
        }
        if !std::mem::replace(&mut self.has_navigated, true) {
            let params = json!({ "url": self.url });
            self.opening = self.pipe.send(self.tab.as_deref(), "Page.navigate", params);
        }
        match message["result"]["errorText"].as_str().or(message["error"]["message"].as_str()) {
            Some(why) => bail!("the browser cannot open {}: {why}", self.url),
            None => Ok(()),
        }
    }

    fn handle(&mut self, message: &Value, collector: &mut Collector) -> anyhow::Result<News> {
        let params = &message["params"];
        let [session, subject] =
            [message, params].map(|holder| holder["sessionId"].as_str().unwrap_or_default());
        let context_id = params["executionContextId"].as_u64().unwrap_or(0);
        let context = || Context { session: session.to_owned(), id: context_id };
        match message["method"].as_str().unwrap_or_default() {
            "Target.attachedToTarget" => self.attach(subject, &params["targetInfo"]),
            "Target.detachedFromTarget" if self.tab.as_deref() == Some(subject) => {
                return Ok(News::Gone(None));
            }
            "Target.detachedFromTarget" => {
                self.stopping.retain(|_, asked| asked != subject);
                self.leave(false, |context| context.session == subject);
            }
            "Runtime.executionContextsCleared" => {
                self.leave(true, |context| context.session == session);
            }
            "Runtime.executionContextDestroyed" => {
                let gone = context();
                self.leave(false, |context| *context == gone);
            }
            "Inspector.targetCrashed" if self.tab.as_deref() == Some(session) => {
                return Ok(driver::CRASHED);
            }
            "Inspector.targetCrashed" => {
                self.stopping.retain(|_, asked| asked != session);
                self.leave(false, |context| context.session == session);
            }
            "Debugger.paused" if self.workers.remove(session) => {
                let params = json!({ "expression": self.script(false) });
                self.pipe.send(Some(session), "Runtime.evaluate", params);
                self.pipe.send(Some(session), "Debugger.disable", json!({}));
            }
            "Runtime.bindingCalled" if params["name"] == BINDING => {
                let bytes =
                    BASE64_STANDARD.decode(params["payload"].as_str().unwrap_or_default())?;
                let realm = collector.receive(&bytes)?;
                self.gone.remove(realm);
                self.realms.insert(context(), realm.to_owned());
                return Ok(News::Calls);
            }
            "Runtime.consoleAPICalled" => {
                let words =
                    Vec::from_iter(params["args"].as_array().into_iter().flatten().map(words));
                terminal::complain("page", format_args!("{:.2000}", words.join(" ")));
            }
            "Runtime.exceptionThrown" => {
                let exception = words(&params["exceptionDetails"]["exception"]);
                terminal::complain("page", format_args!("uncaught {exception:.2000}"));
            }
            _ if let Some(id) = message["id"].as_u64() => self.answered(id, message)?,
            _ => {}
        }
        Ok(News::Other)
    }
}

impl Driver for Chromium {
    fn has_opened(&self) -> bool {
        self.tab.is_some()
    }

    fn listen(&mut self, collector: &mut Collector) -> anyhow::Result<News> {
        for (realm, gone) in self.gone.extract_if(|_, gone| gone.time.elapsed() > LAST_POSTS) {
            match gone.is_replaced {
                true => collector.replace(&realm)?,
                false => collector.leave(&realm)?,
            }
        }
        match self.incoming.recv_timeout(NAP) {
            Ok(Incoming::Protocol(Some(message))) => self.handle(&message, collector),
            Ok(Incoming::Protocol(None)) if self.tab.is_none() => {
                Err(driver::did_not_start(&self.pipe.process.last_words()))
            }
            Ok(Incoming::Protocol(None)) => Ok(driver::ENDED),
            Ok(Incoming::Upload(bytes)) => collector.receive(&bytes).map(|_| News::Calls),
            Err(_) => Ok(News::None),
        }
    }

    fn stop(&mut self) {
        for Context { session, id } in self.realms.keys() {
            let params = json!({ "expression": driver::STOP, "contextId": id });
            let command = self.pipe.send(Some(session), "Runtime.evaluate", params);
            self.stopping.insert(command, session.clone());
        }
    }

    fn has_stopped(&self) -> bool {
        self.stopping.is_empty() && self.gone.is_empty()
    }
}
