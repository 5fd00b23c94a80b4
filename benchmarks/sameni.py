"""Figures 9 and 10 of Sameni (2017): white noise of a steady level, and of a changing one."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pywt
from scipy import signal

from benchmarks._common import clean_excerpt, load_records, print_table, sure_shrink
from ecgsk import BlockTikhonovSmoother, TikhonovSmoother
from ecgsk._checks.types import Floats

SECONDS, N_SEGMENTS = 10, 46
LEVELS = range(-15, 31, 3)  # the input SNR in dB
LEADS = {"nsrdb": (0, 1), "mitdb": (0, 1), "ptbdb": (0, 1, 6, 8, 10)}
WAVELET = "sym5"  # one of the paper's best


def load_segments(database: str) -> tuple[Floats, float]:
    """Segments of variance 1, taken in turn from every lead, and their rate."""
    records = [r for lead in LEADS[database] for r in load_records(database, lead, stop=300)]
    fs, n_each = records[0].fs, -(-N_SEGMENTS // len(records))
    cut = [clean_excerpt(r, 5, 5 + n_each * SECONDS).signal.reshape(n_each, -1) for r in records]
    segments = np.concatenate(np.swapaxes(cut, 0, 1))[:N_SEGMENTS]
    return segments / segments.std(axis=1, keepdims=True), fs


def wavelet_estimates(x: Floats) -> Iterable[Floats]:
    """One for each depth of decomposition. The finest details give the noise level."""
    approximation, shrunk, level = x, [], None
    for _ in range(pywt.dwt_max_level(x.shape[1], WAVELET)):
        approximation, details = pywt.dwt(approximation, WAVELET)
        if level is None:
            level = np.median(np.abs(details), axis=1, keepdims=True) / 0.6745
        shrunk.insert(0, sure_shrink(details, level))
        yield pywt.waverec([approximation, *shrunk], WAVELET)[:, : x.shape[1]]


def low_pass_estimates(x: Floats, fs: float) -> Iterable[Floats]:
    for cutoff in np.geomspace(5, 0.49 * fs, 16):
        yield signal.sosfiltfilt(signal.butter(2, cutoff, fs=fs, output="sos"), x)


def savgol_estimates(x: Floats) -> Iterable[Floats]:
    return (signal.savgol_filter(x, size, 3) for size in (5, 7, 9, 13, 17, 25, 35, 51, 75))


def tikhonov_estimates(x: Floats, fs: float) -> Iterable[Floats]:
    return (TikhonovSmoother(fs, lam=lam).denoise(x, 1) for lam in np.logspace(-3, 7, 41))


def gains(clean: Floats, noisy: Floats, estimates: Iterable[Floats]) -> Floats:
    """The SNR gain in dB: a row per estimate, and a column per segment."""
    errors = np.array([np.var(estimate - clean, axis=1) for estimate in estimates])
    return 10 * np.log10(np.var(noisy - clean, axis=1) / errors)


def block_gain(clean: Floats, noisy: Floats, fs: float, **settings: Any) -> Floats:
    return gains(clean, noisy, [BlockTikhonovSmoother(fs, **settings).denoise(noisy, 1)])[0]


def steady_noise(database: str) -> None:
    clean, fs = load_segments(database)
    stds = 10 ** (-np.array(LEVELS) / 20)
    noise = np.random.default_rng(0).normal(size=clean.shape)

    def sweep(estimates: Callable[[Floats], Iterable[Floats]]) -> Floats:
        """Gains by level, setting and segment."""
        return np.array([gains(clean, x, estimates(x)) for x in (clean + s * noise for s in stds)])

    def block(variance: float | None = None, **settings: Any) -> Floats:
        told = [{"noise_std": s * np.sqrt(variance)} if variance else {} for s in stds]
        cases = zip(stds, told, strict=True)
        return np.array(
            [block_gain(clean, clean + s * noise, fs, **t, **settings) for s, t in cases]
        )

    def best_overall(swept: Floats) -> Floats:
        return swept[:, swept.mean(axis=(0, 2)).argmax()]

    wavelets = sweep(wavelet_estimates)
    results = {
        "Block, variance right": block(1.0),
        "Block, variance × 0.8": block(0.8),
        "Block, variance × 1.2": block(1.2),
        "Block, tracked": block(),
        "Block, L-curve": block(rule="lcurve"),
        "Block, variance right, order 4": block(1.0, order=4),
        "Block, variance right, order 6": block(1.0, order=6),
        "One block, best weight per segment": sweep(lambda x: tikhonov_estimates(x, fs)).max(
            axis=1
        ),
        'One block, `lam="auto"`': sweep(lambda x: [TikhonovSmoother(fs).denoise(x, 1)])[:, 0],
        "Wavelet, best depth per SNR": np.array([own[own.mean(1).argmax()] for own in wavelets]),
        "Wavelet, one depth": best_overall(wavelets),
        "Butterworth, one cutoff": best_overall(sweep(lambda x: low_pass_estimates(x, fs))),
        "Savitzky-Golay, one window": best_overall(sweep(savgol_estimates)),
    }
    print(f"## {database}: {len(clean)} segments at {fs:g} Hz\n")
    print("Mean SNR gain in dB by input SNR, and its deviation among segments over all of them.\n")
    rows = ([name, *own.mean(axis=1), own.std(axis=1).mean()] for name, own in results.items())
    print_table(["Method", *map(str, LEVELS), "SD"], rows)


def changing_noise() -> None:
    """The paper gives no envelope. This one swings between 0.1 and 1.9 every 4 s."""
    clean, fs = load_segments("mitdb")
    envelope = 1 + 0.9 * np.sin(np.pi / 2 * np.arange(clean.shape[1]) / fs)
    noise = envelope * np.random.default_rng(0).normal(size=clean.shape)
    columns = []
    for level in (-3, 0, 3):
        std = 10 ** (-level / 20)
        x = clean + noise * std / noise.std()
        columns.append(
            {
                "Block, L-curve": block_gain(clean, x, fs, rule="lcurve"),
                "Block, tracked": block_gain(clean, x, fs),
                "Block, tracked, `forgetting=0.9`": block_gain(clean, x, fs, forgetting=0.9),
                "Block, the mean variance": block_gain(clean, x, fs, noise_std=std),
                "One block, best weight": gains(clean, x, tikhonov_estimates(x, fs)).max(axis=0),
            }
        )
    print("## mitdb: noise with a sinusoidal envelope\n")
    rows = ([name, *(column[name].mean() for column in columns)] for name in columns[0])
    print_table(["SNR gain in dB at", "-3", "0", "3"], rows)


def main() -> None:
    for database in LEADS:
        steady_noise(database)
    changing_noise()


if __name__ == "__main__":
    main()
