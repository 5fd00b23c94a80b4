"""From an ECG to R peaks, beats and heart rate variability, through neurokit2."""

from ecgsk.neurokit._beats import extract_beats, find_peaks
from ecgsk.neurokit._features import HRVFeatures
from ecgsk.neurokit._process import process
from ecgsk.neurokit._windows import hrv

__all__ = ["HRVFeatures", "extract_beats", "find_peaks", "hrv", "process"]
