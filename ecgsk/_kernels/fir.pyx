"""Least squares on a sliding window: an FIR filter, but for the ends."""

from .correlation cimport correlate, dot
from .lanes cimport ceil_div, check_shape
from .simd cimport LANES, allocate, flush_denormals, restore_denormals, vec

cdef enum:
    BLOCK = 4096  # samples that go through every pass while they are in the cache

cdef struct Fit:
    const double* basis
    const double* dual
    double* taps
    Py_ssize_t n_terms, size
    Py_ssize_t before, after  # samples of the window on each side of the one that is estimated


cdef void _evaluate(
    const Fit* fit, const double* window, Py_ssize_t first, Py_ssize_t stop, double* out
) noexcept nogil:
    """Fit one window, and write its values from `first` to `stop` at the start of `out`."""
    cdef Py_ssize_t term, t
    cdef double coefficient
    if first >= stop:
        return
    for t in range(stop - first):
        out[t] = 0.0
    for term in range(fit.n_terms):
        coefficient = dot(fit.dual + term * fit.size, window, fit.size)
        for t in range(stop - first):
            out[t] += coefficient * fit.basis[term * fit.size + first + t]


cdef void _one_pass(
    const Fit* fit, const double* x, Py_ssize_t n, Py_ssize_t first, Py_ssize_t stop, double* out
) noexcept nogil:
    """Smooth `n` samples, and write those from `first` to `stop` at the start of `out`."""
    cdef Py_ssize_t last_window = n - fit.size
    cdef Py_ssize_t low = min(max(first, fit.before), stop)
    cdef Py_ssize_t high = max(min(stop, n - fit.after), low)
    _evaluate(fit, x, first, low, out)
    correlate(x + low - fit.before, fit.taps, fit.size, out + low - first, high - low)
    _evaluate(fit, x + last_window, high - last_window, stop - last_window, out + high - first)


cdef void _all_passes(
    const Fit* fit, const double* x, Py_ssize_t n, Py_ssize_t first, Py_ssize_t stop, double* out,
    Py_ssize_t n_passes, double* scratch, double* spare,
) noexcept nogil:
    """As `_one_pass`, several times. Each pass makes only the samples that the next one reads."""
    cdef Py_ssize_t n_later, low, high, origin = 0, n_known = n
    for n_later in range(n_passes - 1, 0, -1):
        low = max(0, min(first - fit.before, n - fit.size) - (n_later - 1) * fit.before)
        high = min(n, max(stop + fit.after, fit.size) + (n_later - 1) * fit.after)
        _one_pass(fit, x, n_known, low - origin, high - origin, scratch)
        x, origin, n_known = scratch, low, high - low
        scratch, spare = spare, scratch
    _one_pass(fit, x, n_known, first - origin, stop - origin, out)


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
    cdef Fit fit = Fit(&basis[0, 0], &dual[0, 0], NULL, n_terms, size, size - 1 - lag, lag)
    cdef Py_ssize_t margins = min(n, (n_passes - 1) * (size - 1))
    cdef Py_ssize_t block = n if n_passes == 1 else max(BLOCK, 16 * margins)
    cdef Py_ssize_t room = 0 if n_passes == 1 else ceil_div(min(n, block + margins + size), LANES)
    cdef Py_ssize_t row, k, term, j
    cdef vec* scratch
    cdef unsigned int mode
    owner = allocate(&scratch, 2 * room + ceil_div(size, LANES))
    fit.taps = <double*> (scratch + 2 * room)
    with nogil:
        mode = flush_denormals()
        for j in range(size):
            fit.taps[j] = 0.0
            for term in range(n_terms):
                fit.taps[j] += basis[term, fit.before] * dual[term, j]
        for row in range(x.shape[0]):
            for k in range(ceil_div(n, block)):
                _all_passes(
                    &fit, &x[row, 0], n, k * block, min(n, (k + 1) * block), &out[row, k * block],
                    n_passes, <double*> scratch, <double*> (scratch + room),
                )
        restore_denormals(mode)
