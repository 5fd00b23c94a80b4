"""A stream that also reads the signal."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgsk._analysis.analyser import Analyser, Findings
from ecgsk._analysis.live_status import LiveStatus
from ecgsk._analysis.packet_clock import PacketClock
from ecgsk._checks.parameters import check_analysis_rate
from ecgsk._checks.signals import as_real_array, result_dtype
from ecgsk._checks.types import Integers
from ecgsk._heart.detector import MARK
from ecgsk._kernels.gaps import has_gaps
from ecgsk.denoisers._ecg import given_or_default

_SILENCE_SECONDS = 30.0  # at a time, so that a long silence needs no more working memory


@dataclass(slots=True, eq=False)
class Update:
    """What a `Monitor` knows after a packet.

    Attributes
    ----------
    clean : ndarray
        The cleaned samples that are now `latency` old, shaped like a packet but for their length.
        Lost samples are NaN.
    beats : ndarray of int
        The beats confirmed since the last push, each within a second of its time, as positions from
        the stream's start. While `usable` is False they may be noise.
    heart_rate : float
        Beats a minute, over up to six usable intervals. It is NaN while `usable` is False, and
        falls towards 0 in a pause.
    usable : bool
        Whether the last seconds can be trusted, in at least one lead. It falls within 3 s of
        trouble, recovers within 6 s, and starts False.

    Examples
    --------
    >>> import ecgsk
    >>> ecgsk.Monitor(360, latency=0).push([0.0, 0.0]).usable
    False
    """

    clean: NDArray[Any]
    beats: Integers
    heart_rate: float
    usable: bool


class Monitor:
    """Turn live packets into a clean trace, beats, the heart rate and a flag of trust.

    It runs the code of `find_beats` and `assess_quality` on the raw packets. Its state is bounded,
    and it can be pickled at any time.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    latency : float or None, default=0.2
        The delay of the trace in seconds. None is the shortest that matches the offline result.
    denoiser : denoiser or Chain, optional
        ``ECGDenoiser(fs)`` by default. It affects only the trace.

    Examples
    --------
    >>> import ecgsk
    >>> x, monitor = ecgsk.datasets.load_example().signals[0], ecgsk.Monitor(360)
    >>> for packet in x[:3600].reshape(40, 90):
    ...     update = monitor.push(packet)
    >>> update.usable, 100 < update.heart_rate < 130
    (True, True)
    """

    def __init__(self, fs: float, latency: float | None = 0.2, denoiser: Any = None) -> None:
        self._fs = check_analysis_rate(fs)
        self._stream = given_or_default(denoiser, self._fs).stream(latency)
        self._clock, self._n_seen = PacketClock(self._fs), 0
        self._analyser: Analyser  # these two wait for the first samples, which show the leads
        self._status: LiveStatus

    @property
    def latency(self) -> float:
        """The delay of the trace in seconds: a whole number of samples."""
        return self._stream.latency

    def push(self, packet: ArrayLike, time: float | None = None) -> Update:
        """Take the next packet. One that is refused leaves the monitor as it was.

        Parameters
        ----------
        packet : array-like of shape (n_times,) or (n_leads, n_times)
            Of any length, with the same leads in every call. NaN is a gap.
        time : float, optional
            The device's time of the packet's first sample, in seconds. It must run forward. Samples
            that were lost, up to an hour of them, become NaN, so that positions stay true. Jitter
            of under half a packet inserts nothing.

        Returns
        -------
        Update
        """
        x = as_real_array(packet)
        if x.ndim not in (1, 2):
            raise ValueError(f"A packet is (n_times,) or (n_leads, n_times); got shape {x.shape}.")
        if not x.size:
            return self._update(self._stream.push(x), np.empty(0, np.intp))
        n_lost, clock = 0, self._clock
        if time is not None:
            n_lost, clock = clock.read(time, self._n_seen, x.shape[-1])
        clean, beats = self._after_silence(n_lost, x) if n_lost else self._advance(x)
        self._clock = clock
        return self._update(clean, beats)

    def flush(self) -> Update:
        """End the stream.

        Returns
        -------
        Update
            With the samples and beats that were still held back.
        """
        clean = self._stream.flush()
        beats = self._note(self._analyser.finish()) if self._n_seen else np.empty(0, np.intp)
        return self._update(clean, beats)

    def _advance(self, x: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
        rows = np.ascontiguousarray(x, float).reshape(-1, x.shape[-1])
        any_gaps = has_gaps(rows)
        clean = self._stream.push(x)  # the last that can refuse a packet
        if not self._n_seen:
            self._analyser = Analyser(self._fs, len(rows))
            self._status = LiveStatus(self._fs, len(rows), self._analyser.fault_delay)
        if any_gaps:
            self._status.note_gaps(np.isnan(rows), self._n_seen)
        self._n_seen += rows.shape[1]
        return clean, self._note(self._analyser.push(rows))

    def _after_silence(self, n_lost: int, x: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
        # The packet must prove good before the silence goes in.
        self._stream.push(x[..., :0])
        has_gaps(np.ascontiguousarray(x, float).reshape(1, -1))  # refuses infinity
        step = math.ceil(_SILENCE_SECONDS * self._fs)
        silence: NDArray[Any] = np.full((*x.shape[:-1], min(step, n_lost)), np.nan, result_dtype(x))
        results = [self._advance(silence[..., : n_lost - at]) for at in range(0, n_lost, step)]
        clean, beats = zip(*results, self._advance(x), strict=True)
        return np.concatenate(clean, axis=-1), np.concatenate(beats)

    def _note(self, findings: Findings) -> Integers:
        beats = findings.beats[:, MARK].astype(np.intp)
        self._status.note_findings(beats, findings.scores, findings.faults)
        return beats

    def _update(self, clean: NDArray[Any], beats: Integers) -> Update:
        if self._n_seen and self._status.is_usable(self._n_seen):
            return Update(clean, beats, self._status.heart_rate(self._n_seen), True)
        return Update(clean, beats, math.nan, False)
