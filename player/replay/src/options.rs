//! How to replay, and the one place where a replay is set up.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use gputape_core::executor::{AdapterChoice, Executor, Options};
use gputape_traces::{Trace, vocabulary::Backend};

use crate::{Error, Gpu, Tolerance};

/// How to replay.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PlayOptions {
    /// Where to replay.
    pub adapter: AdapterChoice,
    /// The program for [`Backend::BrowserWebGpu`]: a file, `chromium` or `firefox`. With none, it
    /// is Firefox if the adapter's name starts so, and else Chromium.
    pub browser: Option<PathBuf>,
    /// The frames to compare and to show. Those before them are replayed too.
    pub frames: Option<Range<u64>>,
    /// Runs shaders without checks if the program did, and takes its passthrough shaders and
    /// pipeline caches.
    pub trust: bool,
    /// Compares read-backs with this tolerance, not byte for byte.
    pub tolerance: Option<Tolerance>,
    /// Reads each frame's picture back, for [`Observer::frame`].
    pub pictures: bool,
    /// Waits for each submit, so that a hang or a crash of the driver happens at its submit.
    pub synchronous: bool,
    /// Does not replay the frames before [`frames`](Self::frames), but works out only what these
    /// build on, and starts from that.
    pub seek: bool,
    /// Makes devices and resources fit for [variants](crate::variants).
    pub(crate) instruments: bool,
    /// Gives devices the features for timestamps.
    pub(crate) timestamps: bool,
}

impl PlayOptions {
    /// The executor for a trace. `adjust` adds what the tool needs of it.
    pub(crate) fn executor(
        &self,
        trace: &Trace,
        adjust: impl FnOnce(Options) -> Options,
    ) -> Result<Gpu, Error> {
        let settings = adjust(Options {
            instruments: self.instruments,
            timestamps: self.timestamps,
            ..Options::for_trace(trace, self.trust)
        });
        let mut native = self.adapter.clone();
        native.backends.retain(|backend| *backend != Backend::BrowserWebGpu);
        let allows_browser = native.backends.len() < self.adapter.backends.len();
        let on_core = (self.adapter.backends.first() != Some(&Backend::BrowserWebGpu))
            .then(|| Executor::for_replay(&native, &trace.summary().devices, settings.clone()));
        match on_core.flatten() {
            Some(executor) => Ok(executor.into()),
            None if allows_browser => self.in_browser(settings),
            None => Err(Error::no_adapter(&self.adapter)),
        }
    }

    fn in_browser(&self, settings: Options) -> Result<Gpu, Error> {
        let name = self.adapter.name.as_deref().unwrap_or("").to_lowercase();
        let named = name.starts_with("firefox").then_some(Path::new("firefox"));
        let gpu = Gpu::in_browser(self.browser.as_deref().or(named), settings)
            .map_err(|why| Error::NoAdapter(format!("there is no browser to replay in: {why}")))?;
        match gpu.adapter().name {
            own if own.to_lowercase().contains(&name) => Ok(gpu),
            own => Err(Error::NoAdapter(format!(
                "there is no adapter named {name:?} in the browser, which has {own}"
            ))),
        }
    }
}
