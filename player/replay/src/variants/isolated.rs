//! A replay that has stopped inside a pass, where one draw or dispatch can be run many times.

use std::collections::{BTreeMap, btree_map::Entry};

use gputape_traces::{
    analysis::{Created, Usage},
    vocabulary::*,
};

use super::{
    attachments::{Lasting, keep, views},
    passes::{Fate, Routed},
    rig::Rig,
    saved::Saved,
    variant::Variant,
    work::Work,
};
use crate::{Error, Observer, Part, Report, Seeker, Texels};

/// One run of the current draw or dispatch. The default is as the program ran it.
#[derive(Clone, Default)]
pub struct Run<'a> {
    /// In the place of the program's pipeline.
    pub variant: Option<&'a Variant>,
    /// What the variant binds.
    pub buffers: &'a [BufferBinding],
    /// In the place of [`Isolated::attachments`].
    pub pass: Option<BeginRenderPass>,
    /// Commands after the program's settings, such as another scissor.
    pub before: Vec<Command>,
    /// In the place of the draw or the dispatch itself.
    pub commands: Option<Vec<Command>>,
}

/// Stands just before one of a pass's [`works`](Self::works), at first the first.
pub struct Isolated<'a> {
    /// It can read the program's resources, as they are here or after the last run.
    pub rig: Rig,
    works: Vec<Work>,
    position: usize,
    attachments: Option<BeginRenderPass>,
    /// The textures behind those, but for what is only read.
    drawn: Vec<Object>,
    /// Ours, for the program's transient textures.
    stand_ins: BTreeMap<TextureId, TextureId>,
    /// What resources hold at this position, and whether a run has written to each since.
    saved: BTreeMap<Object, (Saved, bool)>,
    errors: Report,
    /// Another seek would change the resources.
    seeker: &'a mut Seeker,
}

impl Seeker {
    /// Goes to the start of a pass, just after its clears.
    pub fn isolate(
        &mut self,
        routed: &Routed,
        observer: &mut dyn Observer,
    ) -> Result<Isolated<'_>, Error> {
        let begun = &routed.pass.created;
        let never = |why| {
            Err(Error::Request(format!("the pass of event {} never ran: {why}", begun.event)))
        };
        match &routed.fate {
            Fate::Submitted(_) => {}
            Fate::Unsubmitted => return never("the program did not submit it".into()),
            Fate::Refused { event, message } => {
                return never(format!("event {event} raised an error: {message}"));
            }
        }
        let objects = routed.pass.objects();
        let device = objects.iter().find_map(|object| match *object {
            Object::Device(device) => Some(device),
            _ => None,
        });
        let Some(device) = device else { return never("it has no device".into()) };
        let paused = self.enter_pass(begun.event, &objects, observer)?;
        let mut isolated = Isolated {
            rig: Rig::new(paused.replayer().executor(), device)?,
            works: Vec::new(),
            position: 0,
            attachments: None,
            drawn: Vec::new(),
            stand_ins: BTreeMap::new(),
            saved: BTreeMap::new(),
            errors: paused.errors(),
            seeker: self,
        };
        let began = isolated.attach(begun).and_then(|()| isolated.split(&routed.pass.works));
        // What the replay failed at before is the likelier cause.
        began.map_err(|error| isolated.errors.failure().map_or(error, Error::Request))?;
        Ok(isolated)
    }
}

impl Isolated<'_> {
    fn attach(&mut self, begun: &Created) -> Result<(), Error> {
        let Call::BeginRenderPass(pass) = &begun.call else { return Ok(()) };
        let Lasting { mut pass, drawn, stand_ins } = Lasting::new(&self.rig, begun, pass)?;
        (self.drawn, self.stand_ins) = (drawn, stand_ins);
        if !self.stand_ins.is_empty() {
            keep(&mut pass, false);
            self.rig.submit(|encoder| self.rig.pass(encoder, Some(&pass), &[]))?;
        }
        keep(&mut pass, true);
        self.attachments = Some(pass);
        Ok(())
    }

    /// How many draws a multi-draw has. A pass cannot write the buffer that says so.
    fn draw_count(&self, command: &Command) -> Result<u32, Error> {
        let (buffer, offset, most) = match command {
            Command::MultiDrawIndirect(all) => return Ok(all.count),
            Command::MultiDrawMeshTasksIndirect(all) => return Ok(all.count),
            Command::MultiDrawIndirectCount(all) => {
                (all.count_buffer, all.count_offset, all.max_count)
            }
            Command::MultiDrawMeshTasksIndirectCount(all) => {
                (all.count_buffer, all.count_offset, all.max_count)
            }
            _ => return Ok(0),
        };
        let bytes = self.rig.read_buffer(buffer)?;
        let count = bytes.get(offset as usize..).and_then(<[u8]>::first_chunk);
        Ok(count.map_or(0, |count| u32::from_le_bytes(*count).min(most)))
    }

    fn split(&mut self, works: &[Work]) -> Result<(), Error> {
        for work in works {
            let singles =
                (0..self.draw_count(&work.command)?).map_while(|index| work.single(index));
            let mut commands = Vec::from_iter(singles);
            if commands.is_empty() {
                commands.push(work.command.clone());
            }
            let earlier = self.works.last().filter(|last| last.event == work.event);
            let numbered = (earlier.map_or(0, |last| last.draw + 1)..).zip(commands);
            self.works.extend(numbered.map(|(draw, command)| Work {
                draw,
                command,
                ..work.clone()
            }));
        }
        Ok(())
    }

    /// The pass's draws or dispatches. A multi-draw is split into indirect draws, unless it has none.
    pub fn works(&self) -> &[Work] {
        &self.works
    }

    /// Where among them an event's draw is, counted from 0.
    pub fn find(&self, event: u64, draw: u32) -> Result<usize, Error> {
        let is_meant = |work: &Work| (work.event, work.draw) == (event, draw);
        self.works.iter().position(is_meant).ok_or_else(|| {
            Error::Request(match self.works.iter().filter(|work| work.event == event).count() {
                0 => format!("event {event} runs no draw and no dispatch"),
                count => {
                    format!("event {event} has no draw {draw}: it has {count}, counted from 0")
                }
            })
        })
    }

    /// The render pass, made to load and to store, and with no queries. `None` for a compute pass.
    pub fn attachments(&self) -> Option<&BeginRenderPass> {
        self.attachments.as_ref()
    }

    /// How the errors on the way here compare with the recorded ones: see [`Report::failure`].
    pub fn errors(&self) -> &Report {
        &self.errors
    }

    /// The texture that holds what the program drew to this one: ours, if that is transient.
    pub fn holder(&self, texture: TextureId) -> TextureId {
        self.stand_ins.get(&texture).copied().unwrap_or(texture)
    }

    /// What a part of a texture holds here, or after the last run.
    pub fn read_texture(&self, texture: TextureId, part: Part) -> Result<Texels, Error> {
        self.rig.read_texture(self.holder(texture), part)
    }

    /// The same for one texel of it.
    pub fn read_texel(
        &self,
        texture: TextureId,
        part: Part,
        at: [u32; 2],
    ) -> Result<Texels, Error> {
        self.rig.with_alias(self.holder(texture), |alias| Ok(alias.read_texel(part, at)?))
    }

    /// Runs the rest of the pass, so that the seeker can go on from its end.
    pub fn finish(mut self) -> Result<(), Error> {
        self.advance(self.works.len())?;
        self.seeker.leave_pass();
        Ok(())
    }

    /// Goes on to just before a later work, or with their number to the end of the pass.
    pub fn advance(&mut self, position: usize) -> Result<(), Error> {
        let behind = || Error::Request("a pass can only be stepped through forwards".into());
        self.undo()?;
        let passed = self.works.get(self.position..position).ok_or_else(behind)?;
        if !passed.is_empty() {
            let commands = Vec::from_iter(passed.iter().flat_map(Work::commands));
            self.rig.submit(|encoder| self.rig.pass(encoder, self.attachments(), &commands))?;
            std::mem::take(&mut self.saved)
                .into_values()
                .for_each(|(saved, _)| saved.release(&self.rig));
            self.position = position;
        }
        Ok(())
    }

    /// Runs the current work, from what resources held before it. What it writes can be read until
    /// the next run, advance or [`undo`](Self::undo). Buffers of the rig's are never undone.
    pub fn run(&mut self, run: Run<'_>) -> Result<(), Error> {
        self.undo()?;
        self.run_next(run)
    }

    /// The same, from what the last run left.
    pub fn run_next(&mut self, run: Run<'_>) -> Result<(), Error> {
        let past = || Error::Request("the pass has no more draws or dispatches".into());
        let work = self.works.get(self.position).ok_or_else(past)?.clone();
        let mut pass = run.pass.or_else(|| self.attachments.clone());
        let mut own = self.attachments.clone();
        let own = Vec::from_iter(own.iter_mut().flat_map(views).map(|view| *view));
        let draws_to_own = pass.iter_mut().flat_map(views).any(|view| own.contains(view));
        let attached = Usage::Texture(TextureUsage::RENDER_ATTACHMENT);
        let stored = work.uses.iter().filter(|used| used.access.writes() && used.usage != attached);
        let drawn = self.drawn.iter().copied().filter(|_| draws_to_own);
        for resource in stored.map(|used| used.resource().object).chain(drawn) {
            match self.saved.entry(resource) {
                Entry::Occupied(saved) => saved.into_mut().1 = true,
                Entry::Vacant(free) => _ = free.insert((Saved::new(&self.rig, resource)?, true)),
            }
        }
        let mut commands = match run.variant {
            Some(variant) => self.rig.settings(&work, variant, run.buffers)?,
            None => work.settings.iter().map(|(_, command)| command.clone()).collect(),
        };
        let settings = commands.len();
        commands.extend(run.before);
        commands.extend(run.commands.unwrap_or_else(|| vec![work.command]));
        let ran = self.rig.submit(|encoder| self.rig.pass(encoder, pass.as_ref(), &commands));
        self.rig.release_groups(&commands[..settings]);
        ran
    }

    /// Puts back what the last run wrote to the program's resources.
    pub fn undo(&mut self) -> Result<(), Error> {
        for (resource, (saved, is_written)) in &mut self.saved {
            if std::mem::take(is_written) {
                saved.restore(&self.rig, *resource)?;
            }
        }
        Ok(())
    }
}

/// A variant may have written what the pass itself leaves alone, and the seeker counts on that.
impl Drop for Isolated<'_> {
    fn drop(&mut self) {
        // If this fails the device is lost, which the next seek finds.
        let _ = self.undo();
    }
}
