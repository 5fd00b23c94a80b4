"""A convolution along time of many channels into many, in float32."""

import numpy as np

from libc.math cimport INFINITY

from .floats cimport LANES, splat, vec, vload, vmax, vstore
from .lanes cimport ceil_div
from .simd cimport flush_denormals, restore_denormals, specialised

cdef enum:
    ROWS = 6  # times two vectors: the sums fill 12 of AVX2's 16 registers
    GROUP = 16  # the widest vector

OUTPUT_GROUP = GROUP

cdef struct Layer:
    const float* x
    const float* zeros  # stands for the rows beyond the ends
    const float* weights
    const float* bias
    float* out
    float least
    Py_ssize_t n, n_inputs, n_outputs, n_taps, dilation


cdef inline specialised _tile(
    const Layer* layer, Py_ssize_t start, Py_ssize_t column, int n_vectors
) noexcept nogil:
    cdef vec sums[ROWS][2]
    cdef vec weights[2]
    cdef vec value
    cdef const float* rows[ROWS]
    cdef const float* source = layer.weights + column
    cdef Py_ssize_t tap, i, t
    cdef int row, v
    for row in range(ROWS):
        for v in range(n_vectors):
            sums[row][v] = vload(layer.bias + column + v * LANES)
    for tap in range(layer.n_taps):
        for row in range(ROWS):
            t = start + row + (tap - layer.n_taps // 2) * layer.dilation
            rows[row] = layer.x + t * layer.n_inputs if 0 <= t < layer.n else layer.zeros
        for i in range(layer.n_inputs):
            for v in range(n_vectors):
                weights[v] = vload(source + v * LANES)
            source += layer.n_outputs
            for row in range(ROWS):
                value = splat(rows[row][i])
                for v in range(n_vectors):
                    sums[row][v] = sums[row][v] + value * weights[v]
    for row in range(ROWS):
        for v in range(n_vectors):
            t = (start + row) * layer.n_outputs + column + v * LANES
            vstore(layer.out + t, vmax(splat(layer.least), sums[row][v]))


def convolve(
    const float[:, ::1] x,
    const float[:, :, ::1] weights,
    const float[::1] bias,
    Py_ssize_t dilation,
    bint rectify,
):
    cdef Py_ssize_t n = x.shape[0], n_inputs = x.shape[1], n_outputs = bias.shape[0]
    cdef Py_ssize_t tile, pair, n_pairs = n_outputs // (2 * LANES)
    if weights.shape[1] != n_inputs or weights.shape[2] != n_outputs or n_outputs % GROUP:
        raise ValueError(
            f"Expected weights of shape (n_taps, {n_inputs}, {n_outputs}), "
            f"with outputs in groups of {GROUP}."
        )
    if min(n, n_inputs, n_outputs, weights.shape[0], dilation) < 1:
        raise ValueError("Expected no empty array, and a dilation of at least 1.")
    result = np.empty((ROWS * ceil_div(n, ROWS), n_outputs), np.float32)
    cdef float[:, ::1] out = result
    cdef const float[::1] zeros = np.zeros(n_inputs, np.float32)
    cdef Layer layer = Layer(
        &x[0, 0], &zeros[0], &weights[0, 0, 0], &bias[0], &out[0, 0], 0.0 if rectify else -INFINITY,
        n, n_inputs, n_outputs, weights.shape[0], dilation,
    )
    with nogil:
        mode = flush_denormals()
        for tile in range(ceil_div(n, ROWS)):
            for pair in range(n_pairs):
                _tile(&layer, tile * ROWS, 2 * pair * LANES, 2)
            if n_outputs % (2 * LANES):
                _tile(&layer, tile * ROWS, n_outputs - LANES, 1)
        restore_denormals(mode)
    return result[:n]
