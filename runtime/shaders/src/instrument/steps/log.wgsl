// The log of one invocation. `log.rs` writes its first fields, and reads the rest.
// Nothing here has a loop, for lavapipe allows a shader only so many iterations.
struct Log {
    // Which invocation: a workgroup and an index in it, a texel and a sample, or a vertex and an
    // instance.
    wanted: vec4u,
    // How many records there is room for, and how many of the first are kept for the result.
    capacity: u32,
    reserved: u32,
    // How many loop iterations an invocation may run.
    budget: u32,
    // Whether to fill in `least` and `most`.
    surveys: u32,
    least: array<atomic<u32>, 4>,
    most: array<atomic<u32>, 4>,
    // How many invocations were the wanted one.
    claims: atomic<u32>,
    // How many others were stopped in a loop.
    stopped: atomic<u32>,
    end: u32,
    end_line: u32,
    steps: u32,
    // How many records those take, with the ones that are kept for the result.
    length: u32,
    // So many of the claims keep the log. If each holds one record, the first holds this one.
    keepers: u32,
    first_held: u32,
    // A bit for each site that the invocation passed, in a run that keeps no record.
    passed: array<u32, 32>,
    // The comparison before a discard: its site from 1, its result, and its operands.
    comparison: vec4u,
    // Records of four words. A step starts one: its site, from 1, and its depth in one word, then
    // its indices and its value.
    words: array<u32>,
}

@slot var<storage, read_write> log: Log;

const RETURNED = 1u;
const DISCARDED = 2u;
const STOPPED = 3u;

var<private> is_near: bool;
var<private> is_wanted: bool;
var<private> at: u32;
var<private> reached: u32;
var<private> capacity: u32;
var<private> steps: u32;
var<private> depth: u32;
var<private> held: vec4u;
var<private> held_at: u32;
var<private> passed: array<u32, 32>;
var<private> comparison: vec4u;
var<private> budget: u32;
var<private> iterations: vec2u;
var<private> is_stopped: bool;
var<private> stopped_line: u32;
var<private> stopped_steps: u32;

fn begin(group: vec3u, member: u32, is_fragment: bool) {
    is_near = all(group == log.wanted.xyz);
    if is_near && member == log.wanted.w {
        let claim = atomicAdd(&log.claims, 1u);
        is_wanted = claim < log.keepers;
        held_at = log.first_held + claim;
    }
    at = log.reserved;
    budget = log.budget;
    capacity = select(0u, log.capacity, is_wanted);
    if log.surveys != 0u && (is_near || !is_fragment) {
        survey(0u, group.x);
        survey(1u, group.y);
        survey(2u, group.z);
        survey(3u, member);
    }
}

fn survey(index: u32, id: u32) {
    atomicMin(&log.least[index], id);
    atomicMax(&log.most[index], id);
}

fn begin_fragment(position: vec4f, sample: u32) {
    begin(vec3u(vec2u(position.xy), 0u), sample, true);
}

fn begin_vertex(vertex: u32, instance: u32) {
    begin(vec3u(vertex, 0u, 0u), instance, false);
}

fn begin_compute(workgroup: vec3u, index: u32) {
    begin(workgroup, index, false);
}

// Starts a step of so many records, and says whether to put them.
fn step(records: u32) -> bool {
    steps += 1u;
    at = min(at + records, 0x40000000u);
    return at <= capacity;
}

fn head(site: u32) -> u32 {
    return site | (depth << 24u);
}

fn put(words_before_end: u32, word: u32) {
    log.words[4u * at - words_before_end] = word;
}

fn hold(records_before_end: u32, record: vec4u) {
    held = select(held, record, at == held_at + records_before_end);
}

fn put_held() {
    if held_at < capacity {
        log.words[4u * held_at] = held.x;
        log.words[4u * held_at + 1u] = held.y;
        log.words[4u * held_at + 2u] = held.z;
        log.words[4u * held_at + 3u] = held.w;
    }
}

fn note_passed(word: u32, bit: u32) {
    passed[word] |= bit;
}

fn put_passed() {
    if is_wanted {
        log.passed = passed;
    }
}

fn enter() {
    depth += 1u;
}

fn leave() {
    depth -= 1u;
}

// The next step is the entry point's result, which a full log has room for too.
fn rewind() {
    reached = at;
    at = 0u;
}

fn finish(end: u32, line: u32) {
    if is_wanted {
        log.end = select(end, STOPPED, is_stopped);
        log.end_line = select(line, stopped_line, is_stopped);
        log.steps = select(steps, stopped_steps, is_stopped);
        log.length = max(reached, at);
    } else if is_stopped {
        atomicAdd(&log.stopped, 1u);
    }
}

fn returned(line: u32) {
    finish(RETURNED, line);
}

// A survey's occlusion query is to count this texel alone, and with several samples Mesa 22's
// scissor lets its neighbours through.
fn discard_others() {
    if log.surveys != 0u && !is_near {
        discard;
    }
}

fn note_comparison(site: u32, holds: bool, left: u32, right: u32) {
    comparison = vec4u(site, u32(holds), left, right);
}

fn forget_comparison() {
    comparison.x = 0u;
}

fn discarded(line: u32) {
    if is_wanted {
        log.comparison = comparison;
    }
    finish(DISCARDED, line);
}

// Whether to leave a loop. Those with barriers are counted apart, so that a whole workgroup leaves
// them at once. Once one invocation is stopped, those far from the wanted one stop early.
fn must_stop(has_barrier: bool, line: u32) -> bool {
    iterations += select(vec2u(1u, 0u), vec2u(0u, 1u), has_barrier);
    let count = select(iterations.x, iterations.y, has_barrier);
    if count % 64u == 0u || is_stopped {
        let stops = count >= budget || (!is_near && atomicLoad(&log.stopped) != 0u);
        if stops && !is_stopped {
            is_stopped = true;
            stopped_line = line;
            stopped_steps = steps;
            capacity = 0u;
        }
        return stops;
    }
    return false;
}
