"""The floor under decisions, as in `ecgsk._dsp.rounding`."""

cdef extern from * nogil:
    """
    #define ROUNDING 1e-11
    """
    const double ROUNDING  # of a signal's size: an amplitude below this is zero
