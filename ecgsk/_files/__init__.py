"""Cleaning, quality and beats over a file's pieces, in memory that does not grow with length."""

from collections.abc import Callable, Iterable

from ecgsk._checks.types import Floats

# Yields a recording's pieces from its start, as ``Reader.pieces`` does. It may show progress.
Read = Callable[[], Iterable[Floats]]
