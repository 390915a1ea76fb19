//! The text form, `NAME.ron`: the same trace for people to write and edit.

mod lines;
mod payload_folder;
mod source;
mod values;
mod writer;

use std::{fs::File, path::Path, sync::LazyLock};

use serde::{Serialize, de::DeserializeOwned};

use self::values::Values;
pub use self::{lines::LineReader, writer::TextWriter};
pub(crate) use self::{payload_folder::PayloadFolder, source::TextSource};
use crate::{Error, error::Problem, line::parse};

/// The trace's name in a folder.
pub(crate) const TEXT_FILE_NAME: &str = "trace.ron";

/// A value of the vocabulary as one line of RON.
pub fn to_ron(value: &impl Serialize) -> String {
    let mut line = String::new();
    append_ron(&mut line, value);
    line.pop();
    line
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

/// Appends a value and a line break.
pub(crate) fn append_ron(out: &mut String, value: &impl Serialize) {
    static ONE_LINE: LazyLock<ron::ser::PrettyConfig> = LazyLock::new(|| {
        let config = ron::ser::PrettyConfig::new();
        config.compact_arrays(true).compact_structs(true).compact_maps(true)
    });
    let options = ron::Options::default().without_recursion_limit();
    options.to_writer_pretty(&mut *out, value, ONE_LINE.clone()).expect("RON can say any call");
    out.push('\n');
}
