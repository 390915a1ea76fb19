//! What a recording needs of a browser.

use std::time::Duration;

use super::collector::Collector;

/// The global function that the recorder sends with. It removes the name at once.
pub const BINDING: &str = "gputapeSend";
/// Ends the recording of a page or worker.
pub const STOP: &str = "void globalThis.gputape?.stop()";
/// How long a driver waits for news.
pub const NAP: Duration = Duration::from_millis(20);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum News {
    None,
    /// The browser said something else.
    Other,
    Calls,
    /// The tab has gone, and this is why calls may have gone with it.
    Gone(Option<&'static str>),
}

pub const CRASHED: News = News::Gone(Some("the tab has crashed"));
pub const ENDED: News = News::Gone(Some("the browser has ended unasked"));

pub trait Driver {
    /// Whether the page has been asked for.
    fn has_opened(&self) -> bool;

    /// Waits a little for the browser, and acts on what it says.
    fn listen(&mut self, collector: &mut Collector) -> anyhow::Result<News>;

    /// Has each page and worker send what it still holds.
    fn stop(&mut self);

    /// Whether each has heard of that, or has gone.
    fn has_stopped(&self) -> bool;
}

pub fn did_not_start(last_words: &str) -> anyhow::Error {
    anyhow::anyhow!("the browser did not start; with no display, add --headless\n  {last_words}")
}
