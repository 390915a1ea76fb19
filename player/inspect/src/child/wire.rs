//! What parent and child say to each other.
//!
//! The child starts with one line, [`GREETING`] and [`VERSION`], which every version must keep.
//! Then each message is two frames: a [`Request`] or a [`Reply`], and the question or the answer
//! that goes with it, if any. A frame is a length of 8 bytes, little-endian, and that much postcard.

use std::{
    io::{self, BufRead, Read, Write},
    path::PathBuf,
};

use gputape_replay::AdapterChoice;
use gputape_traces::replacement::Replacements;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::{encodings::AdapterChoiceFields, error::InspectError};

/// The child's first argument. The gauge's file and the trace follow, and each may be empty.
pub(crate) const FLAG: &str = "--serve-gputape-inspector";
const GREETING: &str = "gputape inspector ";
/// Raise the last number when a message, a question or an answer changes between two releases.
pub(crate) const VERSION: &str = concat!(env!("CARGO_PKG_VERSION"), ", protocol 1");
/// So much of what a program prints before it greets is passed over.
const MOST_BYTES_BEFORE_GREETING: u64 = 1 << 20;

/// All that a kept replay depends on.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Settings {
    #[serde(with = "AdapterChoiceFields")]
    pub adapter: AdapterChoice,
    pub browser: Option<PathBuf>,
    pub trust: bool,
    pub stepping: bool,
    pub synchronous: bool,
    pub replacements: Replacements,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Request {
    /// No other is sent until this one has its reply.
    Ask {
        name: String,
        settings: Settings,
        log_level: String,
    },
    Cancel,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Reply {
    Answer,
    Failed(InspectError),
    Log {
        level: String,
        target: String,
        text: String,
    },
    /// From a child that shares no gauge.
    Reached(u64),
}

pub(crate) struct Message<Head> {
    pub head: Head,
    pub body: Vec<u8>,
}

pub(crate) fn greet(to: &mut impl Write) -> io::Result<()> {
    to.write_all(format!("\n{GREETING}{VERSION}\n").as_bytes())
}

/// The child's version, or `None` if it does not greet.
pub(crate) fn read_greeting(from: &mut impl BufRead) -> Option<String> {
    let mut lines = from.take(MOST_BYTES_BEFORE_GREETING).split(b'\n').map_while(Result::ok);
    lines.find_map(|line| Some(String::from_utf8_lossy(&line).strip_prefix(GREETING)?.to_owned()))
}

pub(crate) fn write(to: &mut impl Write, head: &impl Serialize, body: &[u8]) -> io::Result<()> {
    let head = postcard::to_stdvec(head).map_err(io::Error::other)?;
    let length = |frame: &[u8]| (frame.len() as u64).to_le_bytes();
    to.write_all(&[&length(&head)[..], &head, &length(body)].concat())?;
    to.write_all(body)?;
    to.flush()
}

pub(crate) fn read<Head: DeserializeOwned>(from: &mut impl Read) -> io::Result<Message<Head>> {
    let head = postcard::from_bytes(&read_frame(from)?).map_err(io::Error::other)?;
    Ok(Message { head, body: read_frame(from)? })
}

fn read_frame(from: &mut impl Read) -> io::Result<Vec<u8>> {
    let (mut length, mut frame) = ([0; 8], Vec::new());
    from.read_exact(&mut length)?;
    let length = u64::from_le_bytes(length);
    frame.try_reserve_exact(usize::try_from(length).map_err(io::Error::other)?)?;
    match from.take(length).read_to_end(&mut frame)? as u64 == length {
        true => Ok(frame),
        false => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

pub(crate) fn encode(value: &impl Serialize) -> Result<Vec<u8>, InspectError> {
    postcard::to_stdvec(value).map_err(mismatch)
}

pub(crate) fn decode<T: DeserializeOwned>(body: &[u8]) -> Result<T, InspectError> {
    postcard::from_bytes(body).map_err(mismatch)
}

pub(crate) fn mismatch(why: impl std::fmt::Display) -> InspectError {
    InspectError::Child(format!(
        "this program and its child process do not understand each other ({why}); \
         build both from one version of gputape"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one_answer() -> Vec<u8> {
        let mut pipe = Vec::new();
        write(&mut pipe, &Reply::Answer, b"\n\0bytes").unwrap();
        pipe
    }

    #[test]
    fn what_is_printed_before_the_greeting_is_passed_over() {
        let mut pipe = b"a driver's \xff line\nand half of one".to_vec();
        greet(&mut pipe).unwrap();
        pipe.extend(one_answer());
        let mut pipe = &pipe[..];
        assert_eq!(read_greeting(&mut pipe).as_deref(), Some(VERSION));
        let Message { head, body } = read::<Reply>(&mut pipe).unwrap();
        assert_eq!((head, &body[..]), (Reply::Answer, &b"\n\0bytes"[..]));
        assert_eq!(read_greeting(&mut &b"Usage: another program\n"[..]), None);
    }

    #[test]
    fn a_message_that_is_cut_off_or_absurd_is_an_error() {
        let whole = one_answer();
        assert!((0..whole.len()).all(|end| read::<Reply>(&mut &whole[..end]).is_err()));
        assert!(read::<Reply>(&mut &[0xff; 16][..]).is_err());
    }
}
