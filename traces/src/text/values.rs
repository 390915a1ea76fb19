//! Splits text into its top-level RON values, so that they can be parsed one at a time.

use std::io::{BufRead, BufReader, Read};

use crate::{
    Limit,
    error::{Place, Problem},
};

type Input = Box<dyn Read + Send>;

pub(super) struct Values {
    input: BufReader<Input>,
    line: String,
    line_number: usize,
    /// How much of `line` is read.
    at: usize,
    /// Where the newest value starts.
    start: Position,
}

struct Position {
    line: usize,
    column: usize,
}

/// What the next character is inside of.
#[derive(Clone, Copy, PartialEq)]
enum Inside {
    Code,
    Comment { depth: usize },
    Quotes,
    RawQuotes { hashes: usize },
}

/// A byte-order mark selects UTF-16. Anything else is passed through, for the reader to check.
pub(super) fn as_utf8(input: Input) -> Input {
    #[cfg(feature = "text")]
    let input: Input = Box::new(
        encoding_rs_io::DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(input),
    );
    input
}

impl Values {
    pub(super) fn new(input: Input) -> Self {
        let input = BufReader::new(as_utf8(input));
        Self {
            input,
            line: String::new(),
            line_number: 0,
            at: 0,
            start: Position { line: 1, column: 1 },
        }
    }

    /// Where the newest value starts.
    pub(super) fn place(&self) -> Place {
        Place::Text { line: self.start.line, column: self.start.column }
    }

    /// Turns a place within the newest value into one within the file.
    pub(super) fn locate(&self, mut problem: Problem) -> Problem {
        if let Place::Text { line, column } = problem.place {
            let column = if line == 1 { self.start.column + column - 1 } else { column };
            problem.place = Place::Text { line: self.start.line + line - 1, column };
        }
        problem
    }

    fn next_line(&mut self) -> Result<bool, Problem> {
        let mut bytes = std::mem::take(&mut self.line).into_bytes();
        bytes.clear();
        self.input
            .by_ref()
            .take(Limit::Line.get().saturating_add(1))
            .read_until(b'\n', &mut bytes)?;
        if bytes.len() as u64 > Limit::Line.get() {
            return Err(Limit::Line.refusal("a line").into());
        }
        (self.line_number, self.at) = (self.line_number + 1, 0);
        if bytes.ends_with(b"\r\n") {
            bytes.remove(bytes.len() - 2);
        }
        // Lines that end in a carriage return alone all come as one.
        if self.line_number == 1 && !bytes.contains(&b'\n') && bytes.contains(&b'\r') {
            return Err("its lines end in carriage returns; save it with LF or CRLF".into());
        }
        let bad_byte = |at: usize| Problem {
            place: Place::Text { line: self.line_number, column: at + 1 },
            message: "this is not UTF-8 text; save it as UTF-8".to_owned(),
        };
        if let Some(at) = bytes.iter().position(|&byte| byte == 0) {
            return Err(bad_byte(at));
        }
        self.line =
            String::from_utf8(bytes).map_err(|error| bad_byte(error.utf8_error().valid_up_to()))?;
        Ok(!self.line.is_empty())
    }

    /// Puts the next value in `value`, or gives false at the end. Comments and commas between
    /// values are passed over.
    pub(super) fn next(&mut self, value: &mut String) -> Result<bool, Problem> {
        value.clear();
        let (mut inside, mut depth) = (Inside::Code, 0_usize);
        loop {
            if self.at == self.line.len() && !self.next_line()? {
                return match (inside, depth) {
                    (Inside::Code, 0) => Ok(complete_bare_name(value)),
                    (Inside::Code, _) => Err("this value lacks a closing bracket".into()),
                    (Inside::Comment { .. }, _) => Err("a comment lacks its `*/`".into()),
                    _ => Err("a string in this value lacks its closing quote".into()),
                };
            }
            let rest = &self.line[self.at..];
            let (token, then) = token(rest, inside);
            let in_code = (inside, then) == (Inside::Code, Inside::Code);
            let in_comment =
                [inside, then].iter().any(|state| matches!(state, Inside::Comment { .. }));
            let is_blank = in_comment || token.starts_with("//") || token.trim().is_empty();
            inside = then;

            if depth == 0 && (is_blank || token == ",") && value.is_empty() {
                self.at += token.len();
                continue;
            }
            if depth == 0 && !is_blank && token != "(" && !value.is_empty() {
                return Ok(complete_bare_name(value));
            }
            if value.is_empty() {
                let column = self.line[..self.at].chars().count() + 1;
                self.start = Position { line: self.line_number, column };
            }
            value.push_str(token);
            self.at += token.len();
            if depth as u64 >= Limit::Nesting.get() && in_code && matches!(token, "(" | "[" | "{") {
                return Err(Limit::Nesting.refusal("a value's depth").into());
            }
            if value.len() as u64 > Limit::Line.get() {
                return Err(Limit::Line.refusal("a value").into());
            }
            match token {
                "(" | "[" | "{" if in_code => depth += 1,
                ")" | "]" | "}" if in_code && depth <= 1 => return Ok(true),
                ")" | "]" | "}" if in_code => depth -= 1,
                _ => {}
            }
        }
    }
}

/// `EndFrame` means `EndFrame()`.
fn complete_bare_name(value: &mut String) -> bool {
    let found = !value.is_empty();
    if found {
        value.push_str("()");
    }
    found
}

/// The next token of a line that is not empty, and what the text after it is inside of.
fn token(rest: &str, inside: Inside) -> (&str, Inside) {
    let first = |count: usize| rest.char_indices().nth(count).map_or(rest, |(at, _)| &rest[..at]);
    let until = |stop: fn(char) -> bool| match rest.find(stop) {
        Some(0) => first(1),
        end => &rest[..end.unwrap_or(rest.len())],
    };
    match inside {
        Inside::Code if rest.starts_with("//") => (rest, inside),
        Inside::Code if rest.starts_with("/*") => ("/*", Inside::Comment { depth: 1 }),
        Inside::Code if rest.starts_with('"') => ("\"", Inside::Quotes),
        Inside::Code => {
            let after_r = rest.strip_prefix('r').unwrap_or("");
            let hashes = after_r.len() - after_r.trim_start_matches('#').len();
            match after_r[hashes..].starts_with('"') {
                true => (&rest[..hashes + 2], Inside::RawQuotes { hashes }),
                false => (until(|c| !c.is_alphanumeric() && c != '_'), inside),
            }
        }
        Inside::Comment { depth } if rest.starts_with("/*") => {
            ("/*", Inside::Comment { depth: depth + 1 })
        }
        Inside::Comment { depth: 1 } if rest.starts_with("*/") => ("*/", Inside::Code),
        Inside::Comment { depth } if rest.starts_with("*/") => {
            ("*/", Inside::Comment { depth: depth - 1 })
        }
        Inside::Comment { .. } => (until(|c| c == '*' || c == '/'), inside),
        Inside::Quotes if rest.starts_with('"') => ("\"", Inside::Code),
        Inside::Quotes if rest.starts_with('\\') => (first(2), inside),
        Inside::Quotes => (until(|c| c == '"' || c == '\\'), inside),
        Inside::RawQuotes { hashes } => match rest.get(..=hashes) {
            Some(end) if end.starts_with('"') && end[1..].bytes().all(|byte| byte == b'#') => {
                (end, Inside::Code)
            }
            _ => (until(|c| c == '"'), inside),
        },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(bytes: impl Into<Vec<u8>>) -> Result<Vec<String>, String> {
        let mut values = Values::new(Box::new(std::io::Cursor::new(bytes.into())));
        let (mut all, mut value) = (Vec::new(), String::new());
        while values.next(&mut value).map_err(|problem| problem.message)? {
            all.push(value.trim().to_owned());
        }
        Ok(all)
    }

    #[test]
    fn commas_and_comments_between_values_are_passed_over() {
        let text = "A(x: 1), // B()\n/* C() /* nested */ */ D(\r\ny: [2]) EndFrame";
        assert_eq!(split(text).unwrap(), ["A(x: 1)", "D(\ny: [2])", "EndFrame()"]);
    }

    #[test]
    fn a_bracket_in_a_string_ends_nothing() {
        let values = [r#"A(s: ")\")")"#, r##"B(s: r#"")"#)"##];
        assert_eq!(split(values.join(" ")).unwrap(), values);
    }

    #[test]
    fn what_is_left_open_is_named() {
        for (text, lack) in [("A(", "bracket"), ("A(\"", "quote"), ("/* A()", "`*/`")] {
            assert!(split(text).unwrap_err().contains(lack), "{text}");
        }
    }

    #[test]
    fn nesting_stops_at_its_limit() {
        let nested = |depth| format!("A{}{}", "(".repeat(depth), ")".repeat(depth));
        assert_eq!(split(nested(64)).unwrap().len(), 1);
        assert!(split(nested(65)).unwrap_err().contains("nesting limit"));
    }

    #[test]
    #[cfg(feature = "text")]
    fn a_byte_order_mark_selects_the_encoding() {
        let text = "\u{feff}A()";
        let utf16 = Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
        assert_eq!(split(text).unwrap(), ["A()"]);
        assert_eq!(split(utf16).unwrap(), ["A()"]);
    }
}
