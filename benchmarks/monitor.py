"""The live monitor: its beats and heart rate on MIT-BIH, and its flag on wearables."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import ecgsk
from benchmarks._common import Record, data_folder, load_record, load_records, print_table
from ecgsk._checks.types import Booleans, Floats
from ecgsk.neurokit._peaks import match_f1

PACKET = 0.25  # seconds
STRETCH = 5  # graded windows of 2 s, on each side of a change


def replay(x: Floats, fs: float, ends: np.ndarray) -> list[ecgsk.Update]:
    monitor = ecgsk.Monitor(fs, denoiser=ecgsk.RecursiveFilter(fs))  # the trace is not judged here
    return [*map(monitor.push, np.split(x, ends)), monitor.flush()]


def steady_ends(n_times: int, fs: float) -> np.ndarray:
    return np.arange(round(PACKET * fs), n_times, round(PACKET * fs))


def on_holter(record: Record, rng: np.random.Generator) -> list[float]:
    x, fs, labels = record.signal, record.fs, record.beats
    offline = ecgsk.find_beats(x, fs)["sample"].to_numpy()
    ends, ragged = steady_ends(len(x), fs), np.unique(rng.integers(1, len(x), len(x) // 200))
    updates, others = replay(x, fs, ends), replay(x, fs, ragged)
    f1 = [match_f1(offline, np.concatenate([u.beats for u in us]), 0) for us in (updates, others)]

    rates, usable = np.array([(u.heart_rate, u.usable) for u in updates[: len(ends)]]).T
    newest = np.maximum.accumulate([u.beats.max(initial=0) for u in updates[: len(ends)]])

    def close(until: np.ndarray) -> float:
        """Beside the last six labelled intervals before these positions."""
        last = np.searchsorted(labels, until).clip(7) - 1
        expected = 60 * fs * 6 / (labels[last] - labels[last - 6])
        return np.mean(np.abs(rates - expected)[usable > 0] <= 2)

    return [100 * share for share in (*f1, usable.mean(), close(newest + 0.15 * fs), close(ends))]


def flag_delays() -> Iterator[tuple[float, float, float]]:
    """Seconds to fall and to recover, around motion that is spliced into the same wearer's calm.

    Beats may show through motion, so the fall is also timed from when they are first lost.
    """
    grades = pd.read_csv(data_folder("wearable") / "labels.csv").sort_values(["record", "start"])
    for _, own in grades.groupby(grades["record"].str[:5]):  # one person and kind of electrode
        calm = list(stretches(own, [1], 2 * STRETCH))
        for still, moving in zip(calm, stretches(own, [3, 4], STRETCH), strict=False):
            before, after = np.split(still, 2)
            moving = moving - moving[0] + before[-1]
            x, fs = np.concatenate([before, moving, after - after[0] + moving[-1]]), 500
            ends = steady_ends(len(x), fs)
            usable = np.array([u.usable for u in replay(x, fs, ends)[: len(ends)]])
            since_start, since_end = (ends - len(before)) / fs, (ends - len(x) + len(after)) / fs
            if usable[since_start <= 0][-1]:
                spans = ecgsk.assess_quality(x, fs).spans
                lost = spans["start"][spans["stop"] * fs > len(before)].min()
                since_lost = np.nan if np.isnan(lost) else first(~usable, ends / fs - lost)
                recovery = np.nan if usable[since_end <= 0][-1] else first(usable, since_end)
                yield first(~usable, since_start), since_lost, recovery


def stretches(grades: pd.DataFrame, wanted: list[int], n_windows: int) -> Iterator[Floats]:
    for name, rows in grades.groupby("record"):
        x = load_record("wearable", str(name)).signal
        for at in range(0, len(rows) - n_windows + 1, n_windows):
            if (part := rows.iloc[at : at + n_windows])["grade"].isin(wanted).all():
                yield x[part["start"].iloc[0] : part["stop"].iloc[-1]]


def first(condition: Booleans, seconds: Floats) -> float:
    return seconds[condition & (seconds > 0)].min(initial=np.inf)


def wearers_for_a_core(fs: float = 250) -> float:
    x = ecgsk.datasets.load_example().resample(fs).signals[0]
    monitors = [ecgsk.Monitor(fs) for _ in range(1000)]  # so that their states leave the cache
    for monitor in monitors:
        monitor.push(x[: 15 * fs])
    pieces = np.split(x[15 * fs :], steady_ends(5 * fs, fs))[:-1]
    start = time.process_time()
    for piece in pieces:
        for monitor in monitors:
            monitor.push(piece)
    return len(monitors) * sum(map(len, pieces)) / fs / (time.process_time() - start)


def main() -> None:
    rng = np.random.default_rng(0)
    figures = np.mean([on_holter(record, rng) for record in load_records("mitdb")], axis=0)
    names = [
        "Beat F1 against `find_beats`, steady packets",
        "The same, packets of random lengths",
        "Time that is usable",
        "Rate within 2 a minute of the labels, over the same beats",
        "The same, against the labels up to this moment",
    ]
    print_table(["MIT-BIH, first lead", "%"], zip(names, figures, strict=True), decimals=2)

    delays = np.array(list(flag_delays()))
    names = [
        "Falls, after the motion begins",
        "Falls, after the beats are lost",
        "Recovers, after it ends",
    ]
    counted = [seconds[~np.isnan(seconds)] for seconds in delays.T]
    rows = [
        (name, len(seconds), np.median(seconds), limit, 100 * np.mean(seconds <= limit))
        for name, seconds, limit in zip(names, counted, (3, 3, 6), strict=True)
    ]
    print_table(["The flag", "Bursts", "Median (s)", "Aim (s)", "Within it (%)"], rows)
    print(f"One core serves {wearers_for_a_core():.0f} wearers at 250 Hz.")


if __name__ == "__main__":
    main()
