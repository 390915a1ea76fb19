//! The inspector: its answers, and the child process that gives them.

use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
    process::Stdio,
    sync::mpsc,
    time::Duration,
};

use gputape::{
    Backend, BufferId, InspectError, InspectOptions, Inspector, Object, Observer, Part, Picture,
    TextureId,
    questions::{
        BufferAt, Describe, EventAt, EventState, FindResource, FramePicture, PassTimes, Replay,
        TexelHistory, TextureAt, TextureContents, adapters,
    },
};

use crate::{gputape, harness::*, indexing::stripes};

/// The dispatch of [`endless`], and the submit that runs it.
pub const DISPATCH: u64 = 11;
const SUBMIT: u64 = 14;
/// Its buffer holds 7 here.
pub const UPLOAD: u64 = 2;

/// Each invocation of its pipeline takes long.
const KERNEL: &str = r#"RequestDevice()
    CreateBuffer(id: 0, size: 4, usage: "STORAGE | COPY_DST")
    WriteBuffer(buffer: 0, data: U32([7]))
    CreateShaderModule(id: 0, code: Text("@group(0) @binding(0) var<storage, read_write> n: u32;
        @compute @workgroup_size(64) fn f() { for (var i = 0; i < 60000; i++) { n = n * 3 + 1; } }"))
    CreateComputePipeline(id: 0, compute: (module: 0))
    GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
    CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: 0)))])
"#;

/// A trace whose one dispatch runs for years.
pub fn endless() -> PathBuf {
    text_trace(&format!(
        "{KERNEL}CreateCommandEncoder(id: 0) BeginComputePass(id: 0, encoder: 0)
        SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: 0)
        DispatchWorkgroups(x: 60000, y: 60000)
        EndPass(pass: 0) Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])"
    ))
}

fn options() -> InspectOptions {
    let mut options = InspectOptions::default();
    options.adapter.backends = vec![Backend::Vulkan];
    options.executable = Some(built("gputape"));
    options
}

pub fn inspect(trace: &Path) -> Inspector {
    Inspector::open(trace).unwrap().with_options(options())
}

fn changed(inspector: &Inspector, change: impl FnOnce(&mut InspectOptions)) -> Inspector {
    let mut options = inspector.options().clone();
    change(&mut options);
    inspector.with_options(options)
}

/// Only for a process that the test has started, itself or through another.
pub fn kill(process: u32) {
    // SAFETY: it takes no pointers.
    assert_eq!(unsafe { libc::kill(process as libc::pid_t, libc::SIGKILL) }, 0);
}

fn runs(process: u32) -> bool {
    let status = fs::read_to_string(format!("/proc/{process}/status"));
    status.is_ok_and(|status| !status.contains("(zombie)"))
}

/// The deadline only ends a test that has failed.
#[track_caller]
fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let tries = (0..30_000).inspect(|_| std::thread::sleep(Duration::from_millis(10)));
    tries.filter_map(|_| found()).next().unwrap_or_else(|| panic!("no end of waiting for {what}"))
}

fn number_at(event: u64) -> BufferAt {
    BufferAt { buffer: BufferId(0), event }
}

#[track_caller]
fn still_answers(inspector: &Inspector) {
    assert_eq!(inspector.ask(number_at(UPLOAD)).unwrap().bytes, [7, 0, 0, 0]);
}

/// Acts once the replay has reached the submit.
struct AtSubmit<F>(F);

impl<F: FnMut()> Observer for AtSubmit<F> {
    fn reached(&mut self, event: u64) {
        if event == SUBMIT {
            self.0();
        }
    }
}

#[test]
fn one_child_answers_each_question_as_the_command_does() {
    let (trace, frames) = (sample("demo.ron.zst"), folder());
    let inspector = inspect(&trace);
    let overview = serde_json::to_value(inspector.ask(Describe).unwrap()).unwrap();
    assert_eq!(overview, gputape!("info", trace, "--summary", "--json").exits(0).json());
    let found = inspector.ask(FindResource { name: "chequers".into(), event: None }).unwrap();
    assert_eq!(found.object, Object::Texture(TextureId(0)));
    assert_eq!(inspector.child_id(), None, "none of that takes a replay");

    let shown = inspector.ask(FramePicture { frame: 2 }).unwrap();
    let child = inspector.child_id().unwrap();
    // Whether the read-backs match depends on the processor, and does not matter here.
    gputape!("play", trace, "--frames", "2", "--png", frames).on("vulkan").output().unwrap();
    let played = Picture::load(frames.join("frame-00002.png")).unwrap();
    assert!(Picture::of(&shown.texels).unwrap() == played);
    assert_eq!(shown.caveats, Default::default());
    let [out, err] = [1, 2].map(|at| fs::read_link(format!("/proc/{child}/fd/{at}")).unwrap());
    assert_eq!(out, err, "what a driver prints is kept out of the answers");

    let times = inspector.ask(PassTimes).unwrap();
    assert_eq!(times.len() as u64, inspector.summary().counts.passes);
    let part = Part { mip_level: 9, ..Part::default() };
    let absent = inspector.ask(TextureAt { texture: TextureId(0), part, event: shown.event });
    assert!(absent.unwrap_err().to_string().contains("no mip level 9"));
    assert_eq!(inspector.child_id(), Some(child));
    drop(inspector);
    assert!(!runs(child));
}

#[test]
fn answers_come_back_from_json() {
    let (trace, draws) = stripes(&[(1, [255, 0, 0])]);
    let inspector = inspect(&trace);
    let state = inspector.ask(EventAt { event: draws[0] }).unwrap();
    assert_eq!(
        (&*state.title, state.pass_event, state.settings.len()),
        ("Draw vertices=4", Some(8), 2)
    );
    let uses = Vec::from_iter(state.uses.iter().map(|used| (&*used.usage, used.writes)));
    assert_eq!(uses, [("VERTEX", false), ("RENDER_ATTACHMENT", true)]);
    let json = serde_json::to_string(&state).unwrap();
    assert_eq!(serde_json::from_str::<EventState>(&json).unwrap(), state);

    let contents = inspector.ask(FramePicture { frame: 0 }).unwrap();
    assert_eq!(contents.texels.bytes[..8], [0, 0, 0, 255, 255, 0, 0, 255]);
    let json = serde_json::to_string(&contents).unwrap();
    assert_eq!(serde_json::from_str::<TextureContents>(&json).unwrap(), contents);
}

#[test]
fn what_the_trace_lacks_is_named() {
    let inspector = inspect(&stripes(&[(1, [255, 0, 0])]).0);
    let history = |texture, at| {
        let (texture, part) = (TextureId(texture), Part::default());
        inspector.ask(TexelHistory { texture, part, at, frame: 0 }).unwrap_err()
    };
    for (error, text) in [
        (inspector.ask(EventAt { event: u64::MAX }).unwrap_err(), "the trace has 15"),
        (inspector.ask(number_at(15)).unwrap_err(), "there is no event 15"),
        (inspector.ask(FramePicture { frame: u64::MAX }).unwrap_err(), "there is no frame"),
        (inspect(&endless()).ask(FramePicture { frame: 0 }).unwrap_err(), "has no picture"),
        (history(5, [0, 0]), "the trace has no texture 5"),
        (history(0, [4, 0]), "no texel 4, 0: it is 4x4"),
    ] {
        assert!(matches!(&error, InspectError::Request(why) if why.contains(text)), "{error:?}");
    }
}

/// Its one draw fails in a replay, and did not in the program.
pub fn failing() -> PathBuf {
    edited(&stripes(&[(1, [255, 0, 0])]).0, "vertex_count: 4", "vertex_count: 4, instance_count: 9")
}

#[test]
fn a_failed_replay_says_so_in_each_answer() {
    let inspector = inspect(&failing());
    let failure = inspector.ask(FramePicture { frame: 0 }).unwrap().caveats.failure.unwrap();
    assert!(failure.contains("the replay fails at event 13"), "{failure}");
    let outcomes = inspector.ask(Replay).unwrap();
    assert_eq!(outcomes.report.failure(), Some(failure));
    assert!(outcomes.raised.contains_key(&13));
}

#[test]
fn a_killed_child_ends_one_question_at_its_event() {
    let inspector = inspect(&endless());
    let mut killer = AtSubmit(|| kill(inspector.child_id().unwrap()));
    let error = inspector.ask_with(number_at(DISPATCH), &mut killer).unwrap_err();
    assert!(matches!(error, InspectError::Crashed { .. }), "{error:?}");
    assert!(error.to_string().contains("at event 14 (frame 0), Submit (signal: 9"), "{error}");
    assert_eq!(inspector.child_id(), None);
    still_answers(&inspector);
}

#[test]
fn a_hang_ends_at_the_time_limit_and_names_its_submit() {
    let (trace, output) = (endless(), folder().join("n.bin"));
    let inspector = inspect(&trace);
    let hasty = changed(&inspector, |options| options.time_limit = Some(Duration::from_secs(8)));
    let mut child = None;
    let error = hasty.ask_with(number_at(DISPATCH), &mut AtSubmit(|| child = hasty.child_id()));
    let error = error.unwrap_err();
    assert!(matches!(error, InspectError::TimedOut { .. }), "{error:?}");
    assert_eq!(error.reached().unwrap().event, SUBMIT);
    assert!(!runs(child.unwrap()));
    still_answers(&inspector);

    gputape!("extract", trace, "--resource", "buffer:0", "--timeout", "8", "-o", output)
        .exits(2)
        .says(&["timed out after 8 s", "at event 14 (frame 0), Submit; a longer --timeout"]);
}

#[test]
fn a_newer_question_kills_an_older_one_that_hangs() {
    let inspector = changed(&inspect(&endless()), |options| options.cancel_limit = Duration::ZERO);
    let (sender, hangs) = mpsc::channel();
    std::thread::scope(|scope| {
        let mut teller = AtSubmit(|| sender.send(inspector.child_id()).unwrap());
        let inspector = &inspector;
        let older = scope.spawn(move || inspector.ask_with(number_at(DISPATCH), &mut teller));
        let child = hangs.recv().unwrap();
        still_answers(inspector);
        assert_eq!(older.join().unwrap(), Err(InspectError::Cancelled));
        assert_ne!(inspector.child_id(), child);
    });
}

#[test]
fn a_question_that_is_cancelled_between_events_leaves_its_child() {
    struct Impatient(bool);

    impl Observer for Impatient {
        fn reached(&mut self, _: u64) {
            self.0 = true;
        }

        fn is_cancelled(&self) -> bool {
            self.0
        }
    }

    // Minutes of work, in submits that each end soon.
    let submits = (0..5000).map(|id| format!(
            "CreateCommandEncoder(id: {id}) BeginComputePass(id: {id}, encoder: {id})
            SetComputePipeline(pipeline: 0) SetBindGroup(index: 0, group: 0) DispatchWorkgroups(x: 8)
            EndPass(pass: {id}) Finish(id: {id}, encoder: {id}) Submit(id: {id}, command_buffers: [{id}])\n"
    ));
    let inspector = inspect(&text_trace(&format!("{KERNEL}{}", String::from_iter(submits))));
    let inspector = changed(&inspector, |options| options.cancel_limit = Duration::MAX);
    assert_eq!(
        inspector.ask_with(Replay, &mut Impatient(false)).unwrap_err(),
        InspectError::Cancelled
    );
    let child = inspector.child_id().unwrap();
    still_answers(&inspector);
    assert_eq!(inspector.child_id(), Some(child));
}

#[test]
fn a_child_that_hangs_ends_with_its_killed_parent() {
    let mut extract =
        gputape!("extract", endless(), "--resource", "buffer:0", "-o", folder().join("n.bin"));
    let mut parent = extract.on("vulkan").stderr(Stdio::null()).spawn().unwrap();
    let children = format!("/proc/{0}/task/{0}/children", parent.id());
    let child: u32 =
        wait_for("a child", || fs::read_to_string(&children).ok()?.trim().parse().ok());
    // Only the dispatch keeps a thread but the first at work for a second.
    wait_for("the dispatch", || {
        let threads = fs::read_dir(format!("/proc/{child}/task")).unwrap().flatten().skip(1);
        let mut lines = threads.filter_map(|it| fs::read_to_string(it.path().join("stat")).ok());
        let ticks = |line: &str| line.rsplit(')').next()?.split(' ').nth(12)?.parse::<u64>().ok();
        lines.find(|line| ticks(line) > Some(100))
    });
    parent.kill().unwrap();
    parent.wait().unwrap();
    wait_for("the child to end", || (!runs(child)).then_some(()));
}

#[test]
fn an_archive_is_unpacked_once_for_all_questions() {
    let archive = endless().with_extension("ron.gz");
    command("gzip").arg(archive.with_extension("")).exits(0);
    let inspector = inspect(&archive);
    still_answers(&inspector);
    fs::remove_file(archive).unwrap();
    assert_eq!(inspector.ask(number_at(UPLOAD - 1)).unwrap().bytes, [0; 4]);
}

pub fn script(lines: &str) -> PathBuf {
    let path = folder().join("child");
    // Written by another process, so that no fork of this one has it open as it is run.
    command("sh")
        .args(["-c", "printf '#!/bin/sh\\n%s\\n' \"$1\" > \"$0\""])
        .arg(&path)
        .arg(lines)
        .exits(0);
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    path
}

#[test]
fn a_child_may_print_first_and_must_be_of_this_version() {
    let list = |executable| {
        let mut options = options();
        options.executable = Some(executable);
        adapters(&options)
    };
    let noisy = script(&format!("printf 'a banner'; exec {:?} \"$@\"", built("gputape")));
    assert!(list(noisy).unwrap().iter().any(|adapter| adapter.backend == Backend::Vulkan));
    for (executable, text) in [
        (script("echo gputape inspector 0.0.1"), "is of version 0.0.1"),
        (script("exit 2"), "ended with no answer (exit status: 2)"),
        (folder().join("absent"), "cannot start"),
    ] {
        let Err(InspectError::Child(why)) = list(executable) else { panic!("{text}") };
        assert!(why.contains(text) && why.contains("serve_if_asked"), "{why}");
    }
}

#[test]
fn limits_reach_the_child_and_it_needs_no_temporary_file() {
    let (trace, output) = (sample("demo.ron.zst"), folder().join("picture.png"));
    let extract = || gputape!("extract", trace, "--resource", "chequers", "-o", output);
    extract().args(["--limit", "gpu-memory=1KiB"]).exits(2).says(&["gpu-memory limit of 1 KiB"]);
    extract().env("TMPDIR", folder().join("absent")).exits(0).says(&["Wrote texture 0"]);
}

#[test]
fn what_the_childs_backend_logs_is_shown() {
    let trace = text_trace(
        r#"RequestDevice()
        CreateTexture(id: 0, size: (width: 4), format: R8Unorm, usage: "TEXTURE_BINDING")
        CreateView(id: 0, texture: 0, dimension: D2Array)
        CreateBindGroupLayout(id: 0, entries: [(binding: 0, visibility: 1, ty: Texture(view_dimension: D2Array))])
        CreateBindGroup(id: 0, layout: 0, entries: [(binding: 0, resource: TextureView(0))])
        CreateTexture(id: 1, size: (width: 4), format: R8Unorm, usage: "RENDER_ATTACHMENT")
        CreateView(id: 1, texture: 1) CreateCommandEncoder(id: 0)
        BeginRenderPass(id: 0, encoder: 0, color_attachments: [(view: 1, load_op: Clear)])
        SetBindGroup(index: 0, group: 0) EndPass(pass: 0)
        Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])"#,
    );
    let output = folder().join("texels.bin");
    let mut extract = gputape!("extract", trace, "--resource", "texture:1", "-o", output);
    extract.on("gl").exits(0).says(&["warning: the backend says", "D2Array"]);
}

#[test]
fn the_example_saves_a_picture_and_tells_what_drew_it() {
    let ((trace, draws), output) = (stripes(&[(2, [255, 0, 0])]), folder().join("last.png"));
    let drawn = format!("[1.00, 0.00, 0.00, 1.00] after event {}, Draw vertices=4", draws[0]);
    let mut example = command(built("examples/inspect"));
    example.args([&trace, &output]).env("PATH", "").exits(0).says(&[&drawn, "Findings: []"]);
    assert_eq!(picture(&output).1[2], [255, 0, 0, 255]);
}
