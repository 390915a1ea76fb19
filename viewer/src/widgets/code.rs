//! A shader's code, with WGSL's colours.

use std::ops::Range;

use eframe::egui::{self, TextFormat, TextStyle, Ui, text::LayoutJob};
use gputape_traces::vocabulary::{Call, Object};

use super::list::List;
use crate::{theme::colours, view::View};

const KEYWORDS: &str = "alias break case const const_assert continue continuing default diagnostic \
    discard else enable false fn for if let loop override requires return struct switch true var while";
const TYPE_STARTS: [&str; 9] =
    ["vec2", "vec3", "vec4", "mat2x", "mat3x", "mat4x", "texture_", "sampler", "binding_array"];
const TYPES: [&str; 10] =
    ["array", "atomic", "bool", "f16", "f32", "i32", "u32", "i64", "u64", "ptr"];
/// Minified code is broken into lines of at most this length.
const MOST_LINE_BYTES: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Token {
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

type Tokens = Vec<(Token, Range<usize>)>;

struct Lines {
    text: String,
    /// Each line's number and tokens.
    lines: Vec<(usize, Tokens)>,
}

struct Shown {
    shader: Object,
    marked: Option<usize>,
    lines: Lines,
}

impl Lines {
    fn new(code: &[u8]) -> Self {
        let text = String::from_utf8_lossy(code).replace('\r', "");
        let (mut lines, mut at, mut depth) = (Vec::new(), 0, 0);
        for (number, line) in (1..).zip(text.trim_end().split('\n')) {
            let (end, mut tokens) = (at + line.len(), Tokens::new());
            while at < end {
                let (kind, length) = token(&text[at..end], &mut depth);
                match tokens.last_mut() {
                    Some((last, range)) if *last == kind => range.end += length,
                    _ => tokens.push((kind, at..at + length)),
                }
                at += length;
                if at - tokens[0].1.start > MOST_LINE_BYTES {
                    lines.push((number, std::mem::take(&mut tokens)));
                }
            }
            lines.push((number, tokens));
            at += 1;
        }
        Self { text, lines }
    }
}

/// Shows one shader at a time.
#[derive(Default)]
pub struct Code {
    shown: Option<Shown>,
    list: List,
}

impl Code {
    /// Scrolls to the line `marked`, from 1, and marks it.
    pub fn ui(
        &mut self,
        ui: &mut Ui,
        view: &View<'_>,
        shader: Object,
        marked: Option<usize>,
        most_rows: f32,
    ) {
        let code = view.index.objects.code(shader);
        if !matches!(view.index.descriptor(shader), Some(Call::CreateShaderModule(it)) if it.language.is_text())
        {
            ui.weak(format!("The code is {} bytes of binary, not text.", code.len()));
            return;
        }
        self.shown.take_if(|shown| (shown.shader, shown.marked) != (shader, marked));
        let Shown { lines, .. } = self.shown.get_or_insert_with(|| {
            let lines = Lines::new(code);
            self.list = List::default();
            self.list
                .reveal(lines.lines.partition_point(|&(number, _)| Some(number) < marked) as u64);
            Shown { shader, marked, lines }
        });
        let (Lines { text, lines }, colours) = (&*lines, colours(ui));
        let (font, weak) =
            (TextStyle::Monospace.resolve(ui.style()), ui.visuals().weak_text_color());
        egui::Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(4).show(ui, |ui| {
            self.list.show(ui, lines.len() as u64, most_rows, |ui, row| {
                let ((number, tokens), mut line) = (&lines[row as usize], LayoutJob::default());
                let sign = if Some(*number) == marked { '▶' } else { ' ' };
                if Some(*number) == marked {
                    ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().selection.bg_fill);
                }
                line.append(
                    &format!("{sign}{number:>4}  "),
                    0.0,
                    TextFormat::simple(font.clone(), weak),
                );
                for (token, range) in tokens {
                    let colour = match token {
                        Token::Plain => ui.visuals().text_color(),
                        Token::Comment => weak,
                        Token::Keyword => colours.keyword,
                        Token::Type => colours.type_name,
                        Token::Number => colours.number,
                        Token::Attribute => colours.attribute,
                    };
                    line.append(
                        &text[range.clone()],
                        0.0,
                        TextFormat::simple(font.clone(), colour),
                    );
                }
                ui.label(line);
            });
        });
    }
}

#[cfg(test)]
mod tests {
    use super::{Token::*, *};

    #[test]
    fn comments_nest_and_go_on_over_lines() {
        let Lines { text, lines } =
            Lines::new("@id(1) var é: vec2f /* a /* b */\nfn */ fn // x".as_bytes());
        let tokens = lines.iter().flat_map(|it| &it.1).filter(|it| it.0 != Plain);
        let tokens = Vec::from_iter(tokens.map(|(token, range)| (*token, &text[range.clone()])));
        let expected = [
            (Attribute, "@id"),
            (Number, "1"),
            (Keyword, "var"),
            (Type, "vec2f"),
            (Comment, "/* a /* b */"),
            (Comment, "fn */"),
            (Keyword, "fn"),
            (Comment, "// x"),
        ];
        assert_eq!(tokens, expected);
    }
}
