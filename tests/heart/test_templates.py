import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgsk._heart import templates
from tests.rhythms import VENTRICULAR, draw, regular

FS, SECONDS = 180, 30
TIMES = regular(70, SECONDS)


def match(x, times):
    beats = np.rint(np.asarray(times) * FS).astype(np.intp)
    return templates.match_beats(x, x, beats, FS, templates.Likeness(0.02, 4.0))


def irregularity(x, times):
    return templates.phases(np.array([20 * FS]), match(x, times))[2][0]


def test_the_mean_is_the_beat_without_its_noise():
    clean = draw(TIMES, SECONDS, FS)
    x = clean + np.random.default_rng(0).normal(0, 0.03, len(clean))
    mean, count = templates.mean_of_neighbours(x, match(x, TIMES))
    late = slice(20 * FS, 28 * FS)
    assert count[late].min() > 10
    assert np.std((mean - clean)[late]) < 0.012


def test_a_beat_that_is_like_no_other_has_no_template():
    x = draw(np.delete(TIMES, 20), SECONDS, FS) + draw(TIMES[20:21], SECONDS, FS, VENTRICULAR)
    matches = match(x, TIMES)
    others = matches.neighbours.theirs(np.arange(len(TIMES)))
    assert not matches.weights[:, 20].any()
    assert not matches.weights[others == 20].any()
    assert not np.any(np.array(templates.mean_of_neighbours(x, matches))[:, matches.beats[20]])


def test_the_nearest_beats_spread_a_wave_over_five():
    matches = match(draw(TIMES, SECONDS, FS), TIMES)
    wave = draw(TIMES[20:21], SECONDS, FS, [(0.1, 0.04, 1.0)])
    mean, _ = templates.mean_of_nearest(wave, 1, matches)
    assert_allclose(mean[matches.beats[17:24] + 18], [0, 0.2, 0.2, 0.2, 0.2, 0.2, 0], atol=0.02)


def test_fibrillation_is_irregular():
    times = np.cumsum(np.random.default_rng(0).uniform(0.45, 1.1, 35))
    assert irregularity(draw(times, SECONDS, FS), times) > 0.55


@pytest.mark.parametrize("every", [2, 5, 99])
def test_ventricular_beats_make_no_rhythm_irregular(every):
    early = np.arange(len(TIMES)) % every == 1
    times = TIMES - 0.3 * early
    x = draw(times[~early], SECONDS, FS) + draw(times[early], SECONDS, FS, VENTRICULAR)
    assert irregularity(x, times) < 0.05


@pytest.mark.parametrize("times", [[], [1.0]])
def test_too_few_beats_give_no_template(times):
    x = draw(times, 3, FS)
    assert not np.any(templates.mean_of_neighbours(x, match(x, times)))
