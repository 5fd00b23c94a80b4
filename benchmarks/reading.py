"""The time that ``ecgsk.read`` takes on clean text files, beside ``pandas.read_csv``.

pandas only parses: it leaves dates as text, and finds no layout, gap or rate.
"""

import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import ecgsk
from benchmarks._common import print_table

FS = 250
REPEATS = 7


def tables() -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield a description and a table for each layout."""
    random = np.random.default_rng(0)
    for n_leads, minutes in ((1, 0.5), (1, 5), (1, 60), (3, 60), (12, 10)):
        n_times = round(minutes * 60 * FS)
        table = pd.DataFrame(random.normal(size=(n_times, n_leads)).round(3)).add_prefix("ECG ")
        size = f"{n_leads} × {minutes} min"
        yield f"{size}, seconds", table.set_index(pd.Index(table.index / FS, name="time (s)"))
        if (n_leads, minutes) == (1, 60):
            dates = pd.date_range("2024-01-01", periods=n_times, freq="4ms", name="time")
            yield f"{size}, dates", table.set_index(dates)
            yield f"{size}, no time", table


def main() -> None:
    rows = []
    with TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, table in tables():
            table.to_csv(path, index=table.index.name is not None)
            readers = partial(ecgsk.read, path, fs=FS), partial(pd.read_csv, path)
            times = [[timeit.timeit(read, number=1) for read in readers] for _ in range(REPEATS)]
            ours, theirs = 1000 * np.min(times, axis=0)
            rows.append((name, path.stat().st_size / 1e6, ours, theirs, ours / theirs))
    print_table(("Leads and length", "MB", "ecgsk (ms)", "pandas (ms)", "Ratio"), rows)


if __name__ == "__main__":
    main()
