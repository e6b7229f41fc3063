// The twins of network/odds.py and of `Course`, and what a kernel needs to make its runs in several launches.
#pragma once
#include "streams.cuh"

enum { RESTLESS = 1, EXPOSED = 2, SPREADING = 4, SUSCEPTIBLE = 8 };
enum { SOURCE, TARGET, SPREADS, SMOULDERS, INFECTS, KEEPS, MOVE_COLUMNS };

struct Course {
    Span<i64> moves, infected, infectious, smouldering;
    Span<u32> group;
};

struct Odds {
    Span<u32> offsets, neighbours;
    Span<double> weights;
    Span<u32> kind;
    i64 rows, kinds, alone;
    Span<u8> traits;
    Span<u64> chance;
    Span<double> hazard;
    Span<i64> only;
    Span<u64> cuts, halvings;
};

// See stints.py. A thread's `saved` words hold its registers between launches.
enum { SAVED_WORDS = 24 };
enum { WAITING, BEGUN, DONE };
struct Stint {
    i64 threads, work;
    Span<u8> stage;
    Span<u64> saved;
};

template <class T> __device__ inline T& saved(const Stint& stint, i64 thread) {
    static_assert(sizeof(T) <= SAVED_WORDS * sizeof(u64), "a thread has too much to save");
    return *reinterpret_cast<T*>(&stint.saved[thread * SAVED_WORDS]);
}

template <class T> __device__ inline Lane<T> own(const Stint& stint, Span<T> scratch) {
    return Lane<T>(scratch, thread_index(), stint.threads);
}

template <class T> __device__ inline T lesser(T one, T other) { return other < one ? other : one; }

__device__ inline i64 count_moves(const Course& course) { return course.moves.size / MOVE_COLUMNS; }

__device__ inline i64 cell(const Odds& odds, i64 row, i64 node, i64 state, i64 cause) {
    i64 kind = odds.kind.size ? odds.kind[node] : 0, states = odds.alone + 1;
    return ((row * odds.kinds + kind) * states + state) * states + cause;
}

__device__ inline u64 transmission(const Odds& odds, i64 place, i64 arc) {
    if (!odds.weights.size) return odds.chance[place];
    u64 halvings = u64(lesser(odds.hazard[place] * odds.weights[arc], 63.75) * double(1LL << 42) + 0.5);
    if (!halvings) return 0;
    u64 spared = CERTAIN;
    for (i64 digit = 0; digit < odds.halvings.size / 256; digit++)
        spared = high_product(spared, odds.halvings[digit * 256 + (halvings >> 8 * digit & 255)]);
    return CERTAIN - spared;
}

__device__ inline i64 choose(
    const Odds& odds, Stream& stream, i64 row, i64 node, i64 state, i64 cause, i64 moves) {
    i64 move = odds.only[state * (odds.alone + 1) + cause];
    if (move >= 0) return move;
    i64 first = cell(odds, row, node, state, cause) * moves;
    u64 luck = draw(stream) >> 1 << 1;
    for (move = 0; luck >= odds.cuts[first + move];) move++;
    return move;
}
