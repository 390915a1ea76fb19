//! One RON value of a trace, in either form.

use std::{fmt, sync::LazyLock};

use ron::extensions::Extensions;
use serde::{
    Deserialize, Deserializer, Serialize,
    de::{EnumAccess, Visitor},
};

use crate::{
    error::{Place, Problem},
    plain_ron,
    suggest::did_you_mean,
    vocabulary::{Call, Command, Name, Outcome, PassId, Stack, default},
};

/// The version of the format that this release writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

records! {
    /// A trace's first line.
    pub struct Header {
        /// The version of the format.
        format: u32,
        /// The name of the program that was recorded.
        program: String = default(),
        /// The version of gputape that recorded it.
        gputape: String = default(),
        /// The version of wgpu-core that it ran on.
        wgpu_core: String = default(),
    }

    /// The commands that follow belong to this pass, not to the one that began last.
    pub(crate) struct InPass {
        pass: PassId,
    }

    /// Commands that are also kept, for a `Repeat`.
    pub(crate) struct List {
        id: u32,
        pass: PassId,
        commands: Vec<Command>,
    }

    /// The commands of a `List` again.
    pub(crate) struct Repeat {
        list: u32,
        pass: PassId,
        /// The length of the payload that says how its arguments differ from last time.
        changes: u64 = 0,
    }

    /// The first line of a chunk that has some of its literals in byte planes.
    pub(crate) struct Planes {
        spans: Vec<PlaneSpan>,
    }

    pub(crate) struct PlaneSpan {
        /// The bytes between the span before and this one.
        skip: u32 = 0,
        length: u32,
        /// The size of an element, and so the number of planes.
        stride: u32,
        /// Each byte is its difference from the one before it in its plane.
        delta: bool = false,
    }

    /// Frames that are kept, for each later `Caller` that names them.
    pub(crate) struct KeptStack {
        id: u64,
        frames: Stack,
    }
}

family! {
    /// A line that is no entry.
    pub(crate) enum Directive {
        Trace(Header),
        InPass(InPass),
        List(List),
        Repeat(Repeat),
        Stack(KeptStack),
        Planes(Planes),
    }
}

impl Header {
    /// The header for a new trace of this program.
    pub fn new(program: &str) -> Self {
        Self {
            format: FORMAT_VERSION,
            program: program.to_owned(),
            gputape: env!("CARGO_PKG_VERSION").to_owned(),
            ..default()
        }
    }

    /// The first line of a trace, without its line break.
    pub(crate) fn line(&self) -> String {
        to_ron(&Directive::Trace(self.clone()))
    }

    pub(crate) fn parse(text: &str) -> Result<Self, Problem> {
        // The version is read alone first, for a newer header may have fields unknown here.
        #[derive(Deserialize)]
        enum Versioned {
            Trace { format: u32 },
        }

        if !text.starts_with("Trace") {
            return Err(NOT_A_TRACE.into());
        }
        let Versioned::Trace { format } = ron::from_str(text).map_err(explain)?;
        if format == 0 || format > FORMAT_VERSION {
            return Err(format!(
                "the trace has format version {format}, and this gputape ({}) reads version \
                 {FORMAT_VERSION}; install a newer gputape",
                env!("CARGO_PKG_VERSION"),
            )
            .into());
        }
        match Line::parse(text)? {
            Line::Directive(Directive::Trace(header)) => Ok(header),
            _ => Err(NOT_A_TRACE.into()),
        }
    }
}

pub(crate) const NOT_A_TRACE: &str = "this is not a gputape trace, which starts with \
    `Trace(format: 1)`; make one with `gputape record`";

#[derive(Debug)]
#[expect(clippy::large_enum_variant, reason = "only one exists at a time")]
pub(crate) enum Line {
    Command(Command),
    Directive(Directive),
    Call(Call),
    Outcome(Outcome),
}

impl Line {
    /// A problem's place counts from the start of `text`.
    pub(crate) fn parse(text: &str) -> Result<Self, Problem> {
        plain_ron::parse(text).map_or_else(|| parse(text), Ok)
    }

    /// A line of a chunk. Its checksum held, so it is as it was written.
    pub(crate) fn parse_recorded(text: &str) -> Result<Self, Problem> {
        Self::parse(text).map_err(|problem| {
            format!("{}. A newer gputape wrote this trace; install one", problem.message).into()
        })
    }
}

pub(crate) fn parse<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, Problem> {
    let options = ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME);
    options.from_str(text).map_err(explain)
}

fn explain(error: ron::error::SpannedError) -> Problem {
    let message = match &error.code {
        ron::Error::NoSuchEnumVariant { expected, found, .. } => {
            format!("unknown name `{found}`{}", did_you_mean(found, expected.iter().copied()))
        }
        ron::Error::NoSuchStructField { expected, found, outer } => format!(
            "unknown field `{found}`{}{}",
            outer.as_ref().map_or(String::new(), |outer| format!(" in {outer}")),
            did_you_mean(found, expected.iter().copied()),
        ),
        other => other.to_string(),
    };
    let start = error.span.start;
    Problem { place: Place::Text { line: start.line, column: start.col }, message }
}

static NAMES: LazyLock<Vec<&str>> =
    LazyLock::new(|| [Command::NAMES, Directive::NAMES, Call::NAMES, Outcome::NAMES].concat());

impl<'de> Deserialize<'de> for Line {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_enum("Line", &NAMES, LineVisitor)
    }
}

struct LineVisitor;

impl<'de> Visitor<'de> for LineVisitor {
    type Value = Line;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a call")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<Line, A::Error> {
        const DIRECTIVES: usize = Command::NAMES.len();
        const CALLS: usize = DIRECTIVES + Directive::NAMES.len();
        const OUTCOMES: usize = CALLS + Call::NAMES.len();

        let (at, access) = data.variant_seed(Name::Variant(&NAMES))?;
        match at {
            ..DIRECTIVES => Command::read_variant(at, true, access).map(Line::Command),
            DIRECTIVES..CALLS => {
                Directive::read_variant(at - DIRECTIVES, true, access).map(Line::Directive)
            }
            CALLS..OUTCOMES => Call::read_variant(at - CALLS, true, access).map(Line::Call),
            OUTCOMES.. => Outcome::read_variant(at - OUTCOMES, true, access).map(Line::Outcome),
        }
    }
}

/// A value of the vocabulary as one line of RON.
pub fn to_ron(value: &impl Serialize) -> String {
    let mut line = String::new();
    append_ron(&mut line, value);
    line.pop();
    line
}

/// Appends a value and a line break.
pub(crate) fn append_ron(out: &mut String, value: &impl Serialize) {
    static ONE_LINE: LazyLock<ron::ser::PrettyConfig> = LazyLock::new(|| {
        let config = ron::ser::PrettyConfig::new();
        config.compact_arrays(true).compact_structs(true).compact_maps(true)
    });
    let options = ron::Options::default().without_recursion_limit();
    options.to_writer_pretty(&mut *out, value, ONE_LINE.clone()).expect("RON can say any call");
    out.push('\n');
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The lines of the traces that hold every call.
    fn written_lines() -> Vec<String> {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/v1");
        let files = std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
        let traces = files.filter(|path| path.to_string_lossy().ends_with(".ron.zst"));
        let texts = traces.map(|path| zstd::decode_all(&std::fs::read(path).unwrap()[..]).unwrap());
        let text = String::from_utf8(texts.flatten().collect()).unwrap();
        text.lines().map(str::to_owned).collect()
    }

    fn is_read_fast(text: &str) -> bool {
        let Some(fast) = plain_ron::parse::<Line>(text) else { return false };
        let slow = parse::<Line>(text).unwrap_or_else(|why| panic!("{text}: {}", why.message));
        assert_eq!(format!("{fast:?}"), format!("{slow:?}"));
        true
    }

    #[test]
    fn a_line_that_gputape_wrote_is_read_fast_unless_it_has_an_escape_or_an_odd_float() {
        let lines = written_lines();
        assert!(lines.len() > 1000);
        for line in lines {
            let is_odd = ["\\", "NaN", "inf"].iter().any(|odd| line.contains(odd));
            assert!(is_read_fast(&line) || is_odd, "{line}");
        }
    }

    #[test]
    fn a_changed_line_is_read_as_ron_reads_it_or_left_to_ron() {
        let mut lines = written_lines();
        lines.retain(|line| line.len() < 200 && line.is_ascii());
        lines.sort();
        lines.dedup_by_key(|line| line.split('(').next().map(str::to_owned));
        for line in lines {
            for (at, new) in
                (0..line.len()).flat_map(|at| ["", "-", ".", "e", "0", "é"].map(|new| (at, new)))
            {
                is_read_fast(&[&line[..at], new, &line[at + 1..]].concat());
            }
        }
    }
}
