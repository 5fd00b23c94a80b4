"""A convolution along time of many channels into many, in float32.

Three taps give two outputs from four products instead of six, by Winograd's F(2, 3).
"""

import numpy as np

from libc.math cimport INFINITY

from .floats cimport LANES, splat, vec, vload, vmax, vstore
from .frames cimport allocate_floats, round_up
from .simd cimport flush_denormals, restore_denormals, specialised

cdef enum:
    ROWS = 6  # times two vectors: the sums fill 12 of AVX2's 16 registers
    GROUP = 16  # the widest vector

OUTPUT_GROUP = GROUP

cdef struct Layer:
    const float* x
    const float* bias
    float* out
    float least
    Py_ssize_t n, n_inputs, n_outputs, dilation
    # Four of each, `stride` apart:
    float* weights
    float* inputs  # of ROWS rows
    float* products  # likewise
    Py_ssize_t stride
    const float* zeros  # stands for the rows beyond the ends


def convolve(
    const float[:, ::1] x,
    const float[:, :, ::1] weights,
    const float[::1] bias,
    Py_ssize_t dilation,
    bint rectify,
):
    cdef Py_ssize_t start, n = x.shape[0], n_inputs = x.shape[1], n_outputs = bias.shape[0]
    cdef Layer layer
    if weights.shape[1] != n_inputs or weights.shape[2] != n_outputs or n_outputs % GROUP:
        raise ValueError(
            f"Expected weights of shape (n_taps, {n_inputs}, {n_outputs}), "
            f"with outputs in groups of {GROUP}."
        )
    if min(n, n_inputs, n_outputs, dilation) < 1 or weights.shape[0] not in (1, 3):
        raise ValueError("Expected no empty array, 1 or 3 taps, and a dilation of at least 1.")
    result = np.empty((n, n_outputs), np.float32)
    cdef float[:, ::1] out = result
    cdef Py_ssize_t size = n_inputs * n_outputs, unused
    owners = (
        allocate_floats(&layer.weights, &unused, 1, 4 * size, 0),
        allocate_floats(&layer.inputs, &layer.stride, 9, ROWS * max(n_inputs, n_outputs), 0),
    )
    layer.products, layer.zeros = layer.inputs + 4 * layer.stride, layer.inputs + 8 * layer.stride
    layer.x, layer.bias, layer.out = &x[0, 0], &bias[0], &out[0, 0]
    layer.n, layer.n_inputs, layer.n_outputs, layer.dilation = n, n_inputs, n_outputs, dilation
    layer.least = 0.0 if rectify else -INFINITY
    with nogil:
        mode = flush_denormals()
        if weights.shape[0] == 1:
            for start from 0 <= start < n by ROWS:
                _one_tap(&layer, &weights[0, 0, 0], start)
        else:
            _combine_weights(&weights[0, 0, 0], size, layer.weights)
            for start from 0 <= start < round_up(n, 2 * dilation) // 2 by ROWS:
                _three_taps(&layer, start)
        restore_denormals(mode)
    return result


cdef inline const float* _row(const Layer* layer, Py_ssize_t t) noexcept nogil:
    return layer.x + t * layer.n_inputs if 0 <= t < layer.n else layer.zeros


cdef inline void _write(const Layer* layer, Py_ssize_t t, Py_ssize_t i, vec total) noexcept nogil:
    if t < layer.n:
        total = vmax(splat(layer.least), total + vload(layer.bias + i))
        vstore(layer.out + t * layer.n_outputs + i, total)


cdef void _one_tap(const Layer* layer, const float* weights, Py_ssize_t start) noexcept nogil:
    cdef const float* rows[ROWS]
    cdef Py_ssize_t row, i
    for row in range(ROWS):
        rows[row] = _row(layer, start + row)
    _multiply(layer, rows, weights, layer.products)
    for row in range(ROWS):
        for i from 0 <= i < layer.n_outputs by LANES:
            _write(layer, start + row, i, vload(layer.products + row * layer.n_outputs + i))


cdef void _combine_weights(const float* w, Py_ssize_t size, float* out) noexcept nogil:
    cdef vec a, b, c
    cdef Py_ssize_t i
    for i from 0 <= i < size by LANES:
        a, b, c = vload(w + i), vload(w + size + i), vload(w + 2 * size + i)
        vstore(out + i, a)
        vstore(out + size + i, 0.5 * (a + c + b))
        vstore(out + 2 * size + i, 0.5 * (a + c - b))
        vstore(out + 3 * size + i, c)


cdef void _three_taps(const Layer* layer, Py_ssize_t first_pair) noexcept nogil:
    """ROWS pairs of outputs. The two of a pair lie a dilation apart."""
    cdef Py_ssize_t times[ROWS]
    cdef const float* rows[ROWS]
    cdef const float* m
    cdef Py_ssize_t row, i, k, step = layer.dilation, stride = layer.stride
    cdef vec second, third
    for row in range(ROWS):
        times[row] = first_pair + row + (first_pair + row) // step * step
        for k in range(4):
            rows[k] = _row(layer, times[row] + (k - 1) * step)
        _combine_inputs(rows, layer.n_inputs, stride, layer.inputs + row * layer.n_inputs)
    for k in range(4):
        for row in range(ROWS):
            rows[row] = layer.inputs + k * stride + row * layer.n_inputs
        m = layer.weights + k * layer.n_inputs * layer.n_outputs
        _multiply(layer, rows, m, layer.products + k * stride)
    for row in range(ROWS):
        for i from 0 <= i < layer.n_outputs by LANES:
            m = layer.products + row * layer.n_outputs + i
            second, third = vload(m + stride), vload(m + 2 * stride)
            _write(layer, times[row], i, vload(m) + (second + third))
            _write(layer, times[row] + step, i, (second - third) - vload(m + 3 * stride))


cdef inline void _combine_inputs(
    const float** x, Py_ssize_t n, Py_ssize_t stride, float* out
) noexcept nogil:
    cdef vec second, third
    cdef Py_ssize_t i
    for i from 0 <= i <= n - LANES by LANES:
        second, third = vload(x[1] + i), vload(x[2] + i)
        vstore(out + i, vload(x[0] + i) - third)
        vstore(out + stride + i, second + third)
        vstore(out + 2 * stride + i, third - second)
        vstore(out + 3 * stride + i, second - vload(x[3] + i))
    for i in range(n - n % LANES, n):
        out[i], out[stride + i] = x[0][i] - x[2][i], x[1][i] + x[2][i]
        out[2 * stride + i], out[3 * stride + i] = x[2][i] - x[1][i], x[1][i] - x[3][i]


cdef void _multiply(
    const Layer* layer, const float** rows, const float* weights, float* out
) noexcept nogil:
    cdef Py_ssize_t column, n = layer.n_outputs
    for column from 0 <= column < n - LANES by 2 * LANES:
        _tile(2, rows, layer.n_inputs, weights + column, n, out + column)
    if n % (2 * LANES):
        _tile(1, rows, layer.n_inputs, weights + n - LANES, n, out + n - LANES)


cdef inline specialised _tile(
    int n_vectors, const float** rows, Py_ssize_t n_inputs, const float* source, Py_ssize_t width,
    float* out,
) noexcept nogil:
    cdef vec sums[ROWS][2]
    cdef vec weights[2]
    cdef vec value
    cdef Py_ssize_t i
    cdef int row, v
    for row in range(ROWS):
        for v in range(n_vectors):
            sums[row][v] = splat(0.0)
    for i in range(n_inputs):
        for v in range(n_vectors):
            weights[v] = vload(source + i * width + v * LANES)
        for row in range(ROWS):
            value = splat(rows[row][i])
            for v in range(n_vectors):
                sums[row][v] = sums[row][v] + value * weights[v]
    for row in range(ROWS):
        for v in range(n_vectors):
            vstore(out + row * width + v * LANES, sums[row][v])
