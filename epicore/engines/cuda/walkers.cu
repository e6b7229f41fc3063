// The twin of walkers/kernel.py, which explains the method: a thread a run. It keeps no event log.
// A launch does a bounded amount of work, and leaves each run's state on the device for the next.
#include "placement.cuh"
#include "streams.cuh"

enum : u64 { SUSCEPTIBLE = 0, CONTRACTED = 1, INFECTIOUS = 2 };
enum { TICK, EVENTS, INFECTIONS, PEAK, CARRIERS, SPREADERS, TALLIES };

struct Walk {
    i64 walkers, vertices;
    Span<u32> offsets, neighbours;
    Span<u64> odds, keep;
    Span<u32> alias;
    Span<u64> spare, safe;
    i64 caught;
    Span<i64> homes;
};

// All arrays are interleaved, with the run as their last index.
struct Runs {
    u64 key;
    i64 first_replica, size;
    Span<u32> bucket, link, slot, listed;
    u64 mask;
    Span<u64> streams;
    Span<i64> tally, exposures, infections;
};

// Consecutive times of the series. `ticks` is by stop and run, and `tallies` by stop, column and run.
struct Stops {
    Span<i64> ticks, tallies;
    Span<i64> reached;  // by run, how many stops are filled in
    i64 budget;         // of ticks, and of list entries looked at
};

// One run's view of the scratch space.
struct Crowd {
    Lane<u32> bucket, link, slot, size;
    u64 mask, heads;

    __device__ Crowd(const Walk& walk, const Runs& runs, i64 run)
        : bucket(runs.bucket, run, runs.size), link(runs.link, run, runs.size),
          slot(runs.slot, run, runs.size), size(runs.listed, run, runs.size),
          mask(runs.mask), heads(walk.walkers + 1) {}

    __device__ void enter(u64 walker, u64 into) {
        u64 head = heads + (into & mask);
        u32 following = link[head];
        link[walker] = following;
        slot[following] = walker;
        link[head] = walker;
        slot[walker] = head;
        bucket[walker] = into;
        size[into & mask] += 1;
    }

    __device__ void leave(u64 walker, u64 from) {
        u32 following = link[walker], place = slot[walker];
        link[place] = following;
        slot[following] = place;
        size[from & mask] -= 1;
    }
};

struct Progress {
    Stream stream;
    i64 tally[TALLIES];
    i64 budget;
};

struct Contagion {
    i64 exposures, infected;
};

__device__ inline void store(const Runs& runs, i64 run, const Progress& now) {
    Lane<u64> words(runs.streams, run, runs.size);
    words[0] = now.stream.a, words[1] = now.stream.b, words[2] = now.stream.c, words[3] = now.stream.counter;
    for (int column = 0; column < TALLIES; column++) runs.tally[column * runs.size + run] = now.tally[column];
}

__device__ inline Progress load(const Runs& runs, i64 run, i64 budget) {
    Lane<u64> words(runs.streams, run, runs.size);
    Progress now = {{words[0], words[1], words[2], words[3]}, {}, budget};
    for (int column = 0; column < TALLIES; column++) now.tally[column] = runs.tally[column * runs.size + run];
    return now;
}

// A random neighbour. `bits` is left holding what the choice did not use.
__device__ inline u64 step_from(const Walk& walk, u64 vertex, u64& bits) {
    if (walk.offsets.size == 0) {
        u64 others = walk.vertices - 1, other = high_product(bits, others);
        bits *= others;
        return other + (other >= vertex);
    }
    u64 first = walk.offsets[vertex], degree = walk.offsets[vertex + 1] - first;
    if (degree == 0) return vertex;
    u64 chosen = walk.neighbours[first + high_product(bits, degree)];
    bits *= degree;
    return chosen;
}

// Expose the walker to those at its vertex, or them to it. `bits` decides which exposure succeeds first.
__device__ inline Contagion expose(const Walk& walk, Crowd& crowd, Progress& now, u64 walker, u64 bits) {
    u64 bucket = crowd.bucket[walker], opposite = bucket ^ INFECTIOUS, healthy = bucket & ~INFECTIOUS;
    u64 spare = walk.spare[walk.spare.size > 1 ? bucket >> 2 : 0], escape = CERTAIN;
    bool exposed = opposite & INFECTIOUS;
    Contagion found = {0, 0};
    for (u64 other = crowd.link[crowd.heads + (opposite & crowd.mask)], following; other; other = following) {
        following = crowd.link[other];
        now.budget--;
        if (crowd.bucket[other] != opposite) continue;
        escape = high_product(escape, spare);
        found.exposures++;
        if (found.infected ? draw(now.stream) > spare : bits > escape) {
            found.infected++;
            u64 victim = exposed ? walker : other;
            crowd.leave(victim, healthy);
            crowd.enter(victim, healthy + walk.caught);
            if (exposed) break;
        }
    }
    return found;
}

__device__ inline void count_in(i64* tally, u64 state, i64 walkers) {
    tally[CARRIERS] += walkers * (state != SUSCEPTIBLE);
    tally[SPREADERS] += walkers * (state == INFECTIOUS);
}

__device__ inline void tick(const Walk& walk, const Runs& runs, i64 run, Crowd& crowd, Progress& now) {
    now.tally[TICK]++;
    now.budget--;
    u64 bits = draw(now.stream), walker = high_product(bits, walk.walkers) + 1, action = bits * walk.walkers;
    if (walk.alias.size && draw(now.stream) > walk.keep[walker]) walker = walk.alias[walker];
    u64 old = crowd.bucket[walker], state = old & 3, luck = draw(now.stream), next = old;
    u64 vertex = step_from(walk, old >> 2, luck);
    if (action < walk.odds[4 * walker + state]) next = old ^ state ^ (state & 1) << 1;
    if (action < walk.odds[4 * walker + 3]) next = vertex << 2 | state;
    // Even an idle walker goes to the front of its list, whose order decides who is infected.
    crowd.leave(walker, old);
    crowd.enter(walker, next);
    if (next == old) return;
    now.tally[EVENTS]++;
    count_in(now.tally, state, -1);
    count_in(now.tally, next & 3, 1);
    u64 met = crowd.size[(next ^ INFECTIOUS) & crowd.mask];
    if (luck > walk.safe[met] || (runs.exposures.size && met)) {
        Contagion found = expose(walk, crowd, now, walker, luck);
        now.tally[INFECTIONS] += found.infected;
        count_in(now.tally, walk.caught, found.infected);
        if (runs.exposures.size) {
            runs.exposures[(next >> 2) * runs.size + run] += found.exposures;
            runs.infections[(next >> 2) * runs.size + run] += found.infected;
        }
    }
    if (now.tally[SPREADERS] > now.tally[PEAK]) now.tally[PEAK] = now.tally[SPREADERS];
}

// The scratch space must be all zeros.
extern "C" __global__ void scatter(Walk walk, Placement cases, Runs runs) {
    i64 run = thread_index(), replica = runs.first_replica + run;
    if (run >= runs.size) return;
    Crowd crowd(walk, runs, run);
    // Without the row of walker 0, who only ends lists.
    Lane<u32> states({runs.bucket.data + runs.size, runs.bucket.size - runs.size}, run, runs.size);
    Stream stream = seed(runs.key, replica, FIRST_CASES, 1);
    place(stream, cases, states, crowd.slot);
    stream = seed(runs.key, replica, FIRST_CASES, 0);
    Progress now = {seed(runs.key, replica, DYNAMICS, 0), {}, 0};
    for (i64 walker = 0; walker < walk.walkers; walker++) {
        u64 state = states[walker] ? states[walker] + walk.caught - 1 : 0;
        i64 anywhere = below(stream, walk.vertices), home = walk.homes[walk.homes.size > 1 ? walker : 0];
        crowd.enter(walker + 1, 4 * (home < 0 ? anywhere : home) + state);
        count_in(now.tally, state, 1);
    }
    now.tally[INFECTIONS] = now.tally[CARRIERS];
    now.tally[PEAK] = now.tally[SPREADERS];
    store(runs, run, now);
}

extern "C" __global__ void advance(Walk walk, Runs runs, Stops stops) {
    i64 run = thread_index();
    if (run >= runs.size) return;
    Crowd crowd(walk, runs, run);
    Progress now = load(runs, run, stops.budget);
    for (i64& stop = stops.reached[run]; stop * runs.size < stops.ticks.size; stop++) {
        i64 last = stops.ticks[stop * runs.size + run];
        while (now.tally[TICK] < last && now.tally[CARRIERS] && now.budget > 0)
            tick(walk, runs, run, crowd, now);
        if (now.tally[TICK] < last && now.tally[CARRIERS]) break;
        for (int column = 0; column < TALLIES; column++)
            stops.tallies[(stop * TALLIES + column) * runs.size + run] = now.tally[column];
    }
    store(runs, run, now);
}
