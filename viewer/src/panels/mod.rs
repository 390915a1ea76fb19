//! One file for each panel.

mod axis;
mod buffer;
mod canvas;
mod compare;
mod debugger;
mod editor;
mod event;
mod events;
mod findings;
mod graph;
mod history;
mod lane_rows;
mod lanes;
mod marks;
mod mesh;
mod overlays;
mod pipeline;
mod profile;
mod replay;
mod resource;
mod resources;
pub mod sanitizer;
mod stages;
mod texture;
mod thumbnails;
mod timeline;
pub mod unseen;
mod validation;

use eframe::egui::Ui;
use gputape_inspect::index::Index;
use gputape_inspect::questions::Texel;
use gputape_traces::vocabulary::Object;

use crate::{panel::Panel, view::View};

/// What each panel remembers of one trace.
#[derive(Default)]
pub struct Panels {
    pub events: events::Events,
    validation: validation::Validation,
    texture: texture::Texture,
    buffer: buffer::Buffer,
    pipeline: pipeline::Pipeline,
    resources: resources::Resources,
    pub findings: findings::Findings,
    replay: replay::Replay,
    event: event::EventPanel,
    resource: resource::Resource,
    timeline: timeline::Timeline,
    graph: graph::GraphPanel,
    pub debugger: debugger::Debugger,
    pub editor: editor::Editor,
    history: history::History,
    profile: profile::ProfilePanel,
    pub compare: compare::Compare,
    pub mesh: mesh::MeshPanel,
}

impl Panels {
    pub fn ui(&mut self, ui: &mut Ui, panel: Panel, view: &View<'_>) {
        match panel {
            Panel::Events => self.events.ui(ui, view),
            Panel::Validation => self.validation.ui(ui, view),
            Panel::Texture => self.texture.ui(ui, view),
            Panel::Buffer => self.buffer.ui(ui, view),
            Panel::Pipeline => self.pipeline.ui(ui, view),
            Panel::Resources => self.resources.ui(ui, view),
            Panel::Findings => self.findings.ui(ui, view),
            Panel::Replay => self.replay.ui(ui, view),
            Panel::Event => self.event.ui(ui, view),
            Panel::Resource => self.resource.ui(ui, view),
            Panel::Graph => self.graph.ui(ui, view),
            Panel::Timeline => self.timeline.ui(ui, view),
            Panel::Debugger => self.debugger.ui(ui, view),
            Panel::Editor => self.editor.ui(ui, view),
            Panel::History => self.history.ui(ui, view),
            Panel::Profile => self.profile.ui(ui, view),
            Panel::Mesh => self.mesh.ui(ui, view),
            Panel::Compare => self.compare.ui(ui, view),
        }
    }

    /// Has the history be that of a texel, and marks it in the picture.
    pub fn pick(&mut self, texel: Texel) {
        self.history.texel = Some(texel);
        self.debugger.pick(texel.at);
        self.texture.pick(texel);
    }

    /// Points the panel that shows such an object's contents at it, and gives that panel.
    pub fn inspect(&mut self, object: Object, index: &Index) -> Option<Panel> {
        match object {
            Object::Buffer(buffer) => {
                self.buffer.pinned = Some(buffer);
                Some(Panel::Buffer)
            }
            Object::ShaderModule(_) => {
                self.pipeline.pinned = Some(object);
                Some(Panel::Pipeline)
            }
            _ => {
                self.texture.pinned = Some(index.part_of(object)?);
                Some(Panel::Texture)
            }
        }
    }
}
