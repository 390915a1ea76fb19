//! A draw that is isolated, and run again with a counter in its shaders, writes what it did.

use std::path::Path;

use gputape::{Backend, Part, PlayOptions, Trace};
use gputape_replay::{
    Seeker,
    variants::{
        Change, Fate, Isolated, Rig, Routed, Run, Variant, Work, passes_in,
        whole::{Instrumenter, Ran, Storage, Turn, play_instrumented},
    },
};
use gputape_shaders::instrument::Editor;
use gputape_traces::vocabulary::{BufferBinding, Call, Object, TextureUsage};

use crate::{
    harness::{recorded, text_trace},
    scenes::device,
};

fn on(backend: Backend) -> PlayOptions {
    let mut options = PlayOptions::default();
    options.adapter.backends = vec![backend];
    options
}

fn counting(rig: &Rig, work: &Work) -> Variant {
    calling(rig, work, 1, "fn count() { atomicAdd(&runs, 1u); }")
}

/// A variant whose stages call `count` first. It has `runs`, and with two buffers `scratch` too.
fn calling(rig: &Rig, work: &Work, buffers: u32, count: &str) -> Variant {
    let [log, scratch] = [0, 1].map(|index| Rig::slot(work).unwrap().attributes(index));
    let stages = work.pipeline().unwrap().stages().into_iter().map(|(stage, _)| {
        let mut editor = Editor::new(&Rig::source(work, stage, rig.target().unwrap()).unwrap());
        editor.link(&format!(
            "{log} var<storage, read_write> runs: atomic<u32>;
            {scratch} var<storage, read_write> scratch: atomic<u32>; {count}"
        ));
        editor.at_start(|body| _ = body.call("count", &[]));
        (stage, editor.finish().unwrap())
    });
    rig.variant(work, Change { shaders: stages.collect(), buffers, ..Change::default() }).unwrap()
}

/// The buffers and the lasting textures that a work or its pass may write.
fn written(routed: &Routed, work: &Work) -> Vec<Object> {
    let views = routed.pass.created.parents.iter().map(|parent| parent.resource());
    let stored = work.uses.iter().filter(|used| used.access.writes()).map(|used| used.resource());
    let lasting = views.chain(stored).filter(|resource| match &resource.call {
        Call::CreateTexture(texture) => !texture.usage.contains(TextureUsage::TRANSIENT_ATTACHMENT),
        other => matches!(other, Call::CreateBuffer(_)),
    });
    lasting.map(|resource| resource.object).collect()
}

fn held(isolated: &Isolated<'_>, resource: Object) -> Option<Vec<u8>> {
    match resource {
        Object::Texture(id) => {
            isolated.read_texture(id, Part::default()).ok().map(|texels| texels.bytes)
        }
        other => isolated.rig.read_buffer(other.number().into()).ok(),
    }
}

/// Says how many draws and dispatches were compared, and how many invocations they counted.
fn compare_all(path: &Path, backend: Backend) -> (usize, u32) {
    let trace = Trace::open(path).unwrap();
    let [mut seeker, mut plain] = [(); 2].map(|()| Seeker::new(&trace, &on(backend)));
    let (mut compared, mut invocations) = (0, 0);
    let passes = passes_in(&trace, 0..u64::MAX, &()).unwrap();
    for routed in passes.iter().filter(|routed| matches!(routed.fate, Fate::Submitted(_))) {
        let mut isolated = seeker.isolate(routed, &mut ()).unwrap();
        let works = isolated.works().to_vec();
        for (position, work) in works.iter().enumerate() {
            if works.get(position + 1).is_some_and(|next| next.event == work.event) {
                continue;
            }
            isolated.advance(position).unwrap();
            let (variant, buffer) =
                (counting(&isolated.rig, work), isolated.rig.buffer(4).unwrap());
            let buffers = [BufferBinding { buffer, ..Default::default() }];
            // Twice, for the second must start from what the first did.
            isolated.run(Run::default()).unwrap();
            isolated
                .run(Run { variant: Some(&variant), buffers: &buffers, ..Run::default() })
                .unwrap();
            let resources = written(routed, work);
            let paused = plain.seek(work.event, &resources, &mut ()).unwrap();
            for resource in resources {
                let right = match resource {
                    Object::Texture(id) => {
                        paused.read_texture(id, Part::default()).map(|texels| texels.bytes)
                    }
                    other => paused.read_buffer(other.number().into()),
                };
                assert!(
                    held(&isolated, resource) == right.ok(),
                    "{resource} at {} of {path:?}",
                    work.event
                );
            }
            let count = isolated.rig.read_buffer(buffer).unwrap();
            invocations += u32::from_le_bytes(count.try_into().unwrap());
            compared += 1;
        }
    }
    (compared, invocations)
}

#[test]
fn a_variant_that_only_counts_writes_what_the_program_did() {
    for program in ["draws", "attachments", "dispatches", "shaders", "demo 1"] {
        let (compared, invocations) =
            compare_all(&recorded(program, "vulkan").trace, Backend::Vulkan);
        assert!(compared > 0 && invocations > 0, "{program}");
    }
}

/// Two dispatches that each triple a word, with all released before `ending`.
fn triples(beginning: &str, ending: &str) -> std::path::PathBuf {
    text_trace(&format!(
        r#"{} {beginning}
        CreateBuffer(id: 0, size: 4, usage: "STORAGE")
        CreateShaderModule(id: 0, code: Text("@group(0) @binding(0) var<storage, read_write> word: u32;
            @compute @workgroup_size(1) fn main() {{ word = 3 * word + 1; }}"))
        CreateComputePipeline(id: 0, compute: (module: 0))
        GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0)))])
        Release(object: ShaderModule(0)) Release(object: BindGroupLayout(0))
        CreateCommandEncoder(id: 0) BeginComputePass(id: 0, encoder: 0)
        SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: 0)
        DispatchWorkgroups(x: 1) DispatchWorkgroups(x: 1) EndPass(pass: 0)
        Release(object: BindGroup(0)) Release(object: ComputePipeline(0))
        Finish(id: 0, encoder: 0) {ending}"#,
        device(&[])
    ))
}

#[test]
fn a_pass_is_isolated_where_only_a_full_replay_gets() {
    let submit = "Submit(id: 0, command_buffers: [0])";
    // No timeline follows an id that is used again.
    let again = "CreateSampler(id: 0) Release(object: Sampler(0)) CreateSampler(id: 0)";
    for backend in [Backend::Vulkan, Backend::Gl] {
        assert_eq!(compare_all(&triples(again, submit), backend), (2, 2));
    }
}

#[test]
fn a_pass_that_never_ran_is_not_isolated() {
    let refused = r#"Destroy(object: Buffer(0)) Submit(id: 0, command_buffers: [0])
        Error(kind: Validation, message: "it is destroyed")"#;
    for (ending, why) in [("", "did not submit"), (refused, "it is destroyed")] {
        let trace = Trace::open(triples("", ending)).unwrap();
        let passes = passes_in(&trace, 0..u64::MAX, &()).unwrap();
        let mut seeker = Seeker::new(&trace, &on(Backend::Vulkan));
        let error = seeker.isolate(&passes[0], &mut ()).err().unwrap().to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn depth_is_put_back_on_gl_too() {
    assert!(compare_all(&recorded("draws", "gl").trace, Backend::Gl).0 > 0);
}

/// Each log starts as 6, and the first invocation to find its scratch memory clear adds 1.
#[derive(Default)]
struct Marks(Vec<(Turn, u32)>);

impl Instrumenter for Marks {
    type Pipeline = ();
    type Ticket = ();

    fn instrument(&mut self, rig: &Rig, work: &Work) -> ((), Option<Variant>) {
        let mark = "fn count() { if atomicOr(&scratch, 1u) == 0u { atomicAdd(&runs, 1u); } }";
        ((), Some(calling(rig, work, 2, mark)))
    }

    fn plan(&mut self, (): &(), _: &Work) -> ((), Vec<Storage>) {
        ((), vec![Storage::Log { words: 1, preset: vec![6] }, Storage::Scratch { bytes: 4 }])
    }

    fn ran(&mut self, (): (), ran: Ran<'_>) {
        self.0.push((ran.turn, ran.logs.unwrap()[0][0]));
    }
}

/// The marks of a whole replay, which must give the recorded errors and a plain replay's results.
fn marks(path: &Path) -> Vec<u32> {
    let (trace, mut marks) = (Trace::open(path).unwrap(), Marks::default());
    let (report, likeness) =
        play_instrumented(&trace, &on(Backend::Vulkan), true, &mut marks, &mut ()).unwrap();
    let likeness = likeness.unwrap();
    assert!(report.matches() && likeness.identical == likeness.results, "{path:?}: {report:?}");
    assert!(marks.0.is_sorted_by_key(|(turn, _)| turn));
    marks.0.into_iter().map(|(_, mark)| mark).collect()
}

#[test]
fn a_whole_replay_with_variants_gives_the_programs_results_and_errors() {
    let programs = "draws attachments dispatches queries errors lifetimes threads";
    for program in programs.split(' ') {
        let marks = marks(&recorded(program, "vulkan").trace);
        assert!(marks.iter().all(|mark| [6, 7].contains(mark)), "{program}: {marks:?}");
        assert!(marks.contains(&7) || ["lifetimes", "threads"].contains(&program), "{program}");
    }
}

#[test]
fn only_what_the_gpu_has_run_is_logged() {
    let (submit, refused) =
        ("Submit(id: 0, command_buffers: [0])", r#"Error(kind: Validation, message: "no")"#);
    let again = format!("{submit} Submit(id: 1, command_buffers: [0]) {refused}");
    for (ending, right) in [
        (format!("Release(object: Buffer(0)) {submit} Release(object: Queue(0))"), &[7, 7][..]),
        (format!("{submit} Destroy(object: Device(0))"), &[7, 7]),
        (again, &[7, 7]),
        (String::new(), &[]),
        (format!("Destroy(object: Buffer(0)) {submit} {refused}"), &[]),
    ] {
        assert_eq!(marks(&triples("", &ending)), right, "{ending}");
    }
}
