//! A texel's history in words.

use std::path::Path;

use gputape::{
    TextureId,
    questions::{
        CopySource, EarlierWrite, FailedTest, Fragment, FragmentsExplanation, Number, Reason,
        ShaderLine, Texel, TexelExplanation, Touch, TouchKind,
    },
};
use gputape_inspect::{display::describe_texture, index::Index};
use gputape_traces::vocabulary::{Call, ColorWrites, TextureAspect, TextureUsage};

use crate::terminal::{count, quoted};

/// What is needed to word the history of one texel.
pub struct Wording<'a> {
    pub index: &'a Index,
    pub trace: &'a Path,
    pub texel: Texel,
    pub frame: Option<u64>,
}

fn values(channels: &[Number]) -> String {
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
    format!("its {what} {} is compared by {:?} with {stored}{mask}", test.value, test.compare)
}

impl Wording<'_> {
    fn texture(&self, texture: TextureId) -> String {
        self.index.objects.name(texture.into())
    }

    /// `texel 3, 4 of texture 2 "sky", mip level 1`
    fn place(&self, Texel { texture, part, at: [x, y] }: Texel) -> String {
        let mut text = format!("texel {x}, {y} of {}", self.texture(texture));
        let numbered = [("mip level", part.mip_level), ("layer", part.layer)];
        let numbered = numbered.into_iter().filter(|(_, number)| *number > 0);
        for (what, number) in numbered.chain(part.sample.map(|sample| ("sample", sample))) {
            text += &format!(", {what} {number}");
        }
        text + if part.aspect == TextureAspect::StencilOnly { ", stencil" } else { "" }
    }

    fn heading(&self) -> String {
        let texture = self.index.texture_of(self.texel.texture.into());
        let described = texture.map_or(String::new(), |(texture, _)| describe_texture(&texture));
        format!("{} ({described})", self.place(self.texel))
    }

    fn command(&self, verb: &str) -> String {
        format!("gputape {verb} {}", quoted(self.trace))
    }

    fn explain_command(&self, Texel { texture, part, at: [x, y] }: Texel, frame: u64) -> String {
        let mut command = self.command("explain");
        command += &format!(" --pixel {x},{y} --frame {frame} --resource texture:{}", texture.0);
        for (flag, number) in [("mip", part.mip_level), ("layer", part.layer)] {
            command.extend((number > 0).then(|| format!(" --{flag} {number}")));
        }
        command + if part.aspect == TextureAspect::StencilOnly { " --aspect stencil" } else { "" }
    }

    /// For the same texel of a texture that is drawn to and is as large, as a blit's source is.
    fn blit_command(&self, texture: TextureId) -> Option<String> {
        let [(from, _), (to, _)] = [
            self.index.texture_of(texture.into())?,
            self.index.texture_of(self.texel.texture.into())?,
        ];
        let drawn = TextureUsage::RENDER_ATTACHMENT | TextureUsage::STORAGE_BINDING;
        let texel = Texel { texture, part: Default::default(), at: self.texel.at };
        let is_alike = from.size == to.size && from.usage.intersects(drawn);
        Some(self.explain_command(texel, self.frame.filter(|_| is_alike)?))
    }

    fn debug_command(&self, touch: &Touch, invocation: String) -> String {
        let draw = touch.draw.filter(|draw| *draw > 0);
        let draw = draw.map_or(String::new(), |draw| format!(" --draw {draw}"));
        format!("{} --event {}{draw} {invocation}", self.command("debug"), touch.event)
    }

    fn line(&self, ShaderLine { shader, line, text, generated_from, .. }: &ShaderLine) -> String {
        let generated =
            generated_from.iter().map(|from| format!(", as WGSL generated from {from}"));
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
        let pipeline = self.index.objects.name(fragment.pipeline);
        format!(
            "primitive {}{instance}, with {pipeline}, {}",
            fragment.primitive,
            self.fate(touch, fragment)
        )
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

    fn what(&self, touch: &Touch) -> String {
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

    /// What stands under an entry: each row's name, and its text.
    fn rows(&self, touch: &Touch, is_last_change: bool) -> Vec<(&'static str, String)> {
        let mut rows = Vec::from_iter(touch.is_change().then(|| ("before", values(&touch.before))));
        let is_shaded = touch.fragment.is_some() || touch.kind == TouchKind::Store;
        let output = touch.output.as_ref().filter(|output| is_shaded || **output != touch.after);
        rows.extend(output.map(|output| ("output", values(output))));
        let fragment = touch.fragment.as_ref();
        let second = fragment.and_then(|fragment| fragment.second_output.as_ref());
        rows.extend(second.map(|second| ("second", values(second))));
        for output in fragment.iter().flat_map(|fragment| &fragment.sample_outputs) {
            rows.push(("sample", output.as_deref().map_or("none".into(), values)));
        }
        rows.push((if touch.is_change() { "after" } else { "stays" }, values(&touch.after)));
        if let Some(Fragment { sampled, instance, primitive, .. }) = fragment {
            let names = Vec::from_iter(sampled.iter().map(|&texture| self.texture(texture)));
            rows.extend((is_last_change && !names.is_empty()).then(|| ("reads", names.join(", "))));
            let read = sampled.iter().filter(|_| is_last_change);
            rows.extend(read.filter_map(|&texture| Some(("see", self.blit_command(texture)?))));
            let [x, y] = self.texel.at;
            let which = format!("--pixel {x},{y} --instance {instance} --primitive {primitive}");
            rows.extend(
                self.has_fragment_stage(touch).then(|| ("see", self.debug_command(touch, which))),
            );
        }
        for store in &touch.stores {
            let [x, y, z] = store.invocation;
            let value = store.value.as_deref().filter(|_| touch.output.is_none());
            rows.extend(value.map(|value| ("stores", values(value))));
            rows.extend(store.line.as_ref().map(|line| ("at", self.line(line))));
            let which = match store.is_fragment {
                true => format!("--pixel {x},{y}"),
                false => format!("--invocation {x},{y},{z}"),
            };
            rows.push(("see", self.debug_command(touch, which)));
        }
        if let (TouchKind::Copy, Some(CopySource::Texel(from)), Some(frame)) =
            (touch.kind, touch.source, self.frame)
        {
            rows.push(("see", self.explain_command(from, frame)));
        }
        rows
    }

    fn has_fragment_stage(&self, touch: &Touch) -> bool {
        let pipeline =
            touch.fragment.as_ref().and_then(|fragment| self.index.descriptor(fragment.pipeline));
        matches!(pipeline, Some(Call::CreateRenderPipeline(pipeline)) if pipeline.fragment.is_some())
    }

    fn entries(&self, history: &[Touch]) -> String {
        let last_change = history.iter().rposition(Touch::is_change);
        let mut text = String::new();
        for (place, touch) in history.iter().enumerate() {
            let draw = touch.draw.filter(|draw| *draw > 0);
            let draw = draw.map_or(String::new(), |draw| format!(", draw {draw}"));
            text += &format!("\nEvent {}{draw}: {}\n", touch.event, self.what(touch));
            for (name, row) in self.rows(touch, Some(place) == last_change) {
                text += &format!("  {name:6}  {row}\n");
            }
        }
        text
    }

    fn earlier(&self, answer: &TexelExplanation) -> String {
        let is_replaced = answer.history.first().is_some_and(|first| {
            !matches!(first.kind, TouchKind::Fragment | TouchKind::Draw | TouchKind::Store)
        });
        let before = values(&answer.before);
        match answer.written_by {
            Some(EarlierWrite { event, frame, kind, .. }) => format!(
                "\nIt starts the frame as {before}, {} event {event} of frame {frame}.\n  see     {}\n",
                match kind {
                    Some(TouchKind::StoreDiscard) => "for it is discarded at",
                    Some(_) => "from",
                    None => "and nothing has written it since",
                },
                self.explain_command(self.texel, frame)
            ),
            None if is_replaced => String::new(),
            None => format!("\nIt starts the frame as {before}, for nothing has written it.\n"),
        }
    }

    pub fn frame(&self, answer: &TexelExplanation) -> String {
        let (earlier, entries) = (self.earlier(answer), self.entries(&answer.history));
        let end = match answer.history.is_empty() {
            true => "Nothing touches it in this frame.".into(),
            false => format!("It ends the frame as {}.", values(&answer.after)),
        };
        let texture = self.index.texture_of(self.texel.texture.into());
        let curve = match texture.is_some_and(|(texture, _)| texture.format.is_srgb()) {
            true => " It is stored with sRGB's curve, which outputs do not have.",
            false => "",
        };
        format!("In frame {}, {}:\n{earlier}{entries}\n{end}{curve}", answer.frame, self.heading())
    }

    pub fn draw(&self, answer: &FragmentsExplanation) -> String {
        let others = Vec::from_iter(answer.also_changed.iter().map(|&texel| self.place(texel)));
        let passed = answer.fragments.map_or(String::new(), |passed| {
            format!(
                " Of {} there, {passed} passed every test.",
                count(answer.history.len() as u64, "fragment")
            )
        });
        let end = match answer.reason {
            Some(reason) if answer.history.is_empty() => {
                format!("It has no fragment there: {reason}.")
            }
            Some(reason) => format!("It changes nothing there: {reason}.{passed}"),
            None if others.is_empty() => format!("It changes the texel.{passed}"),
            None if answer.history.iter().any(Touch::is_change) => {
                format!("It changes the texel, and {}.{passed}", others.join("; "))
            }
            None => format!("It changes only {}.{passed}", others.join("; ")),
        };
        format!(
            "Event {}, at {}:\n{}\n{end}",
            answer.event,
            self.heading(),
            self.entries(&answer.history)
        )
    }
}
