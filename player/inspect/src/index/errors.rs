//! A trace's errors: grouped where they repeat, and each led back to its cause.

use std::{ops::Range, sync::Arc};

use rustc_hash::FxHashMap;

use super::{events::Events, lane::disjoint};
use gputape_traces::{
    analysis::{Created, Tracker, Usage, Use},
    display,
    vocabulary::{
        Call, Command, CreateView, DeviceLostReason, Diagnostic, ErrorKind, ErrorScopeId, Field,
        Object, Outcome, PassId, RecordedError,
    },
};

/// What the trace itself tells of an error's cause.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Clue {
    /// The error at the event `first` left `invalid` so, or an object that it came from.
    FollowsFrom {
        /// The event of the first error.
        first: u64,
        /// What this call names.
        invalid: Object,
    },
    /// At `event`, a resource or a view needs a bit that it was made without.
    LacksUsage {
        /// The call or command that needs it.
        event: u64,
        /// The resource or the view.
        object: Object,
        /// The bits that are missing.
        needed: Usage,
        /// Those that it has.
        declared: Usage,
    },
    /// It uses a resource that `event` destroyed.
    Destroyed {
        /// The `Destroy`.
        event: u64,
        /// The resource.
        object: Object,
    },
}

/// One error.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Occurrence {
    /// The call that raised it.
    pub event: u64,
    /// Its kind.
    pub kind: ErrorKind,
    /// The scope that caught it.
    pub scope: Option<ErrorScopeId>,
    /// What the program was told.
    pub message: Arc<str>,
    /// Its cause, if the trace tells.
    pub clue: Option<Box<Clue>>,
    /// Its place in [`Errors::groups`].
    pub group: usize,
}

/// Errors of one call and kind, whose messages differ in nothing but numbers.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ErrorGroup {
    /// The call's name.
    pub call: &'static str,
    /// Their kind.
    pub kind: ErrorKind,
    /// Whether a scope caught them.
    pub is_caught: bool,
    /// In their order.
    pub events: Vec<u64>,
}

/// All of a trace's errors, and its lost devices.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Errors {
    /// In the order of their events.
    pub all: Vec<Occurrence>,
    /// In the order in which each first came.
    pub groups: Vec<ErrorGroup>,
    /// What the compiler said, by the event that makes the shader.
    pub diagnostics: FxHashMap<u64, Vec<Diagnostic>>,
    /// The event that opens each scope.
    pub scopes: FxHashMap<ErrorScopeId, u64>,
    /// The event that closes each.
    pub scope_ends: FxHashMap<ErrorScopeId, u64>,
    /// The events for which a scope that catches an error is open. None overlaps another.
    pub catching: Vec<Range<u64>>,
    /// The events of each kind's errors.
    pub kinds: Vec<ErrorsOfKind>,
    /// By each first cause, its event and those of all that follow from it.
    chains: FxHashMap<u64, Vec<u64>>,
}

/// The errors of one kind, in order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ErrorsOfKind {
    /// That kind.
    pub kind: ErrorKind,
    /// Those that a scope caught.
    pub caught: Vec<u64>,
    /// The others.
    pub uncaught: Vec<u64>,
}

impl Occurrence {
    /// The event of the error that it follows from, or else its own.
    pub fn first_cause(&self) -> u64 {
        match self.clue.as_deref() {
            Some(Clue::FollowsFrom { first, .. }) => *first,
            _ => self.event,
        }
    }
}

impl Errors {
    /// An error's first cause, and all that follows from that. Empty if it stands alone.
    pub fn chain(&self, error: &Occurrence) -> &[u64] {
        self.chains.get(&error.first_cause()).map_or(&[], Vec::as_slice)
    }

    /// From the event that opens a scope to the one that closes it, or else to `u64::MAX`.
    pub fn span_of(&self, scope: ErrorScopeId) -> Option<Range<u64>> {
        Some(*self.scopes.get(&scope)?..self.scope_ends.get(&scope).map_or(u64::MAX, |end| end + 1))
    }

    /// Sorts them by kind, by scope and by first cause.
    fn classify(&mut self) {
        let mut catching = Vec::new();
        for error in &self.all {
            let Occurrence { event, kind, scope, .. } = *error;
            let at = self.kinds.iter().position(|known| known.kind == kind).unwrap_or_else(|| {
                self.kinds.push(ErrorsOfKind { kind, caught: Vec::new(), uncaught: Vec::new() });
                self.kinds.len() - 1
            });
            let ErrorsOfKind { caught, uncaught, .. } = &mut self.kinds[at];
            if scope.is_some() { caught } else { uncaught }.push(event);
            catching.extend(scope.and_then(|scope| self.span_of(scope)));
            let first = error.first_cause();
            if first != event {
                self.chains.entry(first).or_insert_with(|| vec![first]).push(event);
            }
        }
        self.catching = disjoint(catching);
    }

    /// Those at these events.
    pub fn within(&self, events: Range<u64>) -> &[Occurrence] {
        let rest = &self.all[self.all.partition_point(|error| error.event < events.start)..];
        &rest[..rest.partition_point(|error| error.event < events.end)]
    }

    /// The one that an event raised.
    pub fn at(&self, event: u64) -> Option<&Occurrence> {
        self.within(event..event + 1).first()
    }
}

/// What errors of one group share.
#[derive(PartialEq, Eq, Hash)]
struct GroupKey {
    call: &'static str,
    kind: ErrorKind,
    is_caught: bool,
    wording: String,
}

#[derive(Default)]
pub(super) struct ErrorsBuilder {
    errors: Errors,
    groups: FxHashMap<GroupKey, (usize, Arc<str>)>,
    /// The first error behind each invalid object.
    invalid: FxHashMap<Object, u64>,
    /// The first event that destroys each object.
    destroyed: FxHashMap<Object, u64>,
    /// What is amiss in each encoder or bundle, the first of each kind.
    encoded: FxHashMap<Object, Vec<Clue>>,
    /// What is amiss at calls whose errors may be yet to come.
    pending: FxHashMap<u64, Vec<Clue>>,
}

fn lack(event: u64, target: &Arc<Created>, needed: Usage) -> Option<Clue> {
    let of_view = match &target.call {
        Call::CreateView(view) => view.usage.filter(|it| it.0 != 0).map(Usage::from),
        _ => None,
    };
    let resource = target.resource();
    let masks = [(resource.object, Some(resource.usage())), (target.object, of_view)];
    masks.into_iter().find_map(|(object, declared)| {
        let (declared, lacking) = (declared?, needed.without(declared?));
        (lacking.bits() != 0).then_some(Clue::LacksUsage {
            event,
            object,
            needed: lacking,
            declared,
        })
    })
}

fn add_new_kinds(to: &mut Vec<Clue>, clues: impl IntoIterator<Item = Clue>) {
    for clue in clues {
        if to.iter().all(|kept| std::mem::discriminant(kept) != std::mem::discriminant(&clue)) {
            to.push(clue);
        }
    }
}

impl ErrorsBuilder {
    fn clues(&self, event: u64, named: &impl Field, uses: &[Use]) -> Vec<Clue> {
        let mut clues = Vec::new();
        if !self.invalid.is_empty() {
            named.objects(&mut |invalid| {
                let first = self.invalid.get(&invalid);
                add_new_kinds(&mut clues, first.map(|&first| Clue::FollowsFrom { first, invalid }));
            });
        }
        add_new_kinds(
            &mut clues,
            uses.iter().filter_map(|used| lack(event, &used.target, used.usage)),
        );
        clues
    }

    pub(super) fn add_call(&mut self, event: u64, call: &Call, uses: &[Use], tracker: &Tracker) {
        if let Some((object, _)) = call.creates() {
            self.destroyed.remove(&object);
        }
        let mut clues = self.clues(event, call, uses);
        let destroyed = uses.iter().find_map(|used| {
            let object = used.resource().object;
            Some(Clue::Destroyed { event: *self.destroyed.get(&object)?, object })
        });
        clues.extend(destroyed);
        let finished: Option<Object> = match call {
            Call::Finish(it) => Some(it.encoder.into()),
            Call::FinishRenderBundle(it) => Some(it.pass.into()),
            _ => None,
        };
        match call {
            Call::Destroy(destroy) => _ = self.destroyed.entry(destroy.object).or_insert(event),
            Call::PushErrorScope(it) => drop(self.errors.scopes.insert(it.id, event)),
            Call::PopErrorScope(pop) => drop(self.errors.scope_ends.insert(pop.scope, event)),
            Call::Release(it) => return drop(self.encoded.remove(&it.object)),
            Call::DeviceLost(it) if it.reason == DeviceLostReason::Unknown => {
                let (kind, message) = (ErrorKind::Internal, it.message.clone());
                self.push(
                    event,
                    call,
                    &RecordedError { kind, message, ..Default::default() },
                    None,
                );
            }
            Call::CreateView(CreateView { texture, usage: Some(usage), .. }) => {
                clues.extend(
                    tracker.get(*texture).and_then(|texture| lack(event, texture, (*usage).into())),
                );
            }
            _ if let Some(encoder) = finished => {
                clues = [self.encoded.remove(&encoder).unwrap_or_default(), clues].concat();
            }
            _ if let Some(encoder) = call.encoder() => return self.keep(encoder.into(), clues),
            _ => {}
        }
        if !clues.is_empty() {
            self.pending.insert(event, clues);
        }
    }

    pub(super) fn add_command(
        &mut self,
        event: u64,
        pass: PassId,
        command: &Command,
        uses: &[Use],
        tracker: &Tracker,
    ) {
        let clues = self.clues(event, command, uses);
        if !clues.is_empty() {
            let encoder = tracker.get(pass).and_then(|it| it.call.encoder());
            self.keep(encoder.map_or(pass.into(), Object::from), clues);
        }
    }

    fn keep(&mut self, encoder: Object, clues: Vec<Clue>) {
        if !clues.is_empty() {
            add_new_kinds(self.encoded.entry(encoder).or_default(), clues);
        }
    }

    pub(super) fn add_outcome(&mut self, event: u64, outcome: &Outcome, events: &Events) {
        let error = match outcome {
            Outcome::Error(error) => error,
            Outcome::Caller(_) => return,
            Outcome::Diagnostics(it) => {
                return drop(self.errors.diagnostics.insert(event, it.messages.clone()));
            }
        };
        let raising = events.from(event).next();
        let Some(call) = raising.as_ref().and_then(|it| it.call()) else { return };
        // Several things may be amiss, and the message tells which one was met first.
        let says = |word| error.message.to_lowercase().contains(word);
        let clue = self.pending.remove(&event).into_iter().flatten().find(|clue| match clue {
            Clue::FollowsFrom { .. } => says("invalid") || matches!(call, Call::Submit(_)),
            Clue::LacksUsage { .. } => says("usage"),
            Clue::Destroyed { .. } => says("destroyed"),
        });
        let first = if let Some(Clue::FollowsFrom { first, .. }) = clue { first } else { event };
        self.invalid.extend(call.creates().map(|(object, _)| (object, first)));
        self.push(event, call, error, clue);
    }

    fn push(&mut self, event: u64, call: &Call, error: &RecordedError, clue: Option<Clue>) {
        let (RecordedError { kind, scope, message, .. }, call) = (error, call.name());
        let key = GroupKey {
            call,
            kind: *kind,
            is_caught: scope.is_some(),
            wording: display::without_numbers(message),
        };
        let (group, last) = self.groups.entry(key).or_insert_with(|| {
            let (kind, is_caught) = (*kind, scope.is_some());
            self.errors.groups.push(ErrorGroup { call, kind, is_caught, events: Vec::new() });
            (self.errors.groups.len() - 1, "".into())
        });
        if **last != **message {
            *last = message.as_str().into();
        }
        self.errors.groups[*group].events.push(event);
        let (message, clue, group) = (Arc::clone(last), clue.map(Box::new), *group);
        self.errors.all.push(Occurrence {
            event,
            kind: *kind,
            scope: *scope,
            message,
            clue,
            group,
        });
    }

    pub(super) fn finish(mut self) -> Errors {
        self.errors.all.sort_by_key(|error| error.event);
        self.errors.groups.iter_mut().for_each(|error| error.events.sort_unstable());
        self.errors.classify();
        self.errors
    }
}
