"""Test signals after IEC 60601-2-25. The page of ECGDenoiser says which setting passes what."""

import numpy as np
import pytest

from ecgsk import ECGDenoiser

FS = 500
TIME = np.arange(60 * FS) / FS
# A microvolt of noise. An exactly flat line would come back as zeros, and pass for that reason.
DITHER = np.random.default_rng(0).normal(0, 0.001, len(TIME))

DEFAULT = ECGDenoiser(FS)
ST = ECGDenoiser(FS, baseline=0.05)
BASELINE_ONLY = ECGDenoiser(FS, baseline=0.05, mains=None, strength=0)


@pytest.mark.parametrize(
    ("denoiser", "displacement", "passes"),
    [(DEFAULT, 0.325, False), (ST, 0.037, True), (BASELINE_ONLY, 0.033, True)],
)
def test_a_pulse_of_3_mv_for_100_ms(denoiser, displacement, passes):
    pulse = 3.0 * (abs(TIME - 30.049) < 0.05)
    response = denoiser.denoise(pulse + DITHER) - denoiser.denoise(DITHER)
    after, lag = response[TIME > 30.12], FS // 10
    worst = np.abs(response[abs(TIME - 30.05) > 0.07]).max()
    slope = np.abs(after[lag:] - after[:-lag]).max() * FS / lag
    assert worst == pytest.approx(displacement, abs=0.003)
    assert (worst <= 0.1, slope <= 0.3) == (passes, passes)


@pytest.mark.parametrize("denoiser", [DEFAULT, ST, BASELINE_ONLY])
def test_a_triangle_of_20_ms_is_as_tall_as_one_of_200_ms(denoiser):
    def height(base):
        triangles = 1.5 * np.clip(1 - abs(TIME % 1 - 0.5) / (base / 2), 0, 1)
        return np.ptp(denoiser.denoise(triangles + DITHER)[30 * FS : 31 * FS])

    assert height(0.02) / height(0.2) == pytest.approx(1, abs=0.01)  # a tenth may be lost


@pytest.mark.parametrize(
    ("denoiser", "lowest", "highest"), [(DEFAULT, 1, 7), (ST, 0.67, 7), (BASELINE_ONLY, 0.67, 150)]
)
def test_the_sinusoids_that_keep_their_size_within_a_tenth(denoiser, lowest, highest):
    for frequency in (0.67, 1, 2, 5, 7, 15, 25, 40, 50, 60, 100, 150):
        wave, middle = 0.5 * np.sin(2 * np.pi * frequency * TIME), slice(15 * FS, 45 * FS)
        gain = denoiser.denoise(wave + DITHER)[middle].std() / wave[middle].std()
        assert (abs(gain - 1) <= 0.1) == (lowest <= frequency <= highest), frequency
