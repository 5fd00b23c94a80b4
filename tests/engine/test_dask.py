"""Dask arrays, and batches on a cluster."""

import os
import socket

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecgsk
from ecgsk._cli import batch, main, running, work
from ecgsk._cli.denoise import METHODS
from ecgsk.datasets import load_example

dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")
distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def signals():
    """Long enough that parameters are learned from excerpts, with a gap where chunks meet."""
    signals = np.resize(load_example().signals, (2, 140_000))
    signals += np.random.default_rng(0).normal(0, [[0.02], [0.2]], signals.shape)
    signals[0, 69_500:70_100] = np.nan
    return signals


def refuse_to_compute(*_, **__):
    raise AssertionError("denoise must stay lazy")


@pytest.mark.parametrize("method", METHODS)
def test_an_array_stays_lazy_and_has_no_seams(signals, method):
    x, denoiser = da.from_array(signals, chunks=(-1, 70_001)), METHODS[method](360)
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = denoiser.denoise(x, axis=1)
    assert lazy.chunks == x.chunks
    assert_allclose(lazy.compute(), denoiser.denoise(signals, axis=1), atol=1e-3)


@pytest.mark.parametrize(
    ("shape", "chunks", "axis", "dtype"),
    [
        ((1,), 1, None, np.float64),
        ((3000,), 100, None, np.int16),
        ((30_000, 3), (7000, 2), 0, np.float32),
        ((2, 20_000, 2), (1, (5, 0, 12_000, 7995), 2), -2, np.float64),
        ((2, 500), ((2, 0), 500), 1, np.float64),
    ],
)
def test_a_chain_on_any_layout(signals, shape, chunks, axis, dtype):
    x = (100 * signals[1, : np.prod(shape)]).reshape(shape).astype(dtype)
    chain = ecgsk.make_chain(ecgsk.RecursiveFilter(360), ecgsk.TikhonovSmoother(360))
    lazy, expected = chain.denoise(da.from_array(x, chunks), axis), chain.denoise(x, axis)
    assert lazy.dtype == expected.dtype
    assert_allclose(lazy.compute(), expected, atol=1e-2, strict=True)


def test_a_fitted_parameter_is_kept_and_later_changes_do_not_reach_the_graph(signals):
    smoother = ecgsk.TikhonovSmoother(360).fit(signals[1:])
    lazy, expected = smoother.denoise(da.from_array(signals[0])), smoother.denoise(signals[0])
    smoother.set_params(lam=1e6)
    assert_allclose(lazy.compute(), expected, atol=1e-6)


def test_bad_arrays_are_refused_at_once():
    smoother, x = ecgsk.TikhonovSmoother(360), da.ones((2, 100))
    for bad, message in [(x, "axis"), (x[x > 0], "compute_chunk_sizes"), (x[0] * 1j, "real")]:
        with pytest.raises(ValueError, match=message):
            smoother.denoise(bad)


@pytest.fixture(scope="module")
def cluster():
    """Two worker processes. One that dies is replaced."""
    # By default it is given up after 15 s, which a busy machine may need to start another.
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "10m"}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs="CRITICAL",
        ) as cluster,
    ):
        yield cluster


def die_once(marker):
    """End this worker's process with no clean-up, unless another already has."""
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return
    os._exit(1)


def test_an_array_survives_the_loss_of_a_worker(cluster, signals, tmp_path):
    def fragile(block, block_id=None):
        if block_id == (1, 2):
            die_once(tmp_path / "died")
        return block

    smoother = ecgsk.TikhonovSmoother(360)
    lazy = smoother.denoise(da.from_array(signals, chunks=(1, 35_000)), axis=1)
    with distributed.Client(cluster):
        result = lazy.map_blocks(fragile, meta=signals[:0, :0]).compute()
    assert (tmp_path / "died").exists()
    assert_allclose(result, smoother.denoise(signals, axis=1), atol=1e-5)


def test_a_batch_loses_a_worker_but_no_file(cluster, signals, tmp_path, monkeypatch, capsys):
    def fragile(task, fs, leads, job):
        if job.source.stem == "3":
            (job.output.parent / "3.edf").write_text("half")
            die_once(tmp_path / "died")
        return work.do_job(task, fs, leads, job)

    (tmp_path / "in").mkdir()
    for number, signal in enumerate(signals[1, :6000].reshape(6, -1)):
        ecgsk.write(tmp_path / f"in/{number}.edf", ecgsk.Recording(signal, 360, "II", "mV"))
    (tmp_path / "in/bad.edf").write_text("nothing")
    monkeypatch.chdir(tmp_path)
    command = ["denoise", "in", "--method", "TikhonovSmoother"]
    assert main([*command, "-o", "here"]) == 1
    errors = capsys.readouterr().err

    monkeypatch.setattr(running, "do_job", fragile)
    assert main([*command, "-o", "there", "--scheduler", cluster.scheduler_address]) == 1
    assert capsys.readouterr().err == errors
    assert (tmp_path / "died").exists()
    here, there = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("here", "there")
    )
    assert len(here) == 6
    assert there == here


def test_a_scheduler_that_does_not_answer(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(batch, "_CONNECT_SECONDS", 0.2)
    ecgsk.write("a.edf", ecgsk.Recording([1, 2, 3], 360, "II", "mV"))
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["denoise", "a.edf", "-o", "b.edf", "--scheduler", address]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"no Dask scheduler answers at {address}" in line
