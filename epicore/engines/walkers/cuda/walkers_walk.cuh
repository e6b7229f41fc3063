// The twin of walkers/walk.py: what both ways of keeping walkers read and write.
#pragma once
#include "streams.cuh"

enum : u64 { SUSCEPTIBLE = 0, CONTRACTED = 1, INFECTIOUS = 2 };
enum { TICK, EVENTS, INFECTIONS, PEAK, CARRIERS, SPREADERS, TALLIES };

struct Walk {
    i64 walkers, vertices;
    Span<u32> offsets, neighbours;
    Span<u64> spare;
    i64 caught;
    Span<i64> homes;
};

// One run, while a launch works on it.
struct Progress {
    Stream stream;
    i64 tally[TALLIES];
    i64 budget;
};

struct Contagion {
    u64 vertex;
    i64 exposures, infected;
};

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

__device__ inline void count_in(i64* tally, u64 state, i64 walkers) {
    tally[CARRIERS] += walkers * (state != SUSCEPTIBLE);
    tally[SPREADERS] += walkers * (state == INFECTIOUS);
}

__device__ inline void count_event(i64* tally, u64 before, u64 after) {
    tally[EVENTS]++;
    count_in(tally, before, -1);
    count_in(tally, after, 1);
}
