"""Noise to add to a clean signal."""

from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import resample_poly

from ecgsk._checks.axis import guard_axis
from ecgsk._checks.parameters import check_choice, check_frequency, check_number, check_rate
from ecgsk._checks.signals import as_real_array
from ecgsk._checks.types import Floats
from ecgsk.datasets._physionet import locate_record
from ecgsk.io import read

_RECORDED = ("bw", "ma", "em")
_KINDS = ("white", "mains", "wander", *_RECORDED)


def add_noise(
    x: ArrayLike,
    fs: float,
    kind: str,
    snr: float,
    random_state: int | np.random.Generator | np.random.RandomState | None = None,
    mains: float = 50.0,
) -> NDArray[np.floating]:
    """Add noise to each signal, at an exact signal-to-noise ratio.

    Parameters
    ----------
    x : array-like of shape (..., n_times)
        Clean signals. Each gets its own draw of noise. Gaps stay NaN, and a flat signal stays flat.
    fs : float
        Sampling rate in Hz.
    kind : {"white", "mains", "wander", "bw", "ma", "em"}
        The first three are synthetic: Gaussian noise; a hum whose amplitude and frequency drift
        a little, with weak harmonics; and three tones between 0.1 and 0.3 Hz. The others are
        baseline wander, muscle artefact and electrode motion from the MIT-BIH Noise Stress Test
        Database (Moody, Muldrow and Mark, 1984). They are read from ``$ECGSK_DATA/nstdb``, or
        else fetched from PhysioNet and kept in ``~/.cache/ecgsk``.
    snr : float
        The :func:`ecgsk.metrics.snr` of each noisy signal, in dB.
    random_state : int, Generator or RandomState, optional
        Pass an integer to get the same noise each time.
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
    """
    x = as_real_array(x)
    if not x.ndim or not x.size or np.isinf(x).any():
        raise ValueError("x must hold signals with time last, and no infinity.")
    guard_axis(x.shape, None, "add_noise")
    check_choice("kind", kind, _KINDS)
    fs, snr = check_rate(fs), check_number("snr", snr)
    if kind == "mains":
        check_frequency("mains", mains, fs)

    rng = np.random.default_rng(random_state)
    noisy = x.astype(np.float64, order="C").reshape(-1, x.shape[-1])
    times = np.arange(x.shape[-1]) / fs
    recorded = _load_noise(kind, fs) if kind in _RECORDED else None
    for signal in noisy:
        if recorded is not None:
            noise = _excerpt(recorded, len(times), rng)
        elif kind == "mains":
            noise = _hum(times, mains, fs, rng)
        elif kind == "wander":
            noise = np.sum([_tone(times, hz, rng) for hz in rng.uniform(0.1, 0.3, 3)], axis=0)
        else:
            noise = rng.standard_normal(len(times))
        _mix(signal, noise, snr)
    return noisy.reshape(x.shape).astype(x.dtype if x.dtype == np.float32 else float, copy=False)


def _mix(signal: Floats, noise: Floats, snr: float) -> None:
    present = ~np.isnan(signal)
    noise = noise[present]
    if noise.size and noise.std() > 0:
        gain = signal[present].std() / noise.std() / 10 ** (snr / 20)
        signal[present] += gain * (noise - noise.mean())


def _tone(times: Floats, frequency: float, rng: np.random.Generator) -> Floats:
    return np.sin(2 * np.pi * (frequency * times + rng.random()))


def _hum(times: Floats, mains: float, fs: float, rng: np.random.Generator) -> Floats:
    frequency = mains + 0.1 * _tone(times, 0.03, rng)
    phase = 2 * np.pi * (np.cumsum(frequency) / fs + rng.random())
    harmonics = sum(0.1 * np.sin(k * phase) for k in (2, 3) if k * mains < fs / 2)
    return (1 + 0.2 * _tone(times, 0.1, rng)) * (np.sin(phase) + harmonics)


def _load_noise(kind: str, fs: float) -> Floats:
    """Both channels of a noise record, at the rate fs."""
    record = read(locate_record("nstdb", kind))
    ratio = Fraction(fs / record.fs).limit_denominator(1000)
    return resample_poly(record.signals, *ratio.as_integer_ratio(), axis=1, padtype="line")


def _excerpt(channels: Floats, n_times: int, rng: np.random.Generator) -> Floats:
    """A random stretch of a random channel, mirrored as often as it takes to be long enough."""
    channel = channels[rng.integers(len(channels))]
    if n_times > len(channel):
        channel = np.pad(channel, (0, n_times), mode="reflect")
    start = rng.integers(len(channel) - n_times + 1)
    return channel[start : start + n_times]
