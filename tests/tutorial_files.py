"""Stand-ins for the files that the reader of each tutorial brings."""

from datetime import datetime

import edfio
import numpy as np

import ecgsk
from tests import rhythms


def write_watch(folder):
    lead = ecgsk.datasets.load_example().crop(0, 30).resample(512).signals[0]
    header = "Name,\nSample Rate,512 hertz\n\nLead,Lead I\nUnit,µV\n"
    np.savetxt(
        folder / "watch.csv", 1000 * lead, "%.3f", header=header, comments="", encoding="utf8"
    )


def write_night(folder, seconds=600, fs=200, anonymous=False):
    lead = rhythms.draw(rhythms.regular(60, seconds), seconds, fs)
    lead += np.random.default_rng(0).normal(0, 0.02, len(lead))
    start = datetime(2024, 3, 1, 22, 30)
    edfio.Edf(
        [
            edfio.EdfSignal(lead, fs, label="ECG II", physical_dimension="mV"),
            edfio.EdfSignal(np.sin(np.arange(10 * seconds) / 7), 10, label="Resp thorax"),
        ],
        recording=edfio.Recording(startdate=None if anonymous else start.date()),
        starttime=start.time(),
        annotations=[edfio.EdfAnnotation(0, 30, "Sleep stage W")],
    ).write(folder / "night.edf")


def write_twelve_leads(folder):
    (folder / "ecgs").mkdir()
    rng, rows = np.random.default_rng(0), ["record,rhythm"]
    leads = ["I", "II", "III", "aVR", "aVL", "aVF", *(f"V{number}" for number in range(1, 7))]
    for number, (rhythm, bpm, fs) in enumerate([("slow", 55, 250), ("fast", 95, 500)] * 3):
        lead = rhythms.draw(rhythms.regular(bpm, 10), 10, fs)
        signals = rng.uniform(0.5, 1.5, (12, 1)) * lead + rng.normal(0, 0.01, (12, len(lead)))
        ecgsk.write(folder / f"ecgs/{number}.hea", ecgsk.Recording(signals, fs, leads, ["mV"] * 12))
        rows.append(f"{number},{rhythm}")
    (folder / "ecgs/labels.csv").write_text("\n".join(rows))


WRITERS = {
    "watch": write_watch,
    "night": write_night,
    "classifier": write_twelve_leads,
    "live": lambda folder: None,
}
