"""Tables 2 and 3 of Cuomo and others (2016), and their check of the RR intervals."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pywt
from scipy import fft, ndimage, signal

from benchmarks._common import clean_excerpt, load_records, print_table
from ecgsk import RecursiveFilter, make_chain, metrics
from ecgsk._checks.types import Floats
from ecgsk.neurokit import find_peaks

FS = 250
BASELINE = 0.5  # Hz, for the paper's baselines, whose settings it does not give
Methods = dict[str, Callable[[Floats], Floats]]


def drifting_tone(
    n: int, fs: float, band: tuple[float, float], largest: float, rng: np.random.Generator
) -> Floats:
    """A tone whose frequency and amplitude move to new random values every 30 s."""
    t = np.arange(n) / fs
    knots = np.arange(0, t[-1] + 30, 30)
    frequency = np.interp(t, knots, rng.uniform(*band, len(knots)))
    amplitude = np.interp(t, knots, rng.uniform(0, largest, len(knots)))
    return amplitude * np.sin(2 * np.pi * np.cumsum(frequency) / fs)


def wander(n: int, fs: float, rng: np.random.Generator) -> Floats:
    """Section 4.2: 0.1 to 0.3 Hz, and up to 2.5 mV."""
    return drifting_tone(n, fs, (0.1, 0.3), 2.5, rng)


def packets_of(x: Floats, fs: float) -> list[Floats]:
    return np.split(x, np.arange(0.25 * fs, len(x), 0.25 * fs).astype(int))


def in_packets(denoiser: Any, x: Floats, fs: float, latency: float | None = 0) -> Floats:
    stream = denoiser.stream(latency)
    return np.concatenate([*map(stream.push, packets_of(x, fs)), stream.flush()])


def fft_band_pass(x: Floats, mains: bool) -> Floats:
    frequencies = fft.rfftfreq(len(x), 1 / FS)
    stop = (frequencies < BASELINE) | (mains & (np.abs(frequencies - 50) < 1.5))
    return fft.irfft(np.where(stop, 0, fft.rfft(x)), len(x))


def in_stages(x: Floats, smooth: Callable[[Floats, int], Floats], *seconds: float) -> Floats:
    baseline = x
    for width in seconds:
        baseline = smooth(baseline, round(width * FS) | 1)
    return x - baseline


def zero_phase_fir(x: Floats) -> Floats:
    taps = signal.firwin(8 * FS + 1, [BASELINE, 45], pass_zero=False, fs=FS)
    return signal.fftconvolve(x, taps, "same")


def wavelet(x: Floats) -> Floats:
    """Drop the approximation below 0.49 Hz and the detail bands above 31 Hz."""
    coefficients = pywt.wavedec(x, "db8", level=8)
    for band in (0, -1, -2):
        coefficients[band][:] = 0
    return pywt.waverec(coefficients, "db8")[: len(x)]


def recursive(mains: bool) -> Methods:
    def chain(boundary: str) -> Any:
        bands = [(0.25, 0.9), (50, 15)][: 1 + mains]
        return make_chain(
            *(RecursiveFilter(FS, center=c, width=w, boundary=boundary) for c, w in bands)
        )

    return {
        "RF offline": chain("steady").denoise,
        "RF packets, steady": lambda x: in_packets(chain("steady"), x, FS),
        "RF packets, hermite": lambda x: in_packets(chain("hermite"), x, FS),
        "RF packets, zero": lambda x: in_packets(chain("zero"), x, FS),
    }


TABLE_2: Methods = {
    "LPF": lambda x: x - signal.sosfiltfilt(signal.butter(1, 0.95, fs=FS, output="sos"), x),
    "SMEDF": lambda x: in_stages(x, ndimage.median_filter, 0.6),
    "DMEDF": lambda x: in_stages(x, ndimage.median_filter, 0.2, 0.6),
    "DMEAF": lambda x: in_stages(x, ndimage.uniform_filter1d, 0.6, 0.6),
    "BPF": lambda x: fft_band_pass(x, mains=False),
} | recursive(mains=False)
TABLE_3: Methods = {
    "BPF": lambda x: fft_band_pass(x, mains=True),
    "Z(L/H)PF": zero_phase_fir,
    "WF": lambda x: signal.wiener(fft_band_pass(x, mains=False), 5),
    "WDF": wavelet,
} | recursive(mains=True)


def compare(methods: Methods, cases: dict[str, tuple[Floats, Floats]]) -> None:
    """Equation 44, for each clean and noisy pair."""
    print_table(
        ["Method", *cases],
        (
            [name, *(metrics.removed_to_residual(s, x, denoise(x)) for s, x in cases.values())]
            for name, denoise in methods.items()
        ),
    )


def compare_intervals(cases: dict[str, tuple[Floats, Floats]]) -> None:
    def row(name: str, clean: Floats, noisy: Floats) -> list[object]:
        before = find_peaks(clean, FS)
        after = find_peaks(TABLE_3["RF packets, steady"](noisy), FS)
        nearest = after[np.abs(before[:, None] - after).argmin(axis=1)]
        change = 1000 * np.abs(np.diff(nearest) - np.diff(before)) / FS
        means = [1000 * np.diff(peaks).mean() / FS for peaks in (before, after)]
        return [
            name,
            len(before),
            len(after),
            *means,
            *(100 * np.mean(change <= ms) for ms in (4, 20)),
        ]

    header = ["Record", "Beats", "After", "Mean RR (ms)", "After", "Within 4 ms (%)", "20 ms (%)"]
    print_table(header, (row(name, *case) for name, case in cases.items()))


def main() -> None:
    rng = np.random.default_rng(0)
    with_wander, with_both = {}, {}
    for record in load_records("edb"):
        clean = record.signal - record.signal.mean()  # else removing the offset counts as error
        noisy = clean + wander(len(clean), FS, rng)
        with_wander[record.name] = clean, noisy
        with_both[record.name] = clean, noisy + drifting_tone(len(clean), FS, (49, 51), 0.5, rng)
    print("Table 2: wander\n")
    compare(TABLE_2, with_wander)
    print("Table 3: wander and mains\n")
    compare(TABLE_3, with_both)
    print("RR intervals, before the noise and after its removal in packets\n")
    compare_intervals(with_both)

    print("Wander on MIT-BIH: mean of equation 44 over the records\n")
    rows: dict[str, list[list[float]]] = {"As recorded, less the mean": [], "High-passed": []}
    for record in load_records("mitdb", stop=300):
        denoiser, noise = RecursiveFilter(record.fs), wander(len(record.signal), record.fs, rng)
        references = record.signal - record.signal.mean(), clean_excerpt(record).signal
        for scores, clean in zip(rows.values(), references, strict=True):
            x = clean + noise
            outputs = denoiser.denoise(x), in_packets(denoiser, x, record.fs)
            scores.append([metrics.removed_to_residual(clean, x, y) for y in outputs])
    print_table(
        ["Reference", "Offline", "Packets"], ([k, *np.mean(v, axis=0)] for k, v in rows.items()), 2
    )


if __name__ == "__main__":
    main()
