//! All that touched one texel in the current frame, or would have.

use std::sync::Arc;

use eframe::egui::{self, Color32, DragValue, RichText, Sense, Ui};
use gputape_inspect::{
    display::numbers,
    index::TexturePart,
    questions::{
        CopySource, DebugShader, ExplainTexel, FragmentId, Number, Reason, ShaderInvocation, Texel,
        TexelExplanation, Touch, TouchKind,
    },
    texel_text::TexelText,
};
use gputape_traces::{
    texel::Decoder,
    vocabulary::{Object, TextureFormat},
};

use crate::{
    command::Command,
    theme::{ROW, colours},
    view::View,
    widgets::{
        LETTER, List, PROSE_LETTER, cell, hint, row_button, sentence, short, stripe, wrapped,
    },
};

const BUTTON_WIDTH: f32 = 58.0;
/// Of the panel's width, at most.
const PIPELINE_SHARE: f32 = 0.16;
/// With less room beside the values, the words go below them.
const LEAST_WORDS_WIDTH: f32 = 260.0;

#[derive(Default)]
pub struct History {
    pub texel: Option<Texel>,
    table: Option<Table>,
    list: List,
}

/// A part of an entry's words. The first has its values too.
struct Row {
    entry: usize,
    is_first: bool,
    words: String,
}

/// An answer, laid out so that nothing is cut off.
struct Table {
    answer: Arc<TexelExplanation>,
    width: f32,
    /// Of the event, the pipeline, the three values and the button.
    columns: [f32; 6],
    /// Where the words start.
    indent: f32,
    rows: Vec<Row>,
}

fn channels(values: &[Number]) -> String {
    short(values.iter().map(|value| value.0))
}

impl Table {
    fn new(view: &View<'_>, answer: Arc<TexelExplanation>, width: f32) -> Self {
        let (text, history) =
            (TexelText { index: view.index, texel: answer.texel }, &answer.history);
        let longest = |of: &dyn Fn(&Touch) -> Option<String>| {
            history.iter().filter_map(of).map(|text| text.len()).max().unwrap_or(0) as f32
        };
        let values = |of: fn(&Touch) -> Option<&Vec<Number>>| {
            ROW + 8.0 + LETTER * longest(&|touch| of(touch).map(|own| channels(own))).max(6.0)
        };
        let pipeline = longest(&|touch| Some(view.short_name(pipeline(view, touch)?)));
        let columns = [
            40.0 + LETTER * longest(&|touch| Some(touch.event.to_string())),
            (LETTER * pipeline).min(width * PIPELINE_SHARE).max(56.0),
            values(|touch| Some(&touch.before)),
            values(|touch| touch.output.as_ref()),
            values(|touch| touch.is_change().then_some(&touch.after)),
            BUTTON_WIDTH,
        ];
        let taken = columns.iter().map(|column| column + 6.0).sum();
        let is_beside = width - taken >= LEAST_WORDS_WIDTH;
        let indent = if is_beside { taken } else { columns[0] + 6.0 };
        let mut rows = Vec::new();
        for (entry, touch) in history.iter().enumerate() {
            let what = text.what(touch);
            let parts = wrapped(&what, ((width - indent - 12.0) / PROSE_LETTER) as usize);
            let parts = (!is_beside).then_some("").into_iter().chain(parts).enumerate();
            rows.extend(parts.map(|(at, part)| Row {
                entry,
                is_first: at == 0,
                words: part.into(),
            }));
        }
        Self { answer, width, columns, indent, rows }
    }

    fn heading(&self, ui: &mut Ui) {
        let titles = ["Event", "Pipeline", "Before", "Output", "After", ""];
        for (width, title) in self.columns.into_iter().zip(titles) {
            cell(ui, width, |ui| _ = ui.strong(title));
        }
        if ui.available_width() >= LEAST_WORDS_WIDTH {
            ui.strong("What happens");
        }
    }

    fn row(&self, ui: &mut Ui, view: &View<'_>, format: TextureFormat, row: &Row) {
        let (texel, touch) = (self.answer.texel, &self.answer.history[row.entry]);
        let what = TexelText { index: view.index, texel }.what(touch);
        let opens = destination(view, touch, texel.at);
        stripe(ui, row.entry as u64);
        let mut is_clicked =
            row_button(ui, &format!("Event {}: {what}", touch.event), touch.event == view.event);
        if row.is_first {
            self.values(ui, view, format, touch);
            cell(ui, BUTTON_WIDTH, |ui| {
                is_clicked |=
                    opens.as_ref().is_some_and(|(name, _)| ui.small_button(*name).clicked());
            });
        } else {
            ui.add_space(self.indent);
        }
        let colour = touch.reason.map_or(ui.visuals().text_color(), |_| colours(ui).warning);
        ui.label(RichText::new(&row.words).color(colour));
        if is_clicked {
            view.send(Command::GoTo(touch.event));
            opens.into_iter().for_each(|(_, command)| view.send(command));
        }
    }

    fn values(&self, ui: &mut Ui, view: &View<'_>, format: TextureFormat, touch: &Touch) {
        let [event, name, before, output, after, _] = self.columns;
        cell(ui, event, |ui| _ = view.event_link(ui, touch.event));
        cell(ui, name, |ui| {
            pipeline(view, touch)
                .map(|own| ui.colored_label(colours(ui).type_name, view.short_name(own)));
        });
        cell(ui, before, |ui| value(ui, format, &touch.before, false));
        let is_shaded = touch.draw.is_some() || touch.kind == TouchKind::Clear;
        cell(ui, output, |ui| {
            touch.output.iter().for_each(|own| value(ui, format, own, is_shaded))
        });
        cell(ui, after, |ui| match touch.is_change() {
            true => value(ui, format, &touch.after, false),
            false => _ = ui.weak("the same"),
        });
    }
}

fn pipeline(view: &View<'_>, touch: &Touch) -> Option<Object> {
    touch.fragment.as_ref().map(|own| own.pipeline).or(view.index.pipeline_of(touch.event))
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
    ui.monospace(short(whole.clone())).on_hover_text(numbers(&whole));
}

/// What a click on an entry opens.
fn destination(view: &View<'_>, touch: &Touch, at: [u32; 2]) -> Option<(&'static str, Command)> {
    let fragment = |id| ShaderInvocation::Fragment(id);
    let invocation = match (&touch.fragment, touch.stores.first(), touch.source) {
        // It has no fragment to step through.
        _ if matches!(
            touch.reason,
            Some(Reason::Culled | Reason::Scissor | Reason::NotCovered)
        ) =>
        {
            return Some(("Mesh", Command::ShowMesh(touch.draw.unwrap_or(0))));
        }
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
            ui.weak("Its last draw reads pictures of its shape. See this texel of");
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
        let width = ui.available_width();
        self.table.take_if(|table| !Arc::ptr_eq(&table.answer, answer) || table.width != width);
        let table = self.table.get_or_insert_with(|| {
            let table = Table::new(view, Arc::clone(answer), width);
            // The last entries say most about what is there.
            self.list.reveal(table.rows.len() as u64 - 1);
            table
        });
        ui.horizontal(|ui| table.heading(ui));
        self.list.show(ui, table.rows.len() as u64, f32::INFINITY, |ui, row| {
            table.row(ui, view, texture.format, &table.rows[row as usize]);
        });
    }
}
