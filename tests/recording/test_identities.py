"""Limb leads that added up before cleaning add up after it, and no others are touched."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk._cli import main
from ecgsk._engine import pieces

from ..support import FS, ecg, noisy

NAMES = ["I", "II", "III", "aVR", "aVL", "aVF", "V1"]


def seven_leads(seconds=10, step=0.005):
    one, two = noisy(seconds) - 1.5, ecg(seconds, 40) + noisy(seconds, 3) - ecg(seconds, 3)
    limbs = [one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2]
    signals = np.array([*limbs, noisy(seconds, 90)])
    return ecgsk.Recording(
        np.round(signals / step) * step if step else signals, FS, NAMES, ["mV"] * 7
    )


def misfit(x):
    one, two, three, avr, avl, avf = x[:6]
    return np.abs(
        [two - one - three, avr + (one + two) / 2, avl - one + two / 2, avf - two + one / 2]
    )


def row_by_row(recording):
    return ecgsk.denoise(recording.signals, FS, axis=-1)


@pytest.mark.parametrize("step", [0, 0.001, 0.02])
def test_the_identities_hold_and_little_else_changes(step):
    raw = seven_leads(step=step)
    clean, plain = ecgsk.denoise(raw), row_by_row(raw)
    assert (clean.fs, clean.leads, clean.units) == (raw.fs, raw.leads, raw.units)
    assert misfit(clean.signals).max() < 1e-12 < 0.01 < misfit(plain).max()
    assert np.abs(clean.signals - plain).max() < misfit(plain).max()
    assert_array_equal(clean.signals[6], plain[6])


def test_they_hold_after_resampling_has_hidden_the_resolution():
    assert misfit(ecgsk.denoise(seven_leads(step=0.002).resample(250)).signals).max() < 1e-12


def test_a_lead_that_is_off_by_a_visible_amount_is_left_as_cleaned():
    raw = seven_leads()
    raw.signals[2] += np.random.default_rng(1).normal(0, 0.03, raw.signals.shape[1])
    assert_array_equal(ecgsk.denoise(raw).signals[2], row_by_row(raw)[2])


@pytest.mark.parametrize("rows", [[2, 6, 0, 1], [5, 3, 4], [0, 1, 5]])
def test_any_three_in_any_order_spelling_and_unit(rows):
    raw = seven_leads()
    scales = np.array([[1000], *[[1]] * (len(rows) - 1)])
    names = [f"ECG {NAMES[row].upper()}" for row in rows]
    part = ecgsk.Recording(raw.signals[rows] * scales, FS, names, ["µV", *["mV"] * (len(rows) - 1)])
    limbs = (ecgsk.denoise(part).signals / scales)[np.array(rows) < 6]
    assert np.linalg.svd(limbs, compute_uv=False)[2] < 1e-9


def test_leads_that_never_added_up_are_left_as_cleaned():
    raw = seven_leads()
    rescaled = replace(raw, signals=raw.signals * np.linspace(0.5, 2, 7)[:, None] ** 2)
    pulses = replace(raw, signals=np.tile(np.arange(3600) % FS < 72, (7, 1)))
    for recording in (rescaled, pulses):
        assert_allclose(ecgsk.denoise(recording).signals, row_by_row(recording), atol=1e-12)


@pytest.mark.parametrize("fault", [np.nan, 0.0, 5.0])
def test_a_lead_that_fails_for_a_while_spoils_no_other_lead_or_time(fault):
    raw, off = seven_leads(20), slice(8 * FS + 50, 12 * FS)
    raw.signals[4, off] = fault
    clean, plain = ecgsk.denoise(raw).signals, row_by_row(raw)
    assert_array_equal(np.isnan(clean), np.isnan(raw.signals))
    assert_array_equal(clean[4, off], plain[4, off])
    assert misfit(clean)[[0, 1, 3]].max() < 1e-12
    assert misfit(clean)[:, np.r_[: 8 * FS, 12 * FS : 20 * FS]].max() < 1e-12


def test_a_chain_keeps_them_too():
    chain = ecgsk.make_chain(ecgsk.QVRBaselineRemover(FS), ecgsk.TikhonovSmoother(FS))
    assert misfit(chain.denoise(seven_leads()).signals).max() < 1e-12


def test_the_command_keeps_them_in_pieces(tmp_path, monkeypatch):
    ecgsk.write(tmp_path / "raw.hea", seven_leads(120))
    expected = ecgsk.denoise(ecgsk.read(tmp_path / "raw.hea")).signals
    monkeypatch.setattr(pieces, "PIECE_SIZE", 20_000)
    assert main(["denoise", str(tmp_path / "raw.hea"), "-o", str(tmp_path / "clean.csv")]) == 0
    clean = ecgsk.read(tmp_path / "clean.csv").signals
    assert misfit(clean).max() < 1e-4
    assert_allclose(clean, expected, atol=1e-3)


def test_a_recording_brings_its_own_rate_and_axis():
    raw = seven_leads(2)
    assert_array_equal(ecgsk.denoise(raw, FS, axis=-1).signals, ecgsk.denoise(raw).signals)
    for call in (
        lambda: ecgsk.ECGDenoiser(500).denoise(raw),
        lambda: ecgsk.denoise(raw.signals[0]),
    ):
        with pytest.raises(ValueError, match="fs"):
            call()
    with pytest.raises(ValueError, match="axis"):
        ecgsk.denoise(raw, axis=0)
