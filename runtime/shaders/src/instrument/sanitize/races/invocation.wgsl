// What an invocation knows of itself. `layout.rs` puts the constants in front.

// A cell from here up is out of bounds.
const NOWHERE = 0x80000000u;
// The bits of a tag, and the one above them, which says that two workgroups read the cell.
const TAG = 0x7fffffffu;
const TWO_GROUPS = 0x80000000u;

// How an access stands to this invocation's present one, from the least to the worst.
const ORDERED = 0u;
// A barrier lies between them, which is for other memory.
const UNFENCED = 1u;
const RACING = 2u;
const FOREIGN = 3u;

struct Rival { order: u32, tag: u32 }

var<private> own_group: u32;
var<private> own_local: u32;
// How many bits number the dispatch's workgroups.
var<private> group_bits: u32;
// The bits of a local index that tell two invocations apart.
var<private> telling_bits: u32;
// How many barriers it has passed, and how many it had at the last one for each memory.
var<private> barriers: u32;
var<private> fences: vec3u;
// Bits that say why an access was not checked.
var<private> missed: u32;

fn identify_invocation(group: vec3u, groups: vec3u, local: u32, peers: u32) {
    own_group = group.x + groups.x * (group.y + groups.y * group.z);
    own_local = local;
    group_bits = 32u - countLeadingZeros(groups.x * groups.y * groups.z - 1u);
    telling_bits = ((1u << LOCAL_BITS) - 1u) & ~(peers - 1u);
    if (own_group | local) == 0u {
        atomicStore(&gputape_log[GROUPS], groups.x);
        atomicStore(&gputape_log[GROUPS + 1u], groups.y);
    }
}

// The fragments at one texel count as a workgroup. The shadow starts with a counter for each.
fn identify_fragment(position: vec4f) {
    own_group = u32(position.x) + atomicLoad(&gputape_log[GROUPS]) * u32(position.y);
    telling_bits = (1u << LOCAL_BITS) - 1u;
    own_local = atomicAdd(&shadow[own_group], 1u) & telling_bits;
    group_bits = 32u;
}

fn end_races() {
    if missed != 0u { atomicOr(&gputape_log[MISSED], missed); }
}

fn pass_barrier(memories: u32) {
    barriers++;
    fences = select(fences, vec3(barriers), (vec3(memories) & vec3(1u, 2u, 4u)) != vec3(0u));
}

fn element_cell(first: u32, index: u32, length: u32, stride: u32) -> u32 {
    return select(NOWHERE, first + index * stride, index < length);
}

fn worse(one: Rival, other: Rival) -> Rival {
    let is_other = other.order > one.order;
    return Rival(select(one.order, other.order, is_other), select(one.tag, other.tag, is_other));
}

fn mix_hash(hash: u32, bits: u32) -> u32 {
    let mixed = (hash ^ bits ^ (bits >> 16u)) * 0x9e3779b1u + hash;
    return mixed ^ (mixed >> 15u);
}

fn own_hash() -> u32 {
    return mix_hash(own_group, own_local);
}
