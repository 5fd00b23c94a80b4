import matplotlib.pyplot as plt
import neurokit2 as nk
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk.neurokit import process
from tests import rhythms
from tests.neurokit.signals import TIMES, X, with_gap
from tests.support import FS


# pandas warns of what neurokit2 does inside.
@pytest.mark.filterwarnings("ignore::DeprecationWarning:neurokit2")
class TestProcess:
    x = X[: 8 * FS]

    def test_has_the_layout_of_ecg_process(self):
        signals, info = process(self.x, FS)
        their_signals, their_info = nk.ecg_process(self.x, FS)
        assert signals.dtypes.equals(their_signals.dtypes)
        assert info.keys() == their_info.keys() | {"inverted"}
        assert_array_equal(signals["ECG_Clean"], ecgsk.denoise(self.x, FS))
        assert_allclose(signals["ECG_Rate"][2 * FS :], their_signals["ECG_Rate"][2 * FS :], 0.01)

    def test_an_inverted_lead_has_the_same_waves(self):
        (signals, info), (inverted, inverted_info) = process(self.x, FS), process(-self.x, FS)
        assert (info["inverted"], inverted_info["inverted"]) == (False, True)
        inverted[["ECG_Raw", "ECG_Clean"]] *= -1
        assert_allclose(inverted, signals, atol=1e-9)

    def test_a_gap_at_a_fractional_rate(self):
        x = with_gap(self.x, 3.5, 5.3)
        with pytest.warns(UserWarning, match="gaps"):
            signals, info = process(x, 360.4)
        assert info["sampling_rate"] == 360.4
        assert not signals[np.isnan(x)].fillna(0).any(axis=None)
        assert_allclose(signals["ECG_Rate"].dropna(), 70, rtol=0.03)
        nk.ecg_plot(signals, info)
        plt.close()

    @pytest.mark.parametrize("x", [X[: 3 * FS], 0 * X, np.nan * X])
    def test_too_little(self, x):
        with pytest.raises(ValueError, match="at least 4 seconds and 4 beats"):
            process(x, FS)

    def test_wrong_denoiser(self):
        with pytest.raises(ValueError, match="fs=250"):
            process(X, FS, ecgsk.make_chain(ecgsk.RecursiveFilter(250)))
        with pytest.raises(TypeError, match="denoiser must be"):
            process(X, FS, "neurokit")

    @pytest.mark.parametrize("margin", [0.015, 0.03, 0.06, 0.2])
    def test_waves_stay_with_their_beats_at_both_ends(self, margin):
        x = X[round((TIMES[1] - margin) * FS) : round((TIMES[7] + margin) * FS)]
        signals, info = process(x, FS, correct_peaks=False)
        for wave, delay in {"P": -0.15, "Q": -0.03, "S": 0.03, "T": 0.24}.items():
            delays = (info[f"ECG_{wave}_Peaks"] - info["ECG_R_Peaks"]) / FS
            assert_allclose(delays[1:-1], delay, atol=0.02)
        for name in signals.filter(regex="Peaks|sets"):
            positions = np.array(info[name], dtype=float)
            assert len(positions) == len(info["ECG_R_Peaks"])
            assert_array_equal(np.flatnonzero(signals[name]), positions[~np.isnan(positions)])

    def test_no_peak_is_moved_in_silence(self):
        times = TIMES[:16].copy()
        times[8] -= 0.35
        x = rhythms.draw(times, 14, FS)
        with pytest.warns(UserWarning, match="correct_peaks=False"):
            _, corrected = process(x, FS)
        _, info = process(x, FS, correct_peaks=False)
        assert_allclose(info["ECG_R_Peaks"] / FS, times, atol=0.005)
        assert_array_equal(corrected["ECG_R_Peaks_Uncorrected"], info["ECG_R_Peaks"])
        assert info.keys() == corrected.keys()

    def test_the_rate_starts_at_the_first_interval(self):
        times = 0.5 + np.cumsum(np.r_[0, np.linspace(1.2, 0.6, 8)])
        signals, _ = process(rhythms.draw(times, 8.5, FS), FS, correct_peaks=False)
        assert_allclose(signals["ECG_Rate"][:FS], 50, rtol=0.01)

    def test_a_flat_stretch_has_no_peak_wave_or_rate(self):
        off = slice(round(3.5 * FS), round(5.3 * FS))
        with pytest.warns(UserWarning, match="flat stretches"):
            signals, info = process(with_gap(self.x, 3.5, 5.3, 1.0), FS, ecgsk.RecursiveFilter(FS))
        assert info.keys() == process(self.x, FS)[1].keys()
        assert signals["ECG_Clean"].notna().all()
        assert signals["ECG_Rate"][off].isna().all()
        assert not signals.filter(regex="Peaks|sets")[off].any(axis=None)
        assert_allclose(signals["ECG_Rate"].dropna(), 70, rtol=0.03)
