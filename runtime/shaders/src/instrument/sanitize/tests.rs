use gputape_traces::vocabulary::{ShaderStage, Wgsl};

use super::{
    EarlyDepth, Invocation, Kind, Options, Sanitized, Suspects, instrument, invocation,
    site::{Fault, Outlook},
};
use crate::{
    bridge::{Pipeline, Target},
    instrument::{Slot, Source, tests::source},
};

fn sanitized(code: &str, stage: ShaderStage, suspects: &Suspects) -> Sanitized {
    sanitized_source(&source(code, stage), suspects)
}

fn sanitized_source(source: &Source, suspects: &Suspects) -> Sanitized {
    let options = Options {
        kinds: &[Kind::Nan, Kind::OutOfBounds, Kind::DivideByZero, Kind::EndlessLoop],
        log: Slot { group: 1, binding: 0 },
        sharing: &Default::default(),
        suspects,
        workgroup_bytes: 1024,
        channels: [0b0111; 8],
        early_depth: EarlyDepth::UnlessDiscarding,
    };
    instrument(source, &options).unwrap()
}

/// Each site of a stage.
fn all_sites(code: &str, stage: ShaderStage) -> Suspects {
    let decoder = sanitized(code, stage, &Suspects::default()).decoder;
    decoder.decode(&vec![u32::MAX; decoder.log_words() as usize]).suspects
}

const WIDE: &str = "enable f16;
struct Part { turn: mat2x3f, weights: array<vec2h, 3>, flag: u32 }
struct All { count: atomic<u32>, parts: array<Part> }
@group(0) @binding(0) var<storage, read_write> all_parts: All;
@group(0) @binding(1) var layers: texture_2d_array<f32>;
@group(0) @binding(2) var samples: texture_multisampled_2d<f32>;
@group(0) @binding(3) var stored: texture_storage_2d_array<r32float, read_write>;
@group(0) @binding(4) var depths: texture_depth_2d;
var<workgroup> tile: array<Part, 2>;
var<workgroup> too_large: array<f32, 180>;
var<workgroup> votes: array<atomic<i32>, 2>;
var<private> seen: array<bool, 2>;
fn fetch(image: texture_2d_array<f32>, at: vec2i) -> vec4f { return textureLoad(image, at, at.x, at.y); }
fn bump(part: ptr<function, Part>, by: f32, i: u32) -> Part {
    if by > 1 { return *part; }
    (*part).turn[i][i] += modf(by).fract;
    (*part).turn = (*part).turn * by + (*part).turn * mat2x2f(by, by, by, by);
    return *part;
}
@compute @workgroup_size(2) fn main(@builtin(local_invocation_index) i: u32) {
    var part = all_parts.parts[i];
    let at = vec2i(i32(i)) / i32(part.flag) % vec2(3, i32(i));
    let colour = mix(fetch(layers, at), textureLoad(samples, at, i), part.turn[0].x);
    tile[i] = bump(&part, colour[i] / textureLoad(depths, at, 0), i);
    too_large[i] = dot(part.turn * colour.xy, colour.x * normalize(colour.xyz));
    seen[i] = atomicCompareExchangeWeak(&votes[i], at.x, 1).exchanged | seen[0];
    let shared_part = workgroupUniformLoad(&tile[all_parts.parts[0].flag]);
    switch part.flag { case 1u: { part.flag = 2u; } default: { if seen[1] { break; } } }
    loop {
        part.weights[i] = pow(part.weights[0], vec2h(colour.xy));
        if part.weights[1].x < 1h { continue; }
        continuing { break if subgroupAdd(part.flag) > subgroupBallot(seen[0]).x; }
    }
    while part.turn[0].x < colour.y { part.turn[0].x *= 2; }
    atomicAdd(&all_parts.count, pack4x8unorm(colour) + subgroupShuffle(part.flag, 1u));
    textureStore(stored, at, i, select(colour, textureLoad(stored, at, 0), seen[i]));
    all_parts.parts[i] = shared_part;
}";

#[test]
fn each_construct_can_be_screened_and_followed() {
    let suspects = all_sites(WIDE, ShaderStage::Compute);
    let followed = sanitized(WIDE, ShaderStage::Compute, &suspects);
    assert_eq!(followed.unchecked, []);
    let out_of_bounds = suspects.0.iter().filter(|site| site.fault == Fault::OutOfBounds);
    let lines = Vec::from_iter(out_of_bounds.map(|site| site.line));
    assert_eq!(lines, [13, 16, 21, 23, 24, 25, 26, 27, 30, 36, 37]);
}

#[test]
fn a_log_of_any_words_is_read() {
    let suspects = all_sites(WIDE, ShaderStage::Compute);
    let decoder = sanitized(WIDE, ShaderStage::Compute, &suspects).decoder;
    for word in [1, u32::MAX] {
        assert!(!decoder.decode(&vec![word; decoder.log_words() as usize]).hits.is_empty());
    }
    assert_eq!(decoder.decode(&[1]).hits, []);
}

#[test]
fn a_short_loop_has_no_guard_and_a_counter_is_seen() {
    let cut = |header: &str| {
        let code =
            format!("var<private> n: u32; @compute @workgroup_size(1) fn main() {{ {header} }}");
        all_sites(&code, ShaderStage::Compute).0.into_iter().find_map(|site| match site.fault {
            Fault::Cut(outlook) => Some(outlook),
            _ => None,
        })
    };
    assert_eq!(cut("for (var i = 0; i < 9; i++) {}"), None);
    assert_eq!(cut("for (var i = 0u; n > i; i += 2u) {}"), Some(Outlook::Ends));
    assert_eq!(cut("for (var i = 0u; i < n; i++) { n++; }"), Some(Outlook::Unknown));
    assert_eq!(cut("for (var i = 0; i < 9; i++) { i = 0; }"), Some(Outlook::Unknown));
    assert_eq!(
        cut("var i = 0; while i < 9 { if n == 0u { continue; } i++; }"),
        Some(Outlook::Unknown)
    );
}

#[test]
fn the_depth_test_comes_first_only_where_that_changes_nothing() {
    let is_early = |code: &str| {
        let module = sanitized(code, ShaderStage::Fragment, &Suspects::default()).module;
        module.entry_points[0].early_depth_test.is_some()
    };
    assert!(is_early("@fragment fn main() -> @location(0) f32 { return 1; }"));
    assert!(!is_early("@fragment fn main() -> @builtin(frag_depth) f32 { return 1; }"));
    assert!(!is_early("fn cut() { discard; } @fragment fn main() { cut(); }"));
    let stores =
        "@group(0) @binding(0) var<storage, read_write> n: u32; @fragment fn main() { n = 1; }";
    assert!(!is_early(stores));
}

#[test]
fn a_key_holds_a_large_vertex_or_a_large_instance() {
    let of_key = |key| invocation::of_key(naga::ShaderStage::Vertex, key, [0, 0]);
    assert_eq!(of_key(100_000_000), Invocation::Vertex { vertex: 100_000_000, instance: 0 });
    assert_eq!(
        of_key(20 << 27 | 1_000_000 << 7 | 5),
        Invocation::Vertex { vertex: 5, instance: 1_000_000 }
    );
}

#[test]
fn an_f64_is_said_to_be_unchecked() {
    let code = "var<private> x: f64; @compute @workgroup_size(1) fn main() { x = x / x; }";
    let unchecked = sanitized(code, ShaderStage::Compute, &Suspects::default()).unchecked;
    assert_eq!(Vec::from_iter(unchecked.iter().map(|gap| gap.kind)), [Kind::Nan]);
}

#[test]
fn an_access_that_the_bridge_clamps_is_checked_at_the_pages_line() {
    let code = "@group(0) @binding(0) var<storage, read_write> data: array<f32>;
        @group(0) @binding(1) var image: texture_2d<f32>;
        @compute @workgroup_size(1) fn main(@builtin(local_invocation_index) i: u32) {
            let texel = textureLoad(image, vec2(i), 0);
            data[i32(i) - 1] = texel.x;
        }";
    let language = Wgsl { browser: true, ..Wgsl::default() }.into();
    let target = Target { clamps_accesses: true, ..Target::default() };
    let pipeline = Pipeline { stage: ShaderStage::Compute, entry_point: None, constants: &[] };
    let source = Source::new(&language, code.as_bytes(), target, pipeline).unwrap();
    let decoder = sanitized_source(&source, &Suspects::default()).decoder;
    let suspects = decoder.decode(&vec![u32::MAX; decoder.log_words() as usize]).suspects;
    assert_eq!(Vec::from_iter(suspects.0.iter().map(|site| site.line)), [0, 4, 5]);
    let operations = sanitized_source(&source, &suspects).decoder.layout.operations;
    // The clamped index is a `u32`.
    assert_eq!(operations[1].operands[0].kind, naga::ScalarKind::Sint);
}
