// The twin of epicore.populations.initial.place.
#pragma once
#include "streams.cuh"

// The fields of epicore.populations.initial.Placement, in its order.
struct Placement {
    Span<u32> named;
    Span<u8> named_state;
    Span<u64> risk, first_risk;
    Span<i64> drawn;
    Span<u32> pool;
    Span<i64> pool_offsets;
};

// Set the state of the first cases, among those whose state is 0; list them, and return how many.
// `state` and `placed` are a Span or a Lane, and `state.size` is the number of people.
template <typename States, typename People>
__device__ i64 place(Stream& stream, const Placement& cases, States state, People placed) {
    i64 count = 0;
    u8 taken_state = 0;
    for (i64 position = 0; position < cases.named.size; position++) {
        u32 person = cases.named[position];
        u8 target = cases.named_state[position];
        u64 risk = taken_state == target ? cases.risk[position] : cases.first_risk[position];
        if (risk == CERTAIN || draw(stream) < risk) {
            state[person] = taken_state = target;
            placed[count++] = person;
        }
    }
    // The pools first, before unrestricted draws can use them up.
    for (int from_pool = 1; from_pool >= 0; from_pool--) {
        for (i64 target = 1; target < cases.drawn.size; target++) {
            i64 start = cases.pool_offsets[target], size = cases.pool_offsets[target + 1] - start;
            i64 end = count + cases.drawn[target] * (from_pool == (size > 0));
            while (count < end) {
                i64 person = size ? cases.pool[start + below(stream, size)] : below(stream, state.size);
                if (person < state.size && state[person] == 0) {
                    state[person] = (u8)target;
                    placed[count++] = (u32)person;
                }
            }
        }
    }
    return count;
}
