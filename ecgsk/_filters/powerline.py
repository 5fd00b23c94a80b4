"""Mains hum is tracked and subtracted, because a notch would ring after every QRS complex."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.parameters import check_frequency, check_number, is_auto
from ecgsk._checks.types import Floats
from ecgsk._dsp.gaps import bridge
from ecgsk._dsp.rounding import TIE
from ecgsk._engine.filter import OnePassFilter
from ecgsk._kernels import tones

_MAINS = (50.0, 60.0)
_HIGHEST_MAINS = 65.0  # Hz. Up to here, hum above fs / 2 is removed at its alias.
_LOWEST_ALIAS = 15.0  # Hz. Slower aliases cannot be told from the ECG.
_NYQUIST_WIDTH = 0.2  # Hz
_QRS_BAND = 45.0  # Hz. Below this a QRS is so strong that one round does not weight it down.
_N_HARMONICS = 13
_ALIASED = (2, 3, 5)  # the harmonics strong enough to look for above fs / 2
_HOP_SECONDS, _HOP_CYCLES = 0.05, 1.5
_FLAT_SECONDS = 0.02  # a whole cycle of mains
_FAINTEST = 0.04  # of the change over half a cycle: less is a leak from other waves, not hum

# In hops. The kernel's windows add up to the reach, but their far ends weigh next to nothing.
_REACH, _HISTORY, _LOOKAHEAD = 120, 50, 20
_TILE = 2048  # hops at a time: they stay in the cache, and what a tile lacks is skipped there


def _alias(freq: float, fs: float) -> float:
    return abs(math.remainder(freq, fs))


def _lines(fs: float, freq: float, hop: int) -> tuple[list[int], Floats]:
    """The orders of a tone and its harmonics, and their tables as the kernel takes them."""
    harmonics = [
        k
        for k in range(2, _N_HARMONICS + 1)
        if (k in _ALIASED or k * freq < fs / 2) and _alias(k * freq, fs) >= _LOWEST_ALIAS
    ]
    # A frame sees only the cosine of a harmonic at fs / 2. That is all of it if it is in tune,
    # but half if its phase turns, so a second pass doubles what the first has left.
    again = [k for k in harmonics if fs / 2 - _alias(k * freq, fs) < _NYQUIST_WIDTH]
    orders, time = [1, *harmonics, *again], np.arange(-hop, hop) / hop
    phases = 2 * math.pi * freq * hop / fs * np.outer(orders, time)
    waves = np.stack([np.cos(phases), -np.sin(phases)], axis=1)
    tables = np.zeros((len(orders), 4, 2 * hop))
    tables[:, :2, 1:] = [_amplitude_weights(pair[:, 1:], time[1:]) for pair in waves]
    tables[1 + len(harmonics) :] *= 2
    tables[:, 2:] = waves * (1 - np.abs(time))
    return orders, tables


@lru_cache(maxsize=64)
def _plan(fs: float, frequencies: tuple[float, ...], hop: int) -> tuple[Any, Any, Any]:
    tables, orders, each = [np.empty((0, 4, 2 * hop))], [], []
    for freq in frequencies:
        own, table = _lines(fs, freq, hop)
        n_rounds = 1 if _alias(freq, fs) > _QRS_BAND else 3
        tables.append(table)
        orders += own
        each.append((len(own), 2 * math.pi * freq * hop / fs, n_rounds))
    return np.concatenate(tables, dtype=np.float32), np.array(orders, np.intp), each


def _amplitude_weights(waves: Floats, time: Floats) -> Floats:
    """Least squares for a cosine and a sine, under a Hann window and on top of any parabola."""
    taper = np.cos(np.pi / 2 * time)
    trend = np.linalg.qr(np.vander(time, 3) * taper[:, None])[0]
    tapered = (waves * taper).T
    # At fs / 2 the sine vanishes, and close to it the sine is not to be trusted.
    return np.linalg.pinv(tapered - trend @ (trend.T @ tapered), 0.05) * taper


class PowerlineFilter(OnePassFilter):
    """Subtracts each of `frequencies`, with its harmonics, wherever it is present."""

    def __init__(self, fs: float, frequencies: tuple[float, ...]) -> None:
        slowest = min((_alias(freq, fs) for freq in frequencies), default=fs)
        self.grid = hop = max(4, round(max(_HOP_SECONDS, _HOP_CYCLES / slowest) * fs))
        self.plan = _plan(fs, frequencies, hop)
        self.flat_length = max(4, math.ceil(max(_FLAT_SECONDS, 1 / slowest) * fs))
        self.reach, self.history, self.lookahead = _REACH * hop, _HISTORY * hop, _LOOKAHEAD * hop

    def try_apply(self, x: Floats, out: Floats) -> bool:
        return not math.isnan(self.subtract(x, out))

    def subtract(self, x: Floats, out: Floats) -> float:
        """Returns about how many samples had hum, or NaN if there is a gap. A rail has no hum."""
        return tones.subtract(x, out, *self.plan, self.grid, self.flat_length, _TILE, _REACH)


def mains_candidates(name: str, value: Any, fs: float, or_else: str = "") -> tuple[float, ...]:
    """Check a parameter that is "auto" or the mains frequency."""
    if is_auto(value):
        return tuple(freq for freq in _MAINS if _alias(freq, fs) >= _LOWEST_ALIAS)
    or_else = f'"auto"{or_else and " or "}{or_else}'
    freq = check_number(name, value, at_least=1, or_else=or_else)
    if freq > _HIGHEST_MAINS or _alias(freq, fs) < _LOWEST_ALIAS:
        check_frequency(name, freq, fs, or_else=or_else)
    return (freq,)


def find_mains(x: ArrayLike, fs: float) -> float | None:
    """50.0 or 60.0 if that hum is in a tenth or more of one signal, which may have gaps."""
    signal = np.array(x, dtype=float, ndmin=2)
    known = ~np.isnan(signal)
    if not known.any():
        return None
    signal, powers = bridge(signal, fs), {}
    for freq in mains_candidates("freq", "auto", fs):
        cleaned = np.empty(signal.shape)
        if PowerlineFilter(fs, (freq,)).subtract(signal, cleaned) >= 0.1 * known.sum():
            power, lag = np.mean((signal - cleaned)[known] ** 2), math.ceil(fs / freq / 2)
            if power > _FAINTEST**2 * np.var(signal[0, lag:] - signal[0, :-lag]):
                powers[freq] = power
    louder = (1 + TIE) * powers.get(50.0, 0) < powers.get(60.0, 0)
    return 60.0 if louder else min(powers, default=None)
