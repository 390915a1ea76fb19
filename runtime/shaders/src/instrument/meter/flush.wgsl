// `mod.rs` declares `log` and the places in it: IS_CUT, MISSED, SUMS and VERTICES. `flush.rs`
// writes `flush`.

fn add(counter: u32, amount: u32) {
    if amount != 0u {
        let low = SUMS + 2u * counter;
        if atomicAdd(&log[low], amount) > ~amount { atomicAdd(&log[low + 1u], 1u); }
    }
}

// A number of counters that no compiler knows, so that none unrolls a loop over them.
fn opaque(number: u32) -> u32 {
    return min(number, arrayLength(&log));
}

// Once lavapipe has ended one of an invocation's loops early, it runs each other only once.
fn check_turns(turns: u32, wanted: u32) {
    if turns != wanted { atomicStore(&log[IS_CUT], 1u); }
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
