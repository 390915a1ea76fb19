//! The egui scenes.

use std::f32::consts::TAU;

use eframe::egui::{
    Align2, Button, Color32, FontId, Grid, Image, Mesh, ProgressBar, Rect, RichText, Shape, Slider,
    Stroke, TextureOptions, Theme, Ui, Vec2, Window, ecolor::Hsva, emath::Rot2, pos2, vec2,
};
use fastrand::Rng;

use super::{
    egui_stage::{Setup, Stage},
    pattern::Pattern,
};

const AMBER: Color32 = Color32::from_rgb(255, 190, 70);
const SKY: Color32 = Color32::from_rgb(110, 200, 255);

pub fn named(name: &str) -> Setup {
    let dark = Setup {
        draw: form,
        theme: Theme::Dark,
        scale: 1.0,
        samples: 1,
        feathering: true,
        image: (Pattern::Rings, 64, 5.0, [0x203868, 0xf0c070]),
        sampling: TextureOptions::LINEAR,
    };
    let light = Setup { theme: Theme::Light, ..dark };
    let checks = (Pattern::Checks, 128, 16.0, [0x282830, 0xe8e8e0]);
    let plasma = (Pattern::Plasma, 32, 6.0, [0x205878, 0xb0e0c0]);
    match name {
        "chart" => Setup { draw: chart, image: plasma, ..light },
        "dials" => Setup { draw: dials, samples: 4, feathering: false, ..dark },
        "form" => dark,
        "gallery" => {
            Setup { draw: gallery, image: checks, sampling: TextureOptions::NEAREST, ..dark }
        }
        "log" => Setup { draw: log, scale: 0.8, image: plasma, ..dark },
        "nodes" => Setup { draw: nodes, feathering: false, image: checks, ..dark },
        "palette" => Setup { draw: palette, scale: 1.5, image: checks, ..light },
        "table" => Setup { draw: table, scale: 1.1, ..light },
        "windows" => Setup { draw: windows, scale: 0.9, samples: 4, image: plasma, ..light },
        other => panic!("egui has no scene {other:?}"),
    }
}

fn area(left: f32, top: f32, width: f32, height: f32) -> Rect {
    Rect::from_min_size(pos2(left, top), vec2(width, height))
}

fn picture(stage: &Stage, place: Rect) -> Shape {
    Shape::image(stage.image(), place, area(0.0, 0.0, 1.0, 1.0), Color32::WHITE)
}

fn chart(ui: &mut Ui, stage: &Stage) {
    let (painter, mut random) = (ui.painter().clone(), Rng::with_seed(3));
    for line in 0..12 {
        let (at, rule) = (14.3 * line as f32, Stroke::new(0.5, Color32::GRAY));
        painter.hline(28.0..=250.0, 12.0 + at, rule);
        let label = (110 - 10 * line).to_string();
        let font = FontId::proportional(9.0);
        painter.text(pos2(24.0, 12.0 + at), Align2::RIGHT_CENTER, label, font, Color32::BLACK);
    }
    stage.subject(ui, |ui| {
        for bar in 0..7 {
            let height = 25.0 + 45.0 * random.f32();
            let place = area(36.0 + 30.0 * bar as f32, 169.0 - height, 20.0, height);
            ui.painter().rect_filled(place, 2.0, SKY);
        }
    });
    for (middle, colour) in [(50.0, Color32::DARK_RED), (85.0, Color32::DARK_GREEN)] {
        let points = (0..220).map(|step| {
            let x = 28.0 + step as f32;
            pos2(x, middle + 18.0 * (x / 23.0 + middle).sin() + 9.0 * random.f32())
        });
        painter.add(Shape::line(points.collect(), Stroke::new(0.8, colour)));
    }
    painter.add(picture(stage, area(205.0, 8.0, 42.0, 30.0)));
}

fn dials(ui: &mut Ui, stage: &Stage) {
    let painter = ui.painter().clone();
    for (centre, radius) in [(pos2(80.0, 96.0), 72.0), (pos2(204.0, 52.0), 42.0)] {
        painter.circle(centre, radius, Color32::BLACK, Stroke::new(1.5, Color32::GRAY));
        for tick in 0..90 {
            let reach = radius * Vec2::angled(TAU * tick as f32 / 90.0);
            let inner = if tick % 5 == 0 { 0.75 } else { 0.87 };
            let ends = [centre + inner * reach, centre + 0.96 * reach];
            painter.line_segment(ends, Stroke::new(0.7, Color32::WHITE));
        }
    }
    painter.add(picture(stage, area(170.0, 112.0, 70.0, 66.0)));
    let needle = vec![pos2(70.0, 96.0), pos2(118.0, 50.0), pos2(81.0, 106.0)];
    stage.subject(ui, |ui| ui.painter().add(Shape::convex_polygon(needle, AMBER, Stroke::NONE)));
}

fn form(ui: &mut Ui, stage: &Stage) {
    ui.heading("Export settings");
    ui.text_edit_singleline(&mut String::from("harbour-at-dusk"));
    ui.add(Slider::new(&mut 72, 0..=100).text("quality"));
    ui.horizontal(|ui| {
        ui.checkbox(&mut true, "Keep alpha");
        let _ = ui.radio(true, "sRGB");
        let _ = ui.radio(false, "P3");
    });
    ui.add(ProgressBar::new(0.6).show_percentage());
    ui.horizontal(|ui| {
        ui.add(Image::new((stage.image(), vec2(48.0, 48.0))).corner_radius(6));
        let export = Button::new(RichText::new("Export").color(Color32::BLACK)).fill(AMBER);
        stage.subject(ui, |ui| ui.add(export));
        let _ = ui.button("Cancel");
    });
}

fn gallery(ui: &mut Ui, stage: &Stage) {
    for (step, side) in [11.0, 19.0, 32.0, 45.0, 64.0].into_iter().enumerate() {
        ui.painter().add(picture(
            stage,
            area(8.5, 6.0 + 7.5 * (step * (step + 1)) as f32 * 0.8, side, side),
        ));
    }
    let mut turned = Mesh::with_texture(stage.image());
    turned.add_rect_with_uv(area(108.0, 36.0, 118.0, 118.0), area(0.0, 0.0, 0.6, 0.6), SKY);
    turned.rotate(Rot2::from_angle(0.3), pos2(167.0, 95.0));
    stage.subject(ui, |ui| ui.painter().add(turned));
}

fn log(ui: &mut Ui, stage: &Stage) {
    let mut random = Rng::with_seed(4);
    ui.spacing_mut().item_spacing.y = 0.0;
    for row in 0..17 {
        let (job, time) = (random.u32(..), random.u8(..));
        let line = format!("08:{row:02} job {job:08x} took {time:3} ms");
        let line = RichText::new(line).font(FontId::monospace(11.0));
        if row == 9 {
            stage.subject(ui, |ui| ui.label(line.color(Color32::BLACK).background_color(AMBER)));
        } else {
            ui.label(line);
        }
    }
    ui.painter().add(picture(stage, area(262.0, 8.0, 48.0, 220.0)));
}

fn nodes(ui: &mut Ui, stage: &Stage) {
    let (painter, mut random) = (ui.painter().clone(), Rng::with_seed(5));
    let mut place = || pos2(10.0 + 236.0 * random.f32(), 10.0 + 172.0 * random.f32());
    let places = Vec::from_iter((0..90).map(|_| place()));
    for (index, &from) in places.iter().enumerate() {
        for &to in places[..index].iter().filter(|to| to.distance(from) < 42.0) {
            painter.line_segment([from, to], Stroke::new(1.0, Color32::from_gray(110)));
        }
    }
    for &place in &places {
        painter.circle_filled(place, 2.5, Color32::LIGHT_GREEN);
    }
    painter.add(picture(stage, area(196.0, 132.0, 54.0, 54.0)));
    stage.subject(ui, |ui| ui.painter().circle_filled(pos2(110.0, 84.0), 14.0, SKY));
}

fn palette(ui: &mut Ui, stage: &Stage) {
    ui.label("Pick a colour");
    ui.painter().add(picture(stage, area(112.0, 24.0, 52.0, 96.0)));
    let veil = Color32::from_rgba_unmultiplied(255, 40, 90, 120);
    ui.painter().circle_filled(pos2(138.0, 72.0), 22.0, veil);
    let (mut wheel, centre) = (Mesh::default(), pos2(56.0, 73.0));
    wheel.colored_vertex(centre, Color32::WHITE);
    for step in 0..48 {
        let hue = step as f32 / 48.0;
        let colour = Hsva::new(hue, 0.9, 1.0, 1.0).into();
        wheel.colored_vertex(centre + 45.0 * Vec2::angled(TAU * hue), colour);
        wheel.add_triangle(0, 1 + step, 1 + (step + 1) % 48);
    }
    stage.subject(ui, |ui| ui.painter().add(wheel));
}

fn table(ui: &mut Ui, stage: &Stage) {
    let stock = ["Rope", "Tar", "Canvas", "Oars", "Lamps", "Nets", "Floats"];
    Grid::new("stock").striped(true).show(ui, |ui| {
        for (row, name) in stock.into_iter().enumerate() {
            ui.image((stage.image(), vec2(18.0, 18.0)));
            ui.label(name);
            ui.monospace(format!("{:7.2}", 13.37 * (row * row + 1) as f32));
            if row == 3 {
                let badge = Button::new(RichText::new("Low").color(Color32::BLACK)).fill(AMBER);
                stage.subject(ui, |ui| ui.add(badge));
            } else {
                ui.weak("in stock");
            }
            ui.end_row();
        }
    });
}

fn windows(ui: &mut Ui, stage: &Stage) {
    ui.painter().add(picture(stage, area(0.0, 0.0, 290.0, 220.0)));
    Window::new("Notes").fixed_pos((12.0, 10.0)).fixed_size((150.0, 90.0)).show(ui.ctx(), |ui| {
        ui.label("Soft shadows fall on the desktop, and on the window that lies below this one.");
    });
    Window::new("Upload").fixed_pos((100.0, 104.0)).fixed_size((150.0, 70.0)).show(
        ui.ctx(),
        |ui| {
            ui.label("3 of 4 files");
            stage.subject(ui, |ui| ui.add(ProgressBar::new(0.75).fill(SKY)));
            let _ = ui.button("Stop");
        },
    );
}
