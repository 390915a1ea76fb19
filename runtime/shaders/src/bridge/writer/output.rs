//! The new text: its names, and how each part gets back to its line.

use std::collections::HashMap;

use crate::bridge::{
    failure::{Result, unsupported},
    signatures::is_predeclared,
};

/// Functions that pass pointers on can double in number with each line.
const MOST_BYTES: usize = 32 << 20;
/// Encloses a line's number. Nothing that is written holds it otherwise.
const MARK: char = '\0';

/// Text after which the rest stands on this line, unless that is past already.
pub(super) fn on_line(line: u32) -> String {
    format!("{MARK}{line}{MARK}")
}

/// The name that a declaration is written with. It hides no type or function that we may write.
pub(super) fn written_name(name: &str) -> String {
    if is_predeclared(name) { format!("gputape_0_{name}") } else { member_name(name) }
}

pub(super) fn member_name(name: &str) -> String {
    let is_reserved = naga::keywords::wgsl::RESERVED.contains(&name);
    if is_reserved { format!("gputape_0_{name}") } else { name.to_owned() }
}

pub(crate) fn original_name(written: &str) -> &str {
    let numbered = written.strip_prefix("gputape_").and_then(|rest| rest.split_once('_'));
    numbered.filter(|(number, _)| number.parse::<u32>().is_ok()).map_or(written, |(_, name)| name)
}

#[derive(Default)]
pub(super) struct Output {
    declarations: Vec<(u32, String)>,
    /// The name of each declaration of our own, by what it is for.
    pub helpers: HashMap<String, String>,
    names: u32,
    bytes: usize,
}

impl Output {
    /// A name that nothing else has.
    pub fn fresh_name(&mut self, name: &str) -> String {
        self.names += 1;
        format!("gputape_{}_{name}", self.names)
    }

    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes;
        if self.bytes > MOST_BYTES { unsupported("the shader grows too large") } else { Ok(()) }
    }

    pub fn declare(&mut self, line: u32, text: String) -> Result<()> {
        self.spend(text.len())?;
        self.declarations.push((line, text));
        Ok(())
    }

    pub fn finish(mut self, directives: String) -> String {
        self.declarations.sort_by_key(|(line, _)| *line);
        let (mut code, mut line) = (directives, 1);
        for (start, text) in self.declarations {
            for (index, part) in (on_line(start) + &text + " ").split(MARK).enumerate() {
                if index % 2 == 0 {
                    code.push_str(part);
                } else if let Ok(wanted) = part.parse::<u32>() {
                    code.extend((line..wanted).map(|_| '\n'));
                    line = line.max(wanted);
                }
            }
        }
        code
    }
}
