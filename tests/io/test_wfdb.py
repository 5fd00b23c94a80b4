"""WFDB records that others wrote."""

import numpy as np
import pytest
import soundfile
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


def test_notes_are_applied_until_their_field_is_edited(tmp_path):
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


def line(name, file="a.dat", storage="16"):
    return f"{file} {storage} 1/mV 16 0 0 0 0 {name}\n"


@pytest.mark.parametrize("piece_size", [4, 1000])
@pytest.mark.parametrize("storage", ["8", "16", "516"])
def test_skew_in_any_format(storage, piece_size, tmp_path, monkeypatch):
    monkeypatch.setattr(samples, "PIECE_SIZE", piece_size)
    frames = np.arange(24, dtype="<i2").reshape(12, 2) ** 2 // 9
    path = record(
        tmp_path, "a 2 50 12\n" + line("I", storage=storage) + line("II", storage=f"{storage}:3")
    )
    if storage == "516":
        soundfile.write(tmp_path / "a.dat", frames, 1000, format="FLAC", subtype="PCM_16")
    else:
        stored = np.diff(frames, axis=0, prepend=0).astype("i1") if storage == "8" else frames
        stored.tofile(tmp_path / "a.dat")
    assert_array_equal(ecgsk.read(path).signals, [frames[:, 0], [*frames[3:, 1], *[np.nan] * 3]])


@pytest.mark.parametrize("file", ["~", "a.dat"])
def test_a_null_signal_is_a_gap(file, tmp_path):
    path = record(tmp_path, "a 2 50\n" + line("I", file, "0") + line("II"))
    assert_array_equal(ecgsk.read(path).signals, [[np.nan] * 12, range(12)])


@pytest.mark.parametrize("null", ["n 1 50 2\n" + line("II", "~", "0"), "n 1\n~ 0\n", "n 0 50 2\n"])
def test_a_null_segment_is_a_gap(null, tmp_path):
    record(tmp_path, null, name="n")
    record(tmp_path, "a 1 50 3\n" + line("II"))
    recording = ecgsk.read(record(tmp_path, "m/3 1 50 7\nn 2\na 3\nn 2\n", name="m"))
    assert recording.leads == ("II",)
    assert_array_equal(recording.signals[0], [np.nan, np.nan, 0, 1, 2, np.nan, np.nan])


def test_namesakes_in_a_layout_are_matched_in_order(tmp_path):
    layout = "".join(line(name, "~", "0") for name in ("II", "ABP", "ABP"))
    record(tmp_path, f"l 3 50 0\n{layout}", name="l")
    record(tmp_path, "a 3 50 2\n" + line("ABP") + line("ABP") + line("II"))
    path = record(tmp_path, "m/2 3 50 2\nl 0\na 2\nspare 9\n", name="m")
    assert_array_equal(ecgsk.read(path, leads=range(3)).signals, [[2, 5], [0, 3], [1, 4]])


def test_spare_lines_are_ignored_unless_their_signals_are_in_the_file(tmp_path):
    for spare in (line("II", "b.dat"), line("II"), "not a signal\n"):
        assert ecgsk.read(record(tmp_path, "a 1 50 12\n" + line("I") + spare)).leads == ("I",)
    with pytest.raises(ValueError, match="lists more"):
        ecgsk.read(record(tmp_path, "a 1 50 6\n" + line("I") + line("II")))


@pytest.mark.parametrize(
    "folder", ["old/", "/data/old/", "C:\\old\\", "./", "../old/", "x" * 300 + "/"]
)
def test_a_record_that_was_moved_from_the_folder_that_it_names(folder, tmp_path):
    header = f"{folder}100 1 50 12\n" + line("II", f"{folder}100.dat")
    assert_array_equal(ecgsk.read(record(tmp_path, header, name="100")).signals[0], range(12))


def test_a_header_leads_into_subfolders_but_never_out_of_its_own(tmp_path):
    (tmp_path / "deep").mkdir()
    record(tmp_path / "deep", "a 1 50 12\n" + line("II"), range(12, 24))
    assert (
        ecgsk.read(record(tmp_path, "a 1 50 12\n" + line("II", "deep/a.dat"))).signals.min() == 12
    )
    assert ecgsk.read(record(tmp_path, "a/1 1 50\ndeep/a 12\n")).signals.min() == 12
    for name in ("a", "b"):
        record(tmp_path, "", name=name)
        with pytest.raises(ValueError, match=rf"{name}\.dat"):
            ecgsk.read(record(tmp_path / "deep", "a 1 50 12\n" + line("II", f"../{name}.dat")))


def test_a_multiple_of_the_frame_rate_is_exact(tmp_path):
    assert ecgsk.read(record(tmp_path, "a 1 33.3\na.dat 16x3\n")).fs == 99.9


@pytest.mark.parametrize("stem", ["a", "a" * 150], ids=len)
def test_written_lines_fit_255_characters(stem, tmp_path):
    leads, units = ("Отведение " * 9, "x | # " * 99), ("Ом", "y" * 300)
    signals = [[-1e-9, -1.0001e-9], [1e15, 2e15]]
    ecgsk.write(tmp_path / f"{stem}.hea", ecgsk.Recording(signals, 100, leads, units))
    assert max(map(len, (tmp_path / f"{stem}.hea").read_text().split("\n"))) < 255
    after = ecgsk.read(tmp_path / stem)
    assert (after.leads, after.units) == (leads, units)
    assert_allclose(wfdb.rdrecord(str(tmp_path / stem)).p_signal.T, signals, rtol=1e-4)
