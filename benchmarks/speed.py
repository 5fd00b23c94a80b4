"""Time and memory beside the fastest thing a user would call instead. Run it on a quiet machine.

The two sides of every ratio take turns in one run, and each keeps its best time.
"""

import argparse
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import neurokit2 as nk
import numpy as np
from scipy import linalg, signal

import ecgsk
from ecgsk._checks.types import Floats
from ecgsk._kernels import ISA
from ecgsk.datasets import load_example

from ._common import print_table

FS, N = 360, 900_000
HIGH_PASS = signal.butter(2, 0.5, "highpass", fs=FS, output="sos")


def noisy_ecg(*shape: int) -> Floats:
    """With noise and mains, so that no stage is idle."""
    hum = np.sin(2 * np.pi * 50 / FS * np.arange(shape[-1]))
    noise = np.random.default_rng(0).normal(size=shape)
    return np.resize(load_example().signals[0], shape) + 0.05 * (hum + noise)


def lapack(*diagonals: float) -> Callable[[Floats], Floats]:
    matrix = np.outer(diagonals, np.ones(N))
    return lambda x: linalg.solveh_banded(matrix, x, lower=True, check_finite=False)


PEERS: dict[str, Callable[[Floats], Floats]] = {
    "`sosfiltfilt`": partial(signal.sosfiltfilt, HIGH_PASS),
    "LAPACK tridiagonal": lapack(7, -3),
    "LAPACK pentadiagonal": lapack(19, -12, 3),
    "`savgol_filter` twice": lambda x: signal.savgol_filter(signal.savgol_filter(x, 21, 3), 21, 3),
    "`np.convolve`": lambda x: np.convolve(x, np.ones(21), "same"),
    "`ecg_clean`": lambda x: nk.ecg_clean(x, FS),
}
CASES: list[tuple[str, str, dict[str, Any], str]] = [  # class, note, parameters, peer
    ("RecursiveFilter", "", {}, "`sosfiltfilt`"),
    ("TikhonovSmoother", ", order 1", {"lam": 3, "order": 1}, "LAPACK tridiagonal"),
    ("TikhonovSmoother", ", order 2", {"lam": 3}, "LAPACK pentadiagonal"),
    ("QVRBaselineRemover", "", {}, "LAPACK tridiagonal"),
    ("IterativeSavGol", ", 21 taps", {"window": 21 / FS}, "`savgol_filter` twice"),
    ("UFIRSmoother", ", 21 taps", {"horizon": 21 / FS}, "`np.convolve`"),
    ("UFIRSmoother", ", weighted", {"horizon": 21 / FS, "weighted": True}, "`ecg_clean`"),
    ("BlockTikhonovSmoother", "", {}, "`ecg_clean`"),
    ("QVRDenoiser", "", {}, "`ecg_clean`"),
    ("PowerlineRemover", "", {}, "`ecg_clean`"),
    ("AdaptiveSmoother", "", {}, "`ecg_clean`"),
    ("ECGDenoiser", "", {}, "`ecg_clean`"),
    ("BeatAwareDenoiser", "", {}, "`ecg_clean`"),
    ("NeuralDenoiser", "", {}, "`ecg_clean`"),
]


def best_times(*calls: Callable[[], Any], budget: float = 2.0) -> Floats:
    times, deadline = [], time.perf_counter() + budget
    while len(times) < 3 or time.perf_counter() < deadline:
        marks = [time.perf_counter()]
        for call in calls:
            call()
            marks.append(time.perf_counter())
        times.append(np.diff(marks))
    return np.min(times, axis=0)


def cost(denoise: Callable[[Floats], Any], x: Floats) -> float:
    """Nanoseconds per sample."""
    return 1e9 * best_times(partial(denoise, x), budget=0.5)[0] / x.size


def memory(denoise: Callable[[Floats], Floats], day: Floats) -> float:
    """The most memory in use, over the size of the output."""
    tracemalloc.start()
    denoise(day)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / day.nbytes


def offline() -> None:
    x, longer, strips = noisy_ecg(N), noisy_ecg(10 * N), noisy_ecg(250, 10 * FS)
    day = noisy_ecg(24 * 3600 * FS)

    def row(name: str, note: str, parameters: dict[str, Any], peer: str) -> list[object]:
        denoise = partial(getattr(ecgsk, name)(FS, **parameters).denoise, axis=-1)
        ours, theirs = best_times(partial(denoise, x), partial(PEERS[peer], x))
        costs = [1e9 * ours / N, cost(denoise, longer), cost(denoise, strips)]
        return [
            f"`{name}`{note}",
            *costs,
            peer,
            f"{theirs / ours:.{1 if theirs > 5 * ours else 2}f}×",
            memory(denoise, day),
        ]

    floor = ["A plain copy", *(cost(np.copy, a) for a in (x, longer, strips)), "", "", 1.0]
    rows = [row(*case) for case in CASES]
    header = ["ns per sample", "900,000", "9,000,000", "250 × 3600", "Peer", "Speed-up", "Memory"]
    print_table(header, [floor, *rows], decimals=2)


def leads() -> None:
    x = noisy_ecg(12, N // 9)
    together = partial(ecgsk.MultiLeadDenoiser(FS).denoise, x, axis=-1)
    ours, theirs = best_times(together, partial(PEERS["`ecg_clean`"], x.ravel()))
    row = ["`MultiLeadDenoiser`", 1e9 * ours / x.size, f"{theirs / ours:.2f}×"]
    print_table(["12 × 100,000", "ns per sample", "Speed-up on `ecg_clean`"], [row])


def packets() -> None:
    pieces = list(noisy_ecg(1000, FS // 4))

    def with_scipy() -> None:
        state = np.zeros((1, 2))
        for piece in pieces:
            state = signal.sosfilt(HIGH_PASS, piece, zi=state)[1]

    def push(cls: Any, latency: float | None) -> None:
        stream = cls(FS).stream(latency)
        for piece in pieces:
            stream.push(piece)

    def partial_fit() -> None:
        denoiser = ecgsk.RecursiveFilter(FS)
        for piece in pieces:
            denoiser.partial_fit(piece).transform(piece)

    calls = {
        "`RecursiveFilter`, `push`, no delay": partial(push, ecgsk.RecursiveFilter, 0),
        "`RecursiveFilter`, `partial_fit` and `transform`": partial_fit,
        "`ECGDenoiser`, `push`, no delay": partial(push, ecgsk.ECGDenoiser, 0),
        "`ECGDenoiser`, `push`, default latency": partial(push, ecgsk.ECGDenoiser, None),
    }
    times = {name: best_times(call, with_scipy) for name, call in calls.items()}
    print_table(
        ["Packets of 0.25 s", "µs each", "Speed-up on `sosfilt` with state"],
        ([name, 1e6 * a / len(pieces), f"{b / a:.2f}×"] for name, (a, b) in times.items()),
    )


@cache
def _own_input(shape: tuple[int, ...]) -> Floats:
    return noisy_ecg(*shape)


def _denoise_own_input(shape: tuple[int, ...]) -> None:
    ecgsk.ECGDenoiser(FS).denoise(_own_input(shape), axis=-1)


def threads() -> None:
    """Two processes with half the work each share nothing, and so show what the machine allows."""

    def row(shape: tuple[int, ...], half: tuple[int, ...]) -> list[object]:
        x = noisy_ecg(*shape)
        one, *others = best_times(
            *(partial(ecgsk.ECGDenoiser(FS, n_jobs=n).denoise, x, axis=-1) for n in (1, 2)),
            lambda: list(pool.map(_denoise_own_input, [half, half])),
            budget=15,
        )
        return [" × ".join(f"{n:,}" for n in shape), *(f"{one / two:.2f}×" for two in others)]

    with ProcessPoolExecutor(2) as pool:
        rows = [row((4 * N,), (2 * N,)), row((12, N // 3), (6, N // 3))]
    print_table(["`ECGDenoiser` on", "Two threads", "Two processes"], rows)


def main() -> None:
    sections = {section.__name__: section for section in (offline, leads, packets, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    print(f"Instruction set: {ISA}\n")
    for name in parser.parse_args().sections or sections:
        sections[name]()


if __name__ == "__main__":
    main()
