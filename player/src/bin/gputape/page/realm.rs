//! Puts in order what one page or worker sends. `recorder/web/stream.js` gives the messages' form.

use std::{
    collections::{BTreeMap, VecDeque},
    fs::File,
    io::{Read, Seek, SeekFrom, Write},
};

use anyhow::{Context, bail, ensure};

/// What waits behind a held place goes to a file once it is more than this.
const MOST_HELD_BYTES: usize = 64 << 20;
/// A long message may overtake a few short ones. After so many, the one in between is lost.
const MOST_EARLY_MESSAGES: usize = 256;
pub const HEAD_BYTES: usize = 8;

/// The length of the message that starts with these bytes.
pub fn message_bytes(head: &[u8; HEAD_BYTES]) -> u64 {
    let lengths = head.as_chunks().0.iter().map(|length| u64::from(u32::from_le_bytes(*length)));
    HEAD_BYTES as u64 + lengths.sum::<u64>()
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    /// It has made calls that it has not sent.
    Busy,
    #[default]
    Idle,
    /// It will settle nothing that it holds.
    Done,
    /// It asks for the recording to end.
    Close,
}

pub struct Message<'a> {
    pub realm: &'a str,
    pub state: State,
    number: u64,
    parts: &'a str,
    data: &'a [u8],
}

impl<'a> Message<'a> {
    pub fn parse(bytes: &'a [u8]) -> anyhow::Result<Self> {
        let parse = || {
            let (head, rest) = bytes.split_first_chunk()?;
            let data_bytes = u32::from_le_bytes(*head.first_chunk()?) as usize;
            let (data, text) = rest.split_at_checked(data_bytes)?;
            let (first, parts) = str::from_utf8(text).ok()?.split_once('\n')?;
            let mut words = first.split(' ');
            let (realm, number) = (words.next()?, words.next()?.parse().ok()?);
            let state = match words.next()? {
                "busy" => State::Busy,
                "idle" => State::Idle,
                "done" => State::Done,
                "close" => State::Close,
                _ => return None,
            };
            let is_whole = message_bytes(head) == bytes.len() as u64;
            is_whole.then_some(Self { realm, state, number, parts, data })
        };
        parse().context("a message of the recorder's is damaged")
    }
}

enum Data {
    Here(Vec<u8>),
    Spilled { offset: u64, bytes: usize },
}

struct Waiting {
    lines: String,
    data: Data,
    is_held: bool,
}

/// Takes lines that are in their final form and order, and their payloads.
pub type Take<'a> = &'a mut dyn FnMut(&str, &[u8]) -> anyhow::Result<()>;

#[derive(Default)]
pub struct Realm {
    state: State,
    next_number: u64,
    early: BTreeMap<u64, Vec<u8>>,
    /// The start of a payload that is longer than a message.
    incoming: Vec<u8>,
    /// From the first place that is held.
    waiting: VecDeque<Waiting>,
    /// How many have left `waiting`, and where each held place is, counting those.
    released: usize,
    places: BTreeMap<u64, usize>,
    held_bytes: usize,
    spill: Option<File>,
}

impl Realm {
    /// Whether it has sent all that it knows, and waits for nothing.
    pub fn is_settled(&self) -> bool {
        self.state != State::Busy && self.waiting.is_empty() && self.early.is_empty()
    }

    /// Whether it expects to send more, though it has sent all its calls so far.
    pub fn is_idle(&self) -> bool {
        self.state == State::Idle
    }

    /// `bytes` is what `message` was parsed from.
    pub fn receive(
        &mut self,
        message: &Message<'_>,
        bytes: &[u8],
        take: Take<'_>,
    ) -> anyhow::Result<()> {
        if message.number > self.next_number {
            self.early.insert(message.number, bytes.to_vec());
            ensure!(self.early.len() <= MOST_EARLY_MESSAGES, "the browser dropped a message");
        } else if message.number == self.next_number {
            self.read(message, take)?;
            while let Some(bytes) = self.early.remove(&self.next_number) {
                self.read(&Message::parse(&bytes)?, take)?;
            }
        }
        Ok(())
    }

    fn read(&mut self, message: &Message<'_>, take: Take<'_>) -> anyhow::Result<()> {
        (self.state, self.next_number) = (message.state, self.next_number + 1);
        let mut incoming = std::mem::take(&mut self.incoming);
        let mut data = message.data;
        if !incoming.is_empty() || message.parts.is_empty() {
            incoming.extend_from_slice(data);
            data = &incoming;
        }
        let mut parts = message.parts;
        while !parts.is_empty() {
            let length = parts.find("\n#").map_or(parts.len(), |end| end + 1);
            let (head, lines) = parts[..length].split_once('\n').unwrap_or_default();
            let mut words = head.split(' ');
            let verb = words.next().unwrap_or_default();
            let [bytes, id] = [words.next(), words.next()].map(|word| word?.parse::<u64>().ok());
            let payload = bytes.and_then(|bytes| data.split_off(..usize::try_from(bytes).ok()?));
            match (verb, payload, id) {
                ("#add", Some(payload), None) if self.waiting.is_empty() => take(lines, payload)?,
                ("#add" | "#hold", Some(payload), id) => self.wait(lines, payload, id)?,
                ("#settle", Some(payload), Some(id)) => self.settle(id, lines, payload, take)?,
                _ => bail!("a message of the recorder's is damaged, at {head:.40}"),
            }
            parts = &parts[length..];
        }
        self.incoming = if data.len() == incoming.len() { incoming } else { data.to_vec() };
        if self.state == State::Done { self.release_all(take) } else { Ok(()) }
    }

    fn keep(&mut self, payload: &[u8]) -> anyhow::Result<Data> {
        if payload.is_empty() || self.held_bytes + payload.len() <= MOST_HELD_BYTES {
            self.held_bytes += payload.len();
            return Ok(Data::Here(payload.to_vec()));
        }
        let mut spill = || {
            let file = match &mut self.spill {
                Some(file) => file,
                none => none.insert(tempfile::tempfile()?),
            };
            let offset = file.seek(SeekFrom::End(0))?;
            file.write_all(payload).map(|()| Data::Spilled { offset, bytes: payload.len() })
        };
        spill().context("cannot write to the temporary folder")
    }

    fn wait(&mut self, lines: &str, payload: &[u8], id: Option<u64>) -> anyhow::Result<()> {
        self.places.extend(id.map(|id| (id, self.released + self.waiting.len())));
        let data = self.keep(payload)?;
        self.waiting.push_back(Waiting { lines: lines.to_owned(), data, is_held: id.is_some() });
        Ok(())
    }

    fn settle(
        &mut self,
        id: u64,
        lines: &str,
        payload: &[u8],
        take: Take<'_>,
    ) -> anyhow::Result<()> {
        let Some(at) = self.places.remove(&id) else {
            // The page has come back from the browser's history. A picture is no call of its own.
            let is_needed = !lines.is_empty() && !lines.starts_with("Screenshot");
            let gap = "Gap(reason:\"a page was left before the outcome of a call had come\")";
            return if is_needed { take(gap, &[]) } else { Ok(()) };
        };
        let data = (!payload.is_empty()).then(|| self.keep(payload)).transpose()?;
        let place = &mut self.waiting[at - self.released];
        place.is_held = false;
        if !lines.is_empty() {
            lines.clone_into(&mut place.lines);
        }
        if let Some(Data::Here(old)) = data.map(|data| std::mem::replace(&mut place.data, data)) {
            self.held_bytes -= old.len();
        }
        self.release(take)
    }

    fn release(&mut self, take: Take<'_>) -> anyhow::Result<()> {
        let mut read_back = Vec::new();
        while let Some(Waiting { lines, data, .. }) = self.waiting.pop_front_if(|it| !it.is_held) {
            self.released += 1;
            match data {
                Data::Here(payload) => {
                    self.held_bytes -= payload.len();
                    take(&lines, &payload)?;
                }
                Data::Spilled { offset, bytes } => {
                    let file = self.spill.as_mut().expect("it was spilled there");
                    read_back.resize(bytes, 0);
                    file.seek(SeekFrom::Start(offset))?;
                    file.read_exact(&mut read_back)?;
                    take(&lines, &read_back)?;
                }
            }
        }
        if self.waiting.is_empty() {
            self.spill = None;
        }
        Ok(())
    }

    fn release_all(&mut self, take: Take<'_>) -> anyhow::Result<()> {
        self.places.clear();
        self.waiting.iter_mut().for_each(|place| place.is_held = false);
        self.release(take)
    }

    /// Hands on all that it sent, for it has gone. Gives whether it may have made more calls.
    pub fn leave(&mut self, take: Take<'_>) -> anyhow::Result<bool> {
        self.release_all(take)?;
        let was_busy = std::mem::replace(&mut self.state, State::Done) == State::Busy;
        Ok(was_busy || !self.early.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message(text: &str, data: &[u8]) -> Vec<u8> {
        let lengths = [data.len(), text.len()].map(|length| (length as u32).to_le_bytes());
        [lengths.as_flattened(), data, text.as_bytes()].concat()
    }

    /// What is handed on, up to the realm's end, and whether calls may be lost.
    fn taken(messages: &[Vec<u8>]) -> (Vec<(String, Vec<u8>)>, bool) {
        let (mut realm, mut taken) = (Realm::default(), Vec::new());
        let mut take = |lines: &str, data: &[u8]| {
            taken.push((lines.to_owned(), data.to_vec()));
            Ok(())
        };
        for bytes in messages {
            realm.receive(&Message::parse(bytes).unwrap(), bytes, &mut take).unwrap();
        }
        let may_be_lost = realm.leave(&mut take).unwrap();
        (taken, may_be_lost)
    }

    #[test]
    fn messages_are_read_once_and_in_order_and_a_held_place_keeps_its_turn() {
        let first = message("r 0 busy\n#hold 1 7\nA\n", b"ab");
        let second = message("r 1 busy\n#add 2 \nB\n", b"c");
        let third = message("r 2 idle\n#settle 0 7\nA\nError\n", b"");
        let expected = [("A\nError\n", "a"), ("B\n", "bc")].map(|(a, b)| (a.into(), b.into()));
        assert_eq!(taken(&[second.clone(), first, second, third]), (expected.into(), false));
    }

    #[test]
    fn a_realm_that_ends_busy_or_with_a_message_missing_may_have_lost_calls() {
        assert!(taken(&[message("r 0 busy\n", b"")]).1);
        assert!(taken(&[message("r 0 idle\n", b""), message("r 2 idle\n", b"")]).1);
    }

    #[test]
    fn what_waits_in_a_file_comes_back_whole() {
        let large = |number: u8| {
            let text = format!("r {number} idle\n#hold {MOST_HELD_BYTES} {number}\nA\n");
            message(&text, &vec![number; MOST_HELD_BYTES])
        };
        let (taken, _) = taken(&[0, 1, 2].map(large));
        let firsts = taken.iter().map(|(_, data)| (data[0], data[MOST_HELD_BYTES - 1]));
        assert_eq!(Vec::from_iter(firsts), [(0, 0), (1, 1), (2, 2)]);
    }

    #[test]
    fn a_damaged_message_is_an_error() {
        let whole = message("r 0 idle\n#add 9 \nA\n", b"a");
        assert!((0..whole.len()).all(|length| Message::parse(&whole[..length]).is_err()));
        let parsed = Message::parse(&whole).unwrap();
        assert!(Realm::default().receive(&parsed, &whole, &mut |_, _| Ok(())).is_err());
    }
}
