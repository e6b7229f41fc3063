// What every kernel shares: types, views of arrays, and the twin of epicore/kernels/streams.py.
#pragma once

typedef unsigned char u8;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef long long i64;

// An array, as runtime.pack lays it out.
template <typename T> struct Span {
    T* data;
    i64 size;
    __device__ T& operator[](i64 index) const { return data[index]; }
};

// One thread's part of a scratch array of shape (size, threads). Neighbouring threads at the same
// index touch neighbouring addresses, which the device serves in one transaction.
template <typename T> struct Lane {
    T* data;
    i64 size, stride;
    __device__ Lane(Span<T> scratch, i64 thread, i64 threads)
        : data(scratch.data + thread), size(scratch.size / threads), stride(threads) {}
    __device__ T& operator[](i64 index) const { return data[index * stride]; }
};

__device__ inline i64 thread_index() { return (i64)blockIdx.x * blockDim.x + threadIdx.x; }

enum Purpose { DYNAMICS, FIRST_CASES, CLOCK, RECORDING, PEOPLE, ALLOCATION };

constexpr u64 CERTAIN = ~0ull;

__device__ inline u64 high_product(u64 left, u64 right) { return __umul64hi(left, right); }

// Four random 32-bit words, each held in 64 bits.
struct Words {
    u64 x0, x1, x2, x3;
};

// Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011).
__device__ inline Words philox(u64 key, u32 x0, u32 x1, u32 x2, u32 x3) {
    u32 k0 = (u32)key, k1 = (u32)(key >> 32);
    for (int round = 0; round < 10; round++) {
        u64 first = (u64)x0 * 0xD2511F53u, second = (u64)x2 * 0xCD9E8D57u;
        x0 = (u32)(second >> 32) ^ x1 ^ k0;
        x1 = (u32)second;
        x2 = (u32)(first >> 32) ^ x3 ^ k1;
        x3 = (u32)first;
        k0 += 0x9E3779B9u;
        k1 += 0xBB67AE85u;
    }
    return {x0, x1, x2, x3};
}

// SFC64 (Doty-Humphrey).
struct Stream {
    u64 a, b, c, counter;
};

__device__ inline u64 draw(Stream& stream) {
    u64 result = stream.a + stream.b + stream.counter++;
    stream.a = stream.b ^ (stream.b >> 11);
    stream.b = stream.c + (stream.c << 3);
    stream.c = ((stream.c << 24) | (stream.c >> 40)) + result;
    return result;
}

// The stream of one replica and purpose; `branch` numbers further independent ones.
__device__ inline Stream seed(u64 key, i64 replica, i64 purpose, i64 branch) {
    u32 low = (u32)branch, high = (u32)((u64)branch >> 32);
    Words first = philox(key, (u32)replica, (u32)(2 * purpose), low, high);
    Words second = philox(key, (u32)replica, (u32)(2 * purpose + 1), low, high);
    Stream stream = {first.x0 << 32 | first.x1, first.x2 << 32 | first.x3, second.x0 << 32 | second.x1, 1};
    for (int round = 0; round < 12; round++) draw(stream);
    return stream;
}

// A whole number from 0 to count - 1.
__device__ inline i64 below(Stream& stream, i64 count) { return (i64)high_product(draw(stream), (u64)count); }

// A number strictly between 0 and 1.
__device__ inline double uniform(Stream& stream) { return ((i64)(draw(stream) >> 12) + 0.5) * 0x1p-52; }
