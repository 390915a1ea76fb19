//! A texture just after the current event, and the event's other inputs and outputs.

use std::{
    path::PathBuf,
    sync::{Arc, mpsc},
};

use eframe::egui::{self, Align, DragValue, Layout, TextureHandle, Ui, vec2};
use gputape_inspect::{
    display::{self, describe_texture},
    index::TexturePart,
    questions::{OverlayKind, Texel, TextureAt, TextureContents},
};
use gputape_replay::Picture;
use gputape_traces::vocabulary::{AlphaMode, CreateTexture, TextureAspect};

use super::{
    canvas::Canvas,
    overlays::{self, Painted},
    thumbnails::{self, MOST_THUMBNAILS},
};
use crate::{
    command::Command,
    look::{FILTERS, Look, for_file},
    theme::ROW,
    view::{View, working},
    widgets::{await_dialog, hint},
    worker::{Answer, Progress},
};

/// Texels, and where they came from.
struct Read {
    contents: TextureContents,
    /// Stands for the question and the adapter.
    origin: egui::Id,
}

/// The picture, and the range that it was made with.
struct Image {
    handle: TextureHandle,
    range: Option<[f64; 2]>,
}

/// A picture that waits for the user to name its file.
struct Saving {
    dialog: mpsc::Receiver<Option<PathBuf>>,
    read: Arc<Read>,
}

/// What decides how a texture is shown at first.
#[derive(Clone, Copy, PartialEq)]
struct Kind {
    /// Depths and stencil values lie too close together to be told apart.
    needs_fit: bool,
    alpha_mode: Option<AlphaMode>,
}

#[derive(Default)]
pub struct Texture {
    pub pinned: Option<TexturePart>,
    look: Look,
    fits_range: bool,
    /// That of the texture that was shown last.
    kind: Option<Kind>,
    canvas: Canvas,
    /// The texture that was shown last.
    shown: Option<TexturePart>,
    /// The texel whose history was asked for last.
    picked: Option<Texel>,
    overlay: Option<OverlayKind>,
    saving: Option<Saving>,
    saved: Option<String>,
}

impl Texture {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let state = view.state();
        let used = state.latest().map(|state| state.textures(view.index, MOST_THUMBNAILS));
        let used = used.unwrap_or_default();
        let last_drawn = view
            .index
            .picture_at(view.event)
            .and_then(|texture| view.index.part_of(texture.into()));
        let Some(mut target) =
            self.pinned.or(used.first().map(|first| first.target)).or(last_drawn)
        else {
            return hint(
                ui,
                "Nothing has been drawn yet. Go to a draw, or click a texture's name.",
            );
        };
        let Some((descriptor, _)) = view.index.texture_of(target.texture.into()) else { return };
        // An engine makes other calls while it encodes. The picture must not go back at each.
        let is_unrelated = self.pinned.is_none() && used.is_empty();
        let waiting = view.index.unsubmitted_work(view.event).filter(|_| is_unrelated);
        self.choose_part(ui, view, &mut target, &descriptor, waiting);
        self.shown = Some(target);
        let event = waiting.unwrap_or(view.event);
        let question = TextureAt { texture: target.texture, part: target.part, event };
        let origin = view.key(&question);
        // Until the state is known, the textures are those of the event before.
        let read = match self.pinned.is_some() || state.pending.is_none() {
            true => view.ask_then("texture", question, move |contents| Read { contents, origin }),
            false => view.workers.gpu.last("texture"),
        };
        read.latest().inspect(|read| self.suit(view, &read.contents));
        let image = read.latest().map(|read| self.image(ui.ctx(), view, read));
        self.choose_look(ui, read.fresh(), image.as_ref().and_then(|image| image.latest()?.range));
        // What has just ended one process would end the next.
        let may_ask =
            state.pending.is_none() && read.failure().is_none_or(|failure| !failure.can_retry);
        // It is as wide as the panel, and is filled once the pointer's texel is known.
        let below = egui::Panel::bottom("texel").resizable(false).exact_size(2.0 * ROW - 4.0);
        let below = below.frame(egui::Frame::NONE).show(ui, |ui| ui.max_rect());
        if used.len() > usize::from(self.pinned.is_none())
            && let Some(at) = thumbnails::strip(ui, view, &used, target, may_ask)
        {
            self.pinned = Some(used[at].target).filter(|_| at > 0);
        }
        let Some(shown) = view.shown(ui, &read) else { return };
        view.warn_of(ui, &shown.contents.caveats);
        let overlay = self.overlay(ui, view, target, may_ask);
        let (width, height) = (shown.contents.texels.width, shown.contents.texels.height);
        let picked = self
            .picked
            .filter(|texel| (texel.texture, texel.part) == (target.texture, target.part));
        self.canvas.picked = picked.map(|texel| texel.at);
        let mut wanted = overlay.as_ref().and_then(|overlay| overlay.legend(ui));
        if let Some(image) = image.as_ref().and_then(|image| view.shown(ui, image)) {
            self.canvas.overlay = overlay.as_ref().map(|overlay| overlay.image.id());
            let (rect, size) = (ui.available_rect_before_wrap(), vec2(width as f32, height as f32));
            wanted = wanted.or(self.canvas.ui(ui, rect.shrink(2.0), image.handle.id(), size));
        }
        let builder = egui::UiBuilder::new().max_rect(below.inner);
        let mut below = ui.new_child(builder.layout(Layout::left_to_right(Align::Center)));
        if below.small_button("Texel history").clicked() {
            wanted = self.canvas.picked.or(Some([width / 2, height / 2]));
        }
        self.status(&mut below, shown, read.pending.as_ref(), overlay.as_deref());
        if let Some(at) = wanted {
            view.send(Command::History(Texel { texture: target.texture, part: target.part, at }));
        }
    }

    /// Marks a texel. One of another texture than is shown brings that up.
    pub fn pick(&mut self, texel: Texel) {
        let target = Some(TexturePart { texture: texel.texture, part: texel.part });
        self.pinned = if self.shown == target { self.pinned } else { target };
        self.picked = Some(texel);
    }

    /// The overlay that is chosen. If it is not there, this shows why.
    fn overlay(
        &self,
        ui: &mut Ui,
        view: &View<'_>,
        target: TexturePart,
        may_ask: bool,
    ) -> Option<Arc<Painted>> {
        let answer = overlays::ask(ui, view, self.overlay.filter(|_| may_ask)?, target);
        view.shown(ui, &answer).cloned()
    }

    /// Fits the range of depths, and treats alpha as the screen did. The user's own choices last for
    /// as long as the textures are of one kind.
    fn suit(&mut self, view: &View<'_>, contents: &TextureContents) {
        let (format, alpha_mode) =
            (contents.texels.format, view.index.alpha_mode(contents.texture));
        let kind = Kind { needs_fit: format.has_depth() || format.has_stencil(), alpha_mode };
        if self.kind.replace(kind) != Some(kind) {
            let is_premultiplied = alpha_mode == Some(AlphaMode::PreMultiplied);
            let blends = is_premultiplied || alpha_mode == Some(AlphaMode::PostMultiplied);
            self.look =
                Look { channels: [true, true, true, blends], range: None, is_premultiplied };
            self.fits_range = kind.needs_fit;
        }
    }

    fn image(&self, context: &egui::Context, view: &View<'_>, read: &Arc<Read>) -> Answer<Image> {
        let (context, theirs, mut look, fits) =
            (context.clone(), Arc::clone(read), self.look, self.fits_range);
        let most = context.input(|input| input.max_texture_side);
        let key = (read.origin, look.channels, look.range.map(|it| it.map(f64::to_bits)), fits);
        view.workers.quick.ask("image", key, move |_| {
            look.range = if fits { look.fit(&theirs.contents.texels) } else { look.range };
            let image = look.image(&theirs.contents.texels, most)?;
            let handle = context.load_texture("texture", image, FILTERS);
            Ok(Image { handle, range: look.range })
        })
    }

    fn choose_part(
        &mut self,
        ui: &mut Ui,
        view: &View<'_>,
        target: &mut TexturePart,
        of: &CreateTexture,
        waiting: Option<u64>,
    ) {
        let (before, part) = (*target, &mut target.part);
        ui.horizontal_wrapped(|ui| {
            view.link(ui, of.id.into());
            ui.weak(describe_texture(of));
            waiting.map(|event| ui.weak(format!("as event {event} will leave it")));
            let layers = of.mip_size(part.mip_level).depth_or_array_layers;
            for (name, value, count) in [
                ("Mip", &mut part.mip_level, of.mip_level_count),
                ("Layer", &mut part.layer, layers),
            ] {
                if count > 1 {
                    ui.add(
                        DragValue::new(value)
                            .range(0..=count - 1)
                            .speed(0.1)
                            .prefix(format!("{name} ")),
                    )
                    .accessible_name(name);
                }
            }
            part.layer = part.layer.min(layers.saturating_sub(1));
            if of.sample_count > 1 {
                let name = |sample: Option<u32>| {
                    sample.map_or("All samples".into(), |it| format!("Sample {it}"))
                };
                ui.menu_button(name(part.sample), |ui| {
                    for sample in [None].into_iter().chain((0..of.sample_count.min(16)).map(Some)) {
                        ui.selectable_value(&mut part.sample, sample, name(sample));
                    }
                });
            }
            let mut stencil = part.aspect == TextureAspect::StencilOnly;
            if of.format.has_depth()
                && of.format.has_stencil()
                && ui.checkbox(&mut stencil, "Stencil").changed()
            {
                part.aspect =
                    if stencil { TextureAspect::StencilOnly } else { TextureAspect::DepthOnly };
            }
            self.pinned.take_if(|_| ui.button("Follow the event").clicked());
        });
        if *target != before {
            self.pinned = Some(*target);
        }
    }

    fn choose_look(&mut self, ui: &mut Ui, read: Option<&Arc<Read>>, used_range: Option<[f64; 2]>) {
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            for (on, name) in self.look.channels.iter_mut().zip(["R", "G", "B", "A"]) {
                ui.toggle_value(on, name);
            }
            ui.separator();
            let mut range =
                used_range.filter(|_| self.fits_range).or(self.look.range).unwrap_or([0.0, 1.0]);
            let (label, speed) = (ui.label("Range"), (range[1] - range[0]).abs().max(1e-6) / 200.0);
            let edited = range.each_mut().map(|end| {
                ui.add(DragValue::new(end).speed(speed).max_decimals(5))
                    .labelled_by(label.id)
                    .changed()
            });
            if edited.contains(&true) {
                (self.look.range, self.fits_range) = (Some(range), false);
            }
            let fit = ui.toggle_value(&mut self.fits_range, "Auto-fit");
            self.look.range.take_if(|_| fit.changed());
            ui.separator();
            ui.selectable_value(&mut self.canvas.zoom, None, "Fit");
            ui.selectable_value(&mut self.canvas.zoom, Some(1.0 / ui.pixels_per_point()), "1:1");
            ui.weak(format!("{:.0}%", self.canvas.scale * ui.pixels_per_point() * 100.0));
            ui.separator();
            overlays::menu(ui, &mut self.overlay);
            let save = ui.add_enabled(read.is_some(), egui::Button::new("Save…"));
            if let Some(read) = read.filter(|_| save.on_hover_text("As a PNG").clicked()) {
                let dialog = rfd::AsyncFileDialog::new().set_file_name("texture.png").save_file();
                self.saving =
                    Some(Saving { dialog: await_dialog(ui.ctx(), dialog), read: Arc::clone(read) });
            }
        });
        if let Some(Saving { dialog, read }) = &self.saving
            && let Ok(Some(path)) = dialog.try_recv()
        {
            let look = Look { range: used_range, ..self.look };
            let saved = look.image(&read.contents.texels, usize::MAX).and_then(|image| {
                let rgba = image.pixels.iter().flat_map(|&colour| for_file(colour)).collect();
                Picture::new(read.contents.texels.width, read.contents.texels.height, rgba)
                    .save(&path)
                    .map_err(|it| it.to_string())
            });
            let path = path.display();
            self.saved = Some(saved.map_or_else(
                |why| format!("Cannot write {path}: {why}"),
                |()| format!("Saved {path}"),
            ));
        }
    }

    fn status(
        &mut self,
        ui: &mut Ui,
        read: &Read,
        pending: Option<&Progress>,
        overlay: Option<&Painted>,
    ) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Wrap);
        pending.inspect(|progress| working(ui, progress));
        self.saved.take_if(|_| self.canvas.hovered.is_some());
        let at = self.canvas.hovered.or(self.canvas.picked);
        match (
            &self.saved,
            at.and_then(|at| Some((at, display::texel(&read.contents.texels, at)?))),
        ) {
            (Some(saved), _) => ui.label(saved),
            (_, Some((at @ [x, y], texel))) => {
                overlay
                    .and_then(|overlay| overlay.name_at(at))
                    .inspect(|name| _ = ui.strong(*name));
                ui.monospace(format!("Texel {x}, {y}: {texel}"))
            }
            _ => ui.weak("Point at a texel for its value. Click it for all that touched it."),
        };
    }
}
