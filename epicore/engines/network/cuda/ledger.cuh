// The twins of network/crowd.py and network/ledger.py. A thread makes one run, so nothing is cleared after
// it.
#pragma once
#include "odds.cuh"
#include "placement.cuh"

enum { SPREADERS, EMBERS, INFECTIONS, SECONDARY, FIRST, TOUCHED, PEAK, SAMPLED, SETTLED, COUNTS };
enum { NOW, PEAK_TIME, AREA, CLOCK_ENTRIES };
enum { CHANGED = 1, FIRST_CASE = 2, CAUGHT = 4 };

struct Ledger {
    u64 key;
    i64 first;
    Span<i64> rows, attempts;
    double horizon;
    i64 doses;
    Span<u32> immune;
    Span<double> times;
    Span<i64> series, tally;
    Span<double> clock;
    Span<i64> taken;
    Span<u32> caught;
};

struct Crowd {
    Span<u8> state;
    Span<u32> marks, placed;
    Span<i64> counts;
};

// What a run keeps in registers. `tick` and `sizes` belong to the update.
struct Progress {
    Stream stream;
    i64 tally[COUNTS];
    double clock[CLOCK_ENTRIES];
    i64 tick, sizes[3];
};

struct Run : Progress {
    const Course& course;
    const Odds& odds;
    const Ledger& ledger;
    i64 number, size, taken_each;
    Lane<u8> state;
    Lane<u32> marks, placed;
    Lane<i64> counts;

    __device__ Run(
        const Stint& stint, const Course& course, const Odds& odds, const Crowd& crowd, const Ledger& ledger)
        : Progress(saved<Progress>(stint, thread_index())), course(course), odds(odds), ledger(ledger),
          number(thread_index()), size(odds.offsets.size - 1), taken_each(ledger.taken.size / stint.threads),
          state(own(stint, crowd.state)), marks(own(stint, crowd.marks)), placed(own(stint, crowd.placed)),
          counts(own(stint, crowd.counts)) {}

    __device__ int traits(i64 node) const { return odds.traits[state[node]]; }

    __device__ void note(i64 node, i64 move) {
        i64 columns = count_moves(course) + 1, group = taken_each > columns ? course.group[node] : 0;
        if (!tally[SETTLED]) ledger.taken[number * taken_each + group * columns + move]++;
    }

    __device__ void begin(const Placement& cases) {
        i64 row = ledger.rows[number];
        i64 first_dose = ledger.immune.size > ledger.doses ? row * ledger.doses : 0;
        for (i64 dose = 0; dose < ledger.doses; dose++)
            state[ledger.immune[first_dose + dose]] = u8(odds.alone);
        stream = seed(ledger.key, ledger.first + row, FIRST_CASES, 0);
        tally[TOUCHED] = place(stream, cases, state, placed);
        stream = seed(ledger.key, ledger.first + row, DYNAMICS, 2 * ledger.attempts[number]);
        counts[0] = size - ledger.doses - tally[TOUCHED];
        tally[EMBERS] = counts[0] * course.smouldering[0];
        for (i64 position = 0; position < tally[TOUCHED]; position++) {
            i64 node = placed[position], own = state[node];
            marks[node] = u32(CHANGED + (FIRST_CASE + CAUGHT) * course.infected[own]);
            counts[own]++;
            tally[SPREADERS] += course.infectious[own];
            tally[EMBERS] += course.smouldering[own];
            tally[FIRST] += course.infected[own];
            if (course.infected[own]) note(node, count_moves(course));
        }
        tally[INFECTIONS] = tally[FIRST];
    }

    // Those who may be restless or infectious after `begin`.
    __device__ i64 count_first() const { return odds.traits[0] & RESTLESS ? size : tally[TOUCHED]; }
    __device__ i64 first_node(i64 position) const {
        return odds.traits[0] & RESTLESS ? position : placed[position];
    }

    __device__ i64 choose_move(i64 row, i64 node, i64 cause) {
        return choose(odds, stream, row, node, state[node], cause, count_moves(course));
    }

    // Returns the traits that the node gains.
    __device__ int shift(i64 node, i64 move, i64 infector) {
        const i64* does = &course.moves[move * MOVE_COLUMNS];
        i64 mark = marks[node];
        if (infector >= 0) tally[SECONDARY] += does[INFECTS] & marks[infector] >> 1;
        state[node] = u8(does[TARGET]);
        marks[node] = u32(((mark & does[KEEPS]) | CHANGED) + CAUGHT * does[INFECTS]);
        counts[does[SOURCE]]--;
        counts[does[TARGET]]++;
        tally[TOUCHED] += mark == 0;
        tally[SPREADERS] += does[SPREADS];
        tally[EMBERS] += does[SMOULDERS];
        tally[INFECTIONS] += does[INFECTS];
        note(node, move);
        return odds.traits[does[TARGET]] & ~odds.traits[does[SOURCE]];
    }

    __device__ void sample() {
        i64 first = (number * ledger.times.size + tally[SAMPLED]++) * odds.alone;
        for (i64 entry = 0; entry < odds.alone; entry++) ledger.series[first + entry] = counts[entry];
    }

    __device__ void advance(double time) {
        time = lesser(time, ledger.horizon);
        while (tally[SAMPLED] < ledger.times.size && ledger.times[tally[SAMPLED]] < time) sample();
        if (tally[SPREADERS] > tally[PEAK]) tally[PEAK] = tally[SPREADERS], clock[PEAK_TIME] = clock[NOW];
        clock[AREA] += double(tally[SPREADERS]) * (time - clock[NOW]);
        clock[NOW] = time;
    }

    __device__ void settle() {
        i64 first = number * (COUNTS + odds.alone);
        for (int entry = 0; entry < COUNTS; entry++) ledger.tally[first + entry] = tally[entry];
        for (i64 entry = 0; entry < odds.alone; entry++) ledger.tally[first + COUNTS + entry] = counts[entry];
        for (int entry = 0; entry < CLOCK_ENTRIES; entry++)
            ledger.clock[number * CLOCK_ENTRIES + entry] = clock[entry];
        if (ledger.caught.size)
            for (i64 node = 0; node < size; node++)
                ledger.caught[number * size + node] = marks[node] / CAUGHT;
        tally[SETTLED] = 1;
    }

    __device__ bool goes_on() {
        if (tally[EMBERS]) return true;
        if (!tally[SETTLED]) settle();
        return ledger.times.size > 0;
    }

    __device__ void finish() {
        if (tally[EMBERS]) advance(ledger.horizon);
        if (!tally[SETTLED]) settle();
        while (tally[SAMPLED] < ledger.times.size) sample();
    }
};

// An update has `begin`, and `step`, which adds to `work` and says whether there was a step to take.
template <class Update>
__device__ inline void take_stint(const Stint& stint, const Placement& cases, Run& run, Update update) {
    if (stint.stage[run.number] == WAITING) run.begin(cases), update.begin();
    bool going = true;
    while (going && update.work < stint.work) going = run.goes_on() && update.step();
    if (going) saved<Progress>(stint, run.number) = run;
    else run.finish();
    stint.stage[run.number] = going ? BEGUN : DONE;
}
