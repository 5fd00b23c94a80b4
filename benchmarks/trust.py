"""Quality, beats and RMSSD beside neurokit2 and sleepecg, on people that nothing was fitted on.

    python -m benchmarks.trust [quality] [beats] [rmssd] [speed]

It needs mitdb, nstdb, challenge-2017, ludb, cpsc2019, cpsc2021 and wearable under ECGSK_DATA.
"""

import csv
import timeit
import warnings
from collections.abc import Callable, Iterator

import neurokit2 as nk
import numpy as np
import wfdb
from sklearn.metrics import roc_auc_score
from sleepecg import detect_heartbeats

import ecgsk
from benchmarks._common import beats_in, chosen_tables, data_folder, print_table
from benchmarks._holter import FS, WINDOW, Holter, load_holter, near, rmssd_by_window
from ecgsk._checks.types import Booleans, Floats, Integers
from training import _data

Case = tuple[Floats, int, Integers]  # leads, their rate, and the labelled beats


def held_out(database: str) -> Iterator[tuple[str, Floats, int]]:
    return ((name, *_data.read(database, name)) for name in _data.names(database, "test"))


def neurokit_peaks(x: Floats, fs: int, correct: bool = False) -> Integers:
    return np.asarray(
        nk.ecg_peaks(nk.ecg_clean(x, fs), fs, correct_artifacts=correct)[1]["ECG_R_Peaks"]
    )


def neurokit_quality(x: Floats, fs: int) -> Floats:
    try:
        scores = nk.ecg_quality(nk.ecg_clean(x, fs), sampling_rate=fs, method="templatematch")
    except (ValueError, IndexError):  # too few beats
        return np.zeros(len(x))
    return np.nan_to_num(scores)


def our_quality(x: Floats, fs: int) -> Floats:
    return ecgsk.assess_quality(x, fs).score.repeat(fs)[: len(x)]


def with_motion(holter: Holter) -> tuple[Floats, Booleans]:
    """Lead 0 with 10 s of motion each minute and a lead off every third; and the calm time."""
    x, rng = holter.leads[0].copy(), np.random.default_rng(0)
    size, calm = 4 * _data.without_wander(x, FS).std(), np.ones(len(x), bool)
    for minute in range(len(x) // (60 * FS)):
        start = (60 * minute + rng.integers(5, 25)) * FS
        x[start : start + 10 * FS] += size * _data.noise("em", 10 * FS, FS, rng, "test")
        calm[start - 2 * FS : start + 12 * FS] = False
        if minute % 3 == 0:
            start = (60 * minute + 45) * FS
            x[start : start + 8 * FS], calm[start - 2 * FS : start + 10 * FS] = 0, False
    return x, calm


def quality(holters: list[Holter]) -> None:
    verdicts = _data.labels("challenge-2017")
    handheld = [(x[0], verdicts[name]["label"]) for name, x, _ in held_out("challenge-2017")]
    wearable = {name: x[0] for name, x, _ in held_out("wearable")}
    with (data_folder("wearable") / "labels.csv").open(newline="") as file:
        graded = [row for row in csv.DictReader(file) if row["grade"] != "2"]

    def areas(rate: Callable[[Floats, int], Floats]) -> list[float]:
        rated = {name: rate(x, 500) for name, x in wearable.items()}
        motion = [rated[r["record"]][int(r["start"]) : int(r["stop"])].mean() for r in graded]
        readable = [rate(x, 300).mean() for x, _ in handheld]
        return [
            100 * roc_auc_score([label != "~" for _, label in handheld], readable),
            100 * roc_auc_score([row["grade"] == "1" for row in graded], motion),
        ]

    rows = ["Handheld records that experts called too noisy", "Motion in wearables"]
    columns = zip(rows, areas(our_quality), areas(neurokit_quality), strict=True)
    print_table(["AUC (%)", "ecgsk", "neurokit2"], columns)

    def usable(kind: str) -> float:
        chosen = [x for x, label in handheld if label == kind]
        return 100 * float(np.mean([ecgsk.assess_quality(x, 300).usable.mean() for x in chosen]))

    masks = [ecgsk.assess_quality(holter.leads[0], FS).usable for holter in holters]
    ectopic = [mask[h.beats[h.symbols == "V"]] for h, mask in zip(holters, masks, strict=True)]
    n_wrong = n_beats = 0
    for holter in holters:
        x, truth = with_motion(holter)[0], holter.beats
        mask, found = ecgsk.assess_quality(x, FS).usable, ecgsk.find_beats(x, FS)["sample"].values
        n_wrong += sum(
            (~near(a, b, 54) & mask[a]).sum() for a, b in [(truth, found), (found, truth)]
        )
        n_beats += mask[truth].sum()
    shares = {
        "Usable: handheld, normal": usable("N"),
        "Usable: handheld, atrial fibrillation": usable("A"),
        "Usable: handheld, too noisy": usable("~"),
        "Usable: Holter": 100 * np.mean(masks),
        "Usable: Holter, at ventricular beats": 100 * np.concatenate(ectopic).mean(),
        "Wrong beats in usable time: Holter with motion": 100 * n_wrong / n_beats,
    }
    print_table(["Share (%)", "ecgsk"], shares.items())


def labelled(database: str, suffix: str = "atr") -> list[Case]:
    cases = []
    for name, leads, fs in held_out(database):
        truth, _ = beats_in(wfdb.rdann(str(data_folder(database) / name), suffix))
        cases.append((leads, fs, truth))
    return cases


def beats(holters: list[Holter]) -> None:
    def f1(cases: list[Case], detect: Callable[[Floats, int], Integers], seconds: float) -> float:
        n_hits = total = 0
        for leads, fs, truth in cases:
            found = np.asarray(detect(leads, fs))
            found = found[(found > truth[0] - seconds * fs) & (found < truth[-1] + seconds * fs)]
            n_hits += near(truth, found, seconds * fs).sum()
            total += len(truth) + len(found)
        return 200 * n_hits / total

    detectors = [
        lambda leads, fs: ecgsk.find_beats(leads, fs, axis=-1)["sample"],
        lambda leads, fs: ecgsk.find_beats(leads[0], fs)["sample"],
        lambda leads, fs: neurokit_peaks(leads[0], fs),
        lambda leads, fs: detect_heartbeats(leads[0], fs),
    ]
    sets = {
        "Holter (MIT-BIH)": ([(h.leads, FS, h.beats) for h in holters], 0.15),
        "Twelve leads (LUDB)": (labelled("ludb", "ii"), 0.15),
        "Wearable (CPSC 2021)": (labelled("cpsc2021"), 0.15),
        "Noisy wearable (CPSC 2019)": (labelled("cpsc2019"), 0.075),
    }
    rows = [
        [name, *(f1(cases, d, within) for d in detectors)] for name, (cases, within) in sets.items()
    ]
    print_table(["Beat F1 (%)", "All leads", "First lead", "neurokit2", "sleepecg"], rows, 2)


def rmssd(holters: list[Holter]) -> None:
    def ours(holter: Holter, x: Floats) -> Floats:
        table = ecgsk.find_beats(x, FS)
        return rmssd_by_window(holter, *(table[c].to_numpy() for c in ("sample", "normal", "rr")))

    def of_peaks(detect: Callable[[Floats], Integers]) -> Callable[[Holter, Floats], Floats]:
        def measure(holter: Holter, x: Floats) -> Floats:
            found = [detect(x[k * WINDOW :][:WINDOW]) for k in holter.windows]
            return np.array([1000 / FS * np.sqrt(np.mean(np.diff(p, 2) ** 2.0)) for p in found])

        return measure

    methods = [
        ours,
        of_peaks(lambda x: neurokit_peaks(x, FS, correct=True)),
        of_peaks(lambda x: detect_heartbeats(x, FS)),
    ]
    rows = []
    for name, spoil in {"Holter": lambda h: (h.leads[0], True), "With motion": with_motion}.items():
        hits = []
        for holter in (holter for holter in holters if holter.windows):
            x, calm = spoil(holter)
            truth = holter.rmssd(calm if calm is True else calm[holter.beats])
            hits.append([abs(m(holter, x) - truth) <= np.maximum(0.1 * truth, 3) for m in methods])
        shares = 100 * np.hstack(hits)
        rows.append([f"{name}, {shares.shape[1]} windows", *shares.mean(axis=1)])
    print_table(["RMSSD within 10% or 3 ms (%)", "ecgsk", "neurokit2", "sleepecg"], rows, 0)


def speed(holters: list[Holter]) -> None:
    x = holters[0].leads[0]

    def seconds(function: Callable[[Floats, int], object], n_times: int, repeat: int = 9) -> float:
        return min(timeit.repeat(lambda: function(x[:n_times], FS), number=1, repeat=repeat))

    ratios = {
        "find_beats, 30 min, against sleepecg": seconds(detect_heartbeats, len(x))
        / seconds(ecgsk.find_beats, len(x)),
        "assess_quality, 5 min, against neurokit2": seconds(neurokit_quality, WINDOW, 3)
        / seconds(ecgsk.assess_quality, WINDOW),
    }
    print_table(["Speed", "Times as fast"], ratios.items())


def main() -> None:
    tables = chosen_tables(__doc__.splitlines()[0], quality, beats, rmssd, speed)
    warnings.simplefilter("ignore")
    holters = [load_holter(name) for name in _data.names("mitdb", "test")]
    for table in tables:
        table(holters)


if __name__ == "__main__":
    main()
