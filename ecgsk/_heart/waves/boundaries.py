"""The four boundaries of a median beat, placed as cardiologists place them."""

import math
from typing import NamedTuple

from ecgsk._heart.waves.qrs import find_qrs
from ecgsk._heart.waves.slow_waves import find_p_onset, find_t_end
from ecgsk._heart.waves.stack import MARK, RATE, BeatStack


class Boundaries(NamedTuple):
    """In seconds from the beat's mark. NaN cannot be measured."""

    p_onset: float = math.nan
    qrs_onset: float = math.nan
    qrs_end: float = math.nan
    t_end: float = math.nan


class Fit(NamedTuple):
    """What ``python -m training.waves`` fits to the cardiologists' marks of LUDB."""

    onset_slope: float  # QRS heights a second: what is steep at the QRS onset
    p_share: float  # of a wave's steepest slope: the least that is still part of it
    t_share: float
    # Seconds added to each boundary. The earliest of twelve marks lies before a typical one.
    one_lead: tuple[float, ...] = (0.0,) * 4
    twelve_leads: tuple[float, ...] = (0.0,) * 4


FITTED = Fit(
    onset_slope=7,
    p_share=0.32,
    t_share=0.4,
    one_lead=(-0.0016, -0.0026, -0.0076, 0.0024),
    twelve_leads=(-0.0036, -0.0041, -0.0061, 0.0134),
)


def find_boundaries(stack: BeatStack, fit: Fit = FITTED) -> Boundaries:
    """The earliest onsets and the latest ends over the leads."""
    qrs = find_qrs(stack, fit.onset_slope)
    if math.isnan(sum(qrs)):
        return Boundaries()
    t_end = find_t_end(stack, qrs, fit.t_share)
    p_onset = find_p_onset(stack, qrs, t_end, fit.p_share)
    # The range of a sample grows about as the logarithm of its size.
    spread = min(1.0, math.log(len(stack.beats), 12))
    places = zip((p_onset, *qrs, t_end), fit.one_lead, fit.twelve_leads, strict=True)
    return Boundaries(
        *(float((at - MARK) / RATE + one + spread * (twelve - one)) for at, one, twelve in places)
    )
