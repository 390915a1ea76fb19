//! The window, and the device that draws it.

use anyhow::Context;
use eframe::{
    egui::ViewportBuilder,
    egui_wgpu::{WgpuSetup, WgpuSetupExisting},
};

/// With `GPUTAPE_TRACE`, the viewer's own drawing is recorded. Its replays never are.
pub fn native_options(size: Option<[f32; 2]>) -> anyhow::Result<eframe::NativeOptions> {
    let viewport = ViewportBuilder::default()
        .with_title("gputape")
        .with_inner_size(size.unwrap_or([1440.0, 860.0]))
        .with_drag_and_drop(true);
    // Dithering would change the texels that are shown.
    let mut options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
    if let Some(size) = size {
        options.window_builder = Some(Box::new(move |window| window.with_inner_size(size)));
    }
    if gputape_runtime::is_recording() {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle().with_env();
        let instance = gputape_runtime::instance(descriptor);
        let adapter = pollster::block_on(instance.request_adapter(&Default::default()))
            .context("there is no adapter to draw the window with")?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        options.wgpu_options.wgpu_setup =
            WgpuSetup::Existing(WgpuSetupExisting { instance, adapter, device, queue });
    }
    Ok(options)
}
