//! Marks to lay over a texture.

use gputape_replay::{Error, Observer, Texels};
use gputape_traces::{
    Event,
    texel::{Decoder, Number},
    vocabulary::Call,
};
use serde::{Deserialize, Serialize};

use super::contents::{Caveats, TextureAt};
use crate::{
    child::gpu::{Gpu, GpuQuestion},
    encodings,
    error::InspectError,
    explain::{
        draw::{Located, Marker, Tested, locate},
        pixel::{answer::Texel, reach::attachments},
    },
    index::{Index, TexturePart},
    inspector::{Inspector, Question},
};

/// What an overlay shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum OverlayKind {
    /// Where the draw has fragments that pass, and where it has only those that are lost.
    Draw,
    /// The edges of its primitives.
    Wireframe,
    /// Where its fragments pass the depth test, and where they fail.
    DepthTest,
    /// The same for the stencil test.
    StencilTest,
    /// How many primitives of the pass, up to the draw, cover each texel, whatever the tests say.
    Overdraw,
    /// Where the texture is not finite, or not from 0 to 1.
    OutOfRange,
}

/// A mark for each texel of a texture, at an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Overlay {
    /// What the marks tell.
    pub kind: OverlayKind,
    /// For all but `OutOfRange`, a draw. An `ExecuteBundles` or a multi-draw stands for all of its.
    pub event: u64,
    /// For all but `OutOfRange`, a texture that it draws or resolves to.
    pub target: TexturePart,
}

/// What one mark of an overlay stands for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LegendEntry {
    /// In a few words.
    pub name: String,
    /// How many texels have it.
    pub texels: u64,
    /// The first of them, in reading order.
    pub first: Option<[u32; 2]>,
}

/// The answer to [`Overlay`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OverlayMarks {
    /// The width and the height in texels.
    pub size: [u32; 2],
    /// Row by row: 0 for none, else a place in `legend`, counted from 1.
    #[serde(with = "encodings::bytes")]
    pub marks: Vec<u8>,
    /// A texel that two would fit has the later one.
    pub legend: Vec<LegendEntry>,
    /// Whether the program had the same.
    pub caveats: Caveats,
}

/// The question, with the target's size.
#[derive(Serialize, Deserialize)]
pub(super) struct MarkDraws {
    kind: OverlayKind,
    event: u64,
    size: [u32; 2],
}

impl OverlayKind {
    fn legend(self) -> &'static [&'static str] {
        match self {
            Self::Draw => &["Covered, but lost", "Drawn"],
            Self::Wireframe => &["Culled edges", "Edges"],
            Self::DepthTest => &["Fails the depth test", "Passes it"],
            Self::StencilTest => &["Fails the stencil test", "Passes it"],
            Self::Overdraw => &["Once", "Twice", "3 or 4 times", "5 to 8", "9 to 16", "More"],
            Self::OutOfRange => &["Above 1", "Below 0", "Infinite", "NaN"],
        }
    }

    fn answer(self, size: [u32; 2], marks: Vec<u8>, caveats: Caveats) -> OverlayMarks {
        let entry = |name: &&str| LegendEntry { name: (*name).into(), texels: 0, first: None };
        let mut legend = Vec::from_iter(self.legend().iter().map(entry));
        for (place, &mark) in (0_u32..).zip(&marks).filter(|(_, mark)| **mark > 0) {
            let entry = &mut legend[usize::from(mark) - 1];
            entry.texels += 1;
            entry.first.get_or_insert([place % size[0], place / size[0]]);
        }
        OverlayMarks { size, marks, legend, caveats }
    }
}

fn out_of_range(texels: &Texels) -> Result<Vec<u8>, String> {
    let decoder = Decoder::of(texels.format);
    let Some(decoder) = decoder.filter(|own| !matches!(own.number, Number::Uint | Number::Sint))
    else {
        return Err(format!("{} has no range of 0 to 1", texels.format.name()));
    };
    let mark = |value: f64| match value {
        _ if value.is_nan() => 4,
        _ if value.is_infinite() => 3,
        _ if value < 0.0 => 2,
        _ => u8::from(value > 1.0),
    };
    let worst = |texel| decoder.values(texel).into_iter().map(mark).max().unwrap_or(0);
    Ok(texels.bytes.chunks_exact(decoder.bytes()).map(worst).collect())
}

impl Overlay {
    /// That of the target, if the event draws to it.
    fn size(&self, index: &Index) -> Result<[u32; 2], String> {
        let Self { event, target: TexturePart { texture, part }, .. } = *self;
        let begun = index.pass_begun(event).and_then(|begun| index.event(begun));
        let is_draw =
            matches!(index.event(event), Some(Event::Command(_, command)) if command.is_draw());
        let Some(Call::BeginRenderPass(pass)) =
            begun.as_ref().and_then(Event::call).filter(|_| is_draw)
        else {
            return Err(format!("event {event} is no draw of a render pass"));
        };
        let is_meant = |texel: &Texel| {
            (texel.texture, texel.part.mip_level, texel.part.layer)
                == (texture, part.mip_level, part.layer)
        };
        let is_drawn = (attachments(index, pass, [0, 0]).iter()).any(|attachment| {
            is_meant(&attachment.texel) || attachment.resolved.iter().any(is_meant)
        });
        let size = index.texture_of(texture.into()).map(|(own, _)| own.mip_size(part.mip_level));
        match size.filter(|_| is_drawn) {
            _ if pass.multiview_mask != 0 => {
                Err(format!("event {event} draws several views at once"))
            }
            Some(size) => Ok([size.width, size.height]),
            None => Err(format!("event {event} does not draw to this texture")),
        }
    }
}

impl Question for Overlay {
    type Answer = OverlayMarks;

    fn answer(
        self,
        inspector: &Inspector,
        observer: &mut dyn Observer,
    ) -> Result<OverlayMarks, InspectError> {
        let Self { kind, event, target: TexturePart { texture, part } } = self;
        if kind != OverlayKind::OutOfRange {
            let size = self.size(&*inspector.index(observer)?).map_err(InspectError::Request)?;
            return inspector.ask_child(&MarkDraws { kind, event, size }, observer);
        }
        let contents = inspector.ask_with(TextureAt { texture, part, event }, observer)?;
        let marks = out_of_range(&contents.texels).map_err(InspectError::Request)?;
        Ok(kind.answer([contents.texels.width, contents.texels.height], marks, contents.caveats))
    }
}

impl MarkDraws {
    fn marks(&self, mut marker: Marker<'_, '_>) -> Result<Vec<u8>, Error> {
        // 1, 2, up to 4, and so on.
        let band = |count: f64| (count.log2().ceil() + 1.0).clamp(0.0, 6.0) as u8;
        match self.kind {
            OverlayKind::Wireframe => marker.wireframe(self.size),
            OverlayKind::DepthTest => marker.tested(self.size, Tested::Depth),
            OverlayKind::StencilTest => marker.tested(self.size, Tested::Stencil),
            OverlayKind::Overdraw => {
                marker.positions.start = 0;
                Ok(marker.coverage(self.size, true)?.into_iter().map(band).collect())
            }
            _ => marker.tested(self.size, Tested::Everything),
        }
    }
}

impl GpuQuestion for MarkDraws {
    type Output = OverlayMarks;

    fn run(self, gpu: &mut Gpu, observer: &mut dyn Observer) -> Result<OverlayMarks, InspectError> {
        let Located { routed, event, .. } = locate(&*gpu.trace()?, self.event, 0, observer)?;
        let mut isolated = gpu.seeker()?.isolate(&routed, observer)?;
        let caveats = Caveats::of_report(isolated.errors())?;
        let end = isolated.works().partition_point(|work| work.event <= event);
        let positions = isolated.find(event, 0)?..end;
        observer.reached(event);
        let marks = self.marks(Marker { isolated: &mut isolated, routed: &routed, positions });
        let marks = marks.map_err(|why| caveats.explain(why))?;
        Ok(self.kind.answer(self.size, marks, caveats))
    }
}
