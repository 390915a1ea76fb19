//! Runs a trace's calls in a page, as the executor does on wgpu-core.

use gputape_core::executor::{Done, FIRST_PRIVATE_ID, Fault, refuse};
use gputape_traces::vocabulary::*;

use super::{
    link::Step,
    page::{Browser, Device},
    support::{self, Support},
};

fn lacking(what: &str) -> Fault {
    Fault::Impossible(format!("a browser cannot replay this, for it lacks {what}"))
}

impl Browser {
    /// Runs a call from a trace. What `is_read` gets the usage that it takes to read it.
    pub(crate) fn execute(
        &self,
        event: u64,
        call: &Call,
        data: &[u8],
        is_read: bool,
    ) -> Result<Done, Fault> {
        let created = call.creates().map(|(object, _)| object);
        match call {
            Call::RequestDevice(RequestDevice { refusal: Some(refusal), .. }) => {
                return Ok(Done::raising(ErrorKind::Operation, &**refusal, call.name(), ""));
            }
            Call::RequestDevice(device) => {
                self.check_ids(call, &[device.id.into(), device.queue.into()])?
            }
            // The program may hear of these after it has released their object.
            Call::MapDone(_)
            | Call::WorkDone(_)
            | Call::DeviceLost(_)
            | Call::RequestAdapter(_) => {}
            Call::Refused(_) => {
                created.map_or(Ok(()), |object| self.check_ids(&object, &[object]))?
            }
            _ => self.check_ids(call, created.as_slice())?,
        }
        if let Call::Destroy(Destroy { object: Object::Device(id) }) = call {
            self.devices.borrow_mut().entry(*id).and_modify(|device| device.is_destroyed = true);
        }
        self.tracker.borrow_mut().add_call(event, call, &[]);
        let support = support::of_call(call, data, &self.tracker.borrow());
        let invalid = |why: &str| Ok(Done::raising(ErrorKind::Validation, why, call.name(), ""));
        match (call, support) {
            (Call::Refused(refused), _) => self.refuse(refused),
            (Call::RequestDevice(request), _) => self.request_device(event, request),
            (Call::ReadMapped(_) | Call::Screenshot(_), _) => Ok(Done::default()),
            (Call::RestoreTexture(restore), _) => self
                .with_alias(&self.resource(restore.texture.into())?, |it| {
                    it.restore_texture(restore, data)
                }),
            (Call::RestoreQueries(restore), _) => self
                .with_alias(&self.resource(restore.query_set.into())?, |it| {
                    it.restore_queries(data)
                }),
            (Call::GetCurrentTexture(get), Support::As(texture)) => {
                let done =
                    self.create_resource(event, &texture, is_read || self.options.screenshots)?;
                self.surface_textures
                    .borrow_mut()
                    .insert(get.surface, self.resource(get.id.into())?);
                Ok(done)
            }
            (Call::GetCurrentTexture(_), _) => invalid("its surface is not configured"),
            (
                Call::Present(Present { surface })
                | Call::DiscardTexture(DiscardTexture { surface }),
                _,
            ) => {
                let Some(held) = self.surface_textures.borrow_mut().remove(surface) else {
                    return invalid("its surface has handed out no texture");
                };
                held.made
                    .call
                    .creates()
                    .map_or(Ok(()), |(texture, _)| self.free(texture, false))?;
                self.run(event, &Destroy { object: held.alias }.into(), &[])
            }
            (Call::Release(Release { object }) | Call::Destroy(Destroy { object }), _) => {
                self.free(*object, matches!(call, Call::Release(_)))?;
                self.run(event, call, data)
            }
            (Call::EncoderWriteTimestamp(_), _) if self.offer.writes_timestamps => {
                self.run(event, call, data)
            }
            (_, Support::Idle) => Ok(Done::default()),
            (_, Support::Lacking(what)) => Err(lacking(&what)),
            (_, Support::As(other)) => self.run_as_declared(event, &other, data),
            _ if created.is_some_and(|object| object.kind().has_contents()) => {
                self.create_resource(event, call, is_read)
            }
            _ => self.run_as_declared(event, call, data),
        }
    }

    /// A fault comes with its command's index.
    pub(crate) fn execute_commands(
        &self,
        pass: PassId,
        all: &[Command],
    ) -> Result<(), (usize, Fault)> {
        self.check_ids(&pass, &[]).map_err(|fault| (0, fault))?;
        let mut commands = Vec::with_capacity(all.len());
        for (index, command) in all.iter().enumerate() {
            self.check_ids(command, &[]).map_err(|fault| (index, fault))?;
            match support::of_command(command) {
                Support::Lacking(what) => return Err((index, lacking(&what))),
                Support::Idle => {}
                _ => commands.push(command),
            }
        }
        self.send(&Step::Commands { pass, commands: &commands }, &[]).map_err(|fault| (0, fault))
    }

    fn request_device(&self, event: u64, request: &RequestDevice) -> Result<Done, Fault> {
        let mut asked = request.clone();
        asked.features.extend(self.has_timestamps().then(|| "timestamp-query".to_owned()));
        let done = self.run(event, &asked.into(), &[])?;
        if !done.failed() {
            let device = Device {
                id: self.alias(request.id)?.into(),
                queue: self.alias(request.queue)?.into(),
                max_buffer_size: self.offer.max_buffer_size(request),
                is_of_page: (request.adapter.as_ref())
                    .is_some_and(|adapter| adapter.backend == Backend::BrowserWebGpu),
                is_destroyed: false,
            };
            self.devices.borrow_mut().insert(request.id, device);
        }
        Ok(done)
    }

    fn refuse(&self, call: &Refused) -> Result<Done, Fault> {
        // The program may have released the device, and still use what it made.
        let known = self.devices.borrow().get(&call.device).copied();
        let device = known.map_or(call.device, |device| device.id);
        let mut done = refuse(self, &Refused { device, ..call.clone() })?;
        // A destroyed device raises no error, but what is thrown is still thrown.
        if known.is_some_and(|device| device.is_of_page && device.is_destroyed) {
            done.error.take_if(|error| error.kind != ErrorKind::Operation);
        }
        Ok(done)
    }

    fn check_ids(&self, named: &impl Field, created: &[Object]) -> Result<(), Fault> {
        let (tracker, mut fault) = (self.tracker.borrow(), None);
        named.objects(&mut |object| {
            let (is_new, exists) = (created.contains(&object), tracker.get(object).is_some());
            if object.number() >= FIRST_PRIVATE_ID {
                fault = Some(Fault::Impossible(format!(
                    "{object} is past the limit of 2^62 for an id"
                )));
            } else if is_new == exists && !matches!(object.kind(), Kind::Submit | Kind::ErrorScope)
            {
                fault.get_or_insert(if is_new {
                    Fault::IdInUse(object)
                } else {
                    Fault::UnknownId(object)
                });
            }
        });
        fault.map_or(Ok(()), Err)
    }
}
