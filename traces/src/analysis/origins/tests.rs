use super::*;
use crate::{Entry, Trace};

/// Each region of buffer 0 after these commands: its source, and its pieces.
fn regions_after(commands: &str) -> Vec<String> {
    let text = format!(
        r#"Trace(format: 1)
        CreateBuffer(id: 0, size: 1024, usage: 0) CreateBuffer(id: 1, size: 512, usage: 0)
        CreateTexture(id: 0, size: (width: 2, height: 2), format: Rgba8Unorm, usage: 16)
        CreateQuerySet(id: 0, ty: Timestamp, count: 4)
        CreateQuerySet(id: 1, ty: PipelineStatistics, statistics: 5, count: 4)
        {commands} Finish(id: 0, encoder: 0) Submit(id: 0, command_buffers: [0])"#
    );
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let (mut reader, mut origins) =
        (Trace::open(&file).unwrap().read().unwrap(), Origins::default());
    while let Some(item) = reader.next_item().unwrap() {
        if let Entry::Call(call, data) = item.entry {
            origins.add(call, data.len() as u64);
        }
    }
    let regions = origins.regions(BufferId(0), 0..1024);
    assert_eq!(regions.iter().map(Region::size).sum::<u64>(), 1024);
    let describe = |region: &Region| {
        let source = format!("{:?}", region.source.as_ref()?);
        let pieces =
            region.pieces.iter().map(|piece| format!(" {:?}@{}", piece.range, piece.skipped));
        Some(source.split('(').next()?.to_owned() + &String::from_iter(pieces))
    };
    regions.iter().filter_map(describe).collect()
}

fn tile(buffer: u32, offset: u32) -> String {
    format!(
        "CopyTextureToBuffer(encoder: 0, source: (texture: 0), destination: {buffer},
            layout: (offset: {offset}, bytes_per_row: 256), size: (width: 2, height: 2))"
    )
}

fn copy(from: u32, to: u32, size: &str) -> String {
    format!(
        "CopyBufferToBuffer(encoder: 0, source: 1, source_offset: {from}, destination: 0,
            destination_offset: {to}, size: {size})"
    )
}

#[test]
fn a_tile_leaves_the_tile_in_its_padding_alone() {
    assert_eq!(
        regions_after(&(tile(0, 8) + &tile(0, 0))),
        ["Image 0..8@0 256..264@8", "Image 8..16@0 264..272@8"]
    );
}

#[test]
fn rows_that_are_copied_one_by_one_are_still_one_image() {
    let flipped = tile(1, 0) + &copy(256, 0, "8") + &copy(0, 8, "8");
    assert_eq!(regions_after(&flipped), ["Image 0..8@8 8..16@0"]);
    assert_eq!(
        regions_after(&(flipped + &copy(4, 32, "4"))),
        ["Image 0..8@8 8..16@0", "Image 32..36@4"]
    );
}

#[test]
fn a_copy_with_no_size_ends_where_its_source_does() {
    let resolve = "ResolveQuerySet(encoder: 0, query_set: 0, query_count: 4, destination: 0,
        destination_offset: 256)";
    assert_eq!(
        regions_after(&(resolve.to_owned() + &copy(248, 0, "None"))),
        ["Timestamps 264..288@8"]
    );
}

#[test]
fn a_query_has_a_count_for_each_of_its_statistics() {
    let resolve = |set| {
        format!("ResolveQuerySet(encoder: 0, query_set: {set}, query_count: 2, destination: 0)")
    };
    assert_eq!(
        regions_after(&(resolve(1) + &resolve(0))),
        ["Timestamps 0..16@0", "Counts 16..32@16"]
    );
}
