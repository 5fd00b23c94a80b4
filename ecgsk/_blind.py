"""The SNR of a cleaned signal, estimated without the clean one."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._typing import Floats

_STEP = 0.1  # size of the probe, as a share of the noise


def blind_snr(transform: Callable[[Floats], ArrayLike], X: ArrayLike, fs: float) -> float:
    """Mean SNR in dB of ``transform(X)``, by Stein's unbiased risk estimate (SURE)."""
    X = np.asarray(X, dtype=np.float64)
    rows = X.reshape(-1, X.shape[-1])
    levels = np.array([_noise_level(row) for row in rows])
    probes = levels[:, None] * np.random.default_rng(0).choice([-1.0, 1.0], rows.shape[-1])
    cleaned = np.reshape(transform(X), rows.shape)
    probed = np.reshape(transform(X + _STEP * probes.reshape(X.shape)), rows.shape)
    scores = []
    for row, probe, estimate, moved in zip(rows, probes, cleaned, probed, strict=True):
        present = ~np.isnan(row)
        if present.any() and (power := row[present].var()) > 0:
            passed = np.mean((probe * (moved - estimate))[present]) / _STEP
            risk = (estimate - row)[present].var() - probe.var() + 2 * passed
            scores.append(10 * np.log10(power / max(risk, 1e-6 * power)))
    return float(np.mean(scores)) if scores else 0.0


def _noise_level(x: Floats) -> float:
    differences = np.abs(np.diff(x, 4))
    differences = differences[~np.isnan(differences)]
    return float(np.median(differences) / 0.6745 / 70**0.5) if differences.size else 0.0
