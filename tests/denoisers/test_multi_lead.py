"""Several leads together. With one signal, test_common.py holds this class to what all do."""

import functools
import pickle
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import ecgsk
from ecgsk import BeatAwareDenoiser, MultiLeadDenoiser
from ecgsk._cli import main
from ecgsk.denoisers import _lead_filter

from ..rhythms import NORMAL, P_WAVE, VENTRICULAR, draw, regular
from ..support import agreement, live, noisy, packets, streamed

FS, SECONDS = 250, 30
RA, C1, C4 = 0, 3, 6  # electrodes
V1, V4 = 6, 9  # leads
WIRING = np.zeros((12, 9))
WIRING[:3, :3] = [(-1, 1, 0), (-1, 0, 1), (0, -1, 1)]
WIRING[3:6, :3] = 1.5 * np.eye(3) - 0.5
WIRING[6:, :3], WIRING[6:, 3:] = -1 / 3, np.eye(6)
# From the heart's dipole to the electrodes.
LIMBS = [(-0.3, -0.3, 0), (0.3, -0.2, 0), (0, 0.5, 0.1)]
CHEST = [(np.cos(angle), 0.3, np.sin(angle)) for angle in np.linspace(2, -0.2, 6)]
FIELD = WIRING @ np.vstack([LIMBS, CHEST])
BEATS = regular(70, SECONDS)
IRREGULAR = np.random.default_rng(0).uniform(0.55, 1.15, 34).cumsum()


def high_pass(x):
    return signal.sosfiltfilt(signal.butter(2, 0.5, "high", fs=FS, output="sos"), x, padlen=2 * FS)


def twelve(times=BEATS, waves=NORMAL, seconds=SECONDS):
    """Each wave points its own way."""
    leads = np.zeros((12, seconds * FS))
    for wave in waves:
        direction = 0.5 + 0.5 * np.sin(40 * wave[0] * np.arange(1, 4))
        leads += np.outer(FIELD @ direction, draw(times, seconds, FS, [wave]))
    return high_pass(
        leads + 0.004 * WIRING @ np.random.default_rng(1).normal(size=(9, seconds * FS))
    )


def motion(electrode, std=0.3, seconds=SECONDS):
    band = signal.butter(1, (0.7, 3), "bandpass", fs=FS, output="sos")
    noise = signal.sosfilt(band, np.random.default_rng(electrode).normal(size=seconds * FS))
    return np.outer(WIRING[:, electrode], std * noise / noise.std())


@functools.cache
def disturbed():
    return twelve() + motion(RA, 0.15) + motion(C4)


def denoise(x, **parameters):
    return MultiLeadDenoiser(FS, **parameters).denoise(x, axis=-1)


def kept(wave, x):
    return np.sum((denoise(x + wave) - denoise(x)) * wave) / np.sum(wave**2)


def in_lead(lead, wave):
    return np.outer(np.eye(12)[lead], high_pass(wave))


@pytest.mark.parametrize(
    ("electrode", "leads", "gain"), [(RA, slice(None), 4), (C4, slice(None), 4), (C4, [1, V4], 1)]
)
def test_a_bad_electrode_costs_less_than_lead_by_lead(electrode, leads, gain):
    clean = twelve()[leads]
    x = clean + motion(electrode)[leads]
    alone = agreement(clean, BeatAwareDenoiser(FS).denoise(x, axis=-1))
    assert agreement(clean, denoise(x)) > alone + gain


def test_clean_leads_stay_clean_beside_a_bad_one():
    clean = twelve()
    before, after = (np.delete(denoise(x), V4, 0) for x in (clean, clean + motion(C4)))
    assert agreement(before, after) > 30


@pytest.mark.parametrize(
    ("beats", "noise", "least"),
    [
        (BEATS, 0, 0.95),
        (BEATS, motion(C1), 0.95),
        (BEATS, motion(C4), 0.8),
        (BEATS[12:24], 0, 0.9),
        (BEATS[12:24], motion(C1), 0.9),
        (BEATS[12:24], motion(C4, 0.05), 0.8),
    ],
)
def test_an_st_rise_in_one_lead_survives(beats, noise, least):
    rise = in_lead(V4, draw(beats, SECONDS, FS, [(0.14, 0.045, 0.2)]))
    assert kept(rise, twelve() + noise) > least


@pytest.mark.parametrize("times", [IRREGULAR, BEATS], ids=["irregular", "regular"])
@pytest.mark.parametrize("noise", [0, motion(C4)], ids=["quiet", "bad electrode"])
def test_fibrillation_waves_survive(times, noise):
    t = np.arange(SECONDS * FS) / FS
    phase = 2 * np.pi * 6 * t + 3 * np.sin(1.7 * t)
    waves = in_lead(V1, 0.05 * (np.sin(phase) + 0.3 * np.sin(2 * phase)))
    assert kept(waves, twelve(times, NORMAL[1:]) + noise) > 0.93


def test_p_waves_that_no_beat_follows_survive():
    blocked = twelve(np.arange(0.6, SECONDS - 1, 0.63), P_WAVE)
    assert kept(blocked, twelve(regular(42, SECONDS), NORMAL[1:])) > 0.85


@pytest.mark.parametrize("noise", [0, motion(C4)], ids=["quiet", "bad electrode"])
def test_ventricular_beats_survive(noise):
    ectopic = twelve(BEATS[3::7] - 0.2, VENTRICULAR)
    assert kept(ectopic, twelve(np.delete(BEATS, np.s_[3::7])) + noise) > 0.93


def test_a_wide_beat_on_a_t_wave_survives():
    assert kept(0.6 * twelve(BEATS[3::9] + 0.25, VENTRICULAR), twelve()) > 0.93


def test_no_beat_is_drawn_into_a_pause():
    clean = twelve(BEATS[(BEATS < 12) | (BEATS > 16)])
    pause = denoise(clean + motion(C4, 0.1))[V4, 13 * FS : 15 * FS]
    assert np.ptp(np.diff(pause)) < 0.2 * np.ptp(np.diff(clean[V4]))


@pytest.mark.parametrize(
    "parameters", [{}, {"baseline": None}, {"baseline": 0.05}, {"strength": 0}]
)
def test_identities_hold(parameters):
    hum = np.sin(2 * np.pi * 50 * np.arange(SECONDS * FS) / FS)
    x = disturbed() + (WIRING @ np.linspace(0, 1, 9))[:, None] * (3 + hum)
    x = np.vstack([x, 3 * x[V1] - x[V4]])
    y = denoise(x, **parameters)
    assert_allclose([y[1] - y[0], -(y[0] + y[1]) / 2, 3 * y[V1] - y[V4]], y[[2, 3, 12]], atol=1e-9)


def test_identities_hold_as_far_as_the_input_resolves_them():
    x = np.round(disturbed() / 0.005) * 0.005
    before, after = (np.std(y[2] - y[1] + y[0]) for y in (x, denoise(x)))
    assert after < 1.1 * before


def test_hum_that_all_leads_share_is_no_identity():
    clean, phases = twelve()[6:], 2 * np.pi * 50 * np.arange(SECONDS * FS) / FS
    x = clean + 10 * np.sin(phases + 0.01 * np.arange(6)[:, None])
    assert agreement(clean, denoise(x)) > 20


def test_units_polarity_order_and_rounding_do_not_matter():
    rng, x = np.random.default_rng(0), disturbed()
    units, order = (-10.0) ** rng.integers(-9, 9, (12, 1)), rng.permutation(12)
    other = denoise((x * units * (1 + 1e-15 * rng.normal(size=x.shape)))[order])
    assert agreement(denoise(x)[order], other / units[order]) > 150


@pytest.mark.parametrize("value", [np.nan, 0.0, 40.0])
@pytest.mark.parametrize("span", [slice(None), slice(2010, 4100)], ids=["all", "a part"])
def test_a_lead_that_is_off_spoils_no_other(value, span):
    clean, x = twelve(), disturbed().copy()
    x[V4 + 1, span] = value
    y = denoise(x)
    assert_array_equal(y[V4 + 1, span], 0 * x[V4 + 1, span])
    assert np.isfinite(y).sum() == np.isfinite(x).sum()
    without = denoise(np.delete(x, V4 + 1, 0))
    others = zip(np.delete(clean, V4 + 1, 0), np.delete(y, V4 + 1, 0), without, strict=True)
    assert min(agreement(c, a) - agreement(c, b) for c, a, b in others) > -1


def test_a_lead_that_only_drifts_leaks_into_no_other():
    t = np.arange(SECONDS * FS) / FS
    drift = np.round(np.sin(2.5 * t) * np.sin(0.7 * t) / 0.005) * 0.005
    clean, x = twelve()[V4], disturbed()[[1, V4]]
    beside = denoise(np.vstack([x, drift]))[1]
    assert agreement(clean, beside) > agreement(clean, denoise(x)[1]) - 1


def test_a_gap_takes_no_height_from_the_beats_around_it():
    x = disturbed().copy()
    x[V4, 2010:4100] = np.nan
    clean, y = twelve()[V4], denoise(x)[V4]
    peaks = np.rint(BEATS * FS).astype(int)
    assert np.nanmean(y[peaks] / clean[peaks]) == pytest.approx(1, abs=0.1)
    assert agreement(clean, y) > agreement(clean, ecgsk.denoise(x[V4], FS)) + 3


def test_layouts():
    X = disturbed()[:, : 24 * FS].reshape(12, 2, -1).swapaxes(0, 1)
    denoiser = MultiLeadDenoiser(FS, n_jobs=2)
    assert_allclose(denoiser.fit_transform(X), [denoiser.denoise(x.T, axis=0).T for x in X])
    assert_array_equal(denoiser.transform(X[0, :2]), BeatAwareDenoiser(FS).fit_transform(X[0, :2]))


def test_short_recordings():
    for n in (1, 2, 3, 11, 100, 300):
        assert np.isfinite(denoise(disturbed()[:3, :n])).all()


@pytest.mark.parametrize("fs", [100, 130.06, 2000])
def test_any_rate(fs):
    clean, noise = (
        signal.resample(x[8:, : 12 * FS], round(12 * fs), axis=1) for x in (twelve(), motion(C4))
    )
    y = MultiLeadDenoiser(fs).denoise(clean + noise, axis=1)
    assert agreement(clean, y) > agreement(clean, ecgsk.denoise(clean + noise, fs, axis=1)) + 5


def test_strength_sets_how_much_goes():
    removed = [np.var(disturbed() - denoise(disturbed(), strength=s)) for s in (0, 0.05, 1)]
    assert removed[0] < removed[1] < removed[2]


def test_pieces_and_threads_leave_no_seam(monkeypatch):
    x = (
        np.stack([noisy(240), noisy(240)[::-1] / 9 + noisy(240)])
        + motion(RA, 0.2, 350)[:2, : 240 * 360]
    )
    x[0, 43_000:45_000], x[1, 30_000:31_000] = np.nan, 2.0
    whole = MultiLeadDenoiser(360).denoise(x, axis=1)
    assert_allclose(MultiLeadDenoiser(360, n_jobs=2).denoise(x, axis=1), whole, atol=1e-6)
    monkeypatch.setattr(_lead_filter, "_CHUNK", 2**13)
    monkeypatch.setattr(_lead_filter, "_TILE", 2**11)
    assert_allclose(MultiLeadDenoiser(360).denoise(x, axis=1), whole, atol=1e-6)


def test_a_stream_matches_offline_and_keeps_identities():
    x = disturbed()[[0, 1, 2, V1, V4]]
    x[3, 3000:3400] = np.nan
    stream, pieces = MultiLeadDenoiser(FS).stream(), packets(x, 611)
    first = [stream.push(piece) for piece in pieces[:5]]
    y = np.hstack([*first, streamed(pickle.loads(pickle.dumps(stream)), pieces[5:])])
    assert stream.latency <= 5
    assert agreement(denoise(x), y) > 25
    assert_allclose(y[1] - y[0], y[2], atol=1e-9)


def test_the_command_and_dask_keep_the_leads_together(tmp_path):
    da = pytest.importorskip("dask.array")
    raw, out = tmp_path / "raw.hea", tmp_path / "clean.csv"
    leads = disturbed()[[0, 1, 2, V4]]
    ecgsk.write(raw, ecgsk.Recording(leads, FS, ["I", "II", "III", "V4"], ["mV"] * 4))
    assert main(["denoise", str(raw), "-o", str(out), "--method", "MultiLeadDenoiser"]) == 0
    assert agreement(denoise(leads), ecgsk.read(out).signals) > 50
    assert_allclose(denoise(da.from_array(leads, chunks=(1, 4000))), denoise(leads), atol=1e-6)


def test_partial_fit_takes_a_packets_rows_for_leads():
    clean, x = twelve()[[0, 1, 2, V4], : 16 * FS], disturbed()[[0, 1, 2, V4], : 16 * FS]
    together, apart = (
        live(cls(FS), packets(x, 2 * FS)) for cls in (MultiLeadDenoiser, ecgsk.ECGDenoiser)
    )
    assert_allclose(together[1] - together[0], together[2], atol=1e-9)
    assert agreement(clean, together) > agreement(clean, apart) + 3


def test_recorded_fibrillation_waves_survive(data):
    if not (data / "chapman" / "labels.csv").exists():
        pytest.skip("needs the chapman records")
    labels, shares = pd.read_csv(data / "chapman" / "labels.csv"), []
    for name in labels.record[labels.rhythm == "fibrillation"][:12]:
        raw = ecgsk.read(data / "chapman" / f"{name}.hea")
        both = np.stack([raw.signals[V1], MultiLeadDenoiser(raw.fs).denoise(raw).signals[V1]])
        both = signal.sosfiltfilt(signal.butter(4, 20, fs=raw.fs, output="sos"), both)
        beats = ecgsk.find_beats(raw)["sample"]
        rests = [both[:, a + 200 : b - 40] for a, b in pairwise(beats) if b - a > 325]
        if rests:
            before, after = np.hstack([signal.detrend(rest) for rest in rests])
            shares.append(after @ before / (before @ before))
    assert np.median(shares) > 0.92
