"""A filter that mixes leads gets each recording whole, by every route through the engine."""

from functools import partial

import dask.array as da
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from ecgsk import TikhonovSmoother, make_chain
from ecgsk._engine import pieces
from ecgsk._engine.filter import Cascade, MultiLeadFilter
from ecgsk._engine.learning import Learner
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.tikhonov import TikhonovFilter

from ..support import FS, live, packets, streamed

HALF = 3


class CommonAverage(MultiLeadFilter):
    """Subtracts `share` of the smoothed mean of the leads that are present."""

    reach = lookahead = HALF

    def __init__(self, share):
        self.share = share

    def apply_bridged(self, x, missing, out):
        out[...] = x - self.share * smoothed_mean(np.where(missing, np.nan, x))


class Rereference(BaseDenoiser):
    def __init__(self, fs, *, kind="alone", n_jobs=None):
        self.fs = fs
        self.kind = kind
        self.n_jobs = n_jobs

    def _design(self, fs):
        if self.kind == "learned":  # the share is 1 only if all four leads were seen together
            return Learner("share_", CommonAverage, 1.0, partial(share_of, 4))
        if self.kind == "cascade":
            return Cascade([TikhonovFilter({1: 0.0}), CommonAverage(1.0)])
        return CommonAverage(1.0)


def share_of(n_leads, signals):
    return min(1, len(signals) / n_leads)


def smoothed_mean(leads):
    mean = np.nanmean(leads, axis=-2, keepdims=True)
    return ndimage.uniform_filter1d(mean, 2 * HALF + 1, mode="nearest")


def recordings(n_times):
    """Three of four leads each, with gaps."""
    X = np.random.default_rng(0).normal(size=(3, 4, n_times)) + np.arange(12).reshape(3, 4, 1)
    X[0, 1, 200:900] = X[0, 2, n_times // 2 - 5 : n_times // 2 + 5] = X[2, 3] = np.nan
    return X


@pytest.fixture(params=["alone", "cascade", "learned"])
def denoiser(request):
    return Rereference(FS, kind=request.param)


@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.parametrize("n_times", [2000, 50_000])
def test_arrays_in_pieces_and_on_threads(denoiser, n_jobs, n_times, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_SIZE", 2**15)
    X, denoiser = recordings(n_times), denoiser.set_params(n_jobs=n_jobs)
    expected = X - smoothed_mean(X)
    assert_allclose(denoiser.denoise(X[0].T, axis=0).T, expected[0], atol=1e-9)
    time_first = denoiser.denoise(np.moveaxis(X, -1, 0), axis=0)
    assert_allclose(np.moveaxis(time_first, 0, -1), expected, atol=1e-9)
    assert_allclose(denoiser.fit_transform(X), expected, atol=1e-9)


def test_the_rows_of_a_2d_x_are_separate_recordings(denoiser):
    X = recordings(2000)[1]
    assert_allclose(denoiser.fit_transform(X), X - smoothed_mean(X[:, None])[:, 0], atol=1e-9)


@pytest.mark.parametrize("chunks", [(1, 1, 1500), (2, 3, -1)])
def test_dask_chunks_that_split_the_leads(denoiser, chunks):
    X = recordings(6000)
    lazy = da.from_array(X, chunks=chunks)
    out = denoiser.denoise(lazy, axis=-1)
    assert out.chunks == lazy.chunks
    assert_allclose(out.compute(), X - smoothed_mean(X), atol=1e-9)


def test_a_file_in_pieces(denoiser, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_SIZE", 3000)
    x = recordings(6000)[0]
    _, parts = zip(*denoiser._plan().run_in_pieces(lambda: packets(x, 777), 4, 6000), strict=True)
    assert len(parts) > 1
    assert_allclose(np.hstack(parts), x - smoothed_mean(x), atol=1e-9)


@pytest.mark.parametrize("which", [0, slice(None)], ids=["one recording", "three"])
def test_streams(denoiser, which):
    X = recordings(5000)[which]
    expected = X - smoothed_mean(X)
    assert_allclose(streamed(denoiser.stream(), packets(X)), expected, atol=1e-9)
    chain = make_chain(TikhonovSmoother(FS, lam=0), denoiser)
    assert_allclose(streamed(chain.stream(), packets(X)), expected, atol=1e-9)
    inside_a_packet = np.arange(5000) % 100 < 100 - HALF
    at_once = live(denoiser, packets(X, 100))
    assert_allclose(at_once[..., inside_a_packet], expected[..., inside_a_packet], atol=1e-9)
