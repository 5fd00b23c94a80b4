"""One table of units serves every format."""

import pytest

import ecgsk
from ecgsk._recording.units import millivolts_in, spell_unit


@pytest.mark.parametrize(
    ("written", "unit", "millivolts"),
    [
        ("Volts", "V", 1e3),
        ("mVolts", "mV", 1),
        (" uV", "µV", 1e-3),
        ("\N{GREEK SMALL LETTER MU}V", "µV", 1e-3),
        ("NV", "nV", 1e-6),
        ("MMHG", "mmHg", None),
        ("n/a", "", None),
        ("a.u.", "a.u.", None),
    ],
)
def test_spelling_and_size(written, unit, millivolts):
    assert (spell_unit(written), millivolts_in(written)) == (unit, millivolts)


@pytest.mark.parametrize("suffix", [".hea", ".edf", ".csv"])
def test_every_format_spells_alike(tmp_path, suffix):
    path = tmp_path / f"a{suffix}"
    ecgsk.write(path, ecgsk.Recording([[1, 3, 2]] * 2, 250, ["I", "II"], ["mVolts", "мкВ"]))
    assert ecgsk.read(path).units == ("mV", "µV")
