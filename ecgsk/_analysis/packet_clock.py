"""Telling lost samples from jitter, by the time stamps of packets."""

import math
from typing import NamedTuple

from ecgsk._checks.parameters import check_number

_LONGEST_SILENCE = 3600.0  # seconds: it becomes NaN, so a wrong stamp must not fill the memory
_MEMORY = 50  # stamps: enough to average out jitter, and few enough to follow a clock that drifts


class PacketClock(NamedTuple):
    """What the stamps so far have shown. It never changes, so a refused packet leaves no trace."""

    fs: float
    n_stamps: int = 0
    last_time: float = -math.inf
    last_length: int = 0
    origin: float = 0.0  # the device's time of the first sample, by the mean of recent stamps
    jitter: float = 0.0  # the mean distance of those stamps from where they belong, in seconds

    def read(self, time: float, position: int, length: int) -> tuple[int, "PacketClock"]:
        """The samples lost before a packet that would be at `position`, and the clock after it."""
        fs, n_stamps, last_time, last_length, origin, jitter = self
        time = check_number("time", time, or_else="None")
        if time <= last_time:
            raise ValueError(
                f"time must run forward, but {time!r} follows {last_time!r}. Drop a packet that "
                "comes late or twice. If the device's clock was reset, start a new Monitor."
            )
        if not n_stamps:
            return 0, PacketClock(fs, 1, time, length, time - position / fs)

        n_lost, late = 0, time - origin - position / fs
        # Jitter stays under half a packet, and the origin is as uncertain while stamps are few.
        if late * fs > max(length, last_length) * (0.5 + 0.49 / math.sqrt(n_stamps)):
            n_lost = self._lost(late, length)
            late -= n_lost / fs
        n_stamps = min(n_stamps + 1, _MEMORY)
        jitter += (abs(late) - jitter) / (n_stamps - 1)
        return n_lost, PacketClock(fs, n_stamps, time, length, origin + late / n_stamps, jitter)

    def _lost(self, late: float, length: int) -> int:
        if late > _LONGEST_SILENCE:
            raise ValueError(
                f"time jumps by {late:g} s, and a Monitor fills at most {_LONGEST_SILENCE:g} s. "
                "Check that time is in seconds. After so long a silence, start a new Monitor."
            )
        # Packets of one length are lost whole, which is more exact than one stamp is.
        whole = round(late * self.fs / length) * length
        fits = length == self.last_length and abs(late - whole / self.fs) <= 4 * self.jitter
        return whole if fits else round(late * self.fs)
