//! Surfaces.

use std::{
    num::{NonZeroIsize, NonZeroU32},
    ptr::NonNull,
    sync::Arc,
};

use gputape_core::{
    executor::{Executor, Extra, Window},
    live,
    translate::{Translate, ours},
};
use gputape_traces::vocabulary::{
    ColorSpace, ConfigureSurface, SetLabel, SurfaceStatus, TextureUsage,
};
use parking_lot::Mutex;
use raw_window_handle as handles;

use crate::{
    Converted,
    abi::{
        Array, Chain, Counted, Enum, Listed, PredefinedColorSpace, Ref, SType, Status,
        ToneMappingMode,
    },
    export::Receiver,
    handles::{Adapter, Instance, Object, Shared, Surface, Texture},
    instance::{NO_OUTPUT, status},
    structs::{
        SurfaceCapabilities, SurfaceColorManagement, SurfaceConfiguration,
        SurfaceConfigurationExtras, SurfaceDescriptor, SurfaceSourceAndroidNativeWindow,
        SurfaceSourceWaylandSurface, SurfaceSourceWindowsHWND, SurfaceSourceXCBWindow,
        SurfaceSourceXlibWindow, SurfaceTexture,
    },
};

impl Counted for Surface {}
impl Receiver for Surface {}

impl Drop for Surface {
    fn drop(&mut self) {
        self.discard();
    }
}

const SOURCES: &[SType] = &[
    SType::SurfaceSourceXlibWindow,
    SType::SurfaceSourceXCBWindow,
    SType::SurfaceSourceWaylandSurface,
    SType::SurfaceSourceWindowsHWND,
    SType::SurfaceSourceAndroidNativeWindow,
    SType::SurfaceSourceMetalLayer,
    SType::SurfaceSourceSwapChainPanel,
];

fn window_handles(chain: &Chain) -> Option<(handles::RawDisplayHandle, handles::RawWindowHandle)> {
    Some(if let Some(it) = chain.find::<SurfaceSourceXlibWindow>() {
        let display = handles::XlibDisplayHandle::new(Some(NonNull::new(it.display)?), 0);
        (display.into(), handles::XlibWindowHandle::new(it.window as _).into())
    } else if let Some(it) = chain.find::<SurfaceSourceXCBWindow>() {
        let display = handles::XcbDisplayHandle::new(Some(NonNull::new(it.connection)?), 0);
        (display.into(), handles::XcbWindowHandle::new(NonZeroU32::new(it.window)?).into())
    } else if let Some(it) = chain.find::<SurfaceSourceWaylandSurface>() {
        let display = handles::WaylandDisplayHandle::new(NonNull::new(it.display)?);
        (display.into(), handles::WaylandWindowHandle::new(NonNull::new(it.surface)?).into())
    } else if let Some(it) = chain.find::<SurfaceSourceWindowsHWND>() {
        let mut window = handles::Win32WindowHandle::new(NonZeroIsize::new(it.hwnd as isize)?);
        window.hinstance = NonZeroIsize::new(it.hinstance as isize);
        (handles::WindowsDisplayHandle::new().into(), window.into())
    } else {
        let window = NonNull::new(chain.find::<SurfaceSourceAndroidNativeWindow>()?.window)?;
        (
            handles::AndroidDisplayHandle::new().into(),
            handles::AndroidNdkWindowHandle::new(window).into(),
        )
    })
}

fn open(executor: &Executor, descriptor: &SurfaceDescriptor) -> Converted<Window> {
    let chain = descriptor.nextInChain.only(SOURCES)?;
    #[cfg(target_vendor = "apple")]
    if let Some(it) =
        chain.find::<crate::structs::SurfaceSourceMetalLayer>().filter(|it| !it.layer.is_null())
    {
        // SAFETY: the header asks for a valid layer.
        return unsafe { executor.open_metal_layer(it.layer) }.map_err(|error| error.to_string());
    }
    let (display, window) = window_handles(chain).ok_or("no window of this system is chained")?;
    // SAFETY: the header asks that the window outlives the surface.
    unsafe { executor.open_window(Some(display), window) }.map_err(|error| error.to_string())
}

fn configuration(it: &SurfaceConfiguration) -> Converted<ConfigureSurface> {
    let chain =
        it.nextInChain.only(&[SType::SurfaceConfigurationExtras, SType::SurfaceColorManagement])?;
    let colour = chain.find::<SurfaceColorManagement>();
    let colour = colour.map(|management| {
        management.colorSpace.get().and_then(|space| Ok((space, management.toneMappingMode.get()?)))
    });
    let latency =
        chain.find::<SurfaceConfigurationExtras>().map(|it| it.desiredMaximumFrameLatency);
    Ok(ConfigureSurface {
        format: it.format.get()?,
        usage: TextureUsage(it.usage),
        width: it.width,
        height: it.height,
        view_formats: it.viewFormats.map(|format| format.get())?,
        color_space: match colour.transpose()? {
            None => ColorSpace::Auto,
            Some((PredefinedColorSpace::Srgb, ToneMappingMode::Standard)) => ColorSpace::Srgb,
            Some((PredefinedColorSpace::Srgb, ToneMappingMode::Extended)) => {
                ColorSpace::ExtendedSrgb
            }
            Some((PredefinedColorSpace::DisplayP3, ToneMappingMode::Standard)) => {
                ColorSpace::DisplayP3
            }
            Some((PredefinedColorSpace::DisplayP3, ToneMappingMode::Extended)) => {
                ColorSpace::ExtendedDisplayP3
            }
        },
        present_mode: it.presentMode.or_default()?,
        alpha_mode: it.alphaMode.get()?,
        desired_maximum_frame_latency: latency.unwrap_or(2),
        ..Default::default()
    })
}

/// Those that the header has.
fn listed<T: Listed + Translate>(values: &[T::Wgpu]) -> Array<Enum<T>> {
    Array::give(values.iter().filter_map(|value| Enum::of(ours(value))))
}

impl Surface {
    pub fn live(&self) -> Converted<&live::Surface> {
        self.live.as_ref().map_err(|why| format!("the surface is invalid: {why}"))
    }

    pub fn set_label(&self, label: String) {
        if let Ok(live) = &self.live {
            live.session.run(SetLabel { object: live.id.into(), label }, Extra::None);
        }
    }

    fn discard(&self) {
        let current = self.state.lock().current.take();
        current.and(self.live.as_ref().ok()).inspect(|live| live.discard());
    }

    fn configure(&self, device: &Arc<Shared>, asked: &SurfaceConfiguration) -> Converted<()> {
        let (live, call) =
            (self.live()?, ConfigureSurface { device: device.id(), ..configuration(asked)? });
        self.discard();
        if live.configure(device.context(), call.clone()) {
            self.state.lock().configured = Some((call, Arc::clone(device)));
        }
        Ok(())
    }

    /// Until it is presented, the same texture is given again.
    fn acquire(&self) -> Converted<(Ref<Texture>, SurfaceStatus)> {
        let state = self.state.lock();
        if let Some((texture, status)) = &state.current {
            return Ok((Ref::new(Arc::clone(texture)), *status));
        }
        let (configuration, device) =
            state.configured.clone().ok_or("the surface is not configured")?;
        drop(state);
        let (handle, status) = self.live()?.acquire().map_err(|error| error.cause())?;
        let texture = handle.map(|handle| {
            Arc::new(Object { more: configuration.texture(handle.id()), handle, device })
        });
        self.state.lock().current = texture.clone().map(|texture| (texture, status));
        Ok((texture.map(Ref::new).unwrap_or_default(), status))
    }
}

functions! {
    fn wgpuSurfaceCapabilitiesFreeMembers(given: SurfaceCapabilities) {
        // SAFETY: the header asks for a struct that we filled in.
        unsafe {
            given.formats.free();
            given.presentModes.free();
            given.alphaModes.free();
        }
    }
}

methods! {
    fn wgpuInstanceCreateSurface(instance: &Instance, descriptor: Ref<SurfaceDescriptor>) -> Ref<Surface> {
        let session = &instance.0.session;
        let window = descriptor.get().and_then(|it| open(&session.executor, it));
        let window = window.inspect_err(|why| instance.refuse(NAME, why));
        let live = window.map(|window| live::Surface::new(session, window));
        let surface = Surface { state: Mutex::default(), live };
        let label = descriptor.optional().map(|it| it.label.text());
        label.into_iter().filter(|it| !it.is_empty()).for_each(|label| surface.set_label(label));
        Ref::new(surface)
    }

    fn wgpuSurfaceGetCapabilities(
        surface: &Surface, adapter: Ref<Adapter>, out: Option<&mut SurfaceCapabilities>,
    ) -> Enum<Status> {
        status(NAME, || {
            let (live, out) = (surface.live()?, out.ok_or(NO_OUTPUT)?);
            out.nextInChain.only(&[])?;
            let had = live.session.executor.surface_capabilities(live.id, &adapter.get()?.adapter);
            let had = had.map_err(|fault| fault.to_string())?;
            out.usages = ours::<TextureUsage>(&had.usages).0 & u64::from(u32::MAX);
            out.formats = listed(&had.formats);
            out.presentModes = listed(&had.present_modes);
            out.alphaModes = listed(&had.alpha_modes);
            Ok(())
        })
    }

    fn wgpuSurfaceConfigure(surface: &Surface, asked: Ref<SurfaceConfiguration>) {
        // A callback may release it.
        let _held = asked.get()?.device.share();
        let device = asked.get()?.device.get()?;
        surface.configure(device, asked.get()?).unwrap_or_else(|why| device.refuse(NAME, &why));
    }

    fn wgpuSurfaceUnconfigure(surface: &Surface) {
        surface.discard();
        let configured = surface.state.lock().configured.take();
        configured.and(surface.live.as_ref().ok()).inspect(|live| live.unconfigure());
    }

    fn wgpuSurfaceGetCurrentTexture(surface: &Surface, out: Option<&mut SurfaceTexture>) {
        let out = out.ok_or(NO_OUTPUT)?;
        (out.texture, out.status) = (Ref::default(), SurfaceStatus::Validation.into());
        let (texture, status) = surface.acquire()?;
        (out.texture, out.status) = (texture, status.into());
    }

    fn wgpuSurfacePresent(surface: &Surface) -> Enum<Status> {
        status(NAME, || {
            let (texture, _) = surface.state.lock().current.take().ok_or("it has no current texture")?;
            surface.live()?.present(texture.context()).then_some(()).ok_or("it has failed".into())
        })
    }
}
