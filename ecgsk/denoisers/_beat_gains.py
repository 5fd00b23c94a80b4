"""How much of a beat's difference from its template is noise."""

from typing import NamedTuple

from ecgsk._checks.types import Floats
from ecgsk._heart.templates import Likeness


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
    fast: Floats  # a row for each fast band
    # Restored, of what was taken:
    baseline: Floats  # by the baseline filter, from the residual
    shaved: Floats  # by the smoother, under 14 Hz
    fast_shaved: Floats  # and in each fast band


def find_gains(at: Levels, c: Constants, strength: float) -> Gains:
    # Motion is strongest under 3 Hz. What is weak there, or no stronger than above, is the heart's.
    motion = at.motion * _above(at.motion, c.least_motion + c.motion_over_waves * at.waves)
    # Squared, so that light noise, through which small waves can still be read, is left in.
    noise = (c.motion * motion + c.broadband * at.broadband[0]) ** 2
    signal = (
        at.scarcity
        + c.atrial_waves * at.waves**2 / noise
        + c.lone_wave * at.diastole * at.wave * (at.wave / at.waves) ** 2
    )
    slow_signal = c.slow_signal * signal + c.slow_margin * motion
    # In fibrillation nothing between the beats repeats, and any motion would outweigh its waves.
    allowed = at.trust * (1 - at.diastole * _above(at.irregularity**2, c.irregular**2))
    fast = allowed * _fast_gains(at, c, strength)
    quiet_fast = c.quiet_fast + c.quiet_complex * at.fast_template
    return Gains(
        shared=_above(at.shared, c.shared_wave * at.waves),
        motion=allowed * _share(strength * motion, slow_signal),
        broad=allowed * _share(strength * noise, signal),
        sharp=allowed * _share(strength * noise, c.sharp_signal * signal),
        fast=fast,
        baseline=at.coverage * (1 - _above(at.motion, c.quiet_motion)),
        shaved=at.trust * (1 - _share(strength * at.broadband[0], c.quiet_slow)),
        fast_shaved=(at.trust - fast) * _share(quiet_fast, strength * at.broadband),
    )


def _fast_gains(at: Levels, c: Constants, strength: float) -> Floats:
    """The smoother errs most on the QRS complex, where it has to let the noise through."""
    noise = at.broadband * _share(at.broadband, c.least_broadband)
    smoother_error = noise * _share(at.fast_template, c.smoother_knee * noise)
    template_error = c.template_noise * at.scarcity * noise + c.spike * at.fast_residual**2 / noise
    return _share(strength * smoother_error, template_error)


def _share(part: Floats, rest: Floats | float) -> Floats:
    return part / (part + rest)


def _above(power: Floats, threshold: Floats | float) -> Floats:
    """A soft switch, which is half on at the threshold."""
    return _share(power**2, threshold**2)
