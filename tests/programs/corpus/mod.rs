//! The vello and egui scenes of `tests/corpus/`: `programs corpus ENGINE-NAME VARIANT`.

mod egui_scenes;
mod egui_stage;
mod pattern;
mod vello_scenes;
mod vello_stage;

use crate::gpu::Gpu;

const SIZE: [u32; 2] = [256, 192];

#[derive(Clone, Copy, PartialEq)]
enum Variant {
    Original,
    Dropped,
    Colour,
    Moved,
    Blend,
    Texture,
}

pub fn run(gpu: &Gpu, scene: &str, variant: &str) {
    let variant = match variant {
        "original" => Variant::Original,
        "dropped" => Variant::Dropped,
        "colour" => Variant::Colour,
        "moved" => Variant::Moved,
        "blend" => Variant::Blend,
        "texture" => Variant::Texture,
        other => panic!("there is no variant {other:?}"),
    };
    match scene.split_once('-') {
        Some(("vello", name)) => vello_stage::run(gpu, name, variant),
        Some(("egui", name)) => egui_stage::run(gpu, name, variant),
        _ => panic!("there is no scene {scene:?}"),
    }
}

/// How far a subject is moved: 4 to 8 pixels, so that scenes differ in it.
fn shift(name: &str) -> [f32; 2] {
    let distance = (4 + name.len() % 5) as f32;
    [0.8 * distance, 0.6 * distance]
}
