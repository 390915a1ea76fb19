//! The text form, `NAME.ron`: the same trace for people to write and edit.

mod lines;
mod payload_folder;
mod source;
mod values;
mod writer;

use std::{fs::File, io, path::Path};

use serde::de::DeserializeOwned;

#[cfg(any(feature = "archives", test))]
pub(crate) use self::payload_folder::member_name;
use self::values::Values;
pub use self::{lines::LineReader, writer::TextWriter};
pub(crate) use self::{
    payload_folder::{Members, PayloadFolder},
    source::TextSource,
};
use crate::{Error, error::Problem, line::parse};

/// The trace's name in a folder.
pub(crate) const TEXT_FILE_NAME: &str = "trace.ron";

/// The text of a file that a person has saved.
pub(crate) fn decode(bytes: &[u8]) -> Option<String> {
    io::read_to_string(values::as_utf8(Box::new(io::Cursor::new(bytes.to_vec())))).ok()
}

/// Reads a file that holds one RON value, such as settings. It is taken as a trace's text is.
pub fn read_value<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    let read = || {
        let (mut values, mut text) = (Values::new(Box::new(File::open(path)?)), String::new());
        if !values.next(&mut text).map_err(|problem| problem.at(values.place()))? {
            return Err("it is empty; write its values in round brackets".into());
        }
        let value = parse(&text).map_err(|problem| values.locate(problem))?;
        match values.next(&mut text)? {
            true => Err(Problem::from("only one value may stand here").at(values.place())),
            false => Ok(value),
        }
    };
    read().map_err(|problem| Error::new(path, problem))
}
