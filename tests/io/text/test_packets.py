"""Times of samples that came by radio, in packets."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ecgsk.io._text import lines as decoding
from tests.io.text.test_time import present, table

EPOCH = 1_600_000_000_000
STRAPS = [(130, 73), (125, 16), (512, 16), (250, 5)]  # rate, and samples in a packet
LOSSES = {
    "none": [],
    "single": [10, 20, 31],
    "runs": [7, 8, 30, 31, 32, 33],
    "second and last but one": [1, 118],
    "close": [20, 22, 24],
    "frequent": range(4, 115, 5),
}


def packets(fs, size, lost, delays=0.0):
    """Return the positions of the samples that arrive, and the stamp of each one's packet in ms."""
    kept = np.flatnonzero(~np.isin(np.arange(120 * size) // size, lost))
    arrivals = 1000 * size / fs * (np.arange(120) + 1 + delays)
    return kept, EPOCH + np.round(arrivals[kept // size]).astype(int)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize(("fs", "size"), STRAPS)
@pytest.mark.parametrize("jitter", [0, 0.3])
def test_lost_packets_that_share_a_stamp_are_gaps(read, fs, size, loss, jitter):
    delays = np.random.default_rng(0).uniform(0, jitter, 120)
    kept, stamps = packets(fs, size, LOSSES[loss], delays)
    recording = read(table(stamps, "timestamp"))
    assert_array_equal(present(recording), kept)
    assert recording.fs == pytest.approx(fs, rel=3e-3 if jitter else 5e-4)


@pytest.mark.parametrize("length", [3000, 2**20])
def test_late_packets_are_not_lost_ones(read, monkeypatch, length):
    monkeypatch.setattr(decoding, "CHUNK_LENGTH", length)
    delays = np.zeros(120)
    delays[[15, 40, 41, 42, 70, 119]] = 0.9, 2.7, 1.8, 0.9, 0.7, 0.8
    kept, stamps = packets(125, 16, [55, 90], delays)
    recording = read(table(stamps, "timestamp"))
    assert_array_equal(present(recording), kept)
    assert recording.fs == pytest.approx(125, rel=0.01)


@pytest.mark.parametrize("stamped", [0, 15])
def test_lost_packets_with_a_stamp_on_one_row(read, stamped):
    kept, stamps = packets(125, 16, LOSSES["single"])
    recording = read(table(np.where(kept % 16 == stamped, stamps.astype(str), ""), "timestamp"))
    assert recording.fs == 125
    assert_array_equal(present(recording), kept)


@pytest.mark.filterwarnings("ignore:.*stamps jitter")
def test_a_radio_that_polls_about_once_a_packet_makes_no_gaps(read):
    due = 31.25 * np.arange(200) + np.random.default_rng(0).uniform(0, 30, 200)
    recording = read(table(np.repeat(30 * np.ceil(due / 30), 16), "ms"))
    assert recording.signals.shape == (1, 3200)
    assert recording.fs == pytest.approx(512, rel=0.01)


@pytest.mark.parametrize("poll", [30, 22.5])
def test_a_radio_that_polls_faster_than_the_packets_come_makes_no_gaps(read, poll):
    stamps = np.repeat(poll * np.ceil(31.25 * np.arange(300) / poll), 16)
    with pytest.warns(UserWarning, match="skip at even distances"):
        recording = read(table(stamps, "ms"))
    assert recording.signals.shape == (1, 4800)
    assert recording.fs == pytest.approx(512, rel=5e-3)
    with pytest.warns(UserWarning, match="some gaps may be false"):
        read(table(np.delete(stamps, np.r_[1600:1648]), "ms"))


@pytest.mark.parametrize("seed", range(4))
def test_losses_that_hide_in_jitter_are_warned_of(read, seed):
    delays = np.random.default_rng(seed).uniform(0, 1.5, 120)
    _, stamps = packets(130, 73, [20, 26, 31, 38, 44, 90], delays)
    with pytest.warns(UserWarning, match="stamps jitter too much"):
        read(table(np.maximum.accumulate(stamps), "timestamp"))


def test_packets_of_many_sizes_make_no_gaps(read):
    sizes = np.random.default_rng(0).integers(10, 30, 200)
    recording = read(table(np.repeat(4 * np.cumsum(sizes), sizes), "ms"))
    assert recording.signals.shape == (1, sizes.sum())
    assert recording.fs == pytest.approx(250, rel=5e-3)


@pytest.mark.parametrize("name", ["timestamp", "t", ""])
@pytest.mark.parametrize(("fs", "size", "jitter"), [(130, 73, 12), (125, 16, 10), (500, 32, 4)])
@pytest.mark.parametrize("lost", [[], [20, 50]])
def test_stamps_that_overlap_by_milliseconds(read, fs, size, jitter, name, lost):
    kept, _ = packets(fs, size, lost)
    offsets = np.random.default_rng(0).uniform(-jitter, jitter, 120)
    stamps = EPOCH + np.round(1000 * kept / fs + offsets[kept // size]).astype(int)
    assert np.diff(stamps).min() < 0
    recording = read(table(stamps, name))
    assert recording.fs == pytest.approx(fs, rel=3e-3)
    assert len(present(recording)) == len(kept)
    assert_array_equal(np.diff(present(recording)) > 1, np.diff(kept) > 1)


@pytest.mark.parametrize(
    "order",
    [np.r_[:50, 51, 50, 52:99], np.r_[:50, 54, 50:54, 55:99], np.r_[99:0:-1], np.r_[:70, 40:99]],
    ids=["swapped", "misplaced", "reversed", "restarted"],
)
def test_rows_out_of_order_are_no_overlap(read, order):
    with pytest.raises(ValueError, match="time runs backward"):
        read(table(4 * order, "time (ms)"))
