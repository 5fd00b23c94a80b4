"""EDF and BDF files that others wrote, and long ones of our own."""

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk.io import _spool
from ecgsk.io._edf import records

RAMP = np.arange(40.0)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(records, "PIECE_SIZE", 40)


def edf(folder, *edits, annotations=()):
    """Four records of one second at 10 Hz, with some of their bytes replaced."""
    signal = edfio.EdfSignal.from_digital(
        RAMP.astype(np.int16), 10, label="ECG", physical_dimension="uV"
    )
    marks = [edfio.EdfAnnotation(0, None, "room for edits"), *annotations]
    content = edfio.Edf([signal], annotations=marks).to_bytes()
    for old, new in edits:
        assert old in content
        content = content.replace(old.ljust(len(new), b"\0"), new, 1)
    (folder / "a.edf").write_bytes(content)
    return folder / "a.edf"


def test_the_gaps_of_a_discontinuous_file_come_back(tmp_path):
    late = (b"+3\x14\x14", b"+5.5\x14\x14"), (b"+2\x14\x14", b"+4\x14\x14")
    signal = ecgsk.read(edf(tmp_path, (b"EDF+C", b"EDF+D"), *late)).signals[0]
    assert_array_equal(np.flatnonzero(~np.isnan(signal)), np.r_[:20, 40:50, 55:65])
    assert_allclose(signal[~np.isnan(signal)], RAMP)


@pytest.mark.parametrize(
    ("onset", "message"),
    [
        (b"+1", "backward at data record 4"),
        (b"+999999999", "gaps total"),
        (b"??", "when it starts"),
    ],
)
def test_impossible_timekeeping(onset, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        ecgsk.read(edf(tmp_path, (b"EDF+C", b"EDF+D"), (b"+3\x14\x14", onset + b"\x14\x14")))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_headers_that_are_not_ascii(encoding, tmp_path):
    edits = (b"ECG   ", "ECG é".encode(encoding).ljust(6)), (b"room", b"\xe9\xff\xe9\xff")
    recording = ecgsk.read(edf(tmp_path, *edits))
    assert (recording.leads, recording.units) == (("ECG é",), ("µV",))
    assert recording.signals.flags.writeable


def test_a_short_file_gives_both_lengths_unless_the_count_is_unknown(tmp_path):
    path = edf(tmp_path)
    path.write_bytes(path.read_bytes()[:-5])
    with pytest.raises(ValueError, match=r"a\.edf: .*30 samples.*40 samples"):
        ecgsk.read(path)
    path.write_bytes(path.read_bytes().replace(b"4       1", b"-1      1"))
    assert_allclose(ecgsk.read(path).signals[0], RAMP[:30])


@pytest.mark.parametrize("maximum", [b"327,67  ", b"-32768  ", b"nan     "])
def test_raw_counts_never_pass_for_physical_values(maximum, tmp_path):
    with pytest.raises(ValueError, match="range of 'ECG'"):
        ecgsk.read(edf(tmp_path, (b"32767   ", maximum)))


def test_bdf_without_its_status_channel(tmp_path):
    signals = [edfio.BdfSignal(RAMP, 10, label=label) for label in ("EXG1", "Status")]
    edfio.Bdf(signals, annotations=[]).write(tmp_path / "a.BDF")
    recording = ecgsk.read(tmp_path / "a.BDF")
    assert recording.leads == ("EXG1",)
    assert_allclose(recording.signals[0], RAMP, atol=1e-5)


def test_our_annotations_are_honoured(tmp_path):
    gap = edfio.EdfAnnotation(0.5, 2.0, "ecgsk gap ECG")
    padding = edfio.EdfAnnotation(3.7, 0.3, "ecgsk padding")
    signal = ecgsk.read(edf(tmp_path, annotations=[gap, padding])).signals[0]
    assert len(signal) == 37
    assert_array_equal(np.flatnonzero(np.isnan(signal)), range(5, 25))


def test_a_write_that_falls_short_in_silence_is_caught(tmp_path, monkeypatch):
    def write_short(edf, path, write=edfio.Edf.write):
        write(edf, path)
        path.write_bytes(path.read_bytes()[:-1])

    monkeypatch.setattr(edfio.Edf, "write", write_short)
    with pytest.raises(OSError, match="No space left"):
        ecgsk.write(tmp_path / "a.edf", ecgsk.Recording(RAMP, 10, "I", "mV"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("fs", [1 / 3, 0.7, 1.3, 2.0566])
def test_a_long_file_at_a_fractional_rate(fs, tmp_path, monkeypatch):
    monkeypatch.setattr(_spool, "PIECE_SIZE", 1000)
    monkeypatch.setattr(records, "PIECE_SIZE", 5000)
    signal = np.sin(np.arange(int(30_011 * fs)))
    signal[990:3000] = signal[4000] = signal[-3:] = np.nan
    ecgsk.write(tmp_path / "a.edf", ecgsk.Recording(signal, fs, "I", "mV"))
    after = ecgsk.read(tmp_path / "a.edf")
    assert after.fs == fs
    assert_allclose(after.signals[0], signal, atol=1e-4)
