"""Fits the weights of MultiLeadDenoiser: ``python -m training.multi_lead``. It needs PyTorch.

Every step draws one example of each case from the training people of ptbxl-500, chapman and mitdb,
and the training part of nstdb. The loss is minus the output's SNR, plus a price on each part of a
diagnostic wave that is lost. It prints the table for ``ecgsk/denoisers/_lead_wiener.py``.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch

from ecgsk._checks.types import Floats
from ecgsk._filters.cleaning import WANDER
from ecgsk._filters.wander import WanderFilter
from ecgsk.denoisers._lead_filter import LeadFilter
from ecgsk.denoisers._lead_statistics import STEPS, Statistics
from ecgsk.denoisers._lead_wiener import Weights, find_noise
from training import _data
from training import _lead_cases as cases

N_STEPS, N_EXAMPLES, LEARNING_RATE = 260, 70, 0.15


class Case(NamedTuple):
    """`price` is that of a dB of SNR or, with a `wave`, of losing all of it."""

    price: float
    source: str
    kinds: tuple[str, ...] = ()
    where: str = "everywhere"
    snrs: tuple[float, float] = (3, 9)
    wave: cases.Wave | None = None
    own: Callable[[cases.Clean], Floats] | None = None
    few_leads: bool = False


MOTION, ANY = ("em",), ("em", "ma", "bw", "mix", "bursts")
CASES = [
    Case(2.5, "quiet"),
    Case(1.0, "holter"),
    Case(2.5, "quiet", ("white",)),
    Case(1.5, "quiet", ("ma",), "uneven"),
    Case(0.4, "quiet", MOTION),
    Case(1.0, "quiet", MOTION, "uneven"),
    Case(2.5, "quiet", MOTION, "one", (0, 9)),
    Case(2.2, "quiet", MOTION, "one", (5, 12)),
    Case(0.7, "quiet", ANY, "uneven", (0, 20), few_leads=True),
    Case(0.5, "quiet", ANY, "burst", (0, 12)),
    Case(1.5, "holter", (*ANY, "white", "white"), "everywhere", (0, 15)),
    Case(1.0, "holter", MOTION),
    Case(1.5, "holter", MOTION, "one", (-6, 12)),
    Case(26, "quiet", MOTION, "one", wave=cases.lasting_st_rise),
    Case(6, "quiet", MOTION, "one", wave=cases.lasting_p_wave),
    Case(16, "quiet", MOTION, "uneven", wave=cases.passing_st_rise),
    Case(14, "holter", MOTION, wave=cases.passing_st_rise),
    Case(7, "quiet", MOTION, "uneven", wave=cases.lone_p_waves),
    Case(4, "holter", MOTION, "everywhere", (6, 18), cases.lone_p_waves),
    Case(4, "quiet", MOTION, "one", wave=cases.fibrillation_waves),
    Case(14, "fibrillation", ANY, "uneven", (6, 20), cases.fibrillation_waves),
    Case(10, "holter", wave=cases.early_wide_beats),
    Case(12, "quiet", wave=cases.passing_st_rise),
    Case(25, "quiet", wave=cases.heart_block),
    Case(8, "quiet", wave=cases.fibrillation_waves),
    Case(25, "fibrillation", own=cases.between_beats),
    Case(30, "ectopy", own=cases.ventricular_beats),
    Case(15, "ectopy", MOTION, "uneven", (6, 18), own=cases.ventricular_beats),
]


class Trial(NamedTuple):
    """One input to the filter, and the output's error if no noise were subtracted."""

    bands: torch.Tensor  # (2, blocks, bands, leads, times)
    seen: Statistics
    error_before: torch.Tensor

    def error(self, weights: Weights) -> torch.Tensor:
        """With `_kernels.mixing` stated in PyTorch."""
        ramp = (torch.arange(self.bands.shape[-1]) + 0.5) / self.bands.shape[-1]
        hats = (1 - abs(STEPS * ramp - torch.arange(STEPS + 1)[:, None])).clip(0)
        shares = zip(self.bands, find_noise(self.seen, weights, torch), strict=True)
        noise = sum(
            (gains @ hats * torch.lerp(matrices[:-1] @ x, matrices[1:] @ x, ramp)).sum(1)
            for x, (matrices, gains) in shares
        )
        return self.error_before - noise.swapaxes(0, 1).flatten(1)


class Example(NamedTuple):
    """The `reference` is the clean leads, or the wave. Then `without` is the same but for it."""

    trial: Trial
    reference: torch.Tensor
    without: Trial | None = None

    def snr(self, weights: Weights) -> torch.Tensor:
        inner = np.s_[:, 50:-50]  # the baseline is unsure within half a second of an end
        error = self.trial.error(weights)[inner].var(1).sum() / self.reference[inner].var(1).sum()
        return -10 * torch.log10(error + 10**-3.5)  # for what lies above this filter's bands

    def lost(self, weights: Weights) -> torch.Tensor:
        error = self.trial.error(weights) - (self.without.error(weights) if self.without else 0)
        return -(error * self.reference).sum() / ((self.reference**2).sum() + 1e-9)


def draw(case: Case, rng: np.random.Generator, split: _data.Split) -> Example:
    pool = cases.records(case.source, split)
    clean = pool[rng.integers(len(pool))]
    noise = np.zeros(clean.leads.shape)
    if case.kinds:
        kind, snr = rng.choice(case.kinds), rng.uniform(*case.snrs)
        noise = cases.electrode_noise(clean, kind, case.where, snr, rng, split)
    if case.few_leads:
        rows = rng.choice(len(noise), rng.integers(2, 9), replace=False)
        clean, noise = clean._replace(leads=clean.leads[rows]), noise[rows]
    wander, filter_ = WanderFilter(clean.fs, WANDER), LeadFilter(clean.fs, 1.0, keep_wander=False)

    def tensor(x: Floats) -> torch.Tensor:
        return torch.tensor(x, dtype=torch.float32).contiguous()

    def trial(truth: Floats) -> Trial:
        beats = filter_.find_templates(wander(truth + noise), np.zeros(truth.shape, bool))
        bands, seen = filter_.describe(beats)
        blocks = np.moveaxis(bands.reshape(*bands.shape[:-1], -1, filter_.hop), 3, 1)
        error = beats.x + filter_.lost_to_baseline(beats) - filter_.slow_down(truth)
        return Trial(tensor(blocks), Statistics(*map(tensor, seen)), tensor(error))

    if case.wave is None:
        reference = case.own(clean) if case.own else clean.leads
        return Example(trial(clean.leads), tensor(filter_.slow_down(reference)))
    wave = case.wave(clean, noise, rng)
    without = trial(clean.leads) if case.kinds else None
    return Example(trial(clean.leads + wave), tensor(filter_.slow_down(wave)), without)


def loss(case: Case, example: Example, weights: Weights) -> torch.Tensor:
    if case.source == "fibrillation":  # bounded, as some records hold true artefact between beats
        return case.price * 0.3 * torch.tanh(example.lost(weights) / 0.3)
    return case.price * (example.lost(weights) if case.wave or case.own else -example.snr(weights))


def as_weights(free: list[torch.Tensor], centre: torch.Tensor) -> Weights:
    """The regression is on signs less their `centre`, and the other weights are logarithms."""
    signs, shared_bias, bias, template_bias, *logarithms = free
    bias = 3 * (shared_bias + bias / 3) - signs @ centre
    return Weights(signs, bias, 2 * template_bias, *(values.exp() + 1e-4 for values in logarithms))


def fit(examples: list[list[Example]], rng: np.random.Generator) -> Weights:
    centre = torch.stack([e.trial.seen.signs.mean((0, 1, 2)) for own in examples for e in own])
    centre = centre.mean(0)
    first_guess = [1.0, 1.0, 1.0, 0.05, 0.3, 0.005, 0.005, 10.0, 0.003]
    first_guess += [0.01, 0.002, 0.5, 1.0, 0.05, 10.0, 1.5]
    free = [torch.zeros(len(centre)), torch.zeros(1), torch.zeros(6), torch.zeros(6)]
    free += [torch.full((6,), value).log() for value in first_guess]
    optimiser = torch.optim.Adam([v.requires_grad_() for v in free], LEARNING_RATE, (0.8, 0.97))
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.02, N_STEPS)
    for _ in range(N_STEPS):
        optimiser.zero_grad()
        for case, own in zip(CASES, examples, strict=True):
            loss(case, own[rng.integers(len(own))], as_weights(free, centre)).backward()
        # A steep regression would switch the filter on and off between one moment and the next.
        (0.02 * (free[0] ** 2).sum()).backward()
        optimiser.step()
        schedule.step()
    return Weights(*(values.detach() for values in as_weights(free, centre)))


def main() -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(0)
    weights = fit([[draw(case, rng, "train") for _ in range(N_EXAMPLES)] for case in CASES], rng)
    for name, values in weights._asdict().items():
        print(f"    {name}=np.array([{', '.join(f'{value:.3g}' for value in values)}]),")


if __name__ == "__main__":
    main()
