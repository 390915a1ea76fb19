//! The one way to ask about a trace.

use std::{
    ops::ControlFlow,
    path::Path,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use gputape_replay::Observer;
use gputape_traces::{Summary, Trace};
use serde::{Serialize, de::DeserializeOwned};

use crate::{
    child::{gpu::GpuQuestion, supervisor::Supervisor},
    error::{InspectError, Reached},
    index::Index,
    options::InspectOptions,
};

/// Something that an [`Inspector`] can be asked. They are in [`questions`](crate::questions).
pub trait Question {
    /// A plain value, which can be printed as JSON.
    type Answer: Serialize + DeserializeOwned;

    /// Works the answer out. [`Inspector::ask`] calls this.
    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<Self::Answer, InspectError>;
}

/// Answers questions about one trace.
///
/// What takes a replay runs in a child process, which starts at the first such question and stays
/// open for the next: see [`serve_if_asked`](crate::serve_if_asked). A crash, a hang or a lost
/// device ends one question, and the next starts a new child.
///
/// Clones share the child, which ends with the last of them. It replays for one question at a
/// time, and a newer one from another thread cancels the older.
#[derive(Clone)]
pub struct Inspector {
    shared: Arc<Shared>,
    options: InspectOptions,
}

struct Shared {
    trace: Trace,
    index: OnceLock<Arc<Index>>,
    /// Held while the index is made, so that it is made once.
    indexing: Mutex<()>,
    child: Supervisor,
}

impl Inspector {
    /// Opens whatever [`Trace::open`] does, with the default options.
    pub fn open(trace: impl AsRef<Path>) -> Result<Self, InspectError> {
        Ok(Self::new(Trace::open(trace)?))
    }

    /// For a trace that is open already.
    pub fn new(trace: Trace) -> Self {
        let child = Supervisor::new(&trace);
        let shared = Shared { trace, index: OnceLock::new(), indexing: Mutex::new(()), child };
        Self { shared: Arc::new(shared), options: InspectOptions::default() }
    }

    /// A clone that asks with other options. The child keeps the replay of one adapter at a time.
    #[must_use]
    pub fn with_options(&self, options: InspectOptions) -> Self {
        Self { shared: Arc::clone(&self.shared), options }
    }

    /// Those that it asks with.
    pub fn options(&self) -> &InspectOptions {
        &self.options
    }

    /// The trace that it is about.
    pub fn trace(&self) -> &Trace {
        &self.shared.trace
    }

    /// The trace in figures.
    pub fn summary(&self) -> &Summary {
        self.trace().summary()
    }

    /// Asks one of the [`questions`](crate::questions), and waits for its answer.
    pub fn ask<Q: Question>(&self, question: Q) -> Result<Q::Answer, InspectError> {
        self.ask_with(question, &mut ())
    }

    /// The same, with an observer that hears of some of the events that are reached, and may cancel.
    pub fn ask_with<Q: Question>(
        &self,
        question: Q,
        observer: &mut dyn Observer,
    ) -> Result<Q::Answer, InspectError> {
        question.answer(self, observer)
    }

    /// The id of the child process, from its start until a question finds that it has ended.
    pub fn child_id(&self) -> Option<u32> {
        self.shared.child.process_id()
    }

    /// The whole trace in memory, but for its payloads. It is read at the first call, and kept.
    ///
    /// It serves the viewer, and unlike the questions it may change in any release.
    pub fn index(&self, observer: &mut dyn Observer) -> Result<Arc<Index>, InspectError> {
        let _alone = self.shared.indexing.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = self.shared.index.get() {
            return Ok(Arc::clone(index));
        }
        let mut is_cancelled = false;
        let index = Index::new(self.trace().clone(), |event| {
            observer.reached(event);
            is_cancelled = observer.is_cancelled();
            if is_cancelled { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        match is_cancelled {
            true => Err(InspectError::Cancelled),
            false => Ok(Arc::clone(self.shared.index.get_or_init(|| Arc::new(index)))),
        }
    }

    /// The index, if that costs nothing.
    pub(crate) fn kept_index(&self) -> Option<&Index> {
        self.shared.index.get().map(|index| &**index)
    }

    pub(crate) fn ask_child<Q: GpuQuestion>(
        &self,
        question: &Q,
        observer: &mut dyn Observer,
    ) -> Result<Q::Output, InspectError> {
        let locate = |event| {
            let call = self.name_of(event).map(str::to_owned);
            Some(Reached { event, frame: self.summary().frame_of(event), call })
        };
        self.shared.child.ask(question, &self.options, observer, &locate)
    }

    fn name_of(&self, event: u64) -> Option<&'static str> {
        if let Some(index) = self.kept_index() {
            return Some(index.event(event)?.name());
        }
        let mut reader = self.trace().read().ok()?;
        loop {
            let item = reader.next_item().ok()??;
            if event < item.event + item.entry.events() {
                return item.events().find(|(at, _)| *at == event).map(|(_, found)| found.name());
            }
        }
    }
}
