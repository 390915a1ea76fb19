//! This trace's picture beside another trace's, or another adapter's, and where they differ.

use std::{
    path::PathBuf,
    sync::{Arc, mpsc},
};

use eframe::egui::{self, Rect, TextureHandle, Ui, vec2};
use gputape_inspect::{
    InspectError, Inspector, display,
    index::{Index, State, TexturePart},
    questions::{FirstDifference, FramePicture, Searched, TextureAt, TextureContents},
};
use gputape_replay::AdapterChoice;
use gputape_traces::{Trace, vocabulary::Object};

use super::canvas::Canvas;
use crate::{
    command::Command,
    difference::Difference,
    theme::ROW,
    view::View,
    widgets::{adapter_list, adapter_title, await_trace, hint, sentence},
    worker::{Answer, Failure, Progress},
};

#[derive(Default)]
pub struct Compare {
    /// With none, this trace as it was recorded.
    pub trace: Option<PathBuf>,
    /// With none, the adapter that this trace replays on.
    pub adapter: Option<AdapterChoice>,
    dialog: Option<mpsc::Receiver<Option<PathBuf>>>,
    /// Stands for the two sides that the user has asked to search.
    searched: Option<egui::Id>,
    has_jumped: bool,
    canvas: Canvas,
}

/// Which picture each side shows.
#[derive(Clone, Copy, Debug, Hash)]
enum Moment {
    /// For two runs, whose events do not correspond.
    Frame(u64),
    /// This side's texture and event, and the other side's event.
    Draw { texture: TexturePart, event: u64, other_event: u64 },
}

/// This side, and then the other.
struct Pictures {
    contents: [TextureContents; 2],
    /// Both, and where they differ.
    images: [TextureHandle; 3],
    summary: String,
}

/// The texture that an event draws to, else the one that was drawn last.
fn texture_at(index: &Index, event: u64, state: Option<&State>) -> Option<TexturePart> {
    let written = state.and_then(|state| state.textures(index, 1).pop());
    let written = written.filter(|used| used.is_output).map(|used| used.target);
    written.or_else(|| index.part_of(index.picture_at(event)?.into()))
}

fn read(
    [own, other]: [&Inspector; 2],
    moment: Moment,
    progress: &mut Progress,
) -> Result<[TextureContents; 2], Failure> {
    let on_other = |error: InspectError| Failure::from(error).on("The other side");
    let (texture, event, other_event) = match moment {
        Moment::Draw { texture, event, other_event } => (texture, event, other_event),
        Moment::Frame(frame) => {
            let first = own.ask_with(FramePicture { frame }, progress)?;
            return Ok([
                first,
                other.ask_with(FramePicture { frame }, progress).map_err(on_other)?,
            ]);
        }
    };
    let twin = match own.trace().path() == other.trace().path() {
        true => Some(texture),
        false => {
            let index = other.index(progress)?;
            texture_at(&index, other_event, index.state(other_event).as_ref())
        }
    };
    let twin = twin.ok_or("The other side has drawn nothing by then.")?;
    let at = |TexturePart { texture, part }, event| TextureAt { texture, part, event };
    let first = own.ask_with(at(texture, event), progress)?;
    Ok([first, other.ask_with(at(twin, other_event), progress).map_err(on_other)?])
}

impl Compare {
    pub fn ui(&mut self, ui: &mut Ui, view: &View<'_>) {
        self.choose(ui, view);
        let (own, is_same_file) = (&view.inspector, self.trace.is_none());
        let adapter = self.adapter.clone().unwrap_or_else(|| own.options().adapter.clone());
        if !view.may_replay {
            return hint(ui, "This takes a replay. Choose an adapter at the top right.");
        }
        if is_same_file && adapter == own.options().adapter && own.trace().replacements().is_empty()
        {
            return hint(ui, "Choose another trace or another adapter, or edit a shader.");
        }
        let path = self.trace.clone().unwrap_or_else(|| own.trace().path().to_owned());
        let opened = path.clone();
        let other = view.workers.slow.ask("other", &path, move |_| {
            Ok(Inspector::new(Trace::open(opened).map_err(InspectError::from)?))
        });
        let Some(other) = view.shown(ui, &other.only_fresh()).cloned() else { return };
        let mut options = own.options().clone();
        (options.adapter, options.trust) = (adapter.clone(), options.trust && is_same_file);
        let (other, sides) = (other.with_options(options), view.key(&(&path, &adapter)));
        let question = FirstDifference { trace: path, replacements: Default::default(), adapter };
        let searched = self.search(ui, view, question, sides);
        let Some(moment) = self.moment(view, searched.as_deref()) else {
            return hint(ui, "Nothing has been drawn by this event.");
        };
        let pictures = pictures(ui.ctx(), view, other, moment, sides).only_fresh();
        if let Some(pictures) = view.shown(ui, &pictures) {
            self.show(ui, view, pictures, moment);
        }
    }

    /// A search takes long, so one of other code is not repeated unasked.
    pub fn forget_search(&mut self) {
        self.searched = None;
    }

    fn choose(&mut self, ui: &mut Ui, view: &View<'_>) {
        if let Some(path) = self.dialog.as_ref().and_then(|dialog| dialog.try_recv().ok()) {
            self.trace = path.or(self.trace.take());
        }
        ui.horizontal_wrapped(|ui| {
            ui.label("Compare with");
            if ui.selectable_label(self.trace.is_none(), "This trace, unedited").clicked() {
                self.trace = None;
            }
            let name = self.trace.as_ref().and_then(|path| path.file_name());
            let name = name.map_or("Another trace…".into(), |name| name.to_string_lossy());
            if ui.selectable_label(self.trace.is_some(), name).clicked() {
                self.dialog = Some(await_trace(ui.ctx()));
            }
            ui.label("on");
            let (worker, program) =
                (&view.workers.slow, view.inspector.options().executable.as_deref());
            adapter_list(ui, &mut self.adapter, "The same adapter", worker, program)
                .accessible_name("The other adapter");
        });
    }

    fn search(
        &mut self,
        ui: &mut Ui,
        view: &View<'_>,
        question: FirstDifference,
        sides: egui::Id,
    ) -> Option<Arc<Searched>> {
        if self.searched != Some(sides) {
            if ui.button("Go to the first draw that differs").clicked() {
                (self.searched, self.has_jumped) = (Some(sides), false);
            }
            return None;
        }
        let inspector = view.inspector.clone();
        let search = move |progress: &mut Progress| Ok(inspector.ask_with(question, progress)?);
        let answer = view.workers.gpu.ask("first difference", sides, search).only_fresh();
        let searched = view.shown(ui, &answer)?;
        if let Some(first) = searched.first.as_ref().filter(|_| !self.has_jumped) {
            view.send(Command::GoTo(first.event));
        }
        self.has_jumped = true;
        report(ui, view, searched);
        Some(Arc::clone(searched))
    }

    fn moment(&self, view: &View<'_>, searched: Option<&Searched>) -> Option<Moment> {
        let (index, event) = (view.index, view.event);
        let first = searched.and_then(|searched| searched.first.as_ref());
        let first = first.filter(|first| first.event == event);
        if first.is_none() && self.trace.is_some() {
            return Some(Moment::Frame(index.summary().frame_of(event)));
        }
        let state = view.state();
        let texture = (first.and_then(|first| index.part_of(first.resource)))
            .or_else(|| texture_at(index, event, state.latest().map(|state| &**state)))?;
        let other_event = first.map_or(event, |first| first.other_event);
        Some(Moment::Draw { texture, event, other_event })
    }

    fn show(&mut self, ui: &mut Ui, view: &View<'_>, pictures: &Pictures, moment: Moment) {
        let Pictures { contents, images, summary } = pictures;
        sentence(ui, |ui| {
            view.link(ui, Object::from(contents[0].texture));
            ui.label(match moment {
                Moment::Frame(frame) => format!("at the end of frame {frame}: {summary}"),
                Moment::Draw { event, .. } => format!("after event {event}: {summary}"),
            });
        });
        contents.iter().for_each(|side| view.warn_of(ui, &side.caveats));
        let file =
            self.trace.as_ref().and_then(|path| Some(path.file_name()?.display().to_string()));
        let other = file.or(self.adapter.as_ref().map(adapter_title)).unwrap_or("Unedited".into());
        let values = egui::Panel::bottom("values").resizable(false).exact_size(2.5 * ROW);
        values.frame(egui::Frame::NONE).show(ui, |ui| self.values(ui, contents));
        let whole = ui.available_rect_before_wrap();
        let (width, mut hovered) = (whole.width() / 3.0, None);
        for (column, title) in ["This", &other, "Difference"].into_iter().enumerate() {
            let corner = whole.min + vec2(column as f32 * width, 0.0);
            let rect = Rect::from_min_size(corner, vec2(width, whole.height())).shrink(2.0);
            ui.scope_builder(egui::UiBuilder::new().max_rect(rect), |ui| {
                ui.add(egui::Label::new(egui::RichText::new(title).strong()).truncate());
                let texels = &contents[column % 2].texels;
                let size = vec2(texels.width as f32, texels.height as f32);
                let mut rect = ui.available_rect_before_wrap();
                if self.canvas.zoom.is_none() {
                    // So that it stays under its title.
                    rect.set_height(rect.height().min(rect.width() * size.y / size.x));
                }
                self.canvas.ui(ui, rect, images[column].id(), size);
                hovered = hovered.or(self.canvas.hovered);
            });
        }
        self.canvas.hovered = hovered;
    }

    fn values(&self, ui: &mut Ui, contents: &[TextureContents; 2]) {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        let Some(at @ [x, y]) = self.canvas.hovered.or(self.canvas.picked) else {
            ui.weak(
                "Point at a texel for both values. A difference is red, and yellow where largest.",
            );
            return;
        };
        for (name, side) in ["This ", "Other"].into_iter().zip(contents) {
            let texel = display::texel(&side.texels, at).unwrap_or_default();
            ui.monospace(format!("{name} {x}, {y}: {texel}"));
        }
    }
}

fn pictures(
    context: &egui::Context,
    view: &View<'_>,
    other: Inspector,
    moment: Moment,
    sides: egui::Id,
) -> Answer<Pictures> {
    let (own, context) = (view.inspector.clone(), context.clone());
    let most = context.input(|input| input.max_texture_side);
    view.workers.gpu.ask("side by side", (sides, moment), move |progress| {
        let contents = read([&own, &other], moment, progress)?;
        let Difference { images, summary } =
            Difference::of(contents.each_ref().map(|side| &side.texels), most)?;
        let images = images.map(|image| context.load_texture("side", image, crate::look::FILTERS));
        Ok(Pictures { contents, images, summary })
    })
}

fn report(ui: &mut Ui, view: &View<'_>, searched: &Searched) {
    sentence(ui, |ui| match &searched.first {
        Some(first) => {
            ui.label("They first differ at");
            view.event_link(ui, first.event);
            ui.label("in");
            view.link(ui, first.resource);
            ui.label(first.message.lines().next().unwrap_or_default())
                .on_hover_text(&first.message);
        }
        None => {
            let count = searched.resources_compared;
            ui.label(format!("No draw differs in the resources that were compared: {count}."));
        }
    });
    if let [first, rest @ ..] = &searched.left_out[..] {
        let more =
            if rest.is_empty() { String::new() } else { format!(", and {} more", rest.len()) };
        ui.colored_label(ui.visuals().warn_fg_color, format!("Left out: {first}{more}"))
            .on_hover_text(searched.left_out.join("\n"));
    }
}
