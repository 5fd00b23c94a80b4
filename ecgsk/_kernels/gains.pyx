"""Wiener-like gains for the bands of a signal's difference from its template."""

import numpy as np

from .simd cimport LANES, lane, splat, vec, vload, vstore

cdef enum:
    N_LEVELS = 16
    N_GAINS = 10

cdef struct Constants:
    double least_motion, motion_over_waves, motion, broadband
    double shared_wave, irregular, atrial_waves, lone_wave, slow_signal, slow_margin, sharp_signal
    double least_broadband, smoother_knee, template_noise, spike
    double quiet_motion, quiet_slow, quiet_fast, quiet_complex

cdef struct Levels:
    vec trust, scarcity, coverage, st_t, diastole, irregularity, motion, waves, wave, shared
    vec broadband[2]
    vec fast_residual[2]
    vec fast_template[2]

cdef struct Gains:
    vec shared, motion, broad, sharp, baseline, shaved
    vec fast[4]


def find(levels, Constants constants, double strength):
    cdef const double* rows[N_LEVELS]
    cdef const double[::1] row
    cdef Levels at
    cdef Gains gains
    cdef Py_ssize_t i, t, n = len(levels[0]) if levels else 0
    if len(levels) != N_LEVELS or n == 0 or any([len(level) != n for level in levels]):
        raise ValueError(f"Expected {N_LEVELS:d} rows of one length, which is not 0.")
    for i in range(N_LEVELS):
        row = levels[i]
        rows[i] = &row[0]
    result = np.empty((N_GAINS, n))
    cdef double[:, ::1] out = result
    with nogil:
        for t from 0 <= t <= n - LANES by LANES:
            for i in range(N_LEVELS):
                (<vec*> &at)[i] = vload(rows[i] + t)
            gains = _gains(&at, &constants, strength)
            for i in range(N_GAINS):
                vstore(&out[i, t], (<vec*> &gains)[i])
        for t in range(n - n % LANES, n):
            for i in range(N_LEVELS):
                (<vec*> &at)[i] = splat(rows[i][t])
            gains = _gains(&at, &constants, strength)
            for i in range(N_GAINS):
                out[i, t] = lane((<vec*> &gains)[i], 0)
    return result


cdef inline Gains _gains(const Levels* at, const Constants* c, double strength) noexcept nogil:
    cdef Gains gains
    cdef vec motion, noise, signal, slow_signal, lone, allowed, quiet
    cdef int band
    # Motion is strongest under 3 Hz. What is weak there, or no stronger than above, is the heart's.
    motion = at.motion * _above(at.motion, c.least_motion + c.motion_over_waves * at.waves)
    # Squared, so that light noise, through which small waves can still be read, is left in.
    noise = _square(c.motion * motion + c.broadband * at.broadband[0])
    lone = at.diastole * at.wave * _square(at.wave / at.waves)
    signal = at.scarcity + c.atrial_waves * _square(at.waves) / noise + c.lone_wave * lone
    slow_signal = c.slow_signal * signal + c.slow_margin * motion
    # In fibrillation nothing between the beats repeats, and any motion would outweigh its waves.
    allowed = _above(_square(at.irregularity), splat(c.irregular * c.irregular))
    allowed = at.trust * (1.0 - at.diastole * allowed)

    gains.shared = _above(at.shared, c.shared_wave * at.waves)
    gains.motion = allowed * _share(strength * motion, slow_signal)
    gains.broad = allowed * _share(strength * noise, signal)
    gains.sharp = allowed * _share(strength * noise, c.sharp_signal * signal)
    gains.baseline = at.coverage * _above(splat(c.quiet_motion), at.motion)
    gains.shaved = at.trust * _share(splat(c.quiet_slow), strength * at.broadband[0])
    for band in range(2):
        gains.fast[band] = allowed * _fast_gain(at, band, c, strength)
        quiet = c.quiet_fast + c.quiet_complex * at.fast_template[band]
        quiet = _share(quiet, strength * at.broadband[band])
        gains.fast[2 + band] = (gains.fast[band] - at.trust) * quiet
    return gains


cdef inline vec _fast_gain(
    const Levels* at, int band, const Constants* c, double strength
) noexcept nogil:
    """The smoother errs most on the QRS complex, where it has to let the noise through."""
    cdef vec noise = at.broadband[band] * _share(at.broadband[band], splat(c.least_broadband))
    cdef vec smoother_error = noise * _share(at.fast_template[band], c.smoother_knee * noise)
    cdef vec spike = c.spike * _square(at.fast_residual[band]) / noise
    return _share(strength * smoother_error, c.template_noise * at.scarcity * noise + spike)


cdef inline vec _square(vec x) noexcept nogil:
    return x * x


cdef inline vec _share(vec part, vec rest) noexcept nogil:
    return part / (part + rest)


cdef inline vec _above(vec power, vec threshold) noexcept nogil:
    """A soft switch, which is half on at the threshold."""
    return _share(_square(power), _square(threshold))
