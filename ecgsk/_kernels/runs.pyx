"""Long runs of one value."""

import numpy as np

from libc.math cimport fabs


def constant_runs(const double[:, :] x, Py_ssize_t least, double tolerance):
    cdef Py_ssize_t row, probe, start, stop, count = 0, n = x.shape[1]
    if least < 2:
        raise ValueError(f"least must be at least 2, got {least}.")
    result = np.empty((x.shape[0] * (n // least) + 1, 3), np.intp)
    cdef Py_ssize_t[:, ::1] runs = result
    with nogil:
        for row in range(x.shape[0]):
            probe = 0
            while probe < n - 1:  # every run that is long enough holds a probe and its successor
                start, stop = probe, probe + 1
                while stop < n and _is_same(x[row, stop - 1], x[row, stop], tolerance):
                    stop += 1
                while start > 0 and _is_same(x[row, start - 1], x[row, start], tolerance):
                    start -= 1
                if stop - start >= least:
                    runs[count, 0], runs[count, 1], runs[count, 2] = row, start, stop
                    count += 1
                probe = max(probe + least - 1, stop)
    return result[:count]


cdef inline bint _is_same(double a, double b, double tolerance) noexcept nogil:
    return fabs(b - a) <= tolerance * fabs(a)
