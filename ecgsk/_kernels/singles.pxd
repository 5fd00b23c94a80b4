"""SIMD vectors of float32, with the few operations that a convolution needs."""

cdef extern from "simd.h" nogil:
    """
    #if defined(ECGSK_X86)
    #if LANES == 8
    #define SINGLE(op) _mm512_##op##_ps
    typedef __m512 singles;
    #elif LANES == 4
    #define SINGLE(op) _mm256_##op##_ps
    typedef __m256 singles;
    #else
    #define SINGLE(op) _mm_##op##_ps
    typedef __m128 singles;
    #endif
    #define WIDTH (2 * LANES)
    #define spread SINGLE(set1)
    #define load_singles SINGLE(loadu)
    #define store_singles SINGLE(storeu)
    #define larger SINGLE(max)
    #if LANES > 2
    #define multiply_add SINGLE(fmadd)
    #else
    #define multiply_add(a, b, c) _mm_add_ps(_mm_mul_ps(a, b), c)
    #endif
    #elif defined(ECGSK_NEON)
    typedef float32x4_t singles;
    #define WIDTH 4
    #define spread vdupq_n_f32
    #define load_singles vld1q_f32
    #define store_singles vst1q_f32
    #define larger vmaxq_f32
    #define multiply_add(a, b, c) vfmaq_f32(c, a, b)
    #else
    typedef float singles;
    #define WIDTH 1
    #define spread(x) (x)
    #define load_singles(p) (*(p))
    #define store_singles(p, a) (*(p) = (a))
    #define larger fmaxf
    #define multiply_add(a, b, c) ((a) * (b) + (c))
    #endif
    """
    ctypedef struct singles:
        pass
    enum: WIDTH

    singles spread(float x)
    singles load_singles(const float* p)  # p need not be aligned
    void store_singles(float* p, singles a)
    singles larger(singles a, singles b)
    singles multiply_add(singles a, singles b, singles c)  # a * b + c
