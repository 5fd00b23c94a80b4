import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import clone
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler

from ecgsk import (
    BlockTikhonovSmoother,
    Chain,
    RecursiveFilter,
    TikhonovSmoother,
    make_chain,
    metrics,
)
from ecgsk._estimator.blind import blind_snr

from ..support import FS, agreement, live, noisy, packets, streamed

X = np.stack([noisy(10), noisy(10, 30)])


@pytest.fixture
def chain():
    return make_chain(RecursiveFilter(FS), TikhonovSmoother(FS, cutoff=20))


def test_a_chain_is_its_steps_in_turn(chain):
    expected = chain[1].denoise(chain[0].denoise(X, axis=1), axis=1)
    assert_array_equal(chain.denoise(X, axis=1), expected)
    assert_array_equal(clone(chain).fit(X).predict(X), expected)
    nested = Chain([("idle", "passthrough"), ("inner", chain)])
    assert agreement(expected, streamed(nested.stream(), packets(X))) > 60


def test_a_latency_is_shared_in_proportion(chain):
    first, second = (step.stream().latency for step in chain)
    assert chain.stream().latency == pytest.approx(first + second)
    share = 0.5 * first / (first + second)
    stream, head, tail = chain.stream(0.5), chain[0].stream(share), chain[1].stream(0.5 - share)
    assert stream.latency == 0.5
    for packet in packets(X):
        assert_array_equal(stream.push(packet), tail.push(head.push(packet)))


def test_partial_fit_is_the_stream_with_no_delay(chain):
    first, *rest = packets(X)
    expected = streamed(chain.stream(latency=0), packets(X))
    chain.partial_fit(first)
    with pytest.raises(ValueError, match="infinity"):
        chain.partial_fit(first * np.inf)
    with pytest.raises(ValueError, match="latest packet"):
        chain.transform(rest[0])
    assert_array_equal(live(pickle.loads(pickle.dumps(chain)), rest), expected[:, 90:])
    assert_allclose(chain.reset_stream().transform(X), chain.denoise(X, axis=1))


def test_the_first_packet_may_be_empty(chain):
    pieces = [X[:, :0], *packets(X)]
    assert_array_equal(live(clone(chain), pieces), streamed(chain.stream(latency=0), pieces))


def test_a_step_that_cannot_stream_leaves_the_others_as_they_were():
    chain = make_chain(RecursiveFilter(FS), BlockTikhonovSmoother(FS, knots=[0, 50, 100]))
    with pytest.raises(ValueError, match="knots"):
        chain.partial_fit(X[:, :100])
    chain.set_params(blocktikhonovsmoother__knots=None)
    assert_array_equal(live(chain, [X]), chain.stream(latency=0).push(X))


def test_the_score_is_that_of_the_whole_chain(chain):
    target = chain.denoise(X, axis=1) + 0.01 * X
    search = GridSearchCV(chain, {"tikhonovsmoother__cutoff": [2, 20, 150]}, cv=2).fit(X, target)
    assert search.best_params_ == {"tikhonovsmoother__cutoff": 20}
    assert search.score(X, target) == metrics.snr(target, search.transform(X))
    assert search.score(X) == blind_snr(search.transform, X, FS)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ([RecursiveFilter(FS), StandardScaler()], "must be denoisers"),
        ([RecursiveFilter(FS), RecursiveFilter(250)], "same fs"),
        ([RecursiveFilter(FS)] * 2, "twice"),
        (["passthrough"], "at least one"),
    ],
)
def test_a_bad_chain_is_explained(steps, message):
    for use in (lambda c: c.denoise(X[0]), lambda c: c.fit(X), lambda c: c.fit_transform(X)):
        with pytest.raises((TypeError, ValueError), match=message):
            use(make_chain(*steps))
