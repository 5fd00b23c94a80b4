import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

from ecgsk._heart.waves import BeatStack, beat_offsets, find_boundaries, median_of_beats

from ..rhythms import NORMAL, P_WAVE, QRST, VENTRICULAR, draw

FS = 500
QRS, T_WAVE = QRST[:3], QRST[3:]


def boundaries(waves=NORMAL, rr=1.0, fs=FS, extra=0.0):
    """In milliseconds, of twelve beats with a little noise."""
    times = rr * np.arange(20)
    x = draw(times, 20 * rr, fs, waves) + extra
    x += np.random.default_rng(0).normal(0, 0.004, len(x))
    beats = x[np.round(times[4:16, None] * fs).astype(int) + beat_offsets(fs)]
    return 1e3 * np.array(find_boundaries(BeatStack(beats[None], fs, rr, rr)))


@given(arrays(float, (2, 5, 3), elements=st.floats(-9, 9) | st.just(np.nan)))
@pytest.mark.filterwarnings("ignore:All-NaN")
def test_the_median_is_numpys(beats):
    assert_allclose(median_of_beats(beats), np.nanmedian(beats, axis=1), atol=1e-12)


def test_each_boundary_lies_at_the_foot_of_its_wave():
    # The outermost Gaussians are centred at -160, -25, 28 and 260 ms.
    deviations = (boundaries() - [-160, -25, 28, 260]) / [-22, -8, 9, 45]
    assert (deviations > 1.8).all()
    assert (deviations < 3.5).all()


@pytest.mark.parametrize("delay", [0.2, 0.35, 0.45, 0.52])
def test_the_t_end_follows_a_short_or_long_qt(delay):
    moved = boundaries([*P_WAVE, *QRS, (delay, 0.045, 0.3)])[3] - boundaries()[3]
    assert moved == pytest.approx(1e3 * (delay - 0.26), abs=3)


def test_a_t_wave_that_ends_too_late_is_not_cut_short():
    assert np.isnan(boundaries([*QRS, (0.6, 0.06, 0.3)], rr=0.7)[3])


@pytest.mark.parametrize("delay", [0.11, 0.25, 0.38])
def test_the_p_onset_follows_a_short_or_long_pr(delay):
    moved = boundaries()[0] - boundaries([(-delay, 0.022, 0.15), *QRST])[0]
    assert moved == pytest.approx(1e3 * (delay - 0.16), abs=4)


@pytest.mark.parametrize("t_height", [0.3, -0.3])
def test_a_u_wave_is_left_out(t_height):
    waves = [*P_WAVE, *QRS, (0.26, 0.045, t_height)]
    assert_allclose(boundaries([*waves, (0.46, 0.035, 0.07)]), boundaries(waves), atol=8)


def test_a_biphasic_t_wave_ends_after_its_second_half():
    assert boundaries([*P_WAVE, *QRS, (0.22, 0.035, -0.2), (0.31, 0.035, 0.15)])[3] > 365


def test_a_slurred_end_belongs_to_the_complex():
    assert 85 < boundaries([*NORMAL, (0.07, 0.02, -0.35)])[2] < 135  # its tip is at 70


def test_a_pacemakers_spike_comes_before_the_complex():
    spikes = np.zeros(20 * FS)
    spikes[FS - 45 :: FS] = 3
    decay = np.convolve(spikes, 0.1 * np.exp(-np.arange(30) / 5))[: len(spikes)]
    paced = boundaries(VENTRICULAR, extra=spikes + decay)
    assert -90 < paced[1] < -60
    assert_allclose(paced[2:], boundaries(VENTRICULAR)[2:], atol=3)
    assert np.isnan(paced[0])


def test_a_missing_wave_has_no_boundary():
    assert np.isnan(boundaries(QRST)).tolist() == [True, False, False, False]
    assert np.isnan(boundaries(P_WAVE + QRS)).tolist() == [False, False, False, True]


@pytest.mark.parametrize("ratio", [2, 3, 4])
def test_flutter_at_a_fixed_ratio_has_no_p_wave(ratio):
    rr = 0.22 * ratio
    phase = 2 * np.pi * np.arange(round(20 * rr * FS)) / (0.22 * FS)
    found = boundaries(QRS, rr, extra=0.12 * np.sin(phase) + 0.04 * np.sin(2 * phase))
    assert np.isnan(found[0])
    assert 60 < found[2] - found[1] < 120


def test_a_sine_has_no_complex():
    assert np.isnan(boundaries([], 0.3, extra=np.sin(np.arange(6 * FS) * 2 * np.pi / 150))).all()
