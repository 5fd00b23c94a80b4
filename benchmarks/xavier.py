"""Xavier and Dahikar's tables on record 100, and what repeating the filter gains on other records.

The paper names no filter's settings. Here every window has 9 samples and every cutoff is 40 Hz.
"""

import numpy as np
from scipy import ndimage, signal

from benchmarks._common import clean_excerpts, load_record, print_table
from ecgsk import IterativeSavGol, metrics
from ecgsk._checks.types import Floats
from ecgsk.datasets import add_noise

FS, SIZE, CUTOFF = 360, 9, 40
COUNTS_PER_MV, ZERO_COUNT = 200, 1024
N_DRAWS = 20

# The paper does not define its noise levels, so each is set to give the SNR of its noisy signal.
LEVELS = {"5%": 65.1096, "10%": 58.8277, "20%": 52.7384, "30%": 49.1774, "50%": 44.9506}
PAPER_SNR = {
    "Noisy signal": tuple(LEVELS.values()),
    "Butterworth": (32.67, 32.66, 32.62, 32.59, 32.42),
    "Median": (33.99, 34.00, 33.94, 33.88, 33.69),
    "Windowed FIR": (33.18, 33.17, 33.14, 33.12, 32.98),
    "Gaussian": (24.26, 24.25, 24.25, 24.27, 24.22),
    "Moving average": (26.02, 26.01, 26.01, 26.02, 25.96),
    "1 pass": (57.00, 53.37, 51.43, 49.22, 45.95),
    "2 passes": (56.52, 56.43, 56.08, 55.56, 54.17),
    "3 passes": (57.74, 57.72, 57.63, 57.53, 57.09),
    "4 passes": (58.85, 58.82, 58.71, 58.57, 57.98),
}
PAPER_ERRORS = {  # RMSE, and in percent its normalised form and its coefficient of variation
    "Butterworth": (22.37, 2.07, 2.33),
    "Median": (19.15, 13.05, 2.00),
    "Windowed FIR": (21.09, 2.21, 2.20),
    "Gaussian": (58.76, 5.00, 6.13),
    "Moving average": (47.97, 4.72, 5.01),
    "1 pass": (2.28, 0.74, 0.24),
    "2 passes": (3.35, 1.12, 0.35),
    "3 passes": (4.48, 1.55, 0.47),
    "4 passes": (5.48, 1.93, 0.57),
}
PAPER_STATISTICS = {
    "Original": (895, 1216, 960, 955),
    "1 pass": (899, 1208, 960, 955.1),
    "2 passes": (901, 1200, 960, 955),
    "3 passes": (903.7, 1193, 960, 955.1),
    "4 passes": (905.1, 1189, 960, 955.1),
}
PASSES = {"1 pass": 1, "2 passes": 2, "3 passes": 3, "4 passes": 4}

BUTTERWORTH = signal.butter(2, CUTOFF, fs=FS)
GAUSSIAN = signal.windows.gaussian(SIZE, (SIZE - 1) / 5)
TAPS = {
    "Windowed FIR": signal.firwin(SIZE, CUTOFF, fs=FS),
    "Gaussian": GAUSSIAN / GAUSSIAN.sum(),
    "Moving average": np.full(SIZE, 1 / SIZE),
}


def aligned_outputs(X: Floats) -> dict[str, Floats]:
    return {
        "Noisy signal": X,
        "Butterworth": signal.filtfilt(*BUTTERWORTH, X),
        "Median": ndimage.median_filter(X, (1, SIZE)),
        **{name: ndimage.convolve1d(X, taps) for name, taps in TAPS.items()},
        **{name: IterativeSavGol(FS, n_passes=n).denoise(X, axis=1) for name, n in PASSES.items()},
    }


def causal_outputs(X: Floats) -> dict[str, Floats]:
    """The linear baselines run forward from rest, with their delay left in."""
    outputs = {name: signal.lfilter(taps, 1, X) for name, taps in TAPS.items()}
    return {"Butterworth": signal.lfilter(*BUTTERWORTH, X), **outputs}


def raw_snr(reference: Floats, estimate: Floats) -> float:
    """With the converter's offset counted as signal, which the paper's figures imply."""
    return 10 * np.log10(np.mean(reference**2) / np.mean((estimate - reference) ** 2))


def beside(ours: list[float], theirs: tuple[float, ...], decimals: int) -> list[str]:
    return [f"{a:.{decimals}f} ({b:.{decimals}f})" for a, b in zip(ours, theirs, strict=True)]


def snr_tables(clean: Floats, runs: list[dict[str, Floats]]) -> None:
    print("Table 1: SNR in dB against the clean signal. The paper's figures are in brackets.\n")
    print_table(
        ["Filter", *LEVELS],
        (
            [name, *beside([raw_snr(clean, run[name]) for run in runs], theirs, 1)]
            for name, theirs in PAPER_SNR.items()
        ),
    )
    print("Table 1 again, with each pass measured against the pass before it.\n")
    rows = []
    for before, name in zip(["Noisy signal", *PASSES], PASSES, strict=False):
        ours = [raw_snr(run[before], run[name]) for run in runs]
        rows.append([name, *beside(ours, PAPER_SNR[name], 1)])
    print_table(["Filter", *LEVELS], rows)


def error_tables(clean: Floats, run: dict[str, Floats]) -> None:
    print("Table 2, at the lowest noise level, in counts.\n")
    causal, rows = causal_outputs(run["Noisy signal"]), []
    for name, theirs in PAPER_ERRORS.items():
        relative = [100 * measure(clean, run[name]) for measure in (metrics.nrmse, metrics.cv_rmse)]
        ours = [metrics.rmse(clean, run[name]), *relative]
        delayed = metrics.rmse(clean, causal[name]) if name in causal else ""
        rows.append([name, *beside(ours, theirs, 2), delayed])
    print_table(["Filter", "RMSE", "NRMSE, %", "CV(RMSE), %", "RMSE if causal"], rows, 2)

    print("Table 3, at the lowest noise level, in counts.\n")
    rows = []
    for name, theirs in PAPER_STATISTICS.items():
        X = clean if name == "Original" else run[name]
        ours = [statistic(X, axis=1).mean() for statistic in (np.min, np.max, np.mean, np.median)]
        rows.append([name, *beside(ours, theirs, 0)])
    print_table(["Filter", "Minimum", "Maximum", "Mean", "Median"], rows)


def gain_table() -> None:
    clean = np.stack([record.signal for record in clean_excerpts("mitdb")])
    print(f"SNR gain in dB on white noise, first minute of {len(clean)} mitdb records.\n")
    choices = {  # where there are several, each record takes the best, which needs the clean signal
        **{name: [IterativeSavGol(FS, n_passes=n)] for name, n in PASSES.items()},
        '`n_passes="auto"`': [IterativeSavGol(FS, n_passes="auto")],
        "Best number of passes": [
            IterativeSavGol(FS, n_passes=n) for n in (1, 2, 3, 4, 6, 9, 14, 21, 32, 48, 70, 100)
        ],
        "1 pass, best window": [
            IterativeSavGol(FS, window=size / FS, n_passes=1) for size in range(5, 51, 2)
        ],
    }
    levels = (0, 6, 12, 18)
    noisy = [add_noise(clean, FS, "white", level, random_state=0) for level in levels]

    def gain(smoothers: list[IterativeSavGol], X: Floats) -> float:
        errors = [np.var(smoother.denoise(X, axis=1) - clean, axis=1) for smoother in smoothers]
        return np.mean(10 * np.log10(np.var(X - clean, axis=1) / np.min(errors, axis=0)))

    print_table(
        ["Input SNR", *(f"{level} dB" for level in levels)],
        ([name, *(gain(smoothers, X) for X in noisy)] for name, smoothers in choices.items()),
    )


def main() -> None:
    counts = COUNTS_PER_MV * load_record("mitdb", "100", stop=10).signal + ZERO_COUNT
    clean = np.tile(counts, (N_DRAWS, 1))
    noise = np.sqrt(np.mean(counts**2)) * np.random.default_rng(0).normal(size=clean.shape)
    runs = [aligned_outputs(clean + noise * 10 ** (-snr / 20)) for snr in LEVELS.values()]
    snr_tables(clean, runs)
    error_tables(clean, runs[0])
    gain_table()


if __name__ == "__main__":
    main()
