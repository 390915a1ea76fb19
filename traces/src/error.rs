//! Why a trace cannot be read or written.

use std::{
    fmt, io,
    path::{Path, PathBuf},
};

/// A trace cannot be read or written: which file, where in it, and why.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{place}: {message}", path.display())]
#[non_exhaustive]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// Where in it.
    pub place: Place,
    /// What is wrong, and what to do about it.
    pub message: String,
}

/// A place in a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The file as a whole.
    File,
    /// A line and a column of the text form, from 1.
    Text {
        /// Counted from 1.
        line: usize,
        /// Counted from 1.
        column: usize,
    },
    /// The chunk or journal that starts at this byte of the compressed form.
    Byte(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => Ok(()),
            Self::Text { line, column } => write!(f, ":{line}:{column}"),
            Self::Byte(offset) => write!(f, ", at byte {offset}"),
        }
    }
}

impl Error {
    pub(crate) fn new(path: &Path, problem: impl Into<Problem>) -> Self {
        let Problem { place, message } = problem.into();
        Self { path: path.to_owned(), place, message }
    }
}

/// An [`Error`] that does not know its file yet.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub place: Place,
    pub message: String,
}

impl Problem {
    /// Gives it a place, unless it has one.
    pub(crate) fn at(mut self, place: Place) -> Self {
        if self.place == Place::File {
            self.place = place;
        }
        self
    }

    pub(crate) fn damaged(what: impl fmt::Display) -> Self {
        format!("the trace is damaged: {what}; get a new copy of it").into()
    }
}

impl From<String> for Problem {
    fn from(message: String) -> Self {
        Self { place: Place::File, message }
    }
}

impl From<&str> for Problem {
    fn from(message: &str) -> Self {
        message.to_owned().into()
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        error.to_string().into()
    }
}
