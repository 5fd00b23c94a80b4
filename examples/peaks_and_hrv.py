"""From a noisy record to R peaks and heart rate variability, against the reference beats.

With ECGSK_DATA naming a folder that holds mitdb/100, the reference is the cardiologists' labels of
that record. Otherwise it is the peaks of the bundled example before any noise is added.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import neurokit2 as nk
import numpy as np
import pandas as pd
import wfdb

import ecgsk
from ecgsk.datasets import add_noise, load_example
from ecgsk.neurokit import find_peaks

SECONDS = 60

path = Path(os.environ.get("ECGSK_DATA", "."), "mitdb", "100.atr")
labelled = path.exists()
record = ecgsk.read(path.with_suffix(".hea")) if labelled else load_example()
fs, original = record.fs, record.signals[0, : round(SECONDS * record.fs)]
if labelled:
    labels = wfdb.rdann(str(path.with_suffix("")), "atr", sampto=len(original) - 1)
    reference = labels.sample[np.isin(labels.symbol, list("NLRejAaJSVEF/fQ"))]
    print("Reference: the labelled beats of MIT-BIH record 100\n")
else:
    reference = find_peaks(original, fs)
    print("Reference: the peaks of the bundled example, before noise\n")

noisy = original
for kind, snr in [("white", 3), ("mains", 6), ("wander", 0)]:
    noisy = add_noise(noisy, fs, kind, snr, random_state=0)

clean = ecgsk.denoise(noisy, fs)
peaks = {
    "reference": reference,
    "neurokit2": nk.ecg_peaks(nk.ecg_clean(noisy, fs), fs)[1]["ECG_R_Peaks"],
    "ecgsk": find_peaks(noisy, fs),  # it needs no cleaning
}

rows = {}
for name, found in peaks.items():
    close = np.abs(found[:, None] - reference) <= 0.05 * fs
    indices = nk.hrv_time(found, fs).iloc[0][["HRV_MeanNN", "HRV_SDNN", "HRV_RMSSD"]]
    rows[name] = {"missed": sum(~close.any(axis=0)), "false": sum(~close.any(axis=1)), **indices}
print(pd.DataFrame.from_dict(rows, orient="index").round(1))

figure, (strip, intervals) = plt.subplots(2, figsize=(8, 5), layout="constrained")
times = np.arange(len(noisy)) / fs
strip.plot(times, noisy, color="0.8", linewidth=0.6, label="noisy")
strip.plot(times, clean, color="black", linewidth=0.9, label="denoised")
strip.plot(times[peaks["ecgsk"]], clean[peaks["ecgsk"]], "o", color="C3", label="R peaks")
strip.set(xlim=(0, 8), ylabel=record.units[0])
for (name, found), style in zip(peaks.items(), ["k-", "C0x", "C3."], strict=True):
    intervals.plot(times[found[1:]], np.diff(found) * 1000 / fs, style, linewidth=0.9, label=name)
intervals.set(xlabel="Time (s)", ylabel="RR interval (ms)")
for axes in (strip, intervals):
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
Path("output").mkdir(exist_ok=True)
figure.savefig("output/peaks_and_hrv.png")
