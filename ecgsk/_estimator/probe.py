"""A random signal with the spectrum and the changing level of the noise in an ECG."""

import numpy as np
from scipy import fft, ndimage, signal
from scipy.spatial.distance import cdist

from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._heart.detector import find_beats

# In seconds.
_PIECE = 60.0
_LEVEL_WINDOW = 0.75
_HALF_QRS = 0.07
_BEFORE, _AFTER = 0.3, 0.5  # a beat's extent

_LOWEST_BAND, _BAND_RATIO = 2.0, 1.5
_SLOW_WAVES = 20.0  # Hz; P, T, flutter and ventricular waves lie below
_VARIATION = 0.3  # the share of the beats' power that may differ from beat to beat
_FEWEST_BEATS, _MOST_NEIGHBOURS = 4, 16


def draw_like_noise(x: Floats, present: Booleans, fs: float) -> Floats:
    """Draw a probe for a finite signal without wander. The same signal gives the same draw."""
    rng = np.random.default_rng(0)
    n_pieces = max(1, round(len(x) / (_PIECE * max(fs, 1))))
    pieces = zip(np.array_split(x, n_pieces), np.array_split(present, n_pieces), strict=True)
    return np.concatenate([_draw_piece(*piece, fs, rng) for piece in pieces])


def _draw_piece(x: Floats, present: Booleans, fs: float, rng: np.random.Generator) -> Floats:
    beats = _locate_beats(x, fs)
    repeats = len(beats) >= _FEWEST_BEATS
    residual = _without_beats(x, beats, fs) if repeats else x
    # No prediction of a QRS complex is good enough to show the noise under it.
    quiet = present.copy()
    quiet[np.clip(beats[:, None] + _span(-_HALF_QRS, _HALF_QRS, fs), 0, len(x) - 1)] = False

    centres, gains = _bands(len(x), fs)
    # A level is the variance of the white noise that would fill a band as the residual does.
    widths = np.maximum(np.mean(gains**2, axis=1, keepdims=True), 1 / len(x))
    levels = _running_mean(_split(residual, gains) ** 2, quiet, round(_LEVEL_WINDOW * fs)) / widths

    slow = centres < _SLOW_WAVES
    if not slow.all():
        ceiling = above = levels[~slow][:3].mean(axis=0)
        if repeats and above.any():
            waves = np.mean(_split(x - residual, gains[slow]) ** 2, axis=1, keepdims=True)
            ceiling = _slow_ceiling(levels[slow], above, waves / widths[slow])
        levels[slow] = np.minimum(levels[slow], ceiling)

    white = rng.choice(np.array([-1.0, 1.0]), len(x))
    return (np.sqrt(levels) * _split(white, gains**2)).sum(axis=0)


def _slow_ceiling(levels: Floats, above: Floats, waves: Floats) -> Floats:
    """The most noise to credit in the low bands, where waves that vary look like noise.

    What exceeds the level of the bands above counts only if it lasts, as a run of flutter does not,
    and by as much as it exceeds the variation to be expected of the beats' own level, `waves`.
    """
    usual_share = np.median(levels[:, above > 0] / above[above > 0], axis=1, keepdims=True)
    return np.maximum(above, np.minimum(levels, 2 * usual_share * above) - _VARIATION * waves)


def _locate_beats(x: Floats, fs: float) -> Integers:
    """Beats aligned with each other, found in a smoothed copy so that muscle bursts are not."""
    smooth = ndimage.gaussian_filter1d(x, 0.02 * fs)
    beats = find_beats(smooth, fs)
    if len(beats) < _FEWEST_BEATS:
        return beats
    slope = np.gradient(smooth)
    qrs, lags = _span(-_HALF_QRS, _HALF_QRS, fs), _span(-0.03, 0.03, fs)
    for _ in range(2):
        mean_beat = slope.take(beats[:, None] + qrs, mode="clip").mean(axis=0)
        likeness = ndimage.correlate1d(slope, mean_beat, mode="constant")
        beats = beats + lags[likeness.take(beats[:, None] + lags, mode="clip").argmax(axis=1)]
    return beats


def _without_beats(x: Floats, beats: Integers, fs: float) -> Floats:
    """Subtract from each beat the mean of those most like it."""
    x = x - np.median(x)  # so that the predictions fade to the isoelectric level
    offsets = _span(-_BEFORE, _AFTER, fs)
    positions = np.clip(beats[:, None] + offsets, 0, len(x) - 1)
    shapes = ndimage.gaussian_filter1d(x, 0.008 * fs)[positions[:, abs(offsets) <= 0.11 * fs]]
    shapes -= shapes.mean(axis=1, keepdims=True)
    distances = cdist(shapes, shapes)
    np.fill_diagonal(distances, np.inf)
    n_neighbours = min(len(beats) // 2, _MOST_NEIGHBOURS)
    predictions = x[positions][distances.argsort(axis=1)[:, :n_neighbours]].mean(axis=1)

    # Where windows overlap, one beat hands over smoothly to the next, a little after halfway.
    taper = signal.windows.tukey(len(offsets), 0.3)
    weights = np.tile(taper * np.exp(-abs(offsets / fs - 0.055) / 0.055), len(beats))
    total = np.bincount(positions.ravel(), weights * (taper * predictions).ravel(), len(x))
    weight = np.bincount(positions.ravel(), weights, len(x))
    # The prediction carries the neighbours' noise, which adds to the residual's.
    return (x - total / np.where(weight > 0, weight, 1)) / np.sqrt(1 + 1 / n_neighbours)


def _bands(n_times: int, fs: float) -> tuple[Floats, Floats]:
    """The centres of overlapping bands, and their gains in the DCT. The squared gains sum to 1."""
    centres = np.r_[0, _LOWEST_BAND * _BAND_RATIO ** np.arange(30)]
    centres = centres[centres < fs / 2]
    frequencies = np.arange(n_times) * fs / (2 * n_times)
    triangles = np.array([np.interp(frequencies, centres, peak) for peak in np.eye(len(centres))])
    return centres, np.sin(np.pi / 2 * triangles)


def _split(x: Floats, gains: Floats) -> Floats:
    return fft.idct(gains * fft.dct(x))


def _running_mean(values: Floats, counted: Booleans, size: int) -> Floats:
    size = max(size, 1)
    share = ndimage.uniform_filter1d(counted.astype(float), size)
    return np.abs(ndimage.uniform_filter1d(values * counted, size)) / np.maximum(share, 1 / size)


def _span(start: float, stop: float, fs: float) -> Integers:
    return np.arange(round(start * fs), round(stop * fs) + 1)
