"""Does cleaning help a beat classifier? MIT-BIH beats into the AAMI classes, split by patient.

It uses every record in $ECGSK_DATA/mitdb. Without ECGSK_DATA it fetches the database from
PhysioNet, about 90 MB, into ./mitdb.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import neurokit2 as nk
import numpy as np
import pandas as pd
import wfdb
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import GroupKFold, cross_val_predict

import ecgsk
from ecgsk.datasets import add_noise
from ecgsk.neurokit import extract_beats

FS = 360
# AAMI EC57 leaves out the paced records. Without them, class Q has too few beats to learn.
PACED = {"102", "104", "107", "217"}
CLASSES = {"N": "NLRej", "S": "AaJS", "V": "VE", "F": "F", "Q": "/fQ"}
CLASS_OF = {symbol: name for name, symbols in CLASSES.items() for symbol in symbols}
CLEANERS = {
    "none": lambda x: x,
    "neurokit2.ecg_clean": lambda x: nk.ecg_clean(x, FS, powerline=60),
    "ECGDenoiser": lambda x: ecgsk.denoise(x, FS),
    "NeuralDenoiser": ecgsk.NeuralDenoiser(FS).denoise,
}


def find_records() -> list[Path]:
    root = os.environ.get("ECGSK_DATA", "")
    folder = Path(root, "mitdb")
    if not root:
        wfdb.dl_database("mitdb", str(folder), annotators=["atr"])  # skips what it already has
    return [path.with_suffix("") for path in sorted(folder.glob("*.atr")) if path.stem not in PACED]


def with_noise(x: np.ndarray, seed: int) -> np.ndarray:
    """Recorded wander, muscle artefact and electrode motion, each at 6 dB."""
    return x + sum(add_noise(x, FS, kind, 6, random_state=seed) - x for kind in ("bw", "ma", "em"))


def load(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lead MLII, and the position and class of each labelled beat."""
    signal = ecgsk.read(path, leads=["MLII"]).signals[0]
    labels = wfdb.rdann(str(path), "atr")
    classes = np.array([CLASS_OF.get(symbol, "") for symbol in labels.symbol])
    return signal, labels.sample[classes != ""], classes[classes != ""]


def describe_beats(x: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """How each beat's shape, and the intervals on either side, differ from the record's usual."""
    shapes = extract_beats(x, peaks, FS).reshape(len(peaks), -1, 6).mean(axis=2)
    shapes -= np.median(shapes, axis=1, keepdims=True)
    usual = np.nanmedian(shapes, axis=0)
    changes = (shapes - usual) / np.linalg.norm(usual)
    intervals = np.log(np.diff(peaks) / np.median(np.diff(peaks)))
    before, after = np.r_[np.nan, intervals], np.r_[intervals, np.nan]
    return np.column_stack([changes, np.linalg.norm(changes, axis=1), before, after])


def f1_by_class(X: np.ndarray, y: np.ndarray, patients: np.ndarray) -> pd.Series:
    usable = np.isfinite(X).all(axis=1) & (y != "Q")
    X, y, patients = X[usable], y[usable], patients[usable]
    forest = ExtraTreesClassifier(30, min_samples_leaf=10, class_weight="balanced", random_state=0)
    folds = GroupKFold(min(5, len(set(patients))))
    predicted = cross_val_predict(forest, X, y, groups=patients, cv=folds)
    return pd.Series(f1_score(y, predicted, average=None), index=np.unique(y))


try:
    paths = find_records()
    if len(paths) < 2:
        raise FileNotFoundError("$ECGSK_DATA/mitdb holds fewer than two labelled records")
    signals, peaks, classes = zip(*map(load, paths), strict=True)
    conditions = {"clean": signals, "noisy": [with_noise(x, i) for i, x in enumerate(signals)]}
except OSError as error:
    raise SystemExit(
        f"Could not get the MIT-BIH records: {error}\nDownload PhysioNet's mitdb and nstdb into "
        "folders of those names, and set ECGSK_DATA to the folder that holds both."
    ) from None

y = np.concatenate(classes)
names = [path.name.replace("202", "201") for path in paths]  # these two are of one patient
patients = np.repeat(names, [len(beats) for beats in peaks])
print(f"{len(y):,} beats of {len(paths)} records. F1 on patients that the classifier has not seen:")

rows = {}
for condition, records in conditions.items():
    for name, clean in CLEANERS.items():
        X = np.vstack([describe_beats(clean(x), at) for x, at in zip(records, peaks, strict=True)])
        rows[condition, name] = f1_by_class(X, y, patients)
table = pd.DataFrame(rows).T
table["macro"] = table.mean(axis=1)
print(table.round(3))

figure, axes = plt.subplots(figsize=(7, 3.5), layout="constrained")
table["macro"].unstack()[list(CLEANERS)].plot.bar(ax=axes, rot=0, ylabel="Macro F1")
axes.legend(title="Cleaning", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
Path("output").mkdir(exist_ok=True)
figure.savefig("output/classify_arrhythmia.png")
