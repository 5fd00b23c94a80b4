"""The wrong axis of time must never pass in silence."""

from typing import Any

from ecgsk._checks.caught import warn
from ecgsk._checks.parameters import check_integer

_MOST_LEADS, _MOST_SIGNALS = 16, 256
_TURN_IT = (
    "Time must run along the last axis. For a recording of shape (n_times, n_leads), as wfdb "
    "returns it, call denoise(x, axis=0) or pass x.T."
)


class AxisWarning(UserWarning):
    """The input has few columns and more rows, so time may run down the rows by mistake.

    Examples
    --------
    To make it an error:

    >>> import warnings, ecgsk
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ecgsk.AxisWarning)
    """

    __module__ = "ecgsk"


def check_axis(shape: tuple[int, ...], axis: Any) -> int:
    """The axis of time in `denoise`."""
    ndim = len(shape)
    if ndim == 0 or 0 in shape:
        raise ValueError(f"Expected a recording of at least one sample, got shape {shape}.")
    if axis is None and ndim > 1:
        raise ValueError(
            f"An array of shape {shape} needs the axis of time: pass axis=0 for "
            "(n_times, n_leads), or axis=-1 for (n_leads, n_times)."
        )
    return 0 if axis is None else check_integer("axis", axis, -ndim, ndim - 1) % ndim


def is_suspect(shape: tuple[int, ...]) -> bool:
    """Whether the last two axes look like (n_times, n_leads)."""
    return len(shape) > 1 and shape[-1] <= _MOST_LEADS and shape[-2] > shape[-1]


def is_transposed(shape: tuple[int, ...]) -> bool:
    """Suspect, and with more rows than any electrode vest has leads."""
    return is_suspect(shape) and shape[-2] > _MOST_SIGNALS


def warn_if_transposed(shape: tuple[int, ...], axis: int) -> None:
    """For `denoise`, with time moved last. Its axis is taken as given, but for a glaring slip."""
    if is_transposed(shape):
        warn(
            f"With time along axis {axis}, this is {shape[-2]} signals of {shape[-1]} samples. "
            "Pass axis=0 for (n_times, n_leads), or axis=-1 for (n_leads, n_times).",
            AxisWarning,
        )


def check_width(shape: tuple[int, ...], n_features: int | None, owner: str) -> None:
    if n_features is not None and shape[-1] != n_features:
        raise ValueError(
            f"X has {shape[-1]} features, but {owner} is expecting {n_features} features as input. "
            f"Other lengths are fine, but not in a shape like {shape}, which looks transposed. "
            + _TURN_IT
        )


def guard_axis(shape: tuple[int, ...], n_features: int | None, owner: str) -> None:
    """Let no wrong axis pass in silence."""
    if not is_suspect(shape):
        return
    seen = f"An input of shape {shape} is read as {shape[-2]} signals of {shape[-1]} samples. "
    if is_transposed(shape):
        raise ValueError(seen + _TURN_IT)
    check_width(shape, n_features, owner)
    warn(seen + _TURN_IT, AxisWarning)
