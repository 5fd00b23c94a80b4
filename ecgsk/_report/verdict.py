"""The top of the page: whether the recording is any good, and where it is not."""

from typing import NamedTuple

import numpy as np

from ecgsk._analysis.analysis import Analysis
from ecgsk._analysis.spans import shared_by_all
from ecgsk._checks.types import Integers
from ecgsk._checks.wording import percent
from ecgsk._heart.faults import Reason

# Shares of the time. Above the first, losses are brief. Below the second, they are the rule.
_GOOD, _FAIR = 0.9, 0.5
_MOST_NAMED = 4  # leads, in a sentence
_N_COLUMNS = 600
_CAUSES = {
    Reason.GAP: "missing samples",
    Reason.FLAT: "a flat line",
    Reason.CLIPPED: "clipping",
    Reason.NOISE: "noise",
}


class Verdict(NamedTuple):
    grade: str  # good, fair or poor
    headline: str
    details: list[str]
    usable_share: float  # of the time, in at least one lead
    lost: list[tuple[float, float, float]]  # start, width and depth on a bar, each from 0 to 1
    lost_in_part: list[tuple[float, float, float]]  # the same, as the mean over the leads


def judge(analysis: Analysis) -> Verdict:
    n_leads, shares = len(analysis.names), analysis.usable_share
    spans = np.concatenate([analysis.spans_of(lead) for lead in range(n_leads)])
    lost = shared_by_all(spans, n_leads)
    share = 1 - float(np.diff(lost).sum()) / analysis.n_times

    where = (
        "" if n_leads == 1 else " in every lead" if shares.min() == 1 else " in at least one lead"
    )
    details = [f"{percent(share)} of the time is usable{where}."]
    if share < 1 or shares.min() < _GOOD:
        cause = np.bincount(spans[:, 3], spans[:, 2] - spans[:, 1]).argmax()
        details.append(f"Most of what is lost is {_CAUSES[Reason(int(cause))]}.")
    weak = [lead for lead in np.argsort(shares, kind="stable") if shares[lead] < _GOOD * share]
    if weak:
        named = [f"{analysis.names[lead]} ({percent(shares[lead])})" for lead in weak[:_MOST_NAMED]]
        more = f", and {len(weak) - _MOST_NAMED} more" if len(weak) > _MOST_NAMED else ""
        details.append(f"Less usable: {', '.join(named)}{more}.")

    if share < _FAIR:
        grade, headline = "poor", "Mostly unusable" if share else "Unusable"
    elif share < _GOOD:
        grade, headline = "fair", "Usable in part"
    elif weak:
        grade, headline = "fair", "Usable, but not in every lead"
    else:
        grade, headline = "good", "Good signal"
    by_lead = [analysis.spans_of(lead)[:, 1:3] for lead in range(n_leads)]
    bars = _bar([lost], analysis.n_times), _bar(by_lead, analysis.n_times) if n_leads > 1 else []
    return Verdict(grade, headline, details, share, *bars)


def _bar(leads: list[Integers], n_times: int) -> list[tuple[float, float, float]]:
    """From each lead's spans, the runs of columns that lose the same tenths of their time."""
    edges, shares = np.linspace(0, n_times, _N_COLUMNS + 1), np.zeros(_N_COLUMNS)
    for lost in filter(len, leads):
        elapsed = np.cumsum(np.diff(lost, prepend=lost[:, :1]))
        shares += np.diff(np.interp(edges, lost.ravel(), elapsed)) / np.diff(edges) / len(leads)
    tenths = np.ceil(np.round(10 * shares, 6))
    starts = np.flatnonzero(np.diff(tenths, prepend=-1))
    runs = zip(starts, np.diff(starts, append=_N_COLUMNS), tenths[starts], strict=True)
    return [(at / _N_COLUMNS, width / _N_COLUMNS, depth / 10) for at, width, depth in runs if depth]
