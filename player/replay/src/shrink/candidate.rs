//! A part of a trace.

use std::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    path::Path,
};

use gputape_traces::{
    Ending, Entry, Event, TextWriter, Trace, Writer,
    snapshot::{Needs, Step, write_steps},
    vocabulary::*,
};

use crate::{Error, Observer, PlayOptions, replayer::Pacing, report::fingerprint};

/// An error, and the place of the step that raises it.
pub(super) type Raised = (usize, RecordedError);

/// Every event. Equal payloads are held once.
pub(super) fn load(trace: &Trace) -> Result<Vec<Step>, Error> {
    let (mut reader, mut steps, mut payloads) =
        (trace.read_with_stacks()?, Vec::<Step>::new(), HashMap::new());
    while let Some(item) = reader.next_item()? {
        match item.entry {
            Entry::Outcome(outcome) => steps[item.event as usize].add_outcome(outcome),
            Entry::Call(call, data @ [_, ..]) => {
                let same = *payloads.entry(fingerprint(data)).or_insert(steps.len());
                let same = steps.get(same).filter(|it| it.data() == data);
                let mut step = Step::new(call.clone(), if same.is_some() { &[] } else { data });
                same.into_iter().for_each(|same| step.share_data(same));
                steps.push(step);
            }
            _ => steps.extend(item.events().map(|(_, event)| Step::new(event, &[]))),
        }
    }
    Ok(steps)
}

/// Some of a trace's events.
#[derive(Clone)]
pub struct Candidate<'a> {
    pub(super) trace: &'a Trace,
    steps: &'a [Step],
    kept: Vec<usize>,
    zeroed: BTreeSet<usize>,
    /// The shaders that have been reduced.
    edited: BTreeMap<usize, Step>,
    /// To be written in place of the recorded ones.
    pub(super) errors: Option<Vec<Raised>>,
}

impl PartialEq for Candidate<'_> {
    fn eq(&self, other: &Self) -> bool {
        (&self.kept, &self.zeroed) == (&other.kept, &other.zeroed)
    }
}

fn made_by(event: &Event) -> impl Iterator<Item = Object> {
    let queue =
        if let Some(Call::RequestDevice(it)) = event.call() { Some(it.queue.into()) } else { None };
    event.call().and_then(Call::creates).map(|it| it.0).into_iter().chain(queue)
}

impl<'a> Candidate<'a> {
    pub(super) fn whole(trace: &'a Trace, steps: &'a [Step]) -> Self {
        Self {
            trace,
            steps,
            kept: (0..steps.len()).collect(),
            zeroed: BTreeSet::new(),
            edited: BTreeMap::new(),
            errors: None,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.kept.len()
    }

    /// The event of the whole trace that one of its own is.
    pub(super) fn place_of(&self, event: u64) -> Option<usize> {
        self.kept.get(usize::try_from(event).ok()?).copied()
    }

    pub(super) fn events(&self) -> impl DoubleEndedIterator<Item = (usize, &'a Event)> {
        let steps = self.steps;
        self.kept.iter().map(move |&at| (at, &steps[at].event))
    }

    fn keeping(&self, kept: Vec<usize>) -> Self {
        Self {
            kept,
            zeroed: self.zeroed.clone(),
            edited: self.edited.clone(),
            errors: None,
            ..*self
        }
    }

    pub(super) fn step(&self, at: usize) -> Cow<'a, Step> {
        self.edited.get(&at).cloned().map_or(Cow::Borrowed(&self.steps[at]), Cow::Owned)
    }

    pub(super) fn with_shader(&self, at: usize, language: &ShaderLanguage, code: &str) -> Self {
        let (mut edited, mut step) = (self.clone(), self.steps[at].clone());
        if let Event::Call(call) = &mut step.event
            && let Call::CreateShaderModule(module) = &mut **call
        {
            (module.language, module.code) = (language.clone(), Payload::of(code.as_bytes()));
        }
        step.share_data(&Step::new(step.event.clone(), code.as_bytes()));
        edited.edited.insert(at, step);
        edited
    }

    /// The places of the calls that make its shaders.
    pub(super) fn shaders(&self) -> impl Iterator<Item = usize> {
        self.events().filter(|(_, event)| event.name() == "CreateShaderModule").map(|(at, _)| at)
    }

    /// Its events and the bytes of its shaders. No reduction makes the first larger.
    pub(super) fn size(&self) -> (usize, usize) {
        (self.len(), self.shaders().map(|at| self.step(at).data().len()).sum())
    }

    pub(super) fn up_to(&self, last: usize) -> Self {
        self.keeping(self.kept.iter().copied().filter(|at| *at <= last).collect())
    }

    pub(super) fn zeroing(&self, places: &[usize]) -> Self {
        let mut zeroed = self.clone();
        zeroed
            .zeroed
            .extend(places.iter().filter(|&&at| self.steps[at].data().iter().any(|it| *it != 0)));
        zeroed
    }

    /// Less these steps, and less all that cannot do without what they make.
    pub(super) fn without(&self, places: &[usize]) -> Self {
        let (places, mut gone) = (HashSet::<&usize>::from_iter(places), HashSet::new());
        let stays = |&(at, event): &(usize, &Event)| {
            let mut goes = places.contains(&at);
            match event {
                Event::Call(call) if let Call::Submit(it) = &**call => {
                    goes |= gone.contains(&it.queue.into())
                }
                Event::Command(pass, Command::ExecuteBundles(_)) => {
                    goes |= gone.contains(&(*pass).into())
                }
                _ => event.objects(&mut |object| goes |= gone.contains(&object)),
            }
            if goes {
                gone.extend(made_by(event));
            }
            !goes
        };
        self.keeping(self.events().filter(stays).map(|it| it.0).collect())
    }

    /// Less the objects that no work needs, with the uploads to them.
    pub(super) fn without_unused(&self) -> Self {
        let (mut needed, mut unused) = (HashSet::new(), Vec::new());
        for (at, event) in self.events().rev() {
            let call = event.call();
            let is_work =
                !self.steps[at].outcomes.is_empty() || matches!(call, Some(Call::Submit(_)));
            let is_passive = call.is_some_and(|it| {
                Needs::is_passing(it).is_some()
                    || it.is_upload()
                    || matches!(
                        it,
                        Call::Unmap(_)
                            | Call::RestoreTexture(_)
                            | Call::RestoreQueries(_)
                            | Call::RestoreBlas(_)
                    )
            });
            let is_idle = call.is_some_and(|it| it.creates().is_some() && it.begins().is_none())
                && !made_by(event).any(|object| needed.contains(&object));
            match is_work {
                false if is_idle => unused.push(at),
                false if is_passive => {}
                _ => event.objects(&mut |object| _ = needed.insert(object)),
            }
        }
        self.without(&unused)
    }

    /// The steps as they are to be run, each with its place.
    fn steps(&self) -> impl Iterator<Item = (usize, Cow<'a, Step>)> {
        let mut created = HashSet::new();
        self.kept.iter().map(move |&at| {
            let mut step = self.step(at);
            created.extend(made_by(&step.event).filter(|it| {
                matches!(it.kind(), Kind::CommandBuffer | Kind::RenderBundle | Kind::ErrorScope)
            }));
            if self.zeroed.contains(&at) {
                let zeros = Step::owning(step.event.clone(), vec![0; step.data().len()]);
                step.to_mut().share_data(&zeros);
            }
            if let Some(errors) = self
                .errors
                .as_ref()
                .filter(|all| !step.outcomes.is_empty() || all.iter().any(|it| it.0 == at))
            {
                step.to_mut().outcomes = errors
                    .iter()
                    .filter(|it| it.0 == at)
                    .map(|it| Outcome::Error(it.1.clone()))
                    .collect();
            }
            if matches!(step.event.name(), "Submit" | "ExecuteBundles") || !step.outcomes.is_empty()
            {
                forget_others(step.to_mut(), &created);
            }
            (at, step)
        })
    }

    pub(super) fn errors(
        &self,
        options: &PlayOptions,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Raised>, Error> {
        let (mut pacing, mut raised) = (Pacing::new(options), Vec::new());
        let executor = options.executor(self.trace, |own| own)?;
        for (at, step) in self.steps() {
            observer.reached(at as u64);
            let run = || match step.event.entry(step.data()) {
                Entry::Call(call, data) => {
                    let done = executor.execute(call, data)?;
                    pacing.follow(call, data, &executor).map(|()| done.error)
                }
                Entry::Commands(pass, one) => {
                    executor.execute_commands(pass, one).map(|()| None).map_err(|it| it.1)
                }
                Entry::Outcome(_) => Ok(None),
            };
            let ran = std::panic::catch_unwind(std::panic::AssertUnwindSafe(run))
                .map_err(|panic| crate::replayer::panic_text(&*panic).to_owned())
                .and_then(|ran| ran.map_err(|fault| fault.to_string()));
            let error =
                ran.map_err(|why| Error::Request(format!("event {at} cannot be run: {why}")))?;
            let scope = step
                .outcomes
                .iter()
                .find_map(|it| if let Outcome::Error(it) = it { it.scope } else { None });
            raised.extend(error.map(|it| {
                (at, RecordedError { back: 0, kind: it.kind, scope, message: it.message() })
            }));
        }
        Ok(raised)
    }

    /// Writes it as a trace: one file of text if the name ends in `.ron`.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let steps = Vec::from_iter(self.steps().map(|it| it.1));
        let steps = steps.iter().map(|step| &**step);
        if path.extension().is_some_and(|it| it == "ron") {
            let mut writer = TextWriter::create_file(path, self.trace.header())?;
            write_steps(steps, |entry| writer.write(entry))?;
            return Ok(writer.finish()?);
        }
        let mut writer = Writer::create(path, self.trace.header())?;
        write_steps(steps, |entry| writer.write(entry, 0))?;
        Ok(writer.finish(&Ending::Complete)?)
    }
}

/// Takes out of a step's lists, and out of its errors, what is not among these objects.
fn forget_others(step: &mut Step, created: &HashSet<Object>) {
    match &mut step.event {
        Event::Command(_, Command::ExecuteBundles(it)) => {
            it.bundles.retain(|&it| created.contains(&it.into()))
        }
        Event::Call(call) => {
            if let Call::Submit(it) = &mut **call {
                it.command_buffers.retain(|&it| created.contains(&it.into()));
            }
        }
        Event::Command(..) => {}
    }
    for outcome in &mut step.outcomes {
        if let Outcome::Error(error) = outcome {
            error.scope.take_if(|scope| !created.contains(&(*scope).into()));
        }
    }
}
