//! Finds the command behind an error that is raised only at `finish`.
//!
//! wgpu-core reports an encoder's first bad command and does not say which it is. So the commands
//! are encoded again on noop, fewer and fewer of them, for as long as the same error comes.

use std::collections::BTreeSet;

use gputape_replay::{Error, Fault, Gpu, Observer, PlayOptions, Replayer};
use gputape_traces::{
    Entry, Event, Trace,
    vocabulary::{Backend, Call, EndPass, Field, Object, Release},
};

use crate::steps::{Steps, read_up_to};

/// The error of a `finish` that follows these steps alone.
fn error_after(steps: &[(u64, Event)], finish: &Call, on: &Gpu) -> Result<Option<String>, Fault> {
    let mut open = BTreeSet::new();
    for (_, step) in steps {
        match step.entry(&[]) {
            Entry::Commands(pass, one) => on.execute_commands(pass, one).map_err(|it| it.1)?,
            Entry::Call(call, _) => {
                open.extend(call.begins());
                call.ends().map(|pass| open.remove(&pass));
                on.execute(call, &[])?;
            }
            Entry::Outcome(_) => {}
        }
    }
    for pass in open.into_iter().filter(|&pass| finish.ends() != Some(pass)) {
        on.execute(&EndPass { pass }.into(), &[])?;
    }
    let error = on.execute(finish, &[])?.error.map(|error| error.cause());
    let created = finish
        .creates()
        .map(|(object, _)| object)
        .into_iter()
        .chain(finish.encoder().map(Object::from));
    for object in created {
        on.execute(&Release { object }.into(), &[])?;
    }
    Ok(error)
}

/// The event that makes the `Finish` or `FinishRenderBundle` at `event` fail. `None` if no one
/// command does, or if noop takes what the recording's adapter did not.
pub(crate) fn culprit(
    trace: &Trace,
    event: u64,
    observer: &mut dyn Observer,
) -> Result<Option<u64>, Error> {
    let mut finish = None;
    read_up_to(trace, event + 1, observer, |item| {
        if item.event == event
            && let Entry::Call(call, _) = item.entry
        {
            finish = Some(call.clone());
        }
        Ok(())
    })?;
    let (root, finish) = match finish {
        Some(Call::Finish(call)) => (Object::from(call.encoder), Call::from(call)),
        Some(Call::FinishRenderBundle(call)) => (call.pass.into(), call.into()),
        _ => return Ok(None),
    };
    let mut on_noop = PlayOptions::default();
    on_noop.adapter.backends = vec![Backend::Noop];
    let mut replayer = Replayer::new(trace, &on_noop)?;
    let (mut steps, mut own) = (Steps::new(), BTreeSet::from([root]));
    read_up_to(trace, event, observer, |item| {
        let mut is_own = false;
        match item.entry {
            Entry::Call(call, _) => call.objects(&mut |object| is_own |= own.contains(&object)),
            Entry::Commands(pass, _) => is_own = own.contains(&pass.into()),
            Entry::Outcome(_) => {}
        }
        match item.entry {
            Entry::Call(call, _) if is_own => own.extend(call.begins().map(Object::from)),
            // The steps may name it.
            Entry::Call(Call::Release(_), _) if !steps.is_empty() => return Ok(()),
            _ if !is_own => return replayer.run(item),
            _ => {}
        }
        steps.extend(item.events());
        Ok(())
    })?;
    let error_after = |count: usize| match observer.is_cancelled() {
        true => Err(Error::cancelled()),
        false => error_after(&steps[..count], &finish, replayer.executor())
            .map_err(|fault| Error::Request(fault.to_string())),
    };
    let Some(error) = error_after(steps.len())? else { return Ok(None) };
    // The first step makes the encoder. `fine` steps do not raise the error, and `bad` do.
    let (mut fine, mut bad) = (0, steps.len());
    while bad - fine > 1 {
        let middle = fine.midpoint(bad);
        *if error_after(middle)?.as_ref() == Some(&error) { &mut bad } else { &mut fine } = middle;
    }
    Ok(steps.get(fine).map(|(event, _)| *event))
}
