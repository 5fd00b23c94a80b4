"""The choice of a file's channels, alike for every format."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral

from ecgsk._recording.leads import ecg_leads, find_lead, is_ecg
from ecgsk._recording.units import spell_unit
from ecgsk.io._interface import Channel, NoRecordingError

LeadChoice = str | int | Iterable[str | int] | None


def label(channels: Sequence[Channel]) -> list[Channel]:
    """Name the unnamed channels and spell every unit."""
    return [
        replace(channel, name=channel.name or f"ch{number}", unit=spell_unit(channel.unit))
        for number, channel in enumerate(channels, start=1)
    ]


def choose(channels: Sequence[Channel], leads: LeadChoice) -> list[int]:
    """Return the positions of the channels to read."""
    if leads is None:
        indices = ecg_leads([c.name for c in channels], [c.sensor or c.group for c in channels])
        indices = indices or list(range(len(channels)))
        # With no rate in the file, the fastest channel is the one with the most samples.
        speeds = {i: (c.fs or 0, c.n_times) for i, c in enumerate(channels) if i in indices}
        fastest = max(speeds.values())
        return [i for i, speed in speeds.items() if speed == fastest]

    wanted = list(leads) if isinstance(leads, Iterable) and not isinstance(leads, str) else [leads]
    indices = [index for lead in wanted for index in _find(channels, lead)]
    if not indices:
        raise ValueError(f"leads is empty. {_listing(channels)}")
    if len({(channels[i].fs, channels[i].n_times) for i in indices}) > 1:
        raise ValueError(
            f"the chosen leads have mixed rates: read them apart. {_listing(channels)}"
        )
    return indices


def _find(channels: Sequence[Channel], lead: object) -> list[int]:
    matches = []
    if isinstance(lead, str):
        names = [channel.name for channel in channels]
        matches = find_lead(names, lead)
        # A command line gives a position as text, and "1" is that rather than "ECG 1".
        if lead.strip().isdecimal() and lead.strip() not in map(str.strip, names):
            matches = [i for i in range(len(channels)) if i == int(lead)]
        elif not matches and lead and (group := find_lead([c.group for c in channels], lead)):
            return group
    elif isinstance(lead, Integral) and not isinstance(lead, bool):
        matches = [i for i in range(len(channels)) if i == lead]
    if not matches:
        may_be_ecg = any(channel.fs or is_ecg(channel.name) for channel in channels)
        refusal = ValueError if may_be_ecg else NoRecordingError
        raise refusal(f"there is no lead {lead!r}. {_listing(channels)}")
    if len(matches) > 1:
        raise ValueError(f"{len(matches)} leads are named {lead!r}: choose by position, {matches}.")
    return matches


def _listing(channels: Sequence[Channel]) -> str:
    mixed = len({channel.fs for channel in channels}) > 1
    entries = (
        f"{i}: {channel.name}" + (f" ({channel.fs:g} Hz)" if mixed and channel.fs else "")
        for i, channel in enumerate(channels)
    )
    return f"The channels are {', '.join(entries)}."
