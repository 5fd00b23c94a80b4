"""Noise to add to a clean signal."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import resample_poly

from ecgsk._checks.axis import guard_axis
from ecgsk._checks.parameters import check_choice, check_frequency, check_number, check_rate
from ecgsk._checks.signals import as_real_array
from ecgsk._checks.types import Floats
from ecgsk.datasets import _synthetic
from ecgsk.datasets._physionet import locate_record
from ecgsk.io import read

_RECORDED = ("bw", "ma", "em")
KINDS = ("white", "mains", "wander", "muscle", "motion", *_RECORDED)

Seed = int | np.random.Generator | np.random.RandomState | None


def add_noise(
    x: ArrayLike,
    fs: float,
    kind: str,
    snr: ArrayLike,
    random_state: Seed = None,
    mains: float = 50.0,
) -> NDArray[np.floating]:
    """Add noise to each signal, at an exact signal-to-noise ratio.

    Remove the signal's own wander first, as ``ECGDenoiser(fs, mains=None, strength=0)`` does. Left
    in, it counts as signal: the noise comes out too loud, and a denoiser is marked down for
    removing it.

    Parameters
    ----------
    x : array-like of shape (..., n_times)
        Clean signals. Each gets its own draw of noise. Gaps stay NaN, and a flat signal stays flat.
    fs : float
        Sampling rate in Hz.
    kind : str
        - ``"white"``: Gaussian.
        - ``"mains"``: a hum whose amplitude and frequency drift a little, with weak harmonics.
        - ``"wander"``: three tones between 0.1 and 0.3 Hz.
        - ``"muscle"``: bursts of about a second, all above 20 Hz.
        - ``"motion"``: jolts of an electrode, mostly under 5 Hz.
        - ``"bw"``, ``"ma"``, ``"em"``: baseline wander, muscle artefact and electrode motion, as
          recorded for the MIT-BIH Noise Stress Test Database (Moody, Muldrow and Mark, 1984). They
          are read once, from ``$ECGSK_DATA/nstdb``, or else fetched from PhysioNet and kept in
          ``~/.cache/ecgsk``.
    snr : float or array-like of shape (n_signals,) or (n_signals, n_leads)
        The :func:`ecgsk.metrics.snr` of the result in dB: one for all, for each row, or for each
        lead of each row.
    random_state : int, Generator or RandomState, optional
        An integer gives the same noise each time. None draws from NumPy's global state, as in
        scikit-learn, so ``np.random.seed`` governs it.
    mains : float, default=50.0
        Frequency of the hum in Hz.

    Returns
    -------
    ndarray of the shape of x
        The noisy signals: float32 if ``x`` is, else float64.

    Raises
    ------
    OSError
        If recorded noise is neither on disk nor can be fetched within 45 s.

    Examples
    --------
    >>> from ecgsk import datasets, metrics
    >>> clean = datasets.load_example().signals
    >>> noisy = datasets.add_noise(clean, 360, "white", snr=12, random_state=0)
    >>> round(metrics.snr(clean, noisy), 6)
    12.0
    >>> rows = clean.reshape(3, -1)
    >>> noisy = datasets.add_noise(rows, 360, "muscle", snr=[5, 10, 20])
    >>> [round(metrics.snr(*pair)) for pair in zip(rows, noisy)]
    [5, 10, 20]
    """
    x = as_real_array(x)
    if not x.ndim or not x.size or np.isinf(x).any():
        raise ValueError("x must hold signals with time last, and no infinity.")
    guard_axis(x.shape, None, "add_noise")
    fs, snrs = check_rate(fs), _one_for_each_signal(snr, x.shape[:-1])
    noisy = x.astype(np.float64, order="C").reshape(-1, x.shape[-1])
    noises = draw_noise(kind, x.shape[-1], fs, check_random_state(random_state), mains)
    for signal, level in zip(noisy, snrs, strict=True):
        _mix(signal, next(noises), level)
    return noisy.reshape(x.shape).astype(x.dtype if x.dtype == np.float32 else float, copy=False)


def draw_noise(
    kind: str, n_times: int, fs: float, rng: np.random.Generator, mains: float
) -> Iterator[Floats]:
    """Yield independent draws without end. Their size and offset are arbitrary."""
    check_kind(kind, fs, mains)
    times = np.arange(n_times) / fs
    recorded = _load_noise(locate_record("nstdb", kind), fs) if kind in _RECORDED else None
    while True:
        if recorded is not None:
            yield _excerpt(recorded, n_times, rng)
        elif kind == "mains":
            yield _synthetic.hum(times, mains, fs, rng)
        elif kind == "wander":
            yield _synthetic.wander(times, rng)
        elif kind == "muscle":
            yield _synthetic.muscle(n_times, fs, rng)
        elif kind == "motion":
            yield _synthetic.motion(n_times, fs, rng)
        else:
            yield rng.standard_normal(n_times)


def check_kind(kind: str, fs: float, mains: float) -> None:
    """Refuse a noise that is unknown, or that this rate cannot hold."""
    check_choice("kind", kind, KINDS)
    if kind == "mains":
        check_frequency("mains", mains, fs)
    if kind == "muscle" and fs < 2.5 * _synthetic.MUSCLE_FLOOR:
        raise ValueError(f'fs must be 50 Hz or more for "muscle", which is over 20 Hz; got {fs:g}.')


def check_random_state(random_state: Seed) -> np.random.Generator:
    if random_state is None:
        from sklearn import utils  # slow to load

        random_state = utils.check_random_state(None)
    try:
        return np.random.default_rng(random_state)
    except (TypeError, ValueError) as error:
        raise type(error)(
            "random_state must be an integer of at least 0, a Generator, a RandomState or None; "
            f"got {random_state!r}."
        ) from None


def _one_for_each_signal(snr: ArrayLike, shape: tuple[int, ...]) -> Floats:
    """Unlike in broadcasting, a list goes with the first axis: a row's leads share its SNR."""
    given = np.asarray(snr, dtype=object)
    if given.shape != shape[: given.ndim]:
        raise ValueError(
            f"snr must be one number, or one for each signal of x, which has {shape or 'one'}; "
            f"got shape {given.shape}."
        )
    values = [check_number("snr", value) for value in given.flat]
    return np.repeat(values, math.prod(shape[given.ndim :]))


def _mix(signal: Floats, noise: Floats, snr: float) -> None:
    present = ~np.isnan(signal)
    noise = noise[present]
    if noise.size and noise.std() > 0:
        gain = signal[present].std() / noise.std() / 10 ** (snr / 20)
        signal[present] += gain * (noise - noise.mean())


@functools.lru_cache(maxsize=2 * len(_RECORDED))
def _load_noise(path: Path, fs: float) -> Floats:
    """Both channels of a noise record, at the rate fs."""
    record = read(path)
    ratio = Fraction(fs / record.fs).limit_denominator(1000)
    channels = resample_poly(record.signals, *ratio.as_integer_ratio(), axis=1, padtype="line")
    channels.flags.writeable = False
    return channels


def _excerpt(channels: Floats, n_times: int, rng: np.random.Generator) -> Floats:
    """A random stretch of a random channel, mirrored as often as it takes to be long enough."""
    channel = channels[rng.integers(len(channels))]
    if n_times > len(channel):
        channel = np.pad(channel, (0, n_times), mode="reflect")
    start = rng.integers(len(channel) - n_times + 1)
    return channel[start : start + n_times]
