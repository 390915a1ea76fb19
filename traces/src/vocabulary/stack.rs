//! Where in the program's code a call was made.

use std::{
    fmt,
    hash::{Hash, Hasher},
    ops::Deref,
    sync::Arc,
};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{self, SeqAccess, Visitor},
};

use super::*;

/// Longer text in a frame loses its middle.
const MOST_TEXT_BYTES: usize = 1024;

/// Parts of the paths that package managers and content networks keep other people's code in.
const LIBRARY_PATHS: [&str; 9] = [
    "/registry/src/",
    "/git/checkouts/",
    "/site-packages/",
    "/dist-packages/",
    "/lib/python",
    "/node_modules/",
    "://cdn.",
    "://unpkg.com/",
    ".min.js",
];

records! {
    /// One function on a stack, and where in it the call is. What is not known is empty, or 0.
    pub struct StackFrame {
        /// A path or an address, as the program had it.
        file: String = default(),
        /// From 1.
        line: u32 = 0,
        /// From 1.
        column: u32 = 0,
        function: String = default(),
        /// The program or library, for code that has no file.
        module: String = default(),
        /// The bytes from where that was loaded.
        offset: u64 = 0,
    }
}

impl StackFrame {
    /// Whether it seems to be in code that the program's author has not written.
    pub fn is_library(&self) -> bool {
        let file = self.file.replace('\\', "/");
        file.is_empty() || LIBRARY_PATHS.iter().any(|part| file.contains(part))
    }

    /// `file:line:column`, or else `module+0xoffset`.
    pub fn place(&self) -> String {
        let Self { file, module, offset, .. } = self;
        match (self.line, self.column) {
            _ if file.is_empty() => format!("{module}+{offset:#x}"),
            (0, _) => file.clone(),
            (line, 0) => format!("{file}:{line}"),
            (line, column) => format!("{file}:{line}:{column}"),
        }
    }

    fn texts(&self) -> [&str; 3] {
        [&self.file, &self.function, &self.module]
    }
}

impl fmt::Display for StackFrame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.function {
            "" => f.write_str(&self.place()),
            function => write!(f, "{} in {function}", self.place()),
        }
    }
}

/// The frames above a call, the caller's first. A clone shares them.
///
/// However it was made, its text is short, and has no control characters.
#[derive(Clone, Debug, Default)]
pub struct Stack {
    /// Of the frames, for a writer looks each call's stack up.
    hash: u64,
    frames: Arc<[StackFrame]>,
}

fn make_plain(text: &mut String) {
    if text.len() > MOST_TEXT_BYTES {
        let kept = MOST_TEXT_BYTES / 2 - 2;
        let middle = text.floor_char_boundary(kept)..text.ceil_char_boundary(text.len() - kept);
        text.replace_range(middle, "...");
    }
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if text.contains(steers) {
        *text = text.replace(steers, "?");
    }
}

impl Stack {
    /// The most frames that a stack has.
    pub const MOST_FRAMES: usize = 128;

    /// A stack of the first [`Self::MOST_FRAMES`] of these.
    pub fn new(frames: impl IntoIterator<Item = StackFrame>) -> Self {
        let mut hasher = rustc_hash::FxHasher::default();
        let frames = Arc::from_iter(frames.into_iter().take(Self::MOST_FRAMES).map(|mut frame| {
            for text in [&mut frame.file, &mut frame.function, &mut frame.module] {
                make_plain(text);
            }
            (frame.texts(), frame.line, frame.column, frame.offset).hash(&mut hasher);
            frame
        }));
        Self { hash: if frames.is_empty() { 0 } else { hasher.finish() }, frames }
    }

    /// The caller. If that is a library's, also the nearest frame that is not.
    pub fn nearest(&self) -> impl DoubleEndedIterator<Item = &StackFrame> {
        let own = self.iter().position(|frame| !frame.is_library()).filter(|&at| at > 0);
        self.first().into_iter().chain(own.map(|at| &self[at]))
    }

    /// Lines to print: the first `most` frames, and the nearest that is no library's.
    pub fn lines(&self, most: usize) -> Vec<String> {
        let line = |(at, frame)| format!("{} {frame}", if at == 0 { "at" } else { "from" });
        let mut lines = Vec::from_iter(self.iter().take(most).enumerate().map(line));
        let own = self.iter().enumerate().find(|(_, frame)| !frame.is_library());
        if let Some((at, frame)) = own.filter(|(at, _)| *at >= most) {
            lines.push(format!("{}from {frame}", if at > most { "... " } else { "" }));
        }
        lines
    }

    /// About the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        let text_bytes = self.iter().flat_map(StackFrame::texts).map(str::len);
        128 * (self.len() + 1) + text_bytes.sum::<usize>()
    }
}

impl Deref for Stack {
    type Target = [StackFrame];

    fn deref(&self) -> &[StackFrame] {
        &self.frames
    }
}

impl PartialEq for Stack {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.frames, &other.frames) || self.frames == other.frames
    }
}

impl Eq for Stack {}

impl Hash for Stack {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.hash.hash(hasher);
    }
}

plain_fields!(Stack);

impl Serialize for Stack {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for Stack {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_seq(StackVisitor)
    }
}

struct StackVisitor;

impl<'de> Visitor<'de> for StackVisitor {
    type Value = Stack;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of frames")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Stack, A::Error> {
        let mut frames = Vec::new();
        while let Some(frame) = list.next_element()? {
            if frames.len() == Stack::MOST_FRAMES {
                let most = Stack::MOST_FRAMES;
                return Err(de::Error::custom(format_args!(
                    "a stack has at most {most} frames; remove its last ones"
                )));
            }
            frames.push(frame);
        }
        Ok(Stack::new(frames))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(file: &str, line: u32) -> StackFrame {
        StackFrame { file: file.into(), line, ..default() }
    }

    #[test]
    fn text_is_short_and_cannot_steer_a_terminal() {
        let long = format!("start{}end", "é".repeat(5000));
        let stack = Stack::new([frame("a\u{1b}[2J\nb\u{202e}", 1), frame(&long, 2)]);
        assert_eq!(stack[0].file, "a?[2J?b?");
        let cut = &stack[1].file;
        assert!(cut.len() <= MOST_TEXT_BYTES && cut.starts_with("start") && cut.ends_with("end"));
        assert_eq!(Stack::new(stack.to_vec()), stack);
    }

    #[test]
    fn the_programs_own_frame_is_shown_however_deep_a_library_is() {
        let library = "/env/site-packages/engine.py";
        let stack = Stack::new([frame(library, 1), frame(library, 2), frame("app.py", 3)]);
        assert_eq!(stack.lines(1), [&*format!("at {library}:1"), "... from app.py:3"]);
        assert_eq!(stack.lines(2)[2], "from app.py:3");
        assert_eq!(stack.lines(9), stack.lines(2));
        assert_eq!(Vec::from_iter(stack.nearest().map(|frame| frame.line)), [1, 3]);
    }
}
