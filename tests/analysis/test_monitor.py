import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import ecgsk
from ecgsk import Monitor, RecursiveFilter
from ecgsk._analysis.packet_clock import PacketClock

from ..rhythms import draw, regular
from ..support import DENOISERS, FS, make, noisy, packets, streamed

QUICK = RecursiveFilter(FS)


def heart(seconds=40, bpm=72, times=None):
    x = draw(regular(bpm, seconds) if times is None else times, seconds, FS)
    return x + np.random.default_rng(0).normal(0, 0.01, len(x))


def follow(x, denoiser=QUICK):
    """The time at the end of each quarter-second packet, the flag and the rate."""
    updates = list(map(Monitor(FS, denoiser=denoiser).push, packets(x)))
    usable, rates = np.array([(update.usable, update.heart_rate) for update in updates]).T
    return np.arange(1, len(updates) + 1) / 4, usable.astype(bool), rates


def joined(updates, field):
    return np.concatenate([getattr(update, field) for update in updates], axis=-1)


@settings(max_examples=10)
@given(cuts=st.lists(st.integers(3, 20 * FS), max_size=60).map(sorted), n_leads=st.integers(1, 3))
def test_it_finds_the_offline_beats_however_the_packets_are_cut(cuts, n_leads):
    x = np.stack([noisy(20) * (lead - 0.7) for lead in range(n_leads)])
    x[0, 3000:3500] = np.nan
    monitor, pieces = Monitor(FS, denoiser=QUICK), np.split(x, cuts, axis=1)
    updates = [*map(monitor.push, pieces), monitor.flush()]
    assert_array_equal(joined(updates, "beats"), ecgsk.find_beats(x, FS, axis=1)["sample"])
    assert_array_equal(joined(updates, "clean"), streamed(QUICK.stream(0.2), pieces))


@pytest.mark.parametrize("cls", DENOISERS)
def test_the_trace_is_that_of_any_denoisers_stream(cls):
    pieces, chain = packets(noisy(3).astype(np.float32), FS), ecgsk.make_chain(QUICK, make(cls))
    monitor = Monitor(FS, 0.5, chain)
    clean = joined([*map(monitor.push, pieces), monitor.flush()], "clean")
    assert monitor.latency == 0.5
    assert_array_equal(clean, streamed(chain.stream(0.5), pieces), strict=True)


@pytest.mark.parametrize("trouble", ["gap", "flat", "noise"])
def test_the_flag_falls_in_three_seconds_and_recovers_in_six(trouble):
    x, noise = heart(), np.random.default_rng(1).normal(size=10 * FS)
    x[15 * FS + 50 : 25 * FS + 50] = {"gap": np.nan, "flat": 0.4, "noise": noise}[trouble]
    time, usable, rates = follow(x)
    assert usable[(time >= 6) & (time <= 15) | (time >= 31)].all()
    assert not usable[(time < 3) | (time > 18.14) & (time <= 26)].any()
    assert np.isnan(rates[~usable]).all()
    assert np.abs(rates[usable & ((time <= 15) | (time > 31))] - 72).max() < 2
    assert follow(np.stack([x, -heart()]))[1][time >= 6].all()


def test_a_lost_packet_neither_drops_the_flag_nor_halves_the_rate():
    x = heart()
    for beat in regular(72, 40)[[15, 24, 33]]:
        x[round((beat - 0.12) * FS) :][:90] = np.nan
    time, usable, rates = follow(x)
    assert usable[time >= 6].mean() > 0.9
    assert np.nanmax(np.abs(rates - 72)) < 2


def test_a_pause_is_trusted_and_shows_in_the_rate():
    times = regular(72, 40)
    time, usable, rates = follow(heart(times=times[(times < 20) | (times > 26)]))
    assert usable[time >= 6].all()
    assert rates[time == 25.5] < 15 < 70 < rates[time == 20]


@given(seed=st.integers(0, 999), length=st.integers(1, 300), drift=st.floats(-2e-4, 2e-4))
def test_jitter_inserts_nothing_and_lost_packets_are_counted_exactly(seed, length, drift):
    rng, starts = np.random.default_rng(seed), length * np.arange(400)
    for jitter, loss in ((0.45, 0), (0.08, 0.05)):
        times = 1.7e9 + (starts * (1 + drift) + length * rng.uniform(-jitter, jitter, 400)) / FS
        arrives = (rng.random(400) >= loss) | (starts < 20 * length)
        clock, position = PacketClock(FS), 0
        for start, time in zip(starts[arrives], times[arrives], strict=True):
            n_lost, clock = clock.read(time, position, length)
            assert position + n_lost == start
            position = start + length


def test_a_silence_comes_back_as_nan_and_takes_no_state():
    monitor, x = Monitor(FS, denoiser=QUICK), np.stack([heart(20)] * 2)
    first = monitor.push(x, time=0)
    size = len(pickle.dumps(monitor))
    updates = [first, monitor.push(x, time=620)]
    assert len(pickle.dumps(monitor)) < 1.1 * size
    updates.append(monitor.flush())
    expected = np.hstack([x, np.full((2, 600 * FS), np.nan), x])
    assert_array_equal(np.isnan(joined(updates, "clean")), np.isnan(expected))
    assert_array_equal(joined(updates, "beats"), ecgsk.find_beats(expected, FS, axis=1)["sample"])


@pytest.mark.parametrize(
    ("packet", "time", "cause"),
    [
        (np.zeros(90), 19.0, "forward"),
        (np.zeros(90), 20.0, "forward"),
        (np.zeros(90), 20_000.0, "at most 3600 s"),
        (np.zeros(90), np.nan, "time"),
        (np.zeros((2, 90)), None, "shape"),
        (np.zeros((2, 90)), 40.0, "shape"),
        (np.zeros((1, 1, 90)), None, "shape"),
        (np.full(90, np.inf), 28.0, "infinity"),
        (np.full(90, np.inf), 40.0, "infinity"),
        (["a"], 40.0, "numbers"),
    ],
)
def test_a_bad_packet_leaves_the_monitor_as_it_was(packet, time, cause):
    monitor = Monitor(FS)
    monitor.push(heart(8), time=20)
    before = pickle.dumps(monitor)
    with pytest.raises(ValueError, match=cause):
        monitor.push(packet, time)
    assert pickle.dumps(monitor) == before


def test_it_goes_on_from_a_pickle_and_ends_with_flush():
    monitor, (first, second) = Monitor(FS), np.split(noisy(20), 2)
    monitor.push(first)
    ours, twins = (m.push(second) for m in (pickle.loads(pickle.dumps(monitor)), monitor))
    assert all(np.array_equal(getattr(ours, f), getattr(twins, f)) for f in ecgsk.Update.__slots__)
    assert len(Monitor(FS).flush().clean) == 0
    monitor.flush()
    with pytest.raises(ValueError, match="ended"):
        monitor.push(second)
    with pytest.raises(ValueError, match="fs"):
        Monitor(250, denoiser=QUICK)
