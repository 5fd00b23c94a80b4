import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ecgsk._heart.detector import _perceptrons
from ecgsk._kernels.pulses import N_HIDDEN, Tracker
from tests.support import FS, noisy


def run(tracker, pieces):
    rows, scores = zip(*map(tracker.push, pieces), tracker.finish(), strict=True)
    return np.concatenate(rows), np.concatenate(scores, axis=1)


def rough_leads():
    x = np.stack([noisy(30), -noisy(30)[::-1], np.roll(noisy(30), 5)])
    x[0, :200] = x[0, 3000:3005] = x[2, 5000:6000] = np.nan
    x[1, 7000:8000] = 2
    return x


@given(st.integers(1, 80), st.integers(0, 99))
def test_the_perceptron_is_its_equation(kernels, n_inputs, seed):
    rng = np.random.default_rng(seed)
    shapes = [(n_inputs + 1, N_HIDDEN), (N_HIDDEN + 1, N_HIDDEN), (N_HIDDEN + 1, 1)]
    layers = [rng.normal(size=shape) for shape in shapes]
    hidden = inputs = rng.normal(size=n_inputs)
    for layer in layers[:2]:
        hidden = np.maximum(np.append(1, hidden) @ layer, 0)
    weights = np.concatenate([layer.ravel() for layer in layers])
    expected = np.append(1, hidden) @ layers[2]
    assert_allclose(kernels.pulses.perceptron(weights, inputs), expected[0], atol=1e-9)


@pytest.mark.parametrize("fs", [200, 360, 1000])
def test_candidates_are_the_peaks_of_the_envelope(kernels, fs):
    def mean(values, width):
        return np.convolve(values, np.ones(width) / width, "valid")

    def samples(milliseconds):
        return int(milliseconds * fs / 1000 + 0.5)

    x = np.cumsum(np.cumsum(np.random.default_rng(0).normal(size=6 * fs)))  # too smooth for spikes
    smooth = mean(mean(x, samples(20)), samples(1000 / 60))
    half, lag = samples(80), samples(8)
    band = smooth[half:-half] - mean(smooth, 2 * half + 1)
    slope = np.abs(band[2 * lag :] - band[: -2 * lag]) * 0.008 * fs / lag
    envelope = mean(mean(slope, 2 * samples(40) + 1), 2 * samples(20) + 1)

    blank = [np.zeros_like(weights) for weights in _perceptrons()]
    tracker = kernels.pulses.Tracker(fs, 1, blank, log=True)
    tracker.push(x[None])
    at, heights = tracker.candidate_log[0][:, :2].T
    inside, at = at > fs / 2, at.astype(int) - (len(x) - len(envelope)) // 2
    assert inside.sum() > 5
    assert_allclose(heights[inside], envelope[at[inside]], rtol=1e-6)
    assert all(envelope[i] == envelope[i - half : i + half + 1].max() for i in at[inside])


def test_every_instruction_set_finds_the_same(kernels):
    found = run(kernels.pulses.Tracker(FS, 3, _perceptrons()), [rough_leads()])
    for ours, usual in zip(
        found, run(Tracker(FS, 3, _perceptrons()), [rough_leads()]), strict=True
    ):
        assert_allclose(ours, usual, atol=1e-6)


@settings(max_examples=15)
@given(st.lists(st.integers(0, 30 * FS), max_size=40))
def test_neither_cuts_nor_pickling_change_anything(cuts):
    x, tracker = rough_leads(), Tracker(FS, 3, _perceptrons())
    first, *rest = np.split(x, sorted(cuts), axis=1)
    rows, scores = tracker.push(first)
    later_rows, later_scores = run(pickle.loads(pickle.dumps(tracker)), rest)
    whole = run(Tracker(FS, 3, _perceptrons()), [x])
    assert_allclose(np.concatenate([rows, later_rows]), whole[0], atol=1e-9, rtol=0)
    assert_allclose(np.hstack([scores, later_scores]), whole[1], atol=1e-9)


@pytest.mark.parametrize("fs", [0.3, 1, 7, 40, 99.9, 50_000])
def test_any_rate_gives_a_score_for_each_second(kernels, fs):
    x = np.random.default_rng(0).standard_cauchy((2, 3000))
    rows, scores = run(
        kernels.pulses.Tracker(fs, 2, _perceptrons()), np.split(x, [1, 2, 9], axis=1)
    )
    assert scores.shape == (2, int(2999 / fs) + 1)
    assert (np.diff(rows[:, 0]) > 0).all()


def test_misuse_is_refused():
    tracker = Tracker(FS, 2, _perceptrons())
    with pytest.raises(ValueError, match="2 signals"):
        tracker.push(np.zeros((1, 5)))
    tracker.finish()
    with pytest.raises(ValueError, match="ended"):
        tracker.push(np.zeros((2, 5)))
    with pytest.raises(ValueError, match="weights"):
        Tracker(FS, 1, _perceptrons()[::-1])
