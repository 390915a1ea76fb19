// `mod.rs` declares `tally`, DISCARDS and MARKS_PER_CHANNEL.

// A range is kept as two maxima, so that it starts as zero.
struct Range { least_inverted: atomic<u32>, most: atomic<u32> }

// How many fragments it has had, and the primitive and the samples of the last.
struct Pixel { serial: atomic<u32>, last: atomic<u32> }

struct Tally {
    width: u32,
    joins_pieces: u32,
    // Of back faces, and of front faces.
    kept: array<atomic<u32>, 2>,
    first_pixel_inverted: atomic<u32>,
    // The depth, and the four channels of the first output.
    ranges: array<Range, 5>,
    discarded: array<atomic<u32>, DISCARDS>,
    pixels: array<Pixel>,
}

var<private> is_later_piece: bool;

fn count_discard(site: u32) {
    atomicAdd(&tally.discarded[site], u32(!is_later_piece));
}

fn pixel_of(position: vec4f) -> u32 {
    return u32(position.y) * tally.width + u32(position.x);
}

// A driver may cut a clipped triangle into several, and shade a pixel on the cut once for each.
fn join_pieces(position: vec4f, primitive: u32, samples: u32) {
    let own = ((primitive + 1u) << 16u) | (samples & 0xffffu);
    let last = atomicExchange(&tally.pixels[pixel_of(position)].last, own);
    let is_same = (last >> 16u) == (own >> 16u) && (last & own & 0xffffu) == 0u;
    is_later_piece = is_same && tally.joins_pieces != 0u;
    if is_later_piece { atomicOr(&tally.pixels[pixel_of(position)].last, last); }
}

// A load comes first, for most fragments change nothing, and a load waits for no other.
fn widen(range: u32, value: f32) {
    let bits = bitcast<u32>(value);
    let ordered = select(bits | 0x80000000u, ~bits, bits >= 0x80000000u);
    if atomicLoad(&tally.ranges[range].most) < ordered {
        atomicMax(&tally.ranges[range].most, ordered);
    }
    if atomicLoad(&tally.ranges[range].least_inverted) < ~ordered {
        atomicMax(&tally.ranges[range].least_inverted, ~ordered);
    }
}

fn count_kept(position: vec4f, depth: f32, is_front: bool) {
    atomicAdd(&tally.kept[u32(is_front)], u32(!is_later_piece));
    if atomicLoad(&tally.first_pixel_inverted) < ~pixel_of(position) {
        atomicMax(&tally.first_pixel_inverted, ~pixel_of(position));
    }
    widen(0u, depth);
}

fn next_serial(position: vec4f) -> u32 {
    let earlier = atomicAdd(&tally.pixels[pixel_of(position)].serial, u32(!is_later_piece));
    return earlier - u32(is_later_piece && earlier > 0u);
}

// Channel 0 counts, and channel 3 is the shader's alpha. Each of the others has a bit for some
// of a pixel's fragments.
fn mark(serial: u32, output: u32, alpha: f32) -> vec4f {
    let nth = serial / MARKS_PER_CHANNEL + 1u;
    let channel = nth + u32(nth >= 3u);
    let bit = f32(1u << (serial % MARKS_PER_CHANNEL));
    let marks = select(vec4f(), vec4f(bit), vec4u(0, 1, 2, 3) + 4u * output == vec4u(channel));
    return select(marks, vec4f(1, marks.yz, alpha), output == 0u);
}
