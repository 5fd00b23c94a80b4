import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgsk import RecursiveFilter, metrics
from ecgsk.denoisers._recursive import _BandStop

from ..support import FS, ecg, live, noisy, packets

T = np.arange(20 * FS) / FS


def gain(denoiser, frequency):
    tone = np.cos(2 * np.pi * frequency * T)
    return denoiser.denoise(tone)[10 * FS] / tone[10 * FS]


def test_the_center_is_removed_and_the_far_end_of_the_spectrum_kept():
    wander, mains = RecursiveFilter(FS), RecursiveFilter(FS, center=50, width=15)
    gains = [gain(wander, 0.25), gain(wander, FS / 2), gain(mains, 50), gain(mains, 0)]
    assert_allclose(gains, [0, 1, 0, 1], atol=1e-9)


@pytest.mark.parametrize(("fs", "center", "width"), [(360, 0.25, 0.9), (10_000, 0, 0.05)])
def test_a_steady_boundary_ignores_an_offset(fs, center, width):
    denoiser = RecursiveFilter(fs, center=center, width=width)
    assert np.ptp(denoiser.denoise(noisy(5) + 1e4) - denoiser.denoise(noisy(5))) < 1e-6


def test_a_narrow_band_at_a_high_rate_turns_accurately():
    denoiser, x = RecursiveFilter(10_000, center=0.01, width=0.1, boundary="hermite"), noisy(30)
    x[-2:] = 0
    padded = RecursiveFilter(10_000, center=0.01, width=0.1, boundary="zero")
    assert_allclose(
        denoiser.denoise(x), padded.denoise(np.pad(x, (0, 400_000)))[: len(x)], atol=1e-6
    )


def test_packets_come_close_to_the_offline_result():
    clean = ecg(60)
    x = clean + 1.25 * np.sin(2 * np.pi * 0.2 * np.arange(len(clean)) / FS)
    offline = metrics.removed_to_residual(clean, x, RecursiveFilter(FS).denoise(x))
    online = metrics.removed_to_residual(clean, x, live(RecursiveFilter(FS), packets(x)))
    assert online > offline - 1.5


def test_a_stream_filters_no_sample_twice(monkeypatch):
    stream, lengths, resume = RecursiveFilter(FS).stream(latency=0), [], _BandStop.resume
    stream.push(noisy(5))

    def spy(self, state, x, n_final):
        lengths.append(x.shape[1])
        return resume(self, state, x, n_final)

    monkeypatch.setattr(_BandStop, "resume", spy)
    for packet in packets(noisy(1)):
        stream.push(packet)
    assert lengths == [90] * 4


@pytest.mark.parametrize(
    "setting", [{"center": 180}, {"width": 0}, {"width": 1e-12}, {"boundary": "mirror"}]
)
def test_an_impossible_setting_is_named(setting):
    ((name, value),) = setting.items()
    with pytest.raises(ValueError, match=f"{name} must be .*; got {value!r}"):
        RecursiveFilter(FS, **setting).denoise([0.0])
