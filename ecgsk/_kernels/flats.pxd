"""Stretches over which a signal holds one value."""

from libc.math cimport INFINITY, fabs

from .rounding cimport ROUNDING


cdef inline void restore_runs(
    const double[:] x, double[:] out, Py_ssize_t first, Py_ssize_t length, double factor
) noexcept nogil:
    """`out` goes with `x` from `first` on, and becomes `factor * x` in runs of `length` or more."""
    cdef Py_ssize_t start, stop, t = 0, n = x.shape[0], stride = max(1, length - 1)
    cdef double level, tolerance
    while t + 1 < n:  # a long enough run holds one of the pairs visited
        level = x[t]
        tolerance = ROUNDING * fabs(level)
        if not fabs(x[t + 1] - level) <= tolerance < INFINITY:  # NaN is in no run
            t += stride
            continue
        start = stop = t
        while start > 0 and fabs(x[start - 1] - level) <= tolerance:
            start -= 1
        while stop < n and fabs(x[stop] - level) <= tolerance:
            stop += 1
        if stop - start >= length:
            for t in range(max(start, first), min(stop, first + out.shape[0])):
                out[t - first] = factor * x[t] + 0.0  # no negative zero
        t = stop
