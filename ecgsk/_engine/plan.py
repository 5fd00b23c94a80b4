"""Learn what is "auto", then run in overlapping pieces. Arrays, Dask, files and streams do this."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ecgsk._checks.types import Floats
from ecgsk._engine import pieces
from ecgsk._engine.filter import Filter, GroupByGroup
from ecgsk._engine.learning import Learner, excerpts, splice, training_signal
from ecgsk._engine.overlap import windows


class Plan(NamedTuple):
    """All that it takes to run a denoiser, with no tie to the estimator that made it.

    Signals have time last, and the leads of one recording along the axis before. A *group* is the
    rows that stay together: those leads if the filter mixes them, and otherwise one row.

    With a `learner`, each group learns a value of its own, and `filter` is only the slowest case.
    """

    filter: Filter
    fs: float
    n_threads: int = 1
    learner: Learner | None = None

    def group_size(self, shape: tuple[int, ...]) -> int:
        return shape[-2] if self.filter.mixes_leads and len(shape) > 1 else 1

    def learn(self, training: Sequence[Floats], size: int) -> list[Any]:
        """The value for each row, which is that of its group of `size`."""
        if self.learner is None:
            return [None] * len(training)
        groups = (training[start : start + size] for start in range(0, len(training), size))
        return [
            value for group in groups for value in [self.learner.value_for(group, self.fs)] * size
        ]

    def filter_for(self, n_rows: int, size: int, values: Sequence[Any] = ()) -> Filter:
        """The filter of rows in groups of `size`. With a learner, it needs the `values` learned."""
        if self.learner is not None:
            return GroupByGroup([self.learner.make_filter(value) for value in values[::size]], size)
        if self.filter.mixes_leads and n_rows > size:
            return GroupByGroup([self.filter] * (n_rows // size), size)
        return self.filter

    def run(self, X: NDArray[Any], values: Sequence[Any] = ()) -> NDArray[Any]:
        """Denoise an array. If it is part of a longer one, pass the `values` learned from that."""
        rows, size = X.reshape(-1, X.shape[-1]), self.group_size(X.shape)
        if self.learner is not None and not values:
            values = self.learn([training_signal(row) for row in rows], size)
        filter_ = self.filter_for(len(rows), size, values)
        return pieces.run(filter_, rows, self.fs, self.n_threads).reshape(X.shape)

    def run_in_pieces(
        self, read: Callable[[], Iterable[Floats]], n_leads: int, n_times: int
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield consecutive pieces of a recording, before and after denoising.

        `read` yields the recording from its start. With a learner, it is called twice.
        """
        values = []
        if self.learner is not None:
            parts = zip(*windows(read(), excerpts(n_times)), strict=True)
            values = self.learn(list(map(splice, parts)), self.group_size((n_leads, n_times)))
        size = 4 * pieces.PIECE_SIZE // max(8, n_leads)  # at most 32 MB, but for the margins
        cuts = pieces.pieces_for(self.filter, self.fs, n_times, size)
        for cut, raw in zip(cuts, windows(read(), (cut.read for cut in cuts)), strict=True):
            yield raw[:, cut.keep], self.run(raw, values)[:, cut.keep]
