import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ecgsk import QVRDenoiser, metrics, solve_qvr
from ecgsk._heart.waves import Wave, place_waves

from ..rhythms import draw, regular
from ..support import FS, agreement, live, noisy, packets, streamed


def equation_7(x, lam, notch=(), nu=40.0, width=2.0):
    n = len(x)
    D, dft = np.diff(np.eye(n), axis=0), np.fft.fft(np.eye(n), norm="ortho")
    system = np.eye(n) + D.T * lam @ D
    for frequency in notch:
        rows = dft[np.abs(np.abs(np.fft.fftfreq(n, 1 / FS)) - frequency) <= width / 2]
        system += nu * (rows.conj().T @ rows).real
    return np.linalg.solve(system, x)


def tone(frequency, seconds, fs=FS):
    return np.sin(2 * np.pi * frequency * np.arange(seconds * fs) / fs + 1)


@settings(max_examples=60)
@given(
    n=st.integers(1, 12) | st.sampled_from([97, 120, 211]),
    weights=st.sampled_from([(0,), (3,), (1e5,), (0, 1, 3), (0, 1e5)]),
    notch=st.lists(st.sampled_from([0.5, 30, 31, 50, 179.5]), max_size=3),
    nu=st.sampled_from([0, 40, 1e6]),
    width=st.sampled_from([2, 25, 400]),
)
def test_solve_qvr_is_exact(n, weights, notch, nu, width):
    x, lam = noisy(1)[:n], np.random.default_rng(n).choice(weights, n - 1)
    expected = equation_7(x, lam, notch, nu, width)
    assert_allclose(solve_qvr(x, lam, FS, notch, nu, width), expected, atol=1e-7)


@pytest.mark.parametrize("varies", [False, True])
def test_a_long_prime_length_solves_the_system(varies):
    x = noisy(100)[:30_011]
    lam = np.random.default_rng(0).choice([0.0, 3.0], len(x) - 1) if varies else 3.0
    y = solve_qvr(x, lam, FS, 50)
    in_band = np.abs(np.fft.rfftfreq(len(x), 1 / FS) - 50) <= 1
    bands = np.fft.irfft(40 * in_band * np.fft.rfft(y), len(x))
    assert_allclose(y - np.diff(lam * np.diff(y), prepend=0, append=0) + bands, x, atol=1e-8)


@pytest.mark.parametrize("lam", [1e30, np.r_[1e20, np.full(358, 1e30)]], ids=["one", "each"])
def test_a_huge_weight_leaves_the_mean(lam):
    assert_allclose(solve_qvr(noisy(1), lam, FS, [50]), noisy(1).mean(), atol=1e-9)


def test_solve_qvr_keeps_gaps_and_float32():
    x = noisy(2).astype(np.float32)
    x[[0, 300, 302]] = np.nan
    out = solve_qvr(x, 3, FS, [50])
    assert_array_equal(np.isnan(out), np.isnan(x))
    assert_array_equal(out[1:300], solve_qvr(x[1:300], 3, FS, [50]), strict=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": []}, "x must"),
        ({"x": np.ones((2, 9))}, "x must"),
        ({"x": [0, np.inf]}, "infinity"),
        ({"lam": -1}, "lam .* -1"),
        ({"lam": None}, "lam"),
        ({"lam": np.ones(4)}, "lam .* 3 differences"),
        ({"lam": [1, np.nan, 1]}, "lam .* nan"),
        ({"lam": [1, -2, 1]}, "lam .* -2"),
        ({"notch": 50}, "needs .* fs"),
        ({"notch": [50, 180], "fs": FS}, "notch .* 180 Hz; got 180"),
        ({"notch": iter([50]), "fs": FS}, "notch"),
        ({"nu": -1}, "nu"),
        ({"notch_width": 0}, "notch_width"),
    ],
)
def test_solve_qvr_names_a_bad_argument(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        solve_qvr(**{"x": np.ones(4), "lam": 1} | arguments)


def test_a_notch_above_nyquist_is_named():
    with pytest.raises(ValueError, match=r"notch .* 50 Hz; got 60"):
        QVRDenoiser(100, notch=(30, 60)).denoise(np.ones(9))


@pytest.mark.parametrize(
    ("fs", "settings", "iso", "p", "qrs", "t"),
    [
        (720, {}, 12, 4, 0, 4),
        (360, {"lam_iso": 9, "lam_p": 2, "lam_qrs": 0.5, "lam_t": 5}, 9, 2, 0.5, 5),
    ],
)
def test_each_wave_gets_its_weight(fs, settings, iso, p, qrs, t):
    x = draw(np.r_[1:5, 9:12], 12, fs) + 0.02 * tone(70, 12, fs)
    waves = np.repeat(*place_waves(x, fs))[:-1]
    lam = np.select(
        [waves == Wave.ISOELECTRIC, waves == Wave.QRS, waves == Wave.T], [iso, qrs, t], p
    )
    assert set(waves) == set(Wave)
    assert_allclose(QVRDenoiser(fs, **settings).denoise(x), solve_qvr(x, lam), atol=1e-10)


@pytest.mark.parametrize("frequency", [49.2, 50, 50.31])
def test_a_tone_goes_right_up_to_the_ends(frequency):
    notch_alone = QVRDenoiser(FS, lam_iso=0, lam_p=0, lam_t=0, notch=50)
    out = notch_alone.denoise(1000 + tone(frequency, 8)) - 1000
    assert np.abs(out).max() < 0.2
    assert np.abs(out[3 * FS : -3 * FS]).max() < 1.1 / 41


def test_away_from_its_edges_a_band_is_the_papers():
    x = tone(49.7, 20) + tone(30, 20) + tone(47, 20) + tone(5, 20)
    out = QVRDenoiser(FS, lam_iso=1, lam_qrs=1, notch=(30, 50), nu=9).denoise(x)
    inside = slice(8 * FS, -8 * FS)
    assert_allclose(out[inside], solve_qvr(x, 1, FS, (30, 50), nu=9)[inside], atol=1e-3)


def test_a_strong_tone_does_not_hide_the_beats():
    clean = draw(regular(70, 10), 10, FS)
    assert metrics.snr(clean, QVRDenoiser(FS, notch=30).denoise(clean + tone(30, 10))) > 15


def test_short_and_flat_signals_with_a_notch():
    denoiser = QVRDenoiser(FS, notch=(5, 50, 179.9))
    for n in (1, 2, 3, 40):
        assert np.isfinite(denoiser.denoise(noisy(1)[:n])).all()
        assert_allclose(denoiser.denoise(np.full(n, 1024.0)), 1024)


@pytest.mark.parametrize("settings", [{}, {"notch": (30, 50)}, {"notch": 50, "nu": 1e4}], ids=str)
def test_pieces_and_streams_match_the_whole(settings):
    x, denoiser = noisy(100) + 0.3 * tone(50.4, 100), QVRDenoiser(FS, **settings)
    whole, filter_ = denoiser.denoise(x), denoiser._design(FS)
    piece = filter_(x[None, 1234:-999])[0, filter_.reach : -filter_.reach]
    assert_allclose(piece, whole[1234 + filter_.reach : -999 - filter_.reach], atol=1e-6)
    stream = denoiser.stream()
    assert stream.latency < 5
    assert agreement(whole, streamed(stream, packets(x, 2500))) > 50


def test_a_notch_works_with_no_delay():
    x, denoiser = noisy(5) + 0.5 * tone(50, 5), QVRDenoiser(FS, notch=50)
    assert agreement(denoiser.denoise(x)[FS:], live(denoiser, packets(x))[FS:]) > 20
