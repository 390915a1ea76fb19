//! The vello scenes.

use std::f64::consts::TAU;

use fastrand::Rng;
use vello::{
    AaConfig,
    kurbo::{Affine, BezPath, Circle, Ellipse, Line, Point, Rect, RoundedRect, Stroke, Vec2},
    peniko::{Extend, Gradient, ImageQuality, Mix},
};

use super::{
    pattern::Pattern,
    vello_stage::{Stage, WHOLE},
};

pub fn named(name: &str) -> fn(&mut Stage) {
    match name {
        "blends" => blends,
        "cards" => cards,
        "clips" => clips,
        "confetti" => confetti,
        "gradients" => gradients,
        "hairlines" => hairlines,
        "images" => images,
        "map" => map,
        "page" => page,
        other => panic!("vello has no scene {other:?}"),
    }
}

fn polyline(points: impl IntoIterator<Item = Point>) -> BezPath {
    let mut path = BezPath::new();
    for point in points {
        if path.elements().is_empty() { path.move_to(point) } else { path.line_to(point) }
    }
    path
}

fn star(centre: (f64, f64), radius: f64, tips: u32) -> BezPath {
    polyline((0..=2 * tips).map(|corner| {
        let reach = if corner % 2 == 0 { radius } else { 0.55 * radius };
        Point::from(centre)
            + reach * Vec2::from_angle(TAU * f64::from(corner) / f64::from(2 * tips))
    }))
}

fn blends(stage: &mut Stage) {
    let backdrop = stage.image(Pattern::Plasma, 64, 5.0, [0x204080, 0xf0d0a0]);
    stage.paint_image(&backdrop, Affine::scale(4.0), &WHOLE);
    let mixes =
        [Mix::Multiply, Mix::Screen, Mix::ColorDodge, Mix::Difference, Mix::Hue, Mix::SoftLight];
    for (column, mix) in (0..).zip(mixes) {
        let disc = Circle::new((33.0 + 38.0 * f64::from(column), 48.0), 29.0);
        stage.layer(mix, 0.9, &WHOLE, |stage| stage.fill(0xe05030, &disc));
    }
    stage.subject(|stage| stage.fill(0x60e0c0, &RoundedRect::new(40.0, 98.0, 215.0, 176.0, 18.0)));
    stage.layer(Mix::Overlay, 1.0, &WHOLE, |stage| {
        stage.fill(0x3020a0, &star((190.0, 135.0), 50.0, 7));
    });
}

fn cards(stage: &mut Stage) {
    stage.fill(0xeef0f4, &WHOLE);
    let shadow = stage.colour(0x101830).with_alpha(0.45);
    let avatar = stage.image(Pattern::Rings, 48, 4.0, [0xffc040, 0x803060]);
    for (row, title) in (0..).zip(["Morning run", "Team lunch", "Evening train"]) {
        let top = 12.0 + 59.0 * f64::from(row);
        let card = Rect::new(14.0, top, 242.0, top + 48.0);
        let below = Affine::translate((0.0, 3.0));
        stage.scene.draw_blurred_rounded_rect(below, card, shadow, 8.0, f64::from(2 + 2 * row));
        stage.fill(0xffffff, &card.to_rounded_rect(8.0));
        let face = Circle::new((40.0, top + 24.0), 17.0);
        stage.paint_image(&avatar, Affine::translate((16.0, top)), &face);
        stage.text(0x202430, 15.0, Affine::translate((66.0, top + 29.0)), title);
    }
    stage.subject(|stage| stage.fill(0x40c8f0, &RoundedRect::new(190.0, 85.0, 230.0, 105.0, 10.0)));
}

fn clips(stage: &mut Stage) {
    stage.antialiasing = AaConfig::Msaa8;
    stage.fill(0x181420, &WHOLE);
    let cloth = stage.image(Pattern::Stripes, 64, 4.0, [0x304890, 0x90b0e0]);
    stage.layer(Mix::Normal, 1.0, &star((128.0, 96.0), 112.0, 11), |stage| {
        stage.paint_image(&cloth.with_extend(Extend::Repeat), Affine::rotate(0.3), &WHOLE);
        stage.layer(Mix::Normal, 0.9, &Ellipse::new((128.0, 96.0), (90.0, 42.0), -0.5), |stage| {
            for ring in 1..14 {
                let circle = Circle::new((100.0, 110.0), 9.0 * f64::from(ring));
                stage.stroke(0x501018, &Stroke::new(4.5), &circle);
            }
            stage.subject(|stage| stage.fill(0xffd860, &Circle::new((160.0, 70.0), 36.0)));
        });
    });
}

fn confetti(stage: &mut Stage) {
    stage.antialiasing = AaConfig::Msaa16;
    let mut random = Rng::with_seed(1);
    for _ in 0..5000 {
        let centre = Point::new(256.0 * random.f64(), 192.0 * random.f64());
        let corners = [(); 3].map(|()| centre + 3.0 * Vec2::from_angle(TAU * random.f64()));
        stage.fill(random.u32(..0x1000000), &polyline(corners));
    }
    let stamp = stage.image(Pattern::Checks, 32, 4.0, [0x202020, 0xe0e0e0]);
    stage.scene.draw_image(&stamp, Affine::translate((40.0, 110.0)) * Affine::rotate(0.4));
    stage.subject(|stage| stage.fill(0xfff0c0, &star((170.0, 70.0), 24.0, 5)));
}

fn gradients(stage: &mut Stage) {
    let dusk = [0x080c28, 0x302050, 0xc06040].map(|rgb| stage.colour(rgb));
    stage.paint(&Gradient::new_linear((0.0, 0.0), (20.0, 192.0)).with_stops(dusk), &WHOLE);
    let wheel = [0xff4040, 0x40ff40, 0x4040ff, 0xff4040].map(|rgb| stage.colour(rgb));
    let sweep = Gradient::new_sweep((50.0, 50.0), 0.0, TAU as f32).with_stops(wheel);
    stage.paint(&sweep, &Circle::new((50.0, 50.0), 36.0));
    let ripples = Gradient::new_two_point_radial((40.0, 135.0), 2.0, (44.0, 137.0), 9.0);
    let ripples = ripples.with_stops(dusk).with_extend(Extend::Repeat);
    stage.paint(&ripples, &Rect::new(12.0, 104.0, 96.0, 180.0));
    let sea = stage.image(Pattern::Stripes, 64, 3.0, [0x102040, 0x4070a0]);
    let flattened = Affine::translate((106.0, 152.0)) * Affine::scale_non_uniform(2.2, 0.45);
    stage.scene.draw_image(&sea, flattened);
    stage.subject(|stage| {
        let fire = [0xfff8d0, 0xffa030].map(|rgb| stage.colour(rgb));
        let sun = Gradient::new_radial((172.0, 72.0), 56.0).with_stops(fire);
        stage.paint(&sun, &Circle::new((178.0, 78.0), 52.0));
    });
}

fn hairlines(stage: &mut Stage) {
    stage.fill(0xffffff, &WHOLE);
    for spoke in 0..120 {
        let centre = Point::new(84.0, 96.0);
        let tip = centre + 82.0 * Vec2::from_angle(TAU * f64::from(spoke) / 120.0);
        let style = Stroke::new(0.1 + 0.005 * f64::from(spoke));
        stage.stroke(0x000000, &style, &Line::new(centre, tip));
    }
    for ring in 1..10 {
        let style = Stroke::new(0.7).with_dashes(0.0, [3.0, 2.0]);
        stage.stroke(0x2040a0, &style, &Circle::new((208.0, 50.0), 4.5 * f64::from(ring)));
    }
    let swatch = stage.image(Pattern::Dots, 32, 3.0, [0xe0e0e0, 0x206040]);
    stage.scene.draw_image(&swatch, Affine::translate((214.5, 150.5)));
    let wave =
        (0..80).map(f64::from).map(|x| Point::new(168.0 + x, 122.0 + 14.0 * (x / 7.0).sin()));
    stage.subject(|stage| stage.stroke(0xff5020, &Stroke::new(4.0), &polyline(wave)));
}

fn images(stage: &mut Stage) {
    stage.fill(0x404448, &WHOLE);
    let image = stage.image(Pattern::Checks, 128, 16.0, [0x183050, 0xf0e8d0]);
    let qualities = [ImageQuality::Low, ImageQuality::Medium, ImageQuality::High];
    for (column, quality) in (0..).zip(qualities) {
        let image = image.clone().with_quality(quality).with_extend(Extend::Reflect);
        for (top, scale) in [(6.0, 0.19), (98.0, 2.5)] {
            let left = 6.0 + 83.0 * f64::from(column);
            let placed = Affine::rotate(0.35) * Affine::scale(scale);
            stage.paint_image(&image, placed, &Rect::new(left, top, left + 78.0, top + 87.0));
        }
    }
    stage.subject(|stage| stage.fill(0xff9030, &Rect::new(98.0, 78.0, 158.0, 112.0)));
}

fn map(stage: &mut Stage) {
    stage.antialiasing = AaConfig::Msaa8;
    stage.fill(0xe8e2d4, &WHOLE);
    let trees = stage.image(Pattern::Dots, 16, 2.0, [0xb8d8a0, 0x508848]);
    let park = Ellipse::new((70.0, 60.0), (56.0, 36.0), 0.4);
    stage.paint_image(&trees.with_extend(Extend::Repeat), Affine::IDENTITY, &park);
    let mut river = BezPath::new();
    river.move_to((-10.0, 170.0));
    river.curve_to((90.0, 80.0), (150.0, 220.0), (270.0, 90.0));
    stage.stroke(0x88b8e0, &Stroke::new(14.0), &river);
    let mut random = Rng::with_seed(2);
    for _ in 0..22 {
        let start = Point::new(256.0 * random.f64(), 192.0 * random.f64());
        let along = 90.0 * Vec2::from_angle(0.3 + TAU / 4.0 * f64::from(random.u8(..2)));
        let road = Line::new(start - along, start + along);
        stage.stroke(0x988c78, &Stroke::new(3.2), &road);
        stage.stroke(0xffffff, &Stroke::new(2.0), &road);
    }
    stage.text(0x303030, 10.0, Affine::translate((40.0, 50.0)) * Affine::rotate(0.3), "Elm Common");
    stage.subject(|stage| stage.fill(0xff6050, &Circle::new((180.0, 60.0), 9.5)));
}

fn page(stage: &mut Stage) {
    stage.fill(0x14161c, &WHOLE);
    let lines = ["The tide came in at a quarter past five,", "and the boats lifted off the mud."];
    for (row, line) in (0..11).zip(lines.iter().cycle()) {
        let placed = Affine::translate((8.3, 70.0 + 11.4 * f64::from(row)));
        stage.text(0xc8ccd4, 6.0 + 0.6 * row as f32, placed, line);
    }
    let plate = stage.image(Pattern::Plasma, 56, 6.0, [0x203060, 0x80e0d0]);
    stage.scene.draw_image(&plate, Affine::translate((192.0, 66.0)));
    stage.subject(|stage| stage.text(0xffe8a0, 54.0, Affine::translate((8.0, 50.0)), "Harbour"));
}
