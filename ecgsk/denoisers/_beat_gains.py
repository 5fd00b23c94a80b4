"""How much of a beat's difference from its template is noise."""

from typing import NamedTuple

from ecgsk._checks.types import Floats
from ecgsk._heart.templates import Likeness
from ecgsk._kernels import gains


class Constants(NamedTuple):
    """Fitted by ``python -m training.beat_aware``."""

    # Which beats are alike
    qrs_variation: float = 0.025
    interval_penalty: float = 5.1
    # What is noise, under 14 Hz
    least_motion: float = 0.0068
    motion_over_waves: float = 1.2
    motion: float = 3.3
    broadband: float = 6.4
    # What is signal there
    shared_wave: float = 3.6
    irregular: float = 0.36
    atrial_waves: float = 0.63
    lone_wave: float = 0.03
    slow_signal: float = 0.047
    slow_margin: float = 0.34
    sharp_signal: float = 0.031
    # The errors of the smoother and of the template, over 14 Hz
    least_broadband: float = 0.23
    smoother_knee: float = 200.0
    template_noise: float = 0.15
    spike: float = 0.0004
    # The noise under which what the earlier stages took is restored
    quiet_motion: float = 0.049
    quiet_slow: float = 0.0091
    quiet_fast: float = 0.0015
    quiet_complex: float = 0.084

    @property
    def likeness(self) -> Likeness:
        return Likeness(self.qrs_variation, self.interval_penalty)


class Levels(NamedTuple):
    """A value for each block of a signal. Every power is a share of the signal's own."""

    trust: Floats  # in the template, from 0 to 1
    scarcity: Floats  # about 1 over the number of beats in it
    coverage: Floats  # the mean trust over seconds
    st_t: Floats  # from 0 to 1, as are the next two
    diastole: Floats
    irregularity: Floats
    # The residual's power
    motion: Floats  # under 3 Hz, over seconds
    waves: Floats  # from 4.5 to 14 Hz, over seconds
    wave: Floats  # the same, just here
    shared: Floats  # of its mean over the nearest beats, times their number
    # A row for each fast band
    broadband: Floats  # the running median of the residual's power, before smoothing
    fast_residual: Floats
    fast_template: Floats


class Gains(NamedTuple):
    """Shares from 0 to 1, for each block."""

    shared: Floats  # kept, of the residual's mean over the nearest beats
    # Removed, of the rest of the residual:
    motion: Floats  # under 3 Hz
    broad: Floats  # under 7 Hz, of what that leaves
    sharp: Floats  # from 7 to 14 Hz
    # Restored, of what was taken:
    baseline: Floats  # by the baseline filter, from the residual
    shaved: Floats  # by the smoother, under 14 Hz
    # For each row of `Comparison.fast`: removed, or as a negative share restored
    fast: Floats


def find_gains(at: Levels, constants: Constants, strength: float) -> Gains:
    """The equations are in the kernel."""
    rows = [row for level in at for row in (level if level.ndim > 1 else [level])]
    found = gains.find(rows, constants._asdict(), strength)
    shared, motion, broad, sharp, baseline, shaved = found[:6]
    return Gains(shared, motion, broad, sharp, baseline, shaved, found[6:])
