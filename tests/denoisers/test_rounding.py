"""No result hangs on the last bits, which differ between units and between processors."""

import functools
import importlib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import ecgsk
from ecgsk._filters.powerline import find_mains

from ..support import DENOISERS, FS, ecg, make, noisy

SAMPLES = np.arange(8 * FS)
TIME = SAMPLES / FS
# Signal generators make exact ties, and powers that are nothing but rounding error.
SIGNALS = {
    "constant": np.full(len(TIME), 7.3),
    "ramp": SAMPLES / 7,
    "parabola": TIME**2,
    "step": 3.0 * (SAMPLES > 1400),
    "stairs": 1.0 * (SAMPLES // 500),
    "spikes": 1.0 * (SAMPLES % FS == 100),
    "pulses": 1.0 * (SAMPLES % FS < 72),
    "raised pulses": 3.3 + (SAMPLES % FS < 72),
    "slow square": 1.0 * (SAMPLES % 1440 < 720),
    "square": 2.0 * (SAMPLES % 180 < 90) - 1,
    "fast square": 1.0 * (SAMPLES % 36 < 18),
    "alternation": (-1.0) ** SAMPLES,
    "triangle": signal.sawtooth(2 * np.pi * TIME, 0.5),
    "sawtooth": SAMPLES % 300 / 300,
    **{f"{f} Hz": np.sin(2 * np.pi * f * TIME) for f in (1, 10, 50, 60)},
    "ecg": ecg(8),
    "noisy ecg": noisy(8),
}
CASES = [make(cls) for cls in DENOISERS] + [
    ecgsk.BlockTikhonovSmoother(FS, rule="lcurve", forgetting=0.5),
    ecgsk.BlockTikhonovSmoother(FS, forgetting=0.5),
    ecgsk.IterativeSavGol(FS, n_passes="auto"),
    ecgsk.QVRDenoiser(FS, notch=50),
    ecgsk.TikhonovSmoother(FS),
    ecgsk.UFIRSmoother(FS),
    ecgsk.UFIRSmoother(FS, horizon=0.03, weighted=True),
]
each = pytest.mark.parametrize("denoiser", CASES, ids=repr)


def jittered(x):
    return x * (1 + np.finfo(float).eps * np.random.default_rng(0).integers(-2, 3, len(x)))


@functools.cache
def results(denoiser):
    return {name: denoiser.denoise(x) for name, x in SIGNALS.items()}


def assert_same(expected, compute):
    for name, x in SIGNALS.items():
        assert_allclose(compute(x), expected[name], rtol=0, atol=1e-5 * abs(x).max(), err_msg=name)


@pytest.fixture
def use(monkeypatch, kernels):
    """Call it to make the package run on the instruction set of `kernels`."""

    def switch():
        for name, module in vars(kernels).items():
            if name != "isa":
                usual = importlib.import_module(f"ecgsk._kernels.{name}")
                for member in dir(module):
                    if callable(getattr(module, member)) and not member.startswith("_"):
                        monkeypatch.setattr(usual, member, getattr(module, member))

    return switch


@each
def test_the_last_bits_do_not_matter(denoiser):
    assert_same(results(denoiser), lambda x: denoiser.denoise(jittered(x)))


@each
def test_neither_the_unit_nor_the_processor_matters(denoiser, use):
    expected = results(denoiser)
    use()
    assert_same(expected, lambda x: denoiser.denoise(-1000 / 3 * x) / (-1000 / 3))


def test_mains_is_found_only_where_there_is_some(use):
    use()
    hums = {"50 Hz": 50, "60 Hz": 60, "ecg": 60, "noisy ecg": 50}
    for name, x in SIGNALS.items():
        found = {find_mains(variant, FS) for variant in (x, jittered(x), -1000 / 3 * x)}
        assert found == {hums.get(name)}, name
