// The twin of walkers/counts.py. A thread takes its ticks one at a time, not in blocks.
#pragma once
#include "walkers_walk.cuh"

constexpr int STREAMS = 16;
constexpr u64 FIELD = 0xFFFF, CARRYING = 16, SPREADING = 48;
enum : u64 { MOVING = 0, EITHER = 3, FASTER = 6, IDLING = 9 };
// The parts of the table that walkers/effects.py makes.
enum : u64 { LEAVE = 0, AFTER = 12, SHIFT = 24, MASK = 36, ROW = 48 };

struct Counts {
    u64 moving, either;
    Span<u64> effects;
    Span<u32> vertex;
    Span<u64> words, streams;
};

// One run's view of them.
struct CountsLane {
    const Counts& all;
    Lane<u32> vertex;
    Lane<u64> words, streams;

    __device__ CountsLane(const Counts& counts, i64 run, i64 runs)
        : all(counts), vertex(counts.vertex, run, runs), words(counts.words, run, runs),
          streams(counts.streams, run, runs) {}

    __device__ u64 worth(u64 state) { return all.effects[LEAVE + state]; }

    __device__ void put(u64 walker, u64 bucket) {
        vertex[walker] = bucket >> 2;
        words[bucket >> 2] += worth(bucket & 3);
    }

    // Returns the stream that the run goes on with.
    __device__ Stream begin(Stream dynamics, Stream aside) {
        for (int word = 0; word < 4 * STREAMS; word++) streams[word] = draw(dynamics);
        return aside;
    }

    __device__ void draw_tick(i64 tick, u64& picked, u64& way, u64& bits) {
        u64 &a = streams[tick % STREAMS], &b = streams[STREAMS + tick % STREAMS];
        u64 &c = streams[2 * STREAMS + tick % STREAMS], &counter = streams[3 * STREAMS + tick % STREAMS];
        Stream stream = {a, b, c, counter};
        picked = draw(stream), way = draw(stream), bits = draw(stream);
        a = stream.a, b = stream.b, c = stream.c, counter = stream.counter;
    }

    // `luck` decides at which exposures the first three infections fall; any later ones draw afresh.
    __device__ Contagion expose(const Walk& walk, Progress& now, u64 there, bool exposed, i64 met, u64 luck) {
        u64 spare = walk.spare[walk.spare.size > 1 ? there : 0], none = CERTAIN, one = CERTAIN, two = CERTAIN;
        Contagion found = {there, 0, 0};
        for (; found.exposures < met && !(found.infected && exposed); found.exposures++, now.budget--) {
            if (found.infected > 2) {
                found.infected += draw(now.stream) > spare;
                continue;
            }
            two = one + high_product(two - one, spare);
            one = none + high_product(one - none, spare);
            none = high_product(none, spare);
            found.infected = (luck > none) + (luck > one) + (luck > two);
        }
        return found;
    }

    __device__ Contagion tick(const Walk& walk, Progress& now) {
        u64 picked, way, bits;
        draw_tick(now.tally[TICK], picked, way, bits);
        u64 walker = high_product(picked, walk.walkers), choice = picked * walk.walkers;
        u64 action = choice < all.moving ? MOVING : choice < all.either ? EITHER : FASTER;
        u64 here = vertex[walker], there = step_from(walk, here, way);
        if (action == MOVING && there == here) action = IDLING;
        vertex[walker] = there = action == MOVING ? there : here;
        u64 word = words[here], rank = high_product(bits, word & FIELD), luck = bits * (word & FIELD);
        u64 state = (rank < (word >> CARRYING & FIELD)) + (rank < word >> SPREADING);
        const u64* effect = &all.effects[action + state];
        if (there != here || effect[AFTER] != state) count_event(now.tally, state, effect[AFTER]);
        words[here] = word - worth(state);
        u64 met = words[there] >> effect[SHIFT] & effect[MASK];
        const u64* escapes = &all.effects[effect[ROW] + met];
        Contagion found = {there, 0, (luck > escapes[0]) + (luck > escapes[1])};
        if (luck >= escapes[2]) found = expose(walk, now, there, effect[AFTER] == SUSCEPTIBLE, met / 4, luck);
        words[there] += worth(effect[AFTER]) + found.infected * (worth(walk.caught) - worth(SUSCEPTIBLE));
        return found;
    }
};
