/* The few machine operations that Cython cannot spell. Needs GCC or Clang. */
#ifndef BWTX_INTRINSICS_H
#define BWTX_INTRINSICS_H

#include <stdint.h>
#include <string.h>
#if defined(__SSE2__) && !defined(BWTX_PORTABLE)
#include <immintrin.h>
#endif

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "bwtx maps little-endian files straight into memory"
#endif

static inline uint64_t bwtx_load64(const void *address) {
    uint64_t word;
    memcpy(&word, address, sizeof word);
    return word;
}

static inline void bwtx_store64(void *address, uint64_t word) {
    memcpy(address, &word, sizeof word);
}

/* A choice that stays a conditional move: compilers turn `?:` on unpredictable data into branches. */
static inline uint64_t bwtx_if_below(uint64_t left, uint64_t right, uint64_t yes, uint64_t no) {
#if defined(__x86_64__)
    __asm__("cmp %2, %1\n\tcmovb %3, %0" : "+r"(no) : "r"(left), "re"(right), "r"(yes) : "cc");
    return no;
#else
    return left < right ? yes : no;
#endif
}

/* GCC takes a function that only prefetches to have no effect, and drops the calls of it. */
static inline void bwtx_prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}

#define bwtx_unlikely(condition) __builtin_expect(!!(condition), 0)

/* Bit i is set where bytes[i] <= limit, for 32 bytes. */
static inline uint64_t bwtx_bytes_at_most(const uint8_t *bytes, uint8_t limit) {
    uint64_t found = 0;
#if defined(__SSE2__) && !defined(BWTX_PORTABLE)
    __m128i limits = _mm_set1_epi8((char)limit);
    for (int i = 0; i < 32; i += 16) {
        __m128i greater = _mm_max_epu8(_mm_loadu_si128((const __m128i *)(bytes + i)), limits);
        found |= (uint64_t)(uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(greater, limits)) << i;
    }
#else
    for (int i = 0; i < 32; i++)
        found |= (uint64_t)(bytes[i] <= limit) << i;
#endif
    return found;
}

/* Over `count` fields that lie `stride` bits apart from `bit` on: the least of field - low and the
   least of high - field, both modulo 2^32, and the number of a field that gives the second.
   It may read 40 bytes past the last field. Call it only if bwtx_has_field_minima says so. */
typedef struct { uint32_t above_low, below_high, highest; } bwtx_minima;

#if defined(__x86_64__) && !defined(BWTX_PORTABLE)
static inline int bwtx_has_field_minima(int stride, int width) {
    return width <= 32 && stride <= 40 && __builtin_cpu_supports("avx2");
}

__attribute__((target("avx2"))) static inline __m256i bwtx_spread_least(__m256i lanes) {
    lanes = _mm256_min_epu32(lanes, _mm256_permute2x128_si256(lanes, lanes, 1));
    lanes = _mm256_min_epu32(lanes, _mm256_shuffle_epi32(lanes, 0x4E));
    return _mm256_min_epu32(lanes, _mm256_shuffle_epi32(lanes, 0xB1));
}

__attribute__((target("avx2"))) static inline __m256i bwtx_pick_words(
    const uint8_t *lower, const uint8_t *upper, __m256i words) {
    __m256i halves = _mm256_set_m128i(
        _mm_loadu_si128((const __m128i *)upper), _mm_loadu_si128((const __m128i *)lower));
    return (__m256i)_mm256_permutevar_ps((__m256)halves, words);
}

__attribute__((target("avx2"))) static inline bwtx_minima bwtx_field_minima(
    const uint8_t *packed, uint64_t bit, int stride, uint32_t mask, int count, uint32_t low,
    uint32_t high) {
    typedef uint32_t vector __attribute__((vector_size(32)));
    const uint64_t upper_bit = bit + 4 * stride;
    const uint8_t *lower = packed + (bit >> 3), *upper = packed + (upper_bit >> 3);
    const vector bits = (vector){0, 1, 2, 3, 0, 1, 2, 3} * stride
        + (vector)_mm256_set_m128i(_mm_set1_epi32(upper_bit & 7), _mm_set1_epi32(bit & 7));
    const __m256i words = (__m256i)(bits >> 5), shifts = (__m256i)(bits & 31);
    vector numbers = {0, 1, 2, 3, 4, 5, 6, 7};
    __m256i above = _mm256_set1_epi32(-1), below = above, highest = above;
    for (int done = 0; done < count; done += 8, numbers += 8, lower += stride, upper += stride) {
        vector fields = mask & (vector)(
            _mm256_srlv_epi32(bwtx_pick_words(lower, upper, words), shifts)
            | _mm256_sllv_epi32(bwtx_pick_words(lower + 4, upper + 4, words),
                                (__m256i)(32 - (vector)shifts)));
        __m256i past = _mm256_cmpgt_epi32((__m256i)numbers, _mm256_set1_epi32(count - 1));
        __m256i distances = (__m256i)(high - fields) | past;
        above = _mm256_min_epu32(above, (__m256i)(fields - low) | past);
        below = _mm256_min_epu32(below, distances);
        highest = _mm256_blendv_epi8(highest, (__m256i)numbers, _mm256_cmpeq_epi32(below, distances));
    }
    __m256i least_below = bwtx_spread_least(below);
    highest = bwtx_spread_least(highest | ~_mm256_cmpeq_epi32(below, least_below));
    return (bwtx_minima){
        ((vector)bwtx_spread_least(above))[0], ((vector)least_below)[0], ((vector)highest)[0]};
}
#else
#define bwtx_has_field_minima(stride, width) 0
#define bwtx_field_minima(...) ((bwtx_minima){0})
#endif

/* BWTX_DISPATCH(f) defines f_best(job), which runs the kernel `void f(void *job)` compiled for
   AVX2, BMI2 and POPCNT where the CPU has them, and as portable code elsewhere. */
#if defined(__x86_64__) && !defined(BWTX_PORTABLE)
#define BWTX_DISPATCH(kernel)                                                        \
    static void kernel(void *);                                                      \
    __attribute__((target("avx2,bmi,bmi2,popcnt"), flatten, noinline))               \
    static void kernel##_modern(void *job) { kernel(job); }                          \
    static void kernel##_best(void *job) {                                           \
        if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))        \
            kernel##_modern(job);                                                    \
        else                                                                         \
            kernel(job);                                                             \
    }
#else
#define BWTX_DISPATCH(kernel)   \
    static void kernel(void *); \
    static void kernel##_best(void *job) { kernel(job); }
#endif

#endif
