"""Shrinkage in the undecimated piecewise-linear framelet transform.

A level with step s splits its input by three filters, each with taps at -s, 0 and s:

    smooth = [1, 2, 1] / 4      slope = [-1, 0, 1] / 2      bend = [-1, 2, -1] / 4

and hands `smooth` to the next level. As |smooth|^2 + |slope|^2 / 2 + |bend|^2 = 1 at every
frequency and for any step, the adjoint filters undo the split. It all runs in float32.
"""

import numpy as np

from .float_frames cimport allocate_planes, dot_frames, fill
from .floats cimport LANES, splat, vabs, vec, vload, vmin, vstore
from .frames cimport copy_mirrored, round_up
from .lanes cimport ceil_div, check_shape
from .narrowing cimport Scale, find_scale, narrow
from .simd cimport flush_denormals, prefetch, restore_denormals, specialised

cdef enum:
    MOST_HALF = 3
    SHARES = 4  # while it computes, each level fetches this part of the memory that is next


cdef inline Py_ssize_t _tile_size(
    Py_ssize_t n, Py_ssize_t halo, Py_ssize_t multiple
) noexcept:
    """How many samples to take at a time: few enough to stay in the cache."""
    return round_up(ceil_div(n, ceil_div(n, max(2400, 12 * halo))), multiple)


cdef Py_ssize_t _sum_steps(const Py_ssize_t[::1] steps, Py_ssize_t block) except -1:
    cdef Py_ssize_t level, total = 0
    for level in range(steps.shape[0]):
        if steps[level] < (steps[level - 1] if level else 1):
            raise ValueError("The steps must be positive and must not decrease.")
        total += steps[level]
    if total == 0 or block < 1:
        raise ValueError("There must be a step, and blocks must hold a sample.")
    return total


cdef Scale _read_tile(
    const double* x, Py_ssize_t n, Py_ssize_t start, Py_ssize_t size, double* scratch, float* out
) noexcept nogil:
    cdef const double* source = scratch
    if 0 <= start <= n - size:
        source = x + start
    else:
        copy_mirrored(x, n, start, start + size, scratch)
    cdef Scale scale = find_scale(source, size)
    narrow(source, size, scale, out)
    return scale


def measure_bends(
    const double[:, ::1] x, const Py_ssize_t[::1] steps, Py_ssize_t block, probes
):
    cdef Py_ssize_t row, level, start, size, span, stride, t, ahead, n = x.shape[1]
    cdef Py_ssize_t halo = round_up(_sum_steps(steps, block), LANES)
    check_shape(&x.shape[0], x.shape[0], n)
    cdef Py_ssize_t tile = _tile_size(n, halo, LANES * block)
    cdef Scale scale
    cdef float* signal
    owner = allocate_planes(&signal, &stride, 6, tile + 2 * halo, halo)
    cdef float* smooth = signal + stride
    cdef float* squares = signal + 2 * stride
    cdef float* ones = signal + 3 * stride
    cdef double* scratch = <double*> (signal + 4 * stride)
    for t in range(block):
        ones[t] = 1.0
    result = np.empty((steps.shape[0], x.shape[0], ceil_div(n, block)))
    cdef Py_ssize_t first = probes.start, stop = probes.stop
    if not 0 <= first <= stop <= steps.shape[0]:
        raise ValueError(f"probes must be a slice of the steps, got {probes}.")
    probed = np.empty((stop - first, x.shape[0], ceil_div(n, block)))
    cdef double[:, :, ::1] powers = result
    cdef double[:, :, ::1] magnitudes = probed
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            for start from 0 <= start < n by tile:
                size = min(tile, round_up(n - start, block))
                span = size + 2 * halo
                scale = _read_tile(&x[row, 0], n, start - halo, span, scratch, signal)
                for level in range(steps.shape[0]):
                    ahead = min(n - 1, start + size + level * size // SHARES)
                    _square_bends(signal, span, steps[level], smooth, squares, &x[row, ahead])
                    _block_means(
                        squares + halo, size, block, ones, scale.factor * scale.factor,
                        &powers[level, row, start // block],
                    )
                    if first <= level < stop:
                        _distances(signal + halo, smooth + halo, size, squares)
                        _block_means(
                            squares, size, block, ones, scale.factor,
                            &magnitudes[level - first, row, start // block],
                        )
                    signal, smooth = smooth, signal
        restore_denormals(mode)
    return result, probed


cdef void _block_means(
    float* x, Py_ssize_t n, Py_ssize_t block, const float* ones, double unit, double* out
) noexcept nogil:
    """Overwrites `x`."""
    cdef Py_ssize_t k, n_blocks = n // block
    cdef double factor = 1 / (unit * block)
    dot_frames(x, block, block, n_blocks, 1, &ones, &x)
    for k in range(n_blocks):
        out[k] = factor * x[k]


cdef inline void _distances(
    const float* a, const float* b, Py_ssize_t n, float* out
) noexcept nogil:
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        vstore(out + t, vabs(vload(a + t) - vload(b + t)))


cdef inline vec _bend(vec before, vec middle, vec after) noexcept nogil:
    return 0.5 * middle - 0.25 * (before + after)


cdef void _square_bends(
    const float* x, Py_ssize_t n, Py_ssize_t step, float* smooth, float* squares,
    const double* upcoming,
) noexcept nogil:
    cdef vec bend
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        prefetch(upcoming, t // SHARES)
        bend = _bend(vload(x + t - step), vload(x + t), vload(x + t + step))
        vstore(smooth + t, vload(x + t) - bend)
        vstore(squares + t, bend * bend)


cdef void _split(
    const float* x, Py_ssize_t n, Py_ssize_t step, float slope_weight, float bend_weight,
    float* smooth, float* slopes, float* bends, float* energy,
) noexcept nogil:
    cdef vec before, middle, after, slope, bend
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        before, middle, after = vload(x + t - step), vload(x + t), vload(x + t + step)
        slope, bend = 0.5 * (after - before), _bend(before, middle, after)
        vstore(smooth + t, middle - bend)
        vstore(slopes + t, slope)
        vstore(bends + t, bend)
        vstore(energy + t, slope_weight * slope * slope + bend_weight * bend * bend)


cdef inline specialised _keep_noise(
    const float* energy, const float* inverse_noise, Py_ssize_t n, Py_ssize_t step,
    Py_ssize_t half, float bend_ratio, float* slopes, float* bends, const double* upcoming,
) noexcept nogil:
    """Scale the coefficients down to the part of them that is to be removed."""
    cdef float bend_limit = bend_ratio * bend_ratio * bend_ratio * bend_ratio
    cdef vec q, inverse
    cdef Py_ssize_t t, k
    for t from 0 <= t < n by LANES:
        prefetch(upcoming, t // SHARES)
        q = vload(energy + t)
        for k in range(1, MOST_HALF + 1):
            if k <= half:  # with fixed bounds, the compiler unrolls the loop
                q = q + (vload(energy + t - k * step) + vload(energy + t + k * step))
        q = vmin(q * vload(inverse_noise + t), splat(3e4))  # its eighth power must fit
        q = q * q
        q = q * q
        inverse = splat(1.0) / ((1.0 + q) * (bend_limit + q))  # one division serves both
        vstore(slopes + t, vload(slopes + t) * (inverse * (bend_limit + q)))
        vstore(bends + t, vload(bends + t) * (inverse * (bend_limit * (1.0 + q))))


cdef void _merge(
    const float* smooth, const float* slopes, const float* bends, Py_ssize_t n,
    Py_ssize_t step, float* out, const double* upcoming,
) noexcept nogil:
    cdef vec before, after
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        prefetch(upcoming, t // SHARES)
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
    cdef Py_ssize_t row, level, start, size, span, stride, k, t, first, ahead
    cdef Py_ssize_t n = x.shape[1], n_levels = steps.shape[0]
    if halves.shape[0] != n_levels or bend_ratios.shape[0] != n_levels:
        raise ValueError("Each of the steps needs a half and a bend ratio.")
    cdef Py_ssize_t margin = 0
    for level in range(n_levels):
        if not 0 <= halves[level] <= MOST_HALF:
            raise ValueError(f"A half must be from 0 to {<int> MOST_HALF}, got {halves[level]}.")
        margin = max(margin, steps[level], halves[level] * steps[level])
    cdef Py_ssize_t halo = round_up(2 * _sum_steps(steps, block) + margin, block)
    cdef Py_ssize_t n_blocks = ceil_div(n, block)
    check_shape(&out.shape[0], x.shape[0], n)
    check_shape(&weights.shape[0], n_levels, 2)
    check_shape(&noise.shape[0], noise.shape[0], x.shape[0])
    check_shape(&noise.shape[1], x.shape[0], n_blocks)
    check_shape(&share.shape[0], x.shape[0], n_blocks)

    # Each pass runs over the whole tile. What it gets wrong at the ends stays within the halo.
    cdef Py_ssize_t tile = _tile_size(n, halo, block)
    cdef Scale scale
    cdef float* signal
    owner = allocate_planes(&signal, &stride, 6 + 2 * n_levels, tile + 2 * halo, margin)
    cdef float* smooth = signal + stride
    cdef float* energy = signal + 2 * stride
    cdef float* by_block = signal + 3 * stride
    cdef double* scratch = <double*> (signal + 4 * stride)
    cdef float* slopes = signal + 6 * stride
    cdef float* bends = slopes + n_levels * stride
    cdef const double* source
    cdef double* target
    cdef double power, unit
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            for start from 0 <= start < n by tile:
                size = min(tile, n - start)
                span = round_up(size, block) + 2 * halo
                scale = _read_tile(&x[row, 0], n, start - halo, span, scratch, signal)
                first = (start - halo) // block
                for level in range(n_levels):
                    if level < noise.shape[0]:
                        source = &noise[level, row, 0]
                        for k in range(span // block):
                            power = source[min(max(first + k, 0), n_blocks - 1)]
                            power *= scale.factor * scale.factor
                            fill(by_block + k * block, block, 1 / (power + 1e-30))
                    _split(
                        signal, span, steps[level], weights[level, 0], weights[level, 1],
                        smooth, slopes + level * stride, bends + level * stride, energy,
                    )
                    ahead = min(n - 1, start + size + level * size // SHARES)
                    _keep_noise(
                        energy, by_block, span, steps[level], halves[level], bend_ratios[level],
                        slopes + level * stride, bends + level * stride, &x[row, ahead],
                    )
                    signal, smooth = smooth, signal

                fill(smooth, span, 0.0)
                for level in reversed(range(n_levels)):
                    _merge(
                        smooth, slopes + level * stride, bends + level * stride, span,
                        steps[level], signal, &out[row, min(n - 1, start + level * size // SHARES)],
                    )
                    signal, smooth = smooth, signal

                for k in range(ceil_div(size, block)):
                    fill(by_block + k * block, block, share[row, start // block + k])
                source, target, unit = &x[row, start], &out[row, start], 1 / scale.factor
                for t in range(size):
                    target[t] = source[t] - unit * (by_block[t] * smooth[halo + t])
        restore_denormals(mode)
