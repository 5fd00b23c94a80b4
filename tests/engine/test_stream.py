import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import clone
from sklearn.exceptions import NotFittedError

import ecgsk
from ecgsk import AxisWarning, QVRBaselineRemover, RecursiveFilter, TikhonovSmoother

from ..support import DENOISERS, FIXED, FS, agreement, live, make, noisy, packets, streamed

each = pytest.mark.parametrize("cls", DENOISERS)

FIXED_FILTERS = [
    *(make(cls) for cls in DENOISERS if cls.__name__ in FIXED),
    RecursiveFilter(FS, boundary="zero"),
    RecursiveFilter(FS, center=50, width=15, boundary="hermite"),
    TikhonovSmoother(FS, lam={1: 2, 5: 300}),
]


@pytest.mark.parametrize("denoiser", FIXED_FILTERS, ids=lambda d: "".join(repr(d).split()))
@given(
    n=st.integers(300, 3000),
    cuts=st.lists(st.floats(0, 1), max_size=40),
    gaps=st.lists(st.tuples(st.floats(0.1, 1), st.integers(1, 600)), max_size=3),
)
def test_a_fixed_filter_matches_offline_however_it_is_cut(denoiser, n, cuts, gaps):
    x = noisy(n / FS)
    for start, length in gaps:
        x[int(start * n) :][:length] = np.nan
    out = streamed(denoiser.stream(), np.split(x, np.sort(n * np.array(cuts)).astype(int)))
    assert_array_equal(np.isnan(out), np.isnan(x))
    assert agreement(denoiser.denoise(x), out) > (25 if gaps else 60)


@each
def test_a_stream_matches_offline(cls):
    x = np.stack([noisy(30), noisy(30, 50)])
    x[1, 4000:4500] = np.nan
    out = streamed(make(cls).stream(), packets(x, 177))
    assert_array_equal(np.isnan(out), np.isnan(x))
    assert agreement(make(cls).denoise(x, axis=1), out) > (40 if cls.__name__ in FIXED else 25)


@each
def test_exactly_the_latency_is_held_back(cls):
    stream, n_out = cls(FS).stream(latency=0.3), 0
    assert stream.latency == 0.3
    for count, packet in enumerate(packets(noisy(2), 40), 1):
        n_out += len(stream.push(packet))
        assert n_out == max(0, 40 * count - 108)
    assert len(stream.flush()) == 108


@each
def test_partial_fit_is_a_stream_with_no_delay(cls):
    pieces = np.split(noisy(12), [0, 1, 2, 2, *range(90, 12 * FS, 270)])
    assert_array_equal(live(cls(FS), pieces), streamed(cls(FS).stream(latency=0), pieces))


@each
def test_state_is_bounded_even_with_a_lead_off(cls):
    x = np.stack([noisy(200), np.full(200 * FS, np.nan)])
    stream, sizes = cls(FS).stream(), []
    *pieces, last = packets(x, 5 * FS)
    for packet in pieces:
        stream.push(packet)
        sizes.append(len(pickle.dumps(stream)))
    assert max(sizes[20:]) < 1.1 * max(sizes[:20])
    twin = pickle.loads(pickle.dumps(stream))
    assert_array_equal(streamed(twin, [last]), streamed(stream, [last]))


@each
def test_a_refused_packet_leaves_the_stream_as_it_was(cls):
    first, second = packets(np.stack([noisy(2), noisy(2, 5)]), FS)
    stream = cls(FS).stream(latency=0.1)
    stream.push(first)
    before = pickle.dumps(stream)
    for bad, message in [(second[0], "shape"), (second.T, "shape"), (second * np.inf, "infinity")]:
        with pytest.raises(ValueError, match=message):
            stream.push(bad)
    assert pickle.dumps(stream) == before


def test_samples_after_a_gap_are_those_of_the_offline_result():
    x = noisy(20)
    x[3000:3700] += 1.0
    x[3000:3400] = np.nan
    denoiser = RecursiveFilter(FS)
    out = streamed(denoiser.stream(), packets(x, 50))
    assert agreement(denoiser.denoise(x)[3400:], out[3400:]) > 60


@pytest.mark.parametrize(
    "denoiser", [QVRBaselineRemover(FS, cutoff=0.05), RecursiveFilter(FS, center=0, width=0.05)]
)
@pytest.mark.parametrize("start", [0, 10 * FS])
def test_an_offset_does_not_ring_after_a_long_gap(denoiser, start):
    x = noisy(140)
    x[start : 135 * FS] = np.nan
    raised, level = (live(clone(denoiser), packets(x + offset, FS)) for offset in (1000, 0))
    assert_allclose(raised, level, atol=0.01)


def test_empty_packets_alone_fit_nothing():
    empty, denoiser = np.empty((2, 0), np.float32), TikhonovSmoother(FS, cutoff=30)
    assert_array_equal(streamed(denoiser.stream(), [empty]), empty, strict=True)
    assert_array_equal(live(denoiser, [empty]), empty, strict=True)
    with pytest.raises(NotFittedError):
        denoiser.reset_stream().transform(noisy(1)[None])


def test_each_packet_keeps_its_own_column_names():
    frame = pd.DataFrame(noisy(1)[None]).add_prefix("t")
    denoiser = RecursiveFilter(FS).set_output(transform="pandas")
    for packet in (frame.iloc[:, :90], frame.iloc[:, 90:180]):
        assert denoiser.partial_fit(packet).transform(packet).columns.equals(packet.columns)


def test_a_filter_that_never_forgets_still_streams():
    x, denoiser = noisy(1), TikhonovSmoother(FS, lam=1e100, order=1)
    assert_allclose(live(denoiser, packets(x))[-1], x.mean())


def test_a_caller_may_reuse_its_buffers():
    x, buffer, denoiser, outputs = noisy(4), np.empty(90), RecursiveFilter(FS), []
    for packet in packets(x):
        buffer[:] = packet
        out = denoiser.partial_fit(buffer).transform(buffer)
        outputs.append(out.copy())
        out[:] = 0
    assert_array_equal(np.concatenate(outputs), live(RecursiveFilter(FS), packets(x)))
    buffer[0] += 1
    with pytest.raises(ValueError, match="latest packet"):
        denoiser.transform(buffer)


def test_packets_keep_their_shape_and_precision():
    x = np.stack([noisy(3, start) for start in range(6)]).reshape(2, 3, -1).astype(np.float32)
    out = streamed(RecursiveFilter(FS).stream(), [x[..., :0], *packets(x)])
    assert out.dtype == np.float32
    assert agreement(RecursiveFilter(FS).denoise(x, axis=-1), out) > 60


def test_the_latest_packet_is_compared_by_value():
    denoiser = RecursiveFilter(FS).partial_fit([1, 2, np.nan])
    assert denoiser.transform(np.float32([1, 2, np.nan])).shape == (3,)


@pytest.mark.parametrize("close", [lambda d, X: d.reset_stream(), lambda d, X: d.fit(X)])
def test_a_closed_stream_takes_any_signal_again(close):
    X = noisy(3)[None]
    denoiser = RecursiveFilter(FS).partial_fit(X[:, :90])
    with pytest.raises(ValueError, match="reset_stream"):
        denoiser.transform(X)
    assert_array_equal(close(denoiser, X).transform(X), RecursiveFilter(FS).fit_transform(X))


def test_only_the_first_packet_can_be_suspect():
    denoiser = RecursiveFilter(FS).partial_fit(np.zeros((12, 20)))
    assert live(denoiser, [np.zeros((12, n)) for n in (1, 0, 3)]).shape == (12, 4)
    with pytest.warns(AxisWarning):
        denoiser = RecursiveFilter(FS).partial_fit(np.zeros((12, 4)))
    assert live(denoiser, [np.zeros((12, n)) for n in (4, 30)]).shape == (12, 34)
    with pytest.raises(ValueError, match="X has 3 features"):
        denoiser.partial_fit(np.zeros((12, 3)))


def test_an_unfitted_stream_learns_from_its_first_ten_seconds():
    x = noisy(20)
    fitted, unfitted = TikhonovSmoother(FS).fit(x[None, : 10 * FS]), TikhonovSmoother(FS)
    assert unfitted.stream().latency > fitted.stream().latency
    later = slice(11 * FS, None)
    assert_allclose(live(unfitted, packets(x))[later], live(fitted, packets(x))[later], atol=1e-9)
    assert unfitted.lam_ == fitted.lam_


@pytest.mark.parametrize("latency", [0, None])
def test_learning_waits_for_the_signal_to_begin(latency):
    x, n_off = noisy(20), 15 * FS
    late = streamed(TikhonovSmoother(FS).stream(latency), packets(np.r_[np.full(n_off, np.nan), x]))
    prompt = streamed(TikhonovSmoother(FS).stream(latency), packets(x))
    assert np.isnan(late[:n_off]).all()
    assert agreement(prompt, late[n_off:]) > 40


def test_a_stream_ignores_later_changes_to_its_denoiser():
    denoiser, pieces = TikhonovSmoother(FS), packets(noisy(2))
    expected, stream = streamed(denoiser.stream(), pieces), denoiser.stream()
    denoiser.set_params(order=5)
    assert_array_equal(streamed(stream, pieces), expected)


def test_misuse_is_explained():
    stream = RecursiveFilter(FS).stream()
    assert isinstance(stream, ecgsk.Stream)
    with pytest.raises(ValueError, match=r"\[value\]"):
        stream.push(1.0)
    assert stream.flush().shape == (0,)
    for call in (stream.flush, lambda: stream.push([1.0])):
        with pytest.raises(ValueError, match="ended"):
            call()
    with pytest.raises(ValueError, match="latency"):
        RecursiveFilter(FS).stream(latency=-1)
