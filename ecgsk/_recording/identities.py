"""Six limb leads come from three electrodes, so any two give the rest: III = II - I, and so on.

Cleaning each by itself breaks that. The cleaned leads are put back in agreement wherever the raw
ones agreed.
"""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ecgsk._checks.types import Booleans, Floats
from ecgsk._engine.overlap import cut
from ecgsk._kernels.running import restore_flat_runs
from ecgsk._recording.leads import bare_name
from ecgsk._recording.units import millivolts_in

_FROM_I_AND_II = {
    "i": (1, 0),
    "ii": (0, 1),
    "iii": (-1, 1),
    "avr": (-0.5, -0.5),
    "-avr": (0.5, 0.5),  # as Cabrera's order shows it
    "avl": (1, -0.5),
    "avf": (-0.5, 1),
}
_BLOCK_SECONDS = 1.0  # an identity is judged afresh this often, as a lead may clip or come off
_FLAT_SECONDS = 0.25
_COARSEST = 0.1  # of a lead's range: a larger step is a pulse, and says nothing of the resolution
_FINEST = 0.005  # of the same: some devices round twice, and resampling hides their step
_ROUNDING = 1e-6  # of a lead's size: what float32 leaves of an exact identity
_TILE = 2**15  # samples at a time, to bound the memory


class LimbIdentities:
    """The limb leads among those of a recording."""

    def __init__(self, leads: Sequence[str], units: Sequence[str], fs: float) -> None:
        names = [bare_name(lead) for lead in leads]
        # A name that stands twice, as for two devices, belongs to no one set of electrodes.
        self.rows = [i for i, n in enumerate(names) if n in _FROM_I_AND_II and names.count(n) == 1]
        self.weights = np.array([_FROM_I_AND_II[names[i]] for i in self.rows], float)
        self.scales = np.array([[millivolts_in(units[i]) or 1.0] for i in self.rows])
        self.block = math.ceil(_BLOCK_SECONDS * fs)
        self.flat_length = max(2, math.ceil(_FLAT_SECONDS * fs))

    def restore(self, raw: Floats, clean: Floats, start: int = 0) -> None:
        """Mend `clean` in place. Both have every lead, from sample `start` of the recording on."""
        if len(self.rows) < 3:
            return
        phase = start % self.block
        for piece in cut(phase + raw.shape[1], _TILE, 0, 0, self.block):
            span = slice(max(0, piece.write.start - phase), piece.write.stop - phase)
            x, y = raw[self.rows, span], np.ascontiguousarray(clean[self.rows, span])
            edges = np.arange(-((start + span.start) % self.block), x.shape[1], self.block).clip(0)
            agreeing = self._agreeing(x * self.scales, edges)
            members = np.repeat(agreeing, np.diff(edges, append=x.shape[1]), axis=1) & ~np.isnan(y)
            mended = self._project(y, members)
            restore_flat_runs(y, mended, self.flat_length)  # a lead that is off must stay flat
            clean[self.rows, span] = mended

    def _agreeing(self, x: Floats, edges: np.ndarray) -> Booleans:
        """For each lead and block, whether it is among the most leads that all agree there."""
        top, bottom = np.fmax.reduceat(x, edges, axis=1), np.fmin.reduceat(x, edges, axis=1)
        steps = np.abs(np.diff(x, prepend=np.nan))
        resolution = np.minimum.reduceat(np.where(steps > 0, steps, np.inf), edges, axis=1)
        slack = resolution.clip(_FINEST * (top - bottom), _COARSEST * (top - bottom))
        slack += _ROUNDING * np.fmax(top, -bottom)

        holds, n_leads = {}, len(x)
        for trio in combinations(range(n_leads), 3):
            relation = np.cross(*self.weights[list(trio)].T)  # the sum of these that is zero
            misfit = np.fmax.reduceat(np.abs(relation @ x[list(trio)]), edges)
            holds[trio] = ~(misfit > np.abs(relation) @ slack[list(trio)])  # true across a gap

        agreeing = np.zeros((n_leads, len(edges)), bool)
        for size in range(n_leads, 2, -1):
            for group in combinations(range(n_leads), size):
                agree = np.all([holds[trio] for trio in combinations(group, 3)], axis=0)
                agreeing[np.ix_(group, agree & ~agreeing.any(axis=0))] = True
            if agreeing.any(axis=0).all():
                break
        return agreeing

    def _project(self, y: Floats, members: Booleans) -> Floats:
        """The least change of each sample's `members` that makes them agree."""
        out, codes = y.copy(), (1 << np.arange(len(y))) @ members
        for code in np.flatnonzero(np.bincount(codes)):
            times = np.flatnonzero(codes == code)
            if len(rows := np.flatnonzero(members[:, times[0]])) >= 3:
                weights, scales, where = self.weights[rows], self.scales[rows], np.ix_(rows, times)
                out[where] = weights @ np.linalg.pinv(weights) @ (y[where] * scales) / scales
        return out
