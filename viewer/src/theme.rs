//! Every colour and size. No meaning rests on colour alone.

use eframe::egui::{self, Color32, FontId, TextStyle, Theme};

/// The height of a line in a list.
pub const ROW: f32 = 18.0;

pub struct Colours {
    pub error: Color32,
    pub warning: Color32,
    pub good: Color32,
    pub read: Color32,
    pub write: Color32,
    pub map: Color32,
    pub bind: Color32,
    pub cursor: Color32,
    /// The fills of frames, submits and passes.
    pub spans: [Color32; 3],
    pub lifetime: Color32,
    pub keyword: Color32,
    pub type_name: Color32,
    pub number: Color32,
    pub attribute: Color32,
    /// The two greys behind a picture.
    pub checks: [Color32; 2],
}

const fn rgb(bits: u32) -> Color32 {
    Color32::from_rgb((bits >> 16) as u8, (bits >> 8) as u8, bits as u8)
}

const DARK: Colours = Colours {
    error: rgb(0xff7b72),
    warning: rgb(0xe8b84a),
    good: rgb(0x6fcf8b),
    read: rgb(0x62b0ff),
    write: rgb(0xffa04d),
    map: rgb(0xc99cff),
    bind: rgb(0x9aa3b2),
    cursor: rgb(0xffffff),
    spans: [rgb(0x39424f), rgb(0x3d4a44), rgb(0x2f5478)],
    lifetime: rgb(0x565d69),
    keyword: rgb(0xc99cff),
    type_name: rgb(0x5fd0c5),
    number: rgb(0xffb877),
    attribute: rgb(0xe8b84a),
    checks: [rgb(0x26282d), rgb(0x32353b)],
};

const LIGHT: Colours = Colours {
    error: rgb(0xc4262e),
    warning: rgb(0x8f6200),
    good: rgb(0x1a7f37),
    read: rgb(0x1767c9),
    write: rgb(0xcf5c00),
    map: rgb(0x8244d6),
    bind: rgb(0x6b7380),
    cursor: rgb(0x000000),
    spans: [rgb(0xd3dae5), rgb(0xcfe0d6), rgb(0xb3d2f2)],
    lifetime: rgb(0xadb3bd),
    keyword: rgb(0x8244d6),
    type_name: rgb(0x0b7a70),
    number: rgb(0xa84a00),
    attribute: rgb(0x8f6200),
    checks: [rgb(0xdddfe3), rgb(0xeceef1)],
};

// Overlays lie on a picture, so they are the same in either theme.
/// Over the texels that have no mark.
pub const VEIL: Color32 = Color32::from_black_alpha(170);
/// What passes, what fails, what is too low, and what is too high.
pub const MARKS: [Color32; 4] = [rgb(0x4fe0a0), rgb(0xff4fa3), rgb(0x58a6ff), rgb(0xffd24d)];
/// Each is brighter than the last.
pub const HEAT: [Color32; 6] =
    [rgb(0x2c2f86), rgb(0x7a3b9c), rgb(0xc8507c), rgb(0xf58b4c), rgb(0xfbd64a), rgb(0xffffff)];

pub fn colours(ui: &egui::Ui) -> &'static Colours {
    if ui.visuals().dark_mode { &DARK } else { &LIGHT }
}

pub fn install(context: &egui::Context) {
    let themes = [
        (Theme::Dark, &DARK, [0x1b1d21, 0x121316, 0xd4d7dd, 0x7cbcff, 0x27466b, 0x939aa5]),
        (Theme::Light, &LIGHT, [0xfbfbfc, 0xeceef1, 0x23262b, 0x0b5cc4, 0xcfe3fa, 0x5f6670]),
    ];
    for (theme, colours, fills) in themes {
        let [panel, sunken, text, link, selection, weak] = fills.map(rgb);
        context.style_mut_of(theme, |style| {
            style.text_styles.insert(TextStyle::Heading, FontId::proportional(16.0));
            style.text_styles.insert(TextStyle::Small, FontId::proportional(11.0));
            style.text_styles.insert(TextStyle::Monospace, FontId::monospace(12.0));
            style.spacing.item_spacing = egui::vec2(6.0, 4.0);
            style.spacing.scroll = egui::style::ScrollStyle::solid();
            let visuals = &mut style.visuals;
            (visuals.panel_fill, visuals.extreme_bg_color) = (panel, sunken);
            (visuals.hyperlink_color, visuals.selection.bg_fill) = (link, selection);
            (visuals.error_fg_color, visuals.warn_fg_color) = (colours.error, colours.warning);
            visuals.widgets.noninteractive.fg_stroke.color = text;
            visuals.widgets.inactive.fg_stroke.color = text;
            visuals.selection.stroke.color = text;
            visuals.weak_text_color = Some(weak);
        });
    }
}
