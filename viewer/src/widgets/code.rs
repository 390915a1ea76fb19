//! A shader's code, with WGSL's colours. A line that is too long goes on in the next row.

use std::{collections::BTreeMap, ops::Range};

use eframe::egui::{self, RichText, Ui, text::LayoutJob};
use gputape_traces::vocabulary::{Call, Object};

use super::{
    list::{List, row_button},
    syntax::{Token, format_of, tokens},
    text::{LETTER, wrapped},
};
use crate::{theme::colours, view::View};

/// In letters: a line's mark and number, and the indent of the rows that go on with it.
const GUTTER: usize = 7;
const HANGING: usize = 4;
/// A value may be an array of any length.
const MOST_REMARK_ROWS: usize = 4;

/// What stands beside a line, or below it if there is no room.
#[derive(Clone, PartialEq)]
pub struct Remark {
    pub text: String,
    pub is_alarming: bool,
}

/// By their lines, from 1.
pub type Remarks = BTreeMap<usize, Remark>;

struct Row {
    line: usize,
    is_first: bool,
    indent: usize,
    tokens: Vec<(Token, Range<usize>)>,
    remark: Option<Remark>,
}

/// The rows of a text, at one width.
struct Rows {
    text: String,
    rows: Vec<Row>,
}

impl Rows {
    fn new(code: &[u8], letters: usize, remarks: &Remarks) -> Self {
        let text = String::from_utf8_lossy(code).replace('\r', "").replace('\t', "  ");
        let (mut rows, mut at, mut depth) = (Vec::new(), 0, 0);
        for (line, own) in (1..).zip(text.trim_end().split('\n')) {
            let indent = (own.len() - own.trim_start().len() + HANGING).min(letters / 2);
            let next = || Row { line, is_first: false, indent, tokens: Vec::new(), remark: None };
            let (mut row, mut used) = (Row { is_first: true, indent: 0, ..next() }, 0);
            for (kind, range) in tokens(own.trim_end(), &mut depth) {
                for piece in pieces(own, range, letters - indent) {
                    let length = own[piece.clone()].chars().count();
                    if used + length > letters {
                        rows.push(std::mem::replace(&mut row, next()));
                        used = indent;
                    }
                    used += length;
                    match row.tokens.last_mut() {
                        Some((last, whole)) if *last == kind => whole.end = at + piece.end,
                        _ => row.tokens.push((kind, at + piece.start..at + piece.end)),
                    }
                }
            }
            let remark = remarks.get(&line);
            row.remark = remark.filter(|own| used + 2 + own.text.len() <= letters).cloned();
            let below = remark.filter(|_| row.remark.is_none()).into_iter();
            let below = below.flat_map(|own| own.rows(letters - indent));
            rows.push(row);
            rows.extend(below.map(|part| Row { remark: Some(part), ..next() }));
            at += own.len() + 1;
        }
        Self { text, rows }
    }

    fn of_line(&self, line: usize) -> Range<u64> {
        let before = |line| self.rows.partition_point(|row| row.line < line) as u64;
        before(line)..before(line + 1)
    }

    fn row_ui(&self, ui: &mut Ui, row: &Row, is_marked: bool) {
        let gutter = match row.is_first {
            true => format!("{}{:>4}  ", if is_marked { '▶' } else { ' ' }, row.line),
            false => " ".repeat(GUTTER + row.indent),
        };
        let mut job = LayoutJob::default();
        job.append(&gutter, 0.0, format_of(ui, Token::Comment));
        for (token, range) in &row.tokens {
            job.append(&self.text[range.clone()], 0.0, format_of(ui, *token));
        }
        ui.spacing_mut().item_spacing.x = if row.tokens.is_empty() { 0.0 } else { 2.0 * LETTER };
        ui.label(job);
        if let Some(Remark { text, is_alarming }) = &row.remark {
            let colour = if *is_alarming { colours(ui).error } else { colours(ui).good };
            ui.label(RichText::new(text).monospace().color(colour));
        }
    }
}

/// A token, in parts of at most so many letters. Only a comment or a huge name has several.
fn pieces(line: &str, token: Range<usize>, letters: usize) -> impl Iterator<Item = Range<usize>> {
    let mut start = token.start;
    std::iter::from_fn(move || {
        let first = wrapped(&line[start..token.end], letters).next()?;
        start += first.len();
        Some(start - first.len()..start)
    })
}

impl Remark {
    fn rows(&self, letters: usize) -> Vec<Self> {
        let mut parts = wrapped(&self.text, letters - 2);
        let part = |text: &str| Self { text: text.into(), is_alarming: self.is_alarming };
        let mut rows = Vec::from_iter(parts.by_ref().take(MOST_REMARK_ROWS).map(part));
        if let Some((last, _)) = rows.last_mut().zip(parts.next()) {
            last.text += " …";
        }
        rows
    }
}

/// All that the rows and their place depend on.
#[derive(PartialEq)]
struct Key {
    /// Where the code is, for an edit gives a shader other code.
    code: Range<*const u8>,
    letters: usize,
    marked: Option<usize>,
    remarks: Remarks,
}

/// Shows one shader at a time.
#[derive(Default)]
pub struct Code {
    shown: Option<(Key, Rows)>,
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
        self.show(ui, code, marked, most_rows, None);
    }

    /// The same for any text. With `remarks`, each line is a button: gives the one that was clicked.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        code: &[u8],
        marked: Option<usize>,
        most_rows: f32,
        remarks: Option<&Remarks>,
    ) -> Option<usize> {
        let letters = (((ui.available_width() - 20.0) / LETTER) as usize).max(30) - GUTTER;
        let own = remarks.cloned().unwrap_or_default();
        let key = Key { code: code.as_ptr_range(), letters, marked, remarks: own };
        if self.shown.take_if(|(old, _)| *old != key).is_some_and(|(old, _)| old.code != key.code) {
            self.list = List::default();
        }
        let (_, rows) = self.shown.get_or_insert_with(|| {
            let rows = Rows::new(code, letters, &key.remarks);
            marked.inspect(|line| self.list.reveal_all(rows.of_line(*line)));
            (key, rows)
        });
        let mut clicked = None;
        egui::Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(4).show(ui, |ui| {
            self.list.show(ui, rows.rows.len() as u64, most_rows, |ui, row| {
                let row = &rows.rows[row as usize];
                let is_marked = Some(row.line) == marked;
                if is_marked {
                    ui.painter().rect_filled(ui.max_rect(), 0.0, ui.visuals().selection.bg_fill);
                }
                let name = format!("Go to line {}", row.line);
                if remarks.is_some() && row_button(ui, &name, is_marked) {
                    clicked = Some(row.line);
                }
                rows.row_ui(ui, row, is_marked);
            });
        });
        clicked
    }
}

#[cfg(test)]
mod tests {
    use super::{Token::*, *};

    #[test]
    fn comments_nest_and_go_on_over_lines() {
        let code = "@id(1) var é: vec2f /* a /* b */\nfn */ fn // x";
        let Rows { text, rows } = Rows::new(code.as_bytes(), 80, &Remarks::new());
        let tokens = rows.iter().flat_map(|row| &row.tokens).filter(|(kind, _)| *kind != Plain);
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

    #[test]
    fn a_long_line_and_its_remark_lose_nothing() {
        let code = "  let a_name_that_is_longer_than_a_row = b + c; // é, and   several more words";
        let remark = Remark { text: "a = (1.0, 2.0, 3.0, 4.0)".into(), is_alarming: false };
        let Rows { text, rows } = Rows::new(code.as_bytes(), 23, &[(1, remark.clone())].into());
        let own = |row: &Row| String::from_iter(row.tokens.iter().map(|(_, at)| &text[at.clone()]));
        assert!(rows.iter().all(|row| row.indent + own(row).chars().count() <= 23));
        assert_eq!(String::from_iter(rows.iter().map(own)), code);
        let parts = rows.iter().filter_map(|row| Some(&*row.remark.as_ref()?.text));
        assert_eq!(Vec::from_iter(parts).join(" "), remark.text);
    }
}
