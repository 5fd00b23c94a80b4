"""Quality against latency: MIT-BIH records with wander, in packets of 0.25 s."""

from collections.abc import Callable

import numpy as np
from scipy import signal

import ecgsk
from benchmarks._common import clean_excerpts, print_table
from benchmarks.cuomo import in_packets, wander
from ecgsk import metrics
from ecgsk._checks.types import Floats, Integers
from ecgsk.datasets import add_noise

FS = 360
SETTLED = slice(5 * FS, -5 * FS)
HIGH_PASS = signal.butter(2, 0.5, "highpass", fs=FS, output="sos")
BAND_PASS = signal.butter(2, (0.5, 40), "bandpass", fs=FS, output="sos")
LATENCIES = [
    (ecgsk.RecursiveFilter(FS), (0, 0.2)),
    (ecgsk.ECGDenoiser(FS), (0, 0.1, 0.2, 0.5, None)),
    (ecgsk.BeatAwareDenoiser(FS), (0, 1)),
    (ecgsk.NeuralDenoiser(FS), (0, 1)),
]


def causal(sos: Floats) -> Callable[[Floats], Floats]:
    return lambda x: signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])[0]


def methods() -> dict[tuple[str, str], Callable[[Floats], Floats]]:
    found: dict[tuple[str, str], Callable[[Floats], Floats]] = {
        ("`scipy.signal.sosfilt`, 0.5 Hz high-pass", "0"): causal(HIGH_PASS),
        ("`scipy.signal.sosfilt`, 0.5 to 40 Hz", "0"): causal(BAND_PASS),
    }
    for denoiser, latencies in LATENCIES:
        name = f"`{type(denoiser).__name__}`"
        for latency in latencies:
            label = (
                f"{denoiser.stream().latency:.2f} (default)" if latency is None else f"{latency}"
            )
            found[name, label] = lambda x, d=denoiser, delay=latency: in_packets(d, x, FS, delay)
        found[name, "offline"] = denoiser.denoise
    return found


def st_error(error: Floats, beats: Integers) -> float:
    """The median change, in µV, of the level 110 ms after each beat against that 70 ms before."""
    beats = beats[(beats > SETTLED.start) & (beats < len(error) + SETTLED.stop)]
    return 1000 * float(np.median(np.abs(error[beats + 40] - error[beats - 25])))


def main() -> None:
    rng, records = np.random.default_rng(0), clean_excerpts("mitdb", 60, 120)
    drifting = [record.signal + wander(len(record.signal), FS, rng) for record in records]
    dirty = [
        x + add_noise(record.signal, FS, "white", 12, random_state=0) - record.signal
        for x, record in zip(drifting, records, strict=True)
    ]
    clean = np.array([record.signal for record in records])

    def row(denoise: Callable[[Floats], Floats]) -> list[float]:
        snrs = [
            metrics.snr(clean[:, SETTLED], np.array([denoise(x) for x in noisy])[:, SETTLED])
            for noisy in (drifting, dirty)
        ]
        smooth = np.ones(7) / 7  # the ST level is read over 20 ms
        errors = [np.convolve(denoise(x) - x, smooth, "same") for x in clean]
        return [
            *snrs,
            np.mean([st_error(e, r.beats) for e, r in zip(errors, records, strict=True)]),
        ]

    print_table(
        ["Method", "Latency (s)", "Wander (dB)", "With white noise (dB)", "ST error (µV)"],
        ([*label, *row(denoise)] for label, denoise in methods().items()),
    )


if __name__ == "__main__":
    main()
