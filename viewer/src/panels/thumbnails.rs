//! The strip of the current event's outputs and inputs.

use eframe::egui::{self, RichText, TextureHandle, TextureOptions, Ui};
use gputape_inspect::{
    InspectError,
    index::{TexturePart, UsedTexture},
    questions::{TextureContents, Thumbnails},
};

use crate::{look::Look, view::View, widgets::scrolling, worker::Answer};

const SIDE: f32 = 64.0;
pub const MOST_THUMBNAILS: usize = 24;

type Image = Result<TextureHandle, String>;

fn image(context: &egui::Context, small: Result<TextureContents, InspectError>) -> Image {
    let (texels, mut look) = (small.map_err(|error| error.to_string())?.texels, Look::default());
    look.range = texels.format.has_depth().then(|| look.fit(&texels)).flatten();
    Ok(context.load_texture("thumbnail", look.image(&texels, usize::MAX)?, TextureOptions::LINEAR))
}

/// Gives the place of the one that was clicked. Unless it `may_ask`, it keeps the last pictures.
pub fn strip(
    ui: &mut Ui,
    view: &View<'_>,
    textures: &[UsedTexture],
    shown: TexturePart,
    may_ask: bool,
) -> Option<usize> {
    let (targets, context) = (textures.iter().map(|used| used.target).collect(), ui.ctx().clone());
    let question = Thumbnails { textures: targets, event: view.event, side: 2 * SIDE as u32 };
    let images: Answer<Vec<Image>> = match may_ask {
        true => view.ask_then("thumbnails", question, move |all| {
            all.into_iter().map(|small| image(&context, small)).collect()
        }),
        false => view.workers.gpu.last("thumbnails"),
    };
    let failed = images.failure().map(|failure| Err(failure.why.clone()));
    let frame = egui::Frame::NONE.inner_margin(egui::Margin { left: 6, ..Default::default() });
    let panel = egui::Panel::right("thumbnails").resizable(false).exact_size(SIDE + 26.0);
    let mut clicked = None;
    panel.frame(frame).show(ui, |ui| {
        scrolling(ui, "Outputs and inputs", |ui| {
            for (at, used) in textures.iter().enumerate() {
                let image = images.latest().and_then(|all| all.get(at)).or(failed.as_ref());
                if thumbnail(ui, view, used, image, used.target == shown) {
                    clicked = Some(at);
                }
            }
        });
    });
    clicked
}

/// Whether it was clicked.
fn thumbnail(
    ui: &mut Ui,
    view: &View<'_>,
    used: &UsedTexture,
    image: Option<&Image>,
    is_shown: bool,
) -> bool {
    let (texture, role) = (used.target.texture, if used.is_output { "Out" } else { "In" });
    let name = view.index.objects.name(texture.into());
    let (rect, response) = ui.allocate_exact_size(egui::Vec2::splat(SIDE), egui::Sense::click());
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::Role::Button, true, format!("{role}: {name}"))
    });
    let fill =
        if is_shown { ui.visuals().selection.bg_fill } else { ui.visuals().extreme_bg_color };
    ui.painter().rect_filled(rect, 3.0, fill);
    if let Some(Ok(image)) = image {
        let size = image.size_vec2() * (SIDE - 6.0) / image.size_vec2().max_elem();
        egui::Image::new((image.id(), size))
            .paint_at(ui, egui::Rect::from_center_size(rect.center(), size));
    }
    let label = view.index.objects.get(texture).map(|life| &*life.label);
    let label = label.filter(|label| !label.is_empty()).unwrap_or(&name);
    ui.add(egui::Label::new(RichText::new(format!("{role}: {label}")).small()).truncate());
    let why = if let Some(Err(why)) = image { why.as_str() } else { "" };
    response.on_hover_text(format!("{name}\n{why}").trim_end()).clicked()
}
