// The twin of vaccination/gasir/fitness.py, which explains the method. A thread makes one run of one
// chromosome.
#include "odds.cuh"
#include "placement.cuh"

enum { KEPT, STATE, COSTS, HEARD, EMBERS, SETTLES, EFFECTS };
enum { WHOLE = 1 << 20 };

struct Rules {
    i64 flag, ticks, runs, secondary;
    Span<i64> worth;
    Span<u64> bound;
    Span<i64> sole, effects;
};

struct Brood {
    u64 key;
    i64 generation, first_slot, genes;
    Span<u32> chromosomes, codes, listed;
    Span<i64> costs;
};

struct Progress {
    Stream stream;
    i64 tick, able, embers, first, cost, secondary;
};

struct Trial : Progress {
    const Course& course;
    const Odds& odds;
    const Rules& rules;
    Lane<u32> codes, listed;
    i64 mask, work;

    __device__ void tell_neighbours(i64 node, i64 step) {
        for (i64 arc = odds.offsets[node]; arc < odds.offsets[node + 1]; arc++, work++)
            codes[odds.neighbours[arc]] += u32(step);
    }

    __device__ void start_stream(const Brood& brood, i64 slot, i64 run) {
        Stream seeds = seed(brood.key, brood.first_slot + slot, DYNAMICS, brood.generation);
        for (i64 word = 0; word < 3 * run; word++) draw(seeds);
        u64 a = draw(seeds), b = draw(seeds), c = draw(seeds);
        stream = Stream{a, b, c, 1};
    }

    // `listed` holds the first cases until it is needed for those who can change.
    __device__ void lay_out(const Placement& cases, const Brood& brood, i64 slot) {
        i64 size = rules.worth.size;
        for (i64 gene = 0; gene < brood.genes; gene++)
            codes[brood.chromosomes[slot * brood.genes + gene]] = u32(odds.alone);
        i64 count = place(stream, cases, codes, listed);
        embers = (size - brood.genes - count) * course.smouldering[0];
        for (i64 position = 0; position < count; position++) {
            i64 node = listed[position], state = codes[node] & mask;
            embers += course.smouldering[state];
            if (course.infected[state]) first++, cost += rules.worth[node], codes[node] += u32(rules.flag);
            if (course.infectious[state]) tell_neighbours(node, 2 * rules.flag);
        }
        for (i64 node = 0; node < size; node++)
            if (odds.traits[codes[node] & mask] & (RESTLESS | EXPOSED)) listed[able++] = u32(node);
    }

    __device__ i64 in_detail(i64 node, u64 luck) {
        i64 row = lesser(tick / rules.worth.size, odds.rows - 1), own = codes[node] & mask, hits = 0;
        i64 cause = odds.alone;
        u64 escape = CERTAIN;
        for (i64 arc = odds.offsets[node]; arc < odds.offsets[node + 1]; arc++, work++) {
            i64 other = codes[odds.neighbours[arc]];
            if (!course.infectious[other & mask]) continue;
            u64 chance = transmission(odds, cell(odds, row, node, own, other & mask), arc);
            escape -= high_product(escape, chance);
            if ((hits ? draw(stream) < chance : luck < CERTAIN - escape) && below(stream, ++hits) == 0)
                cause = other;
        }
        escape -= high_product(escape, odds.chance[cell(odds, row, node, own, odds.alone)]);
        if (luck >= CERTAIN - escape) return -1;
        i64 move = choose(odds, stream, row, node, own, cause & mask, count_moves(course));
        if (cause & rules.flag) secondary += course.moves[move * MOVE_COLUMNS + INFECTS];
        return move;
    }

    __device__ void take_turn() {
        u64 bits = draw(stream), luck = bits * u64(able);
        i64 slot = high_product(bits, u64(able)), node = listed[slot], code = codes[node];
        if (luck >= rules.bound[code]) return;
        i64 move = rules.sole[code & mask];
        if (move < 0 && (move = in_detail(node, luck)) < 0) return;
        const i64* effect = &rules.effects[move * EFFECTS];
        codes[node] = u32((code & effect[KEPT]) | effect[STATE]);
        cost += rules.worth[node] & effect[COSTS];
        embers += effect[EMBERS];
        if (effect[HEARD]) tell_neighbours(node, effect[HEARD]);
        if (effect[SETTLES]) listed[slot] = listed[--able];
    }

    __device__ bool goes_on() const { return tick < rules.ticks && embers && able; }
};

extern "C" __global__ void fitness(
    Stint stint, Course course, Odds odds, Placement cases, Rules rules, Brood brood) {
    i64 thread = thread_index();
    if (thread >= stint.threads || stint.stage[thread] == DONE) return;
    Progress& kept = saved<Progress>(stint, thread);
    Trial trial{
        kept, course, odds, rules, own(stint, brood.codes), own(stint, brood.listed), rules.flag - 1, 0};
    if (stint.stage[thread] == WAITING) {
        trial.start_stream(brood, thread / rules.runs, thread % rules.runs);
        trial.lay_out(cases, brood, thread / rules.runs);
    }
    for (; trial.goes_on() && trial.work < stint.work; trial.tick++, trial.work++) trial.take_turn();
    kept = trial;
    brood.costs[thread] =
        rules.secondary ? trial.secondary * WHOLE / (trial.first ? trial.first : 1) : trial.cost;
    stint.stage[thread] = trial.goes_on() ? BEGUN : DONE;
}
