"""The floor under decisions, as in `ecgsk._dsp.rounding`, and the ceiling on values."""

cdef extern from * nogil:
    """
    #define ROUNDING 1e-11
    #define TIE 1e-8
    #define LARGEST 1e140
    """
    const double ROUNDING  # of a signal's size: an amplitude below this is zero
    const double TIE  # two values this close, relatively, are equal
    const double LARGEST  # sums of squares of larger values would overflow
