"""What "auto" learns from, offline and live."""

import pickle

import numpy as np
import pytest
from scipy import signal

from ecgsk import IterativeSavGol, TikhonovSmoother, UFIRSmoother, metrics

from ..support import FS, ecg, packets, streamed

LEARNERS = {
    "lam": (TikhonovSmoother, np.geomspace(1e-3, 10, 13)),
    "horizon": (UFIRSmoother, np.arange(3, 14)),
    "n_passes": (IterativeSavGol, range(1, 8)),
}
each = pytest.mark.parametrize("name", LEARNERS)


def auto(name, fs=FS):
    return LEARNERS[name][0](fs, **{name: "auto"})


def with_noise(x, deviation):
    return x + np.random.default_rng(1).normal(0, deviation, x.shape)


@each
@pytest.mark.parametrize(
    ("where", "height"),
    [
        ([7000], 30),
        ([7000], -1e6),
        ([7199, 7200, 7201], 10),
        (range(7000, 7040), 50),
        (range(7000, 10_800), 80),
    ],
    ids=["spike", "huge", "between blocks", "glitch", "step"],
)
def test_one_artefact_does_not_decide_the_rest(name, where, height):
    clean = ecg(30)
    x = with_noise(clean, 0.1)
    spoiled = x.copy()
    spoiled[where] += height
    usual, got = (metrics.snr(clean[:5000], auto(name).denoise(y)[:5000]) for y in (x, spoiled))
    assert got > usual - 0.2


@each
def test_a_lead_that_is_mostly_off_learns_from_the_rest(name):
    clean = ecg(20)
    x = with_noise(clean, 0.03)
    usual, got = (auto(name).denoise(y)[: len(x)] for y in (x, np.r_[x, np.full(60 * FS, x[-1])]))
    assert metrics.snr(clean, got) > metrics.snr(clean, usual) - 0.2


@each
@pytest.mark.parametrize("fs", [100, 128, 200])
@pytest.mark.parametrize("deviation", [0.03, 0.1])
def test_auto_is_near_the_best_at_low_rates(name, fs, deviation):
    clean, (cls, values) = signal.resample_poly(ecg(60), fs, FS), LEARNERS[name]
    x, values = with_noise(clean, deviation), values / fs if name == "horizon" else values
    best = max(metrics.snr(clean, cls(fs, **{name: value}).denoise(x)) for value in values)
    assert metrics.snr(clean, auto(name, fs).denoise(x)) > best - 0.7


@each
@pytest.mark.parametrize("off", [np.nan, 0.0, 5.115])
@pytest.mark.parametrize("start", [0, 50], ids=["from the start", "after a moment"])
def test_a_stream_learns_for_a_lead_that_comes_late(name, off, start):
    clean = np.tile(ecg(5), 8)  # so that both leads have the same to learn
    leads = np.stack([with_noise(clean, 0.1)] * 2)
    leads[1, start : 15 * FS] = off
    out = streamed(auto(name).stream(), packets(leads, FS))
    early, late = (metrics.snr(clean[30 * FS :], lead[30 * FS :]) for lead in out)
    assert late > early - 0.5


def test_waiting_for_a_flat_lead_takes_no_memory():
    stream, sizes = TikhonovSmoother(FS).stream(), []
    for packet in packets(np.stack([with_noise(ecg(200), 0.1), np.ones(200 * FS)]), 5 * FS):
        stream.push(packet)
        sizes.append(len(pickle.dumps(stream)))
    assert max(sizes[20:]) < 1.05 * max(sizes[:20])
