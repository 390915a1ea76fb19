//! The lines that the docs show. Each program draws a teal picture.

use std::sync::Arc;

use anyhow::Result;
use eframe::egui_wgpu::{WgpuSetup, WgpuSetupExisting};
use winit::{
    application::ApplicationHandler,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowId},
};

use crate::gpu::{F, Gpu, T, clearing, texture};

pub fn run(engine: &str) -> Result<()> {
    match engine {
        "winit" => Ok(EventLoop::new()?.run_app(&mut Windowed)?),
        "eframe" => with_eframe(),
        "vello" => with_vello(),
        "from-code" => from_code(),
        other => panic!("there is no snippet for {other:?}"),
    }
}

struct Windowed;

impl ApplicationHandler for Windowed {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        with_winit(event_loop).unwrap();
        event_loop.exit();
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, _: WindowEvent) {}
}

fn with_winit(event_loop: &ActiveEventLoop) -> Result<()> {
    let window = Arc::new(event_loop.create_window(Window::default_attributes())?);
    let display = Box::new(event_loop.owned_display_handle());
    let descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(display);
    let instance = gputape_runtime::instance(descriptor);
    let surface = instance.create_surface(window.clone())?;

    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let (width, height) = window.inner_size().into();
    let mut configuration = surface.get_default_config(&adapter, width, height).unwrap();
    configuration.format = configuration.format.remove_srgb_suffix();
    surface.configure(&device, &configuration);
    let wgpu::CurrentSurfaceTexture::Success(frame) = surface.get_current_texture() else {
        panic!("no texture")
    };
    paint(&device, &queue, &frame.texture);
    queue.present(frame);
    Ok(())
}

fn paint(device: &wgpu::Device, queue: &wgpu::Queue, target: &wgpu::Texture) {
    let view = target.create_view(&Default::default());
    let color_attachments =
        &[Some(clearing(&view, wgpu::Color { r: 0.0, g: 0.6, b: 0.6, a: 1.0 }))];
    let mut encoder = device.create_command_encoder(&Default::default());
    encoder
        .begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments, ..Default::default() });
    queue.submit([encoder.finish()]);
}

fn from_code() -> Result<()> {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let recording = gputape_runtime::Recording::create("bug.ron.zst")?;
    let instance = recording.instance(descriptor);
    let gpu = Gpu::on(instance, |_| Default::default());
    paint(&gpu, &gpu.queue, &gpu.target("target", 64, F::Rgba8Unorm).0);
    recording.finish()?;
    Ok(())
}

fn with_eframe() -> Result<()> {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let instance = gputape_runtime::instance(descriptor);
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let mut options = eframe::NativeOptions::default();
    options.wgpu_options.wgpu_setup =
        WgpuSetup::Existing(WgpuSetupExisting { instance, adapter, device, queue });

    let draw = |ui: &mut eframe::egui::Ui, _: &mut eframe::Frame| {
        ui.painter().rect_filled(ui.max_rect(), 0, eframe::egui::Color32::from_rgb(0, 153, 153));
        ui.ctx().send_viewport_cmd(eframe::egui::ViewportCommand::Close);
    };
    eframe::run_ui_native("snippet", options, draw).map_err(|error| anyhow::anyhow!("{error}"))
}

fn with_vello() -> Result<()> {
    let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
    let instance = gputape_runtime::instance(descriptor);
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let mut renderer = vello::Renderer::new(&device, vello::RendererOptions::default())?;

    let target = texture("target", [64; 2], F::Rgba8Unorm, T::STORAGE_BINDING);
    let view = device.create_texture(&target).create_view(&Default::default());
    let parameters = vello::RenderParams {
        base_color: vello::peniko::Color::from_rgb8(0, 153, 153),
        width: 64,
        height: 64,
        antialiasing_method: vello::AaConfig::Area,
    };
    Ok(renderer.render_to_texture(&device, &queue, &vello::Scene::new(), &view, &parameters)?)
}
