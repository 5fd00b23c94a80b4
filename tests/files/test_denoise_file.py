"""`denoise_file` gives what denoising the whole recording would."""

from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.pipeline import make_pipeline

import ecgsk
from ecgsk._engine import pieces
from ecgsk.datasets import load_example


@pytest.fixture
def source(tmp_path):
    x = load_example().signals[0, :40_000].reshape(2, -1)
    x = x + np.random.default_rng(0).normal(0, [[0.03], [0.1]], x.shape)
    x = np.vstack([x, x[1] - x[0]])
    x[0, 5000:5300] = np.nan
    metadata = {"start_time": datetime(2024, 3, 9), "annotations": [(3, 2, "Cough")]}
    recording = ecgsk.Recording(x, 360, ["I", "II", "III"], ["mV"] * 3, **metadata)
    ecgsk.write(tmp_path / "raw.hea", recording)
    return tmp_path / "raw.hea"


def chain():
    inner = ecgsk.make_chain(ecgsk.TikhonovSmoother(360), "passthrough")
    return ecgsk.make_chain(ecgsk.RecursiveFilter(360), inner, ecgsk.UFIRSmoother(360))


@pytest.mark.parametrize(
    "make",
    [
        lambda: None,
        chain,
        lambda: chain().fit(np.random.default_rng(0).normal(size=(2, 999)).cumsum(axis=1)),
    ],
    ids=["default", "chain", "fitted chain"],
)
def test_pieces_give_what_the_whole_does(make, source, tmp_path, monkeypatch):
    denoiser, target = make(), tmp_path / "new" / "clean.csv"
    expected = (denoiser or ecgsk.ECGDenoiser(360)).denoise(ecgsk.read(source))
    monkeypatch.setattr(pieces, "PIECE_SIZE", 12_000)
    ecgsk.denoise_file(source, target, denoiser)
    assert_allclose(ecgsk.read(target).signals, expected.signals, atol=1e-3)
    assert list(target.parent.iterdir()) == [target]


def test_options(source, tmp_path):
    target = tmp_path / "clean.hea"
    ecgsk.denoise_file(source, target, leads=["II"], metadata=True)
    kept = ecgsk.read(target, metadata=True)
    assert (kept.leads, kept.start_time.year, kept.annotations) == (
        ("II",),
        2024,
        ((3, 2, "Cough"),),
    )
    with pytest.raises(FileExistsError):
        ecgsk.denoise_file(source, target)
    ecgsk.denoise_file(source, target, ecgsk.RecursiveFilter(250), fs=250, overwrite=True)
    plain = ecgsk.read(target, metadata=True)
    assert (plain.fs, plain.start_time, plain.annotations) == (250, None, ())


@pytest.mark.parametrize(
    ("denoiser", "error", "message"),
    [
        (ecgsk.ECGDenoiser(250), ValueError, r"fs is 250, but .*raw\.hea is at 360 Hz"),
        (ecgsk.make_chain(ecgsk.ECGDenoiser(250)), ValueError, "fs is 250"),
        (ecgsk.TikhonovSmoother(360, cutoff=999), ValueError, "cutoff"),
        (make_pipeline(ecgsk.ECGDenoiser(360)), TypeError, "make_chain"),
        (ecgsk.ECGDenoiser, TypeError, r"such as ECGDenoiser\(360\)"),
    ],
)
def test_a_denoiser_that_cannot_run(denoiser, error, message, source, tmp_path):
    with pytest.raises(error, match=message):
        ecgsk.denoise_file(source, tmp_path / "new" / "clean.edf", denoiser)
    assert not (tmp_path / "new").exists()


def test_never_over_an_input(source, tmp_path):
    (tmp_path / "link.dat").hardlink_to(source.with_suffix(".dat"))
    for target in (source, tmp_path / "link.hea"):
        with pytest.raises(ValueError, match="part of an input"):
            ecgsk.denoise_file(source.with_suffix(""), target, overwrite=True)
