//! What running a call gives back.

use std::{error::Error, fmt::Write};

use gputape_traces::vocabulary::{Diagnostic, ErrorKind, Object, SurfaceStatus};
use wgpu_core::error::{ContextError, MultiError};

use crate::wgt::{
    self,
    error::{ErrorType, WebGpuError},
};

pub(super) type Executed = Result<Done, Fault>;

/// A call cannot be run at all. No WebGPU program can cause this: its trace is at fault.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// The call names an object that is not alive.
    #[error("there is no {0}: no earlier event makes it, or one has released it")]
    UnknownId(Object),
    /// The call creates an object under the id of a live one.
    #[error("{0} exists already; give this one a new id")]
    IdInUse(Object),
    /// The call needs [`Options::trust`](super::Options::trust).
    #[error("{0} goes to the driver unchecked; if you trust the trace's sender, add --trust")]
    Untrusted(&'static str),
    /// A buffer or a texture is past the limit on GPU memory.
    #[error("{0}")]
    TooLarge(String),
    /// Any other reason.
    #[error("{0}")]
    Impossible(String),
}

/// The cause of an error that is wgpu-core's alone: it cannot compile a shader that a browser did.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{shader}: {reason}")]
pub struct Uncompiled {
    /// Its id and its label.
    pub shader: String,
    /// Counted from 1, if it is known.
    pub line: Option<u32>,
    /// In a few words.
    pub reason: String,
}

/// What a call led to.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Done {
    /// The error that it raised.
    pub error: Option<Box<Raised>>,
    /// What the compiler said of a shader.
    pub diagnostics: Vec<Diagnostic>,
    /// What it gives back.
    pub reply: Reply,
}

/// What a call gives back to its program.
#[derive(Debug, Default)]
pub enum Reply {
    /// Nothing.
    #[default]
    None,
    /// How a poll or a wait ended.
    Polled(Result<wgt::PollStatus, wgt::PollError>),
    /// Whether a poll of every device found all work done.
    AllQueuesEmpty(bool),
    /// Whether a surface gave a texture.
    Acquired(SurfaceStatus),
    /// Where a new BLAS is on its device.
    Address(u64),
    /// The call failed. It raised no error if its device is lost.
    Failed,
}

/// An error that a call raised.
#[derive(Debug)]
pub struct Raised {
    /// Which scopes catch it.
    pub kind: ErrorKind,
    context: ContextError,
}

impl Done {
    /// `operation` and `label` are those that wgpu puts in the same error.
    pub(super) fn of<E>(error: Option<E>, operation: &'static str, label: &str) -> Self
    where
        E: WebGpuError + Send + Sync + 'static,
    {
        let Some(error) = error else { return Self::default() };
        let kind = match error.webgpu_error_type() {
            ErrorType::Validation => ErrorKind::Validation,
            ErrorType::OutOfMemory => ErrorKind::OutOfMemory,
            ErrorType::Internal => ErrorKind::Internal,
            // The program hears of this through the device's callback.
            ErrorType::DeviceLost => return Self::failing(),
        };
        Self::raising(kind, error, operation, label)
    }

    /// One that has failed with this error, in the operation `fn_ident`.
    pub fn raising(
        kind: ErrorKind,
        cause: impl Into<Box<dyn Error + Send + Sync>>,
        fn_ident: &'static str,
        label: &str,
    ) -> Self {
        let context = ContextError { fn_ident, source: cause.into(), label: label.to_owned() };
        let error = Some(Box::new(Raised { kind, context }));
        Self { error, diagnostics: Vec::new(), reply: Reply::Failed }
    }

    /// A call has failed, and raises no error.
    pub(super) fn failing() -> Self {
        Self::replying(Reply::Failed)
    }

    pub(super) fn replying(reply: Reply) -> Self {
        Self { reply, ..Self::default() }
    }

    /// Puts the real cause in place of that of an error which was provoked to stand for it.
    pub(super) fn because(mut self, reason: Option<&str>) -> Self {
        if let (Some(error), Some(reason)) = (&mut self.error, reason) {
            error.context.source = reason.into();
        }
        self
    }

    /// Whether the call failed, with an error or on a lost device.
    pub fn failed(&self) -> bool {
        self.error.is_some() || matches!(self.reply, Reply::Failed)
    }
}

/// A live program can name an object of another instance, which this executor does not know.
impl From<Fault> for Done {
    fn from(fault: Fault) -> Self {
        Self::raising(ErrorKind::Validation, fault, "a call that cannot be run", "")
    }
}

impl Raised {
    /// The call and the causes, each on a line of its own and further in than the last.
    pub fn message(&self) -> String {
        causes(&self.context, 0).trim_end().to_owned()
    }

    /// The operation, as wgpu names it.
    pub fn operation(&self) -> &'static str {
        self.context.fn_ident
    }

    /// Its cause, if that is of this type.
    pub fn downcast<E: Error + 'static>(&self) -> Option<&E> {
        self.context.source.downcast_ref()
    }

    /// The causes alone, on one line.
    pub fn cause(&self) -> String {
        let all = causes(&*self.context.source, 0);
        // A shader's error also quotes its source, in a frame.
        let is_prose = |line: &&str| !line.is_empty() && !line.contains(['│', '┌']);
        let lines = all.lines().map(|line| line.trim().trim_matches([':', '=', ' ']));
        lines.filter(is_prose).collect::<Vec<_>>().join(": ")
    }

    /// The text that wgpu gives this error.
    pub fn wgpu_description(&self) -> String {
        wgpu_description(&self.context)
    }

    /// The text that wgpu panics with, where it takes this error for fatal.
    pub fn wgpu_panic(&self) -> String {
        format!("Error in {}: {}", self.context.fn_ident, wgpu_description(&*self.context.source))
    }

    /// The error that wgpu gives as the source.
    pub fn into_source(self) -> Box<dyn Error + Send + Sync> {
        Box::new(self.context)
    }
}

pub(super) fn wgpu_description(error: &(dyn Error + 'static)) -> String {
    format!("Validation Error\n\nCaused by:\n{}", causes(error, 1))
}

fn causes(error: &(dyn Error + 'static), depth: usize) -> String {
    let errors: Vec<&(dyn Error + 'static)> = match error.downcast_ref::<MultiError>() {
        Some(several) => several.errors().map(|error| error as _).collect(),
        None => vec![error],
    };
    errors.into_iter().fold(String::new(), |mut text, error| {
        let _ = writeln!(text, "{}{error}", "  ".repeat(depth));
        text.extend(error.source().map(|source| causes(source, depth + 1)));
        text
    })
}
