//! Two windows, a resize, acquires that fail, and a frame that is never presented.

use std::sync::Arc;

use wgpu::CurrentSurfaceTexture::{Suboptimal, Success, Validation};
use winit::{
    application::ApplicationHandler,
    dpi::PhysicalSize,
    event::WindowEvent,
    event_loop::{ActiveEventLoop, EventLoop},
    window::{Window, WindowId},
};

use crate::gpu::*;

struct Program;

pub fn run() {
    EventLoop::new().unwrap().run_app(&mut Program).unwrap();
}

impl ApplicationHandler for Program {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let attributes = || Window::default_attributes().with_inner_size(PhysicalSize::new(64, 48));
        draw(
            &Gpu::plain(),
            [(); 2].map(|()| Arc::new(event_loop.create_window(attributes()).unwrap())),
        );
        event_loop.exit();
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, _: WindowEvent) {}
}

fn draw(gpu: &Gpu, windows: [Arc<Window>; 2]) {
    let [main, other] = windows.clone().map(|window| gpu.instance.create_surface(window).unwrap());
    assert!(gpu.adapter.is_surface_supported(&main));
    println!("{:?}", main.get_capabilities(&gpu.adapter));
    let configuration =
        |width, height| main.get_default_config(&gpu.adapter, width, height).unwrap();
    let paint = |surface: &wgpu::Surface<'_>, colour| {
        let (Success(frame) | Suboptimal(frame)) = surface.get_current_texture() else {
            panic!("no texture")
        };
        let view = frame.texture.create_view(&Default::default());
        let color_attachments = &[Some(clearing(&view, colour))];
        let pass = wgpu::RenderPassDescriptor { color_attachments, ..Default::default() };
        gpu.submit(|encoder| drop(encoder.begin_render_pass(&pass)));
        frame
    };
    main.configure(gpu, &configuration(64, 48));
    other.configure(gpu, &configuration(64, 48));
    gpu.queue.present(paint(&main, wgpu::Color::RED));
    gpu.queue.present(paint(&other, wgpu::Color::GREEN));

    let _ = windows[0].request_inner_size(PhysicalSize::new(96, 32));
    assert_eq!(windows[0].inner_size().width, 96);
    main.configure(gpu, &configuration(96, 32));
    let frame = paint(&main, wgpu::Color::BLUE);
    gpu.fails("already acquired", || assert!(matches!(main.get_current_texture(), Validation)));
    let texture = frame.texture.clone();
    gpu.queue.present(frame);
    gpu.fails("destroyed", || texture.create_view(&Default::default()));

    gpu.fails("zero", || other.configure(gpu, &configuration(0, 0)));
    drop(paint(&main, wgpu::Color::WHITE));
    gpu.wait();
}
