"""Round trips, and damaged text."""

import csv
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import ecgsk
from ecgsk._recording.units import spell_unit
from tests.io.text.samples import X, Y
from tests.io.text.test_devices import EXPORTS
from tests.io.text.test_tables import SPELLINGS

FILES = [
    (text if isinstance(text, bytes) else text.encode())[:1500]
    for text in [*SPELLINGS.values(), *(text for text, *_ in EXPORTS.values())]
]
SCRAPS = st.binary(max_size=4) | st.sampled_from(
    [*(bytes([byte]) for byte in b"\n\r,;\t \"'#:.-\0{"), b"e308", b"e-320", b"9" * 30, b"nan"]
)
EDITS = st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 30), SCRAPS), max_size=4)
WORDS = ["time", "index", "marker", "fs", "sample", "V", "mV", "s", "1", "-aVR", "=A1", "a (b)"]
TEXTS = st.text(max_size=8) | st.text("a1 ,;\t\"'()%#=:", max_size=6) | st.sampled_from(WORDS)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("text") / "a.csv"


@settings(max_examples=300)
@given(st.sampled_from(FILES), EDITS, st.integers(0, 3000))
def test_damaged_text_gives_a_recording_or_a_refusal(path, content, edits, length):
    for place, n_lost, scrap in edits:
        content = content[:place] + scrap + content[place + n_lost :]
    path.write_bytes(content[:length])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The last line")
        with suppress(ValueError):
            signals = ecgsk.read(path, fs=250).signals
            assert signals.size
            assert not np.isinf(signals).any()


@settings(max_examples=100)
@given(
    st.lists(st.tuples(TEXTS.filter(bool), TEXTS), min_size=1, max_size=3),
    st.floats(0.5, 2e4),
    st.integers(2, 300),
    st.slices(300),
)
@example([("ECG", "mV"), ("ECG", "a.u.")], 360, 300, slice(None))
@example([("fs=100", ""), ("a -> b", "mV"), ("nan", "")], 360, 300, slice(0))
def test_round_trip(path, labels, fs, n_times, gap):
    leads, units = zip(*labels, strict=True)
    signals = np.array([X, 1e-9 * Y, np.arange(300)])[: len(leads)]
    signals[0, gap] = np.nan
    ecgsk.write(path, ecgsk.Recording(signals[:, :n_times], fs, leads, units))
    after = ecgsk.read(path, leads=range(len(leads)))
    assert (after.leads, after.units) == (leads, tuple(map(spell_unit, units)))
    assert after.fs == pytest.approx(fs, rel=1e-9)
    assert_allclose(after.signals, signals[:, :n_times], rtol=1e-9)


def test_other_programs_can_open_what_is_written(path):
    leads, units = ["II", "-aVR", "=1+1", "@a", "+b"], ["µV", "mV", "", "", ""]
    ecgsk.write(path, ecgsk.Recording([X] * 5, 360, leads, units))
    with path.open(encoding="utf-8-sig") as file:
        header = next(csv.reader(file))
    assert header == ["time (s)", "II (µV)", "'-aVR (mV)", "'=1+1 ()", "'@a ()", "'+b ()"]
    assert_allclose(pd.read_csv(path).T, [np.arange(300) / 360, *[X] * 5], rtol=1e-10)
