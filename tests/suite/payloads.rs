//! Uploads that change a little, a lot or not at all, through the journal and through chunks.

use std::{
    fs,
    hash::BuildHasher,
    path::{Path, PathBuf},
};

use gputape_recorder::Recorder;
use gputape_traces::{Ending, Entry, Header, Reader, Trace, Writer, vocabulary::*};

use crate::{gputape, harness::*};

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

/// A trace of these uploads to one buffer, which is checked to read back the same.
fn packed(uploads: &[&[u8]]) -> PathBuf {
    let path = folder().join("packed.ron.zst");
    let mut writer = Writer::create(&path, &Header::new("")).unwrap();
    for data in uploads {
        let call = WriteBuffer { data: Payload::of(data), ..Default::default() }.into();
        writer.write(Entry::Call(&call, data), 0).unwrap();
    }
    writer.finish(&Ending::Complete).unwrap();
    assert_holds(&path, uploads);
    path
}

fn assert_holds(trace: &Path, uploads: &[&[u8]]) {
    assert!(calls(trace).iter().map(|(_, _, data)| &data[..]).eq(uploads.iter().copied()));
}

fn size(trace: &Path) -> usize {
    fs::metadata(trace).unwrap().len() as usize
}

fn has_planes(trace: &Path) -> bool {
    command("zstd").arg("-dc").arg(trace).exits(0).out.contains("\nPlanes(")
}

fn size_with_zstd(bytes: &[u8]) -> usize {
    let folder = folder();
    fs::write(folder.join("bytes"), bytes).unwrap();
    command("zstd").args(["-3", "bytes"]).current_dir(&folder).exits(0);
    size(&folder.join("bytes.zst"))
}

/// Positions of vertices. The fixture with planes holds 40,000 of them.
fn mesh(vertices: u32) -> Vec<u8> {
    let position = |at: u32| [at, at * 3 + 1, at % 700].map(|value| value as f32 * 0.37);
    (0..vertices).flat_map(position).flat_map(f32::to_le_bytes).collect()
}

#[test]
fn meshes_pictures_and_weights_pack_smaller_than_with_zstd() {
    let mut random = fastrand::Rng::with_seed(1);
    let texel = |at: u32| [at / 3, at / 512 + at / 7, at / 5].map(|level| level as u8);
    let grainy = (0..1 << 18).map(texel).flat_map(|[red, green, blue]| {
        [red.wrapping_add(random.u8(..3)), green, blue.wrapping_add(random.u8(..2)), 255]
    });
    let picture = Vec::from_iter(grainy);
    let weights = Vec::from_iter((0..1 << 19).flat_map(|_| (random.f32() - 0.5).to_le_bytes()));
    // An odd end is left over of an element.
    for (bytes, percent) in [(&mesh(100_000)[1..], 50), (&picture, 60), (&weights, 93)] {
        let trace = packed(&[bytes]);
        let (ours, theirs) = (size(&trace), size_with_zstd(bytes));
        assert!(has_planes(&trace) && ours * 100 < theirs * percent, "{ours} of {theirs}");
    }
}

#[test]
fn a_trace_has_planes_only_where_they_save_much_and_pack_can_leave_them_out() {
    let mut random = fastrand::Rng::with_seed(1);
    let values = [(); 2000].map(|()| random.f32().to_le_bytes());
    let few = Vec::from_iter((0..1 << 18).flat_map(|_| values[random.usize(..values.len())]));
    let trace = packed(&[&few]);
    assert!(!has_planes(&trace) && size(&trace) < size_with_zstd(&few));
    assert!(!has_planes(&packed(&[&mesh(5000)])));

    let (with, without) = (in_repository("tests/fixtures/planes.ron.zst"), folder().join("t"));
    gputape!("pack", with, "-o", without, "--no-planes").exits(0);
    assert!(has_planes(&with) && !has_planes(&without));
    [with, without].iter().for_each(|trace| assert_holds(trace, &[&mesh(40_000)]));
}

#[test]
fn a_stream_of_noise_costs_its_bytes_and_little_more_once_it_stands_still() {
    const FRAME_BYTES: usize = 6 << 20;
    let mut noise = vec![0; FRAME_BYTES + 16 * 1000];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    let frames = (0..10).chain([10; 8]).map(|frame| &noise[frame * 1000..][..FRAME_BYTES]);
    let bytes = size(&packed(&Vec::from_iter(frames)));
    assert!(bytes < 14 * FRAME_BYTES, "{bytes}");
}

#[test]
fn large_writes_do_the_same_when_they_are_recorded() {
    for backend in ["vulkan", "gl"] {
        let (plain, recording) =
            (unrecorded("large-writes", backend), recorded("large-writes", backend));
        assert_eq!(plain.out.matches("uncaught").count(), 4);
        assert_eq!(recording.output.out, plain.out);
        let report = gputape!("play", recording.trace, "--json").on(backend).exits(0).json();
        assert_eq!(report["errors"]["reproduced"], 4);
        assert_eq!(report["readbacks"]["checked"], 5);
    }
}

#[test]
fn large_writes_do_the_same_under_the_flight_recorder() {
    let mut flight = command(PROGRAMS);
    flight.arg("large-writes");
    flight.env("GPUTAPE_TRACE", folder().join("last.ron.zst")).env("GPUTAPE_LAST", "1");
    let (plain, flight) = (unrecorded("large-writes", "vulkan"), flight.on("vulkan").exits(0));
    assert_eq!(flight.bytes_read().len(), 5);
    assert_eq!(flight.bytes_read(), plain.bytes_read());
    assert_eq!(flight.out.matches("uncaught").count(), 4);
}
