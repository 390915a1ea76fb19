//! Which pictures a program has, and how they are shown and saved.

use gputape::{Backend, PlayOptions, Trace};
use gputape_replay::Seeker;
use gputape_traces::vocabulary::Call;

use crate::{
    gputape,
    harness::{Run, calls, events_named, folder, picture, recorded_script, sample, text_trace},
    native::pygfx,
    scenes::{BACKGROUND, canvas, paint, submit},
    window::{Window, on},
};

#[test]
fn a_picture_of_several_submits_is_one_frame_and_an_older_trace_keeps_its_frames() {
    let frames = |trace: &_| Trace::open(trace).unwrap().summary().frames();
    let (trace, text) = (pygfx().trace, folder().join("text"));
    assert_eq!(frames(&trace), 3);
    gputape!("unpack", trace, "-o", text).exits(0);
    let lines = std::fs::read_to_string(text.join("trace.ron")).unwrap();
    std::fs::write(text.join("trace.ron"), lines.replace("EndFrame()", "")).unwrap();
    assert_eq!(frames(&text), 6);
}

#[test]
fn the_recorder_ends_frames_only_where_submits_are_stages_of_a_picture() {
    for (case, frames, ends) in
        [("stages", 3, 3), ("own_ends", 2, 2), ("unread", 6, 0), ("apart", 6, 0)]
    {
        let trace = recorded_script(&format!("offscreen.py {case}"), &[]);
        let found = (
            Trace::open(&trace).unwrap().summary().frames(),
            events_named(&trace, "EndFrame").len(),
        );
        assert_eq!(found, (frames, ends), "{case}");
    }
    let last = recorded_script("offscreen.py stages", &["--frames", "2"]);
    let summary = Trace::open(&last).unwrap().summary().clone();
    assert_eq!(
        (summary.frames(), summary.counts.passes, summary.snapshot.unwrap().first_frame),
        (1, 2, 2)
    );
    gputape!("play", last).exits(0);
}

#[test]
fn a_later_picture_of_pygfx_runs_no_earlier_frame() {
    let trace = Trace::open(pygfx().trace).unwrap();
    let steps = calls(trace.path()).into_iter().filter_map(|(event, call, _)| {
        let Call::CopyTextureToBuffer(copy) = call else { return None };
        let mut seeker = Seeker::new(&trace, &PlayOptions::default());
        seeker.seek(event, &[copy.source.texture.into()], &mut ()).unwrap();
        seeker.steps_run()
    });
    let steps = Vec::from_iter(steps);
    // A frame has five passes.
    assert!(steps.len() == 3 && steps[2] < steps[0] + 5, "{steps:?}");
}

#[test]
fn a_saved_picture_has_alpha_as_the_screen_had() {
    let surface = |mode| {
        format!(
            "CreateSurface(id: 0) ConfigureSurface(surface: 0, format: Rgba8Unorm, width: 1, height: 1, alpha_mode: {mode})
            GetCurrentTexture(id: 0, surface: 0)"
        )
    };
    let offscreen =
        "CreateTexture(id: 0, size: (width: 1), format: Rgba8Unorm, usage: 16)".to_owned();
    for (target, alpha, expected) in [
        (surface("Opaque"), 0.4, [51, 0, 0, 255]),
        (surface("PreMultiplied"), 0.4, [128, 0, 0, 102]),
        (offscreen.clone(), 0.4, [51, 0, 0, 102]),
        (offscreen, 0.0, [51, 0, 0, 255]),
    ] {
        let clear = format!(
            "BeginRenderPass(id: 0, encoder: 0, color_attachments: [(view: 0, load_op: Clear, clear_value: (0.2, 0, 0, {alpha}))]) EndPass(pass: 0)"
        );
        let present = if target.contains("Surface") { "Present(surface: 0)" } else { "" };
        let trace = text_trace(&format!(
            "RequestDevice() {target} CreateView(id: 0, texture: 0) {} {present}",
            submit(0, &clear)
        ));
        let saved = folder();
        gputape!("play", trace, "--png", saved).on("vulkan").exits(0);
        gputape!("extract", trace, "--resource", "texture:0", "-o", saved.join("one.png"))
            .on("vulkan")
            .exits(0);
        for name in ["frame-00000.png", "one.png"] {
            assert_eq!(picture(&saved.join(name)).1, [expected], "{name} of {target}");
        }
    }
}

#[test]
fn depths_are_stretched_over_what_is_drawn() {
    let (trace, saved) = (sample("demo.ron.zst"), folder().join("depth.png"));
    let draw = events_named(&trace, "DrawIndexed")[1].to_string();
    let mut extract =
        gputape!("extract", trace, "--resource", "depth", "--event", draw, "--json", "-o", saved);
    let low = extract.on("vulkan").exits(0).json()["range"][0].as_f64().unwrap();
    let darkest = picture(&saved).1.iter().map(|pixel| pixel[0]).min().unwrap();
    assert!(low > 0.5 && darkest < 40, "from {low}, and {darkest} at the darkest");

    let mut window = Window::open(&trace);
    let is_fitted = |window: &Window| {
        use egui_kittest::kittest::{NodeT, Queryable};
        window.0.get_by_label("Auto-fit").accesskit_node().toggled() == Some(true.into())
    };
    assert!(!is_fitted(&window));
    assert!(is_fitted(window.click("Out: texture 2 \"depth\"")));
}

#[test]
fn a_picture_that_the_adapter_cannot_draw_says_what_it_lacks() {
    let in_halves = canvas("Rgba8Unorm", &[BACKGROUND])
        .replace("struct Corner", "enable f16; const HALF = 1h; struct Corner");
    let device = r#"RequestDevice(features: ["shader-f16"])"#;
    let trace = Some(text_trace(&[device, &in_halves, &submit(0, &paint([0]))].concat()));
    let open = |backend| {
        Window::start(gputape_viewer::Start {
            trace: trace.clone(),
            adapter: Some(on(backend)),
            ..Default::default()
        })
    };
    open(Backend::Gl).shows(&[
        "The replay differs from the recording.",
        "This adapter lacks shader-f16",
        "Errors: 0 recorded",
    ]);
    open(Backend::Noop).shows(&["The noop adapter runs no shader."]);
    assert!(!Window::open(&sample("triangle.ron.zst")).text().contains("The replay differs"));
}
