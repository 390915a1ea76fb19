//! Some of the test programs again, on wgpu 31: `programs-31 NAME`.

#![allow(dead_code, reason = "the programs on wgpu 30 use the rest")]

#[path = "../programs/arrays.rs"]
mod arrays;
#[path = "../programs/buffers.rs"]
mod buffers;
#[path = "../programs/compute.rs"]
mod compute;
#[path = "../programs/gpu.rs"]
mod gpu;
#[path = "../programs/meshes.rs"]
mod meshes;
mod news;
#[path = "../programs/passes.rs"]
mod passes;
#[path = "../programs/rays.rs"]
mod rays;
#[path = "../programs/shaders.rs"]
mod shaders;
mod version;
#[path = "../programs/windows.rs"]
mod windows;

use gpu::Gpu;

/// As released. `suite/released/` has the other documented items.
const _: fn(&gputape_runtime::Recording, wgpu::InstanceDescriptor) -> wgpu::Instance =
    gputape_runtime::wgpu_31::instance_in;

fn main() {
    match std::env::args().nth(1).unwrap_or_default().as_str() {
        "uploads" => buffers::uploads(&Gpu::new()),
        "draws" => passes::draws(&Gpu::new()),
        "attachments" => passes::attachments(&Gpu::new()),
        "dispatches" => compute::dispatches(&Gpu::new()),
        "queries" => compute::queries(&Gpu::new()),
        "shaders" => shaders::languages(&Gpu::new()),
        "rays" => rays::scene(&rays::device()),
        "meshes" => meshes::draws(),
        "binding-arrays" => arrays::bindings(),
        "matrices" => arrays::matrices(),
        "instance-flags" => news::instance_flags(&rays::device()),
        "windows" => windows::run(),
        "news" => news::offered(&Gpu::new()),
        "unoffered" => news::unoffered(&Gpu::plain()),
        other => panic!("there is no program {other:?}"),
    }
}
