// The twin of walkers/lists.py.
#pragma once
#include "walkers_walk.cuh"

struct Lists {
    Span<u64> odds, keep;
    Span<u32> alias;
    Span<u64> safe;
    u64 mask;
    Span<u32> bucket, link, slot, size;
};

// One run's view of them.
struct ListsLane {
    const Lists& all;
    Lane<u32> bucket, link, slot, size;

    __device__ ListsLane(const Lists& lists, i64 run, i64 runs)
        : all(lists), bucket(lists.bucket, run, runs), link(lists.link, run, runs),
          slot(lists.slot, run, runs), size(lists.size, run, runs) {}

    __device__ void put(u64 walker, u64 into) { enter(walker + 1, into); }

    // Returns the stream that the run goes on with.
    __device__ Stream begin(Stream dynamics, Stream) { return dynamics; }

    __device__ void enter(u64 walker, u64 into) {
        u64 head = bucket.size + (into & all.mask);
        u32 following = link[head];
        link[walker] = following;
        slot[following] = walker;
        link[head] = walker;
        slot[walker] = head;
        bucket[walker] = into;
        size[into & all.mask] += 1;
    }

    __device__ void leave(u64 walker, u64 from) {
        u32 following = link[walker], place = slot[walker];
        link[place] = following;
        slot[following] = place;
        size[from & all.mask] -= 1;
    }

    // Expose the walker to those at its vertex, or them to it. `bits` decides which exposure succeeds first.
    __device__ Contagion expose(const Walk& walk, Progress& now, u64 walker, u64 bits) {
        u64 own = bucket[walker], opposite = own ^ INFECTIOUS, healthy = own & ~INFECTIOUS;
        u64 spare = walk.spare[walk.spare.size > 1 ? own >> 2 : 0], escape = CERTAIN;
        bool exposed = opposite & INFECTIOUS;
        Contagion found = {own >> 2, 0, 0};
        for (u64 other = link[bucket.size + (opposite & all.mask)], following; other; other = following) {
            following = link[other];
            now.budget--;
            if (bucket[other] != opposite) continue;
            escape = high_product(escape, spare);
            found.exposures++;
            if (found.infected ? draw(now.stream) > spare : bits > escape) {
                found.infected++;
                u64 victim = exposed ? walker : other;
                leave(victim, healthy);
                enter(victim, healthy + walk.caught);
                if (exposed) break;
            }
        }
        return found;
    }

    __device__ Contagion tick(const Walk& walk, Progress& now) {
        u64 bits = draw(now.stream), walker = high_product(bits, walk.walkers) + 1, action = bits * walk.walkers;
        if (all.alias.size && draw(now.stream) > all.keep[walker]) walker = all.alias[walker];
        u64 old = bucket[walker], state = old & 3, luck = draw(now.stream), next = old;
        u64 vertex = step_from(walk, old >> 2, luck);
        if (action < all.odds[4 * walker + state]) next = old ^ state ^ (state & 1) << 1;
        if (action < all.odds[4 * walker + 3]) next = vertex << 2 | state;
        // Even an idle walker goes to the front of its list, whose order decides who is infected.
        leave(walker, old);
        enter(walker, next);
        if (next == old) return {};
        count_event(now.tally, state, next & 3);
        if (luck < all.safe[size[(next ^ INFECTIOUS) & all.mask]]) return {};
        return expose(walk, now, walker, luck);
    }
};
