//! A page's buffers, textures and query sets: their added usage, their memory, and reading them.

use std::sync::Arc;

use gputape_core::executor::{Alias, Aliased, AliasedTexture, Done, Fault, Implementation, Part};
use gputape_traces::{Limit, Texels, display, vocabulary::*};

use super::{
    link::Step,
    page::{Browser, Checks, Device, Held, MOST_RELEASED_BYTES, Made},
    usage,
};

impl Browser {
    pub(super) fn create_resource(
        &self,
        event: u64,
        call: &Call,
        is_read: bool,
    ) -> Result<Done, Fault> {
        let (object, device, bytes): (Object, _, _) = match call {
            Call::CreateBuffer(buffer) => (buffer.id.into(), buffer.device, buffer.size),
            Call::CreateTexture(texture) => {
                (texture.id.into(), texture.device, texture.memory_bytes())
            }
            Call::CreateQuerySet(set) => (set.id.into(), set.device, 0),
            _ => return self.run_as_declared(event, call, &[]),
        };
        let unknown = Fault::UnknownId(device.into());
        let device = self.devices.borrow().get(&device).copied().ok_or(unknown)?;
        let (added, total) = (
            usage::to_add(call, &self.options, is_read),
            self.live_bytes.get().saturating_add(bytes),
        );
        // What is too large to be made is an error, and a browser touches no memory until it is used.
        let is_over = total > Limit::GpuMemory.get();
        let widened = usage::widened(call, added);
        let done =
            if is_over { self.run_own(&widened, &[]) } else { self.run(event, &widened, &[]) }?;
        if is_over && !done.failed() && !self.options.runs_out_of_memory {
            let what = format_args!("{} of buffers and textures", display::bytes(total));
            return Err(Fault::TooLarge(Limit::GpuMemory.refusal(what)));
        }
        let bytes = if done.failed() || is_over { 0 } else { bytes };
        self.live_bytes.update(|live| live + bytes);
        self.resources
            .borrow_mut()
            .insert(object, Made { call: call.clone(), device, added, bytes });
        Ok(done)
    }

    /// Gives a call that needs an added bit a twin that lacks it, so that it fails as it did.
    pub(super) fn run_as_declared(
        &self,
        event: u64,
        call: &Call,
        data: &[u8],
    ) -> Result<Done, Fault> {
        let made = |object: Object| self.resources.borrow().get(&object).cloned();
        let is_widened = |object: &Object, bits: u64| {
            self.resources.borrow().get(object).is_some_and(|made| made.added & bits != 0)
        };
        let gains = usage::needs(call).into_iter().find(|(object, bits)| is_widened(object, *bits));
        if let Some((object, made)) = gains.and_then(|(object, _)| Some((object, made(object)?))) {
            let twin = self.private_number();
            let mut created = usage::renumbered(&made.call, object, twin);
            created.objects_mut(&mut |kind, number| {
                if kind == Kind::Device {
                    *number = made.device.id.0;
                }
            });
            self.run_own(&created, &[])?;
            let done = self.run(event, &usage::renumbered(call, object, twin), data);
            self.run_own(&Release { object: Object::new(object.kind(), twin) }.into(), &[])?;
            return done;
        }
        match call {
            // A view would inherit the added bits.
            Call::CreateView(view)
                if is_widened(&view.texture.into(), u64::MAX)
                    && view.usage.is_none_or(|usage| usage.0 == 0)
                    && let Some(Made { call: Call::CreateTexture(texture), .. }) =
                        made(view.texture.into()) =>
            {
                self.run(
                    event,
                    &CreateView { usage: Some(texture.usage), ..view.clone() }.into(),
                    &[],
                )
            }
            _ => self.run(event, call, data),
        }
    }

    /// Notes that a resource's memory is no longer the program's.
    pub(super) fn free(&self, object: Object, is_released: bool) -> Result<(), Fault> {
        let mut resources = self.resources.borrow_mut();
        let bytes = resources.get_mut(&object).map_or(0, |made| std::mem::take(&mut made.bytes));
        self.live_bytes.update(|live| live - bytes);
        if is_released && resources.remove(&object).is_some() {
            self.released_bytes.update(|released| released + bytes);
        }
        if self.released_bytes.get() > MOST_RELEASED_BYTES && self.checks.get() != Checks::Never {
            self.released_bytes.set(0);
            self.send(&Step::Collect, &[])?;
        }
        Ok(())
    }

    pub(crate) fn resource(&self, object: Object) -> Result<Held, Fault> {
        let made = self.resources.borrow().get(&object).cloned().ok_or(Fault::UnknownId(object))?;
        let alias = Object::new(object.kind(), self.alias(object)?);
        Ok(Held { alias, made, link: Arc::clone(&self.link) })
    }

    pub(crate) fn with_alias<R>(&self, held: &Held, work: impl FnOnce(&Alias<'_>) -> R) -> R {
        let (Made { call, device, added, .. }, number) = (&held.made, held.alias.number());
        let of = match call {
            Call::CreateBuffer(buffer) => {
                Aliased::Buffer(number.into(), buffer.size, BufferUsage(buffer.usage.0 | added))
            }
            Call::CreateTexture(texture) => Aliased::Texture(AliasedTexture {
                id: number.into(),
                descriptor: texture.clone(),
                added_usage: TextureUsage(*added),
                backend: Backend::BrowserWebGpu,
                can_be_copied: true,
                resolves: ["int", "32Float"]
                    .iter()
                    .all(|end| !texture.format.name().ends_with(end)),
            }),
            Call::CreateQuerySet(set) => Aliased::QuerySet(number.into(), set.clone()),
            _ => unreachable!("only these calls make a resource"),
        };
        let Device { id, queue, max_buffer_size, .. } = *device;
        work(&Alias { on: self, device: id, queue, max_buffer_size, of })
    }

    pub(crate) fn read_surface(&self, surface: SurfaceId) -> Result<Texels, Fault> {
        let textures = self.surface_textures.borrow();
        let none = || Fault::Impossible("the surface has no texture".into());
        self.with_alias(textures.get(&surface).ok_or_else(none)?, |it| {
            it.read_texture(Part::default())
        })
    }
}
