use gputape_traces::vocabulary::ShaderStage;

use super::{Keeping, instrument};
use crate::instrument::{Slot, tests::source};

#[test]
fn each_form_of_declaration_takes_a_marker() {
    let code = "override width = 4u;
        var<workgroup> tile: array<u32, width>;
        @group(0) @binding(0) var<storage, read_write> counts: array<atomic<u32>>;
        @group(0) @binding(1) var picture: texture_storage_2d<r32uint, write>;
        fn step(min: u32) -> u32 { return min; }
        @compute @workgroup_size(1) fn main() {
            let whole = &tile; let part = &tile[1]; let all = &counts; let count = &counts[0];
            var<function> typed: array<vec2<u32>, 500>; // let in a comment;
            const skipped = 1; var wide = width * 2;
            for (let fixed = 1u; wide < fixed;) { for (var i = 0; i < 2; i++) {let a = i;}}
            loop { let b = step(wide); continuing { let c = b; break if c > 0; } }
            let swapped = atomicCompareExchangeWeak(count, 0u, 1u);
            textureStore(picture, vec2(0, 1), vec4(*part));
        }";
    let (source, slot) = (source(code, ShaderStage::Compute), Slot { group: 1, binding: 0 });
    let stepped = instrument(&source, slot, Keeping::AllRecords).unwrap();
    let lines = stepped.functions.iter().map(|function| (function.first_line, function.last_line));
    assert_eq!(Vec::from_iter(lines), [(5, 5), (6, 14)]);
    assert!(stepped.traits.writes_storage && !stepped.traits.uses_subgroups);
}
