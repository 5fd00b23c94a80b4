"""``ecgsk demo``."""

from pathlib import Path
from typing import Any

import click
import numpy as np
from scipy import signal
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV

import ecgsk
from ecgsk import datasets, metrics
from ecgsk._checks.types import Floats
from ecgsk._cli import console
from ecgsk.io._atomic import staged

_MAINS = 50.0
_NOISE_SNRS = {"wander": 0.0, "mains": 6.0, "white": 12.0}
_N_ROWS = 10
_GRID: dict[str, list[float]] = {
    "wander__center": [0.05, 0.15, 0.25],
    "wander__width": [0.15, 0.3, 0.9],
    "mains__width": [0.5, 2.0],
    "noise__cutoff": [30.0, 45.0, 65.0],
}
# The other methods, under the step of the pipeline whose job they do.
_STAND_INS = {
    "wander": ["QVRBaselineRemover"],
    "mains": ["PowerlineRemover"],
    "noise": [
        "BlockTikhonovSmoother",
        "QVRDenoiser",
        "IterativeSavGol",
        "UFIRSmoother",
        "AdaptiveSmoother",
    ],
}
_PLOT = Path("output", "demo.png")


@click.command()
def demo() -> None:
    """Tune and compare the methods on the example ECG.

    Adds wander, mains and white noise to five minutes of real ECG, tunes a pipeline on the first
    half, prints each method's SNR on the second half, and saves output/demo.png.
    """
    from ecgsk.plotting import plot_denoising

    example = datasets.load_example()
    fs = example.fs
    clean, noisy = _make_problem(example.signals[0], fs)
    (clean_train, clean_test), (noisy_train, noisy_test) = np.split(clean, 2), np.split(noisy, 2)
    added = ", ".join(f"{kind} at {snr:g} dB" for kind, snr in _NOISE_SNRS.items())
    console.say(f"Five minutes of MIT-BIH record 208, with noise added: {added}.")

    pipeline = ecgsk.Chain(
        [
            ("wander", ecgsk.RecursiveFilter(fs)),
            ("mains", ecgsk.RecursiveFilter(fs, center=_MAINS)),
            ("noise", ecgsk.TikhonovSmoother(fs)),
        ]
    )
    search = GridSearchCV(pipeline, _GRID, cv=2).fit(noisy_train, clean_train)
    console.say("\nThe pipeline that GridSearchCV chose by SNR, on the first half:")
    steps = [(f"  {name}", repr(step)) for name, step in search.best_estimator_.steps]
    console.print_table(steps, "<<")

    results = _run_all(search.best_estimator_, noisy_test, fs)
    before = metrics.snr(clean_test, noisy_test)
    rows = [("SNR on the second half, in dB", "Before", "After", "Gain")]
    for name, estimate in results.items():
        after = metrics.snr(clean_test, estimate)
        rows.append((name, f"{before:.1f}", f"{after:.1f}", f"{after - before:+.1f}"))
    console.say()
    console.print_table(rows, "<>>>")

    shown = ["Tuned pipeline", "ECGDenoiser"]
    figure = plot_denoising(
        noisy_test[[0, 0]],
        [results[name][0] for name in shown],
        fs,
        leads=shown,
        units=example.units[0],
        title="MIT-BIH record 208 with wander, mains and white noise",
    )
    _PLOT.parent.mkdir(exist_ok=True)
    with staged([_PLOT]) as folder:
        figure.savefig(folder / _PLOT.name)
    console.say(f"\nSaved {_PLOT}")


def _make_problem(ecg: Floats, fs: float) -> tuple[Floats, Floats]:
    """Return rows of clean and of noisy ECG."""
    # The record has wander of its own, and removing that must not count against a method.
    high_pass = signal.butter(2, 0.5, "highpass", fs=fs, output="sos")
    clean = signal.sosfiltfilt(high_pass, ecg).reshape(_N_ROWS, -1)
    noisy = clean.copy()
    for seed, (kind, snr) in enumerate(_NOISE_SNRS.items()):
        noisy += datasets.add_noise(clean, fs, kind, snr, seed, _MAINS) - clean
    return clean, noisy


def _run_all(tuned: Any, noisy: Floats, fs: float) -> dict[str, Floats]:
    """Return the result of every method, by name."""
    import neurokit2

    results = {
        "neurokit2.ecg_clean": np.array(
            [neurokit2.ecg_clean(row, sampling_rate=fs, powerline=_MAINS) for row in noisy]
        ),
        "ECGDenoiser": ecgsk.ECGDenoiser(fs).denoise(noisy, axis=1),
        "BeatAwareDenoiser": ecgsk.BeatAwareDenoiser(fs).denoise(noisy, axis=1),
        "Tuned pipeline": tuned.transform(noisy),
    }
    for step, names in _STAND_INS.items():
        for name in names:
            variant = clone(tuned).set_params(**{step: getattr(ecgsk, name)(fs)})
            results[f"  with an untuned {name} for the {step}"] = variant.denoise(noisy, axis=1)
    return results
