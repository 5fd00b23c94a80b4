"""Where a signal stands still."""

import numpy as np

from libc.math cimport INFINITY, fabs


cdef struct Limits:
    Py_ssize_t least, most
    double near, steep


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


def plateaus(
    const double[:, ::1] x, Py_ssize_t first, Py_ssize_t least, Py_ssize_t group, double near,
    double steep, double far,
):
    cdef Py_ssize_t row, begin, probe, n_known, count = 0, n = x.shape[1], stride = least // 2
    cdef Py_ssize_t width = group * stride
    cdef Limits limits = Limits(least, 2 * width, 0.0, 0.0)
    cdef double low, high, total, value, level
    if stride < 1 or group < 1 or not -width < first <= 0:
        raise ValueError(f"Bad grid: first={first}, least={least}, group={group}.")
    result = np.empty((x.shape[0] * (n // stride + 1) + 1, 3), np.intp)
    cdef Py_ssize_t[:, ::1] runs = result
    with nogil:
        for row in range(x.shape[0]):
            for begin from first <= begin < n by width:
                low, high, total, n_known = INFINITY, -INFINITY, 0.0, 0
                for probe from begin - width <= probe < min(n, begin + 2 * width) by stride:
                    if probe >= 0 and x[row, probe] == x[row, probe]:
                        value = x[row, probe]
                        low, high = min(low, value), max(high, value)
                        total, n_known = total + value, n_known + 1
                limits.near, limits.steep = near * (high - low), steep * (high - low)
                for probe from begin <= probe < min(n, begin + width) by stride:
                    if probe < 0:
                        continue
                    level = high if high - x[row, probe] < limits.near else low
                    if (
                        fabs(x[row, probe] - level) < limits.near
                        and fabs(level - total / n_known) > far * (high - low)
                        and _is_plateau(&x[row, 0], n, probe, level, &limits, &runs[count, 1])
                    ):
                        runs[count, 0] = row
                        count += 1
    return result[:count]


cdef inline bint _is_plateau(
    const double* x, Py_ssize_t n, Py_ssize_t probe, double level, const Limits* limits,
    Py_ssize_t* ends,
) noexcept nogil:
    """Whether one begins shortly before `probe`. If so, `ends` holds its start and stop."""
    cdef Py_ssize_t start = probe, stop = probe, last = min(n, probe + limits.most)
    while start > 0 and fabs(x[start - 1] - level) < limits.near:
        start -= 1
        if probe - start >= limits.least:
            return False
    while stop < last and fabs(x[stop] - level) < limits.near:
        stop += 1
    ends[0], ends[1] = start, stop
    if stop - start < limits.least:
        return False
    cdef bint comes = _strays(x, max(0, start - limits.least), start, level, limits.steep)
    cdef bint goes = _strays(x, stop, min(n, stop + limits.least), level, limits.steep)
    return (comes or goes) if stop - start >= 2 * limits.least else (comes and goes)


cdef inline bint _strays(
    const double* x, Py_ssize_t start, Py_ssize_t stop, double level, double distance
) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(start, stop):
        if fabs(x[t] - level) > distance:
            return True
    return False
