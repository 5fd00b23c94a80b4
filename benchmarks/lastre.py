"""Lastre-Dominguez and others' comparison of UFIR with Kaiser-weighted Savitzky-Golay filters.

The paper gives no rate, horizon or degree. Here the rate is 360 Hz and the degree is 2.
"""

import neurokit2 as nk
import numpy as np

from benchmarks._common import clean_excerpts, print_table
from ecgsk import IterativeSavGol, UFIRSmoother
from ecgsk._checks.types import Floats
from ecgsk._estimator.base import BaseDenoiser
from ecgsk.datasets import add_noise

FS, HIGH_FS = 360, 4000
NOISE_STD, N_DRAWS = 0.0316, 100
PAPER_RMSE = {
    "SG, Kaiser 38": "0.04 to 0.1",
    "SG, Kaiser 18": "0.04 to 0.1",
    "UFIR, min_noise, weighted": "0.02 to 0.03",
}


def synthetic_ecg(fs: int) -> Floats:
    """Ten seconds of McSharry's model, as in the paper."""
    x = nk.ecg_simulate(10, sampling_rate=fs, noise=0, method="ecgsyn", random_state=0)
    return np.asarray(x, float)


def filters(fs: float, horizon: float) -> dict[str, BaseDenoiser]:
    savgol = {
        f"SG, Kaiser {beta}": IterativeSavGol(
            fs, window=horizon, degree=2, n_passes=1, kaiser_beta=beta
        )
        for beta in (38, 18)
    }
    return savgol | {
        f"UFIR, {lag}{', weighted' * weighted}": UFIRSmoother(
            fs, horizon=horizon, lag=lag, weighted=weighted
        )
        for lag in ("center", "min_noise")
        for weighted in (False, True)
    }


def inner_rmse(clean: Floats, X: Floats, denoiser: BaseDenoiser) -> Floats:
    """The error of each row without its ends, where the Kaiser fits extrapolate."""
    n_end = round(0.25 * denoiser.fs)
    error = denoiser.denoise(X, axis=1) - clean
    return np.sqrt(np.mean(error[:, n_end:-n_end] ** 2, axis=1))


def mean_snr(clean: Floats, rmse: Floats) -> float:
    return np.mean(20 * np.log10(clean.std(axis=-1) / rmse))


def errors(clean: Floats, X: Floats, fs: float, horizon: float) -> dict[str, Floats]:
    return {name: inner_rmse(clean, X, each) for name, each in filters(fs, horizon).items()}


def learned_errors(clean: Floats, X: Floats, fs: float) -> dict[str, Floats]:
    """All filters on the horizon of equation 13."""
    return errors(clean, X, fs, UFIRSmoother(fs).fit(X).horizon_)


def best_errors(clean: Floats, X: Floats, fs: float) -> dict[str, Floats]:
    """Each filter and row on its own best horizon, which needs the clean signal."""
    sizes = np.unique(np.geomspace(0.012 * fs, 0.4 * fs, 24).astype(int) | 1)
    runs = [errors(clean, X, fs, size / fs) for size in sizes]
    return {name: np.min([run[name] for run in runs], axis=0) for name in runs[0]}


def rmse_table(clean: Floats) -> None:
    rng = np.random.default_rng(0)
    X = clean + rng.normal(0, NOISE_STD, (N_DRAWS, len(clean)))
    fine = synthetic_ecg(HIGH_FS)
    columns = {
        "Equation 13's horizon": learned_errors(clean, X, FS),
        "Own best horizon": best_errors(clean, X, FS),
        f"Own best, {HIGH_FS} Hz": best_errors(
            fine, fine + rng.normal(0, NOISE_STD, (3, len(fine))), HIGH_FS
        ),
    }
    print(f"RMSE on synthetic ECG with noise of {NOISE_STD}: mean ± deviation over the draws.\n")
    print_table(
        ["Filter", "Paper", *columns],
        (
            [name, PAPER_RMSE.get(name, "")]
            + [f"{run[name].mean():.4f} ± {run[name].std():.4f}" for run in columns.values()]
            for name in filters(FS, 1)
        ),
    )


def snr_table(clean: Floats) -> None:
    levels, rows = (-50, -30, -10, 0, 10, 20, 30, 50), np.tile(clean, (20, 1))
    runs = [
        learned_errors(clean, add_noise(rows, FS, "white", level, random_state=0), FS)
        for level in levels
    ]
    print("Output SNR in dB on synthetic ECG, on the horizon of equation 13.\n")
    print_table(
        ["Input SNR", *map(str, levels)],
        ([name, *(mean_snr(clean, run[name]) for run in runs)] for name in runs[0]),
    )


def record_table() -> None:
    clean, levels = np.stack([record.signal for record in clean_excerpts("mitdb")]), (0, 6, 12, 18)
    columns = []
    for level in levels:
        X = add_noise(clean, FS, "white", level, random_state=0)
        best = best_errors(clean, X, FS)
        best['UFIR, center, `horizon="auto"`'] = inner_rmse(clean, X, UFIRSmoother(FS))
        columns.append({name: mean_snr(clean, rmse) - level for name, rmse in best.items()})
    print(f"SNR gain in dB, first minute of {len(clean)} mitdb records, on the best horizons.\n")
    print_table(
        ["Input SNR", *(f"{level} dB" for level in levels)],
        ([name, *(column[name] for column in columns)] for name in columns[0]),
        decimals=2,
    )


def main() -> None:
    clean = synthetic_ecg(FS)
    rmse_table(clean)
    snr_table(clean)
    record_table()


if __name__ == "__main__":
    main()
