//! Lines of RON as they come from a live source, with their payloads apart.

use crate::{
    Entry,
    kept_stacks::StackReader,
    line::{Directive, Line},
    payload_buffer::check_payload,
    vocabulary::{PassId, Payload},
};

/// Reads the text form, one value to a line.
#[derive(Default)]
pub struct LineReader {
    pass: PassId,
    stacks: StackReader,
}

impl LineReader {
    /// Hands on the entries of the lines, up to the first that is wrong. `data` holds their
    /// `Stored` payloads.
    pub fn read(
        &mut self,
        text: &str,
        mut data: &[u8],
        mut take: impl FnMut(Entry<'_>),
    ) -> Result<(), String> {
        let (mut lines, mut commands) = (text.lines().filter(|line| !line.is_empty()), Vec::new());
        loop {
            let text = lines.next();
            let wrong = |why: &str| format!("{why}, in {:.200}", text.unwrap_or_default());
            let line = text.map(Line::parse);
            if !matches!(line, Some(Ok(Line::Command(_)))) && !commands.is_empty() {
                commands.chunks(1024).for_each(|some| take(Entry::Commands(self.pass, some)));
                commands.clear();
            }
            match line.transpose().map_err(|problem| wrong(&problem.message))? {
                None => return Ok(()),
                Some(Line::Command(command)) => commands.push(command),
                Some(Line::Outcome(mut outcome)) => {
                    self.stacks.resolve(&mut outcome).map_err(|problem| wrong(&problem.message))?;
                    take(Entry::Outcome(&outcome));
                }
                Some(Line::Directive(Directive::Stack(stack))) => {
                    self.stacks.keep(stack).map_err(|problem| wrong(&problem.message))?;
                }
                Some(Line::Directive(Directive::InPass(it))) => self.pass = it.pass,
                Some(Line::Directive(_)) => return Err(wrong("this belongs in a file")),
                Some(Line::Call(call)) => {
                    self.pass = call.begins().unwrap_or(self.pass);
                    let inline = match call.payload() {
                        Some(&Payload::Zeros(bytes)) => {
                            check_payload(bytes).map_err(|problem| wrong(&problem.message))?;
                            Some(vec![0; bytes as usize])
                        }
                        other => other.and_then(Payload::inline_bytes),
                    };
                    let bytes = match (call.payload(), &inline) {
                        (None, _) => &[],
                        (_, Some(bytes)) => &bytes[..],
                        (Some(&Payload::Stored(bytes)), _) if bytes <= data.len() as u64 => {
                            data.split_off(..bytes as usize).unwrap_or_default()
                        }
                        _ => return Err(wrong("its payload has not come")),
                    };
                    take(Entry::Call(&call.with_payload(Payload::of(bytes)), bytes));
                }
            }
        }
    }
}
