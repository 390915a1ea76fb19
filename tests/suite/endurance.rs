//! Kills, damage, and seeded properties.

use std::{
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::Stdio,
    time::Duration,
};

use gputape_traces::{Ending, Entry, Event, Header, TextWriter, Trace, Writer, vocabulary::*};

use crate::{gputape, harness::*};

type Events = Vec<(Event, Vec<u8>)>;

/// What can be read, and whether that is known to be all.
fn read(path: &Path) -> (Events, bool) {
    let (mut events, Ok(trace)) = (Vec::new(), Trace::open(path)) else {
        return (Vec::new(), false);
    };
    let mut reader = trace.read().unwrap();
    loop {
        match reader.next_item() {
            Ok(Some(item)) => {
                let data = if let Entry::Call(_, data) = item.entry { data } else { &[] };
                events.extend(item.events().map(|(_, event)| (event, data.to_vec())));
            }
            end => return (events, end.is_ok() && trace.summary().ending == Ending::Complete),
        }
    }
}

/// The uploads in the trace, and those that had returned.
fn doom(how: &str, last: u32, signal: Option<(i32, Duration)>) -> (u32, u32, bool) {
    let folder = tempfile::tempdir().unwrap();
    let [trace, progress] = ["trace.ron.zst", "progress"].map(|name| folder.path().join(name));
    let mut program = command(PROGRAMS);
    program.args(["doomed", how, &last.to_string()]).arg(&progress).env("GPUTAPE_TRACE", &trace);
    let mut child =
        program.on("noop").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    if let Some((signal, delay)) = signal {
        std::thread::sleep(delay);
        // Rust's own handler takes the first SIGSEGV, and lets the next one through.
        while child.try_wait().unwrap().is_none() {
            // SAFETY: it takes no pointers, and the child has not been reaped.
            unsafe { libc::kill(child.id() as libc::pid_t, signal) };
        }
    }
    child.wait().unwrap();
    let (events, is_complete) = read(&trace);
    let uploads = Vec::from_iter(events.iter().filter(|it| it.0.name() == "WriteBuffer"));
    assert!((1_u32..).zip(&uploads).all(|(count, it)| it.1[..4] == count.to_le_bytes()));
    let returned = fs::read(progress).unwrap().try_into().map_or(0, u32::from_le_bytes);
    (uploads.len() as u32, returned, is_complete)
}

#[test]
fn two_hundred_deaths_lose_no_call() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut most = 0;
    for turn in 0..200 {
        let delay = Duration::from_micros(random.u64(..60_000));
        let (how, last, signal) = match turn % 8 {
            at @ ..3 => (["exit", "panic", "abort"][at], random.u32(1..200), None),
            3 => ("never", turn as u32, Some((libc::SIGSEGV, delay))),
            _ => ("never", turn as u32, Some((libc::SIGKILL, delay))),
        };
        let (kept, returned, _) = doom(how, last, signal);
        assert!((returned..=returned + 1).contains(&kept), "turn {turn}: {kept} of {returned}");
        most = most.max(if signal.is_some() { kept } else { 0 });
    }
    assert!(most > 10, "the signals all came before any work");
}

#[test]
fn a_forked_child_leaves_its_parents_trace_alone() {
    assert_eq!(doom("fork", 50, None), (50, 50, true));
}

#[test]
fn a_cut_at_any_byte_or_a_flip_of_any_bit_is_never_read_as_other_data() {
    let (whole, path) = (fs::read(sample("compute.ron.zst")).unwrap(), folder().join("damaged"));
    let (events, _) = read(&sample("compute.ron.zst"));
    let mut lengths = std::collections::BTreeSet::new();
    for at in 0..whole.len() {
        fs::write(&path, &whole[..at]).unwrap();
        let (some, is_complete) = read(&path);
        assert!(events.starts_with(&some) && !is_complete, "cut at {at}");
        lengths.insert(some.len());
        for bit in 0..8 {
            let mut flipped = whole.clone();
            flipped[at] ^= 1 << bit;
            fs::write(&path, flipped).unwrap();
            let (some, is_complete) = read(&path);
            assert!(
                events.starts_with(&some) && (!is_complete || some == events),
                "bit {bit} of byte {at}"
            );
        }
    }
    assert_eq!(lengths.last(), Some(&events.len()), "a cut in the index loses no chunk");
}

/// Real calls with bytes changed at random, for as long as they are still calls.
fn random_events(real: &Events, random: &mut fastrand::Rng) -> Events {
    let mut events = Events::new();
    while events.len() < 400 {
        let (like, data) = &real[random.usize(..real.len())];
        let mut bytes = postcard::to_stdvec(like).unwrap();
        for _ in 0..random.u8(..4) {
            let at = random.usize(..bytes.len());
            bytes[at] = random.u8(..);
        }
        let mut data = data[..data.len().min(3000)].to_vec();
        data.iter_mut().take(random.usize(..9)).for_each(|byte| *byte = random.u8(..));
        match postcard::from_bytes(&bytes) {
            Ok(Event::Call(call)) if call.payload().is_some() => {
                events.push((call.with_payload(Payload::of(&data)).into(), data))
            }
            Ok(event) => events.push((event, Vec::new())),
            Err(_) => {}
        }
    }
    events
}

#[test]
fn any_sequence_of_calls_survives_both_forms() {
    let programs = ["draws", "attachments", "dispatches", "queries", "textures", "odd-values"];
    let real = Events::from_iter(
        programs.into_iter().flat_map(|it| read(&recorded(it, "vulkan").trace).0),
    );
    for seed in 0..30 {
        let (events, folder) =
            (random_events(&real, &mut fastrand::Rng::with_seed(seed)), folder());
        let [packed, text] = ["packed", "text"].map(|name| folder.join(name));
        let mut writers = (
            Writer::create(&packed, &Header::new("")).unwrap(),
            TextWriter::create(&text, &Header::new("")).unwrap(),
        );
        for (event, data) in &events {
            writers
                .0
                .write(event.entry(data), 0)
                .and_then(|()| writers.1.write(event.entry(data)))
                .unwrap();
        }
        writers.0.finish(&Ending::Complete).and_then(|()| writers.1.finish()).unwrap();
        for path in [packed, text] {
            let (back, is_complete) = read(&path);
            assert!(is_complete, "seed {seed}: {}", Trace::open(&path).unwrap().summary().ending);
            assert_eq!(back.len(), events.len(), "seed {seed}");
            back.iter()
                .zip(&events)
                .for_each(|(back, given)| assert_eq!(back, given, "seed {seed}"));
        }
    }
}

#[test]
fn random_programs_behave_the_same_plain_recorded_replayed_and_trimmed() {
    for seed in 0..12 {
        let program = format!("random {seed}");
        let Recorded { trace, output } = recorded(&program, "vulkan");
        assert_eq!(output.out, unrecorded(&program, "vulkan").out, "seed {seed}");
        let report = gputape!("play", trace, "--json").on("vulkan").exits(0).json();
        assert!(
            report["errors"]["reproduced"].as_u64() > Some(5)
                && report["readbacks"]["checked"].as_u64() > Some(5)
        );
        let rest = folder().join("rest.ron.zst");
        gputape!("trim", trace, "--frames", format!("{}..", 2 + seed), "-o", rest)
            .on("vulkan")
            .exits(0);
        gputape!("play", rest).on("vulkan").exits(0);
    }
}
