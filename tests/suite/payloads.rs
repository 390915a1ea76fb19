//! Uploads that change a little, a lot or not at all, through the journal and through chunks.

use std::{fs, hash::BuildHasher, path::Path};

use gputape_recorder::Recorder;
use gputape_traces::{Ending, Entry, Header, Reader, Trace, Writer, vocabulary::*};

use crate::harness::*;

/// Their versions together are more than the slots hold.
const SIZES: [usize; 7] = [100, 130, 5000, 5000, (256 << 10) + 7, 3 << 20, 3 << 20];

fn digest(bytes: &[u8]) -> (usize, u64) {
    (bytes.len(), std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::new().hash_one(bytes))
}

fn digests(mut reader: Reader) -> Vec<(usize, u64)> {
    let mut all = Vec::new();
    while let Ok(Some(item)) = reader.next_item() {
        let Entry::Call(_, data) = item.entry else { panic!("only uploads were written") };
        assert_eq!(item.event, all.len() as u64);
        all.push(digest(data));
    }
    all
}

fn change(buffers: &mut [Vec<u8>], which: usize, random: &mut fastrand::Rng) {
    let (other, length) = (random.usize(..buffers.len()), buffers[which].len());
    let mut scribble = |places: usize, most: usize, random: &mut fastrand::Rng| {
        for _ in 0..places {
            let start = random.usize(..length);
            random.fill(&mut buffers[which][start..length.min(start + most)]);
        }
    };
    match random.u8(..8) {
        0 => {}
        1 => scribble(length / 2000 + 1, 20, random),
        2 => scribble(length / 100 + 1, 20, random),
        3 => scribble(1, length / 3, random),
        4 => buffers[which] = buffers[other].clone(),
        5 => buffers[which].resize(random.usize(length * 3 / 4 + 1..length * 5 / 4 + 2), 0),
        _ => {
            buffers[which].resize(SIZES[which], 0);
            random.fill(&mut buffers[which]);
        }
    }
}

/// What a kill would leave. A copy is torn while the writer thread is at work, so it tries again.
fn journal_holds(live: &Path, expected: &[(usize, u64)]) -> bool {
    let copy = live.with_file_name("copy");
    (0..50).any(|_| {
        std::thread::sleep(std::time::Duration::from_millis(100));
        fs::copy(live, &copy).unwrap();
        Trace::open(&copy).and_then(|it| it.read()).is_ok_and(|it| digests(it) == expected)
    })
}

#[test]
fn changing_uploads_read_back_as_they_were_written() {
    let (folder, header, mut random) = (folder(), Header::new(""), fastrand::Rng::with_seed(1));
    let [recorded, written] = ["recorded", "written"].map(|name| folder.join(name));
    let recorder = Recorder::create(&recorded, &header).unwrap();
    let mut writer = Writer::create(&written, &header).unwrap();
    let (mut buffers, mut expected) = (SIZES.map(|size| vec![1; size]), Vec::new());
    for upload in 1..=400 {
        let which = random.usize(..buffers.len());
        change(&mut buffers, which, &mut random);
        // Some go through a new buffer.
        let buffer = BufferId(if random.u8(..4) == 0 { 10 + upload } else { which as u64 });
        let data = &buffers[which];
        let call = WriteBuffer { buffer, data: Payload::of(data), ..Default::default() }.into();
        recorder.log(Entry::Call(&call, data));
        writer.write(Entry::Call(&call, data), 0).unwrap();
        expected.push(digest(data));
        assert!(upload % 130 != 0 || journal_holds(&recorded, &expected), "after {upload}");
    }
    recorder.finish().unwrap();
    writer.finish(&Ending::Complete).unwrap();
    for trace in [recorded, written].map(|path| Trace::open(path).unwrap()) {
        assert!(digests(trace.read().unwrap()) == expected);
        assert!(digests(trace.read_ahead().unwrap()) == expected);
    }
}
