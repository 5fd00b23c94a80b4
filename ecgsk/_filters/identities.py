"""Whatever linear identities the input's leads keep, the output's keep too. It needs no names."""

import contextlib
import math
from typing import Any

import numpy as np

from ecgsk._checks.types import Booleans, Floats
from ecgsk._dsp.noise import bands_for
from ecgsk._dsp.rounding import ROUNDING
from ecgsk._engine.filter import Filter, MultiLeadFilter

# Variances of a combination of input leads, in units of the output's. Rounding to 5 µV leaves an
# identity under the first. The second is still too little to hold any noise worth removing.
_EXACT, _FREE = 1e-3, 2e-3
_LEAST_LEFT = 1e-6  # of a lead's variance: the floor of those units, so that others keep digits
_PROBE_RATE = 125.0  # Hz: enough samples to tell


class KeepIdentities(MultiLeadFilter):
    """Runs `inner`, except on combinations of leads that hardly vary in the input.

    Those come out as they went in, less their local mean unless `inner` keeps the signal's level.
    They are found anew for every two blocks of 0.8 s, and fade from one such span into the next.
    """

    def __init__(self, inner: Filter, fs: float, keeps_level: bool) -> None:
        self.inner, self.keeps_level = inner, keeps_level
        self.block = 16 * bands_for(fs).block
        self.stride = max(1, int(fs / _PROBE_RATE))
        self.grid = math.lcm(self.block, inner.grid)
        self.history = 2 * self.block
        self.reach = inner.reach + self.history
        self.lookahead = max(inner.lookahead, self.history)

    def for_delay(self, delay: int) -> Filter:
        return self._with(inner=self.inner.for_delay(delay))

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        self.inner.apply_bridged(x, missing, out)
        self._restore(x, out)

    def resume_bridged(
        self, state: Any, x: Floats, missing: Booleans, n_final: int
    ) -> tuple[Floats, Any]:
        inner, past = state or (None, np.empty((2 * len(x), 0)))
        out, inner = self.inner.resume_bridged(inner, x, missing, n_final)
        both, n_past = np.hstack((past, np.vstack((x, out)))), past.shape[1]
        state = inner, self._recent(both, n_past + n_final).copy()
        x, out = np.split(both, 2)
        self._restore(x, out)
        return out[:, n_past:], state

    def _restore(self, x: Floats, out: Floats) -> None:
        before, after = self._blocks(x), self._blocks(out)
        (covariances, levels), (cleaned, _) = self._moments(before), self._moments(after)
        projectors = _onto_identities(covariances, levels, cleaned)
        if not projectors.any():
            return
        removed = before - after
        change, late = projectors[:-1] @ removed, projectors[1:] @ removed
        if not self.keeps_level:
            offsets = projectors @ levels
            change -= offsets[:-1]
            late -= offsets[1:]
        change += (late - change) * ((np.arange(self.block) + 0.5) / self.block)
        out += change.swapaxes(0, 1).reshape(len(x), -1)[:, : x.shape[1]]

    def _blocks(self, x: Floats) -> Floats:
        """As (blocks, leads, times). The last is filled out with the signal's reflection."""
        if short := -x.shape[1] % self.block:
            x = np.pad(x, [(0, 0), (0, short)], "symmetric")
        return x.reshape(len(x), -1, self.block).swapaxes(0, 1)

    def _moments(self, blocks: Floats) -> tuple[Floats, Floats]:
        """The covariance and the mean of the two blocks around each boundary, the ends too."""
        probes = blocks[..., :: self.stride].copy()
        means = probes.mean(axis=-1, keepdims=True)
        probes -= means
        within = probes @ probes.mT / probes.shape[-1]
        first, second = np.r_[0, : len(blocks)], np.r_[: len(blocks), -1]
        apart = (means[second] - means[first]) / 2
        return (within[first] + within[second]) / 2 + apart * apart.mT, means[first] + apart


def _onto_identities(covariances: Floats, levels: Floats, cleaned: Floats) -> Floats:
    """For each span, the projector that shares out a broken identity by the leads' sizes."""
    variances, left = (c.diagonal(axis1=1, axis2=2)[..., None] for c in (covariances, cleaned))
    varies = variances > (ROUNDING * levels) ** 2
    sizes = np.sqrt(left + _LEAST_LEFT * variances)
    per_size = np.divide(1, sizes, out=np.zeros(sizes.shape), where=varies & (sizes > 0))
    scaled = covariances * per_size * per_size.mT + ~varies * np.eye(levels.shape[1])
    with contextlib.suppress(np.linalg.LinAlgError):  # a quicker way to see that there are none
        np.linalg.cholesky(scaled - _FREE * np.eye(levels.shape[1]))
        return np.zeros(scaled.shape)
    spreads, combinations = np.linalg.eigh(scaled)
    shares = np.interp(spreads, (_EXACT, _FREE), (1, 0))[:, None]
    return sizes * (combinations * shares @ combinations.mT) * per_size.mT
