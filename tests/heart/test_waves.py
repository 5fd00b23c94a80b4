import numpy as np
import pytest
import wfdb

from ecgsk._heart.waves import Wave, place_waves

from ..rhythms import NORMAL, VENTRICULAR, draw, regular


def labels(x, fs):
    return np.repeat(*place_waves(x, fs))


def marked(annotation, symbols):
    """The samples from the onset to the offset of each wave that has both marks."""
    marks, samples = annotation.symbol, annotation.sample
    return np.concatenate(
        [
            np.arange(samples[i - 1], samples[i + 1] + 1)
            for i in range(1, len(marks) - 1)
            if marks[i] in symbols and (marks[i - 1], marks[i + 1]) == ("(", ")")
        ]
        or [np.empty(0, int)]
    )


def test_the_qrs_window_covers_what_a_cardiologist_marked(data):
    found, shares = [], []
    for path in sorted((data / "qtdb").glob("*.q1c")):
        name = str(path.with_suffix(""))
        qrs = marked(wfdb.rdann(name, "q1c"), "NABVQ")
        start = max(0, qrs[0] - 3000)
        record = wfdb.rdrecord(name, sampfrom=start)
        for lead in record.p_signal[: qrs[-1] - start + 3000].T:
            is_qrs = labels(lead, record.fs) == Wave.QRS
            found.append(is_qrs[qrs - start])
            shares.append(is_qrs.mean())
    if not found:
        pytest.skip("ECGSK_DATA has no qtdb records")
    assert np.concatenate(found).mean() > 0.95
    assert np.mean(shares) < 0.25  # a window over everything would cover them too


@pytest.mark.parametrize("fs", [100, 360, 2000])
@pytest.mark.parametrize("bpm", [45, 70, 110])
def test_each_wave_peaks_in_its_own_segment(fs, bpm):
    times = regular(bpm, 12)
    waves = labels(draw(times, 12, fs), fs)
    squeeze = min(1, np.sqrt(60 / bpm))
    for delay, wave in [(-0.16, Wave.P), (0, Wave.QRS), (0.26, Wave.T)]:
        assert (waves[np.round((times + delay * squeeze) * fs).astype(int)] == wave).all()
    if bpm < 100:
        assert (waves[np.round((times[2:] - 0.33) * fs).astype(int)] == Wave.ISOELECTRIC).all()


@pytest.mark.parametrize("bpm", [60, 190])
def test_a_wide_beat_gets_a_wide_window(bpm):
    times, fs = regular(bpm, 10), 500
    wide, narrow = (labels(draw(times, 10, fs, w), fs) == Wave.QRS for w in (VENTRICULAR, NORMAL))
    complexes = np.round((times[:, None] + np.linspace(-0.07, 0.11, 30)) * fs).astype(int)
    assert wide[complexes].mean() > 0.95
    assert wide.sum() > 1.3 * narrow.sum()


def test_far_from_any_beat_nothing_is_known():
    waves = labels(draw(np.r_[1:6, 12:16], 17, 250), 250)
    assert (waves[round(6.1 * 250) : round(11.4 * 250)] == Wave.UNKNOWN).all()
    assert (waves[250 : 5 * 250] != Wave.UNKNOWN).all()
    assert (labels(np.ones(50), 250) == Wave.UNKNOWN).all()
