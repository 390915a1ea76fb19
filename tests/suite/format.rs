//! The two forms of the file.

use std::path::Path;

use gputape_traces::{
    Ending, Entry, Header, TextWriter, Trace, Writer, enum_table, to_ron, vocabulary::*,
};

use crate::{gputape, harness::*};

/// Each event and outcome as RON, with its payload.
pub fn contents(trace: &Path) -> Vec<(String, Vec<u8>)> {
    let (mut reader, mut all) = (Trace::open(trace).unwrap().read().unwrap(), Vec::new());
    while let Some(item) = reader.next_item().unwrap() {
        match item.entry {
            Entry::Call(call, data) => all.push((to_ron(call), data.to_vec())),
            Entry::Commands(pass, commands) => {
                all.extend(commands.iter().map(|it| (to_ron(&(pass, it)), vec![])))
            }
            Entry::Outcome(outcome) => all.push((to_ron(outcome), vec![])),
        }
    }
    all
}

#[test]
fn zstd_prints_lines_that_stock_ron_reads() {
    for program in ["draws", "errors", "shaders", "odd-values", "demo 3", "vello"] {
        let text = command("zstd").arg("-dc").arg(recorded(program, "vulkan").trace).exits(0).out;
        assert!(text.starts_with("Trace(format: 1, program: \"programs\", gputape: "));
        assert!(
            text.lines()
                .any(|line| line.starts_with("RequestDevice(") && line.contains("llvmpipe"))
        );
        assert!(
            text.lines().any(|line| line.starts_with("CreateBuffer(") && line.contains("COPY_DST"))
        );
        for line in text.lines() {
            ron::from_str::<ron::Value>(line).unwrap_or_else(|error| panic!("{error}: {line}"));
        }
    }
}

#[test]
fn unpacking_and_packing_lose_nothing() {
    for program in ["draws", "errors", "shaders", "odd-values", "threads", "unchecked", "vello"] {
        let (trace, folder) = (recorded(program, "vulkan").trace, folder());
        let (text, packed) = (folder.join("text"), folder.join("packed.ron.zst"));
        gputape!("unpack", trace, "-o", text).exits(0);
        gputape!("pack", text, "-o", packed).exits(0);
        assert!(contents(&trace) == contents(&text), "{program}");
        assert!(contents(&trace) == contents(&packed), "{program}");
    }
}

#[test]
fn every_enum_value_is_written_and_read() {
    fn survives<V: serde::Serialize + serde::de::DeserializeOwned + PartialEq + std::fmt::Debug>(
        all: &[V],
    ) {
        for value in all {
            assert_eq!(&ron::from_str::<V>(&to_ron(value)).unwrap(), value);
        }
    }

    macro_rules! check {
        ($($name:ident as $_wgpu:ident $_values:tt)*) => {$(
            survives($name::ALL);
            for value in $name::ALL {
                use gputape_core::translate::Translate;
                assert_eq!($name::from_wgpu(&value.wgpu()), *value);
            }
        )*};
    }
    enum_table!(check);
    check!(TextureFormat as TextureFormat {});
}

#[test]
fn odd_numbers_and_labels_survive_in_both_forms() {
    let label = "\"q\" \\ 'a'\r\n\0\u{1b} 日本語 עברית 🦀 // ) /* r#\"".to_owned();
    let floats =
        [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -0.0, f32::MIN_POSITIVE / 4.0, f32::MAX, 0.1];
    let mut written: Vec<(Call, Vec<u8>)> = Vec::new();
    for (id, value) in (0..).zip(floats) {
        let sampler = CreateSampler {
            id: SamplerId(id),
            label: label.clone(),
            lod_min_clamp: value,
            ..Default::default()
        };
        written.push((sampler.into(), vec![]));
        let bytes = [1.5_f32.to_le_bytes(), value.to_le_bytes(), 0xffc0_1234_u32.to_le_bytes()]
            [..2 + id as usize % 2]
            .concat();
        written
            .push((WriteBuffer { data: Payload::of(&bytes), ..Default::default() }.into(), bytes));
    }
    written.push((
        CreateBuffer { size: u64::MAX, usage: BufferUsage(u64::MAX), ..Default::default() }.into(),
        vec![],
    ));

    let (packed, text, header) =
        (folder().join("odd.ron.zst"), folder().join("odd"), Header::new(&label));
    let (mut writer, mut text_writer) =
        (Writer::create(&packed, &header).unwrap(), TextWriter::create(&text, &header).unwrap());
    for (call, data) in &written {
        writer.write(Entry::Call(call, data), 0).unwrap();
        text_writer.write(Entry::Call(call, data)).unwrap();
    }
    writer.finish(&Ending::Complete).unwrap();
    text_writer.finish().unwrap();
    for path in [packed, text] {
        assert_eq!(
            Vec::from_iter(calls(&path).into_iter().map(|(_, call, data)| (call, data))),
            written
        );
        assert_eq!(Trace::open(&path).unwrap().header().program, label);
    }
}
