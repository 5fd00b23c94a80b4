"""The experiment of Villani and Fasano on record 118, and the placing of the waves on qtdb."""

import re
from collections.abc import Callable

import numpy as np
import wfdb
from scipy import signal

from benchmarks._common import clean_excerpt, data_folder, load_record, print_table, record_names
from ecgsk import QVRBaselineRemover, QVRDenoiser, make_chain, metrics
from ecgsk._checks.types import Floats
from ecgsk._heart.waves import Wave, place_waves

FS, SECONDS = 360, 300
TONES, TONE_RMS = (30, 50), 0.1  # Hz, and mV. The paper gives no levels.


def modulated_tones(n: int) -> Floats:
    """Each amplitude is white noise after a 2 Hz low-pass filter."""
    white = np.random.default_rng(0).normal(size=(len(TONES), n))
    amplitudes = signal.sosfilt(signal.butter(6, 2, fs=FS, output="sos"), white)
    tones = amplitudes * np.sin(2 * np.pi * np.outer(TONES, np.arange(n)) / FS)
    return (tones * TONE_RMS / tones.std(axis=1, keepdims=True)).sum(axis=0)


def qvr(cutoff: float | None = None, **settings: float) -> Callable[[Floats], Floats]:
    baseline = QVRBaselineRemover(FS, cutoff=cutoff)
    return make_chain(baseline, QVRDenoiser(FS, notch=TONES, **settings)).denoise


def time_invariant(high_pass: float) -> Callable[[Floats], Floats]:
    """What the paper argues against: zero-phase Butterworth filters."""
    sections = [signal.butter(2, high_pass, "highpass", fs=FS, output="sos")]
    sections += [signal.butter(2, 40, fs=FS, output="sos")]
    sections += [signal.butter(2, (f - 2.5, f + 2.5), "stop", fs=FS, output="sos") for f in TONES]
    return lambda x: signal.sosfiltfilt(np.concatenate(sections), x, padlen=3 * FS)


def record_118() -> None:
    record = load_record("mitdb", "118", stop=SECONDS)
    clean, beats = clean_excerpt(record).signal, record.beats
    bw, ma = (load_record("nstdb", name, stop=SECONDS).signal for name in ("bw", "ma"))
    tones = modulated_tones(len(clean))
    noises = {"None": 0 * bw, "`bw`": bw, "`ma`": ma, "Tones": tones, "All": bw + ma + tones}
    methods = {
        "Input": lambda x: x,
        "QVR, the paper's settings": qvr(),
        "QVR, `notch_width=4`": qvr(notch_width=4),
        "QVR, `notch_width=4`, `cutoff=0.5`": qvr(0.5, notch_width=4),
        "Butterworth, 0.95 to 40 Hz": time_invariant(0.95),
        "Butterworth, 0.5 to 40 Hz": time_invariant(0.5),
    }

    def qrs_heights(x: Floats) -> Floats:
        return np.ptp(x.take(beats[:, None] + np.arange(-30, 31), mode="clip"), axis=1)

    rows = []
    for name, method in methods.items():
        snrs = [metrics.snr(clean, method(record.signal + noise)) for noise in noises.values()]
        kept = np.median(qrs_heights(method(record.signal)) / qrs_heights(clean))
        rows.append([name, *snrs, 100 * kept])
    print("## Record 118: SNR in dB by added noise, against the record without its own wander\n")
    print_table(["Method", *noises, "QRS height kept, %"], rows)


def wave_placement() -> None:
    """A wave whose onset is not marked counts from its peak."""
    patterns = {Wave.P: r"\(?p\)", Wave.QRS: r"\([A-Z]\)", Wave.T: r"\(?t\)"}
    hits: dict[Wave, list[Floats]] = {wave: [] for wave in patterns}
    shares = []
    for name in record_names("qtdb"):
        marks = wfdb.rdann(str(data_folder("qtdb") / name), "q1c")
        for lead in (0, 1):
            record = load_record("qtdb", name, lead)
            placed = np.repeat(*place_waves(record.signal, record.fs))
            shares.append(np.bincount(placed, minlength=len(Wave)) / len(placed))
            for wave, pattern in patterns.items():
                matches = re.finditer(pattern, "".join(marks.symbol))
                spans = [marks.sample[[m.start(), m.end() - 1]] for m in matches]
                if spans:
                    hits[wave].append(np.concatenate([placed[i : j + 1] == wave for i, j in spans]))
    share = np.mean(shares, axis=0)
    rows = (
        [
            wave.name,
            100 * np.concatenate(own).mean(),
            100 * min(map(np.mean, own)),
            100 * share[wave],
        ]
        for wave, own in hits.items()
    )
    print(f"## qtdb: the marked samples that fall in their wave's window, on {len(shares)} leads\n")
    print_table(["Wave", "Covered, %", "In the worst lead, %", "Share of all samples, %"], rows)


if __name__ == "__main__":
    record_118()
    wave_placement()
