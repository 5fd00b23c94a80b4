"""Do masking and cleaning help to tell rhythms apart? Handheld ECGs, from HRV and intervals.

    python examples/classify_rhythm.py [RECORD...]

It needs the training set of the PhysioNet Challenge 2017 in $ECGSK_DATA/challenge-2017, with its
REFERENCE.csv, or a labels.csv of the same two columns.
"""

import os
import sys
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import neurokit2 as nk
import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer

import ecgsk
from ecgsk.neurokit import HRVFeatures

FS, SECONDS, REPEATS = 300, 30, 3
CLASSES = {"N": "normal", "A": "fibrillation", "O": "other", "~": "too noisy"}
FEATURES = ["MeanNN", "SDNN", "RMSSD", "pNN20", "pNN50", "MedianNN", "MadNN", "MinNN", "MaxNN"]


def load(folder: Path) -> tuple[np.ndarray, np.ndarray]:
    """The first 30 s of each record, padded with NaN, and its class."""
    tables = [path for name in ("REFERENCE.csv", "labels.csv") if (path := folder / name).exists()]
    if not tables:
        raise SystemExit(__doc__.split("\n\n")[-1])
    labels = pd.read_csv(tables[0], names=["record", "label"]).query("label != 'label'")
    if sys.argv[1:]:
        labels = labels[labels["record"].isin(sys.argv[1:])]
    recordings = [ecgsk.read(folder / f"{name}.hea") for name in labels["record"]]
    return ecgsk.stack(recordings, FS, SECONDS)[:, 0], labels["label"].map(CLASSES).to_numpy()


def neurokit_features(X: np.ndarray) -> np.ndarray:
    """The same indices, from neurokit2's own cleaning and peaks."""
    table = np.full((len(X), len(FEATURES)), np.nan)
    for row, x in zip(table, X, strict=True):
        peaks = nk.ecg_peaks(nk.ecg_clean(x[~np.isnan(x)], FS), FS)[1]["ECG_R_Peaks"]
        if len(peaks) > 2:
            row[:] = nk.hrv_time(peaks, FS).iloc[0][[f"HRV_{name}" for name in FEATURES]]
    return table


def f1_by_class(features: np.ndarray, y: np.ndarray, seed: int) -> pd.Series:
    forest = RandomForestClassifier(50, min_samples_leaf=2, random_state=seed)  # it takes NaN
    folds = StratifiedKFold(5, shuffle=True, random_state=seed)
    predicted = cross_val_predict(forest, features, y, cv=folds)
    return pd.Series(f1_score(y, predicted, average=None), index=np.unique(y))


masker, denoiser, hrv = ecgsk.ArtifactMasker(FS), ecgsk.ECGDenoiser(FS), HRVFeatures(FS, FEATURES)
pipelines = {
    "neurokit2": FunctionTransformer(neurokit_features),
    "features alone": hrv,
    "cleaning, features": make_pipeline(denoiser, hrv),
    "masking, cleaning, features": make_pipeline(masker, denoiser, hrv),
    "the same, with PR, QRS and QT": make_union(
        make_pipeline(masker, denoiser, hrv), ecgsk.IntervalFeatures(FS)
    ),
}

X, y = load(Path(os.environ.get("ECGSK_DATA", "."), "challenge-2017"))
print(f"{len(y):,} records. F1 in five folds, as the mean of {REPEATS} shuffles:")
warnings.filterwarnings("ignore", r".*\d+ of \d+ ")  # counts of rows that get NaN, a sign of noise

rows = {}
for name, pipeline in pipelines.items():
    features = pipeline.fit_transform(X)  # these steps learn nothing, so no fold leaks
    scores = pd.DataFrame([f1_by_class(features, y, seed) for seed in range(REPEATS)])
    macro = scores.mean(axis=1)
    rows[name] = {**scores.mean(), "macro": macro.mean(), "its deviation": macro.std()}
table = pd.DataFrame(rows).T
print(table.round(3).to_string())

figure, axes = plt.subplots(figsize=(9, 3.5), layout="constrained")
table.drop(columns="its deviation").T.plot.bar(ax=axes, rot=0, ylabel="F1")
axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
Path("output").mkdir(exist_ok=True)
figure.savefig("output/classify_rhythm.png")
