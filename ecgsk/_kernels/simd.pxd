"""SIMD vectors. A kernel written on `vec` runs on LANES signals or samples at once."""

from cpython.bytearray cimport PyByteArray_AsString, PyByteArray_FromStringAndSize

cdef extern from "simd.h" nogil:
    # Called a double so that Cython allows + - * /. Make one with splat(), never by assigning a
    # number, and compare with where_less(), never with an `if`. Both sides of / must be a vec.
    ctypedef double vec
    enum: LANES

    # As the return type of an inline function: compile it anew for each literal argument, so that
    # loops over a small order unroll and their arrays stay in registers.
    ctypedef void specialised "SPECIALISED"

    vec splat(double x)
    vec vload(const double* p)  # p need not be aligned
    vec load_once(const double* p)  # held in a register: GCC would repeat the load for each use
    void vstore(double* p, vec a)
    vec load_floats(const float* p)
    void store_floats(float* p, vec a)
    double lane(vec a, int i)
    vec vmin(vec a, vec b)
    vec vmax(vec a, vec b)
    vec vabs(vec a)
    vec vsqrt(vec a)
    vec where_less(vec a, vec b, vec yes, vec no)  # yes where a < b, else no
    void transpose(vec* tile)  # LANES vectors, in place
    void prefetch(const double* p, Py_ssize_t offset)  # a hint, safe at any address
    void prefetch_near(const double* p, Py_ssize_t offset)  # the same, into the nearest cache

    # A recursion that decays into silence would crawl through the denormals.
    unsigned int flush_denormals()
    void restore_denormals(unsigned int mode)


cdef inline object allocate(vec** vectors, Py_ssize_t count):
    """Point `vectors` at aligned memory, which lives as long as the returned object."""
    owner = PyByteArray_FromStringAndSize(NULL, count * sizeof(vec) + 64)
    vectors[0] = <vec*> ((<size_t> PyByteArray_AsString(owner) + 63) & ~<size_t> 63)
    return owner


cdef inline bint all_finite(const double* x, Py_ssize_t n) noexcept nogil:
    """Zero times NaN or infinity is NaN, and NaN survives a sum."""
    cdef vec sums[4]
    cdef double total = 0.0
    cdef Py_ssize_t k, t, stride = 4 * LANES
    cdef int i
    for i in range(4):
        sums[i] = splat(0.0)
    for k in range(n // stride):
        for i in range(4):
            sums[i] += 0.0 * vload(x + k * stride + i * LANES)
    for t in range(n - n % stride, n):
        total += 0.0 * x[t]
    for i in range(LANES):
        total += lane(sums[0] + sums[1] + sums[2] + sums[3], i)
    return total == 0.0
