/* `fvec`: as many floats as one register holds. It is to float what simd.h's `vec` is to double. */
#ifndef ECGSK_FLOATS_H
#define ECGSK_FLOATS_H

#include "simd.h"

#if LANES == 8
#define FNATIVE(op) _mm512_##op##_ps
typedef __m512 fnative;
#elif LANES == 4
#define FNATIVE(op) _mm256_##op##_ps
typedef __m256 fnative;
#elif defined(ECGSK_X86)
#define FNATIVE(op) _mm_##op##_ps
typedef __m128 fnative;
#elif defined(ECGSK_NEON)
#define FNATIVE(op) v##op##q_f32
typedef float32x4_t fnative;
#else
typedef float fnative;
#endif

#define FLANES ((int)(sizeof(fnative) / sizeof(float)))

#if defined(ECGSK_X86)
#define FNATIVE_SPLAT FNATIVE(set1)
#elif defined(ECGSK_NEON)
#define FNATIVE_SPLAT vdupq_n_f32
#else
#define FNATIVE_SPLAT
#endif

#if defined(__cplusplus) && LANES > 1
struct fvec {
    fnative value;
    fvec() = default;
    fvec(fnative v) : value(v) {}
    operator fnative() const { return value; }
};
#define FOPERATOR(sign, op)                                                                \
    static inline fvec operator sign(fvec a, fvec b) { return FNATIVE(op)(a, b); }         \
    static inline fvec operator sign(fvec a, double b) {                                   \
        return FNATIVE(op)(a, FNATIVE_SPLAT((float)b));                                    \
    }                                                                                      \
    static inline fvec operator sign(double a, fvec b) {                                   \
        return FNATIVE(op)(FNATIVE_SPLAT((float)a), b);                                    \
    }
FOPERATOR(+, add)
FOPERATOR(-, sub)
FOPERATOR(*, mul)
FOPERATOR(/, div)
#else
typedef fnative fvec;
#endif

static inline fvec fsplat(float x) { return FNATIVE_SPLAT(x); }

#if LANES > 1
static inline fvec fvmin(fvec a, fvec b) { return FNATIVE(min)(a, b); }
static inline fvec fvmax(fvec a, fvec b) { return FNATIVE(max)(a, b); }
static inline fvec fvsqrt(fvec a) { return FNATIVE(sqrt)(a); }
#endif

#if defined(ECGSK_X86)
static inline fvec fvload(const float *p) { return FNATIVE(loadu)(p); }
static inline void fvstore(float *p, fvec a) { FNATIVE(storeu)(p, a); }
static inline fvec fvabs(fvec a) { return FNATIVE(andnot)(fsplat(-0.0f), a); }

/* Halves the number of vectors, by adding the even and the odd parts that `pick` selects. */
#define FOLD(count, pick, even, odd)                                                       \
    for (int i = 0; i < (count); i++)                                                      \
    tile[i] = FNATIVE(add)(pick(tile[2 * i], tile[2 * i + 1], even),                       \
                           pick(tile[2 * i], tile[2 * i + 1], odd))

static inline fvec sum_each(fvec *tile) {
    FOLD(FLANES / 2, FNATIVE(shuffle), 0x88, 0xDD);
    FOLD(FLANES / 4, FNATIVE(shuffle), 0x88, 0xDD);
#if LANES == 8
    FOLD(2, _mm512_shuffle_f32x4, 0x88, 0xDD);
    FOLD(1, _mm512_shuffle_f32x4, 0x88, 0xDD);
#elif LANES == 4
    FOLD(1, _mm256_permute2f128_ps, 0x20, 0x31);
#endif
    return tile[0];
}

#elif defined(ECGSK_NEON)
static inline fvec fvload(const float *p) { return vld1q_f32(p); }
static inline void fvstore(float *p, fvec a) { vst1q_f32(p, a); }
static inline fvec fvabs(fvec a) { return vabsq_f32(a); }
static inline fvec sum_each(fvec *tile) {
    return vpaddq_f32(vpaddq_f32(tile[0], tile[1]), vpaddq_f32(tile[2], tile[3]));
}

#else
static inline fvec fvmin(fvec a, fvec b) { return a < b ? a : b; }
static inline fvec fvmax(fvec a, fvec b) { return a > b ? a : b; }
static inline fvec fvsqrt(fvec a) { return sqrtf(a); }
static inline fvec fvload(const float *p) { return *p; }
static inline void fvstore(float *p, fvec a) { *p = a; }
static inline fvec fvabs(fvec a) { return fabsf(a); }
static inline fvec sum_each(fvec *tile) { return tile[0]; }
#endif

static inline fvec fload_once(const float *p) {
    fvec value = fvload(p);
#if defined(__GNUC__) && defined(ECGSK_X86) && !defined(__cplusplus)
    __asm__("" : "+v"(value));
#endif
    return value;
}

#endif
