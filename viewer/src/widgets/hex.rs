//! Bytes in hexadecimal.

use eframe::egui::{self, Stroke, TextFormat, TextStyle, Ui, text::LayoutJob};

use super::list::List;
use crate::theme::colours;

/// `bytes` start at `offset`. Those that differ from `before` are underlined. Where there is room,
/// each word is shown as a number too. It scrolls to the byte `reveal`.
pub fn hex(
    ui: &mut Ui,
    list: &mut List,
    bytes: &[u8],
    offset: u64,
    before: Option<&[u8]>,
    reveal: Option<usize>,
) {
    let font = TextStyle::Monospace.resolve(ui.style());
    let letters = (ui.available_width() - 12.0) / ui.fonts_mut(|it| it.glyph_width(&font, '0'));
    let words = [4, 2].into_iter().find(|words| (8 + 20 * words) as f32 <= letters).unwrap_or(1);
    reveal.into_iter().for_each(|byte| list.reveal((byte / (4 * words)) as u64));
    let plain = TextFormat::simple(font, ui.visuals().text_color());
    let weak = TextFormat { color: ui.visuals().weak_text_color(), ..plain.clone() };
    let write = colours(ui).write;
    let changed = TextFormat { color: write, underline: Stroke::new(1.0, write), ..plain.clone() };
    list.show(ui, bytes.len().div_ceil(4 * words) as u64, f32::INFINITY, |ui, row| {
        let (mut line, start) = (LayoutJob::default(), row as usize * 4 * words);
        let shown = &bytes[start..bytes.len().min(start + 4 * words)];
        line.append(&format!("{:06x}", offset.saturating_add(start as u64)), 0.0, weak.clone());
        for (at, byte) in (start..).zip(shown) {
            let is_changed = before.is_some_and(|before| before.get(at) != Some(byte));
            line.append(if at % 4 == 0 { " " } else { "" }, 0.0, plain.clone());
            line.append(
                &format!("{byte:02x}"),
                0.0,
                if is_changed { &changed } else { &plain }.clone(),
            );
        }
        line.append(
            &" ".repeat(9 * words - 2 * shown.len() - shown.len().div_ceil(4)),
            0.0,
            plain.clone(),
        );
        for word in shown.as_chunks().0 {
            let float = f32::from_le_bytes(*word);
            let text = match float.abs() {
                1e-4..1e6 => format!("{:.9}", format!("{float:?}")),
                size if size < 1e-30 => u32::from_le_bytes(*word).to_string(),
                _ => format!("{float:.1e}"),
            };
            line.append(&format!("{text:>11}"), 0.0, weak.clone());
        }
        ui.add(egui::Label::new(line).extend());
    });
}
