"""Where the P wave, the QRS complex and the T wave begin and end.

`find_boundaries` measures them on the median of many beats. `place_waves` lays generous windows
over each beat of a noisy signal, for a filter that must not wait for the beats to come.
`find_landmarks` carries the boundaries over to each beat of a clean signal, to read its levels.
"""

from ecgsk._heart.waves.alignment import MOST_SHIFT, align_beats
from ecgsk._heart.waves.boundaries import Boundaries, find_boundaries
from ecgsk._heart.waves.levels import WAVE_MEASURES, find_landmarks, level_errors, read_levels
from ecgsk._heart.waves.segments import WAVE_HISTORY, WAVE_LOOKAHEAD, Wave, place_waves
from ecgsk._heart.waves.stack import BeatStack, beat_offsets, median_of_beats

__all__ = [
    "MOST_SHIFT",
    "WAVE_HISTORY",
    "WAVE_LOOKAHEAD",
    "WAVE_MEASURES",
    "BeatStack",
    "Boundaries",
    "Wave",
    "align_beats",
    "beat_offsets",
    "find_boundaries",
    "find_landmarks",
    "level_errors",
    "median_of_beats",
    "place_waves",
    "read_levels",
]
