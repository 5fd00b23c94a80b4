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


def test_our_annotations_are_applied(tmp_path):
    gap = edfio.EdfAnnotation(0.5, 2.0, "ecgsk gap ECG")
    padding = edfio.EdfAnnotation(3.7, 0.3, "ecgsk padding")
    signal = ecgsk.read(edf(tmp_path, annotations=[gap, padding])).signals[0]
    assert len(signal) == 37
    assert_array_equal(np.flatnonzero(np.isnan(signal)), range(5, 25))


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


def timed(folder, stamps, length=100, duration="1", kind="EDF+D"):
    """A file of ones, with a data record for each time-keeping annotation."""
    signal = edfio.EdfSignal.from_digital(np.ones(length, np.int16), length, label="ECG")
    header = bytearray(edfio.Edf([signal], annotations=[]).to_bytes()[:768])
    header[192:197], header[696:704] = kind.encode(), b"32      "
    header[236:252] = f"{len(stamps):<8}{duration:<8}".encode()
    rows = (signal.digital.tobytes() + stamp.encode().ljust(64, b"\0") for stamp in stamps)
    (folder / "a.edf").write_bytes(header + b"".join(rows))
    return folder / "a.edf"


@pytest.mark.parametrize(
    "stamp",
    [
        "+2.5\x14\x14",
        "+2.500000000000000000000\x14\x14",
        "+2.5\x151\x14\x14",
        "+2.5\x14\x14Lights off\x14",
        "+2.5\x14\x14\0+9\x152\x14Apnea\x14",
        "+2.5\x14",
        "2.5\x14\x14",
    ],
    ids=ascii,
)
def test_every_form_of_timekeeping(stamp, tmp_path):
    signal = ecgsk.read(timed(tmp_path, ["+.5\x14\x14", stamp])).signals[0]
    assert_array_equal(np.flatnonzero(np.isnan(signal)), range(100, 200))


@pytest.mark.parametrize(("length", "duration", "fs"), [(35, "0.07", 500), (275, "1.1", 250)])
def test_the_rate_is_exact(length, duration, fs, tmp_path):
    assert ecgsk.read(timed(tmp_path, ["+0\x14\x14"], length, duration)).fs == fs


@pytest.mark.parametrize("step", [1.0004, 1.004])
def test_small_delays_add_up(step, tmp_path):
    path = timed(tmp_path, [f"+{step * record:.4f}\x14\x14" for record in range(500)])
    assert ecgsk.read(path).signals.size == pytest.approx(100 * (499 * step + 1), abs=1)


def test_onsets_in_whole_milliseconds_make_no_gap(tmp_path):
    onsets = [record / 16 + 0.0003 + (record > 9) * 1.0002 for record in range(99)]
    path = timed(tmp_path, [f"+{onset:.3f}\x14\x14" for onset in onsets], 128, "0.0625")
    assert np.count_nonzero(np.diff(np.isnan(ecgsk.read(path).signals[0]))) == 2


@pytest.mark.parametrize(
    ("kind", "step", "message"), [("EDF+D", 0.996, "overlap by 0.396 s"), ("EDF+C", 2, "99 s late")]
)
def test_times_that_cannot_be_kept_give_a_warning(kind, step, message, tmp_path):
    path = timed(tmp_path, [f"+{step * record:.3f}\x14\x14" for record in range(100)], kind=kind)
    with pytest.warns(UserWarning, match=message) as caught:
        assert ecgsk.read(path).signals.size == 10_000
    assert caught[0].filename == __file__


@pytest.mark.parametrize("annotations", [None, []], ids=["EDF", "EDF+"])
@pytest.mark.parametrize("filler", [b"\0", b" "])
def test_bytes_after_the_last_record_are_not_samples(annotations, filler, tmp_path):
    content = edfio.Edf([edfio.EdfSignal(RAMP, 10)], annotations=annotations).to_bytes()
    record_size = (len(content) - int(content[184:192])) // 4
    for size in (1, record_size, 3 * record_size + 1):
        (tmp_path / "a.edf").write_bytes(content + filler * size)
        assert_allclose(ecgsk.read(tmp_path / "a.edf").signals[0], RAMP, atol=1e-3)


def test_a_count_that_is_behind_the_data(tmp_path):
    behind = b"4       1", b"2       1"
    assert_allclose(ecgsk.read(edf(tmp_path, behind)).signals[0], RAMP)
    plain = edfio.Edf([edfio.EdfSignal(RAMP, 10)]).to_bytes().replace(*behind)
    for extra, n_times in ((b"", 40), (b"x", 20)):
        (tmp_path / "a.edf").write_bytes(plain + extra)
        with pytest.warns(UserWarning, match="claims 2 data records"):
            assert ecgsk.read(tmp_path / "a.edf").signals.size == n_times


@pytest.mark.parametrize(
    ("n_leads", "fs"), [(12, 499.7), (12, 500.03), (12, 2560), (12, 9999.98), (400, 100)]
)
def test_written_records_keep_to_the_size_limit(n_leads, fs, tmp_path):
    signals = np.random.default_rng(0).normal(size=(n_leads, round(1.3 * fs)))
    signals[:12, :100:2] = np.nan
    names = [f"Dérivation ECG {number}" for number in range(n_leads)]
    ecgsk.write(tmp_path / "a.edf", ecgsk.Recording(signals, fs, names, ["mV"] * n_leads))
    content = (tmp_path / "a.edf").read_bytes()
    assert (len(content) - int(content[184:192])) / int(content[236:244]) <= 61440
    peer, after = edfio.read_edf(content), ecgsk.read(tmp_path / "a.edf", leads=range(12))
    assert peer.is_continuous
    assert peer.signals[0].sampling_frequency == pytest.approx(fs, rel=1e-5)
    assert (after.fs, list(after.leads)) == (fs, names[:12])
    assert_allclose(after.signals, signals[:12], atol=1e-4)


def test_a_burst_of_gaps_does_not_swell_the_file(tmp_path):
    signals = np.ones((2, 30_000))
    signals[:, 20_000:20_200:2] = np.nan
    ecgsk.write(tmp_path / "a.edf", ecgsk.Recording(signals, 500, ["I", "II"], ["mV"] * 2))
    assert (tmp_path / "a.edf").stat().st_size < 1.15 * 2 * signals.size
    assert len(edfio.read_edf((tmp_path / "a.edf").read_bytes()).annotations) == 200
