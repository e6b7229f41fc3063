// The twin of individual/field_kernel.py and field_step.py, which says how a person's draw is made.
// A step is two launches: `move_people` with a thread a person, then `take_stock` with a thread a run.
#include "streams.cuh"

constexpr int STAGES = 3;
constexpr int REST = 54;
constexpr int WIDEST_BLOCK = 256;
constexpr int SHARED_PATHS = 128;  // any further paths are counted straight in global memory

struct Paths {
    Span<i64> first, choices;
    Span<u8> target;
    Span<i64> infections, counter, staying, contact, infectious, safe_from;
};

struct Runs {
    u64 key;
    i64 first_replica, size, population;
    Span<u8> people;
    Span<i64> limit;  // by run and path, like `taken`, so that a block reads one stretch
    Span<u32> taken;
    Span<i64> counts;  // interleaved, like `chance`
    Span<double> chance;
    Span<i64> sampled, samples, series;
};

struct Outcomes {
    Span<double> duration;
    Span<bool> extinct;
    Span<i64> infections, peak;
    Span<double> peak_time, infectious_time;
    Span<i64> final, counters;
};

// `row` is where the rates of the coming step begin, or -1 if no step is to come.
struct Step {
    i64 ended, row;
    double dt;
    Span<double> rates;
};

// The blocks of a launch: `blocks` for each run from `first_run` on.
struct Sweep {
    i64 step, first_run, blocks;
};

__device__ inline bool is_over(const Runs& runs, const Outcomes& outcomes, i64 run) {
    return outcomes.extinct[run] && !runs.sampled.size;
}

__device__ inline void random_bits(const Runs& runs, i64 run, i64 step, i64 sixteen, u32 slot, u64* words) {
    Words x = philox(runs.key, runs.first_replica + run, 0x80000000u | slot, step, sixteen);
    words[0] = x.x0 | x.x1 << 32;
    words[1] = x.x2 | x.x3 << 32;
}

// People are alike, so at first they stand in the order of their compartments.
__device__ inline int first_compartment(const Runs& runs, i64 run, i64 person) {
    Lane<i64> counts(runs.counts, run, runs.size);
    int compartment = 0;
    while (person >= counts[compartment]) person -= counts[compartment++];
    return compartment;
}

// The path that the person takes, or -1. The rest of the draw is made only if its first byte leaves a doubt.
__device__ inline i64 choose_path(
    const Paths& paths, const Runs& runs, i64 run, i64 step, i64 person, int source, i64 leading
) {
    const i64* limit = runs.limit.data + run * paths.target.size;
    i64 path = paths.first[source], end = paths.first[source + 1], drawn = leading << REST;
    while (path < end && limit[path] <= drawn) path++;
    if (path < end && limit[path] >> REST == leading) {
        u64 words[2];
        random_bits(runs, run, step, person >> 4, 1 + (person & 15), words);
        drawn |= words[0] & ((1ull << REST) - 1);
        while (path < end && limit[path] <= drawn) path++;
    }
    return path < end ? path : -1;
}

extern "C" __global__ void move_people(Paths paths, Runs runs, Outcomes outcomes, Sweep sweep) {
    __shared__ u64 leading[WIDEST_BLOCK / 8];
    __shared__ u32 movers[SHARED_PATHS];
    i64 run = sweep.first_run + blockIdx.x / sweep.blocks, first = blockIdx.x % sweep.blocks * blockDim.x;
    if (is_over(runs, outcomes, run)) return;  // the whole block, so nobody is left at a barrier
    int own = threadIdx.x, width = blockDim.x;
    u32* taken = runs.taken.data + run * paths.target.size;
    for (int path = own; path < SHARED_PATHS; path += width) movers[path] = 0;
    if (own < width / 16) random_bits(runs, run, sweep.step, first / 16 + own, 0, leading + 2 * own);
    __syncthreads();
    if (first + own < runs.population) {
        u8& state = runs.people[run * runs.population + first + own];
        if (sweep.step == 0) state = first_compartment(runs, run, first + own);
        i64 byte = leading[own / 8] >> 8 * (own % 8) & 255;
        i64 path = choose_path(paths, runs, run, sweep.step, first + own, state, byte);
        if (path >= 0) {
            state = paths.target[path];
            if (path < SHARED_PATHS) atomicAdd(movers + path, 1u);
            else atomicAdd(taken + path, 1u);
        }
    }
    __syncthreads();
    for (int path = own; path < SHARED_PATHS; path += width)
        if (movers[path]) atomicAdd(taken + path, movers[path]);
}

__device__ inline i64 total(Lane<i64> counts, Span<i64> among) {
    i64 sum = 0;
    for (i64 compartment = 0; compartment < among.size; compartment++)
        sum += counts[compartment] * among[compartment];
    return sum;
}

__device__ inline void tally(
    const Paths& paths, const Runs& runs, Lane<i64> counts, Outcomes& outcomes, i64 run
) {
    u32* taken = runs.taken.data + run * paths.target.size;
    i64* counters = outcomes.counters.data + run * (outcomes.counters.size / runs.size);
    for (i64 source = 0; source < paths.infectious.size; source++)
        for (i64 path = paths.first[source]; path < paths.first[source + 1]; path++) {
            i64 movers = taken[path];
            if (!movers) continue;
            taken[path] = 0;
            counts[source] -= movers;
            counts[paths.target[path]] += movers;
            if (outcomes.extinct[run]) continue;
            outcomes.infections[run] += movers * paths.infections[path];
            for (i64 made = STAGES * path; made < STAGES * (path + 1); made++)
                if (paths.counter[made] >= 0) counters[paths.counter[made]] += movers;
        }
}

__device__ inline void observe(const Paths& paths, Lane<i64> counts, i64 steps, Outcomes& outcomes, i64 run) {
    outcomes.duration[run] = steps;
    i64 infectious = total(counts, paths.infectious), compartments = paths.infectious.size, unsafe = 0;
    for (i64 compartment = 0; compartment < compartments; compartment++)
        unsafe += counts[compartment] * (paths.safe_from[compartment] > steps);
    outcomes.extinct[run] = unsafe == 0;
    if (infectious > outcomes.peak[run]) {
        outcomes.peak[run] = infectious;
        outcomes.peak_time[run] = steps;
    }
    for (i64 compartment = 0; compartment < compartments; compartment++)
        outcomes.final[run * compartments + compartment] = counts[compartment];
}

__device__ inline void sample(Runs& runs, Lane<i64> counts, i64 compartments, i64 steps, i64 run) {
    for (i64& next = runs.samples[run]; next < runs.sampled.size && runs.sampled[next] <= steps; next++)
        for (i64 compartment = 0; compartment < compartments; compartment++)
            runs.series[(run * runs.sampled.size + next) * compartments + compartment] = counts[compartment];
}

__device__ inline void set_chances(
    const Paths& paths, const Step& step, Lane<i64> counts, i64 population, Lane<double> chance
) {
    i64 moves = paths.staying.size, compartments = paths.infectious.size;
    for (i64 choice = moves; choice < moves + STAGES * compartments; choice++) chance[choice] = 1.0;
    for (i64 move = 0; move < moves; move++) {
        double own = step.rates[step.row + move] * step.dt;
        if (i64 contact = paths.contact[move]) {
            i64 spreaders = 0;
            for (i64 compartment = 0; compartment < compartments; compartment++)
                spreaders += counts[compartment] * (contact >> compartment & 1);
            own *= (double)spreaders / (double)population;
        }
        chance[move] = own;
        double left = chance[paths.staying[move]] - own;
        chance[paths.staying[move]] = left > 0 ? left : 0.0;
    }
}

__device__ inline void set_limits(const Paths& paths, Lane<i64> counts, Lane<double> chance, i64* limit) {
    const double certain = (double)(1ll << (REST + 8));
    for (i64 source = 0; source < paths.infectious.size; source++) {
        double sum = 0.0;
        for (i64 path = paths.first[source]; path < paths.first[source + 1]; path++) {
            const i64* made = paths.choices.data + STAGES * path;
            if (counts[source]) sum += chance[made[0]] * chance[made[1]] * chance[made[2]];
            limit[path] = (i64)(sum < 1 ? sum * certain : certain);
        }
    }
}

// Close the step that has ended, if any, and work out the limits of the next. Times are counted in steps.
extern "C" __global__ void take_stock(Paths paths, Runs runs, Outcomes outcomes, Step step) {
    i64 run = thread_index();
    if (run >= runs.size || is_over(runs, outcomes, run)) return;
    Lane<i64> counts(runs.counts, run, runs.size);
    Lane<double> chance(runs.chance, run, runs.size);
    if (step.ended) {
        i64 infectious = total(counts, paths.infectious);
        tally(paths, runs, counts, outcomes, run);
        if (!outcomes.extinct[run]) {
            outcomes.infectious_time[run] += infectious;
            observe(paths, counts, step.ended, outcomes, run);
        }
    }
    sample(runs, counts, paths.infectious.size, step.ended, run);
    if (step.row < 0) return;
    set_chances(paths, step, counts, runs.population, chance);
    set_limits(paths, counts, chance, runs.limit.data + run * paths.target.size);
}
