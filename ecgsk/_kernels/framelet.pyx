"""Shrinkage in the undecimated piecewise-linear framelet transform.

A level with step s splits its input by three filters, each with taps at -s, 0 and s:

    smooth = [1, 2, 1] / 4      slope = [-1, 0, 1] / 2      bend = [-1, 2, -1] / 4

and hands `smooth` to the next level. As |smooth|^2 + |slope|^2 / 2 + |bend|^2 = 1 at every
frequency and for any step, the adjoint filters undo the split. It all runs in float32.
"""

import numpy as np

from libc.math cimport isnan

from .floats cimport LANES, load_once, splat, sum_each, vabs, vec, vload, vmin, vstore
from .frames cimport allocate_floats, copy_mirrored, round_up
from .lanes cimport ceil_div, check_shape
from .narrowing cimport Scale, find_scale, narrow
from .simd cimport flush_denormals, prefetch, restore_denormals, specialised

cdef enum:
    MOST_HALF = 3
    SHARES = 4  # while it computes, each level fetches this part of the memory that is next

cdef struct Taps:  # what the adjoint filters of a level meet, before they are summed
    float* earlier
    float* own
    float* later
    Py_ssize_t step  # 0 if there is no such level

cdef struct Cuts:  # what a slope and a bend are divided by, and half of one over their product
    vec slope, bend, inverse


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
    const double[:, ::1] x, const Py_ssize_t[::1] steps, Py_ssize_t block, Py_ssize_t first=0,
    bint squared=True,
):
    cdef Py_ssize_t row, level, start, size, span, stride, t, ahead, n = x.shape[1]
    cdef Py_ssize_t halo = round_up(_sum_steps(steps, block), LANES)
    check_shape(&x.shape[0], x.shape[0], n)
    if not 0 <= first < steps.shape[0]:
        raise ValueError(f"first must be one of the levels, got {first}.")
    cdef Py_ssize_t tile = _tile_size(n, halo, LANES * block)
    cdef Scale scale
    cdef float* signal
    owner = allocate_floats(&signal, &stride, 6, tile + 2 * halo, halo)
    cdef float* smooth = signal + stride
    cdef float* sizes = signal + 2 * stride
    cdef float* ones = signal + 3 * stride
    cdef double* scratch = <double*> (signal + 4 * stride)
    for t in range(block):
        ones[t] = 1.0
    result = np.empty((steps.shape[0] - first, x.shape[0], ceil_div(n, block)))
    cdef double[:, :, ::1] out = result
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            for start from 0 <= start < n by tile:
                size = min(tile, round_up(n - start, block))
                span = size + 2 * halo
                scale = _read_tile(&x[row, 0], n, start - halo, span, scratch, signal)
                if isnan(scale.factor):
                    restore_denormals(mode)
                    with gil:
                        return None
                for level in range(steps.shape[0]):
                    ahead = min(n - 1, start + size + level * size // SHARES)
                    _bends(signal, span, steps[level], squared, smooth, sizes, &x[row, ahead])
                    if level >= first:
                        _block_means(
                            sizes + halo, size, block, ones,
                            scale.factor * scale.factor if squared else scale.factor,
                            &out[level - first, row, start // block],
                        )
                    signal, smooth = smooth, signal
        restore_denormals(mode)
    return result


cdef void _bends(
    const float* x, Py_ssize_t n, Py_ssize_t step, bint squared, float* smooth, float* sizes,
    const double* upcoming,
) noexcept nogil:
    cdef vec middle, bend
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        prefetch(upcoming, t // SHARES)
        middle = vload(x + t)
        bend = 0.5 * middle - 0.25 * (vload(x + t - step) + vload(x + t + step))
        vstore(smooth + t, middle - bend)
        if squared:
            vstore(sizes + t, bend * bend)
        else:
            vstore(sizes + t, vabs(bend))


cdef void _block_means(
    float* x, Py_ssize_t n, Py_ssize_t block, const float* ones, double unit, double* out
) noexcept nogil:
    """Zeros must follow `block` of `ones`. It overwrites `x`, and reads past its end."""
    cdef vec sums[LANES]
    cdef vec counts
    cdef Py_ssize_t k, t, n_blocks = n // block
    cdef double factor = 1 / (unit * block)
    cdef int i
    for k from 0 <= k < n_blocks by LANES:
        counts = vload(ones)
        for i in range(LANES):
            sums[i] = counts * vload(x + (k + i) * block)
        for t from LANES <= t < block by LANES:
            counts = vload(ones + t)
            for i in range(LANES):
                sums[i] += counts * vload(x + (k + i) * block + t)
        vstore(x + k, sum_each(sums))
    for k in range(n_blocks):
        out[k] = factor * x[k]


cdef void _split(
    const float* x, Py_ssize_t n, Py_ssize_t step, const double* weights, float* smooth,
    float* energy, const double* upcoming,
) noexcept nogil:
    cdef float slope_weight = weights[0] / 4, bend_weight = weights[1] / 4
    cdef vec before, middle, after, rise, bulge  # twice the slope, and twice the bend
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        prefetch(upcoming, t // SHARES)
        before, middle, after = load_once(x + t - step), vload(x + t), load_once(x + t + step)
        rise, bulge = after - before, middle - 0.5 * (before + after)
        vstore(smooth + t, middle - 0.5 * bulge)
        vstore(energy + t, slope_weight * rise * rise + bend_weight * bulge * bulge)


cdef inline vec _merged(Taps taps, Py_ssize_t t) noexcept nogil:
    cdef vec sides = vload(taps.earlier + t - taps.step) + vload(taps.later + t + taps.step)
    return 0.5 * (vload(taps.own + t) + 0.5 * sides)


cdef inline vec _excess(
    int half, const float* energy, const float* inverse_noise, Py_ssize_t step
) noexcept nogil:
    """The energy around a sample, over that of the noise."""
    cdef vec total = vload(energy)
    cdef int k
    for k in range(1, half + 1):
        total = total + (vload(energy - k * step) + vload(energy + k * step))
    return vmin(total * vload(inverse_noise), splat(2e4))  # its eighth power must fit


cdef inline Cuts _cuts(vec excess, float per_limit) noexcept nogil:
    cdef vec square = excess * excess
    cdef vec slope = 1.0 + square * square, bend = 1.0 + per_limit * (square * square)
    return Cuts(slope, bend, splat(0.5) / (slope * bend))  # one division serves both


cdef inline specialised _add_noise(
    int half, Taps taps, const float* x, const float* energy, const float* inverse_noise,
    Py_ssize_t n, Py_ssize_t step, float bend_ratio, const double* upcoming,
) noexcept nogil:
    """Add a level's small coefficients to what the coarser ones gave.

    `taps.earlier` moves back, so as not to overwrite what has yet to be read.
    """
    cdef float per_limit = 1 / (bend_ratio * bend_ratio * bend_ratio * bend_ratio)
    cdef float* earlier = taps.earlier - round_up(taps.step, LANES)
    cdef vec before, after, slope, bend, coarse
    cdef Py_ssize_t t
    # These run one and two vectors ahead, or the processor would wait on their long chain.
    cdef Cuts cuts = _cuts(_excess(half, energy, inverse_noise, step), per_limit)
    cdef vec excess = _excess(half, energy + LANES, inverse_noise + LANES, step)
    for t from 0 <= t < n by LANES:
        prefetch(upcoming, t // SHARES)
        before, after = load_once(x + t - step), load_once(x + t + step)
        slope = (after - before) * (cuts.bend * cuts.inverse)
        bend = (vload(x + t) - 0.5 * (before + after)) * (cuts.slope * cuts.inverse)
        coarse = _merged(taps, t) if taps.step else splat(0.0)
        cuts = _cuts(excess, per_limit)
        excess = _excess(half, energy + t + 2 * LANES, inverse_noise + t + 2 * LANES, step)
        vstore(taps.own + t, coarse + bend)
        vstore(earlier + t, coarse - bend + slope)
        vstore(taps.later + t, coarse - bend - slope)


cdef void _add_level(
    Py_ssize_t half, Taps taps, const float* x, const float* energy, const float* inverse_noise,
    Py_ssize_t n, Py_ssize_t step, float ratio, const double* upcoming,
) noexcept nogil:
    """With a literal `half`, the window's loop unrolls."""
    if half == 1:
        _add_noise(1, taps, x, energy, inverse_noise, n, step, ratio, upcoming)
    elif half == 2:
        _add_noise(2, taps, x, energy, inverse_noise, n, step, ratio, upcoming)
    else:
        _add_noise(3, taps, x, energy, inverse_noise, n, step, ratio, upcoming)


cdef void _invert(
    const double* powers, Py_ssize_t n, Py_ssize_t first, Py_ssize_t count, double factor,
    float* out,
) noexcept nogil:
    """One over some of the `n` powers, in a tile's unit. The first and last go on for ever."""
    cdef Py_ssize_t k, low = max(0, -first), high = min(count, n - first)
    for k in range(low, high):
        out[k] = <float> 1 / <float> (powers[first + k] * (factor * factor) + 1e-30)
    for k in range(low):
        out[k] = out[low]
    for k in range(high, count):
        out[k] = out[high - 1]


cdef void _spread(
    const float* values, Py_ssize_t n_blocks, Py_ssize_t block, float* out
) noexcept nogil:
    """Repeat each value for a block. What spills past one, the next overwrites."""
    cdef Py_ssize_t k, t
    cdef vec value
    if block <= 3 * LANES:  # as at most rates: a literal count is faster
        for k in range(n_blocks):
            value = splat(values[k])
            for t in range(3):
                vstore(out + k * block + t * LANES, value)
        return
    for k in range(n_blocks):
        for t from 0 <= t < block by LANES:
            vstore(out + k * block + t, splat(values[k]))


cdef inline void _subtract(
    const double* x, double unit, const float* noise, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        out[t] = x[t] - unit * noise[t]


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
    Py_ssize_t first=0,
):
    cdef Py_ssize_t row, level, start, size, span, stride, k, t
    cdef Py_ssize_t n = x.shape[1], n_levels = steps.shape[0]
    if halves.shape[0] != n_levels or bend_ratios.shape[0] != n_levels:
        raise ValueError("Each of the steps needs a half and a bend ratio.")
    cdef Py_ssize_t margin = 0
    for level in range(n_levels):
        if not 1 <= halves[level] <= MOST_HALF:
            raise ValueError(f"A half must be from 1 to {<int> MOST_HALF}, got {halves[level]}.")
        margin = max(margin, halves[level] * steps[level])
    cdef Py_ssize_t halo = round_up(2 * _sum_steps(steps, block) + margin, block)
    cdef Py_ssize_t n_blocks = ceil_div(n, block)
    check_shape(&out.shape[0], x.shape[0], n)
    check_shape(&weights.shape[0], n_levels, 2)
    check_shape(&noise.shape[0], noise.shape[0], x.shape[0])
    check_shape(&noise.shape[1], x.shape[0], n_blocks)
    check_shape(&share.shape[0], x.shape[0], n_blocks)

    # Each pass runs over the whole tile. What it gets wrong at the ends stays within the halo.
    first = min(max(first, 0), n - 1) // block * block
    cdef Py_ssize_t tile = _tile_size(n - first, halo, block)
    cdef Scale scale
    cdef float* signal
    cdef Py_ssize_t drift = n_levels * round_up(margin, LANES)  # of `taps.earlier`
    owner = allocate_floats(&signal, &stride, 8 + 2 * n_levels, tile + 2 * halo, margin + drift)
    cdef float* energies = signal + (n_levels + 1) * stride
    cdef float* by_block = energies + n_levels * stride
    cdef float* values = by_block + stride
    cdef float* sums = values + stride
    cdef double* scratch = <double*> (sums + 3 * stride)
    cdef const double* source
    cdef double* target
    cdef double unit
    cdef Taps taps
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            scale = _read_tile(&x[row, 0], n, first - halo, tile + 2 * halo, scratch, signal)
            for start from first <= start < n by tile:
                size = min(tile, n - start)
                span = round_up(size, block) + 2 * halo
                for level in range(n_levels):
                    _split(
                        signal + level * stride, span, steps[level], &weights[level, 0],
                        signal + (level + 1) * stride, energies + level * stride,
                        &x[row, min(n - 1, start + size + level * size // SHARES)],
                    )

                taps = Taps(sums, sums + stride, sums + 2 * stride, 0)
                for level in reversed(range(n_levels)):
                    if level < noise.shape[0] - 1 or level == n_levels - 1:
                        _invert(
                            &noise[min(level, noise.shape[0] - 1), row, 0], n_blocks,
                            (start - halo) // block, span // block, scale.factor, values,
                        )
                        _spread(values, span // block, block, by_block)
                    _add_level(
                        halves[level], taps, signal + level * stride, energies + level * stride,
                        by_block, span, steps[level], bend_ratios[level],
                        &out[row, min(n - 1, start + level * size // SHARES)],
                    )
                    taps.earlier -= round_up(taps.step, LANES)
                    taps.step = steps[level]

                for k in range(ceil_div(size, block)):
                    values[k] = share[row, start // block + k]
                _spread(values, ceil_div(size, block), block, by_block)
                for t from 0 <= t < size by LANES:
                    vstore(by_block + t, vload(by_block + t) * _merged(taps, halo + t))
                source, target, unit = &x[row, start], &out[row, start], 1 / scale.factor
                if start + tile < n:  # before this one is written, as `out` may be `x`
                    span = round_up(min(tile, n - start - tile), block) + 2 * halo
                    scale = _read_tile(&x[row, 0], n, start + tile - halo, span, scratch, signal)
                _subtract(source, unit, by_block, size, target)
        restore_denormals(mode)
