//! Surfaces. One that has no window, as in a replay, hands out offscreen textures.

use gputape_traces::{
    texel::Texels,
    vocabulary::{
        ConfigureSurface, CreateSurface, DiscardTexture, ErrorKind, GetCurrentTexture, Present,
        SurfaceFailed, SurfaceId, TextureUsage, UnconfigureSurface,
    },
};
use parking_lot::Mutex;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};
use wgpu_core::id;

use super::{
    Adapter, Done, Executor, Extra, Fault, Part, Reply, Window,
    objects::{SurfaceInfo, SurfaceState, TextureInfo},
    result::Executed,
};
use crate::{
    translate::{Translate, ours},
    wgt,
};

/// Why no surface can be made for a window.
pub type WindowError = wgpu_core::instance::CreateSurfaceError;

impl SurfaceInfo {
    pub(super) fn window_id(&self) -> Option<id::SurfaceId> {
        self.window.as_ref().map(|window| window.0.id)
    }

    /// The window, if there is one. Its current texture is forgotten.
    fn window_to_give_back_to(&self) -> Option<id::SurfaceId> {
        let forget = |_: &_| self.states.lock().iter_mut().for_each(|state| state.current = None);
        self.window_id().inspect(forget)
    }

    fn change(&self, change: impl FnOnce(&mut SurfaceState)) {
        let [now, before] = &mut *self.states.lock();
        before.clone_from(now);
        change(now);
    }
}

fn invalid(why: &str, operation: &'static str) -> Executed {
    Ok(Done::raising(ErrorKind::Validation, why, operation, ""))
}

impl Executor {
    /// Makes a window ready for [`Extra::Window`].
    ///
    /// # Safety
    /// The handles must be valid for as long as the surface exists.
    pub unsafe fn open_window(
        &self,
        display: Option<RawDisplayHandle>,
        window: RawWindowHandle,
    ) -> Result<Window, WindowError> {
        // SAFETY: the caller's promise.
        let id = unsafe { self.global.instance_create_surface(display, window, None) }?;
        Ok(Window(self.hold(id, ())))
    }

    /// The same for a `CAMetalLayer`.
    ///
    /// # Safety
    /// The layer must be valid.
    #[cfg(target_vendor = "apple")]
    pub unsafe fn open_metal_layer(
        &self,
        layer: *mut std::ffi::c_void,
    ) -> Result<Window, WindowError> {
        // SAFETY: the caller's promise.
        let id = unsafe { self.global.instance_create_surface_metal(layer, None) }?;
        Ok(Window(self.hold(id, ())))
    }

    pub(super) fn create_surface(&self, call: &CreateSurface, extra: Extra<'_>) -> Executed {
        let window = if let Extra::Window(window) = extra { Some(window) } else { None };
        self.insert(call.id, (), SurfaceInfo { states: Mutex::default(), window });
        Ok(Done::default())
    }

    pub(super) fn configure_surface(&self, call: &ConfigureSurface) -> Executed {
        let (surface, device) = (self.get(call.surface)?, self.get(call.device)?);
        let configuration = |added| wgt::SurfaceConfiguration {
            usage: (call.usage | added).wgpu(),
            format: call.format.wgpu(),
            color_space: call.color_space.wgpu(),
            width: call.width,
            height: call.height,
            present_mode: call.present_mode.wgpu(),
            desired_maximum_frame_latency: call.desired_maximum_frame_latency,
            alpha_mode: call.alpha_mode.wgpu(),
            view_formats: call.view_formats.wgpu(),
        };
        let configure = |added| {
            self.global.surface_configure(surface.window_id()?, device.id, &configuration(added))
        };
        let copy = TextureUsage(TextureUsage::COPY_SRC.0 & !call.usage.0);
        let widened = self.options.screenshots && call.usage.0 != 0 && configure(copy).is_none();
        let added_usage = if widened { copy } else { TextureUsage(0) };
        let error = if widened { None } else { configure(added_usage) };
        surface.change(|state| {
            (state.configured, state.added_usage) = (Some((call.clone(), device)), added_usage)
        });
        Ok(Done::of(error, "Surface::configure", ""))
    }

    pub(super) fn unconfigure_surface(&self, call: &UnconfigureSurface) -> Executed {
        *self.get(call.surface)?.states.lock() = Default::default();
        Ok(Done::default())
    }

    pub(super) fn get_current_texture(
        &self,
        call: &GetCurrentTexture,
        extra: &Extra<'_>,
    ) -> Executed {
        const OPERATION: &str = "Surface::get_current_texture_view";
        let surface = self.get(call.surface)?;
        surface.change(|_| ());
        let SurfaceState { configured, added_usage, .. } = surface.states.lock()[0].clone();
        let configured = configured.map(|(it, device)| (device, it.texture(call.id)));
        let Some(window) = surface.window_id() else {
            let Some((device, descriptor)) = configured else {
                return invalid("Surface is not configured for presentation", OPERATION);
            };
            let done = self.create_texture_on(device, &descriptor, added_usage, extra)?;
            surface.states.lock()[0].current = Some((call.id, self.get(call.id)?));
            return Ok(done);
        };
        match self.global.surface_get_current_texture(window, None) {
            Ok(output) => {
                if let Some((id, (device, descriptor))) = output.texture.zip(configured) {
                    let mut info = TextureInfo::new(device, descriptor);
                    info.added_usage = added_usage;
                    self.insert(call.id, id, info);
                    surface.states.lock()[0].current = Some((call.id, self.get(call.id)?));
                }
                Ok(Done::replying(Reply::Acquired(ours(&output.status))))
            }
            Err(error) => Ok(Done::of(Some(error), OPERATION, "")),
        }
    }

    pub(super) fn surface_failed(&self, call: &SurfaceFailed) -> Executed {
        let surface = self.get(call.surface)?;
        let [now, before] = &mut *surface.states.lock();
        let undone = std::mem::replace(now, before.clone()).current.map(|(id, _)| id);
        match undone.filter(|&id| now.current.as_ref().is_none_or(|(kept, _)| *kept != id)) {
            Some(texture) => self.release(texture.into()),
            None => Ok(Done::default()),
        }
    }

    pub(super) fn present(&self, call: &Present) -> Executed {
        const OPERATION: &str = "Queue::present";
        let surface = self.get(call.surface)?;
        match surface.window_to_give_back_to() {
            Some(window) => Ok(Done::of(self.global.surface_present(window).err(), OPERATION, "")),
            None => self.retire_offscreen(&surface, OPERATION),
        }
    }

    pub(super) fn discard_texture(&self, call: &DiscardTexture) -> Executed {
        let surface = self.get(call.surface)?;
        let (result, operation) = match surface.window_to_give_back_to() {
            None => return self.retire_offscreen(&surface, "Surface::discard_texture"),
            // As wgpu does: the driver is not called again while a panic unwinds.
            Some(window) if std::thread::panicking() => {
                (self.global.surface_texture_release(window), "Surface::release_texture")
            }
            Some(window) => {
                (self.global.surface_texture_discard(window), "Surface::discard_texture")
            }
        };
        Ok(Done::of(result.err(), operation, ""))
    }

    /// A window's texture cannot be used once it is given back, so nor can this one.
    fn retire_offscreen(&self, surface: &SurfaceInfo, operation: &'static str) -> Executed {
        let [now, before] = &mut *surface.states.lock();
        before.current = None;
        let Some((_, texture)) = now.current.take() else {
            return invalid("No surface image is currently acquired", operation);
        };
        self.destroy_texture(&texture);
        Ok(Done::default())
    }

    /// The texture that a surface has handed out.
    pub fn read_surface(&self, surface: SurfaceId) -> Result<Texels, Fault> {
        let current = self.get(surface)?.states.lock()[0].current.clone();
        let (_, texture) =
            current.ok_or_else(|| Fault::Impossible("the surface has no texture".into()))?;
        self.read_texture(&self.hold_texture(texture)?, Part::default())
    }

    /// What an adapter can present to a window; nothing if it cannot.
    pub fn surface_capabilities(
        &self,
        surface: SurfaceId,
        adapter: &Adapter,
    ) -> Result<wgt::SurfaceCapabilities, Fault> {
        let ask = |window| self.global.surface_get_capabilities(window, adapter.0.id).ok();
        Ok(self.get(surface)?.window_id().and_then(ask).unwrap_or_default())
    }

    /// Whether an adapter can present to a window.
    pub fn is_surface_supported(
        &self,
        surface: SurfaceId,
        adapter: &Adapter,
    ) -> Result<bool, Fault> {
        let ask = |window| self.global.adapter_is_surface_supported(adapter.0.id, window);
        Ok(self.get(surface)?.window_id().is_some_and(ask))
    }

    /// What the window's display can do.
    pub fn display_hdr_info(
        &self,
        surface: SurfaceId,
        adapter: &Adapter,
    ) -> Result<wgt::DisplayHdrInfo, Fault> {
        let ask = |window| self.global.surface_display_hdr_info(window, adapter.0.id);
        Ok(self.get(surface)?.window_id().map(ask).unwrap_or_default())
    }
}
