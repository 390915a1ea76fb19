//! How much a trace may ask of the machine that reads it. Each is far above what programs need.

use std::sync::{
    Once,
    atomic::{AtomicU64, Ordering},
};

use crate::words;

/// Raises limits, as `--limit` does: `payload=8GiB,nesting=200`.
pub const LIMITS_VARIABLE: &str = "GPUTAPE_LIMITS";

/// One limit. They hold for the whole process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The bytes that a part of a chunk, or the index, unpacks to.
    Chunk,
    /// The bytes of one value of text.
    Line,
    /// One call's bytes.
    Payload,
    /// The depth of brackets in one value.
    Nesting,
    /// The bytes of the buffers and textures that a replay has at once.
    GpuMemory,
    /// The bytes that a zip or gzip file around a trace unpacks to.
    Archive,
}

const ALL: [(Limit, &str, u64); 6] = [
    (Limit::Chunk, "chunk", 256 << 20),
    (Limit::Line, "line", 256 << 20),
    (Limit::Payload, "payload", 2 << 30),
    (Limit::Nesting, "nesting", 64),
    (Limit::GpuMemory, "gpu-memory", 32 << 30),
    (Limit::Archive, "archive", 2 << 30),
];
/// 0 is the default.
static GIVEN: [AtomicU64; ALL.len()] = [const { AtomicU64::new(0) }; ALL.len()];
static ENVIRONMENT: Once = Once::new();

fn amount(text: &str) -> Option<u64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let power =
        ["", "KiB", "MiB", "GiB", "TiB"].iter().position(|it| *it == &text[digits.len()..])?;
    digits.trim().parse::<u64>().ok()?.checked_mul(1 << (10 * power)).filter(|it| *it > 0)
}

fn store(settings: &str) -> Result<(), String> {
    for setting in settings.split_terminator(',') {
        let (name, value) = setting.split_once('=').unwrap_or((setting, ""));
        let names = || ALL.map(|it| it.1).join(", ");
        let at = ALL.iter().position(|it| it.1 == name.trim());
        let at = at.ok_or_else(|| format!("{name:?} is no limit; they are {}", names()))?;
        let value = amount(value.trim())
            .ok_or_else(|| format!("write it as {name}=200, or as {name}=8GiB"))?;
        GIVEN[at].store(value, Ordering::Relaxed);
    }
    Ok(())
}

impl Limit {
    /// Takes the environment's settings, and then these: `payload=8GiB,nesting=200`.
    pub fn set(settings: &str) -> Result<(), String> {
        let mut read = Ok(());
        ENVIRONMENT.call_once(|| read = store(&std::env::var(LIMITS_VARIABLE).unwrap_or_default()));
        read.map_err(|why| format!("{LIMITS_VARIABLE}: {why}")).and_then(|()| store(settings))
    }

    /// Its value in this process.
    pub fn get(self) -> u64 {
        // A program that wants to hear of a mistake there calls `set` first.
        let _ = Self::set("");
        match GIVEN[self as usize].load(Ordering::Relaxed) {
            0 => ALL[self as usize].2,
            given => given,
        }
    }

    /// Every limit of this process, as [`LIMITS_VARIABLE`] takes them.
    pub fn settings() -> String {
        ALL.map(|(limit, name, _)| format!("{name}={}", limit.get())).join(",")
    }

    /// What to say of something that is past it.
    pub fn refusal(self, what: impl std::fmt::Display) -> String {
        let (name, most) = (ALL[self as usize].1, self.get());
        let spell = |it| if self == Self::Nesting { u64::to_string(&it) } else { words::bytes(it) };
        let more = spell(most.saturating_mul(4)).replace(' ', "");
        format!(
            "{what} is past the {name} limit of {}; if you trust it, give --limit {name}={more}",
            spell(most)
        )
    }
}
