from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

from ecgsk import BlockTikhonovSmoother, make_chain, metrics
from ecgsk._engine import pieces as _pieces
from ecgsk.denoisers._block_tikhonov import NoiseTracker

from ..kernels.test_blocks import rms, smooth_block
from ..rhythms import draw, regular
from ..support import FS, agreement, noisy, packets, streamed

SETTINGS = [
    {},
    {"noise_std": 0.04, "block": 0.07, "order": 4},
    {"block": 7 / FS, "order": 6},
    {"rule": "roughness", "roughness": 0.01},
    {"rule": "lcurve", "block": 0.7},
    {"rule": "fixed", "lam": 5.0, "block": 4 / FS, "order": 3},
    {"forgetting": 0.3},
]


def algorithm_1(x, knots, order, choose):
    """`choose` gets a block's fit as a function of the weight, and the block."""

    def run(knots, ties):
        for start, stop in pairwise(knots):
            sides = ties[max(0, start - order) : start], ties[stop : stop + order]

            def fit(weight, block=x[start:stop], sides=sides):
                return smooth_block(block, *sides, order, weight)[0]

            yield fit(choose(fit, x[start:stop]))

    knots = sorted({0, *(knot for knot in knots if knot < len(x)), len(x)})
    first = np.concatenate([*run(knots, x[:0])])
    shifted = sorted({0, *((a + b) // 2 for a, b in pairwise(knots)), len(x)})
    return np.concatenate([*run(shifted, first)])


def white(clean, level):
    return clean + level * np.random.default_rng(0).normal(size=len(clean))


@given(st.integers(1, 130), st.sets(st.integers(0, 130), max_size=20), st.integers(1, 6))
def test_any_knots(n, knots, order):
    x, smoother = noisy(1)[:n], BlockTikhonovSmoother(FS, rule="fixed", lam=9, order=order)
    out = smoother.set_params(knots=sorted(knots)).denoise(x)
    assert_allclose(out, algorithm_1(x, knots, order, lambda *_: 9), atol=1e-8)


@pytest.mark.parametrize(("order", "n"), [(1, 400), (2, 361), (4, 395)])
def test_the_residual_has_the_noises_size(order, n):
    def choose(fit, block):
        def excess(exponent):
            return rms(block - fit(10.0**exponent)) - 0.05

        return 1e8 if excess(8) < 0 else 10 ** optimize.brentq(excess, -8, 8)

    x = noisy(2)[:n]
    out = BlockTikhonovSmoother(FS, noise_std=0.05, order=order).denoise(x)
    assert_allclose(out, algorithm_1(x, range(0, n, 36), order, choose), atol=1e-6)


def test_forgetting_damps_the_logarithm():
    filter_ = BlockTikhonovSmoother(FS, forgetting=0.5)._design(FS)
    damped = filter_._damp(np.array([[16.0, 1.0, 1.0, 1e8, 1.0]]), np.full(5, 36))[0]
    assert_allclose(damped[:4], [16, 4, 2, np.sqrt(2e8)])
    assert 1 < damped[4] < 10


def test_little_forgetting_changes_little():
    x, smoother = noisy(5), BlockTikhonovSmoother(FS)
    assert agreement(smoother.denoise(x), smoother.set_params(forgetting=0.9999).denoise(x)) > 70


@pytest.mark.parametrize("fs", [128, 360, 5000])
def test_the_tracked_level_is_the_noises(fs):
    level = np.repeat([0.02, 0.2], 10 * fs)
    tracker, knots = NoiseTracker(fs), fs * np.array([0, 9, 11, 20])
    levels = tracker.levels(white(draw(regular(70, 20), 20, fs), level)[None])
    assert_allclose(tracker.between(levels, knots)[0], [0.02, 0.142, 0.2], rtol=0.2)


@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize(("fs", "gain"), [(360, 5), (10_000, 10)])
def test_every_order_removes_noise(fs, gain, order):
    clean = draw(regular(70, 3), 3, fs)
    x = white(clean, 0.1)
    out = BlockTikhonovSmoother(fs, order=order).denoise(x)
    assert metrics.snr_improvement(clean, x, out) > gain


@pytest.mark.parametrize("order", [2, 4, 6])
def test_long_blocks_keep_a_polynomial_under_a_huge_weight(order):
    x = 1 + np.linspace(-1, 1, 1000) ** (order - 1)
    smoother = BlockTikhonovSmoother(3000, rule="fixed", lam=1e24, order=order)
    # At order 6, rounding alone gives from 1e-5 to 2e-4, by length and instruction set.
    assert_allclose(smoother.denoise(x), x, atol=1e-3 if order == 6 else 1e-6)


@pytest.mark.parametrize("scale", [1e-200, 1e139])  # larger values are refused
def test_no_square_overflows(scale):
    x, smoother = noisy(3), BlockTikhonovSmoother(FS)
    assert_allclose(smoother.denoise(scale * x) / scale, smoother.denoise(x), atol=1e-6)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
def test_pieces_and_streams_match_the_whole(settings):
    x, smoother = noisy(40), BlockTikhonovSmoother(FS, **settings)
    whole, filter_ = smoother.denoise(x), smoother._design(FS)
    start = filter_.grid * (5 * FS // filter_.grid)
    piece = filter_(x[None, start:-1001])[0, filter_.reach : -filter_.reach]
    assert_allclose(piece, whole[start + filter_.reach :][: len(piece)], atol=1e-6)
    assert_allclose(streamed(smoother.stream(), packets(x, 331)), whole, atol=1e-6)


def test_knots_keep_their_places_in_a_long_signal(monkeypatch):
    monkeypatch.setattr(_pieces, "PIECE_SIZE", 1000)
    x = noisy(200)
    with_knots = BlockTikhonovSmoother(FS, knots=np.arange(0, len(x), 36), n_jobs=2)
    assert_allclose(with_knots.denoise(x), BlockTikhonovSmoother(FS).denoise(x), atol=1e-6)


def test_a_stream_refuses_knots():
    smoother = BlockTikhonovSmoother(FS, knots=[10, 50])
    chain = make_chain(smoother)
    for start in (smoother.stream, chain.stream, lambda: smoother.partial_fit(noisy(1))):
        with pytest.raises(ValueError, match="knots"):
            start()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"rule": "fixed"}, "needs lam"),
        ({"rule": "roughness"}, "needs roughness"),
        ({"knots": [0, 90, 40]}, "knots .* 40 after 90"),
        ({"knots": [5, 5]}, "knots .* ascending"),
        ({"knots": [0.25, 0.5]}, "knots .* 0.25"),
        ({"knots": [-3, 9]}, "knots .* -3"),
        ({"knots": [[1], [2, 3]]}, "knots"),
        ({"block": 0.005}, "block .* 0.005"),
        ({"order": 7}, "order"),
        ({"forgetting": 0}, "forgetting"),
        ({"forgetting": 1.1}, "forgetting"),
    ],
    ids=str,
)
def test_an_impossible_setting_is_named(settings, message):
    with pytest.raises((ValueError, TypeError), match=message):
        BlockTikhonovSmoother(FS, **settings).denoise(noisy(1))
