// As much of CUDA as the kernels use, for the host. Only C headers, which compile quickly.
#include <pthread.h>
#include <stdlib.h>
#include <ucontext.h>

#define __global__
#define __device__
#define __forceinline__ inline
#define __launch_bounds__(...)
#define __shared__ static

struct Dimension { unsigned x; };
static thread_local Dimension threadIdx, blockIdx, blockDim, gridDim;

static inline unsigned long long __umul64hi(unsigned long long a, unsigned long long b) {
    return (unsigned __int128)a * b >> 64;
}
static inline int __popc(unsigned x) { return __builtin_popcount(x); }
static inline int __popcll(unsigned long long x) { return __builtin_popcountll(x); }
static inline int __ffs(int x) { return __builtin_ffs(x); }
static inline int __ffsll(long long x) { return __builtin_ffsll(x); }
static inline int __clzll(long long x) { return x ? __builtin_clzll(x) : 64; }
template <typename T> T min(T a, T b) { return b < a ? b : a; }
template <typename T> T max(T a, T b) { return a < b ? b : a; }

// Relaxed, as CUDA's are: they order nothing else, so they hide no race from ThreadSanitizer.
template <typename T, typename V> T atomicAdd(T* at, V v) { return __atomic_fetch_add(at, v, __ATOMIC_RELAXED); }
template <typename T, typename V> T atomicSub(T* at, V v) { return __atomic_fetch_sub(at, v, __ATOMIC_RELAXED); }
template <typename T, typename V> T atomicOr(T* at, V v) { return __atomic_fetch_or(at, v, __ATOMIC_RELAXED); }
template <typename T, typename V> T atomicExch(T* at, V v) { return __atomic_exchange_n(at, v, __ATOMIC_RELAXED); }

namespace host {

struct Block {
    void (*body)(void**);
    void** arguments;
    unsigned index, blocks, threads;
};

static void enter(const Block& block, unsigned thread) {
    threadIdx.x = thread, blockIdx.x = block.index, blockDim.x = block.threads, gridDim.x = block.blocks;
}

static Block current;

#if REAL_THREADS
// The threads of one size of block, kept because starting them is slow under ThreadSanitizer. No barrier
// is used twice in a row: a thread late to leave it would seem ordered after one early to come back.
struct Team {
    pthread_barrier_t start, arrive, leave, finish;
    unsigned members;
};
static Team teams[1025];
static unsigned returned;

static bool synchronise() {
    pthread_barrier_wait(&teams[blockDim.x].arrive);
    bool all_returned = __atomic_load_n(&returned, __ATOMIC_RELAXED) == blockDim.x;
    pthread_barrier_wait(&teams[blockDim.x].leave);
    return all_returned;
}

static void* thread_main(void* given) {
    Team& team = *(Team*)given;
    for (unsigned thread = __atomic_fetch_add(&team.members, 1, __ATOMIC_RELAXED);;) {
        pthread_barrier_wait(&team.start);
        enter(current, thread);
        current.body(current.arguments);
        // CUDA does not wait for a thread that has returned, so here it attends barriers until all have.
        __atomic_fetch_add(&returned, 1, __ATOMIC_RELAXED);
        while (BARRIERS && !synchronise()) {}
        pthread_barrier_wait(&team.finish);
    }
}

static void recruit(Team& team, unsigned threads) {
    pthread_barrier_init(&team.start, nullptr, threads + 1);
    pthread_barrier_init(&team.arrive, nullptr, threads);
    pthread_barrier_init(&team.leave, nullptr, threads);
    pthread_barrier_init(&team.finish, nullptr, threads + 1);
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 1 << 18);
    for (pthread_t thread; threads--;)
        if (pthread_create(&thread, &small, thread_main, &team)) abort();
}

static void run(Block block) {
    Team& team = teams[block.threads];
    if (!team.members) recruit(team, block.threads);
    current = block, returned = 0;
    pthread_barrier_wait(&team.start);
    pthread_barrier_wait(&team.finish);
}
#elif BARRIERS
// Each thread has a stack of its own, and runs until its next barrier.
static ucontext_t scheduler, fibres[1024];
static char stacks[1024][1 << 16];
static bool returned[1024];

static void synchronise() { swapcontext(&fibres[threadIdx.x], &scheduler); }

static void fibre_main() {
    current.body(current.arguments);
    returned[threadIdx.x] = true;
}

static void run(Block block) {
    current = block;
    for (unsigned t = 0; t < block.threads; t++) {
        if (!fibres[t].uc_link) getcontext(&fibres[t]);
        fibres[t].uc_stack = {stacks[t], 0, sizeof stacks[t]};
        fibres[t].uc_link = &scheduler;
        makecontext(&fibres[t], fibre_main, 0);
        returned[t] = false;
    }
    for (unsigned left = block.threads; left;)
        for (unsigned t = 0; t < block.threads; t++)
            if (!returned[t]) enter(block, t), swapcontext(&scheduler, &fibres[t]), left -= returned[t];
}
#else
static void synchronise() {}

static void run(Block block) {
    for (unsigned t = 0; t < block.threads; t++) enter(block, t), block.body(block.arguments);
}
#endif

template <typename... Parameters> struct Signature {
    Signature(void (*)(Parameters...)) {}
    static int sizes(long* out) {
        ((*out++ = sizeof(Parameters)), ...);
        return sizeof...(Parameters);
    }
    template <unsigned... I> static void unpack(void (*kernel)(Parameters...), void** arguments) {
        if constexpr (sizeof...(I) == sizeof...(Parameters)) kernel(*(Parameters*)arguments[I]...);
        else unpack<I..., sizeof...(I)>(kernel, arguments);
    }
};

typedef void (*BlockRunner)(void**, unsigned, unsigned, unsigned);

struct Half {
    BlockRunner runner;
    void** arguments;
    unsigned first, blocks, threads;
};

static void* run_half(void* given) {
    Half half = *(Half*)given;
    for (unsigned b = half.first; b < half.blocks; b += 2) half.runner(half.arguments, b, half.blocks, half.threads);
    return nullptr;
}

}  // namespace host

static inline void __syncthreads() { host::synchronise(); }

// Odd blocks run beside the even ones, or before them: CUDA promises no order.
extern "C" void run_grid(
    host::BlockRunner even, host::BlockRunner odd, void** arguments, unsigned blocks, unsigned threads) {
    host::Half evens = {even, arguments, 0, blocks, threads}, odds = {odd, arguments, 1, blocks, threads};
    pthread_t beside;
    if (!REAL_THREADS) host::run_half(&odds);
    else if (pthread_create(&beside, nullptr, host::run_half, &odds)) abort();
    host::run_half(&evens);
    if (REAL_THREADS) pthread_join(beside, nullptr);
}

#define EXPORT(kernel)                                                                                    \
    extern "C" int sizes_##kernel(long* out) { return host::Signature(kernel).sizes(out); }               \
    extern "C" void block_##kernel(void** arguments, unsigned index, unsigned blocks, unsigned threads) { \
        auto body = [](void** given) { host::Signature(kernel).unpack<>(kernel, given); };                \
        host::run({body, arguments, index, blocks, threads});                                             \
    }
