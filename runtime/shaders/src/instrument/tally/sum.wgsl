// Adds up the marks in multisampled targets. `mod.rs` declares those, TARGETS and `load`.

struct Sums { fragments: atomic<u32>, samples: atomic<u32>, is_short: atomic<u32> }
@group(0) @binding(0) var<storage, read_write> sums: Sums;

fn ones(marks: vec4u) -> u32 {
    return dot(countOneBits(marks), vec4u(1));
}

@compute @workgroup_size(8, 8) fn sum(@builtin(global_invocation_id) id: vec3u) {
    if any(id.xy >= textureDimensions(marks_1)) { return; }
    var seen: array<vec4u, TARGETS>;
    var samples = 0u;
    var most = 0u;
    for (var sample = 0u; sample < SAMPLES; sample++) {
        var marks = load(id.xy, sample);
        let count = marks[0].x;
        marks[0] *= vec4u(0, 1, 1, 0);
        var marked = 0u;
        for (var nth = 0u; nth < TARGETS; nth++) {
            seen[nth] |= marks[nth];
            marked += ones(marks[nth]);
        }
        if marked != count { atomicStore(&sums.is_short, 1u); }
        samples += count;
        most = max(most, count);
    }
    if samples == 0u { return; }
    var fragments = 0u;
    for (var nth = 0u; nth < TARGETS; nth++) { fragments += ones(seen[nth]); }
    atomicAdd(&sums.fragments, max(fragments, most));
    atomicAdd(&sums.samples, samples);
}
