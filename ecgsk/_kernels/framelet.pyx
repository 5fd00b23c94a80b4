"""Shrinkage in the undecimated piecewise-linear framelet transform.

A level with step s splits its input by three filters, each with taps at -s, 0 and s:

    smooth = [1, 2, 1] / 4      slope = [-1, 0, 1] / 2      bend = [-1, 2, -1] / 4

and hands `smooth` to the next level. As |smooth|^2 + |slope|^2 / 2 + |bend|^2 = 1 at every
frequency and for any step, the adjoint filters undo the split.
"""

import numpy as np

from .frames cimport allocate_planes, copy_mirrored, dot_frames, round_up
from .lanes cimport check_shape
from .simd cimport LANES, flush_denormals, restore_denormals, splat, vabs, vec, vload, vmin, vstore


cdef inline Py_ssize_t _tile_size(Py_ssize_t n, Py_ssize_t halo, Py_ssize_t block) noexcept:
    """How many samples to take at a time: few enough to stay in the cache."""
    return min(round_up(max(1200, 8 * halo), 8 * block), round_up(n, block))


cdef Py_ssize_t _sum_steps(const Py_ssize_t[::1] steps, Py_ssize_t block) except -1:
    cdef Py_ssize_t level, total = 0
    for level in range(steps.shape[0]):
        if steps[level] < (steps[level - 1] if level else 1):
            raise ValueError("The steps must be positive and must not decrease.")
        total += steps[level]
    if total == 0 or block < 1:
        raise ValueError("There must be a step, and blocks must hold a sample.")
    return total


def measure_bends(
    const double[:, ::1] x, const Py_ssize_t[::1] steps, Py_ssize_t block, probes
):
    cdef Py_ssize_t row, index, level, start, size, stride, n = x.shape[1]
    cdef Py_ssize_t halo = round_up(_sum_steps(steps, block), LANES)
    cdef Py_ssize_t tile = _tile_size(n, halo, block)
    check_shape(&x.shape[0], x.shape[0], n)
    cdef double* signal
    owner = allocate_planes(&signal, &stride, 4, tile + 2 * halo, halo)
    cdef double* smooth = signal + stride
    cdef double* squares = signal + 2 * stride
    cdef double* weights = signal + 3 * stride
    cdef double* target
    _fill(weights, block, 1.0 / block)
    result = np.empty((steps.shape[0], x.shape[0], (n + block - 1) // block))
    cdef Py_ssize_t first = probes.start, stop = probes.stop
    if not 0 <= first <= stop <= steps.shape[0]:
        raise ValueError(f"probes must be a slice of the steps, got {probes}.")
    probed = np.empty((stop - first, x.shape[0], (n + block - 1) // block))
    cdef double[:, :, ::1] powers = result
    cdef double[:, :, ::1] magnitudes = probed
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            for index in range((n + tile - 1) // tile):
                start = index * tile
                size = min(tile, round_up(n - start, block))
                copy_mirrored(&x[row, 0], n, start - halo, start + size + halo, signal)
                for level in range(steps.shape[0]):
                    _square_bends(signal, size + 2 * halo, steps[level], smooth, squares)
                    target = &powers[level, row, start // block]
                    dot_frames(squares + halo, block, block, size // block, 1, weights, &target)
                    if first <= level < stop:
                        _distances(signal + halo, smooth + halo, size, squares)
                        target = &magnitudes[level - first, row, start // block]
                        dot_frames(squares, block, block, size // block, 1, weights, &target)
                    signal, smooth = smooth, signal
        restore_denormals(mode)
    return result, probed


cdef inline void _distances(
    const double* a, const double* b, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        vstore(out + t, vabs(vload(a + t) - vload(b + t)))


cdef inline void _fill(double* out, Py_ssize_t n, double value) noexcept nogil:
    """Writes whole vectors, so up to LANES - 1 values more."""
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        vstore(out + t, splat(value))


cdef inline vec _bend(const double* x, Py_ssize_t step) noexcept nogil:
    return 0.5 * vload(x) - 0.25 * (vload(x - step) + vload(x + step))


cdef inline vec _slope(const double* x, Py_ssize_t step) noexcept nogil:
    return 0.5 * (vload(x + step) - vload(x - step))


cdef void _square_bends(
    const double* x, Py_ssize_t n, Py_ssize_t step, double* smooth, double* squares
) noexcept nogil:
    cdef vec bend
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        bend = _bend(x + t, step)
        vstore(smooth + t, vload(x + t) - bend)
        vstore(squares + t, bend * bend)


cdef void _split(
    const double* x, Py_ssize_t n, Py_ssize_t step, double slope_weight, double bend_weight,
    double* smooth, double* slopes, double* bends, double* energy,
) noexcept nogil:
    cdef vec slope, bend
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        slope, bend = _slope(x + t, step), _bend(x + t, step)
        vstore(smooth + t, vload(x + t) - bend)
        vstore(slopes + t, slope)
        vstore(bends + t, bend)
        vstore(energy + t, slope_weight * slope * slope + bend_weight * bend * bend)


cdef void _keep_noise(
    const double* energy, const double* inverse_noise, Py_ssize_t n, Py_ssize_t step,
    Py_ssize_t half, double bend_ratio, double* slopes, double* bends,
) noexcept nogil:
    """Scale the coefficients down to the part of them that is to be removed."""
    cdef double bend_limit = bend_ratio * bend_ratio * bend_ratio * bend_ratio
    cdef vec q, inverse
    cdef Py_ssize_t t, k
    for t from 0 <= t < n by LANES:
        q = vload(energy + t)
        for k in range(1, half + 1):
            q = q + (vload(energy + t - k * step) + vload(energy + t + k * step))
        q = vmin(q * vload(inverse_noise + t), splat(1e9))
        q = q * q
        q = q * q
        inverse = splat(1.0) / ((1.0 + q) * (bend_limit + q))  # one division serves both
        vstore(slopes + t, vload(slopes + t) * (inverse * (bend_limit + q)))
        vstore(bends + t, vload(bends + t) * (inverse * (bend_limit * (1.0 + q))))


cdef void _merge(
    const double* smooth, const double* slopes, const double* bends, Py_ssize_t n,
    Py_ssize_t step, double* out,
) noexcept nogil:
    cdef vec before, after
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        before = vload(smooth + t - step) - vload(bends + t - step) + vload(slopes + t - step)
        after = vload(smooth + t + step) - vload(bends + t + step) - vload(slopes + t + step)
        vstore(out + t, 0.5 * (vload(smooth + t) + vload(bends + t)) + 0.25 * (before + after))


def shrink(
    const double[:, ::1] x,
    double[:, ::1] out,
    const Py_ssize_t[::1] steps,
    const Py_ssize_t[::1] halves,
    const double[:, ::1] weights,
    const double[::1] bend_ratios,
    Py_ssize_t block,
    const double[:, :, ::1] noise,
    const double[:, ::1] share,
):
    cdef Py_ssize_t row, index, level, start, size, span, stride, k, t, first
    cdef Py_ssize_t n = x.shape[1], n_levels = steps.shape[0]
    if halves.shape[0] != n_levels or bend_ratios.shape[0] != n_levels:
        raise ValueError("Each of the steps needs a half and a bend ratio.")
    cdef Py_ssize_t margin = 0
    for level in range(n_levels):
        margin = max(margin, steps[level], halves[level] * steps[level])
    cdef Py_ssize_t halo = round_up(2 * _sum_steps(steps, block) + margin, block)
    cdef Py_ssize_t tile = _tile_size(n, halo, block)
    cdef Py_ssize_t n_blocks = (n + block - 1) // block
    check_shape(&out.shape[0], x.shape[0], n)
    check_shape(&weights.shape[0], n_levels, 2)
    check_shape(&noise.shape[0], noise.shape[0], x.shape[0])
    check_shape(&noise.shape[1], x.shape[0], n_blocks)
    check_shape(&share.shape[0], x.shape[0], n_blocks)

    # Each pass runs over the whole tile. What it gets wrong at the ends stays within the halo.
    cdef double* signal
    owner = allocate_planes(&signal, &stride, 4 + 2 * n_levels, tile + 2 * halo, margin)
    cdef double* smooth = signal + stride
    cdef double* energy = signal + 2 * stride
    cdef double* by_block = signal + 3 * stride
    cdef double* slopes = signal + 4 * stride
    cdef double* bends = slopes + n_levels * stride
    cdef const double* source
    cdef double* target
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            for index in range((n + tile - 1) // tile):
                start = index * tile
                size = min(tile, n - start)
                span = round_up(size, block) + 2 * halo
                copy_mirrored(&x[row, 0], n, start - halo, start - halo + span, signal)
                first = (start - halo) // block
                for level in range(n_levels):
                    if level < noise.shape[0]:
                        source = &noise[level, row, 0]
                        for k in range(span // block):
                            t = min(max(first + k, 0), n_blocks - 1)
                            _fill(by_block + k * block, block, 1.0 / (source[t] + 1e-300))
                    _split(
                        signal, span, steps[level], weights[level, 0], weights[level, 1],
                        smooth, slopes + level * stride, bends + level * stride, energy,
                    )
                    _keep_noise(
                        energy, by_block, span, steps[level], halves[level], bend_ratios[level],
                        slopes + level * stride, bends + level * stride,
                    )
                    signal, smooth = smooth, signal

                _fill(smooth, span, 0.0)
                for level in reversed(range(n_levels)):
                    _merge(
                        smooth, slopes + level * stride, bends + level * stride, span,
                        steps[level], signal,
                    )
                    signal, smooth = smooth, signal

                for k in range((size + block - 1) // block):
                    _fill(by_block + k * block, block, share[row, start // block + k])
                source, target = &x[row, start], &out[row, start]
                for t in range(size):
                    target[t] = source[t] - by_block[t] * smooth[halo + t]
        restore_denormals(mode)
