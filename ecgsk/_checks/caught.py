"""Giving warnings, and catching them where there may be threads."""

import inspect
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# `catch_warnings` swaps global state, so two that overlap in time would leave the wrong one behind.
_LOCK = threading.RLock()


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the user's own line, however many of our calls and scikit-learn's lie in between."""
    frame, stacklevel = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("ecgsk", "sklearn"):
        frame, stacklevel = frame.f_back, stacklevel + 1
    warnings.warn(message, category, stacklevel=stacklevel)


@contextmanager
def caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect the warnings of a block, instead of showing or raising them."""
    with _LOCK, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield caught
