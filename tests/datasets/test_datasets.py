import threading
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import periodogram

from ecgsk import metrics
from ecgsk.datasets import _noise, _physionet, add_noise, load_example

FS = 360
TONE = 7.0
X = load_example().signals[0, : 60 * FS].reshape(2, -1) * [[1], [1000]]


def write_noise_record(name, folder):
    """Ten seconds of a tone stand in for recorded noise."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    tone = np.sin(2 * np.pi * TONE * np.arange(10 * FS) / FS)
    wfdb.wrsamp(
        name, FS, ["mV"] * 2, ["a", "b"], np.c_[tone, -tone], fmt=["16"] * 2, write_dir=str(folder)
    )


@pytest.fixture(autouse=True)
def download(tmp_path, monkeypatch):
    """No local records, an empty cache, and a mock in place of PhysioNet."""
    monkeypatch.delenv("ECGSK_DATA", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    fake = mock.Mock(side_effect=lambda _, folder, files: write_noise_record(files[0][:2], folder))
    monkeypatch.setattr(wfdb, "dl_files", fake)
    return fake


def strongest_frequency(noise, fs):
    frequencies, power = periodogram(noise, fs)
    return frequencies[power.argmax()]


def test_example():
    example = load_example()
    assert (example.signals.shape, example.fs) == ((1, 108_000), 360)
    assert (*example.leads, *example.units) == ("MLII", "mV")
    assert 2 < np.ptp(example.signals) < 10


@pytest.mark.parametrize("kind", _noise.KINDS)
def test_each_signal_gets_its_own_noise_at_the_exact_snr(kind):
    x = X.copy()
    x[0, 100:4000] = np.nan
    x.flags.writeable = False
    noisy = add_noise(x, FS, kind, 6, random_state=0)
    assert_allclose([metrics.snr(*pair) for pair in zip(x, noisy, strict=True)], 6)
    assert_array_equal(np.isnan(noisy), np.isnan(x))
    assert_array_equal(noisy, add_noise(x, FS, kind, 6, random_state=0))
    twins = add_noise([X[0], X[0]], FS, kind, 6, random_state=0)
    assert not np.allclose(*twins)


@pytest.mark.parametrize("fs", [128, 360, 513.625])
@pytest.mark.parametrize(("kind", "frequency"), [("mains", 60), ("wander", 0.2), ("ma", TONE)])
def test_noise_keeps_its_frequency_at_any_rate(kind, frequency, fs):
    noise = add_noise(X[0], fs, kind, 0, random_state=1, mains=60) - X[0]
    assert strongest_frequency(noise, fs) == pytest.approx(frequency, abs=0.15)


def test_shapes_types_and_empty_signals():
    noisy = add_noise(np.asfortranarray(X.reshape(2, 3, -1), np.float32), FS, "white", 0)
    assert (noisy.shape, noisy.dtype) == ((2, 3, 3600), np.float32)
    assert add_noise([1, 5, 2], FS, "white", 0).dtype == np.float64
    nothing = [[2.0, 2, 2], [np.nan] * 3, [np.nan, 1, np.nan]]
    assert_array_equal(add_noise(nothing, FS, "white", 0), nothing)


def test_local_records_come_first(download, tmp_path, monkeypatch):
    write_noise_record("em", tmp_path / "data" / "nstdb")
    monkeypatch.setenv("ECGSK_DATA", str(tmp_path / "data"))
    add_noise(X, FS, "em", 0)
    download.assert_not_called()


def test_a_record_is_fetched_once(download):
    add_noise(X, FS, "em", 0)
    add_noise(X, FS, "em", 0)
    download.assert_called_once_with("nstdb", mock.ANY, ["em.dat", "em.hea"])


def test_a_failed_fetch_says_what_to_do_and_caches_nothing(download, tmp_path):
    def break_off(database, folder, files):
        Path(folder, files[0]).write_bytes(b"\0")
        raise ConnectionError("connection reset")

    download.side_effect = break_off
    with pytest.raises(OSError, match=r"connection reset.*ECGSK_DATA"):
        add_noise(X, FS, "bw", 0)
    assert not list((tmp_path / "cache").rglob("bw*"))


@pytest.mark.parametrize("page", ["index", "bw.hea", "bw.dat"])
def test_a_web_page_in_place_of_a_reply_is_not_cached(download, tmp_path, page):
    def reply(database, folder, files):
        if page == "index":
            raise IndexError("list index out of range")  # as wfdb does
        write_noise_record("bw", folder)
        Path(folder, page).write_text("<html>Back soon.</html>")

    download.side_effect = reply
    with pytest.raises(OSError, match=r"unexpected reply.*ECGSK_DATA"):
        add_noise(X, FS, "bw", 0)
    assert not list((tmp_path / "cache").rglob("bw*"))


def test_a_server_that_never_replies(download, monkeypatch):
    released = threading.Event()
    download.side_effect = lambda *_: released.wait()
    monkeypatch.setattr(_physionet, "_TIMEOUT_SECONDS", 0.01)
    with pytest.raises(OSError, match=r"timed out.*ECGSK_DATA"):
        add_noise(X, FS, "bw", 0)
    released.set()


def test_a_legacy_random_state():
    twice = [add_noise(X, FS, "wander", 0, np.random.RandomState(0)) for _ in range(2)]
    assert_array_equal(*twice)


def test_no_seed_follows_numpys_global_one():
    def draw(seed):
        np.random.seed(seed)  # noqa: NPY002
        return [add_noise(X, FS, "white", 0) for _ in range(2)]

    first, second = draw(1)
    assert_array_equal([first, second], draw(1))
    assert not np.allclose(first, second)


def test_a_seed_gives_the_noise_that_it_always_gave():
    noise = add_noise(X[0], FS, "white", 0, random_state=7) - X[0]
    expected = np.random.default_rng(7).standard_normal(len(noise))
    assert_allclose(noise / noise.std(), (expected - expected.mean()) / expected.std(), atol=1e-12)


@pytest.mark.parametrize(
    ("snr", "expected"), [([3, 9], [3, 3, 9, 9]), ([[1, 2], [3, 4]], [1, 2, 3, 4])]
)
def test_an_snr_for_each_row_or_lead(snr, expected):
    noisy = add_noise(X.reshape(2, 2, -1), FS, "white", np.array(snr, np.float32))
    assert_allclose(list(map(metrics.snr, X.reshape(4, -1), noisy.reshape(4, -1))), expected)


def test_recorded_noise_is_read_once(monkeypatch):
    monkeypatch.setattr(_noise, "read", read := mock.Mock(wraps=_noise.read))
    assert_array_equal(add_noise(X, FS, "em", 0, 0), add_noise(X, FS, "em", 0, 0))
    read.assert_called_once()


@pytest.mark.parametrize("fs", [100, 360, 2000])
def test_muscle_is_fast_bursts_and_motion_slow_jolts(fs):
    x = np.resize(X[0], 60 * fs)
    muscle, motion = (add_noise(x, fs, kind, 0, 0) - x for kind in ("muscle", "motion"))
    f, (fast, slow) = periodogram([muscle, motion], fs)
    assert fast[f < 20].sum() < 0.001 * fast.sum()
    assert np.divide(*np.percentile(muscle.reshape(120, -1).std(axis=1), [90, 10])) > 4
    assert 0.4 < slow[(f > 0.5) & (f < 10)].sum() / slow.sum() < 0.8
    assert slow[f > 20].sum() < 0.01 * slow.sum()


@pytest.mark.parametrize("kind", ["muscle", "motion"])
def test_a_short_signal_gets_its_snr_too(kind):
    for x in X[0, :600].reshape(-1, 30):
        assert metrics.snr(x, add_noise(x, FS, kind, 6, 0)) == pytest.approx(6)


@pytest.mark.parametrize(
    "bad",
    [
        {"kind": "pink"},
        {"fs": 0},
        {"fs": 40, "kind": "muscle"},
        {"snr": np.nan},
        {"snr": [1, 2, 3]},
        {"snr": [1, np.inf]},
        {"mains": 180},
        {"random_state": -1},
        {"x": []},
        {"x": [np.inf]},
    ],
)
def test_a_bad_argument_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} "):
        add_noise(**{"x": X, "fs": FS, "kind": "mains", "snr": 6} | bad)
