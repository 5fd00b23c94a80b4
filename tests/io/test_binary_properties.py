"""Round trips and damage, for WFDB and EDF."""

from pathlib import Path
from tempfile import TemporaryDirectory

import edfio
import numpy as np
import pytest
import wfdb
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import ecgsk
from ecgsk._recording.units import spell_unit

NAMES = st.sampled_from(["II", "ECG", "EDF Annotations", "12 leads", "#1", "é" * 70]) | st.text(
    min_size=1, max_size=20
)
UNITS = st.sampled_from(["mV", "µV", "", "a.u.", "°C", "counts per second"]) | st.text(max_size=4)


@st.composite
def recordings(draw):
    n_leads, n_times = draw(st.integers(1, 3)), draw(st.integers(1, 1500))
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    signals = rng.normal(size=(n_leads, n_times))
    for signal in signals:
        signal *= draw(st.sampled_from([0, 1, 1]))
        signal += draw(st.sampled_from([0, 0, 5, -300]))
        signal *= 10.0 ** draw(st.integers(-12, 12))
        for start in draw(st.lists(st.integers(0, n_times), max_size=3)):
            signal[start : start + draw(st.integers(1, 1500))] = np.nan
    fs = draw(st.sampled_from([360, 130.0566, 513.625]) | st.floats(0.001, 10_000))
    leads = [draw(NAMES) for _ in signals]
    return ecgsk.Recording(signals, fs, leads, [spell_unit(draw(UNITS)) for _ in signals])


def read_with_peer(path):
    if path.suffix == ".edf":
        signals = edfio.read_edf(path.read_bytes()).signals
        steps = [(signal.physical_max - signal.physical_min) / 65535 for signal in signals]
        return [signal.data for signal in signals], steps
    record = wfdb.rdrecord(str(path.with_suffix("")))
    return record.p_signal.T, [1 / gain for gain in record.adc_gain]


@pytest.mark.parametrize("suffix", [".hea", ".edf"])
@given(before=recordings())
def test_round_trip(suffix, before):
    with TemporaryDirectory() as folder:
        path = Path(folder, f"a{suffix}")
        ecgsk.write(path, before)
        after = ecgsk.read(path, leads=range(len(before.leads)))
        theirs, steps = read_with_peer(path)
    assert (after.fs, after.leads, after.units) == (before.fs, before.leads, before.units)
    assert_array_equal(np.isnan(after.signals), np.isnan(before.signals))
    for signal, ours, peer, step in zip(before.signals, after.signals, theirs, steps, strict=True):
        kept = np.flatnonzero(~np.isnan(signal))
        assert np.all(abs(ours[kept] - signal[kept]) <= 0.501 * step)
        assert np.all(abs(peer[kept] - signal[kept]) <= 0.501 * step)
        if len(kept) > 100 and np.ptp(signal[kept]):
            assert step < np.ptp(signal[kept]) / 10_000


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """The files of several small recordings, by the name that opens each."""
    folder = tmp_path_factory.mktemp("originals")
    signals = np.sin(np.arange(500).reshape(2, 250))
    signals[0, 20:30] = np.nan
    recording = ecgsk.Recording(signals, 100.001, ["ECG é", "II"], ["µV", ""])
    ecgsk.write(folder / "plain.hea", recording)
    ecgsk.write(folder / "plain.edf", recording)
    (folder / "broken.edf").write_bytes((folder / "plain.edf").read_bytes().replace(b"F+C", b"F+D"))
    edfio.Bdf([edfio.BdfSignal(signals[1], 50)], annotations=[]).write(folder / "plain.bdf")
    (folder / "multi.hea").write_text("multi/3 2 100.001 600\nplain 250\n~ 100\nplain 250\n")
    (folder / "mixed.hea").write_text("m 2 50\nplain.dat 212x2:1 9 12 0 0 0 0 I\nplain.dat 212\n")
    wfdb.wrsamp("flac", 100, ["mV"], ["I"], signals[1:].T, fmt=["516"], write_dir=str(folder))
    return {path.name: path.read_bytes() for path in folder.iterdir()}


EDITS = st.tuples(
    st.sampled_from(["truncate", "overwrite", "overwrite", "insert", "delete"]),
    st.randoms(use_true_random=True),
    st.sampled_from([b"0", b"-1", b"99999999", b"nan", b"1e300", b" ", b"\n", b"~", b"\0", b"/"])
    | st.binary(min_size=1, max_size=4),
)


@pytest.mark.parametrize(
    "name",
    [
        *("plain.hea", "plain.dat", "multi.hea", "mixed.hea", "flac.hea", "flac.dat"),
        *("plain.edf", "broken.edf", "plain.bdf"),
    ],
)
@settings(max_examples=40)
@given(edits=st.lists(EDITS, min_size=1, max_size=2))
def test_damage_gives_a_recording_or_a_value_error(originals, name, edits):
    content = originals[name]
    for kind, random, junk in edits:
        at = random.randint(0, len(content))
        rest = {"truncate": b"", "overwrite": junk + content[at + len(junk) :]}
        rest |= {"insert": junk + content[at:], "delete": content[at + len(junk) :]}
        content = content[:at] + rest[kind]
    with TemporaryDirectory() as folder:
        for other, original in (originals | {name: content}).items():
            Path(folder, other).write_bytes(original)
        try:
            outcome = ecgsk.read(Path(folder, name))
        except ValueError as error:
            outcome = str(error)
    if isinstance(outcome, str):
        assert name.split(".")[0] in outcome
    else:
        assert outcome.signals.size
        assert not np.isinf(outcome.signals).any()
