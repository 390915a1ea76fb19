//! However a read-back was put together, only its timestamps are exempt.

use std::{fs, ops::Range, path::Path};

use fastrand::Rng;
use serde_json::Value;

use crate::{
    gputape,
    harness::{Run, folder},
    scenes::{DISPATCH, bytes, bytes_for, device, kernel, read, submit},
};

const SEEDS: u64 = 40;
const SIZE: usize = 2560;
/// Buffers 0 and 1 are worked on, and the last of them goes into this one.
const READBACK: usize = 2;
const TIMESTAMPS: usize = 32;
/// The samples that pass in each occlusion query.
const COUNTS: [u64; 2] = [16, 0];
/// Of textures 0 and 1, which are uploaded. Only the second could be drawn to.
const EXTENT: [usize; 3] = [16, 3, 2];

/// A byte of the model. A timestamp's has no known value.
type Byte = Option<u8>;

/// What a command will do at its submit.
enum Effect {
    Write { buffer: usize, offset: usize, bytes: Vec<Byte> },
    Copy { source: usize, range: Range<usize>, buffer: usize, offset: usize },
}

/// A trace, and beside it a model of what its buffers hold.
struct Layout {
    random: Rng,
    text: String,
    commands: String,
    effects: Vec<Effect>,
    buffers: [Vec<Byte>; 3],
    texels: Vec<u8>,
    last_id: usize,
}

impl Layout {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let [width, height, layers] = EXTENT;
        let texels = Vec::from_iter((0..4 * width * height * layers).map(|_| random.u8(..)));
        let size = format!("(width: {width}, height: {height}, depth_or_array_layers: {layers})");
        let mut text = device(&["timestamp-query"]);
        for (id, more) in ["", " | RENDER_ATTACHMENT"].iter().enumerate() {
            text += &format!(
                r#"CreateBuffer(id: {id}, size: {SIZE}, usage: "STORAGE | QUERY_RESOLVE | COPY_SRC | COPY_DST")
                CreateTexture(id: {id}, size: {size}, format: Rgba8Unorm, usage: "COPY_SRC | COPY_DST{more}")
                WriteTexture(destination: (texture: {id}), size: {size}, data: U8({texels:?}),
                    layout: (bytes_per_row: {}, rows_per_image: {height}))
                "#,
                4 * width,
            );
        }
        text += &format!(
            r#"CreateBuffer(id: {READBACK}, size: {SIZE}, usage: "MAP_READ | COPY_DST")
            CreateQuerySet(id: 0, ty: Timestamp, count: {TIMESTAMPS})
            CreateQuerySet(id: 1, ty: Occlusion, count: 2)
            CreateTexture(id: 2, size: (width: 4, height: 4), format: Rgba8Unorm, usage: "RENDER_ATTACHMENT")
            CreateView(id: 0, texture: 2)
            CreateShaderModule(id: 1, code: Text("
                @vertex fn cover(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {{
                    return vec4f(f32(i % 2) * 4 - 1, f32(i / 2) * 4 - 1, 0, 1);
                }}
                @fragment fn paint() -> @location(0) vec4f {{ return vec4f(1); }}"))
            CreateRenderPipeline(id: 0, vertex: (module: 1), fragment: (module: 1), targets: [(format: Rgba8Unorm)])
            "#
        );
        text += &kernel(
            "buffer: 0",
            "for (var i = 0u; i < arrayLength(&data); i++) { data[i] = i + 7; }",
        );
        let timed = |pass| {
            let (id, first, second) = (1000 + pass, 2 * pass, 2 * pass + 1);
            format!(
                "BeginComputePass(id: {id}, encoder: #, timestamp_writes: (query_set: 0,
                beginning_of_pass_write_index: {first}, end_of_pass_write_index: {second})) EndPass(pass: {id})\n"
            )
        };
        let counted = "BeginRenderPass(id: #, encoder: #, occlusion_query_set: 1,
                color_attachments: [(view: 0, load_op: Clear)]) SetRenderPipeline(pipeline: 0)
            BeginOcclusionQuery(query_index: 0) Draw(vertex_count: 3) EndOcclusionQuery()
            BeginOcclusionQuery(query_index: 1) EndOcclusionQuery() EndPass(pass: #)";
        text += &submit(0, &(String::from_iter((0..TIMESTAMPS / 2).map(timed)) + counted));
        let buffers = [(); 3].map(|()| vec![Some(0); SIZE]);
        Self { random, text, commands: String::new(), effects: vec![], buffers, texels, last_id: 0 }
    }

    fn id(&mut self) -> usize {
        self.last_id += 1;
        self.last_id
    }

    /// An offset with this alignment, at which so many bytes fit.
    fn offset(&mut self, length: usize, alignment: usize) -> usize {
        alignment * self.random.usize(..=(SIZE - length) / alignment)
    }

    fn write(&mut self, buffer: usize, offset: usize, bytes: impl IntoIterator<Item = u8>) {
        let bytes = bytes.into_iter().map(Some).collect();
        self.effects.push(Effect::Write { buffer, offset, bytes });
    }

    /// It takes effect at once, and so before the commands that wait for their submit.
    fn upload(&mut self, buffer: usize) {
        let data = Vec::from_iter((0..4 * self.random.usize(1..60)).map(|_| self.random.u8(..)));
        let offset = self.offset(data.len(), 4);
        self.text +=
            &format!("WriteBuffer(buffer: {buffer}, offset: {offset}, data: U8({data:?}))\n");
        self.buffers[buffer].splice(offset..offset + data.len(), data.into_iter().map(Some));
    }

    /// A range, and the field for its size, which one that runs to the end may leave out.
    fn range(&mut self) -> (Range<usize>, String) {
        let length = 4 * self.random.usize(1..200);
        if self.random.u8(..3) == 0 {
            return (SIZE - length..SIZE, String::new());
        }
        let offset = self.offset(length, 4);
        (offset..offset + length, format!("size: {length}"))
    }

    fn clear(&mut self, buffer: usize) {
        let (range, size) = self.range();
        let offset = range.start;
        self.commands +=
            &format!("ClearBuffer(encoder: #, buffer: {buffer}, offset: {offset}, {size})\n");
        self.write(buffer, offset, range.map(|_| 0));
    }

    fn copy(&mut self, source: usize, buffer: usize, (range, size): (Range<usize>, String)) {
        let offset = self.offset(range.len(), 4);
        self.commands += &format!(
            "CopyBufferToBuffer(encoder: #, source: {source}, source_offset: {},
                destination: {buffer}, destination_offset: {offset}, {size})\n",
            range.start,
        );
        self.effects.push(Effect::Copy { source, range, buffer, offset });
    }

    fn resolve(&mut self, buffer: usize, query_set: usize, bytes: Vec<Byte>) {
        let (offset, count) = (self.offset(bytes.len(), 256), bytes.len() / 8);
        self.commands += &format!(
            "ResolveQuerySet(encoder: #, query_set: {query_set}, query_count: {count},
                destination: {buffer}, destination_offset: {offset})\n"
        );
        self.effects.push(Effect::Write { buffer, offset, bytes });
    }

    fn resolve_timestamps(&mut self, buffer: usize) {
        let count = self.random.usize(1..=TIMESTAMPS);
        self.resolve(buffer, 0, vec![None; 8 * count]);
    }

    fn dispatch(&mut self, buffer: usize) {
        let (id, words) = (self.id(), self.random.u32(1..80));
        let size = 4 * words as usize;
        let offset = self.offset(size, 256);
        self.text += &format!(
            "CreateBindGroup(id: {id}, layout: 0, entries: [(binding: 0,
                resource: Buffer((buffer: {buffer}, offset: {offset}, size: {size})))])\n"
        );
        let pass = DISPATCH.replace("group: 0", &format!("group: {id}"));
        self.commands += &pass
            .replace("encoder: #", "encoder: @")
            .replace('#', &id.to_string())
            .replace('@', "#");
        self.write(buffer, offset, (0..words).flat_map(|word| (word + 7).to_le_bytes()));
    }

    fn copy_tile(&mut self, buffer: usize) {
        let [x, y, z] = EXTENT.map(|whole| self.random.usize(..whole));
        let [width, height, layers] =
            [EXTENT[0] - x, EXTENT[1] - y, EXTENT[2] - z].map(|left| self.random.usize(1..=left));
        let (texture, rows) = (self.random.usize(..2), height + self.random.usize(..2));
        let offset = self.offset(256 * rows * layers, 4);
        self.commands += &format!(
            "CopyTextureToBuffer(encoder: #, source: (texture: {texture}, origin: (x: {x}, y: {y}, z: {z})),
                destination: {buffer}, layout: (offset: {offset}, bytes_per_row: 256, rows_per_image: {rows}),
                size: (width: {width}, height: {height}, depth_or_array_layers: {layers}))\n"
        );
        for (layer, row) in (0..layers).flat_map(|layer| (0..height).map(move |row| (layer, row))) {
            let start = 4 * (((z + layer) * EXTENT[1] + y + row) * EXTENT[0] + x);
            let texels = self.texels[start..][..4 * width].to_vec();
            self.write(buffer, offset + 256 * (layer * rows + row), texels);
        }
    }

    fn submit(&mut self) {
        let id = self.id();
        self.text += &submit(id, &std::mem::take(&mut self.commands));
        for effect in self.effects.drain(..) {
            let (buffer, offset, bytes) = match effect {
                Effect::Write { buffer, offset, bytes } => (buffer, offset, bytes),
                Effect::Copy { source, range, buffer, offset } => {
                    (buffer, offset, self.buffers[source][range].to_vec())
                }
            };
            self.buffers[buffer][offset..][..bytes.len()].copy_from_slice(&bytes);
        }
    }

    fn step(&mut self) {
        let buffer = self.random.usize(..2);
        match self.random.u8(..11) {
            0 => self.upload(buffer),
            1 => self.clear(buffer),
            2 | 3 => {
                let range = self.range();
                self.copy(1 - buffer, buffer, range);
            }
            4 | 5 => self.resolve_timestamps(buffer),
            6 => {
                let counts = COUNTS.into_iter().flat_map(u64::to_le_bytes);
                self.resolve(buffer, 1, counts.map(Some).collect());
            }
            7 => self.dispatch(buffer),
            8 | 9 => self.copy_tile(buffer),
            _ => self.submit(),
        }
    }

    fn random(seed: u64) -> Self {
        let mut layout = Self::new(seed);
        (0..6).for_each(|at| layout.resolve_timestamps(at % 2));
        (0..24).for_each(|_| layout.step());
        layout.copy(1, READBACK, (0..SIZE, String::new()));
        let range = layout.range();
        layout.copy(0, READBACK, range);
        layout.copy_tile(READBACK);
        layout.submit();
        layout
    }

    /// Saves it with the model's bytes as the recorded ones, but for one.
    fn save(&self, folder: &Path, seed: u64, changed: Option<usize>) {
        let mut data = Vec::from_iter(self.buffers[READBACK].iter().map(|byte| byte.unwrap_or(0)));
        changed.into_iter().for_each(|at| data[at] ^= 1);
        let read = read(READBACK, &format!("U8({data:?})"));
        let text = format!("Trace(format: 1)\n{}{read}", self.text);
        fs::write(folder.join(format!("seed-{seed:03}.ron")), text).unwrap();
    }
}

/// Each seed's count of timestamp bytes, and the report on its trace with the chosen byte changed.
fn checked(status: i32, choose: impl Fn(&[Byte], &mut Rng) -> Option<usize>) -> Vec<(u64, Value)> {
    let folder = folder();
    let timestamps = Vec::from_iter((0..SEEDS).map(|seed| {
        let (layout, mut random) = (Layout::random(seed), Rng::with_seed(seed));
        let model = &layout.buffers[READBACK];
        layout.save(&folder, seed, choose(model, &mut random));
        model.iter().filter(|byte| byte.is_none()).count() as u64
    }));
    assert!(timestamps.iter().filter(|count| **count > 0).count() > 30, "{timestamps:?}");
    let report =
        gputape!("check", folder, "--json", "--jobs", "2").on("vulkan").exits(status).json();
    let reports = report["traces"].as_array().unwrap().clone();
    assert_eq!(reports.len(), timestamps.len());
    timestamps.into_iter().zip(reports).collect()
}

fn any_place(random: &mut Rng, fits: impl Fn(usize) -> bool) -> Option<usize> {
    random.choice(Vec::from_iter((0..SIZE).filter(|at| fits(*at))))
}

#[test]
fn a_random_layout_passes_with_the_counts_of_its_model() {
    for (timestamps, report) in checked(0, |_, _| None) {
        assert_eq!(report["status"], "passed", "{report}");
        assert_eq!(bytes(&report), [SIZE as u64 - timestamps, 0, timestamps], "{report}");
        assert_eq!(bytes_for(&report, "timestamp"), timestamps, "{report}");
    }
}

#[test]
fn a_random_layout_fails_for_one_byte_that_is_no_timestamp() {
    // A range that is followed wrongly is most often wrong at its ends.
    let choose = |model: &[Byte], random: &mut Rng| {
        let is_timestamp = |at: usize| model.get(at) == Some(&None);
        let is_beside = |at: usize| is_timestamp(at.wrapping_sub(1)) || is_timestamp(at + 1);
        let beside = any_place(random, |at| !is_timestamp(at) && is_beside(at));
        beside.filter(|_| random.bool()).or_else(|| any_place(random, |at| !is_timestamp(at)))
    };
    for (_, report) in checked(1, choose) {
        assert_eq!(report["status"], "failed", "{report}");
        assert_eq!(report["differences"][0]["kind"], "readback", "{report}");
    }
}

#[test]
fn a_random_layout_passes_whatever_a_timestamp_holds() {
    for (_, report) in checked(0, |model, random| any_place(random, |at| model[at].is_none())) {
        assert_eq!(report["status"], "passed", "{report}");
    }
}
