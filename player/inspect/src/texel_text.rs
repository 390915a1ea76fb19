//! A texel's history in words, the same wherever it is shown.

use gputape_replay::Part;
use gputape_traces::vocabulary::{
    Call, ColorWrites, Extent, TextureAspect, TextureId, TextureUsage,
};

use crate::{
    index::Index,
    questions::{
        CopySource, FailedTest, Fragment, Number, Reason, ShaderLine, Texel, TexelExplanation,
        Touch, TouchKind,
    },
};

/// Words the history of one texel.
pub struct TexelText<'a> {
    /// For the names of objects.
    pub index: &'a Index,
    /// The texel that the history is of.
    pub texel: Texel,
}

/// Channels, with commas.
pub fn values(channels: &[Number]) -> String {
    Vec::from_iter(channels.iter().map(Number::to_string)).join(", ")
}

fn failed(what: &str, test: &FailedTest) -> String {
    let stored = match &test.stored[..] {
        [] => "what is stored".into(),
        [first, rest @ ..] if rest.iter().all(|other| other == first) => {
            format!("the stored {first}")
        }
        samples => format!("the samples' {}", values(samples)),
    };
    let mask = test.read_mask.filter(|mask| *mask != 0xff);
    let mask = mask.map_or(String::new(), |mask| format!(", under the read mask {mask:#04x}"));
    let origin = test.occluder.map_or(String::new(), |occluder| {
        let blends = if occluder.is_blended { ", which blends and yet writes depth" } else { "" };
        format!(", from event {}{blends}", occluder.event)
    });
    let FailedTest { value, compare, .. } = test;
    format!("its {what} {value} is compared by {compare:?} with {stored}{mask}{origin}")
}

/// Where a texel's centre is in another size, if that has the same shape but for rounding.
fn resized([x, y]: [u32; 2], from: Extent, to: Extent) -> Option<[u32; 2]> {
    let [width, height, new_width, new_height] =
        [from.width, from.height, to.width, to.height].map(u64::from);
    let longest = width.max(height).max(new_width).max(new_height);
    let is_alike = from.depth_or_array_layers == to.depth_or_array_layers
        && (width * new_height).abs_diff(new_width * height) < longest
        && new_width > 1;
    let scaled = |at: u32, old: u64, new: u64| ((2 * u64::from(at) + 1) * new).checked_div(2 * old);
    let at = [scaled(x, width, new_width)? as u32, scaled(y, height, new_height)? as u32];
    (is_alike || from == to).then_some(at)
}

impl TexelText<'_> {
    /// Its number and its label.
    pub fn texture(&self, texture: TextureId) -> String {
        self.index.objects.name(texture.into())
    }

    /// `texel 3, 4 of texture 2 "sky", mip level 1`
    pub fn place(&self, Texel { texture, part, at: [x, y] }: Texel) -> String {
        let mut text = format!("texel {x}, {y} of {}", self.texture(texture));
        let numbered = [("mip level", part.mip_level), ("layer", part.layer)];
        let numbered = numbered.into_iter().filter(|(_, number)| *number > 0);
        for (what, number) in numbered.chain(part.sample.map(|sample| ("sample", sample))) {
            text += &format!(", {what} {number}");
        }
        text + if part.aspect == TextureAspect::StencilOnly { ", stencil" } else { "" }
    }

    /// With its shader and its text.
    pub fn line(
        &self,
        ShaderLine { shader, line, text, condition, generated_from, .. }: &ShaderLine,
    ) -> String {
        let generated =
            generated_from.iter().map(|from| format!(", as WGSL generated from {from}"));
        let text = condition.as_ref().map_or(text.clone(), |own| format!("{own} {{ {text} }}"));
        format!(
            "line {line} of {}{}: {text}",
            self.index.objects.name(*shader),
            String::from_iter(generated)
        )
    }

    fn fate(&self, touch: &Touch, fragment: &Fragment) -> String {
        let test = |what| fragment.test.as_ref().map_or(String::new(), |test| failed(what, test));
        match touch.reason {
            None if fragment.is_blended => "is blended in".into(),
            None => "is written".into(),
            Some(Reason::Culled) if fragment.is_front == Some(true) => {
                "is culled, as a front face".into()
            }
            Some(Reason::Culled) => "is culled, as a back face".into(),
            Some(Reason::NotCovered) => "has no sample that the pipeline's sample mask has".into(),
            Some(Reason::Scissor) => {
                format!("is outside the scissor of event {}", fragment.scissor_event.unwrap_or(0))
            }
            Some(Reason::Discard) => match &fragment.discard {
                Some(line) => format!("is discarded at {}", self.line(line)),
                None => "is left no sample by its sample_mask, or by alpha to coverage".into(),
            },
            Some(Reason::Stencil) => format!("fails the stencil test: {}", test("reference")),
            Some(Reason::Depth) => format!("fails the depth test: {}", test("depth")),
            Some(Reason::WriteMask) => match (fragment.write_mask, &touch.output) {
                (Some(0), _) => "passes, but the write mask is empty".into(),
                (Some(mask), Some(_)) => {
                    format!("passes, but the write mask is only {}", ColorWrites(mask.into()))
                }
                _ => "passes, but does not write to this attachment".into(),
            },
            Some(_) if fragment.is_blended => "passes, and blending leaves what was there".into(),
            Some(_) => "passes, and writes what was there".into(),
        }
    }

    fn fragment(&self, touch: &Touch, fragment: &Fragment) -> String {
        let instance = Some(fragment.instance).filter(|instance| *instance > 0);
        let instance =
            instance.map_or(String::new(), |instance| format!(" of instance {instance}"));
        format!("primitive {}{instance} {}", fragment.primitive, self.fate(touch, fragment))
    }

    fn source(&self, source: Option<CopySource>) -> String {
        match source {
            Some(CopySource::Texel(texel)) => self.place(texel),
            Some(CopySource::Buffer { buffer, offset }) => {
                format!("byte {offset} of {}", self.index.objects.name(buffer.into()))
            }
            _ => String::new(),
        }
    }

    /// What an entry does, in one clause.
    pub fn what(&self, touch: &Touch) -> String {
        let other = Some(touch.texture).filter(|texture| *texture != self.texel.texture);
        let texture = other.map_or("it".into(), |texture| self.texture(texture));
        match (touch.kind, &touch.fragment) {
            (_, Some(fragment)) => self.fragment(touch, fragment),
            (TouchKind::Clear, _) => format!("clears {texture}"),
            (TouchKind::Load, _) => format!("a pass loads {texture}, as it was left before"),
            (TouchKind::DontCare, _) => format!("a pass starts with {texture} undefined"),
            (TouchKind::Upload, _) => "uploads it".into(),
            (TouchKind::Copy, _) => format!("copies from {}", self.source(touch.source)),
            (TouchKind::Resolve, _) => format!("resolves {}", self.source(touch.source)),
            (TouchKind::StoreDiscard, _) => {
                format!("a pass ends, and its store op discards {texture}")
            }
            (TouchKind::Store, _) => match touch.store_count {
                Some(1) | None => "a shader stores to it".into(),
                Some(stores) => format!("a shader stores to it {stores} times, in no known order"),
            },
            (TouchKind::Draw, _) => "a draw, whose fragments are not told apart".into(),
            _ => "it has changed by now, though nothing was seen to reach it".into(),
        }
    }

    /// What the frame starts from, unless it replaces that. The event that wrote it is to follow.
    pub fn start(&self, answer: &TexelExplanation) -> Option<String> {
        let builds_on_it = answer.history.first().is_none_or(|first| {
            matches!(first.kind, TouchKind::Fragment | TouchKind::Draw | TouchKind::Store)
        });
        let since = match answer.written_by.map(|written| (written.kind, written.frame)) {
            Some((Some(TouchKind::StoreDiscard), frame)) => {
                format!("for frame {frame} discards it at")
            }
            Some((Some(_), frame)) => format!("as frame {frame} wrote it at"),
            Some((None, frame)) => format!("and nothing has written it since frame {frame},"),
            None if builds_on_it => "for nothing has written it".into(),
            None => return None,
        };
        Some(format!("It starts the frame as {}, {since}", values(&answer.before)))
    }

    /// The texel at the same place in each texture that a fragment may read, that is drawn to and
    /// has the same shape, as the source of a blit or of a resize has.
    pub fn blit_sources(&self, touch: &Touch) -> Vec<Texel> {
        let descriptor = |texture: TextureId| Some(self.index.texture_of(texture.into())?.0);
        let drawn = TextureUsage::RENDER_ATTACHMENT | TextureUsage::STORAGE_BINDING;
        let Some(own) = descriptor(self.texel.texture) else { return Vec::new() };
        let size = own.mip_size(self.texel.part.mip_level);
        let sampled = touch.fragment.iter().flat_map(|fragment| &fragment.sampled);
        let sampled = sampled.filter_map(|&texture| descriptor(texture));
        // A depth of another size is a shadow map.
        let alike = sampled.filter(|from| {
            from.usage.intersects(drawn) && (from.size == size || !from.format.has_depth())
        });
        alike
            .filter_map(|from| {
                let at = resized(self.texel.at, size, from.size)?;
                Some(Texel { texture: from.id, part: Part::default(), at })
            })
            .collect()
    }

    /// Whether a fragment's pipeline has a fragment stage, to step through.
    pub fn has_shader(index: &Index, fragment: &Fragment) -> bool {
        let pipeline = index.descriptor(fragment.pipeline);
        matches!(pipeline, Some(Call::CreateRenderPipeline(call)) if call.fragment.is_some())
    }
}
