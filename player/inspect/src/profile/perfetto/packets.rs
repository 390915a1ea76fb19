//! Writes Perfetto's `Trace` message. The numbers are those of its `perfetto_trace.proto`.

/// A protobuf message, as its bytes.
#[derive(Default)]
struct Message(Vec<u8>);

impl Message {
    fn varint(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn number(mut self, field: u64, value: u64) -> Self {
        self.varint(field << 3);
        self.varint(value);
        self
    }

    fn fixed(mut self, field: u64, value: u64) -> Self {
        self.varint(field << 3 | 1);
        self.0.extend(value.to_le_bytes());
        self
    }

    fn bytes(mut self, field: u64, bytes: impl AsRef<[u8]>) -> Self {
        self.varint(field << 3 | 2);
        self.varint(bytes.as_ref().len() as u64);
        self.0.extend(bytes.as_ref());
        self
    }
}

impl AsRef<[u8]> for Message {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

/// A trace keeps no process id, and Perfetto needs one.
const PID: u64 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Track(u64);

/// The start of a slice, or an instant.
#[derive(Default)]
pub(super) struct Mark<'a> {
    pub name: &'a str,
    pub numbers: &'a [(&'a str, u64)],
    pub texts: &'a [(&'a str, &'a str)],
    /// An arrow joins the marks that have the same.
    pub flow: Option<u64>,
}

pub(super) struct Packets {
    trace: Message,
    tracks: u64,
}

impl Packets {
    const PROCESS: Track = Track(1);

    pub(super) fn new(program: &str) -> Self {
        let mut packets = Self { trace: Message::default(), tracks: 0 };
        let process = Message::default().number(1, PID).bytes(6, program);
        packets.describe(Message::default().bytes(3, process));
        packets
    }

    fn packet(&mut self, packet: Message) {
        // All are on one sequence.
        self.trace = std::mem::take(&mut self.trace).bytes(1, packet.number(10, 1));
    }

    fn describe(&mut self, descriptor: Message) -> Track {
        self.tracks += 1;
        self.packet(Message::default().bytes(60, descriptor.number(1, self.tracks)));
        Track(self.tracks)
    }

    fn named(name: &str) -> Message {
        Message::default().number(5, Self::PROCESS.0).bytes(2, name)
    }

    /// Perfetto shows tracks of one name as one.
    pub(super) fn track(&mut self, name: &str) -> Track {
        self.describe(Self::named(name))
    }

    pub(super) fn thread(&mut self, number: u32) -> Track {
        let thread = Message::default().number(1, PID).number(2, PID + u64::from(number));
        self.describe(Message::default().bytes(4, thread.bytes(5, format!("Thread {number}"))))
    }

    pub(super) fn counter_of_bytes(&mut self, name: &str) -> Track {
        self.describe(Self::named(name).bytes(8, Message::default().number(3, 3)))
    }

    fn event(&mut self, track: Track, ns: u64, kind: u64, event: Message) {
        let event = event.number(9, kind).number(11, track.0);
        self.packet(Message::default().number(8, ns).bytes(11, event));
    }

    fn mark(mark: &Mark<'_>) -> Message {
        let named = |name| Message::default().bytes(10, name);
        let numbers = mark.numbers.iter().map(|&(name, number)| named(name).number(3, number));
        let texts = mark.texts.iter().filter(|(_, text)| !text.is_empty());
        let notes = numbers.chain(texts.map(|&(name, text)| named(name).bytes(6, text)));
        let event = notes.fold(Message::default(), |event, note| event.bytes(4, note));
        mark.flow.iter().fold(event.bytes(23, mark.name), |event, &flow| event.fixed(47, flow))
    }

    pub(super) fn begin(&mut self, track: Track, ns: u64, mark: &Mark<'_>) {
        self.event(track, ns, 1, Self::mark(mark));
    }

    /// Ends the track's innermost slice.
    pub(super) fn end(&mut self, track: Track, ns: u64) {
        self.event(track, ns, 2, Message::default());
    }

    pub(super) fn instant(&mut self, track: Track, ns: u64, mark: &Mark<'_>) {
        self.event(track, ns, 3, Self::mark(mark));
    }

    pub(super) fn count(&mut self, track: Track, ns: u64, value: u64) {
        self.event(track, ns, 4, Message::default().number(30, value));
    }

    pub(super) fn into_bytes(self) -> Vec<u8> {
        self.trace.0
    }
}
