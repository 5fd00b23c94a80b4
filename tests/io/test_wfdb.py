"""WFDB records that others wrote."""

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk.io._wfdb import samples


def record(folder, header, values=range(12), name="a", dtype="<i2"):
    (folder / f"{name}.hea").write_text(header, encoding="utf-8")
    np.array(values, dtype).tofile(folder / f"{name}.dat")
    return folder / f"{name}.hea"


@pytest.mark.parametrize(
    ("name", "n_leads", "piece_size"),
    [
        ("041s", 3, 9001),
        ("03700181", 1, 200_001),
        ("a103l-no-len", 2, 100_001),
        ("binformats", 10, 2001),
        ("flacformats", 3, 601),
        ("mixedsignals", 3, 80_001),
        ("s25047-2704-05-04-10-44", 2, 300_001),
    ],
)
def test_pieces_agree_with_wfdb(data, name, n_leads, piece_size, monkeypatch):
    monkeypatch.setattr(samples, "PIECE_SIZE", piece_size)
    path = data / "wfdb-formats" / name
    ours, theirs = ecgsk.read(path), wfdb.rdrecord(str(path), smooth_frames=False)
    assert list(ours.leads) == theirs.sig_name[:n_leads]
    assert ours.fs == pytest.approx(theirs.fs * theirs.samps_per_frame[0])
    assert_allclose(ours.signals, theirs.e_p_signal[:n_leads], atol=1e-12)


def test_differences_add_up_across_pieces(tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "PIECE_SIZE", 4)
    path = record(tmp_path, "a 1 50\na.dat 8x2 1 8 0 100\n", dtype="i1")
    assert_array_equal(ecgsk.read(path).signals[0], 100 + np.cumsum(range(12)))


def test_a_skewed_signal_ends_in_a_gap(tmp_path):
    path = record(tmp_path, "a 1 50 6\na.dat 16x2:1 1\n")
    assert_array_equal(ecgsk.read(path).signals[0], [*range(2, 12), np.nan, np.nan])


@pytest.mark.parametrize("unit", ["µV", "a.u."])
def test_text_that_wfdb_would_misread(unit, tmp_path):
    path = record(tmp_path, f"a 1 50 12\na.dat 16 1.0E+01/{unit} 16 4 0 0 0 Dérivation 1\n")
    recording = ecgsk.read(path)
    assert (recording.leads, recording.units) == (("Dérivation 1",), (unit,))
    assert_allclose(recording.signals[0], (np.arange(12) - 4) / 10)


def test_a_rate_is_not_assumed(tmp_path):
    path = record(tmp_path, "a 1\na.dat 16\n")
    with pytest.raises(ValueError, match="Pass fs"):
        ecgsk.read(path)
    assert ecgsk.read(path, fs=128).fs == 128


def test_mixed_rates(tmp_path):
    path = record(tmp_path, "a 2 50 4\na.dat 16\na.dat 16x2\n")
    assert (ecgsk.read(path).leads, ecgsk.read(path).fs) == (("ch2",), 100)
    with pytest.raises(ValueError, match=r"mixed rates.*ch1 \(50 Hz\)"):
        ecgsk.read(path, leads=[0, 1])


def test_a_short_data_file_gives_both_lengths(tmp_path):
    with pytest.raises(ValueError, match=r"a\.dat .* 12 .* 5000"):
        ecgsk.read(record(tmp_path, "a 1 50 5000\na.dat 16\n"))


def test_a_missing_data_file_matters_only_to_its_leads(tmp_path):
    path = record(tmp_path, "a 2 50 12\na.dat 16\nlost.dat 16\n")
    assert ecgsk.read(path, leads=[0]).signals.shape == (1, 12)
    with pytest.raises(FileNotFoundError, match=r"lost\.dat"):
        ecgsk.read(path)


def test_segments_are_joined_by_name(tmp_path):
    line = "{} 16 1/{} 16 0 0 0 0 {}\n".format
    record(tmp_path, "l 2 50 0\n" + line("~", "mV", "I") + line("~", "mV", "II"), name="l")
    record(tmp_path, "b 2 50 2\n" + line("b.dat", "mV", "II") + line("b.dat", "mV", "I"), name="b")
    record(tmp_path, "c 1 50 1\n" + line("c.dat", "mV", "II"), [7], name="c")
    path = record(tmp_path, "a/4 2 50 4\nl 0\nb 2\n~ 1\nc 1\n")
    assert_array_equal(ecgsk.read(path).signals, [[1, 3, np.nan, np.nan], [0, 2, np.nan, 7]])

    record(tmp_path, "c 1 50 1\n" + line("c.dat", "uV", "II"), [7], name="c")
    with pytest.raises(ValueError, match=r"unit .* changes in c\.hea"):
        ecgsk.read(path)
    with pytest.raises(ValueError, match="gaps total"):
        ecgsk.read(record(tmp_path, "a/2 2 50\nb 2\n~ 99999999999\n"))


def test_wfdb_never_sees_the_path(tmp_path, monkeypatch):
    """It would take some for URLs. These name protocols that stay on this machine."""
    monkeypatch.chdir(tmp_path)
    for name in ("memory:", "x::memory::y", "[a]*"):
        (tmp_path / name).mkdir()
        record(tmp_path / name, "a 1 50 12\na.dat 16 1\n")
        assert_array_equal(ecgsk.read(f"{name}//a.hea").signals[0], range(12))


def test_notes_are_honoured_until_their_field_is_edited(tmp_path):
    notes = '# ecgsk lead ["e", "au", "\\u00e9", "a.u."]\n# ecgsk rate [50.0, 50.001]\n'
    kept = ecgsk.read(record(tmp_path, f"a 1 50\na.dat 16 1/au 16 0 0 0 0 e\n{notes}"))
    assert (kept.fs, kept.leads, kept.units) == (50.001, ("é",), ("a.u.",))
    edited = ecgsk.read(record(tmp_path, f"a 1 25\na.dat 16 1/mV 16 0 0 0 0 e\n{notes}"))
    assert (edited.fs, edited.leads, edited.units) == (25, ("é",), ("mV",))


def test_the_checksums_that_we_write_are_right(tmp_path):
    signals = np.random.default_rng(0).normal(size=(2, 500))
    ecgsk.write(tmp_path / "a.hea", ecgsk.Recording(signals, 100, ["I", "II"], ["mV", "mV"]))
    written = wfdb.rdrecord(str(tmp_path / "a"), physical=False)
    assert [checksum % 65536 for checksum in written.checksum] == written.calc_checksum()
    assert written.init_value == written.d_signal[0].tolist()
