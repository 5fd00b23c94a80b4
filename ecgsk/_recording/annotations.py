"""Notes on a recording's time, and what becomes of them in a part of it."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from ecgsk._checks.parameters import check_number


class Annotation(NamedTuple):
    """A note on a moment or a stretch of a recording, such as a sleep stage.

    Parameters
    ----------
    onset : float
        Seconds from the recording's start.
    duration : float or None
        In seconds. None marks a moment.
    text : str
        What it says.

    Examples
    --------
    >>> from ecgsk import Annotation
    >>> Annotation(30, 30, "Sleep stage N2").text
    'Sleep stage N2'
    """

    onset: float
    duration: float | None
    text: str


def check_annotations(annotations: Iterable[Any]) -> tuple[Annotation, ...]:
    checked = []
    for item in annotations:
        if not (isinstance(item, tuple | list) and len(item) == 3 and isinstance(item[2], str)):
            raise TypeError(f"annotations must each be (onset, duration, text); got {item!r}.")
        onset, duration, text = item
        if duration is not None:
            duration = check_number(
                "An annotation's duration", duration, at_least=0, or_else="None"
            )
        checked.append(
            Annotation(check_number("An annotation's onset", onset), duration, str(text))
        )
    return tuple(checked)


def sample_span(start: float | None, stop: float | None, fs: float, n_times: int) -> slice:
    """The samples from `start` to before `stop` seconds, as far as the recording goes."""
    length = n_times / fs
    begin = 0.0 if start is None else check_number("start", start, at_least=0, or_else="None")
    end = length if stop is None else check_number("stop", stop, above=begin, or_else="None")
    span = slice(round(min(begin, length) * fs), round(min(end, length) * fs))
    if span.start >= span.stop:
        raise ValueError(
            f"start={start!r} and stop={stop!r} hold no sample of a recording of {length:g} s. "
            "Give both in seconds."
        )
    return span


def metadata_of_part(
    start_time: datetime | None, annotations: Iterable[Annotation], span: slice, fs: float
) -> tuple[datetime | None, tuple[Annotation, ...]]:
    """The start time and annotations of a span of samples, counted from its own start."""
    start, stop, inside = span.start / fs, span.stop / fs, []
    for onset, duration, text in annotations:
        if not duration:
            if start <= onset < stop:
                inside.append(Annotation(onset - start, duration, text))
        elif onset < stop and onset + duration > start:
            lost = max(0.0, start - onset) + max(0.0, onset + duration - stop)
            inside.append(Annotation(max(0.0, onset - start), duration - lost, text))
    return start_time and _later(start_time, start), tuple(inside)


def _later(time: datetime, seconds: float) -> datetime:
    if time.tzinfo is None:
        return time + timedelta(seconds=seconds)
    # Adding to a local time would be an hour out on the night that the clocks change.
    return (time.astimezone(UTC) + timedelta(seconds=seconds)).astimezone(time.tzinfo)
