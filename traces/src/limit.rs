//! How much a trace may ask of the machine that reads it. Each is far above what programs need.

use std::sync::{
    Once,
    atomic::{AtomicU64, Ordering},
};

use crate::display;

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

struct Row {
    limit: Limit,
    name: &'static str,
    default: u64,
}

const ALL: [Row; 6] = [
    Row { limit: Limit::Chunk, name: "chunk", default: 256 << 20 },
    Row { limit: Limit::Line, name: "line", default: 256 << 20 },
    Row { limit: Limit::Payload, name: "payload", default: 2 << 30 },
    Row { limit: Limit::Nesting, name: "nesting", default: 64 },
    Row { limit: Limit::GpuMemory, name: "gpu-memory", default: 32 << 30 },
    Row { limit: Limit::Archive, name: "archive", default: 2 << 30 },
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
        let names = || ALL.map(|row| row.name).join(", ");
        let row = ALL.iter().find(|row| row.name == name.trim());
        let row = row.ok_or_else(|| format!("{name:?} is no limit; they are {}", names()))?;
        let value = amount(value.trim())
            .ok_or_else(|| format!("write it as {name}=200, or as {name}=8GiB"))?;
        GIVEN[row.limit as usize].store(value, Ordering::Relaxed);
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
    #[inline]
    pub fn get(self) -> u64 {
        if !ENVIRONMENT.is_completed() {
            // A program that wants to hear of a mistake there calls `set` first.
            let _ = Self::set("");
        }
        match GIVEN[self as usize].load(Ordering::Relaxed) {
            0 => ALL[self as usize].default,
            given => given,
        }
    }

    /// Every limit of this process, as [`LIMITS_VARIABLE`] takes them.
    pub fn settings() -> String {
        ALL.map(|Row { limit, name, .. }| format!("{name}={}", limit.get())).join(",")
    }

    /// What to say of something that is past it.
    pub fn refusal(self, what: impl std::fmt::Display) -> String {
        let (name, most) = (ALL[self as usize].name, self.get());
        let spell = |value| {
            if self == Self::Nesting { u64::to_string(&value) } else { display::bytes(value) }
        };
        let more = spell(most.saturating_mul(4)).replace(' ', "");
        format!(
            "{what} is past the {name} limit of {}; if you trust it, give --limit {name}={more}",
            spell(most)
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_positive_and_in_binary_units() {
        assert_eq!(["200", "8GiB", "3 KiB"].map(amount), [200, 8 << 30, 3 << 10].map(Some));
        assert_eq!(["", "0", "-1", "1.5GiB", "8GB", "99999999TiB"].map(amount), [None; 6]);
    }

    #[test]
    fn a_wrong_setting_says_what_is_right() {
        assert!(store("depth=3").unwrap_err().contains("nesting"));
        assert!(store("payload").unwrap_err().contains("payload=8GiB"));
    }

    #[test]
    fn each_limit_has_its_own_row() {
        for (at, row) in ALL.iter().enumerate() {
            assert_eq!(row.limit as usize, at);
        }
    }
}
