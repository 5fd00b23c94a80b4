"""Denoising by quadratic variation reduction, wave by wave (Villani and Fasano, section 3)."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from ecgsk._checks.parameters import check_number
from ecgsk._checks.types import Floats
from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.flat import KeepFlat
from ecgsk._filters.tikhonov import TikhonovFilter, check_weight, weight_for_cutoff
from ecgsk._heart.waves import WAVE_HISTORY, WAVE_LOOKAHEAD, Wave, place_waves
from ecgsk.denoisers._qvr_baseline import scale_paper_weight
from ecgsk.denoisers._qvr_solve import (
    check_notches,
    check_nu,
    fit_bands,
    reach_of,
    solve_iteratively,
    solve_tridiagonal,
)

_NARROWEST_NOTCH = 0.05  # Hz
_SKIRT_POWER = 16
# In time constants of the notch's slowest pole: its tail is then 1e-7, or about -50 dB.
_NOTCH_REACH, _NOTCH_LOOKAHEAD = 14.0, 4.0


class Notches:
    """The bands of equation 7, made local.

    A brick wall rings for ever, so a band has steep but smooth skirts here. And the DFT joins the
    ends of a signal, so each tone is first carried on past them.
    """

    def __init__(self, fs: float, frequencies: Sequence[float], nu: float, width: float) -> None:
        self.centers, self.nu = np.divide(frequencies, fs), nu
        self.half_width = min(width / (2 * fs), 0.5)
        self.baseline = TikhonovFilter({1: weight_for_cutoff(min(frequencies) / 16, fs, order=1)})
        slowest = 1 / (2 * math.pi * self.half_width * math.sin(math.pi / _SKIRT_POWER))
        self.reach = math.ceil(_NOTCH_REACH * slowest)
        self.lookahead = math.ceil(_NOTCH_LOOKAHEAD * slowest)

    def penalty(self, n_fft: int) -> Floats:
        """`nu` within each band, and half that at its edges."""
        frequencies = fft.rfftfreq(n_fft)
        total = np.zeros(len(frequencies))
        for center in (*self.centers, *-self.centers):
            chord = np.sin(np.pi * (frequencies - center)) / math.sin(math.pi * self.half_width)
            near = np.flatnonzero(np.abs(chord) < 8)  # the rest is under 4e-15
            total[near] += self.nu / (1 + chord[near] ** _SKIRT_POWER)
        return total

    def extend(self, x: Floats) -> Floats:
        """`x` with `lookahead` samples before it, and enough after it for a fast FFT."""
        head, tail = self._extrapolate(x[::-1])[::-1], self._extrapolate(x)
        n = len(head) + len(x) + len(tail)
        return np.concatenate((head, x, tail, np.full(fft.next_fast_len(n, True) - n, tail[-1])))

    def _extrapolate(self, x: Floats) -> Floats:
        """The level at the end of `x`, and its likeliest tones if the penalty is their spectrum."""
        recent = np.ascontiguousarray(x[-self.lookahead :])
        baseline = self.baseline(recent[None])[0]
        n_fft = fft.next_fast_len(len(recent) + 2 * self.lookahead, True)
        tones = fit_bands(recent - baseline, np.asarray, self.penalty(n_fft), n_fft, tolerance=1e-6)
        return baseline[-1] + tones[len(recent) :][: self.lookahead]


class WaveFilter(Filter):
    """Equation 7, with ``weights[wave]`` on the differences of each `Wave`."""

    def __init__(self, fs: float, weights: Floats, notches: Notches | None) -> None:
        self.fs, self.weights, self.notches = fs, weights, notches
        smoothing = reach_of(weights.max())
        self.reach = math.ceil(WAVE_HISTORY * fs) + smoothing
        self.lookahead = math.ceil(WAVE_LOOKAHEAD * fs) + smoothing // 4
        if notches is not None:
            self.reach += 2 * notches.reach
            self.lookahead = max(self.lookahead, notches.lookahead + smoothing // 4)

    def apply(self, x: Floats, out: Floats) -> None:
        for row, target in zip(x, out, strict=True):
            if self.notches is None:
                solve_tridiagonal(row, self._weights_for(row), target)
            else:
                target[:] = self._solve_with(self.notches, row)

    def _weights_for(self, x: Floats) -> Floats:
        waves, lengths = place_waves(x, self.fs)
        return np.repeat(self.weights[waves], lengths)

    def _solve_with(self, notches: Notches, x: Floats) -> Floats:
        extended = notches.extend(x)
        own, n = slice(notches.lookahead, notches.lookahead + len(x)), len(extended)
        penalty, weights = notches.penalty(n), np.zeros(n)
        toneless = fft.irfft(fft.rfft(extended) / (1 + penalty), n)  # a tone would hide the beats
        weights[own] = self._weights_for(toneless[own])
        weights[own.stop - 1] = 0.0  # nothing is smoothed across an end
        return solve_iteratively(extended, weights, penalty)[own]


class QVRDenoiser(BaseDenoiser):
    """Smooth each wave of an ECG with a weight of its own, and reject narrow bands.

    It finds the beats, places their P waves, QRS complexes and T waves, and penalises the first
    differences within each. Wander is left in: put `QVRBaselineRemover` before it.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    lam_iso : float, optional
        The weight between the waves. The default is the paper's 3 times ``(fs / 360) ** 2``.
    lam_p : float, optional
        The weight in P waves, and where no beat is found. The default is ``(fs / 360) ** 2``.
    lam_qrs : float, default=0.0
        The weight in QRS complexes. 0 leaves them as they are.
    lam_t : float, optional
        The weight in T waves. The default is ``(fs / 360) ** 2``.
    notch : float or sequence of float, default=()
        The frequencies to reject, in Hz.
    nu : float, default=40.0
        The weight of a band's energy, at most 1e6. By itself it divides the band by ``1 + nu``.
    notch_width : float, default=2.0
        The width of each band in Hz, at least 0.05. A stream waits longer for a narrower one.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    solve_qvr : The same equation, with weights that you place.

    References
    ----------
    V. Villani and A. Fasano, "A framework for ECG signal preprocessing based on quadratic variation
    reduction", Computing in Cardiology.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import QVRDenoiser
    >>> hum = np.sin(2 * np.pi * 50 * np.arange(3600) / 360)
    >>> bool(QVRDenoiser(360, notch=50).denoise(hum).std() < 0.03)
    True
    """

    def __init__(
        self,
        fs: float,
        *,
        lam_iso: float | None = None,
        lam_p: float | None = None,
        lam_qrs: float | None = 0.0,
        lam_t: float | None = None,
        notch: float | Sequence[float] = (),
        nu: float = 40.0,
        notch_width: float = 2.0,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.lam_iso = lam_iso
        self.lam_p = lam_p
        self.lam_qrs = lam_qrs
        self.lam_t = lam_t
        self.notch = notch
        self.nu = nu
        self.notch_width = notch_width
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        def weight(name: str, paper: float) -> float:
            given = getattr(self, name)
            if given is None:
                return scale_paper_weight(paper, fs)
            return check_weight(name, given, or_else="None")

        weights = np.empty(len(Wave))
        weights[Wave.ISOELECTRIC] = weight("lam_iso", 3.0)
        weights[Wave.P] = weights[Wave.UNKNOWN] = weight("lam_p", 1.0)
        weights[Wave.QRS] = weight("lam_qrs", 0.0)
        weights[Wave.T] = weight("lam_t", 1.0)
        frequencies, nu = check_notches(self.notch, fs), check_nu(self.nu)
        width = check_number("notch_width", self.notch_width, at_least=_NARROWEST_NOTCH)
        notches = Notches(fs, frequencies, nu, width) if frequencies and nu else None
        return KeepFlat([WaveFilter(fs, weights, notches)], fs)
