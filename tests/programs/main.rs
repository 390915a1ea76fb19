//! wgpu programs for the tests to record: `programs NAME [ARGUMENT]`.
//!
//! Each checks what it can by itself, and prints all that it sees. Without `GPUTAPE_TRACE` it runs
//! on plain wgpu, so the two outputs can be compared.

mod arrays;
mod buffers;
mod careless;
mod compute;
mod corpus;
mod eframe_app;
mod extracts;
mod gpu;
mod history;
mod lifetimes;
mod loads;
mod meshes;
mod passes;
mod polls;
mod processes;
mod random;
mod rays;
mod refusals;
mod samples;
mod shaders;
mod slices;
mod snippets;
mod stacks;
mod textures;
mod unusual;
mod vello_scene;
mod version;
mod windows;
mod workloads;

use gpu::Gpu;

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let argument = arguments.get(1).map_or("", String::as_str);
    let number = || argument.parse::<u32>().expect("this program takes a number");
    match arguments.first().map_or("", String::as_str) {
        "triangle" => samples::triangle(&Gpu::plain()),
        "compute" => samples::compute(&Gpu::plain()),
        "errors" => samples::errors(&Gpu::plain()),
        "greedy-triangle" => samples::triangle(&Gpu::new()),
        "demo" => samples::demo(&Gpu::plain(), number()),
        "buffer-rules" => buffers::rules(&Gpu::new()),
        "uploads" => buffers::uploads(&Gpu::new()),
        "belt" => buffers::belt(&Gpu::plain()),
        "careless" => careless::run(&Gpu::plain()),
        "textures" => textures::copies(&Gpu::new()),
        "formats" => textures::formats(&Gpu::new()),
        "targets" => textures::targets(&Gpu::new()),
        "draws" => passes::draws(&Gpu::new()),
        "attachments" => passes::attachments(&Gpu::new()),
        "dispatches" => compute::dispatches(&Gpu::new()),
        "queries" => compute::queries(&Gpu::new()),
        "shaders" => shaders::languages(&Gpu::new()),
        "unchecked" => shaders::unchecked(&Gpu::new()),
        "rays" => rays::scene(&rays::device()),
        "meshes" => meshes::draws(),
        "binding-arrays" => arrays::bindings(),
        "matrices" => arrays::matrices(),
        "ray-mistakes" => rays::mistakes(&rays::device()),
        "ray-crowd" => rays::crowd(&rays::device(), number()),
        "slices" => slices::run(argument),
        "lifetimes" => lifetimes::drops(),
        "threads" => lifetimes::threads(&Gpu::new()),
        "scopes" => lifetimes::scopes(&Gpu::new()),
        "dies" => lifetimes::dies(&Gpu::plain(), argument),
        "process" => processes::run(argument),
        "caught-panic" => refusals::caught_panic(),
        "destroyed-sources" => refusals::destroyed_sources(&Gpu::plain()),
        "strict" => refusals::strict(),
        "noop-only" => unusual::noop_only(&Gpu::new()),
        "unoffered" => unusual::unoffered(&Gpu::new()),
        "odd-values" => unusual::odd_values(&Gpu::new()),
        "large-writes" => loads::large_writes(&Gpu::plain()),
        "same-upload" => loads::same_upload(&Gpu::plain(), number()),
        "fresh-uploads" => loads::fresh_uploads(&Gpu::plain(), number()),
        "churn" => loads::churn(&Gpu::plain(), number()),
        "spin" => loads::spin(&Gpu::plain(), number()),
        "polls" => polls::repeats(&Gpu::plain(), number()),
        "hangs" => polls::hangs(&Gpu::plain()),
        "spins" => polls::spins(&Gpu::plain()),
        "counter" => loads::counter(&Gpu::plain()),
        "disagree" => loads::disagree(&Gpu::plain()),
        "race" => loads::race(&Gpu::plain()),
        "accumulate" => history::accumulate(&Gpu::new(), number(), |_| ()),
        "accumulate-and-capture" => history::accumulate(&Gpu::new(), number(), |frame| {
            assert!(![5, 10, 11].contains(&frame) || gputape_runtime::capture(1))
        }),
        "capture-in-set-up" => history::capture_in_set_up(&Gpu::plain()),
        "endless" => history::endless(
            &Gpu::plain(),
            number(),
            arguments.get(2).map(|it| it.parse().unwrap()),
        ),
        "random" => random::calls(&Gpu::plain(), number()),
        "doomed" => {
            random::doomed(&Gpu::plain(), argument, arguments[2].parse().unwrap(), &arguments[3])
        }
        "workload" => workloads::run(&Gpu::plain(), argument, arguments[2].parse().unwrap()),
        "extracts" => extracts::run(argument, false, false),
        "extracts-in-a-browser" => extracts::run(argument, false, true),
        "extracts-in-pieces" => extracts::run(argument, true, false),
        "stacks" => stacks::run(&Gpu::plain(), argument),
        "stacks-from-code" => stacks::from_code().unwrap(),
        "windows" => windows::run(),
        "vello" => vello_scene::run(&Gpu::plain(), argument),
        "corpus" => corpus::run(&Gpu::plain(), argument, &arguments[2]),
        "snippet" => snippets::run(argument).unwrap(),
        "eframe" => eframe_app::run(argument.parse().unwrap_or(20)),
        other => panic!("there is no program {other:?}"),
    }
}
