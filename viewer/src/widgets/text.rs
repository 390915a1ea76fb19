//! Text that is made to fit.

use gputape_inspect::display::number;

/// The width of a letter of the monospaced font.
pub const LETTER: f32 = 7.3;
/// A letter of running text is seldom wider, on average.
pub const PROSE_LETTER: f32 = 6.3;

/// Numbers to about four digits, with commas. Whole numbers stay whole.
pub fn short(values: impl IntoIterator<Item = f64>) -> String {
    let short = |value: f64| match value.abs() {
        size if !size.is_finite() || (size.fract() == 0.0 && size < 1e10) => number(value),
        100.0..1e6 => number((value * 10.0).round() / 10.0),
        0.001..100.0 => number((value * 1000.0).round() / 1000.0),
        _ => format!("{value:.1e}"),
    };
    Vec::from_iter(values.into_iter().map(short)).join(", ")
}

/// Rows of at most so many letters, broken at a space where there is one.
pub fn wrapped(text: &str, letters: usize) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let end = match rest.char_indices().nth(letters.max(1)) {
            Some((end, ' ')) => end,
            Some((end, _)) => rest[..end].rfind(' ').filter(|space| *space > 0).unwrap_or(end),
            None => rest.len(),
        };
        let row = &rest[..end];
        rest = rest[end..].trim_start();
        (!row.is_empty()).then_some(row)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_number_keeps_its_size_and_its_kind() {
        let values = [0.462_745_1, -3.959_99e-17, 1234.5678, 4e9, f64::NAN, 3.4e38];
        assert_eq!(short(values), "0.463, -4.0e-17, 1234.6, 4000000000, NaN, 3.4e38");
    }

    #[test]
    fn wrapping_loses_no_letter() {
        assert_eq!(Vec::from_iter(wrapped("é b cdefgh ij", 3)), ["é b", "cde", "fgh", "ij"]);
    }
}
