"""Every denoiser beside the usual alternatives: how much noise goes, and what else goes with it.

Each method gets one minute of each MIT-BIH record with noise added, at its default settings. The
alternatives are told the mains frequency; ours are told only the sampling rate.
"""

import argparse
from collections.abc import Callable

import neurokit2 as nk
import numpy as np
import pywt
from scipy import signal

import ecgsk
from benchmarks._common import Record, clean_excerpt, load_records, print_table
from ecgsk._checks.types import Floats, Integers
from ecgsk._estimator.base import BaseDenoiser
from ecgsk.datasets import add_noise
from ecgsk.metrics import snr

Method = Callable[[Floats, float, float], Floats]  # signal, rate, mains frequency

NOISES = {
    "White": ["white"],
    "Mains": ["mains"],
    "Wander": ["bw"],
    "Muscle": ["ma"],
    "Motion": ["em"],
    "Mixed": ["bw", "ma", "em"],
}
INPUT_SNRS = 0, 6, 12
UNCHANGED = 60.0  # dB: a cap, or one untouched record would make the mean infinite
GAINS = [*NOISES, "Ventricular"]
HARMS = [
    "Clean (dB)",
    "QRS lost (%)",
    "ST shift (µV)",
    "Lone P (%)",
    "Lone P in motion (%)",
    "AF waves (%)",
    "ST rise in motion (%)",
]
# Other minutes of these records set the constants of BeatAwareDenoiser.
TUNING_RECORDS = {100, 106, 109, 114, 116, 119, 124, 203, 207, 209, 220, 230}


def zero_phase(x: Floats, fs: float, mains: float, high: float | None) -> Floats:
    """Butterworth filters at 0.5 Hz and at `high`, and a notch."""
    band = (0.5, "highpass") if high is None else ((0.5, high), "bandpass")
    notch = signal.tf2sos(*signal.iirnotch(mains, 15, fs=fs))
    sections = np.vstack([signal.butter(2, *band, fs=fs, output="sos"), notch])
    return signal.sosfiltfilt(sections, x, padlen=round(3 * fs))


def sure_shrink(x: Floats) -> Floats:
    """Soft wavelet thresholds that minimise Stein's risk (Donoho and Johnstone, 1995)."""
    levels = pywt.wavedec(x, "coif3", level=5)
    variance = (np.median(np.abs(levels[-1])) / 0.6745) ** 2
    for i, detail in enumerate(levels[1:], 1):
        thresholds = np.sort(np.abs(detail))
        n_above = np.arange(len(detail))[::-1]
        risks = np.cumsum(thresholds**2) + n_above * (thresholds**2 + 2 * variance)
        levels[i] = detail - detail.clip(-(best := thresholds[risks.argmin()]), best)
    return pywt.waverec(levels, "coif3")[: len(x)]


def methods() -> dict[str, Method]:
    def ours(cls: type) -> Method:
        return lambda x, fs, mains: cls(fs).denoise(x)

    members = (getattr(ecgsk, name) for name in ecgsk.__all__)
    classes = [m for m in members if isinstance(m, type) and issubclass(m, BaseDenoiser)]
    return {
        "No filter": lambda x, fs, mains: x,
        "neurokit2": lambda x, fs, mains: nk.ecg_clean(x, round(fs), powerline=mains),
        "BioSPPy": lambda x, fs, mains: nk.ecg_clean(x, round(fs), method="biosppy"),
        "Butterworth, notch": lambda x, fs, mains: zero_phase(x, fs, mains, 40),
        "Wavelet, notch": lambda x, fs, mains: sure_shrink(zero_phase(x, fs, mains, None)),
    } | {cls.__name__: ours(cls) for cls in classes}


class Trial:
    """One method on one record. The first and the last second are not scored."""

    def __init__(self, method: Method, record: Record, seed: int) -> None:
        self.method, self.seed = method, seed
        self.clean, self.fs = record.signal, record.fs
        self.mains = 60.0 if seed % 2 else 50.0
        self.inner = slice(round(self.fs), -round(self.fs))
        inside = (record.beats > self.fs) & (record.beats < len(self.clean) - self.fs)
        self.beats, self.symbols = record.beats[inside], record.symbols[inside]

    def run(self, noise: str | None = None, level: float = 0, extra: Floats | float = 0) -> Floats:
        x = self.clean + extra
        if noise is not None:
            rng = np.random.default_rng(self.seed)
            parts = [add_noise(self.clean, self.fs, k, 0, rng, self.mains) for k in NOISES[noise]]
            total = np.sum(parts - self.clean, axis=0)
            x += total * self.clean.std() / total.std() * 10 ** (-level / 20)
        return self.method(x, self.fs, self.mains)

    def gains(self) -> list[float]:
        scores = [
            np.mean([self.snr(self.run(noise, level), self.inner) for level in INPUT_SNRS])
            for noise in NOISES
        ]
        wide = self.windows(-0.25, 0.25)[self.symbols == "V"].ravel()
        return [*scores, self.snr(self.run("Mixed", 6), wide) if len(wide) else np.nan]

    def harms(self) -> list[float]:
        output, qrs = self.run(), self.windows(-0.05, 0.05)
        heights = np.ptp(output[qrs], axis=1) / np.ptp(self.clean[qrs], axis=1)
        intervals = np.diff(self.beats)
        pauses = np.argsort(intervals)[-3:]
        lone_p = self.bumps(self.beats[pauses] + 0.6 * intervals[pauses], 0.022, 0.15)
        t = np.arange(len(self.clean)) / self.fs
        fibrillation = 0.05 * np.sin(2 * np.pi * 6 * t + 2 * np.sin(2.3 * t))
        late = self.beats > self.beats[-1] - 15 * self.fs
        rise = self.bumps(self.beats[late] + 0.11 * self.fs, 0.05, 0.2)
        followed = self.st_levels(self.response(rise, "Motion", 12))[late]
        return [
            min(self.snr(output, self.inner), UNCHANGED),
            100 * abs(1 - np.median(heights)),
            1000 * np.median(np.abs(self.st_levels(output - self.clean))),
            self.kept(lone_p, "White", 18),
            self.kept(lone_p, "Motion", 6),
            self.kept(fibrillation, "White", 18),
            100 * followed.mean() / self.st_levels(rise)[late].mean(),
        ]

    def snr(self, output: Floats, where: slice | Integers) -> float:
        return snr(self.clean[where], output[where])

    def response(self, wave: Floats, noise: str, level: float) -> Floats:
        return self.run(noise, level, wave) - self.run(noise, level)

    def kept(self, wave: Floats, noise: str, level: float) -> float:
        return 100 * np.mean(self.response(wave, noise, level) * wave) / np.mean(wave**2)

    def windows(self, start: float, stop: float) -> Integers:
        return np.add.outer(self.beats, np.arange(round(start * self.fs), round(stop * self.fs)))

    def st_levels(self, x: Floats) -> Floats:
        """From the PR segment to 110 ms after each beat."""
        st, pr = (x[self.windows(t - 0.01, t + 0.01)].mean(axis=1) for t in (0.11, -0.07))
        return st - pr

    def bumps(self, centres: Floats, width: float, height: float) -> Floats:
        distances = np.subtract.outer(np.arange(len(self.clean)), centres) / (width * self.fs)
        return height * np.exp(-(distances**2) / 2).sum(axis=1)


def main() -> None:
    available = methods()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=available, default=available, metavar="NAME")
    parser.add_argument("--start", type=float, default=1500, help="of the minute, in seconds")
    parser.add_argument("--lead", type=int, default=0)
    parser.add_argument("--held-out", action="store_true", help="skip the records used for tuning")
    args = parser.parse_args()

    records = [
        clean_excerpt(record, args.start, args.start + 60)
        for record in load_records("mitdb", args.lead, args.start + 70)
        if not (args.held_out and int(record.name) in TUNING_RECORDS)
    ]
    trials = {
        name: [Trial(available[name], record, seed) for seed, record in enumerate(records)]
        for name in args.only
    }
    for title, columns, measure in [
        ("Output SNR in dB", GAINS, Trial.gains),
        ("Harm to the signal", HARMS, Trial.harms),
    ]:
        print(f"{title}, mean over {len(records)} records\n")
        rows = ([name, *np.nanmean([*map(measure, own)], axis=0)] for name, own in trials.items())
        print_table(["Method", *columns], rows)


if __name__ == "__main__":
    main()
