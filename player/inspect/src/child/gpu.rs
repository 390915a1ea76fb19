//! What a question has in the child, and what is kept there for the next one.

use std::{path::PathBuf, sync::Arc};

use gputape_replay::{Observer, Paused, PlayOptions, Report, Seeker};
use gputape_traces::{Trace, vocabulary::Object};
use serde::{Serialize, de::DeserializeOwned};

use super::wire::Settings;
use crate::error::InspectError;

/// A question that the child knows. The table in `questions` implements this.
pub(crate) trait Listed {
    const NAME: &str;
}

/// The part of a question that runs in the child. Both it and its result travel as postcard.
pub(crate) trait GpuQuestion: Listed + Serialize + DeserializeOwned {
    type Output: Serialize + DeserializeOwned;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<Self::Output, InspectError>;
}

#[derive(Default)]
pub(crate) struct Gpu {
    path: PathBuf,
    trace: Option<Arc<Trace>>,
    settings: Settings,
    seeker: Option<Seeker>,
}

impl Gpu {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self { path, ..Self::default() }
    }

    pub(crate) fn configure(&mut self, settings: Settings) {
        if settings != self.settings {
            self.trace.take_if(|trace| *trace.replacements() != settings.replacements);
            (self.settings, self.seeker) = (settings, None);
        }
    }

    /// It is opened once, for that may unpack an archive.
    pub(crate) fn trace(&mut self) -> Result<Arc<Trace>, InspectError> {
        let trace = match self.trace.take() {
            Some(trace) => trace,
            None => Arc::new(
                Trace::open(&self.path)?.with_replacements(self.settings.replacements.clone()),
            ),
        };
        Ok(Arc::clone(self.trace.insert(trace)))
    }

    pub(crate) fn options(&self) -> PlayOptions {
        let (mut options, settings) = (PlayOptions::default(), self.settings.clone());
        options.adapter = settings.adapter;
        options.browser = settings.browser;
        options.trust = settings.trust;
        options.synchronous = settings.synchronous;
        options
    }

    /// Goes to just after an event. Only the resources that are `wanted` may then be read.
    pub(crate) fn seek(
        &mut self,
        event: u64,
        wanted: &[Object],
        observer: &mut dyn Observer,
    ) -> Result<&Paused, InspectError> {
        Ok(self.seeker()?.seek(event, wanted, observer)?)
    }

    pub(crate) fn seeker(&mut self) -> Result<&mut Seeker, InspectError> {
        let (trace, options) = (self.trace()?, self.options());
        Ok(self.seeker.get_or_insert_with(|| match self.settings.stepping {
            true => Seeker::new(&trace, &options).for_stepping(),
            false => Seeker::new(&trace, &options),
        }))
    }
}

/// Fails if the replay has lost a device. The parent then replaces the child.
pub(crate) fn check_device(report: &Report) -> Result<(), InspectError> {
    match report.device_loss() {
        Some(loss) => Err(InspectError::DeviceLost { cause: loss.to_string(), reached: None }),
        None => Ok(()),
    }
}

/// A loss after the last submit shows only in wgpu's words for the wait or the read that met it.
pub(crate) fn reveal_loss(error: InspectError) -> InspectError {
    match error {
        InspectError::Request(cause) | InspectError::Replay(cause)
            if cause.contains("device is lost") =>
        {
            InspectError::DeviceLost { cause, reached: None }
        }
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_a_lost_device_ends_the_child() {
        let report = |message: &str| {
            let found = json!({ "event": 9, "frame": 1, "kind": "new_error", "message": message });
            serde_json::from_value::<Report>(json!({ "differences": [found] })).unwrap()
        };
        assert_eq!(check_device(&report("Submit raises a new validation error")), Ok(()));
        let lost = check_device(&report("the device is lost: reset")).unwrap_err();
        assert!(lost.to_string().ends_with("event 9 (frame 1): the device is lost: reset"));

        let read = |why: &str| reveal_loss(InspectError::Request(why.into()));
        assert!(matches!(read("Parent device is lost"), InspectError::DeviceLost { .. }));
        assert!(matches!(read("it has no mip level 9"), InspectError::Request(_)));
    }
}
