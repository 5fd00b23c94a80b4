"""Search over several denoisers and their settings by SNR, and see what the blind score picks."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline

import ecgsk
from ecgsk.datasets import add_noise, load_example
from ecgsk.scoring import blind_scorer, snr_scorer

example = load_example()
fs = example.fs
# One row for each 20 s, so that cross-validation has rows to split.
raw = example.signals[0, : round(80 * fs)]
clean = ecgsk.RecursiveFilter(fs).denoise(raw).reshape(4, -1)
noisy = add_noise(clean, fs, "white", snr=6, random_state=0)

grid = [
    {"smooth": [ecgsk.TikhonovSmoother(fs)], "smooth__cutoff": [10, 15, 20, 30, 45]},
    {"smooth": [ecgsk.IterativeSavGol(fs)], "smooth__window": [0.025, 0.05, 0.1]},
    {"smooth": [ecgsk.AdaptiveSmoother(fs)], "smooth__strength": [0.25, 1, 4]},
]
scorers = {"SNR": snr_scorer(), "blind": blind_scorer(fs)}
pipeline = Pipeline([("smooth", "passthrough")])
search = GridSearchCV(pipeline, grid, scoring=scorers, refit="SNR", cv=2).fit(noisy, clean)


def describe(candidate: dict) -> str:
    (key,) = candidate.keys() - {"smooth"}
    return f"{type(candidate['smooth']).__name__}({key.removeprefix('smooth__')}={candidate[key]})"


results = search.cv_results_
table = pd.DataFrame(
    {name: results[f"mean_test_{name}"] for name in scorers}, index=map(describe, results["params"])
)
print(table.round(1), end="\n\n")
print(f"Best by SNR:             {table['SNR'].idxmax()}")
print(f"Best by the blind score: {table['blind'].idxmax()}")

figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
axes.plot(table["SNR"], table.index, "o", label="measured against the clean signal")
axes.plot(table["blind"], table.index, "x", label="estimated without it")
axes.set(xlabel="SNR of the output (dB)", title="White noise at 6 dB")
axes.invert_yaxis()
axes.grid(alpha=0.3)
figure.legend(loc="outside lower right", ncols=2, frameon=False)
Path("output").mkdir(exist_ok=True)
figure.savefig("output/search_by_snr.png")
