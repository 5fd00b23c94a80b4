"""Record what a release offers and stores, for test_released.py to hold later versions to.

With that release installed, and no checkout on the path:

    python -P tests/released/record.py tests/released/VERSION
"""

import inspect
import json
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np

import ecgsk

FS = 250.0
MODULES = [
    "ecgsk",
    *(f"ecgsk.{m}" for m in ("datasets", "metrics", "neurokit", "plotting", "scoring")),
]
LEADS, UNITS, FILE_RATE = ("II", "Ableitung Ä, 2"), ("µV", "a.u."), 249.87


def synthetic(seconds=8):
    """Two clean rows of QRS complexes and T waves, and the same with wander, hum and noise."""
    time, rng = np.arange(round(seconds * FS)) / FS, np.random.default_rng(0)
    phases = (time + np.array([[0.1], [0.5]])) % [[0.8], [0.93]] - 0.3
    clean = np.exp(-0.5 * (phases / 0.012) ** 2) + 0.3 * np.exp(
        -0.5 * ((phases - 0.25) / 0.04) ** 2
    )
    noise = 0.3 * np.sin(1.3 * time) + 0.05 * np.sin(100 * np.pi * time)
    return clean, clean + noise + rng.normal(0, 0.03, clean.shape)


def signature(function):
    """Each parameter's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def public_objects():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}:{name}", getattr(module, name)


def signatures():
    found = {}
    for path, thing in public_objects():
        if (
            not (inspect.isclass(thing) and issubclass(thing, Warning))
            and thing is not ecgsk.Stream
        ):
            found[path] = signature(thing)
        for name, member in inspect.getmembers(thing, inspect.isfunction):
            if not name.startswith("_") and member.__module__.startswith("ecgsk"):
                found[f"{path}.{name}"] = signature(member)
    return found


def flags():
    def help_of(*words):
        return subprocess.check_output(
            [sys.executable, "-P", "-m", "ecgsk", *words, "-h"], text=True
        )

    commands = re.findall(r"^  (\w+)  ", help_of().partition("Commands:")[2], re.MULTILINE)
    option = re.compile(r"(?:^  |, )(--?\w[\w-]*)", re.MULTILINE)
    return {name: option.findall(help_of(name).partition("Options:")[2]) for name in commands}


def estimators(X):
    classes = [thing for _, thing in public_objects() if hasattr(thing, "transform")]
    fitted = {cls.__name__: cls(FS).fit(X) for cls in classes if cls is not ecgsk.Chain}
    fitted["Chain"] = ecgsk.make_chain(ecgsk.RecursiveFilter(FS), ecgsk.UFIRSmoother(FS)).fit(X)
    fitted["closed stream"] = ecgsk.TikhonovSmoother(FS).partial_fit(X).reset_stream()
    fitted["frames out"] = (
        ecgsk.IterativeSavGol(FS, n_passes="auto").set_output(transform="pandas").fit(X)
    )
    return fitted


def main(folder):
    folder.mkdir()
    api = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in signatures().items()]
    (folder / "signatures.json").write_text("{\n" + ",\n".join(api) + "\n}\n")
    (folder / "flags.json").write_text(json.dumps(flags()) + "\n")

    _, X = synthetic()
    stored = X[:, :400] * [[1000], [1]]
    stored[1, 100:140] = np.nan
    recording = ecgsk.Recording(stored, FILE_RATE, LEADS, UNITS)
    for suffix in ("hea", "edf", "csv"):
        ecgsk.write(folder / f"stored.{suffix}", recording)

    fitted, scoring = estimators(X), import_module("ecgsk.scoring")
    scorers = [getattr(scoring, name) for name in scoring.__all__]
    objects = {
        "fitted": fitted,
        "recording": recording,
        "scorers": [make(FS) if signature(make) else make() for make in scorers],
        "names": dict(public_objects()),  # a pipeline may hold any of them
    }
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects))
    live = ecgsk.RecursiveFilter(FS).partial_fit(X[0, :20])
    (folder / "open_streams.pickle").write_bytes(
        pickle.dumps([pickle.dumps(live), pickle.dumps(live.stream())])
    )
    outputs = {
        name: np.asarray(model.transform(X[:1]), np.float32) for name, model in fitted.items()
    }
    np.savez_compressed(folder / "values.npz", X=X, **outputs)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
