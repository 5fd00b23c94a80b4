"""Fits the limits by which a beat is normal.

    python -m training.normal_beats

It reads the five-minute windows in sinus rhythm of mitdb's training people, each lead by itself,
and prints the `Limits` of ecgsk/_heart/rhythm.py. benchmarks/trust.py reports on the others.
"""

import numpy as np

from benchmarks._holter import Holter, load_holter, near, rmssd_by_window
from ecgsk._analysis.analysis import Analysis, analyse
from ecgsk._heart.rhythm import Limits
from training import _data

CHOICES = {
    "oddness": (0.8, 0.9, 1.0, 1.1, 1.25, 1.4),
    "changes": (2.0, 2.5, 3.0, 3.5, 4.0, 5.0),
    "least_early": (0.06, 0.08, 0.1, 0.12, 0.14, 0.16, 0.18),
    "most_early": (0.2, 0.25, 0.3, 0.4),
    "without_rebound": (1.0, 1.25, 1.5, 2.0, 2.5),
    "odd_is_early": (0.0, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0),
    "missed_odds": (-9.0, -7.0, -5.0, -4.0, -3.0),
}
WORST_ERROR = 0.25  # of RMSSD: a window further off is just as useless


def loss(holter: Holter, analysis: Analysis, limits: Limits) -> float:
    """The error of RMSSD, plus the shares of normal and of ectopic beats that are miscalled."""
    normal = analysis.classify(limits)[1]
    found = rmssd_by_window(holter, analysis.samples, normal, analysis.rr)
    errors = np.nan_to_num(np.abs(np.log(found / holter.rmssd())), nan=WORST_ERROR)
    called, counts = near(holter.beats, analysis.samples[normal], 54), holter.in_sinus_rhythm()
    lost, let_in = ~called[counts & holter.is_normal], called[counts & holter.is_ectopic]
    return (
        errors.clip(max=WORST_ERROR).mean() + lost.mean() + 0.2 * let_in.sum() / (len(let_in) + 5)
    )


def main() -> None:
    holters = [load_holter(name) for name in _data.names("mitdb", "train")]
    cases = [
        (holter, analyse([lead[None]], 360, [0]))
        for holter in holters
        for lead in holter.leads
        if holter.windows
    ]

    def total(limits: Limits) -> float:
        return float(np.mean([loss(*case, limits) for case in cases]))

    best = Limits(*(values[len(values) // 2] for values in CHOICES.values()))
    for _ in range(3):
        for field, values in CHOICES.items():
            best = min((best._replace(**{field: value}) for value in values), key=total)
        print(f"{total(best):.4f} {best}", flush=True)


if __name__ == "__main__":
    main()
