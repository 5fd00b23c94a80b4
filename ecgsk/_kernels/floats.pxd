"""SIMD vectors of float32, under the names of `simd`. They have twice its lanes."""

cdef extern from "floats.h" nogil:
    # Called a double, or Cython would cast it to one beside a literal. A number in an expression
    # with a vec must be a float, or a literal that a float holds exactly.
    ctypedef double vec "fvec"
    enum: LANES "FLANES"

    vec splat "fsplat" (float x)
    vec vload "fvload" (const float* p)
    vec load_once "fload_once" (const float* p)
    void vstore "fvstore" (float* p, vec a)
    vec vmin "fvmin" (vec a, vec b)
    vec vmax "fvmax" (vec a, vec b)
    vec vabs "fvabs" (vec a)
    vec vsqrt "fvsqrt" (vec a)
    vec sum_each(vec* tile)  # lane i is the sum of tile[i]. It overwrites the LANES vectors.
