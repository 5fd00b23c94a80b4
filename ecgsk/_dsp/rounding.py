"""Where a difference is too small to mean anything, so that no decision hangs on rounding."""

# Of the size of the values that a quantity was computed from. Sums of float64 err by 1e-13 at most,
# and a 32-bit converter resolves 2e-10. An amplitude below this is zero.
ROUNDING = 1e-11

# Two powers or heights whose ratio is this close to 1 are equal, and the first of them wins. It is
# wider than `ROUNDING`, since a small wave on a large offset has lost digits already.
TIE = 1e-8
