// `mod.rs` declares `log`, COUNTERS, and the places in the log: IS_CUT, MISSED, SUMS and VERTICES.

// It is a loop, for drivers take long to compile many atomics.
fn flush() {
    // No compiler knows this bound, so none unrolls the loop.
    let end = min(COUNTERS, arrayLength(&log));
    var counter = 0u;
    for (; counter < end; counter++) {
        let amount = counters[counter];
        if amount != 0u {
            let low = SUMS + 2u * counter;
            if atomicAdd(&log[low], amount) > ~amount { atomicAdd(&log[low + 1u], 1u); }
        }
    }
    // Once lavapipe has ended one of an invocation's loops early, it runs each other only once.
    if counter != end { atomicStore(&log[IS_CUT], 1u); }
}

// Where an opaque triangle covers a tile, lavapipe drops the draws under it, with their stores.
// One that may discard is not opaque.
fn flush_fragment() {
    flush();
    if arrayLength(&log) == 0u { discard; }
}

// Whether a word holds this key, or was free and holds it now.
fn claims(word: u32, key: u32) -> bool {
    var held = atomicLoad(&log[word]);
    while held == 0u {
        let swap = atomicCompareExchangeWeak(&log[word], 0u, key);
        held = select(swap.old_value, key, swap.exchanged);
    }
    return held == key;
}

// Each driver shades a vertex again when its own cache has lost it. So the rest of the log is a
// hash set of those that have been counted. A slot has two keys, and a bit for each of 8 vertices
// in each of 4 instances.
fn is_new(vertex: u32, instance: u32) -> bool {
    let keys = vec2u(vertex >> 3u, instance >> 2u) + 1u;
    let bit = 1u << ((vertex & 7u) | ((instance & 3u) << 3u));
    let slots = (arrayLength(&log) - VERTICES) / 3u;
    var hash = keys.x * 0x9e3779b1u + keys.y * 0x85ebca6bu;
    for (var probe = 0u; probe < 64u; probe++) {
        hash = (hash ^ (hash >> 15u)) * 0x2c1b3c6du + keys.x;
        let slot = VERTICES + 3u * ((hash ^ (hash >> 16u)) % slots);
        if claims(slot, keys.x) && claims(slot + 1u, keys.y) {
            return (atomicOr(&log[slot + 2u], bit) & bit) == 0u;
        }
    }
    atomicAdd(&log[MISSED], 1u);
    return false;
}

fn flush_vertex(vertex: u32, instance: u32) {
    if is_new(vertex, instance) { flush(); }
}
