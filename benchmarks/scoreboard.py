"""Every denoiser beside the usual alternatives: how much noise goes, and what else goes with it.

Each method gets minutes of Holter records with noise added, at its default settings. The people and
the noise are those that `training/` holds out. The alternatives are told the mains frequency; ours
are told only the sampling rate. The measures are those of `ecgsk.compare`. What is added here is
noise that was held out, and waves that are planted to see how much of them is kept.
"""

import argparse
import functools
from collections.abc import Callable, Iterator

import neurokit2 as nk
import numpy as np
import pywt
from scipy import signal

import ecgsk
from benchmarks._common import Record, clean_excerpt, load_record, print_table, sure_shrink
from ecgsk._checks.types import Floats
from ecgsk._compare.reference import Reference
from ecgsk._heart.waves import read_levels
from ecgsk.denoisers._all import METHODS
from ecgsk.metrics import snr
from training._data import names, noise, person, read
from training._waves import atrial_waves, lone_p_waves, st_change

Method = Callable[[Floats, float, float], Floats]  # signal, rate, mains frequency

DATABASES = "mitdb", "qtdb", "edb"
STARTS = 200, 500, 800  # seconds
NOISES = {
    "White": "white",
    "Mains": "mains",
    "Wander": "bw",
    "Muscle": "ma",
    "EMG": "emg",
    "Motion": "em",
    "Mixed": "mix",
}
INPUT_SNRS = 0, 6, 12
GAINS = [*NOISES, "Ventricular"]
HARMS = [
    "Clean (dB)",
    "QRS height (%)",
    "ST level (µV)",
    "T height (µV)",
    "Lone P (%)",
    "Lone P in motion (%)",
    "ST change in motion (%)",
    "AF waves (%)",
    "AF, worst tenth (%)",
]
LEFT_OUT = "MultiLeadDenoiser"  # on one lead, it is BeatAwareDenoiser


def zero_phase(x: Floats, fs: float, mains: float, high: float | None) -> Floats:
    """Butterworth filters at 0.5 Hz and at `high`, and a notch."""
    band = (0.5, "highpass") if high is None else ((0.5, high), "bandpass")
    notch = signal.tf2sos(*signal.iirnotch(mains, 15, fs=fs))
    sections = np.vstack([signal.butter(2, *band, fs=fs, output="sos"), notch])
    return signal.sosfiltfilt(sections, x, padlen=round(3 * fs))


def wavelet_denoise(x: Floats) -> Floats:
    """The finest details give the noise level."""
    approximation, *details = pywt.wavedec(x, "coif3", level=5)
    level = np.median(np.abs(details[-1])) / 0.6745
    shrunk = [sure_shrink(detail[None], level)[0] for detail in details]
    return pywt.waverec([approximation, *shrunk], "coif3")[: len(x)]


def methods() -> dict[str, Method]:
    def ours(cls: type) -> Method:
        return lambda x, fs, mains: cls(fs).denoise(x)

    return {
        "No filter": lambda x, fs, mains: x,
        "neurokit2": lambda x, fs, mains: nk.ecg_clean(x, round(fs), powerline=mains),
        "BioSPPy": lambda x, fs, mains: nk.ecg_clean(x, round(fs), method="biosppy"),
        "Butterworth, notch": lambda x, fs, mains: zero_phase(x, fs, mains, 40),
        "Wavelet, notch": lambda x, fs, mains: wavelet_denoise(zero_phase(x, fs, mains, None)),
    } | {name: ours(cls) for name, cls in METHODS.items() if name != LEFT_OUT}


@functools.cache
def forearm(fs: int, channel: int) -> Floats:
    """Contractions of three seconds each, of varying force, one after the other."""
    parts = (read("emg", name) for name in names("emg", "test"))
    return np.hstack(
        [signal.resample_poly(x[channel] - x[channel].mean(), fs, f) for x, f in parts]
    )


class Trial:
    """One minute of a record, and its noises. The first and the last second are not scored."""

    def __init__(self, record: Record, seed: int) -> None:
        self.clean, self.fs = record.signal, round(record.fs)
        self.mains = 60.0 if seed % 2 else 50.0
        self.reference = Reference(ecgsk.Recording(self.clean, self.fs, "ECG", "mV"))
        beats, symbols = record.beats, record.symbols
        if not len(beats):  # only mitdb has labels
            beats = ecgsk.find_beats(self.clean, self.fs)["sample"].to_numpy()
            symbols = np.full(len(beats), "?")
        inside = (beats > self.fs) & (beats < len(self.clean) - self.fs)
        self.beats, self.symbols = beats[inside], symbols[inside]

        rng = np.random.default_rng(seed)
        self.noises = {label: self.draw_noise(kind, rng) for label, kind in NOISES.items()}
        self.lone_p = lone_p_waves(len(self.clean), self.fs, self.beats, rng)
        self.st_change = st_change(len(self.clean), self.fs, self.beats, rng)

    def draw_noise(self, kind: str, rng: np.random.Generator) -> Floats:
        if kind == "mains":
            return self.reference.draw_noise(kind, rng, self.mains)
        if kind == "emg":
            source = forearm(self.fs, rng.integers(8))
            values = np.resize(np.roll(source, rng.integers(len(source))), len(self.clean))
        else:
            values = noise(kind, len(self.clean), self.fs, rng, "test")
        return self.reference.at_0_db(values[None])

    def run(self, method: Method, label: str, level: float, wave: Floats | float = 0) -> Floats:
        (x,) = self.reference.with_noise(self.noises[label], level).signals
        return method(x + wave, self.fs, self.mains)

    def gains(self, method: Method) -> list[float]:
        scores = [
            np.mean([self.reference.snr(self.run(method, label, db)[None]) for db in INPUT_SNRS])
            for label in NOISES
        ]
        reach = round(0.25 * self.fs)
        wide = np.add.outer(self.beats[self.symbols == "V"], np.arange(-reach, reach)).ravel()
        if not len(wide):
            return [*scores, np.nan]
        return [*scores, snr(self.clean[wide], self.run(method, "Mixed", 6)[wide])]

    def harms(self, method: Method, motion_snr: float) -> list[float]:
        def response(wave: Floats, label: str, level: float) -> Floats:
            return self.run(method, label, level, wave) - self.run(method, label, level)

        output = method(self.clean.copy(), self.fs, self.mains)[None]
        changes = self.st_change, response(self.st_change, "Motion", motion_snr)
        st_levels = (read_levels(x, self.reference.landmarks[0], self.fs)[1] for x in changes)
        return [
            self.reference.snr(output),
            *self.reference.wave_errors(output) * [1, 1000, 1000],
            kept(self.lone_p, response(self.lone_p, "White", 18)),
            kept(self.lone_p, response(self.lone_p, "Motion", motion_snr)),
            kept(*map(np.nan_to_num, st_levels)),
        ]


def kept(wave: Floats, output: Floats) -> float:
    return float(100 * (output @ wave) / (wave @ wave))


def minutes(lead: int) -> Iterator[tuple[str, Record]]:
    """Each minute, after the person that it is of."""
    for database in DATABASES:
        for name in names(database, "test"):
            record = load_record(database, name, lead, max(STARTS) + 70)
            yield from ((person(database, name), clean_excerpt(record, t, t + 60)) for t in STARTS)


def main() -> None:
    available = methods()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=available, default=available, metavar="NAME")
    parser.add_argument("--lead", type=int, default=0)
    parser.add_argument("--motion-snr", type=float, default=6, help="for the harm, in dB")
    args = parser.parse_args()

    people, records = zip(*minutes(args.lead), strict=True)
    trials = [Trial(record, seed) for seed, record in enumerate(records)]
    atrial = list(atrial_waves("test"))

    def gains(method: Method) -> Floats:
        return np.nanmean([trial.gains(method) for trial in trials], axis=0)

    def harms(method: Method) -> list[float]:
        shares = [kept(wave, method(x.copy(), fs, 50)) for x, wave, fs in atrial]
        means = np.nanmean([trial.harms(method, args.motion_snr) for trial in trials], axis=0)
        return [*means, *np.percentile(shares, [50, 10])]

    print(f"{len(trials)} minutes of {len(set(people))} people; AF waves of {len(atrial)} more\n")
    print_table(["Method", *GAINS], ([name, *gains(available[name])] for name in args.only))
    print_table(["Method", *HARMS], ([name, *harms(available[name])] for name in args.only))


if __name__ == "__main__":
    main()
