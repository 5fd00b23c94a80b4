"""From recordings of mixed rates, lengths, units and lead orders to one array."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Integral

import numpy as np

from ecgsk._checks.parameters import check_number, check_working_rate
from ecgsk._checks.types import Floats
from ecgsk._recording.leads import find_lead
from ecgsk._recording.recording import Recording
from ecgsk._recording.units import millivolts_in, spell_unit

_SPARE_SECONDS = 2.0  # resampled beyond the cut, so that it leaves no mark


def stack(
    recordings: Iterable[Recording],
    fs: float,
    seconds: float,
    leads: Sequence[str | int] | None = None,
) -> Floats:
    """Make an ``X`` for scikit-learn from recordings that differ in rate, length, unit and leads.

    Each is resampled, converted to mV, and cut or padded with NaN at its end.

    Parameters
    ----------
    recordings : iterable of Recording
        A generator keeps only one in memory at a time.
    fs : float
        The sampling rate of the result, in Hz.
    seconds : float
        Its length.
    leads : sequence of str or int, optional
        By name in any letter case, or by position from 0. The default is the first recording's.

    Returns
    -------
    ndarray of shape (n_recordings, n_leads, round(seconds * fs))
        In mV. If no lead is in a unit of voltage, all must share one unit, which is kept.

    Examples
    --------
    >>> import numpy as np, ecgsk
    >>> watch = ecgsk.Recording(np.ones((1, 5120)), 512, ["Lead I"], ["µV"])
    >>> clinic = ecgsk.Recording(np.ones((2, 4000)), 500, ["II", "I"], ["mV", "mV"])
    >>> ecgsk.stack([watch, clinic], fs=250, seconds=10).shape
    (2, 1, 2500)
    """
    fs = check_working_rate(fs)
    n_times = round(fs * check_number("seconds", seconds, at_least=1 / fs))
    if isinstance(recordings, Recording):
        raise TypeError("recordings must be a list of Recordings. Pass one as [recording].")
    wanted = [leads] if isinstance(leads, str | Integral) else leads
    rows: list[Floats] = []
    units: dict[str, str] = {}  # each unit of the result, and the first lead that has it
    for number, recording in enumerate(recordings):
        if not isinstance(recording, Recording):
            raise TypeError(
                f"recordings must hold Recordings, as ecgsk.read returns; got {recording!r}."
            )
        wanted = recording.leads if wanted is None else wanted
        chosen = [_position(recording, lead, number) for lead in wanted]
        scales = [_scale(recording, i, number, units) for i in chosen]
        part = recording.signals[chosen, : round((seconds + _SPARE_SECONDS) * recording.fs) + 1]
        blank = [""] * len(chosen)
        signals = Recording(part, recording.fs, blank, blank).resample(fs).signals[:, :n_times]
        padding = (0, 0), (0, n_times - signals.shape[1])
        rows.append(np.pad(signals * np.c_[scales], padding, constant_values=np.nan))
    if not rows or not rows[0].size:
        raise ValueError("stack needs at least one recording and one lead.")
    return np.stack(rows)


def _position(recording: Recording, lead: str | int, number: int) -> int:
    if isinstance(lead, str):
        found = find_lead(recording.leads, lead)
    else:
        found = [int(lead)] if lead in range(len(recording.leads)) else []
    if len(found) != 1:
        raise ValueError(
            f"Recording {number} has {'several leads' if found else 'no lead'} {lead!r}. Its leads "
            f"are {', '.join(recording.leads)}. Pass leads that all have, by name or position."
        )
    return found[0]


def _scale(recording: Recording, row: int, number: int, units: dict[str, str]) -> float:
    """What makes a lead mV. Notes its unit in `units`, and refuses a second one."""
    unit = spell_unit(recording.units[row])
    scale = millivolts_in(unit)
    said = f"is in {unit}" if unit else "has no unit"
    units.setdefault(
        "mV" if scale else unit, f"lead {recording.leads[row]} of recording {number} {said}"
    )
    if len(units) > 1:
        raise ValueError(
            f"The units cannot be matched: {', but '.join(units.values())}. Give it a unit of "
            "voltage, as in dataclasses.replace(recording, units=['mV']), or leave it out."
        )
    return scale or 1.0
