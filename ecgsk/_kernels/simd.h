/* `vec`: as many doubles as one register of the instruction set being compiled for holds.
 * It takes + - * /, with another vec or a double. simd.pxd describes the functions. */
#ifndef ECGSK_SIMD_H
#define ECGSK_SIMD_H

#include <math.h>
#include <stddef.h>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define ECGSK_X86
#include <immintrin.h>
#if defined(__AVX512F__)
#define LANES 8
#define NATIVE(op) _mm512_##op##_pd
typedef __m512d native;
#elif defined(__AVX2__)
#define LANES 4
#define NATIVE(op) _mm256_##op##_pd
typedef __m256d native;
#else
#define LANES 2
#define NATIVE(op) _mm_##op##_pd
typedef __m128d native;
#endif
#elif defined(__aarch64__) || defined(_M_ARM64)
#define ECGSK_NEON
#include <arm_neon.h>
#define LANES 2
#define NATIVE(op) v##op##q_f64
typedef float64x2_t native;
#else
#define LANES 1
typedef double native;
#endif

#if defined(ECGSK_X86)
#define NATIVE_SPLAT NATIVE(set1)
#elif defined(ECGSK_NEON)
#define NATIVE_SPLAT vdupq_n_f64
#else
#define NATIVE_SPLAT
#endif

#if defined(__cplusplus) && LANES > 1
/* MSVC has no operators on vector types, so it compiles the kernels as C++. */
struct vec {
    native value;
    vec() = default;
    vec(native v) : value(v) {}
    vec(double x) : value(NATIVE_SPLAT(x)) {}
    operator native() const { return value; }
};
#define OPERATOR(sign, op)                                                              \
    static inline vec operator sign(vec a, vec b) { return NATIVE(op)(a, b); }          \
    static inline vec operator sign(vec a, double b) { return NATIVE(op)(a, vec(b)); }  \
    static inline vec operator sign(double a, vec b) { return NATIVE(op)(vec(a), b); }
OPERATOR(+, add)
OPERATOR(-, sub)
OPERATOR(*, mul)
OPERATOR(/, div)
static inline vec operator-(vec a) { return 0.0 - a; }
#else
typedef native vec;
#endif

#if defined(__GNUC__)
#define SPECIALISED __attribute__((always_inline)) void
#else
#define SPECIALISED void
#endif

static inline vec splat(double x) { return NATIVE_SPLAT(x); }

#if LANES > 1
static inline vec vmin(vec a, vec b) { return NATIVE(min)(a, b); }
static inline vec vmax(vec a, vec b) { return NATIVE(max)(a, b); }
static inline vec vsqrt(vec a) { return NATIVE(sqrt)(a); }
#else
static inline vec vmin(vec a, vec b) { return a < b ? a : b; }
static inline vec vmax(vec a, vec b) { return a > b ? a : b; }
static inline vec vsqrt(vec a) { return sqrt(a); }
#endif

#if defined(ECGSK_X86)
static inline vec vload(const double *p) { return NATIVE(loadu)(p); }
static inline void vstore(double *p, vec a) { NATIVE(storeu)(p, a); }
static inline vec vabs(vec a) { return NATIVE(andnot)(splat(-0.0), a); }

static inline vec where_less(vec a, vec b, vec yes, vec no) {
#if LANES == 8
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes);
#elif LANES == 4
    return _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ));
#else
    native less = _mm_cmplt_pd(a, b);
    return _mm_or_pd(_mm_and_pd(less, yes), _mm_andnot_pd(less, no));
#endif
}

#if LANES == 8
static inline vec load_floats(const float *p) { return _mm512_cvtps_pd(_mm256_loadu_ps(p)); }
static inline void store_floats(float *p, vec a) { _mm256_storeu_ps(p, _mm512_cvtpd_ps(a)); }
#elif LANES == 4
static inline vec load_floats(const float *p) { return _mm256_cvtps_pd(_mm_loadu_ps(p)); }
static inline void store_floats(float *p, vec a) { _mm_storeu_ps(p, _mm256_cvtpd_ps(a)); }
#else
static inline vec load_floats(const float *p) { return _mm_setr_pd(p[0], p[1]); }
static inline void store_floats(float *p, vec a) { _mm_storel_pi((__m64 *)p, _mm_cvtpd_ps(a)); }
#endif

static inline void transpose(vec *tile) {
    native pairs[LANES];
    for (int i = 0; i < LANES; i += 2) {
        pairs[i] = NATIVE(unpacklo)(tile[i], tile[i + 1]);
        pairs[i + 1] = NATIVE(unpackhi)(tile[i], tile[i + 1]);
    }
    for (int i = 0; i < 2; i++) {
#if LANES == 8
        native a = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0x88);
        native b = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0xDD);
        native c = _mm512_shuffle_f64x2(pairs[i + 4], pairs[i + 6], 0x88);
        native d = _mm512_shuffle_f64x2(pairs[i + 4], pairs[i + 6], 0xDD);
        tile[i] = _mm512_shuffle_f64x2(a, c, 0x88);
        tile[i + 2] = _mm512_shuffle_f64x2(b, d, 0x88);
        tile[i + 4] = _mm512_shuffle_f64x2(a, c, 0xDD);
        tile[i + 6] = _mm512_shuffle_f64x2(b, d, 0xDD);
#elif LANES == 4
        tile[i] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x20);
        tile[i + 2] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x31);
#else
        tile[i] = pairs[i];
#endif
    }
}

static inline unsigned int flush_denormals(void) {
    unsigned int mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040); /* flush to zero; denormals are zero */
    return mode;
}
static inline void restore_denormals(unsigned int mode) { _mm_setcsr(mode); }

#else

#if defined(ECGSK_NEON)
static inline vec vload(const double *p) { return vld1q_f64(p); }
static inline void vstore(double *p, vec a) { vst1q_f64(p, a); }
static inline vec load_floats(const float *p) { return vcvt_f64_f32(vld1_f32(p)); }
static inline void store_floats(float *p, vec a) { vst1_f32(p, vcvt_f32_f64(a)); }
static inline vec vabs(vec a) { return vabsq_f64(a); }
static inline vec where_less(vec a, vec b, vec yes, vec no) {
    return vbslq_f64(vcltq_f64(a, b), yes, no);
}
static inline void transpose(vec *tile) {
    native first = vzip1q_f64(tile[0], tile[1]);
    tile[1] = vzip2q_f64(tile[0], tile[1]);
    tile[0] = first;
}
#else
static inline vec vload(const double *p) { return *p; }
static inline void vstore(double *p, vec a) { *p = a; }
static inline vec load_floats(const float *p) { return *p; }
static inline void store_floats(float *p, vec a) { *p = (float)a; }
static inline vec vabs(vec a) { return fabs(a); }
static inline vec where_less(vec a, vec b, vec yes, vec no) { return a < b ? yes : no; }
static inline void transpose(vec *tile) { (void)tile; }
#endif

/* Only x86 is known to slow down on denormals. */
static inline unsigned int flush_denormals(void) { return 0; }
static inline void restore_denormals(unsigned int mode) { (void)mode; }
#endif

static inline vec load_once(const double *p) {
    vec value = vload(p);
#if defined(__GNUC__) && defined(ECGSK_X86) && !defined(__cplusplus)
    __asm__("" : "+x"(value));
#endif
    return value;
}

/* An address may lie outside every array, so it is computed as an integer. */
#define ECGSK_ADDRESS(p, offset) \
    ((const char *)((size_t)(p) + (size_t)(offset) * sizeof(double)))
#if defined(__GNUC__)
#define prefetch(p, offset) __builtin_prefetch(ECGSK_ADDRESS(p, offset), 0, 2)
#define prefetch_near(p, offset) __builtin_prefetch(ECGSK_ADDRESS(p, offset), 0, 3)
#elif defined(ECGSK_X86)
#define prefetch(p, offset) _mm_prefetch(ECGSK_ADDRESS(p, offset), _MM_HINT_T1)
#define prefetch_near(p, offset) _mm_prefetch(ECGSK_ADDRESS(p, offset), _MM_HINT_T0)
#else
#define prefetch(p, offset) ((void)ECGSK_ADDRESS(p, offset))
#define prefetch_near prefetch
#endif

static inline double lane(vec a, int i) {
    double values[LANES];
    vstore(values, a);
    return values[i];
}

#endif
