"""What the commands do on Ctrl-C and the other signals that ask them to stop."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

MESSAGE = "interrupted. No partial output was left."


class Interrupted(BaseException):
    """A signal, whose number is the argument, asked the command to stop."""


def at_once() -> AbstractContextManager[None]:
    """End the process on a signal. For start-up: a library that is loading may swallow an error."""

    def leave(number: int, _frame: object) -> None:
        os.write(2, f"ecgsk: error: {MESSAGE}\n".encode())
        os._exit(128 + number)

    return _handling(leave)


@contextmanager
def cleanly() -> Iterator[None]:
    """Turn a signal into `Interrupted`, so that temporary files are removed."""
    received = []

    def interrupt(number: int, _frame: object) -> None:
        received.append(number)
        if not isinstance(sys.exception(), Interrupted):  # else the clean-up is under way
            raise Interrupted(number)

    try:
        with _handling(interrupt):
            yield
    finally:
        if received:  # even if a library made another error of it
            raise Interrupted(received[0])


def ignoring_ctrl_c() -> AbstractContextManager[None]:
    return _handling(signal.SIG_IGN, ["SIGINT"])


@contextmanager
def _handling(
    handler: Callable[[int, object], None] | signal.Handlers,
    names: Sequence[str] = ("SIGINT", "SIGTERM", "SIGHUP"),
) -> Iterator[None]:
    """Handle those signals that the system has, and that are not ignored, as under nohup."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in signal.Signals:
            if number.name in names and signal.getsignal(number) is not signal.SIG_IGN:
                previous[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)
