//! A texel's history, with the commands that lead on from it.

use gputape::questions::{
    CopySource, Fragment, FragmentId, FragmentsExplanation, ShaderInvocation, Texel,
    TexelExplanation, Touch, TouchKind,
};
use gputape_inspect::{
    display::{command_line, describe_texture},
    texel_text::{TexelText, values},
};
use gputape_traces::vocabulary::TextureAspect;

use crate::terminal::count;

/// What is needed to word the history of one texel.
pub struct Wording<'a> {
    pub text: TexelText<'a>,
    /// The trace, and how it is replayed.
    pub arguments: &'a [String],
    pub frame: Option<u64>,
}

impl Wording<'_> {
    fn heading(&self) -> String {
        let texture = self.text.index.texture_of(self.text.texel.texture.into());
        let described = texture.map_or(String::new(), |(texture, _)| describe_texture(&texture));
        format!("{} ({described})", self.text.place(self.text.texel))
    }

    fn explain_command(&self, Texel { texture, part, at: [x, y] }: Texel, frame: u64) -> String {
        let mut command = command_line("explain", self.arguments);
        command += &format!(" --pixel {x},{y} --frame {frame} --resource texture:{}", texture.0);
        for (flag, number) in [("mip", part.mip_level), ("layer", part.layer)] {
            command.extend((number > 0).then(|| format!(" --{flag} {number}")));
        }
        command + if part.aspect == TextureAspect::StencilOnly { " --aspect stencil" } else { "" }
    }

    fn debug_command(&self, touch: &Touch, invocation: ShaderInvocation) -> String {
        invocation.command(self.arguments, touch.event, touch.draw.unwrap_or(0))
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
        fragment
            .inspect(|fragment| rows.extend(self.fragment_rows(touch, fragment, is_last_change)));
        for store in &touch.stores {
            let [x, y, z] = store.invocation;
            let value = store.value.as_deref().filter(|_| touch.output.is_none());
            rows.extend(value.map(|value| ("stores", values(value))));
            rows.extend(store.line.as_ref().map(|line| ("at", self.text.line(line))));
            let which = match store.is_fragment {
                true => ShaderInvocation::fragment([x, y]),
                false => ShaderInvocation::Compute([x, y, z]),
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

    fn fragment_rows(
        &self,
        touch: &Touch,
        fragment: &Fragment,
        is_last_change: bool,
    ) -> Vec<(&'static str, String)> {
        let mut rows = vec![("with", self.text.index.objects.name(fragment.pipeline))];
        if is_last_change && !fragment.sampled.is_empty() {
            let names = fragment.sampled.iter().map(|&texture| self.text.texture(texture));
            rows.push(("reads", Vec::from_iter(names).join(", ")));
            let sources = self.text.blit_sources(touch).into_iter();
            rows.extend(
                sources
                    .filter_map(|source| Some(("see", self.explain_command(source, self.frame?)))),
            );
        }
        if TexelText::has_shader(self.text.index, fragment) {
            let [instance, primitive] = [fragment.instance, fragment.primitive].map(Some);
            let id = FragmentId { pixel: self.text.texel.at, instance, primitive, sample: None };
            rows.push(("see", self.debug_command(touch, ShaderInvocation::Fragment(id))));
        }
        rows
    }

    fn entries(&self, history: &[Touch]) -> String {
        let last_change = history.iter().rposition(Touch::decides_value);
        let mut text = String::new();
        for (place, touch) in history.iter().enumerate() {
            let draw = touch.draw.filter(|draw| *draw > 0);
            let draw = draw.map_or(String::new(), |draw| format!(", draw {draw}"));
            text += &format!("\nEvent {}{draw}: {}\n", touch.event, self.text.what(touch));
            for (name, row) in self.rows(touch, Some(place) == last_change) {
                text += &format!("  {name:6}  {row}\n");
            }
        }
        text
    }

    fn earlier(&self, answer: &TexelExplanation) -> String {
        match (self.text.start(answer), answer.written_by) {
            (Some(start), Some(written)) => {
                let command = self.explain_command(self.text.texel, written.frame);
                format!("\n{start} event {}.\n  see     {command}\n", written.event)
            }
            (start, _) => start.map_or(String::new(), |start| format!("\n{start}.\n")),
        }
    }

    pub fn frame(&self, answer: &TexelExplanation) -> String {
        let (earlier, entries) = (self.earlier(answer), self.entries(&answer.history));
        let end = match answer.history.is_empty() {
            true => "Nothing touches it in this frame.".into(),
            false => format!("It ends the frame as {}.", values(&answer.after)),
        };
        let texture = self.text.index.texture_of(self.text.texel.texture.into());
        let curve = match texture.is_some_and(|(texture, _)| texture.format.is_srgb()) {
            true => " It is stored with sRGB's curve, which outputs do not have.",
            false => "",
        };
        format!("In frame {}, {}:\n{earlier}{entries}\n{end}{curve}", answer.frame, self.heading())
    }

    pub fn draw(&self, answer: &FragmentsExplanation) -> String {
        let others =
            Vec::from_iter(answer.also_changed.iter().map(|&texel| self.text.place(texel)));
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
