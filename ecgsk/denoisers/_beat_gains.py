"""How much of a beat's difference from its template is noise.

docs/methods/beat-aware.md gives the equations.
"""

from typing import NamedTuple

from ecgsk._checks.types import Floats
from ecgsk._heart.templates import Likeness


class Constants(NamedTuple):
    """Fitted by ``python -m training.beat_aware``."""

    # Which beats are alike
    qrs_variation: float = 0.021
    interval_penalty: float = 4.7
    # What is noise
    least_motion: float = 0.013
    motion_over_waves: float = 0.38
    motion_in_waves: float = 38.0
    # What is signal
    shared_wave: float = 4.6
    irregular: float = 0.4
    uncertainty: float = 3.7
    atrial_waves: float = 15.0
    lone_wave: float = 0.12
    slow_signal: float = 0.011
    slow_margin: float = 0.37
    sharp_signal: float = 0.067
    quiet: float = 0.05
    # The errors of the smoother and of the template, in the fast bands
    least_broadband: float = 0.087
    smoother_knee: float = 420.0
    template_noise: float = 0.046
    fast_variation: float = 0.0002
    spike: float = 0.00039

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
    fast: Floats  # a row for each fast band
    baseline: Floats  # restored, of what the baseline filter took from the residual


def find_gains(at: Levels, c: Constants, strength: float) -> Gains:
    # Motion is strongest under 3 Hz. What is weak there, or no stronger than above, is the heart's.
    motion = at.motion * _above(at.motion, c.least_motion + c.motion_over_waves * at.waves)
    noise = at.broadband[0] + c.motion_in_waves * motion**2

    signal = (
        c.uncertainty * at.scarcity
        + c.atrial_waves * at.waves**2 / noise
        + c.lone_wave * at.diastole * at.wave * (at.wave / at.waves) ** 2
    )
    # In fibrillation, nothing between the beats repeats, and its waves are as small as any motion.
    allowed = at.trust * (1 - at.diastole * _above(at.irregularity**2, c.irregular**2))
    slow_signal = c.slow_signal * signal + c.slow_margin * motion
    return Gains(
        shared=_above(at.shared, c.shared_wave * at.waves),
        motion=allowed * _share(strength * motion, slow_signal),
        broad=allowed * _share(strength * noise, signal),
        sharp=allowed * _share(strength * noise, c.sharp_signal * signal),
        fast=allowed * _fast_gains(at, c, strength),
        baseline=at.coverage * (1 - _above(at.motion, c.quiet)),
    )


def _fast_gains(at: Levels, c: Constants, strength: float) -> Floats:
    """The smoother errs most on the QRS complex, where it has to let the noise through."""
    noise = at.broadband * _share(at.broadband, c.least_broadband)
    smoother_error = noise * _share(at.fast_template, c.smoother_knee * noise)
    template_error = (
        c.template_noise * at.scarcity * noise
        + c.fast_variation * at.fast_template
        + c.spike * at.fast_residual**2 / noise
    )
    return _share(strength * smoother_error, template_error)


def _share(part: Floats, rest: Floats | float) -> Floats:
    return part / (part + rest)


def _above(power: Floats, threshold: Floats | float) -> Floats:
    """A soft switch, which is half on at the threshold."""
    return _share(power**2, threshold**2)
