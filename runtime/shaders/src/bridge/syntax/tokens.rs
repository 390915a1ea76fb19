//! Splits WGSL into tokens, and finds its template lists as section 3.9 of the specification does.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Word,
    Number,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub class: Class,
    pub text: &'a str,
    pub line: u32,
    /// Its first byte, and the one after its last.
    pub start: usize,
    pub end: usize,
}

/// The texts of a `<` and a `>` that enclose a template list.
pub(crate) const TEMPLATE_START: &str = "the start of a template";
pub(crate) const TEMPLATE_END: &str = "the end of a template";

/// `++` and `--` are two tokens each, as they are in `a--b`.
const LONG_SYMBOLS: [&str; 19] = [
    "<<=", ">>=", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "->", "+=", "-=", "*=", "/=",
    "%=", "&=", "|=", "^=",
];

fn ends_line(letter: char) -> bool {
    matches!(letter, '\n'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn is_blank(letter: char) -> bool {
    ends_line(letter) || matches!(letter, ' ' | '\t' | '\u{200e}' | '\u{200f}')
}

fn is_in_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || !(letter.is_ascii() || is_blank(letter))
}

/// The length of the blank or the comment that the text starts with.
fn blank_length(text: &str) -> usize {
    if text.starts_with("//") {
        return text.find(ends_line).unwrap_or(text.len());
    }
    if !text.starts_with("/*") {
        return text.find(|letter| !is_blank(letter)).unwrap_or(text.len());
    }
    let (mut depth, mut at) = (1, 2);
    while depth > 0 && at < text.len() {
        let change = match text.as_bytes()[at..] {
            [b'/', b'*', ..] => 1,
            [b'*', b'/', ..] => -1,
            _ => 0,
        };
        depth += change;
        at += if change == 0 { 1 } else { 2 };
    }
    at
}

fn number_length(text: &[u8]) -> usize {
    let is_hex = matches!(text, [b'0', b'x' | b'X', ..]);
    let run = |from: usize, is_in: &dyn Fn(&u8) -> bool| {
        from + text[from..].iter().take_while(|byte| is_in(byte)).count()
    };
    let is_digit = |byte: &u8| byte.is_ascii_digit() || is_hex && byte.is_ascii_hexdigit();
    let mut end = run(if is_hex { 2 } else { 0 }, &is_digit);
    if text.get(end) == Some(&b'.') {
        end = run(end + 1, &is_digit);
    }
    if text.get(end).map(u8::to_ascii_lowercase) == Some(if is_hex { b'p' } else { b'e' }) {
        let sign = usize::from(matches!(text.get(end + 1), Some(b'+' | b'-')));
        end = run(end + 1 + sign, &u8::is_ascii_digit);
    }
    end + usize::from(matches!(text.get(end), Some(b'i' | b'u' | b'f' | b'h')))
}

fn first_token(text: &str) -> (Class, usize) {
    match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            (Class::Number, number_length(text.as_bytes()))
        }
        _ if text.starts_with(is_in_word) => {
            (Class::Word, text.find(|letter| !is_in_word(letter)).unwrap_or(text.len()))
        }
        _ => {
            let long = LONG_SYMBOLS.iter().find(|symbol| text.starts_with(**symbol));
            (Class::Symbol, long.map_or(1, |symbol| symbol.len()))
        }
    }
}

/// A `<` that may yet turn out to start a template list.
struct Candidate {
    token: usize,
    depth: usize,
}

/// The last token is always the end.
pub(crate) fn tokens(code: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut line, mut rest) = (Vec::<Token<'_>>::new(), 1, code);
    let (mut candidates, mut depth) = (Vec::<Candidate>::new(), 0);
    while !rest.is_empty() {
        if let length @ 1.. = blank_length(rest) {
            line += rest[..length].matches('\n').count() as u32;
            rest = &rest[length..];
            continue;
        }
        let (class, mut length) = first_token(rest);
        let mut text = &rest[..length];
        let closes = |candidate: &mut Candidate| candidate.depth == depth && text.starts_with('>');
        if let Some(start) = candidates.pop_if(closes) {
            (tokens[start.token].text, text, length) = (TEMPLATE_START, TEMPLATE_END, 1);
        }
        match text {
            "<" if tokens.last().is_some_and(|last| last.class == Class::Word) => {
                candidates.push(Candidate { token: tokens.len(), depth });
            }
            "(" | "[" => depth += 1,
            ")" | "]" | "&&" | "||" => {
                while candidates.pop_if(|candidate| candidate.depth >= depth).is_some() {}
                depth = depth.saturating_sub(usize::from(text.len() == 1));
            }
            "<=" | ">=" | "==" | "!=" => {}
            _ if text.ends_with(['=', ';', '{', ':']) => (candidates, depth) = (Vec::new(), 0),
            _ => {}
        }
        let start = code.len() - rest.len();
        tokens.push(Token { class, text, line, start, end: start + length });
        rest = &rest[length..];
    }
    tokens.push(Token {
        class: Class::End,
        text: "the end",
        line,
        start: code.len(),
        end: code.len(),
    });
    tokens
}

/// The blanks and comments before each token.
pub(in crate::bridge) fn gaps(code: &str) -> Vec<Range<usize>> {
    let mut end = 0;
    tokens(code).iter().map(|token| std::mem::replace(&mut end, token.end)..token.start).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spaced(code: &str) -> String {
        let texts = Vec::from_iter(tokens(code).iter().map(|token| token.text)).join(" ");
        texts.replace(TEMPLATE_START, "«").replace(TEMPLATE_END, "»").replace(" the end", "")
    }

    #[test]
    fn templates_are_told_from_comparisons_and_shifts() {
        assert_eq!(spaced("a:array<vec2<f32>>=b"), "a : array « vec2 « f32 » » = b");
        assert_eq!(spaced("a<b||c>d"), "a < b || c > d");
        assert_eq!(spaced("f(a<b)>>c"), "f ( a < b ) >> c");
        assert_eq!(spaced("array<u32,(8>>1)>"), "array « u32 , ( 8 >> 1 ) »");
    }

    #[test]
    fn comments_nest_and_numbers_end_where_wgsl_says() {
        assert_eq!(
            spaced("a/*/*é*/*/b// c\n0x1e+2 1e+2f 0x1.8p-1h v.x"),
            "a b 0x1e + 2 1e+2f 0x1.8p-1h v . x"
        );
        assert_eq!(tokens("/*\n*/\na")[0].line, 3);
    }
}
