"""How much SNR is lost by tuning with the blind score, and not with the clean signal."""

import numpy as np
from scipy import signal

import ecgsk
from benchmarks._common import clean_excerpts, print_table
from ecgsk._checks.types import Floats
from ecgsk._estimator.blind import blind_judge
from ecgsk.datasets import add_noise

FS = 360
LEVELS = (0, 6, 12, 18)
GRIDS = {
    "TikhonovSmoother": [
        ecgsk.TikhonovSmoother(FS, cutoff=cutoff)
        for cutoff in (2, 6, 10, 13, 16, 20, 25, 30, 37, 45, 60, 90, 170)
    ],
    "AdaptiveSmoother": [ecgsk.AdaptiveSmoother(FS, strength=2.0**k) for k in range(-5, 6)],
}


def noisy_versions(clean: Floats, level: float) -> dict[str, Floats]:
    muscle = add_noise(clean, FS, "ma", level, random_state=level)
    # Most of the muscle record's power is slow, where no smoother acts. Without it, tuning is hard.
    high_pass = signal.butter(2, 5, "highpass", fs=FS, output="sos")
    fast = signal.sosfiltfilt(high_pass, muscle - clean)
    fast *= (muscle - clean).std(axis=1, keepdims=True) / fast.std(axis=1, keepdims=True)
    white = add_noise(clean, FS, "white", level, random_state=level)
    return {"white": white, "muscle": muscle, "muscle over 5 Hz": clean + fast}


def loss(grid: list, clean: Floats, noisy: Floats) -> float:
    """In dB, from the best setting for one signal to the one that the blind score picks."""
    X, y = noisy[np.newaxis], clean[np.newaxis]
    true = [denoiser.fit(X).score(X, y) for denoiser in grid]
    judge = blind_judge(X, FS)  # what score(X) does, with the noise measured only once
    return max(true) - true[np.argmax([judge(denoiser.transform) for denoiser in grid])]


def main() -> None:
    clean = np.stack([record.signal for record in clean_excerpts("mitdb", 300, 360)])
    versions = [noisy_versions(clean, level) for level in LEVELS]

    def cell(grid: list, noisy: Floats) -> str:
        losses = [loss(grid, *pair) for pair in zip(clean, noisy, strict=True)]
        return f"{np.mean(losses):.2f} ({max(losses):.1f})"

    print(f"dB lost to the best setting: mean (worst) of {len(clean)} records\n")
    print_table(
        ["Denoiser", "Noise", *(f"{level} dB" for level in LEVELS)],
        (
            [name, kind, *(cell(grid, version[kind]) for version in versions)]
            for name, grid in GRIDS.items()
            for kind in versions[0]
        ),
    )


if __name__ == "__main__":
    main()
