"""The inputs that every analysis takes: a `Recording`, or an array with its rate and axis."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from ecgsk._analysis.analysis import Analysis, analyse
from ecgsk._checks.axis import check_axis, is_transposed
from ecgsk._checks.parameters import RateError, check_analysis_rate
from ecgsk._checks.signals import as_real_array, is_dask_array
from ecgsk._recording.recording import Recording, check_rate_and_axis


@dataclass(frozen=True)
class Leads:
    """The leads of one recording. `signals` is a view of the input, of any real dtype."""

    signals: NDArray[Any]  # (n_leads, n_times)
    fs: float
    names: tuple[Any, ...]  # positions, where the input has no names
    units: tuple[str, ...]
    is_1d: bool = False
    is_time_first: bool = False

    def analyse(self, with_shapes: bool = True) -> Analysis:
        return analyse([self.signals], self.fs, self.names, with_shapes=with_shapes)

    def like_input(self, values: NDArray[Any]) -> NDArray[Any]:
        """Lay out an ``(n_leads, n)`` array as the input was."""
        return values[0] if self.is_1d else values.T if self.is_time_first else values


def as_leads(x: Any, fs: float | None, axis: int | None) -> Leads:
    """Check an input. In a data frame, time runs down the rows by default."""
    if isinstance(x, Recording):
        return _of_recording(x, fs, axis)
    if fs is None:
        raise RateError("fs, the sampling rate in Hz, is needed unless x is a Recording.")
    fs, columns = check_analysis_rate(fs), getattr(x, "columns", None)
    signals = x if is_dask_array(x) else as_real_array(x)
    axis = check_axis(signals.shape, 0 if axis is None and columns is not None else axis)
    if signals.ndim > 2:
        raise ValueError(
            f"Expected the leads of one recording, in 1 or 2 dimensions; got shape {signals.shape}."
            " Pass the recordings one by one."
        )
    is_1d, is_time_first = signals.ndim == 1, signals.ndim == 2 and axis == 0
    signals = signals[None] if is_1d else signals.T if is_time_first else signals
    _refuse_transposed(signals.shape, "axis=0 is for (n_times, n_leads), and axis=-1 the reverse")
    n_leads = len(signals)
    names = tuple(columns if columns is not None and is_time_first else range(n_leads))
    return Leads(signals, fs, names, ("",) * n_leads, is_1d, is_time_first)


def _of_recording(recording: Recording, fs: float | None, axis: int | None) -> Leads:
    check_rate_and_axis(recording, fs, axis)
    _refuse_transposed(recording.signals.shape, "a Recording holds (n_leads, n_times)")
    rate = check_analysis_rate(recording.fs)
    return Leads(recording.signals, rate, recording.leads, recording.units)


def _refuse_transposed(shape: tuple[int, ...], advice: str) -> None:
    if is_transposed(shape):
        raise ValueError(
            f"This is read as {shape[0]} leads of {shape[1]} samples, so the axis of time looks "
            f"wrong: {advice}."
        )
