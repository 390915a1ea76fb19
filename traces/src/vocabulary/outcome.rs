//! What a call led to. An outcome is not an event: it belongs to one.

use super::*;

enums! {
    /// How serious a shader diagnostic is.
    Severity { Error, Warning, Info }
}

family! {
    /// Something that a call led to. It follows the call: `back` counts the events between
    /// them, which only another thread can put there.
    pub enum Outcome {
        Error(RecordedError),
        Diagnostics(Diagnostics),
        Caller(Caller),
    }
}

impl Outcome {
    /// How many events stand between the call and this line.
    pub fn back_mut(&mut self) -> &mut u64 {
        match self {
            Self::Error(error) => &mut error.back,
            Self::Diagnostics(diagnostics) => &mut diagnostics.back,
            Self::Caller(caller) => &mut caller.back,
        }
    }
}

impl Caller {
    /// That of the call just before it.
    pub fn new(frames: Stack) -> Self {
        Self { frames, ..default() }
    }
}

impl RecordedError {
    /// The operation that a panic's message names.
    pub const PANICKED: &str = "a call that panicked";

    /// Whether it stands for a panic in wgpu-core.
    pub fn is_panic(&self) -> bool {
        self.kind == ErrorKind::Operation
            && self.message.strip_prefix("In ").is_some_and(|rest| rest.starts_with(Self::PANICKED))
    }
}

records! {
    /// An error that a call raised.
    pub struct RecordedError {
        back: u64 = 0,
        kind: ErrorKind,
        /// The scope that caught it.
        scope: Option<ErrorScopeId> = None,
        message: String = default(),
    }

    /// One thing that the compiler said about a shader. Line and column count from 1, and are
    /// 0 where it names no place; offset and length are in bytes, or in UTF-16 units from a browser.
    pub struct Diagnostic {
        severity: Severity = default(),
        line: u32 = 0,
        column: u32 = 0,
        offset: u32 = 0,
        length: u32 = 0,
        message: String,
    }

    /// What the compiler said about a shader.
    pub struct Diagnostics {
        back: u64 = 0,
        messages: Vec<Diagnostic>,
    }

    /// Where in the program's code a call was made. Only `Trace::read_with_stacks` gives it.
    pub struct Caller {
        back: u64 = 0,
        /// In a file, the id of the `Stack` line that has its frames. A reader gives 0.
        stack: u64 = 0,
        frames: Stack = default(),
    }
}
