from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from .strategies import random_rows, rows

SMOOTH, SLOPE, BEND = np.array([[1, 2, 1], [-2, 0, 2], [-1, 2, -1]]) / 4
PAD = 240  # more than any transform here reaches, and a whole number of blocks

step_lists = st.lists(st.integers(1, 12), min_size=1, max_size=4).map(sorted)
blocks = st.sampled_from([1, 4, 5, 8, 15, 16, 30])


def filtered(x, taps, step):
    return taps[0] * np.roll(x, step, 1) + taps[1] * x + taps[2] * np.roll(x, -step, 1)


def analyse(x, steps):
    smooth = np.pad(x, [(0, 0), (PAD, PAD)], "reflect")
    for step in steps:
        yield filtered(smooth, SLOPE, step), filtered(smooth, BEND, step)
        smooth = filtered(smooth, SMOOTH, step)


def shrink(x, steps, halves, weights, bend_ratios, block, noise, share):
    def by_sample(values):
        return np.pad(values.repeat(block, 1), [(0, 0), (PAD, PAD)], "edge")[:, : small.shape[1]]

    small = np.zeros((len(x), x.shape[1] + 2 * PAD))
    for level, (slopes, bends) in reversed(list(enumerate(analyse(x, steps)))):
        step, energy = steps[level], weights[level, 0] * slopes**2 + weights[level, 1] * bends**2
        energy = sum(np.roll(energy, k * step, 1) for k in range(-halves[level], halves[level] + 1))
        q = energy / by_sample(noise[min(level, len(noise) - 1)])
        small = (
            filtered(small, SMOOTH, step)
            + filtered(slopes / (1 + q**4), SLOPE[::-1], step) / 2
            + filtered(bends / (1 + (q / bend_ratios[level]) ** 4), BEND, step)
        )
    return x - (by_sample(share) * small)[:, PAD:-PAD]


@given(x=rows(3000), steps=step_lists, block=blocks)
def test_measure_bends(kernels, x, steps, block):
    n_blocks = -(-x.shape[1] // block)
    bends = np.array([bends for _, bends in analyse(x, steps)])[..., PAD : PAD + n_blocks * block]
    bends, first = bends.reshape(len(steps), len(x), n_blocks, block), len(steps) // 2
    measure = partial(kernels.framelet.measure_bends, x, np.array(steps, np.intp), block)
    assert_allclose(measure(), np.mean(bends**2, axis=3), atol=1e-5)
    assert_allclose(measure(first, False), np.mean(abs(bends[first:]), axis=3), atol=1e-5)
    x[-1, -1] = np.nan
    assert measure() is None


@given(x=rows(8000), steps=step_lists, block=blocks, n_measured=st.integers(1, 4))
def test_shrink(kernels, x, steps, block, n_measured):
    x, rng = x[:3].copy(), np.random.default_rng(block)
    shape = (len(x), -(-x.shape[1] // block))
    noise, share = rng.uniform(0.05, 1, (n_measured, *shape)), rng.random(shape)
    halves, ratios = rng.integers(1, 4, len(steps), np.intp), rng.uniform(1, 5, len(steps))
    weights = rng.random((len(steps), 2))
    settings = np.array(steps, np.intp), halves, weights, ratios, block, noise, share
    out = np.full(x.shape, np.nan)
    kernels.framelet.shrink(x, out, *settings)
    assert_allclose(out, shrink(x, *settings), atol=1e-5)
    first, end = x.shape[1] // 2, np.full(x.shape, np.nan)
    kernels.framelet.shrink(x, end, *settings, first)
    assert_allclose(end[:, first:], out[:, first:], atol=1e-5)
    kernels.framelet.shrink(x, x, *settings)
    assert_allclose(x, out, atol=1e-12)


def test_the_small_parts_of_everything_leave_the_coarsest_smoothing(kernels):
    x, steps = random_rows(1, 500), np.array([1, 2, 3], np.intp)
    out, ones = np.empty(x.shape), np.ones((1, 1, 50))
    kernels.framelet.shrink(x, out, steps, steps, np.zeros((3, 2)), np.ones(3), 10, ones, ones[0])
    for step in steps:
        x = filtered(filtered(x, SMOOTH, step), SMOOTH, step)
    assert_allclose(out[:, 12:-12], x[:, 12:-12], atol=1e-5)


def test_an_offset_or_a_glitch_costs_no_precision(kernels):
    def powers(x):
        return kernels.framelet.measure_bends(x, np.array([1, 2], np.intp), 10)

    x = random_rows(1, 500)
    plain = powers(x)
    assert_allclose(powers(x + 1e8), plain, rtol=1e-4)
    x[0, 0] = 1e12
    assert_allclose(powers(x)[..., 1:], plain[..., 1:], rtol=1e-4)


def test_arrays_that_do_not_fit_are_refused(kernels):
    x, steps, ones = np.ones((1, 50)), np.array([1, 2], np.intp), np.ones((1, 1, 4))
    weights = np.ones((2, 2))
    with pytest.raises(ValueError, match="steps"):
        kernels.framelet.measure_bends(x, steps[::-1].copy(), 10)
    with pytest.raises(ValueError, match="first"):
        kernels.framelet.measure_bends(x, steps, 10, 2)
    with pytest.raises(ValueError, match="shape"):
        kernels.framelet.shrink(x, x.copy(), steps, steps, weights, weights[0], 10, ones, ones[0])
    with pytest.raises(ValueError, match="Each of the steps"):
        kernels.framelet.shrink(x, x.copy(), steps, steps, weights, x[0], 10, ones, ones[0])
