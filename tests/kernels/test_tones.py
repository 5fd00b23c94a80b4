import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose

from ecgsk._filters.powerline import PowerlineFilter, _plan

TINY = 1e-300


def blur(x, reach):
    triangle = (reach - np.abs(np.arange(-reach, reach + 1))) / reach**2
    return np.convolve(x, triangle)[reach:-reach]


def ramp(x, low, high):
    return np.clip((x - low) / (high - low), 0, 1)


def measure(x, analysis, hop):
    windows = sliding_window_view(x[1:], 2 * hop - 1)[::hop]
    return np.r_[0, windows @ (analysis[0] + 1j * analysis[1]), np.zeros(6)]


def lock_on(frames, turn):
    usual = blur(abs(frames), 25) + 1e-150
    least = sliding_window_view(np.pad(abs(frames), 1), 3).min(axis=1)
    phases = np.exp(1j * np.angle(frames)) * np.minimum(1, least / (0.1 * usual))
    carrier, detuning = np.exp(1j * turn * np.arange(len(frames))), 0
    for _ in range(2):
        smooth = blur(phases / carrier, 4)
        spin = blur(np.r_[0, smooth[1:] * smooth[:-1].conj()], 25)
        turns = np.arctan2(spin.imag, np.maximum(abs(spin.real), abs(spin.imag)) + 1e-4)
        carrier, detuning = carrier * np.exp(1j * turns.cumsum()), detuning + np.sin(turns)
    live = blur(abs(phases) ** 2, 49)
    coherence = abs(blur(phases / carrier, 49)) ** 2 / (live**2 + TINY)
    presence = ramp(73.5 * live * coherence / (1 - 0.75 * np.minimum(coherence, 1)), 28, 38)
    presence *= 1 - ramp(abs(detuning), 0.6, 0.7)
    weights = abs(phases) ** 2 / np.maximum(abs(frames), usual)
    return carrier, detuning, presence, ramp(coherence, 0.55, 0.65), weights


def local_mean(x, weights):
    return blur(weights * x, 16) / (blur(weights, 16) + TINY)


def liveness(frames, fit):
    return np.minimum(1, abs(frames) ** 2 / (0.01 * abs(fit) ** 2 + TINY))


def trust(x, y, presence, hop, frequency):
    step, n_hops = min(int(np.pi / 2 / frequency + 0.51), (hop - 1) // 2), len(x) // hop

    def roughness(v):
        bends = abs(np.roll(v, step) + np.roll(v, -step) - 2 * v)[hop : (n_hops - 1) * hop]
        sums = bends.reshape(-1, hop)[:, step:-step].sum(axis=1)
        return np.r_[0, sums, np.zeros(len(presence) - n_hops + 1)]

    before, after = roughness(x), roughness(y)
    gain = blur(presence * (before - after) / (before + after + TINY), 49)
    change = blur(presence * (roughness(x - y) / (before + after + TINY)) ** 2, 49) + TINY
    return ramp(gain / change, 0.1, 0.5) * ramp(change, 0.005**2, 0.01**2)


def subtract(x, tables, orders, tones, hop):
    original, ((_, turn, n_rounds),) = x, tones
    analysis, synthesis = tables[:, :2, 1:], tables[:, 2:]

    def remove(line, fit, share):
        order, (real, imaginary) = orders[line], synthesis[line]
        fit = fit * carrier**order * share * (1 + 0.149 * np.minimum(1, (order * detuning) ** 2))
        waves = np.outer(fit.real, real) + np.outer(fit.imag, imaginary)
        return x - (waves[:-1, hop:] + waves[1:, :hop]).ravel()[: len(x)]

    frames = measure(x, analysis[0], hop)
    carrier, detuning, presence, clarity, weights = lock_on(frames, turn)
    frames = frames / carrier
    fit = local_mean(frames, weights)
    for _ in range(n_rounds):
        squares = abs(frames - fit) ** 2
        scale = squares + local_mean(squares, weights) + 1e-7 * abs(fit) ** 2 + TINY
        weights = liveness(frames, fit) / scale
        fit = fit + local_mean(frames - fit, weights)
    near = sliding_window_view(np.pad(liveness(frames, fit), 1), 3).max(axis=1)
    near[-5] = near[-6]
    presence = presence * near
    x = remove(0, fit, presence)

    for line, order in list(enumerate(orders))[1:]:
        frames, fit = measure(x, analysis[line], hop) / carrier**order, 0
        weighted = frames * weights / (blur(weights, 16) + TINY)
        evidence = 73.5 * abs(blur(weighted, 49)) ** 2 / (blur(abs(weighted) ** 2, 49) + TINY)
        for _ in range(3):
            fit = fit + local_mean(frames - fit, weights)
        x = remove(line, fit, presence * clarity * ramp(evidence, 10, 16))
    shares = trust(original, x, presence, hop, turn / hop)
    return original + np.interp(np.arange(len(x)) / hop, range(len(shares)), shares) * (
        x - original
    )


@given(
    n=st.integers(60, 3000),
    hop=st.integers(4, 25),
    offset=st.floats(-0.5, 0.5),
    amplitude=st.sampled_from([0, 0.3, 1, 30]),
)
def test_subtract(kernels, n, hop, offset, amplitude):
    fs = 20.0 * hop + 7
    plan, phase = _plan(fs, (23.0,), hop), 2 * np.pi * (23 + offset) * np.arange(n) / fs
    x = np.random.default_rng(n).normal(size=(2, n))
    x += amplitude * (np.sin(phase) + 0.5 * np.cos(3 * phase))
    x[0, :: 2 * hop] += 20  # pulses
    x[1, n // 2 : n // 2 + 10 * hop] = 0
    out = np.full(x.shape, np.nan)
    kernels.tones.subtract(x, out, *plan, hop, n + 1, 1000, 120)
    assert_allclose(out, [subtract(row, *plan, hop) for row in x], atol=2e-5 * abs(x).max())


def run(kernels, x, size=1000):
    out = np.full(x.shape, np.nan)
    return out, kernels.tones.subtract(
        x, out, *PowerlineFilter(360, (50, 60)).plan, 18, 8, size, 120
    )


def humming(n):
    noise = np.random.default_rng(0).normal(0, 0.1, (2, n))
    return noise, noise + np.sin(2 * np.pi * np.outer([50.2, 59.9], np.arange(n) / 360))


def test_tiles_leave_no_seam(kernels):
    noise, x = humming(12_345)
    (whole, count), (tiled, tiled_count) = run(kernels, x), run(kernels, x, 100)
    assert np.std(whole - noise) < 0.02
    assert_allclose(tiled, whole, atol=1e-5)
    assert_allclose([count, tiled_count], x.size, rtol=0.01)


def test_an_offset_or_a_glitch_costs_no_precision(kernels):
    x = humming(12_000)[1]
    plain = run(kernels, x)[0]
    assert_allclose(run(kernels, x + 1e8)[0] - 1e8, plain, atol=1e-5)
    x[:, 0] = 1e12
    assert_allclose(run(kernels, x)[0][:, 3000:], plain[:, 3000:], atol=1e-5)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e141])
@pytest.mark.parametrize("where", [0, 100, -1])
def test_a_value_that_cannot_be_squared_is_noticed(kernels, value, where):
    x = humming(1001)[1]
    x[1, where] = value
    assert np.isnan(run(kernels, x)[1])


def test_tables_that_do_not_match_are_refused(kernels):
    x, (tables, orders, tones) = np.ones((1, 99)), _plan(360, (50,), 18)
    with pytest.raises(ValueError, match="two hops"):
        kernels.tones.subtract(x, x.copy(), tables, orders, tones, 19, 8, 100, 120)
    with pytest.raises(ValueError, match="more lines"):
        kernels.tones.subtract(x, x.copy(), tables, orders, 2 * tones, 18, 8, 100, 120)
