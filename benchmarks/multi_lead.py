"""MultiLeadDenoiser beside the single-lead denoisers: ``python -m benchmarks.multi_lead``.

It uses the people of ptbxl-500, chapman and mitdb, and the part of nstdb, that no constant was
fitted on. Noise arises at the electrodes, at an SNR of 6 dB over all leads.
"""

from collections.abc import Iterator

import numpy as np

import ecgsk
from benchmarks._common import print_table
from ecgsk._checks.types import Floats
from training import _lead_cases as cases

METHODS = ecgsk.ECGDenoiser, ecgsk.BeatAwareDenoiser, ecgsk.MultiLeadDenoiser
INPUT_SNR = 6.0

Noise = tuple[str, str] | None
GAINS: list[tuple[str, str, Noise]] = [
    ("12 leads, no noise", "quiet", None),
    ("White noise everywhere", "quiet", ("white", "everywhere")),
    ("Muscle noise, uneven", "quiet", ("ma", "uneven")),
    ("Motion everywhere", "quiet", ("em", "everywhere")),
    ("Motion, uneven", "quiet", ("em", "uneven")),
    ("Motion at one electrode", "quiet", ("em", "one")),
    ("2 leads, no noise", "holter", None),
    ("White noise in both", "holter", ("white", "everywhere")),
    ("Motion in both", "holter", ("em", "everywhere")),
    ("Motion in one", "holter", ("em", "one")),
]
PLANTED: list[tuple[str, str, Noise, cases.Wave]] = [
    ("ST rise in one lead, no noise", "quiet", None, cases.passing_st_rise),
    ("The same, in uneven motion", "quiet", ("em", "uneven"), cases.passing_st_rise),
    (
        "The same in 1 of 2 leads, motion in both",
        "holter",
        ("em", "everywhere"),
        cases.passing_st_rise,
    ),
    ("Lasting ST rise in the bad lead alone", "quiet", ("em", "one"), cases.lasting_st_rise),
    ("Lasting P wave in the bad lead alone", "quiet", ("em", "one"), cases.lasting_p_wave),
    ("P waves of heart block, no noise", "quiet", None, cases.heart_block),
    ("Lone P waves, uneven motion", "quiet", ("em", "uneven"), cases.lone_p_waves),
    ("Fibrillation waves, one bad electrode", "quiet", ("em", "one"), cases.fibrillation_waves),
    ("Fibrillation, uneven motion", "fibrillation", ("em", "uneven"), cases.fibrillation_waves),
]
RECORDED = [
    ("Recorded fibrillation waves in V1", "fibrillation", cases.between_beats),
    ("Recorded ventricular beats", "ectopy", cases.ventricular_beats),
]


def examples(source: str, noise: Noise) -> Iterator[tuple[cases.Clean, Floats]]:
    rng = np.random.default_rng(0)
    for clean in cases.records(source, "test"):
        if noise is None:
            yield clean, np.zeros(clean.leads.shape)
        else:
            yield clean, cases.electrode_noise(clean, *noise, INPUT_SNR, rng, "test")


def outputs(x: Floats, fs: int) -> Floats:
    return np.stack([method(fs).denoise(x, axis=-1) for method in METHODS])


def output_snr(source: str, noise: Noise) -> Floats:
    """Over all leads, without half a second at each end."""
    snrs = []
    for clean, added in examples(source, noise):
        inner = np.s_[..., clean.fs // 2 : -clean.fs // 2]
        errors = (outputs(clean.leads + added, clean.fs) - clean.leads)[inner]
        snrs.append(10 * np.log10(clean.leads[inner].var(-1).sum() / errors.var(-1).sum(-1)))
    return np.mean(snrs, axis=0)


def share(change: Floats, wave: Floats) -> Floats:
    return 100 * np.sum(change * wave, axis=(1, 2)) / np.sum(wave**2)


def planted(source: str, noise: Noise, make: cases.Wave) -> Iterator[Floats]:
    rng = np.random.default_rng(1)
    for clean, added in examples(source, noise):
        x, wave = clean.leads + added, make(clean, added, rng)
        yield share(outputs(x + wave, clean.fs) - outputs(x, clean.fs), wave)


def main() -> None:
    names = [method.__name__ for method in METHODS]
    print_table(["Output SNR, dB", *names], ([label, *output_snr(*case)] for label, *case in GAINS))

    shares = {label: list(planted(*case)) for label, *case in PLANTED}
    for label, source, find in RECORDED:
        waves = [(clean, find(clean)) for clean in cases.records(source, "test")]
        shares[label] = [
            100 + share(outputs(clean.leads, clean.fs) - clean.leads, wave)
            for clean, wave in waves
            if wave.any()
        ]
    rows = [
        [label, *(f"{a:.0f} ({b:.0f})" for a, b in np.percentile(kept, [50, 10], axis=0).T)]
        for label, kept in shares.items()
    ]
    print_table(["Kept, %: median (10th percentile)", *names], rows)


if __name__ == "__main__":
    main()
