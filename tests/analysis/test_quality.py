import numpy as np
import pandas as pd
import pytest
import wfdb
from numpy.testing import assert_array_equal
from sklearn.utils.estimator_checks import check_estimator

import ecgsk
from ecgsk._heart.faults import is_flat
from tests.rhythms import NORMAL, QRST, VENTRICULAR, draw, regular

FS = 250
T = np.arange(40 * FS) / FS


def heart(times=None, waves=NORMAL):
    x = draw(regular(72, 40) if times is None else times, 40, FS, waves)
    return x + np.random.default_rng(0).normal(0, 0.01, len(x))


def spans(x):
    return ecgsk.assess_quality(x, FS).spans


@pytest.mark.parametrize(
    ("value", "stop", "reason"), [(np.nan, 20.1, "gap"), (0.4, 21.6, "flat"), (4, 20.3, "clipped")]
)
def test_a_fault_is_found_to_the_sample(value, stop, reason):
    x = heart()
    x[20 * FS : round(stop * FS)] = value
    quality = ecgsk.assess_quality(x, FS)
    (found,) = quality.spans[quality.spans.reason == reason].itertuples()
    assert (found.start, found.stop) == (20, stop)
    assert quality.usable[np.abs(T - 21) > 3].all()
    assert quality.score[20] <= max(0, 21 - stop) + 1e-9


@pytest.mark.parametrize("level", [-2.5, 3])
def test_a_rail_may_be_noisy(level):
    x = heart()
    x[20 * FS : round(20.4 * FS)] = level + np.random.default_rng(1).normal(0, 0.003, 100)
    (found,) = spans(x).query("reason == 'clipped'").itertuples()
    assert (found.start, found.stop) == (20, 20.4)


@pytest.mark.parametrize("start", [0, 10])
def test_a_recording_may_start_at_the_rail(start):
    x = np.minimum(heart() + 40 * np.exp(-T), 20)  # as a chest strap settles
    x[:start] = np.linspace(15, 20, start, endpoint=False)
    found = spans(x).query("reason == 'clipped'").iloc[0]
    assert (found.start, found.stop) == (start / FS, (np.flatnonzero(x == 20)[-1] + 1) / FS)


@pytest.mark.parametrize("recovery", [1.5, np.inf])
def test_an_overloaded_amplifier_is_no_pause(recovery):
    x, off = heart(), np.abs(T - 19) < 4
    x[off] = 4 * np.exp((15 - T[off]) / recovery) + np.random.default_rng(1).normal(0, 0.003, 1999)
    usable = ecgsk.assess_quality(x, FS).usable
    assert not usable[16 * FS : 22 * FS].any()
    assert usable[np.abs(T - 19) > 7].all()
    assert ecgsk.find_beats(x, FS).rr.max() < 1


def test_the_examples_blocked_amplifier_is_no_pause():
    example = ecgsk.datasets.load_example()
    assert (ecgsk.assess_quality(example).score[0, [43, 98, 211]] == 0).all()
    assert ecgsk.find_beats(example).rr.max() < 1.2


def test_a_real_rail_is_found(data):
    worn = ecgsk.assess_quality(ecgsk.read(data / "wearable" / "02_03_arms.hea")).spans
    assert list(worn.query("start < 52 < stop").reason) == ["clipped"]


def test_a_lull_in_motion_is_not_usable():
    x = heart() + np.random.default_rng(1).normal(size=len(T)) * (np.abs(np.abs(T - 20) - 5) < 4)
    assert not ecgsk.assess_quality(x, FS).usable[19 * FS : 21 * FS].any()


def test_a_burst_is_noise():
    x = heart()
    x[15 * FS : 22 * FS] += np.cumsum(np.random.default_rng(1).normal(0, 0.3, 7 * FS))
    (found,) = spans(x).itertuples()
    assert (found.reason, found.start, found.stop) == pytest.approx(("noise", 15, 22), abs=1)


@pytest.mark.parametrize("kind", ["white", "brown", "hum"])
def test_no_heart_is_not_usable(kind):
    white = np.random.default_rng(0).normal(size=len(T))
    x = {"white": white, "brown": white.cumsum(), "hum": np.sin(100 * np.pi * T) + 0.02 * white}
    assert ecgsk.assess_quality(x[kind], FS).usable.mean() < 0.05


@pytest.mark.parametrize("kind", ["fibrillation", "bigeminy", "tachycardia", "pause", "paced"])
def test_illness_is_not_noise(kind):
    times = regular(72, 40)
    uneven = np.cumsum(np.random.default_rng(0).uniform(0.4, 1.1, 60))
    spikes = 6.0 * np.isin(np.arange(len(T)), ((times - 0.06) * FS).astype(int))
    x = {
        "fibrillation": lambda: heart(uneven, QRST) + 0.08 * np.sin(38 * T + 2 * np.sin(3 * T)),
        "bigeminy": lambda: heart(times[::2]) + draw(times[::2] + 0.5, 40, FS, VENTRICULAR),
        "tachycardia": lambda: heart(regular(170, 40), VENTRICULAR),
        "pause": lambda: heart(times[(times < 15) | (times > 21)]),
        "paced": lambda: heart(times, VENTRICULAR) + spikes,
    }[kind]()
    assert spans(x).empty


@pytest.mark.parametrize("kind", ["hum", "wander", "tips"])
def test_what_cleaning_mends_is_usable(kind):
    x = {
        "hum": heart() + np.sin(120 * np.pi * T),
        "wander": heart() + 2 * np.sin(1.3 * T),
        "tips": heart().clip(max=0.6),
    }[kind]
    assert spans(x).empty


def test_coarse_steps_between_slow_beats_are_not_flat():
    quality = ecgsk.assess_quality(np.round(10 * heart(regular(28, 40))), FS)
    assert set(quality.spans.reason) <= {"noise"}
    assert quality.usable.mean() > 0.9


def test_flat_is_a_second_at_any_level():
    x = heart() + 1e4
    x[1000 : 1000 + FS - 1], x[5000 : 5000 + FS] = 1e4, 1e4 * (1 + 1e-14 * (np.arange(FS) % 2))
    assert_array_equal(np.flatnonzero(is_flat(x, FS)), np.arange(5000, 5000 + FS))


def test_the_layout_and_names_are_the_inputs():
    x = np.stack([heart(), np.zeros(len(T))])
    rows = ecgsk.assess_quality(ecgsk.Recording(x, FS, ["I", "II"], ["mV", "mV"]))
    columns = ecgsk.assess_quality(pd.DataFrame(x.T, columns=["I", "II"]), FS)
    assert_array_equal(columns.score, rows.score.T)
    assert_array_equal(columns.usable, rows.usable.T)
    assert (
        columns.spans.to_numpy().tolist()
        == rows.spans.to_numpy().tolist()
        == [["II", 0, 40, "flat"]]
    )
    assert_array_equal(rows.score[0], ecgsk.assess_quality(x[0], FS).score)


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (np.zeros(9), {}, "fs"),
        (np.zeros(9), {"fs": 5}, "fs must be from"),
        (np.zeros((2, 9)), {"fs": FS}, "axis"),
        (np.zeros((900, 2)), {"fs": FS, "axis": 1}, "900 leads"),
        (np.zeros((2, 2, 9)), {"fs": FS, "axis": 2}, "one by one"),
        (ecgsk.Recording(np.zeros(9), FS, ["I"], [""]), {"fs": 100}, "Recording's is 250"),
        ([0, np.inf], {"fs": FS}, "infinity"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(ValueError, match=message):
        ecgsk.assess_quality(x, **options)


def test_ventricular_fibrillation_is_no_pause(data):
    x = wfdb.rdrecord(str(data / "cudb" / "cu01"), sampto=300 * 250).p_signal[:, 0]
    usable = ecgsk.assess_quality(x, 250).usable
    assert usable[: 210 * 250].mean() > 0.97
    assert usable[220 * 250 :].mean() < 0.1


def test_the_masker_masks_each_lead_by_itself():
    X = np.stack([heart()] * 4).astype(np.float32).reshape(2, 2, -1)
    X[1, 0, 2000:3000] = 0
    masked = ecgsk.ArtifactMasker(FS).fit_transform(X)
    usable = [ecgsk.assess_quality(x, FS, axis=-1).usable for x in X]
    assert masked.dtype == np.float32
    assert_array_equal(masked, np.where(usable, X, np.nan))
    assert np.isnan(masked[1, 0, 2000:3000]).all()


def test_the_masker_returns_a_data_frame_without_fit():
    X = pd.DataFrame([heart()], index=["first"]).add_prefix("t")
    masked = ecgsk.ArtifactMasker(FS).set_output(transform="pandas").transform(X)
    pd.testing.assert_frame_equal(masked, X)


def test_the_threshold_sets_how_much_is_masked():
    X = [heart() + np.random.default_rng(1).normal(size=len(T)) * T / 50]
    shares = [np.isnan(ecgsk.ArtifactMasker(FS, t).transform(X)).mean() for t in (0, 0.5, 0.95)]
    assert 0 == shares[0] < shares[1] < shares[2]


@pytest.mark.filterwarnings("ignore")
def test_the_masker_is_an_estimator():
    check_estimator(ecgsk.ArtifactMasker(FS))
