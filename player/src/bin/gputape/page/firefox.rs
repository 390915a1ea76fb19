//! Puts the recorder in each page, frame and worker of a Firefox, by WebDriver BiDi and `firefox.js`.

use std::{
    fs,
    io::ErrorKind,
    net::{Ipv4Addr, TcpStream},
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    time::{Duration, Instant},
};

use anyhow::{Context, bail};
use gputape_recorder::web;
use gputape_replay::browser::launch::{Launch, Process};
use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

use super::{
    collector::Collector,
    driver::{self, BINDING, Driver, NAP, News},
    extras::Extras,
    spool::Spool,
};
use crate::terminal;

const START: Duration = Duration::from_secs(120);
/// Pages give no answer when they are told to stop, so they get this long.
const STOP: Duration = Duration::from_millis(500);

pub struct Firefox {
    socket: WebSocket<TcpStream>,
    next_id: u64,
    spool: Spool,
    url: String,
    /// The contexts of the browser's window, and of its tab.
    window: Value,
    tab: Value,
    opening: u64,
    told_to_stop: Option<Instant>,
    /// What to say once all that was written has been read.
    end: Option<News>,
    process: Process,
}

/// Firefox writes its port to its profile. It takes one session, so the port is then of no use to
/// anyone else.
fn connect(
    process: &mut Process,
    profile: &Path,
    stopped: &AtomicBool,
) -> anyhow::Result<WebSocket<TcpStream>> {
    let start = Instant::now();
    let port = loop {
        let server = fs::read(profile.join("WebDriverBiDiServer.json")).unwrap_or_default();
        let server = serde_json::from_slice::<Value>(&server).unwrap_or_default();
        if let Some(port) = server["ws_port"].as_u64() {
            break u16::try_from(port)?;
        }
        let has_ended = process.child.try_wait()?.is_some() || stopped.load(Ordering::Relaxed);
        if has_ended || start.elapsed() > START {
            return Err(driver::did_not_start(&process.last_words()));
        }
        std::thread::sleep(NAP);
    };
    let stream = TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
    stream.set_read_timeout(Some(START))?;
    Ok(tungstenite::client(format!("ws://127.0.0.1:{port}/session"), stream)?.0)
}

impl Firefox {
    pub fn start(
        mut launch: Launch,
        url: &str,
        extras: Extras,
        stopped: &AtomicBool,
    ) -> anyhow::Result<Self> {
        let profile = launch.profile().to_owned();
        // A page's process may read `chrome`, if it is there at the start.
        let [scripts, spool] = ["chrome", "gputape"].map(|name| profile.join(name));
        [&scripts, &spool].into_iter().try_for_each(fs::create_dir)?;
        launch.command.args(["--remote-debugging-port=0", "--remote-allow-system-access"]);
        launch.command.arg("about:blank");
        let mut process = launch.start()?;
        let mut firefox = Self {
            socket: connect(&mut process, &profile, stopped)?,
            next_id: 0,
            spool: Spool::new(&spool),
            url: url.to_owned(),
            window: Value::Null,
            tab: Value::Null,
            opening: 0,
            told_to_stop: None,
            end: None,
            process,
        };
        let settings = extras.added_to(json!({ "binding": BINDING }));
        let settings = json!({
            "page": web::injected_script(&format!("{{ ...{settings}, takesBytes: true, isTab }}")),
            "worker": web::injected_script(&settings.to_string()),
            "binding": BINDING,
            "scripts": scripts.to_string_lossy(),
            "spool": spool.to_string_lossy(),
        });
        firefox.open(&settings).context(
            "this Firefox cannot be given the recorder; update it, or use `gputape script`",
        )?;
        Ok(firefox)
    }

    fn open(&mut self, settings: &Value) -> anyhow::Result<()> {
        self.ask("session.new", json!({ "capabilities": {} }))?;
        let events = ["log.entryAdded", "browsingContext.contextDestroyed"];
        self.ask("session.subscribe", json!({ "events": events }))?;
        let mut first = |params| {
            let tree = self.ask("browsingContext.getTree", params)?;
            anyhow::Ok(tree["contexts"][0]["context"].clone())
        };
        (self.window, self.tab) = (first(json!({ "moz:scope": "chrome" }))?, first(json!({}))?);
        let glue = web::joined(&[include_str!("firefox.js")]);
        let script =
            self.in_window(&format!("(() => {{ {glue} return inBrowser({settings}); }})()"));
        if let Some(why) = self.ask("script.evaluate", script)?["exceptionDetails"]["text"].as_str()
        {
            bail!("{why}");
        }
        let params = json!({ "context": self.tab, "url": self.url, "wait": "interactive" });
        self.opening = self.send("browsingContext.navigate", params);
        Ok(self.socket.get_ref().set_read_timeout(Some(NAP))?)
    }

    fn in_window(&self, expression: &str) -> Value {
        json!({ "expression": expression, "target": { "context": self.window }, "awaitPromise": true })
    }

    /// Gives the id that the answer will have. A browser that has gone is noticed by its silence.
    fn send(&mut self, method: &str, params: Value) -> u64 {
        self.next_id += 1;
        let command = json!({ "id": self.next_id, "method": method, "params": params });
        let _ = self.socket.send(Message::text(command.to_string()));
        self.next_id
    }

    fn read(&mut self) -> tungstenite::Result<Value> {
        Ok(serde_json::from_slice(&self.socket.read()?.into_data()).unwrap_or_default())
    }

    fn ask(&mut self, method: &str, params: Value) -> anyhow::Result<Value> {
        let id = self.send(method, params);
        loop {
            let mut message = self.read()?;
            match message["message"].as_str() {
                _ if message["id"] != id => {}
                Some(why) => bail!("{method}: {why}"),
                None => return Ok(message["result"].take()),
            }
        }
    }

    fn handle(&mut self, message: &Value) -> anyhow::Result<()> {
        let params = &message["params"];
        match (message["method"].as_str(), message["message"].as_str()) {
            (Some("log.entryAdded"), _) => {
                let uncaught = if params["type"] == "javascript" { "uncaught " } else { "" };
                let text = params["text"].as_str().unwrap_or_default();
                terminal::complain("page", format_args!("{uncaught}{text:.2000}"));
            }
            (Some("browsingContext.contextDestroyed"), _) if params["context"] == self.tab => {
                self.end = Some(News::Gone(None));
            }
            // A page that goes elsewhere as it loads has been opened.
            (_, Some(why)) if message["id"] == self.opening && !why.contains("ABORTED") => {
                bail!("the browser cannot open {}: {why}", self.url);
            }
            _ => {}
        }
        Ok(())
    }
}

impl Driver for Firefox {
    fn has_opened(&self) -> bool {
        true
    }

    fn listen(&mut self, collector: &mut Collector) -> anyhow::Result<News> {
        let has_calls = self.spool.read(|_, message| collector.receive(message).map(drop))?;
        if let Some(end) = self.end {
            return Ok(if has_calls { News::Calls } else { end });
        }
        // All that it has said, and a nap if there is nothing else to do.
        self.socket.get_ref().set_nonblocking(has_calls)?;
        for _ in 0..100 {
            match self.read() {
                Ok(message) => self.handle(&message)?,
                Err(tungstenite::Error::Io(error))
                    if matches!(
                        error.kind(),
                        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                    ) =>
                {
                    break;
                }
                Err(_) => {
                    let start = Instant::now();
                    let patient = || start.elapsed().as_secs() < 20;
                    let status = crate::process::wait_while(&mut self.process.child, patient)?;
                    let was_closed = status.is_some_and(|status| status.success());
                    self.end.get_or_insert(if was_closed {
                        News::Gone(None)
                    } else {
                        driver::ENDED
                    });
                    break;
                }
            }
        }
        Ok(if has_calls { News::Calls } else { News::None })
    }

    fn stop(&mut self) {
        let tell =
            format!("Services.ppmm.broadcastAsyncMessage('gputape:evaluate', {:?})", driver::STOP);
        self.send("script.evaluate", self.in_window(&tell));
        self.told_to_stop = Some(Instant::now());
    }

    fn has_stopped(&self) -> bool {
        self.told_to_stop.is_some_and(|told| told.elapsed() > STOP)
    }
}
