"""Least squares on a sliding window: an FIR filter, but for the ends."""

from libc.string cimport memcpy

from .correlation cimport correlate, dot
from .lanes cimport ceil_div, check_shape
from .simd cimport LANES, all_finite, allocate, flush_denormals, restore_denormals, vec

cdef enum:
    BLOCK = 4096  # samples that are still in the cache when they are checked

cdef struct Fit:
    const double* basis
    const double* dual
    double* taps
    double* merged  # the taps of all passes in one
    Py_ssize_t n_terms, size, n_passes
    Py_ssize_t before, after  # samples of the window on each side of the one that is estimated


cdef void _make_taps(Fit* fit, bint merge) noexcept nogil:
    cdef Py_ssize_t j, k, t, length
    cdef double total
    for j in range(fit.size):
        fit.taps[j] = 0.0
        for k in range(fit.n_terms):
            fit.taps[j] += fit.basis[k * fit.size + fit.before] * fit.dual[k * fit.size + j]
    if not merge:
        return
    fit.merged[0] = 1.0
    for k in range(fit.n_passes):  # convolve in place, from the far end
        length = k * (fit.size - 1) + 1
        for t in range(length + fit.size - 2, -1, -1):
            total = 0.0
            for j in range(max(0, t - length + 1), min(fit.size, t + 1)):
                total += fit.taps[j] * fit.merged[t - j]
            fit.merged[t] = total


cdef void _evaluate(
    const Fit* fit, const double* window, Py_ssize_t first, Py_ssize_t stop, double* out
) noexcept nogil:
    """Fit one window, and write its values from `first` to `stop` at the start of `out`."""
    cdef Py_ssize_t term, t
    cdef double coefficient
    for t in range(stop - first):
        out[t] = 0.0
    for term in range(fit.n_terms):
        coefficient = dot(fit.dual + term * fit.size, window, fit.size)
        for t in range(stop - first):
            out[t] += coefficient * fit.basis[term * fit.size + first + t]


cdef const double* _pass_by_pass(
    const Fit* fit, const double* x, Py_ssize_t n, double* scratch
) noexcept nogil:
    """Smooth a short signal. The result lies in `scratch`, which holds 2 n samples."""
    cdef Py_ssize_t k
    cdef double* out
    for k in range(fit.n_passes):
        out = scratch + k % 2 * n
        _evaluate(fit, x, 0, fit.before, out)
        correlate(x, fit.taps, fit.size, out + fit.before, n - fit.size + 1)
        _evaluate(fit, x + n - fit.size, fit.before + 1, fit.size, out + n - fit.after)
        x = out
    return x


cdef bint _all_at_once(
    const Fit* fit, const double* x, Py_ssize_t n, double* out, double* scratch
) noexcept nogil:
    """Smooth a long signal. Only its ends need the passes one by one."""
    cdef Py_ssize_t head = fit.n_passes * fit.before, tail = fit.n_passes * fit.after
    cdef Py_ssize_t k, start, count, span = head + tail + 1, n_inner = n - head - tail
    cdef bint finite = all_finite(x, span)
    memcpy(out, _pass_by_pass(fit, x, span, scratch), head * sizeof(double))
    for k in range(ceil_div(n_inner, BLOCK)):
        start = k * BLOCK
        count = min(BLOCK, n_inner - start)
        correlate(x + start, fit.merged, span, out + head + start, count)
        finite &= all_finite(x + start + span - 1, count)
    memcpy(
        out + n - tail, _pass_by_pass(fit, x + n - span, span, scratch) + head + 1,
        tail * sizeof(double),
    )
    return finite


def sliding_fit(
    const double[:, ::1] x,
    double[:, ::1] out,
    const double[:, ::1] basis,
    const double[:, ::1] dual,
    Py_ssize_t lag,
    Py_ssize_t n_passes,
):
    cdef Py_ssize_t n = x.shape[1], n_terms = basis.shape[0], size = basis.shape[1]
    check_shape(out.shape, x.shape[0], n)
    check_shape(dual.shape, n_terms, size)
    if not 0 <= lag < size <= n or n_passes < 1:
        raise ValueError("Expected a lag within the window, a window within x, and a pass or more.")
    cdef Py_ssize_t row, span = n_passes * (size - 1) + 1
    cdef bint finite = True, is_long = n >= 4 * span
    cdef const double* result
    cdef vec* memory
    owner = allocate(&memory, ceil_div(size + (3 * span if is_long else 2 * n), LANES))
    cdef double* taps = <double*> memory
    cdef double* scratch = taps + size + (span if is_long else 0)
    cdef Fit fit = Fit(
        &basis[0, 0], &dual[0, 0], taps, taps + size, n_terms, size, n_passes, size - 1 - lag, lag
    )
    with nogil:
        mode = flush_denormals()
        _make_taps(&fit, is_long)
        for row in range(x.shape[0]):
            if is_long:
                finite &= _all_at_once(&fit, &x[row, 0], n, &out[row, 0], scratch)
            else:
                finite &= all_finite(&x[row, 0], n)
                result = _pass_by_pass(&fit, &x[row, 0], n, scratch)
                memcpy(&out[row, 0], result, n * sizeof(double))
        restore_denormals(mode)
    return finite
