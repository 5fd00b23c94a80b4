"""Fit `FITTED` of ``ecgsk/_heart/waves/boundaries.py`` to the cardiologists' marks of LUDB.

Three thresholds come from a grid, and seven offsets follow from them. Each record is one person.
The table is of ten-fold cross-validation, and the last line is the fit to all records.
"""

import itertools

import numpy as np
from scipy.special import expit
from sklearn.model_selection import KFold

from benchmarks._common import print_table
from benchmarks._marks import TOLERANCES, Marked, error_cells, ludb
from ecgsk._analysis.inputs import as_leads
from ecgsk._analysis.median_beat import sample_beats
from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.waves.boundaries import Fit, find_boundaries
from training._data import noise, without_wander

# A steeper onset than these would pass over a delta wave.
GRID = [
    Fit(*values) for values in itertools.product((3.5, 5, 7), (0.25, 0.32, 0.4), (0.3, 0.4, 0.5))
]
OFFSETS = np.arange(-30, 30.5, 0.5)  # ms
# Lead V1 shares the offsets of lead II, and noisy records those of clean ones.
CASES = {"Lead II": 0, "Lead V1": 0, "Twelve leads": 1, "Twelve leads, muscle noise at 12 dB": 1}
SETS_OFFSETS = [[0], [2, 3]]


def with_noise(record: Marked) -> Marked:
    rng, (x, fs) = np.random.default_rng(int(record.name)), record[1:3]
    added = np.array([noise("ma", x.shape[1], fs, rng, "train") for _ in x])
    levels = without_wander(x, fs).std(axis=1, keepdims=True) / 10 ** (12 / 20)
    return record._replace(signals=x + levels * added)


def measure(record: Marked) -> Floats:
    """For each fit of the grid, in ms: PR, QRS, QT, and how late the QRS onset is."""
    leads = as_leads(record.signals, record.fs, axis=-1)
    analysis = leads.analyse()
    sample = sample_beats(leads, analysis)
    if not sample:
        return np.full((len(GRID), 4), np.nan)
    stack = sample.stack(leads.fs)
    p_onset, onset, end, t_end = np.transpose([find_boundaries(stack, fit) for fit in GRID])
    delays = record.qrs_onsets[:, None] - analysis.samples / leads.fs
    delays = delays[np.abs(delays) < 0.2]
    late = onset - (np.median(delays) if len(delays) else np.nan)
    return 1e3 * np.column_stack([onset - p_onset, end - onset, t_end - onset, late])


def misses(errors: Floats) -> Floats:
    """A smooth count of errors beyond the tolerance. An interval that was not found is one."""
    return np.nan_to_num(expit(4 * (np.abs(errors) / TOLERANCES - 1)), nan=1.0)


def fit(errors: Floats, people: Integers) -> tuple[int, Floats]:
    """The best of the grid, and its offsets of each interval for one lead and for twelve.

    `errors` has the shape (case, person, grid, interval).
    """
    errors = errors[:, people]
    offsets = np.array(
        [
            OFFSETS[np.argmin([misses(errors[cases] + o).sum(axis=(0, 1)) for o in OFFSETS], 0)]
            for cases in SETS_OFFSETS
        ]
    )
    corrected = errors + offsets[list(CASES.values()), None]
    best = int(misses(corrected).sum(axis=(0, 1, 3)).argmin())
    return best, offsets[:, best]


def boundary_offsets(onset: float, intervals: Floats) -> tuple[float, ...]:
    pr, qrs, qt = intervals
    return tuple(round(float(ms) / 1e3, 4) for ms in (onset - pr, onset, onset + qrs, onset + qt))


def main() -> None:
    twelve = list(ludb())
    cases = [list(ludb("ii")), list(ludb("v1")), twelve, list(map(with_noise, twelve))]
    truth = np.array([[record.intervals for record in case] for case in cases])
    measured = np.array([[measure(record) for record in case] for case in cases])
    found, people = measured[..., :3], np.arange(len(twelve))
    errors = found - truth[:, :, None]

    held_out = np.empty_like(truth)
    for train, test in KFold(10, shuffle=True, random_state=0).split(people):
        best, offsets = fit(errors, train)
        held_out[:, test] = found[:, test, best] + offsets[list(CASES.values()), None]
    rows = zip(CASES, map(error_cells, held_out, truth), strict=True)
    print_table(["Held out", "PR", "QRS", "QT"], ([case, *cells] for case, cells in rows))

    best, (one, many) = fit(errors, people)
    onset = -np.nanmedian(measured[0, :, best, 3])
    # Of twelve leads only the intervals are known, so the QRS complex widens alike at both ends.
    fitted = GRID[best]._replace(
        one_lead=boundary_offsets(onset, one),
        twelve_leads=boundary_offsets(onset - (many[1] - one[1]) / 2, many),
    )
    print(f"FITTED = {fitted}")


if __name__ == "__main__":
    main()
