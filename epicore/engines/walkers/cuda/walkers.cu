// The twin of walkers/kernel.py: a thread a run. It keeps no event log.
// A launch does a bounded amount of work, and leaves each run's state on the device for the next.
#include "placement.cuh"
#include "walkers_counts.cuh"
#include "walkers_lists.cuh"

// All arrays are interleaved, with the run as their last index.
struct Runs {
    u64 key;
    i64 first_replica, size;
    Span<u32> states, placed;
    Span<u64> streams;
    Span<i64> tally, exposures, infections;
};

// Consecutive times of the series. `ticks` is by stop and run, and `tallies` by stop, column and run.
struct Stops {
    Span<i64> ticks, tallies;
    Span<i64> reached;  // by run, how many stops are filled in
    i64 budget;         // of ticks, and of walkers looked at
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

// The scratch space must be all zeros.
template <typename View, typename Crowd>
__device__ void scatter(const Walk& walk, const Placement& cases, const Runs& runs, const Crowd& all) {
    i64 run = thread_index(), replica = runs.first_replica + run;
    if (run >= runs.size) return;
    View crowd(all, run, runs.size);
    Lane<u32> states(runs.states, run, runs.size), placed(runs.placed, run, runs.size);
    Stream stream = seed(runs.key, replica, FIRST_CASES, 1);
    place(stream, cases, states, placed);
    stream = seed(runs.key, replica, FIRST_CASES, 0);
    Progress now = {crowd.begin(seed(runs.key, replica, DYNAMICS, 0), seed(runs.key, replica, DYNAMICS, 1)), {}, 0};
    for (i64 walker = 0; walker < walk.walkers; walker++) {
        u64 state = states[walker] ? states[walker] + walk.caught - 1 : 0;
        i64 anywhere = below(stream, walk.vertices), home = walk.homes[walk.homes.size > 1 ? walker : 0];
        crowd.put(walker, 4 * (home < 0 ? anywhere : home) + state);
        count_in(now.tally, state, 1);
    }
    now.tally[INFECTIONS] = now.tally[CARRIERS];
    now.tally[PEAK] = now.tally[SPREADERS];
    store(runs, run, now);
}

__device__ inline void count_tick(const Walk& walk, const Runs& runs, i64 run, Progress& now, Contagion found) {
    now.tally[TICK]++;
    now.budget--;
    now.tally[INFECTIONS] += found.infected;
    count_in(now.tally, walk.caught, found.infected);
    if (now.tally[SPREADERS] > now.tally[PEAK]) now.tally[PEAK] = now.tally[SPREADERS];
    if (runs.exposures.size && found.exposures) {
        runs.exposures[found.vertex * runs.size + run] += found.exposures;
        runs.infections[found.vertex * runs.size + run] += found.infected;
    }
}

template <typename View, typename Crowd>
__device__ void advance(const Walk& walk, const Runs& runs, const Stops& stops, const Crowd& all) {
    i64 run = thread_index();
    if (run >= runs.size) return;
    View crowd(all, run, runs.size);
    Progress now = load(runs, run, stops.budget);
    for (i64& stop = stops.reached[run]; stop * runs.size < stops.ticks.size; stop++) {
        i64 last = stops.ticks[stop * runs.size + run];
        while (now.tally[TICK] < last && now.tally[CARRIERS] && now.budget > 0)
            count_tick(walk, runs, run, now, crowd.tick(walk, now));
        if (now.tally[TICK] < last && now.tally[CARRIERS]) break;
        for (int column = 0; column < TALLIES; column++)
            stops.tallies[(stop * TALLIES + column) * runs.size + run] = now.tally[column];
    }
    store(runs, run, now);
}

extern "C" __global__ void scatter_counts(Walk walk, Placement cases, Runs runs, Counts counts) {
    scatter<CountsLane>(walk, cases, runs, counts);
}

extern "C" __global__ void scatter_lists(Walk walk, Placement cases, Runs runs, Lists lists) {
    scatter<ListsLane>(walk, cases, runs, lists);
}

extern "C" __global__ void advance_counts(Walk walk, Runs runs, Stops stops, Counts counts) {
    advance<CountsLane>(walk, runs, stops, counts);
}

extern "C" __global__ void advance_lists(Walk walk, Runs runs, Stops stops, Lists lists) {
    advance<ListsLane>(walk, runs, stops, lists);
}
