"""`metrics.wave_errors`, and the places where it reads."""

import numpy as np
import pytest
from sklearn.preprocessing import FunctionTransformer

from ecgsk._heart.waves import find_landmarks, read_levels
from ecgsk.metrics import wave_errors
from ecgsk.scoring import wave_scorer

from .. import rhythms
from ..support import FS, ecg

TIMES = rhythms.regular(57, 30)
CLEAN = rhythms.draw(TIMES, 30, FS)


def errors(*arguments):
    return list(wave_errors(*arguments).values())


@pytest.mark.parametrize("fs", [128, 360, 1000.5])
@pytest.mark.parametrize("scale", [1, -1e-3])
def test_each_measure_sees_its_own_wave(fs, scale):
    def harm(*waves):
        clean, change = (rhythms.draw(TIMES, 30, fs, each) for each in (rhythms.NORMAL, waves))
        return np.array(errors(scale * clean, scale * (clean + change + 7), fs))

    unit = [100, abs(scale), abs(scale)]
    assert harm((0, 0.01, -0.29)) / unit == pytest.approx([0.2, 0, 0], abs=0.02)
    plateau = [(delay, 0.01, 0.08) for delay in (0.08, 0.1, 0.12, 0.14)]
    assert harm(*plateau) / unit == pytest.approx([0, 0.1, 0], abs=0.015)
    assert harm((0.26, 0.045, -0.1)) / unit == pytest.approx([0, 0, 0.1], abs=0.015)


def test_each_shape_has_its_own_boundaries():
    x = rhythms.draw(TIMES[::2], 30, FS) + rhythms.draw(TIMES[1::2], 30, FS, rhythms.VENTRICULAR)
    at = find_landmarks(x + np.sin(np.arange(len(x)) / FS) / 4, FS)
    widths = (at.qrs_end - at.qrs_onset) / FS
    assert len(widths) == len(TIMES)
    assert widths[::2].max() < 0.11 < 0.13 < widths[1::2].min()
    t_heights = read_levels(x, at, FS)[2]
    assert t_heights[::2] == pytest.approx(0.3, abs=0.03)
    assert t_heights[1::2] == pytest.approx(0.45, abs=0.05)


def test_gaps_are_skipped_and_signals_averaged():
    clean = np.stack([ecg(30), CLEAN, np.zeros(30 * FS), np.full(30 * FS, np.nan)])
    clean[0, 1000:3000] = np.nan
    estimate = clean * [[0.9], [0.7], [1], [1]]
    assert errors(clean, estimate, FS)[0] == pytest.approx(20)
    estimate[1, :4000] = np.nan
    with pytest.warns(UserWarning, match="NaN at 4000") as caught:
        assert wave_errors(clean, estimate, FS)["qrs_height"] == pytest.approx(20)
    assert caught[0].filename == __file__


def test_few_beats_will_do_and_none_give_nan():
    assert errors(CLEAN[:400], 2 * CLEAN[:400], FS) == pytest.approx([100, 0, 0.3], abs=0.03)
    for n in (1, 5, 100):
        assert np.isnan(errors(CLEAN[:n], CLEAN[:n], FS)).all()


def test_a_flat_t_wave_has_no_height():
    x = rhythms.draw(TIMES, 30, FS, rhythms.NORMAL[:-1])
    assert np.isnan(errors(x, x, FS)).tolist() == [False, False, True]


def test_the_scorer_is_minus_the_error():
    X, half = CLEAN.reshape(2, -1), FunctionTransformer(lambda X: X / 2)
    assert wave_scorer(FS)(half, X, X) == pytest.approx(-50)
    blown_up = FunctionTransformer(lambda X: np.full(X.shape, np.inf))
    assert wave_scorer(FS, "t_height")(blown_up, X, X) == pytest.approx(-100 * np.ptp(X), rel=0.01)
    with pytest.raises(ValueError, match="no beat"):
        wave_scorer(FS)(half, X, 0 * X)
    with pytest.raises(ValueError, match=r"measure.*st_level"):
        wave_scorer(FS, "qt")
    with pytest.raises(ValueError, match="fs must"):
        wave_errors(X, X, 0.004)
