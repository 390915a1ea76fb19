//! Random programs, in which a slice or a checkpoint must give the bytes that a full replay does.

use std::{fmt::Write, path::PathBuf};

use fastrand::Rng;
use gputape::{Backend, Part, PlayOptions, Trace};
use gputape_replay::{CHECKPOINT_MEMORY_BYTES, Paused, Seeker, seek};
use gputape_traces::vocabulary::{BufferId, Object, TextureId};

use crate::{
    gputape,
    harness::{Run, folder, names, recorded, text_trace},
    scenes::device,
};

const BUFFERS: usize = 3;
const TEXTURES: usize = 3;
const LAYERS: usize = 2;

const SHADERS: &str = r#"CreateShaderModule(id: 0, code: Text("
    @group(0) @binding(0) var<storage, read_write> data: array<u32>;
    @group(0) @binding(1) var<storage> other: array<u32>;
    @compute @workgroup_size(1) fn main(@builtin(global_invocation_id) at: vec3u) {
        data[at.x] = data[at.x] * 3 + other[63 - at.x] + 1;
    }"))
    CreateComputePipeline(id: 0, compute: (module: 0))
    GetBindGroupLayout(id: 0, pipeline: ComputePipeline(0), index: 0)
    CreateShaderModule(id: 1, code: Text("
    @group(0) @binding(0) var picture: texture_2d<f32>;
    @group(0) @binding(1) var<storage> words: array<u32>;
    @vertex fn place(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
        return vec4f(f32(i / 2) * 4 - 1, f32(i % 2) * 4 - 1, 0, 1);
    }
    @fragment fn paint(@builtin(position) at: vec4f) -> @location(0) vec4f {
        let texel = vec2u(at.xy);
        return fract(textureLoad(picture, texel.yx, 0) + unpack4x8unorm(words[texel.x + 8 * texel.y]) + 0.3);
    }"))
    CreateRenderPipeline(id: 0, vertex: (module: 1), fragment: (module: 1), targets: [(format: Rgba8Unorm,
        blend: (color: (src_factor: SrcAlpha, dst_factor: OneMinusSrcAlpha), alpha: ()))])
    GetBindGroupLayout(id: 1, pipeline: RenderPipeline(0), index: 0)
    "#;

/// Pipelines 1 to 5: how each tests depth, whether it writes it, and what its fragments do.
const DEPTH_PIPELINES: [(&str, bool, &str); 5] = [
    ("LessEqual", true, ""),
    ("Greater", true, ""),
    ("NotEqual", true, ""),
    ("Less", false, ""),
    ("LessEqual", true, "if words[u32(at.x)] % 2 == 0 { discard; }"),
];

/// Texture 3, and pipelines whose depths come from buffer 0 and whose colours from buffer 1.
fn depth_objects() -> String {
    let entry = |binding: u32, stage: &str| {
        format!(r#"(binding: {binding}, visibility: "{stage}", ty: Buffer(ty: ReadOnlyStorage))"#)
    };
    let mut text = format!(
        r#"CreateTexture(id: 3, size: (width: 8, height: 8), format: Depth32Float, usage: "RENDER_ATTACHMENT")
        CreateView(id: 100, texture: 3)
        CreateBindGroupLayout(id: 2, entries: [{}, {}])
        CreatePipelineLayout(id: 0, bind_group_layouts: [2])
        CreateBindGroup(id: 0, layout: 2, entries: [(binding: 0, resource: Buffer((buffer: 0))),
            (binding: 1, resource: Buffer((buffer: 1)))])"#,
        entry(0, "VERTEX"),
        entry(1, "FRAGMENT"),
    );
    for (id, (compare, writes, statement)) in (1..).zip(DEPTH_PIPELINES) {
        let module = id + 1;
        text += &format!(
            r#" CreateShaderModule(id: {module}, code: Text("
            @group(0) @binding(0) var<storage> depths: array<u32>;
            @group(0) @binding(1) var<storage> words: array<u32>;
            @vertex fn place(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {{
                return vec4f(f32(i / 2) * 4 - 1, f32(i % 2) * 4 - 1, f32(depths[20 * i] % 251) / 251, 1);
            }}
            @fragment fn paint(@builtin(position) at: vec4f) -> @location(0) vec4f {{
                {statement}
                return unpack4x8unorm(words[u32(at.y)]);
            }}"))
            CreateRenderPipeline(id: {id}, layout: 0, vertex: (module: {module}), fragment: (module: {module}),
                targets: [(format: Rgba8Unorm)],
                depth_stencil: (format: Depth32Float, depth_write_enabled: {writes}, depth_compare: {compare}))
            "#
        );
    }
    text
}

fn depth_pass(encoder: usize, pass: usize, view: usize, pipelines: &[usize], load: &str) -> String {
    let draws = pipelines
        .iter()
        .map(|id| format!("SetRenderPipeline(pipeline: {id}) Draw(vertex_count: 3) "));
    format!(
        "BeginRenderPass(id: {pass}, encoder: {encoder}, color_attachments: [(view: {view}, load_op: Clear)],
            depth_stencil_attachment: (view: 100, depth_load_op: {load}, depth_store_op: Store))
        SetBindGroup(index: 0, group: 0) {} EndPass(pass: {pass})",
        String::from_iter(draws),
    )
}

struct Program {
    random: Rng,
    text: String,
    ids: usize,
    open: Vec<usize>,
    finished: Vec<usize>,
    /// Those of the last pass with depth, which the next mostly repeats.
    depth_pipelines: Vec<usize>,
}

impl Program {
    fn id(&mut self) -> usize {
        self.ids += 1;
        self.ids
    }

    /// Two of so many, that are not the same.
    fn two(&mut self, count: usize) -> (usize, usize) {
        let first = self.random.usize(..count);
        (first, (first + self.random.usize(1..count)) % count)
    }

    /// An offset and a size in a buffer, which often are all of it.
    fn range(&mut self) -> (usize, usize) {
        let words = if self.random.bool() { 64 } else { self.random.usize(1..64) };
        (4 * self.random.usize(..=64 - words), 4 * words)
    }

    fn place(&mut self, texture: usize, side: usize) -> String {
        let [x, y, z] = [8 - side, 8 - side, LAYERS - 1].map(|most| self.random.usize(..=most));
        format!("(texture: {texture}, origin: (x: {x}, y: {y}, z: {z}))")
    }

    fn side(&mut self) -> usize {
        if self.random.bool() { 8 } else { self.random.usize(1..8) }
    }

    fn bytes(&mut self, count: usize) -> String {
        format!("U8({:?})", Vec::from_iter((0..count).map(|_| self.random.u8(..))))
    }

    fn upload(&mut self) -> String {
        let ((offset, size), side) = (self.range(), self.side());
        let (buffer, texture) = (self.random.usize(..BUFFERS), self.random.usize(..TEXTURES));
        match self.random.usize(..9) {
            0 => format!(
                "WriteBuffer(buffer: {buffer}, offset: 4, data: {}) Error(kind: Validation)",
                self.bytes(256)
            ),
            1..5 => {
                format!(
                    "WriteBuffer(buffer: {buffer}, offset: {offset}, data: {})",
                    self.bytes(size)
                )
            }
            _ => format!(
                "WriteTexture(destination: {}, size: (width: {side}, height: {side}),
                    layout: (bytes_per_row: 32), data: {})",
                self.place(texture, side),
                self.bytes(256),
            ),
        }
    }

    fn copy(&mut self, encoder: usize) -> String {
        let ((offset, size), side) = (self.range(), self.side());
        let ((from, to), (source, target)) = (self.two(BUFFERS), self.two(TEXTURES));
        let (source, target) = (self.place(source, side), self.place(target, side));
        let (name, fields) = match self.random.usize(..5) {
            0 => ("ClearBuffer", format!("buffer: {to}, offset: {offset}, size: {size}")),
            1 => (
                "CopyBufferToBuffer",
                format!(
                    "source: {from}, destination: {to}, destination_offset: {offset}, size: {size}"
                ),
            ),
            2 => (
                "CopyBufferToTexture",
                format!("source: {from}, destination: {target}, size: (width: {side})"),
            ),
            3 => (
                "CopyTextureToBuffer",
                format!("source: {source}, destination: {to}, size: (width: {side})"),
            ),
            _ => (
                "CopyTextureToTexture",
                format!(
                    "source: {source}, destination: {target}, size: (width: {side}, height: {side})"
                ),
            ),
        };
        format!("{name}(encoder: {encoder}, {fields})")
    }

    fn compute_pass(&mut self, encoder: usize) -> String {
        let (pass, mut groups, mut commands) = (self.id(), String::new(), String::new());
        for _ in 0..self.random.usize(1..4) {
            let (group, (data, other), x) =
                (self.id(), self.two(BUFFERS), self.random.usize(..=64));
            groups += &format!(
                "CreateBindGroup(id: {group}, layout: 0, entries: [(binding: 0, resource: Buffer((buffer: {data}))),
                    (binding: 1, resource: Buffer((buffer: {other})))])\n"
            );
            commands +=
                &format!("SetBindGroup(index: 0, group: {group}) DispatchWorkgroups(x: {x})\n");
        }
        format!(
            "{groups} BeginComputePass(id: {pass}, encoder: {encoder}) SetComputePipeline(pipeline: 0)
            {commands} EndPass(pass: {pass})"
        )
    }

    fn render_pass(&mut self, encoder: usize) -> String {
        let (pass, group, (target, source)) = (self.id(), self.id(), self.two(TEXTURES));
        let [target, source] = [target, source].map(|it| it * LAYERS + self.random.usize(..LAYERS));
        let load =
            if self.random.bool() { "Load" } else { "Clear, clear_value: (0.2, 0.4, 0.6, 0.8)" };
        let store = if self.random.usize(..8) == 0 { "Discard" } else { "Store" };
        let mut text = format!(
            "CreateBindGroup(id: {group}, layout: 1, entries: [(binding: 0, resource: TextureView({source})),
                (binding: 1, resource: Buffer((buffer: {})))])
            BeginRenderPass(id: {pass}, encoder: {encoder},
                color_attachments: [(view: {target}, load_op: {load}, store_op: {store})])
            SetRenderPipeline(pipeline: 0) SetBindGroup(index: 0, group: {group})\n",
            self.random.usize(..BUFFERS),
        );
        for _ in 0..self.random.usize(..4) {
            let side = self.side();
            text += &format!(
                "SetScissorRect(x: 0, y: 0, width: {side}, height: 8) Draw(vertex_count: 3)\n"
            );
        }
        text + &format!("EndPass(pass: {pass})")
    }

    fn depth_pass(&mut self, encoder: usize) -> String {
        if self.depth_pipelines.is_empty() || self.random.usize(..4) == 0 {
            let count = self.random.usize(1..3);
            self.depth_pipelines =
                Vec::from_iter((0..count).map(|_| self.random.usize(1..=DEPTH_PIPELINES.len())));
        }
        let load =
            if self.random.usize(..4) == 0 { "Clear, depth_clear_value: 0.6" } else { "Load" };
        let (pass, view) = (self.id(), self.random.usize(..TEXTURES * LAYERS));
        depth_pass(encoder, pass, view, &self.depth_pipelines, load)
    }

    /// Encoders overlap, and are submitted in any order, in a later frame or never.
    fn step(&mut self) -> String {
        let Some(&encoder) = self.random.choice(&self.open).filter(|_| self.random.usize(..8) > 0)
        else {
            let encoder = self.id();
            self.open.push(encoder);
            return format!("CreateCommandEncoder(id: {encoder})");
        };
        match self.random.usize(..18) {
            14.. => self.depth_pass(encoder),
            0..2 => self.upload(),
            2..5 => self.copy(encoder),
            5..7 => self.compute_pass(encoder),
            7..10 => self.render_pass(encoder),
            10..12 => {
                self.open.retain(|open| *open != encoder);
                self.finished.extend((self.random.usize(..10) > 0).then_some(encoder));
                format!("Finish(id: {encoder}, encoder: {encoder})")
            }
            _ => {
                self.random.shuffle(&mut self.finished);
                let (id, buffers) = (self.id(), std::mem::take(&mut self.finished));
                let end = if self.random.bool() { "EndFrame()" } else { "" };
                format!("Submit(id: {id}, command_buffers: {buffers:?}) {end}")
            }
        }
    }
}

/// What every program starts with.
fn objects() -> String {
    let mut all = device(&[]) + SHADERS;
    let text = &mut all;
    for id in 0..BUFFERS {
        writeln!(
            text,
            r#"CreateBuffer(id: {id}, size: 256, usage: "STORAGE | COPY_SRC | COPY_DST")"#
        )
        .unwrap();
    }
    for id in 0..TEXTURES {
        writeln!(
            text,
            r#"CreateTexture(id: {id}, size: (width: 8, height: 8, depth_or_array_layers: {LAYERS}),
                format: Rgba8Unorm, usage: "TEXTURE_BINDING | RENDER_ATTACHMENT | COPY_SRC | COPY_DST")"#
        )
        .unwrap();
        for layer in 0..LAYERS {
            let range = format!("(base_array_layer: {layer}, array_layer_count: 1)");
            let view = id * LAYERS + layer;
            writeln!(text, "CreateView(id: {view}, texture: {id}, dimension: D2, range: {range})")
                .unwrap();
        }
    }
    all + &depth_objects()
}

fn program(seed: u64) -> PathBuf {
    let (random, (ids, open, finished, depth_pipelines)) =
        (Rng::with_seed(seed), Default::default());
    let mut program = Program { random, text: objects(), ids, open, finished, depth_pipelines };
    for _ in 0..150 {
        let step = program.step();
        writeln!(program.text, "{step}").unwrap();
    }
    text_trace(&program.text)
}

fn held(paused: &Paused, resource: Object) -> Vec<u8> {
    match resource {
        Object::Buffer(buffer) => paused.read_buffer(buffer).unwrap(),
        Object::Texture(depth @ TextureId(3)) => {
            paused.read_texture(depth, Part::default()).unwrap().bytes
        }
        _ => Vec::from_iter((0..LAYERS as u32).flat_map(|layer| {
            let part = Part { layer, ..Part::default() };
            paused.read_texture(TextureId(resource.number()), part).unwrap().bytes
        })),
    }
}

#[test]
fn a_slice_or_a_checkpoint_gives_the_bytes_of_a_full_replay() {
    let mut options = PlayOptions::default();
    options.adapter.backends = vec![Backend::Vulkan];
    let buffers = (0..BUFFERS as u64).map(|id| Object::from(BufferId(id)));
    let resources =
        Vec::from_iter(buffers.chain((0..=TEXTURES as u64).map(|id| TextureId(id).into())));
    let seeds = std::env::var("SEEDS").map_or(10, |seeds| seeds.parse().unwrap());
    let (mut asked, mut sliced) = (0, 0);
    for seed in 0..seeds {
        let (trace, mut random) = (Trace::open(program(seed)).unwrap(), Rng::with_seed(seed));
        // The first events make the resources.
        let events = 24..trace.summary().counts.events;
        let mut seekers =
            [(false, CHECKPOINT_MEMORY_BYTES), (true, CHECKPOINT_MEMORY_BYTES), (true, 600)].map(
                |(is_stepping, memory)| {
                    let seeker = Seeker::new(&trace, &options).with_checkpoint_memory(memory);
                    if is_stepping { seeker.for_stepping() } else { seeker }
                },
            );
        let mut event = events.end - 1;
        for _ in 0..12 {
            let full = seek(&trace, &options, event, &mut ()).unwrap();
            assert_eq!(full.errors().errors.new, 0, "seed {seed}: {:?}", full.errors().differences);
            for (kind, seeker) in seekers.iter_mut().enumerate() {
                let count = random.usize(1..=resources.len());
                let wanted = random.choose_multiple(resources.iter().copied(), count);
                let paused = seeker.seek(event, &wanted, &mut ()).unwrap();
                let place = format!("seed {seed}, event {event}, seeker {kind}");
                assert_eq!(paused.is_unsubmitted(), full.is_unsubmitted(), "{place}");
                for resource in wanted {
                    assert!(held(paused, resource) == held(&full, resource), "{resource}, {place}");
                }
                (asked, sliced) = (asked + 1, sliced + u32::from(seeker.steps_run().is_some()));
            }
            let near =
                (event + random.u64(..12)).saturating_sub(8).clamp(events.start, events.end - 1);
            event = if random.bool() { near } else { random.u64(events.clone()) };
        }
    }
    assert!(sliced * 10 >= asked * 8, "only {sliced} of {asked} answers came of a slice");
}

#[test]
fn a_picture_that_starts_with_a_clear_costs_no_more_in_a_late_frame() {
    let mut text = device(&[]) + &crate::scenes::canvas("Rgba8Unorm", &[crate::scenes::BACKGROUND]);
    for frame in 0..50 {
        text += &(crate::scenes::submit(frame, &crate::scenes::paint([0])) + "EndFrame()\n");
    }
    let trace = Trace::open(text_trace(&text)).unwrap();
    let steps = [2, 49].map(|frame| {
        let mut seeker = Seeker::new(&trace, &PlayOptions::default());
        let event = trace.summary().events_of(frame..frame + 1).end - 1;
        seeker.seek(event, &[TextureId(0).into()], &mut ()).unwrap();
        seeker.steps_run()
    });
    // The upload of its vertices, and its pass.
    assert_eq!(steps, [Some(2); 2]);
}

#[test]
fn a_depth_target_that_is_never_cleared_chains_frames_only_if_it_may_change() {
    let steps = |pipeline: usize, upload: &str| {
        let mut text = objects();
        for frame in 0..30 {
            text += &format!(
                "{upload} CreateCommandEncoder(id: {frame}) {} Finish(id: {frame}, encoder: {frame})
                Submit(id: {frame}, command_buffers: [{frame}]) EndFrame()\n",
                depth_pass(frame, frame, 0, &[pipeline], "Load"),
            );
        }
        let trace = Trace::open(text_trace(&text)).unwrap();
        let mut seeker = Seeker::new(&trace, &PlayOptions::default());
        seeker.seek(trace.summary().counts.events - 1, &[TextureId(0).into()], &mut ()).unwrap();
        seeker.steps_run().unwrap()
    };
    let [depths, colours] = [0, 1].map(|id| format!("WriteBuffer(buffer: {id}, data: U32([7]))"));
    // The first pass and the last, each with its upload.
    assert_eq!(steps(1, &colours), 4);
    assert_eq!(steps(4, &depths), 2);
    assert_eq!([steps(1, &depths), steps(3, &colours), steps(5, &colours)], [60; 3]);
}

#[test]
fn a_discard_between_a_finish_and_its_submit_gives_what_the_program_saw() {
    let sought = |stores: [&str; 3]| {
        let mut text = objects();
        for (id, store) in stores.iter().enumerate() {
            text += &format!(
                "CreateCommandEncoder(id: {id}) BeginRenderPass(id: {id}, encoder: {id}, color_attachments:
                    [(view: 0, load_op: Clear, clear_value: (1, 1, 1, 1), store_op: {store})])
                EndPass(pass: {id}) Finish(id: {id}, encoder: {id}) {}\n",
                ["Submit(id: 0, command_buffers: [0])", "", "Submit(id: 1, command_buffers: [1, 2])"][id],
            );
        }
        let (trace, options) = (Trace::open(text_trace(&text)).unwrap(), PlayOptions::default());
        let (event, texture) = (trace.summary().counts.events - 1, TextureId(0).into());
        let mut seeker = Seeker::new(&trace, &options);
        let full = held(&seek(&trace, &options, event, &mut ()).unwrap(), texture);
        assert_eq!(held(seeker.seek(event, &[texture], &mut ()).unwrap(), texture), full);
        seeker.steps_run()
    };
    assert_eq!(sought(["Store", "Discard", "Store"]), None);
    assert_eq!(sought(["Discard", "Discard", "Store"]), Some(1));
    assert_eq!(sought(["Store", "Discard", "Discard"]), Some(1));
}

#[test]
fn play_gives_the_same_frames_and_results_with_seek_as_without() {
    for trace in
        [program(1), recorded("demo 3", "vulkan").trace, recorded("accumulate 4", "vulkan").trace]
    {
        let frames = format!("{}..", Trace::open(&trace).unwrap().summary().frames() / 2);
        let [whole, sought] = [&[][..], &["--seek"]].map(|flags| {
            let pictures = folder().join(format!("pictures-{}", flags.len()));
            let _ = std::fs::remove_dir_all(&pictures);
            let mut play = gputape!("play", trace, "--frames", frames, "--png", pictures, "--json");
            let report = play.args(flags).on("vulkan").exits(0).json();
            let read = |name: String| (std::fs::read(pictures.join(&name)).unwrap(), name);
            (report, Vec::from_iter(names(&pictures).into_iter().map(read)))
        });
        assert_eq!(whole.0, sought.0, "{trace:?}");
        assert!(!whole.1.is_empty() && whole.1 == sought.1, "{trace:?}");
    }
}
