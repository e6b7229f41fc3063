// The twins of network/synchronous.py and network/asynchronous.py, which explain the methods. A thread
// makes a run.
#include "ledger.cuh"

enum { HIT = 1, SPENT = 2, THINNED = 4, STRIDE = 64, PICKED_AT_ONCE = 64 };
enum { LOUDEST = 64, SPARSE = 24 };

struct Lists {
    i64 steps, pruning;
    u64 contact_bound, alone_bound;
    Span<u8> verdicts;
    Span<u64> links, hits;
    Span<u32> restless, movers, moves;
    Span<u8> claimed;
};

__device__ inline u64 picks(Stream& stream, u64 bound, i64 count) {
    u64 picked = 0, undecided = count < PICKED_AT_ONCE ? CERTAIN >> (PICKED_AT_ONCE - count) : CERTAIN;
    while (bound && undecided)
        for (int digit = 0; digit < 8; digit++, bound <<= 1) {
            u64 differs = undecided & draw(stream);
            if (bound >> 63) picked |= differs;
            undecided ^= differs;
        }
    return picked;
}

struct Sync {
    Run& run;
    const Odds& odds;
    const Lists& plan;
    Lane<u64> links, hits;
    Lane<u32> restless, movers, moves;
    Lane<u8> claimed;
    i64 &n_links, &n_restless, &n_fresh, work;

    __device__ i64 target(u64 link) const { return odds.neighbours[u32(link)]; }

    __device__ void enlist(i64 node, int gained) {
        if (gained & RESTLESS) restless[n_restless++] = u32(node);
        if (gained & SPREADING) movers[n_fresh++] = u32(node);
    }

    __device__ void begin() {
        for (i64 position = 0; position < run.count_first(); position++) {
            i64 node = run.first_node(position);
            enlist(node, run.traits(node));
        }
    }

    __device__ void prune() {
        i64 live = 0, kept = 0;
        for (i64 position = 0; position < n_links; position++) {
            u64 link = links[position];
            if (run.traits(target(link)) & EXPOSED && run.traits(link >> 32) & SPREADING)
                links[live++] = link;
        }
        for (i64 position = 0; position < n_restless; position++)
            if (run.traits(restless[position]) & RESTLESS) restless[kept++] = restless[position];
        n_links = live, n_restless = kept;
    }

    __device__ void link_fresh() {
        for (i64 position = 0; position < n_fresh; position++) {
            u64 node = movers[position];
            for (u64 arc = odds.offsets[node]; arc < odds.offsets[node + 1]; arc++, work++)
                if (run.traits(target(arc)) & EXPOSED) links[n_links++] = node << 32 | arc;
        }
        n_fresh = 0;
    }

    __device__ i64 transmit(i64 row) {
        i64 n_hits = 0;
        for (i64 top = n_links; top > 0; top -= PICKED_AT_ONCE)
            for (u64 picked = picks(run.stream, plan.contact_bound, top); picked; picked &= picked - 1) {
                i64 position = top - __ffsll(picked);
                u64 link = links[position];
                i64 node = target(link), own = run.state[node], cause = run.state[link >> 32];
                int verdict = plan.verdicts[STRIDE * cause + own];
                if (verdict & THINNED) {
                    u64 chance = transmission(odds, cell(odds, row, node, own, cause), u32(link));
                    if (high_product(draw(run.stream), plan.contact_bound) >= chance) continue;
                }
                if (verdict & SPENT) links[position] = links[--n_links];
                if (verdict & HIT) hits[n_hits++] = link;
            }
        return n_hits;
    }

    __device__ i64 claim(i64 n_hits) {
        i64 caught = 0;
        for (i64 position = 0; position < n_hits; position++) {
            i64 other = position + below(run.stream, n_hits - position);
            u64 link = hits[other];
            hits[other] = hits[position];
            i64 node = target(link);
            if (!claimed[node]) claimed[node] = 1, hits[caught] = link, movers[caught++] = u32(node);
        }
        return caught;
    }

    __device__ i64 stir(i64 row, i64 n_movers) {
        for (i64 top = n_restless; top > 0; top -= PICKED_AT_ONCE)
            for (u64 picked = picks(run.stream, plan.alone_bound, top); picked; picked &= picked - 1) {
                i64 position = top - __ffsll(picked), node = restless[position], own = run.state[node];
                int verdict = plan.verdicts[STRIDE * odds.alone + own];
                if (verdict & THINNED) {
                    u64 chance = odds.chance[cell(odds, row, node, own, odds.alone)];
                    if (high_product(draw(run.stream), plan.alone_bound) >= chance) continue;
                }
                if (claimed[node]) continue;
                if (verdict & SPENT) restless[position] = restless[--n_restless];
                if (verdict & HIT) movers[n_movers++] = u32(node);
            }
        return n_movers;
    }

    __device__ bool step() {
        if (run.tick >= plan.steps || n_links + n_restless + n_fresh == 0) return false;
        work += 1 + n_links + n_restless;
        if (run.tick % plan.pruning == 0) prune();
        i64 row = lesser(run.tick, odds.rows - 1);
        run.advance(double(++run.tick));
        link_fresh();
        i64 caught = claim(transmit(row)), n_movers = stir(row, caught);
        for (i64 mover = 0; mover < caught; mover++)
            moves[mover] = u32(run.choose_move(row, movers[mover], run.state[hits[mover] >> 32]));
        for (i64 mover = 0; mover < n_movers; mover++) {
            i64 node = movers[mover];
            i64 move = mover < caught ? moves[mover] : run.choose_move(row, node, odds.alone);
            claimed[node] = 0;
            enlist(node, run.shift(node, move, mover < caught ? i64(hits[mover] >> 32) : -1));
        }
        return true;
    }
};

extern "C" __global__ void sync_steps(
    Stint stint, Course course, Odds odds, Placement cases, Crowd crowd, Ledger ledger, Lists lists) {
    if (thread_index() >= stint.threads || stint.stage[thread_index()] == DONE) return;
    Run run(stint, course, odds, crowd, ledger);
    take_stint(stint, cases, run, Sync{
        run, odds, lists, own(stint, lists.links), own(stint, lists.hits), own(stint, lists.restless),
        own(stint, lists.movers), own(stint, lists.moves), own(stint, lists.claimed),
        run.sizes[0], run.sizes[1], run.sizes[2], 0});
}

struct Watch {
    i64 ticks;
    Span<u64> safe;
    Span<u32> awake;
    Span<u8> heard;
};

__device__ inline i64 idle_ticks(u64 luck, u64 idle) {
    u64 powers[64], reached = CERTAIN;
    i64 bits = 0, ticks = 0;
    for (; idle > luck; idle = high_product(idle, idle)) powers[bits++] = idle;
    while (bits--) {
        u64 further = high_product(reached, powers[bits]);
        if (further > luck) ticks += 1LL << bits, reached = further;
    }
    return ticks;
}

struct Async {
    Run& run;
    const Odds& odds;
    const Watch& plan;
    Lane<u32> awake;
    Lane<u8> heard;
    i64 &n_awake, &able, work;

    __device__ void rouse(i64 node) {
        for (i64 arc = odds.offsets[node]; arc < odds.offsets[node + 1]; arc++, work++) {
            u32 other = odds.neighbours[arc];
            if (!(run.traits(other) & EXPOSED)) continue;
            int before = heard[other];
            if (!before) awake[n_awake++] = other;
            heard[other] = u8(before ? lesser<int>(before + 1, LOUDEST) : 2);
        }
    }

    __device__ void begin() {
        for (i64 position = 0; position < run.count_first(); position++) {
            i64 node = run.first_node(position);
            if (run.traits(node) & RESTLESS && !heard[node]) awake[n_awake++] = u32(node), heard[node] = 1;
            if (run.traits(node) & SPREADING) rouse(node);
        }
        for (i64 state = 0; state < odds.alone; state++)
            if (odds.traits[state] & (RESTLESS | EXPOSED)) able += run.counts[state];
    }

    __device__ i64 next_turn() {
        if (n_awake * SPARSE < able) {
            run.tick += idle_ticks(draw(run.stream), CERTAIN - CERTAIN / u64(able) * u64(n_awake)) + 1;
            return below(run.stream, n_awake);
        }
        i64 slot = n_awake;
        while (slot >= n_awake) run.tick++, slot = below(run.stream, able);
        return slot;
    }

    __device__ i64 find_infector(i64 row, i64 node) {
        u64 luck = draw(run.stream), escape = CERTAIN;
        if (luck < plan.safe[heard[node]]) return -1;
        i64 loudness = 1, hits = 0, infector = -1;
        for (i64 arc = odds.offsets[node]; arc < odds.offsets[node + 1]; arc++, work++) {
            i64 other = odds.neighbours[arc];
            if (!(run.traits(other) & SPREADING)) continue;
            u64 chance = transmission(odds, cell(odds, row, node, run.state[node], run.state[other]), arc);
            escape -= high_product(escape, chance), loudness++;
            if ((hits ? draw(run.stream) < chance : luck > escape) && below(run.stream, ++hits) == 0)
                infector = other;
        }
        heard[node] = u8(lesser<i64>(loudness, LOUDEST));
        return infector;
    }

    __device__ bool step() {
        if (!n_awake) return false;
        i64 slot = next_turn();
        if (run.tick > plan.ticks) return false;
        i64 node = awake[slot], row = odds.rows > 1 ? lesser((run.tick - 1) / run.size, odds.rows - 1) : 0;
        i64 infector = run.traits(node) & SUSCEPTIBLE ? find_infector(row, node) : -1;
        u64 alone = odds.chance[cell(odds, row, node, run.state[node], odds.alone)];
        if (infector >= 0 || draw(run.stream) < alone) {
            i64 move = run.choose_move(row, node, infector < 0 ? odds.alone : run.state[infector]);
            run.advance(double(run.tick) / double(run.size));
            if (run.shift(node, move, infector) & SPREADING) rouse(node);
        }
        int traits = run.traits(node);
        if (!(traits & RESTLESS) && (heard[node] == 1 || !(traits & EXPOSED))) {
            able -= !(traits & EXPOSED);
            awake[slot] = awake[--n_awake], heard[node] = 0;
        }
        work++;
        return true;
    }
};

extern "C" __global__ void async_steps(
    Stint stint, Course course, Odds odds, Placement cases, Crowd crowd, Ledger ledger, Watch watch) {
    if (thread_index() >= stint.threads || stint.stage[thread_index()] == DONE) return;
    Run run(stint, course, odds, crowd, ledger);
    take_stint(stint, cases, run, Async{
        run, odds, watch, own(stint, watch.awake), own(stint, watch.heard), run.sizes[0], run.sizes[1], 0});
}
