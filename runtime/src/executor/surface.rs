//! Surfaces. One that has no window, as in a replay, hands out offscreen textures.

use gputape_traces::vocabulary::*;
use parking_lot::Mutex;
use raw_window_handle::{RawDisplayHandle, RawWindowHandle};
use wgpu_core::id;

use super::{
    Adapter, Done, Executor, Extra, Fault, Reply,
    objects::{Held, Shared},
    result::Executed,
    texture::TextureInfo,
};
use crate::{
    translate::{Translate, ours},
    wgt,
};

/// Why no surface can be made for a window.
pub type WindowError = wgpu_core::instance::CreateSurfaceError;

/// A window that the driver can present to.
pub struct Window(Held<id::SurfaceId>);

pub(super) struct SurfaceInfo {
    /// As it is, and as it was before the newest call that the window system could turn down.
    states: Mutex<[State; 2]>,
    window: Option<Window>,
}

#[derive(Clone, Default)]
struct State {
    configured: Option<(ConfigureSurface, Shared<DeviceId>)>,
    offscreen: Option<(TextureId, Shared<TextureId>)>,
}

impl SurfaceInfo {
    pub(super) fn window_id(&self) -> Option<id::SurfaceId> {
        self.window.as_ref().map(|window| window.0.id)
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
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
        let configuration = wgt::SurfaceConfiguration {
            usage: call.usage.wgpu(),
            format: call.format.wgpu(),
            color_space: call.color_space.wgpu(),
            width: call.width,
            height: call.height,
            present_mode: call.present_mode.wgpu(),
            desired_maximum_frame_latency: call.desired_maximum_frame_latency,
            alpha_mode: call.alpha_mode.wgpu(),
            view_formats: call.view_formats.wgpu(),
        };
        let error = (surface.window_id())
            .and_then(|window| self.global.surface_configure(window, device.id, &configuration));
        surface.change(|state| state.configured = Some((call.clone(), device)));
        Ok(Done::of(error, "Surface::configure", ""))
    }

    pub(super) fn unconfigure_surface(&self, call: &UnconfigureSurface) -> Executed {
        *self.get(call.surface)?.states.lock() = Default::default();
        Ok(Done::default())
    }

    pub(super) fn get_current_texture(&self, call: &GetCurrentTexture) -> Executed {
        const OPERATION: &str = "Surface::get_current_texture_view";
        let surface = self.get(call.surface)?;
        surface.change(|_| ());
        let configured = surface.states.lock()[0].configured.clone();
        let configured = configured.map(|(it, device)| (device, it.texture(call.id)));
        let Some(window) = surface.window_id() else {
            let Some((device, descriptor)) = configured else {
                return invalid("Surface is not configured for presentation", OPERATION);
            };
            let done = self.create_texture_on(device, &descriptor)?;
            surface.states.lock()[0].offscreen = Some((call.id, self.get(call.id)?));
            return Ok(done);
        };
        match self.global.surface_get_current_texture(window, None) {
            Ok(output) => {
                if let Some((id, (device, descriptor))) = output.texture.zip(configured) {
                    self.insert(call.id, id, TextureInfo::new(device, descriptor));
                }
                Ok(Done::replying(Reply::Acquired(ours(&output.status))))
            }
            Err(error) => Ok(Done::of(Some(error), OPERATION, "")),
        }
    }

    pub(super) fn surface_failed(&self, call: &SurfaceFailed) -> Executed {
        let surface = self.get(call.surface)?;
        let [now, before] = &mut *surface.states.lock();
        let undone = std::mem::replace(now, before.clone()).offscreen.map(|(id, _)| id);
        match undone.filter(|&id| now.offscreen.as_ref().is_none_or(|(kept, _)| *kept != id)) {
            Some(texture) => self.release(texture.into()),
            None => Ok(Done::default()),
        }
    }

    pub(super) fn present(&self, call: &Present) -> Executed {
        const OPERATION: &str = "Queue::present";
        let surface = self.get(call.surface)?;
        match surface.window_id() {
            Some(window) => Ok(Done::of(self.global.surface_present(window).err(), OPERATION, "")),
            None => self.retire_offscreen(&surface, OPERATION),
        }
    }

    pub(super) fn discard_texture(&self, call: &DiscardTexture) -> Executed {
        let surface = self.get(call.surface)?;
        let (result, operation) = match surface.window_id() {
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
        before.offscreen = None;
        let Some((_, texture)) = now.offscreen.take() else {
            return invalid("No surface image is currently acquired", operation);
        };
        self.destroy_texture(&texture);
        Ok(Done::default())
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
