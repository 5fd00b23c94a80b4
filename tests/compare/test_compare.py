from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.preprocessing import StandardScaler

import ecgsk
from ecgsk import Recording, compare, metrics
from ecgsk._compare.reference import make_reference
from ecgsk.plotting import plot_comparison

from .. import rhythms
from ..support import FS, blur, ecg

ONE = Recording(ecg(20, 150), FS, "II", "mV")
WAVES = ["qrs_height", "st_level", "t_height"]


def nothing(x, fs):
    return x


def inputs(recording, *arguments, **options):
    """What a method is given, call by call."""
    seen = []
    compare({"spy": lambda x, fs: seen.append(x) or x}, recording, *arguments, **options)
    return np.array(seen)


@pytest.fixture(scope="module")
def table():
    chain = ecgsk.make_chain(ecgsk.FunctionDenoiser(FS, lambda x, fs: blur(x, fs, 0.02)))
    methods = {"nothing": nothing, "blunt": chain, "ours": ecgsk.ECGDenoiser}
    return compare(methods, ONE, ["white", "muscle"], [0, 6])


def test_the_table_shows_gain_and_harm(table):
    assert list(table) == [
        "method",
        "noise",
        "input_snr",
        "output_snr",
        "beat_f1",
        *WAVES,
        "seconds",
    ]
    assert table["noise"].tolist() == 3 * ["none", "white", "white", "muscle", "muscle"]
    plain, blunt, ours = (rows for _, rows in table.groupby("method", sort=False))
    assert_allclose(plain["input_snr"], [np.nan, 0, 6, 0, 6])
    assert_allclose(plain["output_snr"], [100, 0, 6, 0, 6], atol=1e-9)
    assert plain.iloc[0][["beat_f1", *WAVES]].tolist() == [1, 0, 0, 0]
    assert (ours["output_snr"] - ours["input_snr"]).min() > 6
    assert blunt["qrs_height"].min() > 30 > 15 > ours["qrs_height"].max()


def test_lost_beats_lower_the_f1():
    def drop_half(x, fs):
        return np.where(np.arange(len(x)) < len(x) / 2, x, 0)

    assert compare({"": drop_half}, ONE, [])["beat_f1"].item() == pytest.approx(2 / 3, abs=0.05)


def test_a_seed_gives_the_same_noise_whatever_else_is_compared():
    twins = compare({"a": blur, "b": blur}, ONE, "motion", 3, None).drop(columns="seconds")
    assert_array_equal(twins.iloc[:2, 2:], twins.iloc[2:, 2:])
    alone = inputs(ONE, "white", 6)[-1]
    assert_array_equal(inputs(ONE, ["none", "wander", "white"], [0, 6])[-1], alone)
    assert not np.allclose(inputs(ONE, "white", 6, random_state=1)[-1], alone)


def test_a_method_that_fails_spoils_only_its_own_runs():
    calls = iter([1, 0, 1])
    methods = {"fragile": lambda x, fs: x * (1 / next(calls)), "other rate": ecgsk.ECGDenoiser(250)}
    with pytest.warns(UserWarning, match="failed") as caught:
        table = compare(methods | {"sound": blur}, ONE, "white", [0, 6])
    assert table["output_snr"].isna().tolist() == [0, 1, 0, 1, 1, 1, 0, 0, 0]
    first, second = sorted(str(each.message) for each in caught)
    assert "'fragile' failed in 1 of 3" in first
    assert "ZeroDivisionError" in first
    assert "fs is 250" in second
    assert [text.get_text() for text in plot_comparison(table).axes[-1].texts] == ["sound"]


def test_the_reference_is_the_usable_part_without_wander():
    clean = rhythms.draw(rhythms.regular(70, 40), 40, FS)
    x = np.stack([clean + np.sin(np.arange(40 * FS) / FS / 2), np.zeros(40 * FS)])
    x[0, 15 * FS : 20 * FS] = 5
    recording = Recording(x, FS, ["a", "off"], ["", ""])
    first, off = make_reference(recording).recording.signals
    assert np.isnan(np.r_[off, first[15 * FS : 20 * FS]]).all()
    assert metrics.snr(clean[2 * FS : 12 * FS], first[2 * FS : 12 * FS]) > 25
    assert compare({"": nothing}, recording, "wander", 6)["output_snr"][1] == pytest.approx(6)


def test_a_sensor_that_settles_is_no_part_of_the_reference():
    clean = rhythms.draw(rhythms.regular(70, 30), 30, FS)
    settling = np.minimum(30, 60 * np.exp(-np.arange(30 * FS) / FS))
    settling[:10] = 20
    table = compare({"": ecgsk.ECGDenoiser}, replace(ONE, signals=clean + settling), [])
    assert table["output_snr"].item() > 20


def test_of_a_long_recording_the_best_five_minutes_are_taken():
    x = rhythms.draw(rhythms.regular(70, 700), 700, 100)
    x[:20_000] = x[55_000:] = 0
    (reference,) = make_reference(Recording(x, 100, "I", "mV")).recording.signals
    assert len(reference) == 30_000
    assert np.isfinite(reference).all()


@pytest.mark.parametrize("kind", ["white", "mains", "motion"])
def test_noise_keeps_the_limb_identities_and_the_mean_snr(kind):
    times = rhythms.regular(70, 10)
    one, two = rhythms.draw(times, 10, FS), rhythms.draw(times + 0.02, 10, FS) * 2
    leads = [one, two, 1000 * (two - one), -(one + two) / 2, one]
    recording = Recording(
        leads, FS, ["I", "II", "III", "aVR", "V1"], ["mV", "mV", "uV", "mV", "mV"]
    )
    clean, noisy = inputs(recording, kind, 6).reshape(2, 5, -1)
    assert_allclose(noisy[2] / 1000, noisy[1] - noisy[0], atol=1e-9)
    assert_allclose(noisy[3], -(noisy[0] + noisy[1]) / 2, atol=1e-9)
    for rows in (slice(0, 4), 4):
        assert metrics.snr(clean[rows, FS:-FS], noisy[rows, FS:-FS]) == pytest.approx(6)


def test_levels_are_in_the_first_leads_unit():
    both = Recording(ONE.signals * [[1], [1000]], FS, ["V1", "V2"], ["mV", "µV"])
    one, two = (compare({"": lambda x, fs: x / 2}, each, [])[WAVES] for each in (ONE, both))
    assert_allclose(one, two)


def test_hum_has_the_given_frequency_unless_the_rate_is_too_low():
    clean, noisy = inputs(ONE, "mains", 0, mains=60)
    assert np.abs(np.fft.rfft(noisy - clean)).argmax() / 20 == pytest.approx(60, abs=0.3)
    with pytest.warns(UserWarning, match="cannot hold hum"):
        table = compare({"": nothing}, ONE.resample(100), snrs=6)
    assert table["noise"].tolist() == ["none", "white", "wander"]


@pytest.mark.parametrize(
    "x", [ecg(4, 150), np.zeros(9000), np.random.default_rng(0).normal(size=9000), [1.0]]
)
def test_too_little_usable_signal_is_refused(x):
    with pytest.raises(ValueError, match="too little usable"):
        compare({"": nothing}, replace(ONE, signals=x))


def test_a_few_good_seconds_in_many_bad_ones_are_refused():
    with pytest.raises(ValueError, match="takes 20 s"):
        compare({"": nothing}, replace(ONE, signals=np.r_[ecg(12, 150), np.zeros(188 * FS)]))


def test_strong_hum_in_the_recording_itself_gives_a_warning():
    humming = replace(ONE, signals=ecgsk.datasets.add_noise(ONE.signals, FS, "mains", 0, 0))
    with pytest.warns(UserWarning, match="of its own.*PowerlineRemover"):
        compare({"": nothing}, humming, [])
    compare({"": nothing}, ecgsk.PowerlineRemover(FS).denoise(humming), [])


def test_limb_leads_may_have_gaps_of_their_own():
    one, two = ecg(20, 150), np.roll(ecg(20, 150), 5)
    leads = np.array([one, two, two - one])
    leads[0, 2000:3000] = np.nan
    recording = Recording(leads, FS, ["I", "II", "III"], ["mV"] * 3)
    assert compare({"": nothing}, recording, "white", 6)["output_snr"][1] == pytest.approx(6)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"methods": [blur]}, "must be a dict"),
        ({"methods": {}}, "must be a dict"),
        ({"methods": {"scaler": StandardScaler()}}, "'scaler' must be"),
        ({"recording": ONE.signals}, "must be a Recording"),
        ({"noises": ["pink"]}, "noises must"),
        ({"snrs": [np.nan]}, "snrs must"),
        ({"mains": "auto"}, "mains must"),
        ({"random_state": "0"}, "random_state must"),
    ],
)
def test_a_bad_argument_is_named(bad, message):
    with pytest.raises((TypeError, ValueError), match=message):
        compare(**{"methods": {"": nothing}, "recording": ONE} | bad)


def test_the_plot_puts_each_method_at_its_harm_and_gain(table):
    figure = plot_comparison(pd.concat([table, table]), unit="$")
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.axes[-1].texts] == ["ours", "blunt", "nothing"]
    none, noisy = table.iloc[10], table.iloc[11:]
    for axes, wave in zip(figure.axes, WAVES, strict=True):
        rings, dots = (marks.get_offsets()[0].tolist() for marks in axes.collections[-2:])
        gain = noisy["output_snr"].mean() - 3
        assert (*dots, *rings) == pytest.approx((none[wave], gain, noisy[wave].mean(), gain))
    for bad, message in [(table.iloc[:1], "no gain"), (table[WAVES], "columns")]:
        with pytest.raises(ValueError, match=message):
            plot_comparison(bad)
