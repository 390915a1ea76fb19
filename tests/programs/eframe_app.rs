//! An eframe window that is resized on the way, and takes a screenshot at each size.

use std::sync::mpsc::{Receiver, channel};

use eframe::{
    egui::{self, ViewportCommand},
    egui_wgpu::{WgpuSetup, WgpuSetupExisting},
};

use crate::gpu::{Gpu, show};

const SIZES: [[f32; 2]; 2] = [[400.0, 300.0], [560.0, 360.0]];

#[derive(Default)]
struct App {
    frames_per_size: u32,
    stage: usize,
    frames_at_size: u32,
    screenshot: Option<Receiver<Vec<u8>>>,
}

pub fn run(frames: u32) {
    let Gpu { instance, adapter, device, queue } = Gpu::plain();
    let mut options = eframe::NativeOptions {
        viewport: egui::ViewportBuilder::default()
            .with_inner_size(SIZES[0])
            .with_position([100.0, 100.0]),
        persist_window: false,
        ..Default::default()
    };
    options.wgpu_options.wgpu_setup =
        WgpuSetup::Existing(WgpuSetupExisting { instance, adapter, device, queue });
    let app = App { frames_per_size: frames / SIZES.len() as u32, ..App::default() };
    eframe::run_native("recorded", options, Box::new(|_| Ok(Box::new(app)))).unwrap();
}

impl App {
    fn advance(&mut self, context: &egui::Context) {
        context.request_repaint();
        let Some(&size) = SIZES.get(self.stage) else { return };
        self.frames_at_size += u32::from(context.content_rect().size() == size.into());
        if self.frames_at_size == self.frames_per_size {
            let (sender, screenshot) = channel();
            let send = move |image: std::sync::Arc<egui::ColorImage>| {
                sender
                    .send(image.pixels.iter().flat_map(|pixel| pixel.to_array()).collect())
                    .unwrap();
            };
            context.send_viewport_cmd(ViewportCommand::Screenshot(egui::ScreenshotCallback::new(
                send,
            )));
            self.screenshot = Some(screenshot);
        }
        if let Some(bytes) = self.screenshot.as_ref().and_then(|it| it.try_recv().ok()) {
            show("screenshot", &bytes);
            (self.stage, self.frames_at_size, self.screenshot) = (self.stage + 1, 0, None);
            context.send_viewport_cmd(match SIZES.get(self.stage) {
                Some(&size) => ViewportCommand::InnerSize(size.into()),
                None => ViewportCommand::Close,
            });
        }
    }
}

impl eframe::App for App {
    fn persist_egui_memory(&self) -> bool {
        false
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        egui::CentralPanel::default().show(ui, |ui| {
            ui.heading("Recorded by gputape");
            ui.label(format!("Stage {}: these vertices come by write_buffer_with.", self.stage));
            ui.add(egui::Slider::new(&mut 42, 0..=100).text("answer"));
            ui.checkbox(&mut true, "Replays with no display");
            ui.add(egui::ProgressBar::new(0.6).fill(egui::Color32::from_rgb(230, 120, 20)));
        });
        self.advance(ui.ctx());
    }
}
