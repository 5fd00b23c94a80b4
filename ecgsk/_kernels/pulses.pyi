from collections.abc import Sequence

from ecgsk._checks.types import Floats, Integers

N_HIDDEN: int
N_INPUTS: tuple[int, int, int]  # of the perceptrons that screen, judge and score

class Tracker:
    """Finds the pulses that some signals share, and scores each signal's seconds. It pickles.

    `weights` are those of the three perceptrons. With `hints`, which ascend, a pulse must lie near
    one, and needs less evidence there. With `log`, each call adds a table to the two logs. Without
    `with_scores`, one signal gets no scores and no distances, which is quicker.
    """

    fs: float
    n_signals: int
    candidate_log: list[Floats]  # rows of position, height and the judge's inputs
    second_log: list[Floats]  # rows of second and the scorer's inputs

    def __init__(
        self,
        fs: float,
        n_signals: int,
        weights: Sequence[Floats],
        hints: Integers | None = None,
        log: bool = False,
        with_scores: bool = True,
    ) -> None: ...
    def push(self, x: Floats) -> tuple[Floats, Floats]:
        """Take ``(n_signals, n)`` more samples, with NaN for gaps and no infinity.

        Returns a row for each new pulse, and the ``(n_signals, n_seconds)`` new scores. A row holds
        the mark, the middle of the envelope and the sign of the mark's peak. Then, for each signal,
        the serial number of the pulse's shape, or -1 where it does not show; its squared distances
        from that shape before, in and after it, which are NaN for the first of its kind; and the
        log odds of the likeliest candidate that was refused since the last pulse.
        """

    def finish(self) -> tuple[Floats, Floats]:
        """End the stream, and return the rest."""

def perceptron(weights: Floats, inputs: Floats) -> float:
    """The output of two rectified layers of `N_HIDDEN` units and a linear one.

    `weights` holds each layer's biases and then its ``(n_in, n_out)`` matrix.
    """
