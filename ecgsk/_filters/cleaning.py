"""The stages of the default cleaning: mains, then wander, then broadband noise."""

from typing import Any

from ecgsk._checks.parameters import check_frequency
from ecgsk._engine.filter import Filter
from ecgsk._filters.adaptive import AdaptiveFilter, check_strength
from ecgsk._filters.flat import KeepFlat
from ecgsk._filters.powerline import PowerlineFilter, mains_candidates
from ecgsk._filters.wander import WanderFilter

WANDER = 0.5  # Hz: slower waves would blur a template, so methods that make one set them aside


def keeps_wander(baseline: float | None) -> bool:
    """Whether the signal still has some of those after the baseline filter."""
    return baseline is None or baseline < WANDER


def ecg_filter(fs: float, baseline: Any, mains: Any, strength: Any) -> KeepFlat:
    """Check the parameters of `ECGDenoiser` and make its stages. The smoother is the last."""
    stages: list[Filter] = []
    if mains is not None:  # first, while a stretch at the rail is still exactly flat
        stages.append(PowerlineFilter(fs, mains_candidates("mains", mains, fs, "None")))
    if baseline is not None:
        stages.append(WanderFilter(fs, check_frequency("baseline", baseline, fs, or_else="None")))
    stages.append(AdaptiveFilter(fs, check_strength(strength)))
    # The stages work in different bands, so they can wait for the same samples.
    return KeepFlat(stages, fs, baseline is None, max(stage.lookahead for stage in stages))
