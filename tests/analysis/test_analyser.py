import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

from ecgsk._analysis.analyser import Analyser
from ecgsk._analysis.analysis import analyse
from tests.support import FS, ecg, packets


def troubled():
    x = np.stack([ecg(60), 0.5 * ecg(60)])
    x[0, 3000:4000], x[:, 9000:9500], x[1, 12000:12100] = np.nan, 0.25, 9
    x[:, 15000:17000] += np.random.default_rng(0).normal(0, 3, 2000)
    x[1, 5000:5300], x[0, 19000:20000] = np.split(
        np.random.default_rng(0).normal(8, 0.005, 1300), [300]
    )
    return x


@pytest.mark.parametrize("size", [37, 1000])
def test_pieces_give_what_the_whole_gives(size):
    whole, cut = (analyse(x, FS, "ab") for x in ([troubled()], packets(troubled(), size)))
    assert set(whole.spans.reason) == {"gap", "flat", "clipped", "noise"}
    assert_frame_equal(cut.spans, whole.spans)
    assert_frame_equal(cut.beats, whole.beats)
    assert_array_equal(cut.score, whole.score)


def test_the_views_of_the_mask_agree():
    analysis = analyse([troubled()], FS, "ab")
    mask = analysis.usable()
    assert_array_equal(analysis.usable_at(np.arange(mask.shape[1])), mask)
    assert_array_equal(analysis.usable(3500, 9100), mask[:, 3500:9100])
    assert analysis.usable_share == pytest.approx(mask.mean(axis=1))
    lost = np.cumsum(~mask.any(axis=0))[analysis.samples]
    assert_array_equal(np.isnan(analysis.rr[1:]), np.diff(lost) > 0)


@pytest.mark.parametrize("n_leads", [1, 2])
def test_a_beat_is_known_within_a_second(n_leads):
    analyser, delays = Analyser(FS, n_leads), []
    for i, packet in enumerate(packets(troubled()[:n_leads], 4)):
        delays.extend(4 * i - analyser.push(packet).beats[:, 0])
    assert len(delays) > 60
    assert max(delays) < FS


def test_the_state_is_bounded():
    analyser, sizes = Analyser(FS, 2), []
    for _ in range(5):
        analyser.push(troubled())
        sizes.append(len(pickle.dumps(analyser)))
    assert sizes[-1] < sizes[0] + 100


@pytest.mark.parametrize("bad", [np.full((2, 9), np.inf), np.zeros((3, 9))])
def test_a_bad_piece_changes_nothing(bad):
    analyser = Analyser(FS, 2)
    analyser.push(troubled())
    before = pickle.dumps(analyser)
    with pytest.raises(ValueError, match=r"infinity|dimension"):
        analyser.push(bad)
    assert pickle.dumps(analyser) == before
