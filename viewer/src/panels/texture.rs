//! A texture just after the current event, and the event's other inputs and outputs.

use std::{
    path::PathBuf,
    sync::{Arc, mpsc},
};

use eframe::egui::{self, DragValue, RichText, TextureHandle, TextureOptions, Ui, vec2};
use gputape_inspect::texel_history;
use gputape_replay::{Part, Picture, Texels};
use gputape_traces::vocabulary::*;

use super::canvas::Canvas;
use crate::{
    model::{
        Model, describe_texture,
        look::{self, Look},
        numbers,
    },
    view::{Command, View},
    widgets::{List, await_dialog, hint, row_button},
    worker::Answer,
};

const THUMBNAIL: f32 = 64.0;
const MOST_THUMBNAILS: usize = 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Target {
    texture: TextureId,
    part: Part,
}

impl Target {
    /// What a texture or a view starts at.
    pub fn of(object: Object, model: &Model) -> Option<Self> {
        let (texture, range) = model.texture_of(object)?;
        let (mip_level, layer, aspect) =
            (range.base_mip_level, range.base_array_layer, range.aspect);
        Some(Self {
            texture: texture.id,
            part: Part { mip_level, layer, aspect, ..Part::default() },
        })
    }
}

/// Texels, and where they came from.
struct Read {
    texels: Texels,
    is_unsubmitted: bool,
    /// Stands for the event, the adapter and the target.
    origin: egui::Id,
}

#[derive(Default)]
pub struct Texture {
    pub pinned: Option<Target>,
    look: Look,
    fits_range: bool,
    canvas: Canvas,
    history: List,
    saving: Option<(mpsc::Receiver<Option<PathBuf>>, Arc<Read>)>,
    saved: Option<String>,
}

/// The event's outputs, the picture among them first, and then its inputs.
fn of_event(view: &View<'_>) -> Vec<(Target, bool)> {
    let (state, mut found) = (view.state(), Vec::<(Target, bool)>::new());
    let (mut outputs, inputs): (Vec<_>, Vec<_>) =
        state.latest().iter().flat_map(|it| &it.uses).partition(|used| used.access.writes());
    outputs.reverse();
    for used in outputs.into_iter().chain(inputs) {
        let target = Target::of(used.target.object, view.index);
        let new = target
            .filter(|new| found.len() < MOST_THUMBNAILS && found.iter().all(|it| it.0 != *new));
        found.extend(new.map(|target| (target, used.access.writes())));
    }
    found
}

impl Texture {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let targets = of_event(view);
        let last_drawn =
            view.index.picture_at(view.event).and_then(|it| Target::of(it.into(), view.index));
        let Some(mut target) = self.pinned.or(targets.first().map(|it| it.0)).or(last_drawn) else {
            return hint(
                ui,
                "Nothing has been drawn yet. Go to a draw, or click a texture's name.",
            );
        };
        let Some((descriptor, _)) = view.index.texture_of(target.texture.into()) else { return };
        self.choose_part(ui, view, &mut target, &descriptor);
        let origin = egui::Id::unique((target, view.event, view.replay.map(|it| &it.adapter)));
        let read = view.ask_paused("texture", target, move |paused| {
            let texels = paused.read_texture(target.texture, target.part)?;
            Ok(Read { texels, is_unsubmitted: paused.is_unsubmitted(), origin })
        });
        let image = read.latest().map(|read| self.image(ui.ctx(), view, read));
        self.choose_look(ui, read.fresh(), image.as_ref().and_then(|it| it.latest()?.1));
        if targets.len() > 1 || self.pinned.is_some() && !targets.is_empty() {
            let strip =
                egui::Panel::right("thumbnails").resizable(false).exact_size(THUMBNAIL + 26.0);
            strip
                .frame(
                    egui::Frame::NONE.inner_margin(egui::Margin { left: 6, ..Default::default() }),
                )
                .show(ui, |ui| {
                    egui::ScrollArea::vertical().show(ui, |ui| {
                        for (at, &(other, is_output)) in targets.iter().enumerate() {
                            if thumbnail(ui, view, at, other, is_output, other == target) {
                                self.pinned = Some(other).filter(|_| at > 0);
                            }
                        }
                    });
                });
        }
        let Some(shown) = view.shown(ui, &read) else { return };
        let lines = if self.canvas.picked.is_some() { 6.8 } else { 1.3 };
        egui::Panel::bottom("texel")
            .resizable(false)
            .exact_size(lines * crate::theme::ROW)
            .frame(egui::Frame::NONE)
            .show(ui, |ui| {
                self.status(ui, shown, read.pending.is_some());
                self.changes(ui, view, target);
            });
        if let Some(image) = image.as_ref().and_then(|image| view.shown(ui, image)) {
            let size = vec2(shown.texels.width as f32, shown.texels.height as f32);
            self.canvas.ui(ui, ui.available_rect_before_wrap().shrink(2.0), image.0.id(), size);
        }
    }

    /// The picture, and the range that it was made with.
    fn image(
        &self,
        context: &egui::Context,
        view: &View<'_>,
        read: &Arc<Read>,
    ) -> Answer<(TextureHandle, Option<[f64; 2]>)> {
        let (context, theirs, mut look, fits) =
            (context.clone(), Arc::clone(read), self.look, self.fits_range);
        let most = context.input(|input| input.max_texture_side);
        let key = (read.origin, look.channels, look.range.map(|it| it.map(f64::to_bits)), fits);
        view.workers.quick.ask("image", key, move |_| {
            look.range = if fits { look.fit(&theirs.texels) } else { look.range };
            let options = TextureOptions {
                magnification: egui::TextureFilter::Nearest,
                ..TextureOptions::LINEAR
            };
            Ok((
                context.load_texture("texture", look.image(&theirs.texels, most)?, options),
                look.range,
            ))
        })
    }

    fn choose_part(
        &mut self,
        ui: &mut Ui,
        view: &View<'_>,
        target: &mut Target,
        of: &CreateTexture,
    ) {
        let (before, part) = (*target, &mut target.part);
        ui.horizontal_wrapped(|ui| {
            view.link(ui, of.id.into());
            ui.weak(describe_texture(of));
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
            if let (true, Some(read)) =
                (ui.add_enabled(read.is_some(), egui::Button::new("Save as PNG…")).clicked(), read)
            {
                let dialog = rfd::AsyncFileDialog::new().set_file_name("texture.png").save_file();
                self.saving = Some((await_dialog(ui.ctx(), dialog), Arc::clone(read)));
            }
        });
        if let Some((path, read)) =
            self.saving.as_ref().and_then(|it| Some((it.0.try_recv().ok()??, &it.1)))
        {
            let look = Look { range: used_range, ..self.look };
            let saved = look.image(&read.texels, usize::MAX).and_then(|image| {
                let rgba = image.pixels.iter().flat_map(|it| it.to_srgba_unmultiplied()).collect();
                Picture::new(read.texels.width, read.texels.height, rgba)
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

    fn status(&mut self, ui: &mut Ui, read: &Read, is_stale: bool) {
        ui.horizontal(|ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
            is_stale.then(|| ui.spinner());
            if read.is_unsubmitted {
                ui.colored_label(ui.visuals().warn_fg_color, "This command was never submitted.");
            }
            self.saved.take_if(|_| self.canvas.hovered.is_some());
            let at = self.canvas.hovered.or(self.canvas.picked);
            match (&self.saved, at.and_then(|at| Some((at, look::texel(&read.texels, at)?)))) {
                (Some(saved), _) => ui.label(saved),
                (_, Some(([x, y], texel))) => ui.monospace(format!("Texel {x}, {y}: {texel}")),
                _ => ui.weak(
                    "Point at a texel for its value. Click it for the draws that changed it.",
                ),
            }
        });
    }

    fn changes(&mut self, ui: &mut Ui, view: &View<'_>, target: Target) {
        let Some(at @ [x, y]) = self.canvas.picked else { return };
        let frame = view.index.frame_around(view.event);
        ui.horizontal(|ui| {
            ui.strong(format!("What changed texel {x}, {y} in this frame"));
            self.canvas.picked.take_if(|_| ui.small_button("Close").clicked());
        });
        let mut answer =
            view.ask_gpu("history", (target, at, frame.clone()), move |index, options, task| {
                let uses =
                    index.objects.get(target.texture).into_iter().flat_map(|life| &life.uses);
                let runs = Vec::from_iter(
                    uses.filter(|it| it.access.writes() && frame.contains(&it.first)),
                );
                let writes = |event| runs.iter().any(|it| (it.first..=it.last).contains(&event));
                let texel = (target.texture, target.part, at);
                texel_history(
                    &index.trace,
                    options,
                    texel,
                    frame.clone(),
                    &writes,
                    &mut task.progress,
                )
                .map_err(|it| it.to_string())
            });
        answer.value.take_if(|_| answer.pending.is_some());
        let Some(changes) = view.shown(ui, &answer) else { return };
        if changes.is_empty() {
            ui.weak("Nothing did.");
        }
        self.history.show(ui, changes.len() as u64, 4.0, |ui, row| {
            let change = &changes[row as usize];
            if row_button(
                ui,
                &format!("Change at event {}", change.event),
                change.event == view.event,
            ) {
                view.send(Command::GoTo(change.event));
            }
            ui.label(RichText::new(change.event.to_string()).monospace().weak());
            ui.label(view.index.event(change.event).map_or("", |it| it.name()));
            ui.monospace(numbers(&change.values));
        });
    }
}

/// Whether it was clicked.
fn thumbnail(
    ui: &mut Ui,
    view: &View<'_>,
    at: usize,
    target: Target,
    is_output: bool,
    is_shown: bool,
) -> bool {
    let context = ui.ctx().clone();
    let small = view.ask_paused(("thumbnail", at), target, move |paused| {
        let (texels, mut look) =
            (paused.read_texture(target.texture, target.part)?, Look::default());
        look.range = texels.format.has_depth().then(|| look.fit(&texels)).flatten();
        let image =
            look.image(&texels, 2 * THUMBNAIL as usize).map_err(gputape_replay::Error::Request)?;
        Ok(context.load_texture("thumbnail", image, TextureOptions::LINEAR))
    });
    let (role, name) =
        (if is_output { "Out" } else { "In" }, view.index.objects.name(target.texture.into()));
    let (rect, response) = ui.allocate_exact_size(egui::Vec2::splat(THUMBNAIL), egui::Sense::CLICK);
    response.widget_info(|| {
        egui::WidgetInfo::labeled(egui::Role::Button, true, format!("{role}: {name}"))
    });
    let fill =
        if is_shown { ui.visuals().selection.bg_fill } else { ui.visuals().extreme_bg_color };
    ui.painter().rect_filled(rect, 3.0, fill);
    if let Some(texture) = small.latest() {
        let size = texture.size_vec2() * (THUMBNAIL - 6.0) / texture.size_vec2().max_elem();
        egui::Image::new((texture.id(), size))
            .paint_at(ui, egui::Rect::from_center_size(rect.center(), size));
    }
    let label = view
        .index
        .objects
        .get(target.texture)
        .map(|it| it.label.to_string())
        .filter(|it| !it.is_empty());
    ui.add(
        egui::Label::new(
            RichText::new(format!("{role}: {}", label.as_ref().unwrap_or(&name))).small(),
        )
        .truncate(),
    );
    let why = small.value.and_then(Result::err).unwrap_or_default();
    response.on_hover_text(format!("{name}\n{why}").trim_end()).clicked()
}
