"""``ecgsk demo``."""

from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure
from sklearn.model_selection import GridSearchCV

import ecgsk
from ecgsk._cli import console
from ecgsk._cli.ranking import print_ranking, usual_methods
from ecgsk._cli.running import writing_one
from ecgsk._compare.reference import make_reference
from ecgsk._compare.table import NOISES
from ecgsk._recording import Recording
from ecgsk.datasets import load_example
from ecgsk.plotting import plot_comparison
from ecgsk.plotting._stretch import draw_stretch

_FOLDER = Path("output")
# Seconds of the example. In the first, a jolt overloads the amplifier, which looks like an arrest.
_BAD, _TUNING, _TESTING = (203, 219), (150, 200), (220, 300)
_MAINS, _SNR = 50.0, 6.0
_GRID: dict[str, list[float]] = {
    "wander__cutoff": [0.2, 0.4, 0.8],
    "mains__width": [0.5, 2.0],
    "noise__cutoff": [30.0, 45.0, 65.0],
}


@click.command()
def demo() -> None:
    """Clean a real ECG, mark its bad stretches, and compare the methods.

    It needs no file and no network, and saves output/demo.png and output/comparison.png.
    """
    example = load_example()
    console.say("Five minutes of MIT-BIH record 208, as recorded. Cleaning cannot save these:")
    spans = ecgsk.assess_quality(example).spans
    rows = [(f"  {s.start:.1f}", f"to {s.stop:.1f} s", s.reason) for s in spans.itertuples()]
    console.print_table(rows, "><<")
    _save(draw_example(), "demo.png")

    tuned = _tune(example.crop(*_TUNING))
    console.say("\nThe chain that GridSearchCV chose by SNR, with noise added to one good stretch:")
    console.print_table([(f"  {name}", repr(step)) for name, step in tuned.steps], "<<")

    console.say("\nEvery method on another good stretch, which stands in for a clean signal:\n")
    methods, unit = {"Tuned chain": tuned, **usual_methods(1, _MAINS)}, example.units[0]
    table = ecgsk.compare(methods, example.crop(*_TESTING), snrs=[_SNR], mains=_MAINS)
    print_ranking(table, unit)
    _save(plot_comparison(table, unit=unit, title="Gain against harm"), "comparison.png")
    console.say("\nFor your own file: ecgsk compare FILE, and ecgsk report FILE -o report.html")


def draw_example() -> Figure:
    """The demo's first picture, which is also the README's."""
    return draw_stretch(load_example(), *_BAD, "MIT-BIH record 208, with no noise added")


def _tune(recording: Recording) -> ecgsk.Chain:
    fs, reference, rng = recording.fs, make_reference(recording), np.random.default_rng(0)
    noises = (reference.draw_noise(kind, rng, _MAINS) for kind in NOISES)
    noisy = np.vstack([reference.with_noise(noise, _SNR).signals for noise in noises])
    clean = np.broadcast_to(reference.recording.signals, noisy.shape)
    chain = ecgsk.Chain(
        [
            ("wander", ecgsk.QVRBaselineRemover(fs)),
            ("mains", ecgsk.RecursiveFilter(fs, center=_MAINS)),
            ("noise", ecgsk.TikhonovSmoother(fs)),
        ]
    )
    # Each fold is one half of the time, in every noise.
    X, y = (np.vstack(np.hsplit(rows, 2)) for rows in (noisy, clean))
    return GridSearchCV(chain, _GRID, cv=2).fit(X, y).best_estimator_


def _save(figure: Figure, name: str) -> None:
    with writing_one(_FOLDER / name, overwrite=True) as draft:
        figure.savefig(draft)
    console.say(f"Saved {_FOLDER / name}")
