// Kernels that exercise the shared headers, the runtime and the stand-in.
#include "placement.cuh"
#include "streams.cuh"

struct Mixed {
    i64 whole;
    u64 large;
    double real;
    Span<u8> bytes;
};

extern "C" __global__ void echo(Mixed mixed, double factor, Span<double> out) {
    if (thread_index()) return;
    out[0] = mixed.whole, out[1] = mixed.large >> 60, out[2] = mixed.real * factor;
    out[3] = mixed.bytes.size, out[4] = mixed.bytes[mixed.bytes.size - 1];
}

extern "C" __global__ void draws(u64 key, i64 branch, i64 threads, Span<double> scratch) {
    if (thread_index() >= threads) return;
    Lane<double> out(scratch, thread_index(), threads);
    Stream stream = seed(key, thread_index(), PEOPLE, branch);
    out[0] = uniform(stream), out[1] = below(stream, 1000003), out[2] = draw(stream) >> 32;
}

extern "C" __global__ void first_cases(Placement cases, i64 threads, Span<u8> states, Span<u32> placed) {
    i64 thread = thread_index();
    if (thread >= threads) return;
    Stream stream = seed(7, thread, FIRST_CASES, 0);
    place(stream, cases, Lane<u8>(states, thread, threads), Lane<u32>(placed, thread, threads));
}

enum Mistake { NONE, NO_BARRIER, RACE_OF_BLOCKS };

// Sums the thread numbers below `count`.
extern "C" __global__ void total(i64 count, i64 mistake, Span<u64> sum) {
    __shared__ u64 in_block;
    if (threadIdx.x == 0) in_block = 0;
    if (mistake != NO_BARRIER) __syncthreads();
    if (thread_index() < count) atomicAdd(&in_block, (u64)thread_index());
    __syncthreads();
    if (threadIdx.x) return;
    if (mistake == RACE_OF_BLOCKS) sum[0] += in_block;
    else atomicAdd(&sum[0], in_block);
}

extern "C" __global__ void fill(i64 count, Span<i64> out) {
    if (thread_index() < count) out[thread_index()] = thread_index();
}
