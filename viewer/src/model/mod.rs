//! The panels' data, built apart from their drawing.

pub mod look;
pub mod rows;
pub mod title;
pub mod typed;

use std::ops::Deref;

use gputape_inspect::index::{Index, NodeKind};
use gputape_traces::vocabulary::*;

use crate::Panel;

/// A trace's index, and the lists that would take too long to make while a frame is drawn.
pub struct Model {
    index: Index,
    /// The places of the frames, the submits and the passes among the nodes.
    pub spans: [Vec<usize>; 3],
    /// The places of the buffers and textures among the objects.
    pub resources: Vec<usize>,
}

impl Deref for Model {
    type Target = Index;

    fn deref(&self) -> &Index {
        &self.index
    }
}

impl Model {
    pub fn new(index: Index) -> Self {
        let spans = [NodeKind::Frame, NodeKind::Submit, NodeKind::Pass].map(|kind| {
            (0..index.nodes.len()).filter(|&at| index.nodes[at].kind == kind).collect()
        });
        let all = index.objects.all();
        let resources = (0..all.len()).filter(|&at| all[at].is_resource()).collect();
        Self { index, spans, resources }
    }

    /// A frame's last draw or dispatch, or else its last event.
    pub fn end_of_work(&self, frame: u64) -> u64 {
        let events = self.summary().events_of(frame..frame + 1);
        let last =
            step_in(&self.work, |it| *it, events.end, false).filter(|it| *it >= events.start);
        last.unwrap_or(events.end.saturating_sub(1)).min(self.events().saturating_sub(1))
    }

    /// Where to start: at the first error, or else at the first picture.
    pub fn opening(&self) -> (u64, Panel) {
        let first_frame = self.summary().frame_of(self.work.first().copied().unwrap_or(0));
        let event = self.errors.all.first().map_or(self.end_of_work(first_frame), |it| it.event);
        (event, self.panel_for(event))
    }

    /// The panel that has the most to say at an event.
    pub fn panel_for(&self, event: u64) -> Panel {
        match (self.errors.at(event), self.picture_at(event), self.work.first()) {
            (Some(_), ..) => Panel::Validation,
            (_, Some(_), _) => Panel::Texture,
            (.., Some(&first)) if first <= event => Panel::Buffer,
            _ => Panel::Resources,
        }
    }

    /// The texture that a texture or a view is of, and the part of it that it starts at.
    pub fn texture_of(&self, object: Object) -> Option<(CreateTexture, Subresources)> {
        let (texture, range) = match self.descriptor(object)? {
            Call::CreateView(view) => (self.descriptor(view.texture.into())?, view.range),
            other => (other, Subresources::default()),
        };
        if let Call::CreateTexture(texture) = texture { Some((texture, range)) } else { None }
    }
}

/// The nearest event in a sorted list after this one, or before it.
pub fn step_in<T>(list: &[T], of: impl Fn(&T) -> u64, event: u64, forward: bool) -> Option<u64> {
    match forward {
        true => list.get(list.partition_point(|it| of(it) <= event)),
        false => list[..list.partition_point(|it| of(it) < event)].last(),
    }
    .map(&of)
}

/// `512×512 Rgba8Unorm`, with layers, mips and samples where it has several.
pub fn describe_texture(texture: &CreateTexture) -> String {
    let Extent { width, height, depth_or_array_layers: layers } = texture.size;
    let several = |count: u32, text: String| if count > 1 { text } else { String::new() };
    let (mips, samples) = (texture.mip_level_count, texture.sample_count);
    format!(
        "{width}×{height}{} {}{}{}",
        several(layers, format!("×{layers}")),
        texture.format.name(),
        several(mips, format!(", {mips} mips")),
        several(samples, format!(", {samples} samples")),
    )
}

/// A number as short as it can be and still stand for these bits.
pub fn number(value: f64) -> String {
    let single = value as f32;
    match value.abs() {
        size if value.fract() == 0.0 && size < 1e15 => format!("{value}"),
        size if f64::from(single) == value && !(1e-4..1e15).contains(&size) => {
            format!("{single:e}")
        }
        _ => format!("{single}"),
    }
}

/// Several numbers, with commas.
pub fn numbers(values: &[f64]) -> String {
    Vec::from_iter(values.iter().map(|it| number(*it))).join(", ")
}
