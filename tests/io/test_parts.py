"""Reading a part of a file gives what cropping the whole would."""

from datetime import datetime

import edfio
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ecgsk
from ecgsk.io._edf import records
from ecgsk.io._wfdb import samples


def assert_parts_are_crops(path, leads=None, n_parts=12):
    whole = ecgsk.read(path, leads=leads, metadata=True)
    n, rng = whole.signals.shape[1], np.random.default_rng(0)
    spans = [(0, 1), (1, 2), (n - 1, n + 9), *np.sort(rng.choice(n, (n_parts, 2), replace=False))]
    for start, stop in [*np.divide(spans, whole.fs), (None, 3 / whole.fs), (3 / whole.fs, None)]:
        part = ecgsk.read(path, leads=leads, start=start, stop=stop, metadata=True)
        crop = whole.crop(start, stop)
        assert_array_equal(part.signals, crop.signals)
        assert (part.start_time, part.annotations) == (crop.start_time, crop.annotations)


@pytest.mark.parametrize("suffix", [".edf", ".hea", ".csv"])
def test_our_own_files(suffix, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "PIECE_SIZE", 200)
    x = np.random.default_rng(0).normal(size=(2, 333))
    x[0, 50:170] = np.nan
    metadata = {"start_time": datetime(2024, 1, 1), "annotations": [(2, 9, "a"), (8, None, "b")]}
    recording = ecgsk.Recording(x, 20, ["I", "II"], ["mV"] * 2, **metadata)
    ecgsk.write(tmp_path / f"a{suffix}", recording)
    assert_parts_are_crops(tmp_path / f"a{suffix}")


@pytest.mark.parametrize("other_rate", [1, 3000])
@pytest.mark.parametrize("piece_size", [1, 2**20])
def test_a_discontinuous_edf_file(other_rate, piece_size, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "PIECE_SIZE", piece_size)
    signals = [
        edfio.EdfSignal(np.arange(50.0), 10, label="ECG"),
        edfio.EdfSignal(np.arange(5.0 * other_rate), other_rate, label="Sound"),
    ]
    content = edfio.Edf(signals, annotations=[edfio.EdfAnnotation(0.5, 7, "a")]).to_bytes()
    for old, new in ((b"EDF+C", b"EDF+D"), (b"+4\x14", b"+9\x14"), (b"+3\x14", b"+6\x14")):
        content = content.replace(old, new)
    (tmp_path / "a.edf").write_bytes(content.replace(b"+2\x14\x14", b"+5\x14\x14"))
    assert np.isnan(ecgsk.read(tmp_path / "a.edf").signals).sum() == 50
    assert_parts_are_crops(tmp_path / "a.edf", n_parts=25)


@pytest.mark.parametrize("format_", ["8", "8x2:3", "16x3", "212:5", "310", "311x2", "24"])
def test_wfdb_frames_skews_and_differences(format_, tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "PIECE_SIZE", 100)
    plain = format_.partition(":")[0]
    (tmp_path / "a.hea").write_text(f"a 2 10 61\na.dat {format_} 7\na.dat {plain} 3\n")
    (tmp_path / "a.dat").write_bytes(np.random.default_rng(0).bytes(800))
    assert_parts_are_crops(tmp_path / "a.hea", n_parts=6)
    assert_parts_are_crops(tmp_path / "a.hea", leads=[1], n_parts=2)


@pytest.mark.parametrize("name", ["041s", "binformats", "flacformats", "s25047-2704-05-04-10-44"])
def test_physionet_records(data, name):
    assert_parts_are_crops(data / "wfdb-formats" / name, n_parts=2)


def test_no_more_is_decoded_than_is_needed(tmp_path, monkeypatch):
    recording = ecgsk.Recording(np.arange(100_000.0), 100, ["II"], ["mV"])
    decoded, decode, rdrecord = [], records.Records.decode, samples.wfdb.rdrecord

    def count_records(self, block):
        decoded.append(100 * len(block))
        return decode(self, block)

    def count_frames(name, sampfrom, sampto, **options):
        decoded.append(sampto - sampfrom)
        return rdrecord(name, sampfrom, sampto, **options)

    monkeypatch.setattr(records.Records, "decode", count_records)
    monkeypatch.setattr(samples.wfdb, "rdrecord", count_frames)
    for name in ("a.edf", "a.hea"):
        ecgsk.write(tmp_path / name, recording)
        decoded.clear()
        ecgsk.read(tmp_path / name, start=500, stop=502)
        assert sum(decoded) == 200


def test_a_part_outside_the_file_is_refused(tmp_path):
    ecgsk.write(tmp_path / "a.edf", ecgsk.Recording(np.arange(50.0), 10, ["II"], ["mV"]))
    with pytest.raises(ValueError, match=r"a\.edf: .* no sample of a recording of 5 s"):
        ecgsk.read(tmp_path / "a.edf", start=360)
