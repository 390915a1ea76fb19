//! All that touched one texel in the current frame, or would have.

use eframe::egui::{self, Color32, DragValue, RichText, Sense, Ui};
use gputape_inspect::{
    display::numbers,
    index::TexturePart,
    questions::{
        CopySource, DebugShader, ExplainTexel, FragmentId, Number, ShaderInvocation, Texel,
        TexelExplanation, Touch, TouchKind,
    },
    texel_text::TexelText,
};
use gputape_traces::{texel::Decoder, vocabulary::TextureFormat};

use crate::{
    command::Command,
    theme::{ROW, colours},
    view::View,
    widgets::{List, cell, hint, row_button, sentence},
};

const EVENT_WIDTH: f32 = 92.0;
const VALUE_WIDTH: f32 = 200.0;
const BUTTON_WIDTH: f32 = 56.0;

#[derive(Default)]
pub struct History {
    pub texel: Option<Texel>,
    list: List,
}

/// To three places, or as it is if that would lose it.
fn short(values: &[Number]) -> String {
    let round = |value: f64| match value.abs() {
        0.001..1e6 => (value * 1000.0).round() / 1000.0,
        _ => value,
    };
    numbers(&Vec::from_iter(values.iter().map(|value| round(value.0))))
}

/// How a screen would show these channels. An output has yet to be given the format's curve.
fn swatch(format: TextureFormat, channels: &[Number], is_output: bool) -> Option<Color32> {
    let decoder = Decoder::of(format).or(Decoder::of(TextureFormat::Depth32Float))?;
    let mut values = [0.0, 0.0, 0.0, 1.0];
    values.iter_mut().zip(channels).for_each(|(value, channel)| *value = channel.0);
    let [r, g, b, _] = match is_output && format.is_srgb() {
        true => Decoder::of(TextureFormat::Rgba32Float)?.show(values),
        false => decoder.show(values),
    };
    values.iter().all(|value| !value.is_nan()).then_some(Color32::from_rgb(r, g, b))
}

fn value(ui: &mut Ui, format: TextureFormat, channels: &[Number], is_output: bool) {
    let (rect, _) = ui.allocate_exact_size(egui::Vec2::splat(ROW - 5.0), Sense::hover());
    let fill = swatch(format, channels, is_output).unwrap_or(Color32::TRANSPARENT);
    let stroke = (1.0, ui.visuals().weak_text_color());
    ui.painter().rect(rect, 2.0, fill, stroke, egui::StrokeKind::Inside);
    let whole = Vec::from_iter(channels.iter().map(|channel| channel.0));
    ui.monospace(short(channels)).on_hover_text(numbers(&whole));
}

/// What a click on an entry opens.
fn destination(view: &View<'_>, touch: &Touch, at: [u32; 2]) -> Option<(&'static str, Command)> {
    let fragment = |id| ShaderInvocation::Fragment(id);
    let invocation = match (&touch.fragment, touch.stores.first(), touch.source) {
        (Some(own), ..) if TexelText::has_shader(view.index, own) => {
            let (instance, primitive) = (Some(own.instance), Some(own.primitive));
            fragment(FragmentId { pixel: at, instance, primitive, sample: None })
        }
        (_, Some(store), _) if store.is_fragment => {
            let [x, y, _] = store.invocation;
            fragment(FragmentId { pixel: [x, y], ..FragmentId::default() })
        }
        (_, Some(store), _) => ShaderInvocation::Compute(store.invocation),
        (.., Some(CopySource::Texel(from))) => return Some(("Source", Command::History(from))),
        _ => return None,
    };
    Some((
        "Debug",
        Command::Debug(DebugShader::new(touch.event, touch.draw.unwrap_or(0), invocation)),
    ))
}

fn row(ui: &mut Ui, view: &View<'_>, text: &TexelText<'_>, format: TextureFormat, touch: &Touch) {
    let (what, opens) = (text.what(touch), destination(view, touch, text.texel.at));
    let mut is_clicked =
        row_button(ui, &format!("Event {}: {what}", touch.event), touch.event == view.event);
    cell(ui, EVENT_WIDTH, |ui| _ = view.event_link(ui, touch.event));
    let width = value_width(ui);
    cell(ui, width, |ui| value(ui, format, &touch.before, false));
    let is_shaded = touch.draw.is_some() || touch.kind == TouchKind::Clear;
    cell(ui, width, |ui| {
        touch.output.iter().for_each(|output| value(ui, format, output, is_shaded))
    });
    cell(ui, width, |ui| match touch.is_change() {
        true => value(ui, format, &touch.after, false),
        false => _ = ui.weak("the same"),
    });
    cell(ui, BUTTON_WIDTH, |ui| {
        is_clicked |= opens.as_ref().is_some_and(|(name, _)| ui.small_button(*name).clicked());
    });
    let colour = touch.reason.map_or(ui.visuals().text_color(), |_| colours(ui).warning);
    ui.label(RichText::new(what).color(colour));
    if let Some(fragment) = touch.fragment.as_ref().filter(|_| ui.available_width() > EVENT_WIDTH) {
        view.link(ui, fragment.pipeline);
    }
    if is_clicked {
        view.send(Command::GoTo(touch.event));
        opens.into_iter().for_each(|(_, command)| view.send(command));
    }
}

/// In a narrow panel, the values leave half of it to the words.
fn value_width(ui: &Ui) -> f32 {
    VALUE_WIDTH.min(ui.max_rect().width() / 6.5)
}

/// What the frame starts from, what a blit reads, and what could not be looked into.
fn notes(ui: &mut Ui, view: &View<'_>, text: &TexelText<'_>, answer: &TexelExplanation) {
    if let Some(start) = text.start(answer) {
        sentence(ui, |ui| {
            ui.label(start);
            answer.written_by.inspect(|written| _ = view.event_link(ui, written.event));
        });
    }
    let last_change = answer.history.iter().rfind(|touch| touch.decides_value());
    let sources = last_change.map(|touch| text.blit_sources(touch)).unwrap_or_default();
    if !sources.is_empty() {
        sentence(ui, |ui| {
            ui.weak("Its last draw reads pictures of its size. See this texel of");
            for source in sources {
                if ui.link(view.index.objects.name(source.texture.into())).clicked() {
                    view.send(Command::History(source));
                }
            }
        });
    }
    for gap in &answer.unchecked {
        ui.colored_label(ui.visuals().warn_fg_color, format!("Unchecked: {gap}"));
    }
}

impl History {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        let Some(texel) = &mut self.texel else {
            return hint(ui, "Click a texel in the Texture panel.");
        };
        let Some((texture, _)) = view.index.texture_of(texel.texture.into()) else { return };
        let (size, frame) =
            (texture.mip_size(texel.part.mip_level), view.index.summary().frame_of(view.event));
        let before = *texel;
        ui.horizontal(|ui| {
            ui.strong("Texel");
            let axes = texel.at.iter_mut().zip([("Column", size.width), ("Row", size.height)]);
            for (value, (name, side)) in axes {
                ui.add(DragValue::new(value).range(0..=side - 1).update_while_editing(false))
                    .accessible_name(name);
            }
            ui.label("of");
            view.link(ui, texel.texture.into());
            ui.label(format!("in frame {frame}"));
        });
        if *texel != before {
            view.send(Command::History(*texel));
        }
        let target = Some(TexturePart { texture: texel.texture, part: texel.part });
        let answer = view
            .ask("history", ExplainTexel { target, at: texel.at, frame: Some(frame) })
            .only_fresh();
        let Some(answer) = view.shown(ui, &answer) else { return };
        let text = TexelText { index: view.index, texel: answer.texel };
        view.warn_of(ui, &answer.caveats);
        notes(ui, view, &text, answer);
        if answer.history.is_empty() {
            ui.weak("Nothing touches it in this frame.");
            return;
        }
        self.list.show(ui, answer.history.len() as u64 + 1, f32::INFINITY, |ui, place| match place
            .checked_sub(1)
        {
            Some(place) => row(ui, view, &text, texture.format, &answer.history[place as usize]),
            None => {
                let width = value_width(ui);
                let widths = [EVENT_WIDTH, width, width, width, BUTTON_WIDTH, width];
                for (width, title) in widths.into_iter().zip([
                    "Event",
                    "Before",
                    "Output",
                    "After",
                    "",
                    "What happens",
                ]) {
                    cell(ui, width, |ui| _ = ui.strong(title));
                }
            }
        });
    }
}
