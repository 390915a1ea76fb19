// `mod.rs` declares ROOM.

var<private> counters: array<u32, ROOM>;

fn count(counter: u32) {
    counters[counter] += 1u;
}

fn save() -> array<u32, ROOM> {
    return counters;
}

fn restore(saved: array<u32, ROOM>) {
    counters = saved;
}
