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

struct Program {
    random: Rng,
    text: String,
    ids: usize,
    open: Vec<usize>,
    finished: Vec<usize>,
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

    /// Encoders overlap, and are submitted in any order, in a later frame or never.
    fn step(&mut self) -> String {
        let Some(&encoder) = self.random.choice(&self.open).filter(|_| self.random.usize(..8) > 0)
        else {
            let encoder = self.id();
            self.open.push(encoder);
            return format!("CreateCommandEncoder(id: {encoder})");
        };
        match self.random.usize(..14) {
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

fn program(seed: u64) -> PathBuf {
    let (random, text) = (Rng::with_seed(seed), device(&[]) + SHADERS);
    let mut program = Program { random, text, ids: 0, open: Vec::new(), finished: Vec::new() };
    let text = &mut program.text;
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
    for _ in 0..120 {
        let step = program.step();
        writeln!(program.text, "{step}").unwrap();
    }
    text_trace(&program.text)
}

fn held(paused: &Paused, resource: Object) -> Vec<u8> {
    match resource {
        Object::Buffer(buffer) => paused.read_buffer(buffer).unwrap(),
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
        Vec::from_iter(buffers.chain((0..TEXTURES as u64).map(|id| TextureId(id).into())));
    let seeds = std::env::var("SEEDS").map_or(10, |seeds| seeds.parse().unwrap());
    let (mut asked, mut sliced) = (0, 0);
    for seed in 0..seeds {
        let (trace, mut random) = (Trace::open(program(seed)).unwrap(), Rng::with_seed(seed));
        // The first events make the resources.
        let events = 20..trace.summary().counts.events;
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
    assert!(sliced * 10 >= asked * 9, "only {sliced} of {asked} answers came of a slice");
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
