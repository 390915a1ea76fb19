//! WGSL's colours.

use std::ops::Range;

use eframe::egui::{TextFormat, TextStyle, Ui};

use crate::theme::colours;

const KEYWORDS: &str = "alias break case const const_assert continue continuing default diagnostic \
    discard else enable false fn for if let loop override requires return struct switch true var while";
const TYPE_STARTS: [&str; 9] =
    ["vec2", "vec3", "vec4", "mat2x", "mat3x", "mat4x", "texture_", "sampler", "binding_array"];
const TYPES: [&str; 10] =
    ["array", "atomic", "bool", "f16", "f32", "i32", "u32", "i64", "u64", "ptr"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Plain,
    Comment,
    Keyword,
    Type,
    Number,
    Attribute,
}

/// The token at the start of the text and its length. `depth` counts the open block comments.
fn token(text: &str, depth: &mut u32) -> (Token, usize) {
    let first = text.chars().next().unwrap_or(' ');
    let is_inside =
        |it: char| it.is_alphanumeric() || it == '_' || (it == '.' && first.is_ascii_digit());
    let rest = &text[first.len_utf8()..];
    let word = &text[..first.len_utf8() + rest.find(|it| !is_inside(it)).unwrap_or(rest.len())];
    match first {
        '/' if rest.starts_with('*') => {
            *depth += 1;
            (Token::Comment, 2)
        }
        '*' if *depth > 0 && rest.starts_with('/') => {
            *depth -= 1;
            (Token::Comment, 2)
        }
        _ if *depth > 0 => (Token::Comment, first.len_utf8()),
        '/' if rest.starts_with('/') => (Token::Comment, text.len()),
        '@' => (Token::Attribute, word.len()),
        '0'..='9' => (Token::Number, word.len()),
        _ if !is_inside(first) => (Token::Plain, first.len_utf8()),
        _ if KEYWORDS.split_whitespace().any(|it| it == word) => (Token::Keyword, word.len()),
        _ if TYPES.contains(&word) || TYPE_STARTS.iter().any(|it| word.starts_with(it)) => {
            (Token::Type, word.len())
        }
        _ => (Token::Plain, word.len()),
    }
}

/// The tokens of one line. `depth` counts the block comments that are open.
pub fn tokens<'a>(
    line: &'a str,
    depth: &'a mut u32,
) -> impl Iterator<Item = (Token, Range<usize>)> + 'a {
    let mut at = 0;
    std::iter::from_fn(move || {
        let (kind, length) = token(line.get(at..).filter(|rest| !rest.is_empty())?, depth);
        at += length;
        Some((kind, at - length..at))
    })
}

pub fn format_of(ui: &Ui, token: Token) -> TextFormat {
    let colours = colours(ui);
    let colour = match token {
        Token::Plain => ui.visuals().text_color(),
        Token::Comment => ui.visuals().weak_text_color(),
        Token::Keyword => colours.keyword,
        Token::Type => colours.type_name,
        Token::Number => colours.number,
        Token::Attribute => colours.attribute,
    };
    TextFormat::simple(TextStyle::Monospace.resolve(ui.style()), colour)
}
