// The shadow of one variable, whose number takes the place of each `$`.
//
// A tag names an access: [workgroup | barriers yet to come | local index | site], inverted. So
// `atomicMax` keeps the same tags in whichever order the accesses come, and no loop is needed.

// Where its shadow starts, and how many cells that has.
var<private> base$: u32;
var<private> room$: u32;
// The cells that this invocation wrote last: the first, the end, and after how many barriers.
var<private> written$: vec3u;

// The bits that a tag has for the workgroup and the time.
const SPARE_BITS$ = 31u - SITE_BITS$ - LOCAL_BITS;
const NO_SITE$ = (1u << SITE_BITS$) - 1u;

fn start$() {
    base$ = atomicLoad(&gputape_log[PLACE$]);
    room$ = select(0u, atomicLoad(&gputape_log[PLACE$ + 1u]), (own_group >> SPARE_BITS$) == 0u);
}

fn time_bits$() -> u32 {
    return SPARE_BITS$ - select(min(group_bits, SPARE_BITS$), 0u, MEMORY$ == WORKGROUP);
}

fn last_time$() -> u32 {
    return (1u << time_bits$()) - 1u;
}

fn group_shift$() -> u32 {
    return time_bits$() + LOCAL_BITS + SITE_BITS$;
}

fn tag$(site: u32) -> u32 {
    let group = select(own_group, 0u, MEMORY$ == WORKGROUP);
    let time = (group << time_bits$()) | (last_time$() - min(barriers, last_time$()));
    return TAG ^ ((((time << LOCAL_BITS) | own_local) << SITE_BITS$) | site);
}

fn site_of$(tag: u32) -> u32 {
    return ~tag & NO_SITE$;
}

fn invocation_of$(tag: u32) -> u32 {
    let group = select((tag ^ TAG) >> group_shift$(), own_group, MEMORY$ == WORKGROUP);
    return (group << LOCAL_BITS) | ((~tag >> SITE_BITS$) & ((1u << LOCAL_BITS) - 1u));
}

fn order$(mine: u32, theirs: u32) -> u32 {
    let last = last_time$();
    let time = (theirs >> (LOCAL_BITS + SITE_BITS$)) & last;
    let is_foreign = (mine ^ theirs) >> group_shift$() != 0u;
    let is_peer = (((mine ^ theirs) >> SITE_BITS$) & telling_bits) != 0u;
    let is_unfenced = is_peer & (time >= min(fences[MEMORY$], last)) & (time <= barriers);
    let is_unknown = is_unfenced & (time == last) & (barriers > last);
    missed |= select(0u, TOO_MANY_BARRIERS, is_unknown & !is_foreign & (theirs != 0u));
    let near = select(ORDERED, UNFENCED + u32(time == barriers), is_unfenced & !is_unknown);
    return select(select(near, FOREIGN, is_foreign), ORDERED, theirs == 0u);
}

// The first word of a cell, or `NOWHERE`.
fn locate$(cell: u32) -> u32 {
    let index = own_group * GROUP_CELLS$ + cell;
    let is_there = cell < NOWHERE;
    missed |= select(0u, NO_ROOM$, is_there & (index >= room$));
    return select(NOWHERE, base$ + index * CELL_WORDS$, is_there & (index < room$));
}

// Keeps the least other site and the first invocation, and counts each cell once.
fn report$(at: u32, tag: u32, conflict: u32, other_site: u32, order: u32) {
    let entry = site_of$(tag) * CONFLICTS + conflict;
    let word = ENTRIES$ + 2u * entry;
    let invocation = (invocation_of$(tag) << 1u) | u32(order != FOREIGN);
    atomicMax(&gputape_log[word], ~((other_site << (32u - SITE_BITS$)) | invocation));
    let flag = 1u << (entry & 31u);
    if COUNTS_CELLS {
        if (atomicOr(&shadow[at + COUNTED], flag) & flag) == 0u {
            atomicAdd(&gputape_log[word + 1u], 1u);
        }
    }
}

// Two words hold a cell's readers, so that one of them is not the invocation that then writes.
fn join$(at: u32, mine: u32) {
    let second = atomicLoad(&shadow[at + 1u]);
    let is_covered = (second >= TWO_GROUPS) | ((second ^ mine) >> group_shift$() == 0u);
    if !is_covered | (mine > (second & TAG)) {
        let first = atomicMax(&shadow[at], mine);
        let order = order$(mine, first);
        if order >= RACING {
            let mark = select(0u, TWO_GROUPS, order == FOREIGN);
            atomicMax(&shadow[at + 1u], min(first, mine) | mark);
        }
    }
}

fn rival$(at: u32, mine: u32) -> Rival {
    let first = atomicLoad(&shadow[at]);
    let second = atomicLoad(&shadow[at + 1u]) & TAG;
    return worse(Rival(order$(mine, first), first), Rival(order$(mine, second), second));
}

// A read whose value is not used has words of its own, or it would hide those that matter.
fn read$(cell: u32, site: u32, is_used: bool) {
    let at = locate$(cell);
    // Whoever races with a read of its own write races with that write.
    let is_own = (cell >= written$.x) & (cell < written$.y) & (written$.z == barriers);
    if (at != NOWHERE) & !is_own {
        let mine = tag$(site);
        if FINDS_RACES { join$(at + select(IDLE_READERS$, READERS, is_used), mine); }
        let writer = atomicLoad(&shadow[at + WRITER]);
        let order = order$(mine, writer);
        let is_unwritten = (MEMORY$ == WORKGROUP) & (writer == 0u) & is_used;
        if (order != ORDERED) | is_unwritten {
            let conflict = select(select(IDLE_READ, READ, is_used), UNWRITTEN, is_unwritten);
            report$(at, select(writer, mine, is_unwritten), conflict, site, order);
        }
    }
}

fn check_readers$(at: u32, mine: u32) {
    var rival = Rival(ORDERED, 0u);
    if HAS_READERS$ { rival = rival$(at + READERS, mine); }
    var conflict = select(EARLIER_READ, READ, rival.order >= RACING);
    if HAS_IDLE_READERS$ {
        let idle = rival$(at + IDLE_READERS$, mine);
        if (rival.order == ORDERED) & (idle.order >= RACING) {
            rival = idle;
            conflict = IDLE_READ;
        }
    }
    if rival.order != ORDERED { report$(at, mine, conflict, site_of$(rival.tag), rival.order); }
}

fn write$(cell: u32, site: u32, hash: u32) {
    let at = locate$(cell);
    if !FINDS_RACES {
        if at != NOWHERE { atomicStore(&shadow[at + WRITER], tag$(site)); }
    } else if at != NOWHERE {
        let mine = tag$(site);
        let stamp = (hash << 8u) | ((fences[MEMORY$] & 127u) << 1u) | 1u;
        let stamped = atomicExchange(&shadow[at + VALUE], stamp);
        let writer = atomicMax(&shadow[at + WRITER], mine);
        let order = order$(mine, writer);
        let is_recent = (order == FOREIGN) | (writer == 0u) | (((stamp ^ stamped) & 255u) == 0u);
        let differs = (stamped != 0u) & is_recent & ((stamp ^ stamped) > 255u);
        // A value with no writer is from one that has not yet come to its `atomicMax`.
        if (order != ORDERED) | (differs & (writer == 0u)) {
            let theirs = site_of$(writer);
            let is_first = (site < theirs) | ((site == theirs) & (mine > writer));
            let conflict = select(SAME_WRITE, OTHER_WRITE, differs);
            report$(at, select(writer, mine, is_first), conflict, max(site, theirs), order);
        }
        // A reader that came later would not see an invocation's second write either.
        if (order != ORDERED) | (mine > writer) { check_readers$(at, mine); }
    }
}

fn store$(cell: u32, site: u32, hash: u32) {
    write$(cell, site, hash);
    let goes_on = (cell >= written$.x) & (cell <= written$.y) & (written$.z == barriers);
    let joined = vec3(written$.x, max(written$.y, cell + 1u), barriers);
    written$ = select(vec3(cell, cell + 1u, barriers), joined, goes_on);
}

// In workgroup memory, an atomic load stands among the idle readers and an update among the others.
fn atomic_read$(cell: u32, site: u32, is_update: bool) {
    read$(cell, site, is_update);
    let at = locate$(cell);
    if HAS_READERS$ & HAS_IDLE_READERS$ & (at != NOWHERE) {
        let mine = tag$(site);
        let rival = rival$(at + select(READERS, IDLE_READERS$, is_update), mine);
        if rival.order >= RACING {
            let load = select(site, site_of$(rival.tag), is_update);
            report$(at, select(rival.tag, mine, is_update), IDLE_READ, load, rival.order);
        }
    }
}

fn read_run$(first: u32, site: u32, is_used: bool, cells: u32) {
    for (var cell = 0u; cell < cells; cell++) { read$(first + cell, site, is_used); }
}

fn store_run$(first: u32, site: u32, hash: u32, cells: u32) {
    for (var cell = 0u; cell < cells; cell++) { store$(first + cell, site, hash); }
}
