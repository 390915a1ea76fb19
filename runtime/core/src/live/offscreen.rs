//! Ends the frames of a program that draws each picture in several submits, and reads it back.
//!
//! With no `EndFrame`, a reader takes each submit of a pass for a frame. That rule must stay, or old
//! traces would be numbered anew, so the recorder writes the `EndFrame` that such a program lacks.
//! The first picture that is read back decides whether it is such a program.

use gputape_traces::vocabulary::{
    BeginRenderPass, BufferId, Call, Destroy, Field, LoadOp, Object, Release, TextureId,
    TextureViewId, Unmap,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// After so many submits of passes with no picture, each is a frame again.
const MOST_SUBMITS: u32 = 256;
/// A program that has bound so many textures before its first picture is given up on.
const MOST_BOUND: usize = 1 << 14;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Undecided,
    ByPicture,
    Off,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Target {
    texture: TextureId,
    mip_level: u32,
    layer: u32,
}

struct PictureCopy {
    texture: TextureId,
    buffer: BufferId,
}

/// What an encoder or a command buffer does.
#[derive(Default)]
struct Encoded {
    has_pass: bool,
    drawn: Vec<TextureId>,
    cleared: Vec<Target>,
    copies: Vec<PictureCopy>,
}

/// What has been submitted since the last picture.
#[derive(Default)]
struct Frame {
    submits: u32,
    /// Each texture, with the number of the first submit that drew to it.
    drawn: FxHashMap<TextureId, u32>,
    cleared: FxHashSet<Target>,
    /// The buffer that holds the picture, and whether the program has read it.
    picture: Option<(BufferId, bool)>,
}

#[derive(Default)]
pub(super) struct Offscreen {
    mode: Mode,
    views: FxHashMap<TextureViewId, Target>,
    bound: FxHashSet<TextureId>,
    encoded: FxHashMap<Object, Encoded>,
    frame: Frame,
    /// It has ended a frame, and nothing has been submitted since.
    has_just_ended: bool,
}

impl Offscreen {
    pub(super) fn is_off(&self) -> bool {
        self.mode == Mode::Off
    }

    /// Leaves frames to the program. Says whether the one that it is ending has been ended already.
    pub(super) fn stop(&mut self) -> bool {
        std::mem::replace(self, Self { mode: Mode::Off, ..Self::default() }).has_just_ended
    }

    /// Takes a call that has run, and says whether a frame ends with it.
    pub(super) fn follow(&mut self, call: &Call) -> bool {
        match call {
            _ if self.is_off() => {}
            Call::CreateView(view) => {
                let (mip_level, layer) = (view.range.base_mip_level, view.range.base_array_layer);
                self.views.insert(view.id, Target { texture: view.texture, mip_level, layer });
            }
            Call::CreateBindGroup(_) if self.mode == Mode::Undecided => self.bind(call),
            Call::BeginRenderPass(pass) => self.begin(pass),
            Call::BeginComputePass(pass) => self.of(pass.encoder).has_pass = true,
            // One texel is what a program picks, and no picture.
            Call::CopyTextureToBuffer(copy) if copy.size.width > 1 || copy.size.height > 1 => {
                let (texture, buffer) = (copy.source.texture, copy.destination);
                self.of(copy.encoder).copies.push(PictureCopy { texture, buffer });
            }
            Call::Finish(finish) => {
                let encoded = self.encoded.remove(&finish.encoder.into());
                self.encoded.extend(encoded.map(|encoded| (finish.id.into(), encoded)));
            }
            Call::Submit(submit) => {
                let buffers = submit.command_buffers.iter();
                let all = buffers.filter_map(|&id| self.encoded.remove(&id.into())).collect();
                return self.submit(all);
            }
            Call::ReadMapped(read) if self.frame.picture == Some((read.buffer, false)) => {
                self.frame.picture = Some((read.buffer, true));
            }
            Call::Unmap(Unmap { buffer })
            | Call::Destroy(Destroy { object: Object::Buffer(buffer) })
            | Call::Release(Release { object: Object::Buffer(buffer) }) => {
                return self.frame.picture == Some((*buffer, true)) && self.end_picture();
            }
            Call::Release(Release { object: Object::TextureView(view) }) => {
                self.views.remove(view);
            }
            Call::Release(release) => drop(self.encoded.remove(&release.object)),
            _ => {}
        }
        false
    }

    fn of(&mut self, encoder: impl Into<Object>) -> &mut Encoded {
        self.encoded.entry(encoder.into()).or_default()
    }

    fn bind(&mut self, group: &Call) {
        group.objects(&mut |object| {
            if let Object::TextureView(view) = object {
                self.bound.extend(self.views.get(&view).map(|target| target.texture));
            }
        });
        if self.bound.len() > MOST_BOUND {
            self.stop();
        }
    }

    fn begin(&mut self, pass: &BeginRenderPass) {
        let encoded = self.encoded.entry(pass.encoder.into()).or_default();
        encoded.has_pass = true;
        for attachment in pass.color_attachments.iter().flatten() {
            let views = [attachment.view].into_iter().chain(attachment.resolve_target);
            for target in views.filter_map(|view| self.views.get(&view)) {
                encoded.drawn.push(target.texture);
                encoded.cleared.extend((attachment.load_op != LoadOp::Load).then_some(*target));
            }
        }
    }

    fn submit(&mut self, all: Vec<Encoded>) -> bool {
        let (frame, has_pass) = (&mut self.frame, all.iter().any(|encoded| encoded.has_pass));
        frame.submits = frame.submits.saturating_add(has_pass.into());
        let is_overdue = frame.submits > MOST_SUBMITS;
        if self.mode == Mode::Undecided {
            // A target that is cleared again held a picture of its own, which was not read.
            let cleared = all.iter().flat_map(|encoded| &encoded.cleared);
            if is_overdue || cleared.clone().any(|target| frame.cleared.contains(target)) {
                self.stop();
                return false;
            }
            frame.cleared.extend(cleared);
        }
        if is_overdue && has_pass {
            frame.drawn.clear();
        }
        for encoded in all {
            for texture in encoded.drawn {
                frame.drawn.entry(texture).or_insert(frame.submits);
            }
            let copy = encoded.copies.iter().rfind(|copy| frame.drawn.contains_key(&copy.texture));
            frame.picture = copy.map(|copy| (copy.buffer, false)).or(frame.picture);
        }
        self.has_just_ended = is_overdue && has_pass && frame.picture.is_none();
        self.has_just_ended
    }

    fn end_picture(&mut self) -> bool {
        let Frame { submits, drawn, .. } = std::mem::take(&mut self.frame);
        let is_stage = |(texture, submit)| submit < submits && self.bound.contains(&texture);
        if self.mode == Mode::Undecided && !drawn.into_iter().any(is_stage) {
            self.stop();
            return false;
        }
        (self.mode, self.has_just_ended) = (Mode::ByPicture, true);
        true
    }
}
