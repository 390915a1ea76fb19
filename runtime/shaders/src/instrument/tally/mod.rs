//! Counts a draw's fragments.
//!
//! Counters in a buffer tell how many the shader discards, and where, and how many it keeps. A stage
//! that stores is run before the depth and stencil tests, so what passes those is counted by
//! blending: the stage's outputs give way to marks, which are added up in targets of 16-bit floats.
//!
//! That sums up each sample. To tell how many fragments those samples are of, each fragment of a
//! multisampled pixel also adds a bit of its own.

use naga::{
    Binding, BuiltIn, Expression, FunctionResult, Literal, Sampling, Scalar, ScalarKind, Statement,
    StructMember, TypeInner,
};

use super::{Body, Bound, Editor, Instrumented, Rewrite, Source, Value, each_statement};

/// A 16-bit float holds each whole number up to two to the power of this.
const MARKS_PER_CHANNEL: u32 = 11;
/// The words of `Tally` in `count.wgsl` before `ranges`, and before `discarded`.
const RANGES: usize = 5;
const DISCARDED: usize = RANGES + 2 * 5;

/// What to count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TallyOptions {
    /// How many targets take the marks. Each tells more fragments of one pixel apart.
    pub targets: u32,
    /// Whether they are multisampled, and `rgba16float`. Else there is one, of `r16float`.
    pub is_multisampled: bool,
    /// Whether to count the pieces of a clipped triangle as one. It needs `primitive_index`.
    pub joins_pieces: bool,
    /// Whether the first mark has the shader's alpha, for alpha to coverage.
    pub with_alpha: bool,
    /// Whether to note the range of the first output. Without these two, a driver can drop its code.
    pub with_output: bool,
}

/// A fragment stage that counts.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// The line of each `discard`.
    discards: Vec<Option<u32>>,
    /// The location of the output whose range is noted, and how many channels it has.
    output: Option<(u32, usize)>,
    /// The shader's language, if those lines are of WGSL that was generated from it.
    pub generated_from: Option<&'static str>,
    /// Whether the shader gives a depth.
    pub writes_depth: bool,
    /// Whether it gives a sample mask.
    pub writes_sample_mask: bool,
}

/// What the counters hold after a draw.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Counted {
    /// How many fragments each `discard` that was reached took, with its line.
    pub discarded: Vec<(Option<u32>, u64)>,
    /// The fragments of front faces that the shader returned from.
    pub front: u64,
    /// Those of back faces.
    pub back: u64,
    /// The column and the row of the first of all these, in reading order.
    pub first_pixel: [u32; 2],
    /// Their least and their greatest depth.
    pub depths: [f32; 2],
    /// The location of their first output, and that range for each of its channels.
    pub output: Option<(u32, Vec<[f32; 2]>)>,
}

/// What the marks in the targets add up to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Passed {
    /// The fragments of which a sample passed.
    pub fragments: u64,
    /// Their samples that passed.
    pub samples: u64,
    /// If not, a pixel had more fragments than its marks can count, and there were at least so many.
    pub is_exact: bool,
}

struct CountDiscards<'a> {
    source: &'a Source,
    lines: Vec<Option<u32>>,
}

impl Rewrite for CountDiscards<'_> {
    fn statement(&mut self, body: &mut Body<'_>, statement: Statement) {
        if matches!(statement, Statement::Kill) {
            let site = body.u32(self.lines.len() as u32);
            self.lines.push(self.source.line(body.span));
            body.call("count_discard", &[site]);
        }
        body.push(statement);
    }
}

impl Tally {
    /// The stage, with its counters in the buffer of these attributes.
    pub fn instrument(
        source: &Source,
        buffer: &str,
        options: TallyOptions,
    ) -> Result<(Instrumented, Self), String> {
        let mut editor = Editor::new(source);
        editor.link(&format!(
            "{buffer} var<storage, read_write> tally: Tally;
            const DISCARDS = {};
            const MARKS_PER_CHANNEL = {MARKS_PER_CHANNEL}u;
            {}",
            discards_in(source) + 1,
            include_str!("count.wgsl")
        ));
        let mut discards = CountDiscards { source, lines: Vec::new() };
        editor.rewrite(&mut discards);
        let mut tally = Self {
            discards: discards.lines,
            generated_from: source.generated_from,
            ..Self::default()
        };
        if options.joins_pieces {
            editor.at_start(join_pieces);
        }
        editor.before_returns(|body, result| Some(tally.count_and_mark(body, result, options)));
        editor.module.entry_points[0].early_depth_test = None;
        Ok((editor.finish()?, tally))
    }

    /// Gives what the entry point is to return in the place of `result`.
    fn count_and_mark(
        &mut self,
        body: &mut Body<'_>,
        result: Option<Value>,
        options: TallyOptions,
    ) -> Value {
        let outputs = result.map(|result| body.outputs(result)).unwrap_or_default();
        let given =
            |builtin| outputs.iter().find(|bound| bound.binding == Binding::BuiltIn(builtin));
        let (depth, mask) = (given(BuiltIn::FragDepth), given(BuiltIn::SampleMask));
        (self.writes_depth, self.writes_sample_mask) = (depth.is_some(), mask.is_some());

        let position = body.builtin(BuiltIn::Position { invariant: false });
        let z = depth.map_or_else(|| body.access(position, 2), |depth| depth.value);
        let is_front = body.builtin(BuiltIn::FrontFacing);
        body.call("count_kept", &[position, z, is_front]);

        let (location, channels) = first_color(body, &outputs).unwrap_or_default();
        if options.with_output && !channels.is_empty() {
            self.output = Some((location, channels.len()));
            for (range, &channel) in (1..).zip(&channels) {
                let range = body.u32(range);
                body.call("widen", &[range, channel]);
            }
        }
        let alpha = channels.get(3).copied().filter(|_| options.with_alpha);
        let alpha = alpha.unwrap_or_else(|| body.literal(Literal::F32(1.0)));
        let serial = match options.is_multisampled {
            true => body.evaluate("next_serial", &[position]),
            false => body.u32(0),
        };
        let marks = (0..options.targets).map(|location| {
            let output = body.u32(location);
            let value = body.evaluate("mark", &[serial, output, alpha]);
            Bound { name: None, binding: at_location(location), value }
        });
        let outputs = Vec::from_iter(marks.chain(depth.into_iter().chain(mask).cloned()));
        returned(body, outputs)
    }

    /// What the buffer starts with; the rest has to be zero at first. Pieces cannot be joined if
    /// primitives share their index, as those of two instances do.
    pub fn header(width: u32, joins_pieces: bool) -> [u32; 2] {
        [width, joins_pieces.into()]
    }

    /// The words of the buffer for so many multisampled pixels. Those for none hold the counters.
    pub fn words(&self, pixels: usize) -> usize {
        DISCARDED + self.discards.len() + 1 + 2 * pixels.max(1)
    }

    /// Reads the buffer.
    pub fn counted(&self, words: &[u32]) -> Counted {
        let range = |index: usize| {
            let at = RANGES + 2 * index;
            [!words[at], words[at + 1]].map(from_ordered)
        };
        let discarded = self.discards.iter().zip(&words[DISCARDED..]);
        let discarded = discarded.map(|(&line, &count)| (line, u64::from(count)));
        let (width, first) = (words[0].max(1), !words[4]);
        Counted {
            discarded: discarded.filter(|&(_, count)| count > 0).collect(),
            back: words[2].into(),
            front: words[3].into(),
            first_pixel: [first % width, first / width],
            depths: range(0),
            output: self
                .output
                .map(|(location, width)| (location, (1..=width).map(range).collect())),
        }
    }
}

impl Counted {
    /// The fragments that the shader returned from.
    pub fn kept(&self) -> u64 {
        self.front + self.back
    }

    /// The fragments that it was run for.
    pub fn shaded(&self) -> u64 {
        self.kept() + self.discarded.iter().map(|(_, count)| count).sum::<u64>()
    }
}

impl Passed {
    /// The side of a workgroup of [`Self::summing_shader`].
    pub const TILE: u32 = 8;

    /// Each sample of these fragments, which have one.
    pub fn all(fragments: u64) -> Self {
        Self { fragments, samples: fragments, is_exact: true }
    }

    /// Adds the texels of an `r16float` target.
    pub fn add_counts(&mut self, texels: &[u8]) {
        for count in texels.as_chunks().0.iter().filter(|&&half| half != [0; 2]).map(whole) {
            self.is_exact &= count < 1 << MARKS_PER_CHANNEL;
            self.fragments += u64::from(count);
            self.samples += u64::from(count);
        }
    }

    /// A compute shader that sums up multisampled targets. It takes a buffer of zeros at binding 0,
    /// and one layer of each target from binding 1 on. A workgroup does [`Self::TILE`] pixels square.
    pub fn summing_shader(targets: u32, samples: u32) -> String {
        let declare = |nth| {
            format!("@group(0) @binding({nth}) var marks_{nth}: texture_multisampled_2d<f32>;\n")
        };
        let load = |nth| format!("vec4u(textureLoad(marks_{nth}, at, i32(sample))), ");
        format!(
            "{}const TARGETS = {targets}u;
            const SAMPLES = {samples}u;
            fn load(at: vec2u, sample: u32) -> array<vec4u, TARGETS> {{ return array({}); }}
            {}",
            String::from_iter((1..=targets).map(declare)),
            String::from_iter((1..=targets).map(load)),
            include_str!("sum.wgsl")
        )
    }

    /// What that shader has left in its buffer.
    pub fn summed([fragments, samples, is_short]: [u32; 3]) -> Self {
        Self { fragments: fragments.into(), samples: samples.into(), is_exact: is_short == 0 }
    }
}

/// The whole number that a 16-bit float holds.
fn whole(half: &[u8; 2]) -> u32 {
    let bits = u64::from(u16::from_le_bytes(*half));
    ((0x400 | bits & 0x3ff) << (bits >> 10 & 0x1f) >> 25) as u32
}

/// Undoes what `widen` does to give floats the order of integers.
fn from_ordered(ordered: u32) -> f32 {
    f32::from_bits(if ordered >> 31 == 1 { ordered ^ 1 << 31 } else { !ordered })
}

fn discards_in(source: &Source) -> usize {
    let functions = source.module.functions.iter().map(|(_, function)| function);
    let mut count = 0;
    for function in functions.chain([&source.entry_point().function]) {
        each_statement(&function.body, &mut |statement| {
            count += usize::from(matches!(statement, Statement::Kill));
        });
    }
    count
}

fn join_pieces(body: &mut Body<'_>) {
    let is_per_sample = body.inputs().iter().any(|input| {
        matches!(
            input.binding,
            Binding::BuiltIn(BuiltIn::SampleIndex)
                | Binding::Location { sampling: Some(Sampling::Sample), .. }
        )
    });
    if !is_per_sample {
        let position = BuiltIn::Position { invariant: false };
        let inputs = [position, BuiltIn::PrimitiveIndex, BuiltIn::SampleMask];
        let inputs = inputs.map(|builtin| body.builtin(builtin));
        body.call("join_pieces", &inputs);
    }
}

fn at_location(location: u32) -> Binding {
    let (interpolation, sampling, blend_src) = (None, None, None);
    Binding::Location { location, interpolation, sampling, blend_src, per_primitive: false }
}

/// The lowest location among the outputs, and its channels if they are floats.
fn first_color(body: &mut Body<'_>, outputs: &[Bound]) -> Option<(u32, Vec<Value>)> {
    let colors = outputs.iter().filter_map(|output| match output.binding {
        Binding::Location { location, blend_src: None | Some(0), .. } => {
            Some((location, output.value))
        }
        _ => None,
    });
    let (location, color) = colors.min()?;
    body.ty(color).scalar_kind().filter(|&kind| kind == ScalarKind::Float)?;
    let color = body.convert(color, Scalar::F32);
    Some((location, body.scalars(color)))
}

/// Makes these the entry point's outputs, and gives them as one value.
fn returned(body: &mut Body<'_>, outputs: Vec<Bound>) -> Value {
    // Room for the largest output suits each one's alignment.
    const ROOM: u32 = 16;
    let members = Vec::from_iter((0..).zip(&outputs).map(|(index, output)| StructMember {
        name: Some(format!("output_{index}")),
        ty: body.type_handle(output.value),
        binding: Some(output.binding.clone()),
        offset: index * ROOM,
    }));
    let span = members.len() as u32 * ROOM;
    let ty = body.add_type(TypeInner::Struct { members, span });
    body.function.result = Some(FunctionResult { ty, binding: None });
    let components = outputs.iter().map(|output| output.value).collect();
    body.add(Expression::Compose { ty, components })
}
