//! Amounts in words, the same in every report and setting.

use std::ops::Range;

/// `1 frame`, `2 frames`.
pub fn count(number: u64, noun: &str) -> String {
    let ending = match (number, noun.ends_with(['s', 'S']) || noun.ends_with("ch")) {
        (1, _) => "",
        (_, true) => "es",
        (_, false) => "s",
    };
    format!("{number} {noun}{ending}")
}

/// `64 B`, `1.5 KiB`.
pub fn bytes(bytes: u64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let power = bytes.checked_ilog(1024).unwrap_or(0);
    let amount = format!("{:.1}", bytes as f64 / 1024_f64.powi(power as i32));
    format!("{} {}", amount.trim_end_matches(".0"), units[power as usize])
}

/// `0.30 ms`, `2.50 s`.
pub fn duration(nanoseconds: u64) -> String {
    match nanoseconds as f64 / 1e6 {
        ms @ ..1000.0 => format!("{ms:.2} ms"),
        ms => format!("{:.2} s", ms / 1e3),
    }
}

/// The text with `#` for each number, so that `tile 3` and `tile 12` are alike.
pub fn without_numbers(text: &str) -> String {
    let mut general = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter.is_ascii_digit() {
            true if general.ends_with('#') => {}
            true => general.push('#'),
            false => general.push(letter),
        }
    }
    general
}

/// A line of a shader, to quote. It is cut short, for a minified shader may be all one line.
pub fn source_line(line: &str) -> String {
    const MOST_CHARS: usize = 200;

    let line = line.trim();
    line.char_indices().nth(MOST_CHARS).map_or(line.into(), |(at, _)| format!("{}…", &line[..at]))
}

/// Reads `A..B`, `A..`, `..B`, or `N` for that one alone.
pub fn range(text: &str) -> Result<Range<u64>, String> {
    let number = |digits: &str, missing: Option<u64>| match digits.trim() {
        "" if let Some(missing) = missing => Ok(missing),
        digits => digits.parse().map_err(|_| "write A..B, A.., ..B or N, with whole numbers"),
    };
    let range = match text.split_once("..") {
        Some((start, end)) => number(start, Some(0))?..number(end, Some(u64::MAX))?,
        None => number(text, None).map(|only| only..only.saturating_add(1))?,
    };
    match range.is_empty() {
        true => Err("it is empty: A..B starts at A and stops before B".into()),
        false => Ok(range),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_may_lack_either_end() {
        let read = ["2..5", " 2 .. ", "..5", "7"].map(|text| range(text).unwrap());
        assert_eq!(read, [2..5, 2..u64::MAX, 0..5, 7..8]);
    }

    #[test]
    fn a_range_is_of_whole_numbers_and_not_empty() {
        for text in ["", "a..3", "-1", "1.5", "1..=3"] {
            assert!(range(text).unwrap_err().contains("whole numbers"), "{text}");
        }
        for text in ["3..3", "4..3", "18446744073709551615"] {
            assert!(range(text).unwrap_err().contains("empty"), "{text}");
        }
    }

    #[test]
    fn amounts_take_the_largest_unit_that_fits() {
        let sizes = [0, 1023, 1536, 1 << 20, u64::MAX].map(bytes);
        assert_eq!(sizes, ["0 B", "1023 B", "1.5 KiB", "1 MiB", "16 EiB"]);
        assert_eq!([300_000, 2_500_000_000].map(duration), ["0.30 ms", "2.50 s"]);
        assert_eq!([count(1, "pass"), count(2, "pass")], ["1 pass", "2 passes"]);
    }
}
