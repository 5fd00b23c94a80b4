"""What the readers of other programs' files share: their refusals, and the limits on unpacking."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

from ecgsk._checks.caught import caught_warnings

Item = TypeVar("Item")

MAX_HELD_BYTES = 2**30  # unpacked, of a file that its library can only load whole
MAX_STREAMED_BYTES = 2**32  # unpacked, of one that is read in pieces

# Samples pack to a tenth at best, but a flat line, or a file made to fill memory, to a thousandth.
_MAX_RATIO = 100
_ANY_RATIO_BYTES = 2**27  # so little does no harm, however well it packs


def check_unpacked(size: int, packed_size: int, limit: int = MAX_HELD_BYTES) -> None:
    """Refuse a file that unpacks to `size` bytes or more, if that is too much."""
    limit = min(limit, max(_ANY_RATIO_BYTES, _MAX_RATIO * packed_size))
    if size > limit:
        raise ValueError(
            f"it unpacks to over {limit / 2**20:.0f} MiB, the limit for a file of its format and "
            "size. Split it, or save it as EDF, .npy or plain text."
        )


@contextmanager
def decoding(format_name: str) -> Iterator[None]:
    """Run a library on a file. On a damaged one it may warn of anything, and raise anything."""
    try:
        with caught_warnings():
            yield
    except Exception as error:
        if isinstance(error, OSError) and error.filename:  # the file could not be opened at all
            raise
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise damaged(format_name, cause) from error


def decoded(format_name: str, items: Iterator[Item], count: int = 1) -> Iterator[Item]:
    """Yield what a library decodes, `count` items at a time. The consumer's errors stay its own."""
    while True:
        with decoding(format_name):
            batch = list(islice(items, count))
        if not batch:
            return
        yield from batch


def damaged(format_name: str, cause: str) -> ValueError:
    """Return the refusal of a file that is not as its format requires."""
    return ValueError(
        f"it is damaged, or is no {format_name} file: {cause.rstrip('.')}. Copy or export it again."
    )
