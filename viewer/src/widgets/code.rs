//! A shader's code, with WGSL's colours.

use std::ops::Range;

use eframe::egui::{self, Ui, text::LayoutJob};
use gputape_traces::vocabulary::{Call, Object};

use super::{
    list::List,
    syntax::{Token, format_of, tokens},
};
use crate::view::View;

/// Minified code is broken into lines of at most this length.
const MOST_LINE_BYTES: usize = 400;

type Tokens = Vec<(Token, Range<usize>)>;

struct Lines {
    text: String,
    /// Each line's number and tokens.
    lines: Vec<(usize, Tokens)>,
}

struct Shown {
    /// Where the code is, for an edit gives a shader other code.
    code: Range<*const u8>,
    marked: Option<usize>,
    lines: Lines,
}

impl Lines {
    fn new(code: &[u8]) -> Self {
        let text = String::from_utf8_lossy(code).replace('\r', "");
        let (mut lines, mut at, mut depth) = (Vec::new(), 0, 0);
        for (number, line) in (1..).zip(text.trim_end().split('\n')) {
            let mut merged = Tokens::new();
            for (kind, range) in tokens(line, &mut depth) {
                match merged.last_mut() {
                    Some((last, whole)) if *last == kind => whole.end = at + range.end,
                    _ => merged.push((kind, at + range.start..at + range.end)),
                }
                if at + range.end - merged[0].1.start > MOST_LINE_BYTES {
                    lines.push((number, std::mem::take(&mut merged)));
                }
            }
            lines.push((number, merged));
            at += line.len() + 1;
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
        self.show(ui, code, marked, most_rows, |ui, _, text| _ = ui.label(text));
    }

    /// The same for any text. `row_ui` gets each row's line and its coloured text, and draws that.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        code: &[u8],
        marked: Option<usize>,
        most_rows: f32,
        mut row_ui: impl FnMut(&mut Ui, usize, LayoutJob),
    ) {
        self.shown.take_if(|shown| shown.code != code.as_ptr_range());
        let Shown { lines, marked: revealed, .. } = self.shown.get_or_insert_with(|| {
            self.list = List::default();
            Shown { code: code.as_ptr_range(), marked: None, lines: Lines::new(code) }
        });
        if std::mem::replace(revealed, marked) != marked {
            self.list
                .reveal(lines.lines.partition_point(|&(number, _)| Some(number) < marked) as u64);
        }
        let Lines { text, lines } = &*lines;
        egui::Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(4).show(ui, |ui| {
            self.list.show(ui, lines.len() as u64, most_rows, |ui, row| {
                let ((number, tokens), mut line) = (&lines[row as usize], LayoutJob::default());
                let sign = if Some(*number) == marked { '▶' } else { ' ' };
                if Some(*number) == marked {
                    ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().selection.bg_fill);
                }
                line.append(&format!("{sign}{number:>4}  "), 0.0, format_of(ui, Token::Comment));
                for (token, range) in tokens {
                    line.append(&text[range.clone()], 0.0, format_of(ui, *token));
                }
                row_ui(ui, *number, line);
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
