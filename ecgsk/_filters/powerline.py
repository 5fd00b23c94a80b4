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
from ecgsk._engine.filter import Filter
from ecgsk._engine.overlap import cut
from ecgsk._kernels import running, tones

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


class _Hum:
    """A tone and its harmonics, in the tables that the kernel takes."""

    def __init__(self, fs: float, freq: float, hop: int) -> None:
        harmonics = [
            k
            for k in range(2, _N_HARMONICS + 1)
            if (k in _ALIASED or k * freq < fs / 2) and _alias(k * freq, fs) >= _LOWEST_ALIAS
        ]
        # A frame sees only the cosine of a harmonic at fs / 2. That is all of it if it is in tune,
        # but half if its phase turns, so a second pass doubles what the first has left.
        again = [k for k in harmonics if fs / 2 - _alias(k * freq, fs) < _NYQUIST_WIDTH]
        self.orders = np.array([1, *harmonics, *again], dtype=np.intp)
        self.turn = 2 * math.pi * freq * hop / fs
        self.n_rounds = 1 if _alias(freq, fs) > _QRS_BAND else 3
        time = np.arange(-hop, hop) / hop
        phases = self.turn * np.outer(self.orders, time)
        waves = np.stack([np.cos(phases), -np.sin(phases)], axis=1)
        self.synthesis = waves * (1 - np.abs(time))
        self.analysis = np.array([_amplitude_weights(pair[:, 1:], time[1:]) for pair in waves])
        self.analysis[1 + len(harmonics) :] *= 2

    def subtract(self, x: Floats, copy: Floats | None = None) -> float:
        return tones.subtract(
            x, self.analysis, self.synthesis, self.orders, self.turn, self.n_rounds, copy
        )


_hum = lru_cache(maxsize=64)(_Hum)


def _amplitude_weights(waves: Floats, time: Floats) -> Floats:
    """Least squares for a cosine and a sine, under a Hann window and on top of any parabola."""
    taper = np.cos(np.pi / 2 * time)
    trend = np.linalg.qr(np.vander(time, 3) * taper[:, None])[0]
    tapered = (waves * taper).T
    # At fs / 2 the sine vanishes, and close to it the sine is not to be trusted.
    return np.linalg.pinv(tapered - trend @ (trend.T @ tapered), 0.05) * taper


class PowerlineFilter(Filter):
    """Subtracts each of `frequencies`, with its harmonics, wherever it is present."""

    def __init__(self, fs: float, frequencies: tuple[float, ...]) -> None:
        slowest = min((_alias(freq, fs) for freq in frequencies), default=fs)
        self.grid = hop = max(4, round(max(_HOP_SECONDS, _HOP_CYCLES / slowest) * fs))
        self.hums = [_hum(fs, freq, hop) for freq in frequencies]
        self.flat_length = max(4, math.ceil(max(_FLAT_SECONDS, 1 / slowest) * fs))
        self.reach, self.history, self.lookahead = _REACH * hop, _HISTORY * hop, _LOOKAHEAD * hop

    def apply(self, x: Floats, out: Floats) -> None:
        if x.shape[1] <= _TILE * self.grid:  # as in every packet, where cutting would cost much
            self._apply_to_tile(x, out)
            return
        for read, write in cut(x.shape[1], _TILE * self.grid, self.reach, self.reach, self.grid):
            finished = out[:, read.start : write.start].copy()
            self._apply_to_tile(x[:, read], out[:, read])
            out[:, read.start : write.start] = finished

    def _apply_to_tile(self, x: Floats, out: Floats) -> None:
        out[...], changed = x, False
        for hum in self.hums:
            changed |= hum.subtract(out, None if changed else x) > 0
        if changed:
            running.restore_flat_runs(x, out, self.flat_length)  # a rail has no hum to remove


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
        filter_, cleaned = PowerlineFilter(fs, (freq,)), signal.copy()
        if filter_.hums[0].subtract(cleaned) >= 0.1 * known.sum():
            running.restore_flat_runs(signal, cleaned, filter_.flat_length)
            power, lag = np.mean((signal - cleaned)[known] ** 2), math.ceil(fs / freq / 2)
            if power > _FAINTEST**2 * np.var(signal[0, lag:] - signal[0, :-lag]):
                powers[freq] = power
    louder = (1 + TIE) * powers.get(50.0, 0) < powers.get(60.0, 0)
    return 60.0 if louder else min(powers, default=None)
