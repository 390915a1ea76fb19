//! The text form, `NAME.ron`: the same trace for people to write and edit.

mod source;
mod values;
mod writer;

use std::sync::LazyLock;

use serde::Serialize;

pub(crate) use self::source::TextSource;
pub use self::writer::TextWriter;

/// The trace's name in a folder.
pub(crate) const TEXT_FILE_NAME: &str = "trace.ron";

/// A value of the vocabulary as one line of RON.
pub fn to_ron(value: &impl Serialize) -> String {
    let mut line = String::new();
    append_ron(&mut line, value);
    line.pop();
    line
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
