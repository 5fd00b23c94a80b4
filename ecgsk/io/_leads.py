"""Names, units and the choice of leads, alike for every format."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral

from ecgsk._recording.units import spell_unit
from ecgsk.io._interface import Channel

LeadChoice = str | int | Iterable[str | int] | None

_LEAD_NAME = re.compile(
    r"""
    (lead[\s_-]*)? -?
    ( (ml|d)?[\s_-]?i{1,3} | av[rlf]          # limb leads, modified ones, and DI to DIII
    | (mv|v)([1-9]r?|[xyz])? | ml[1-6]        # chest and Frank leads
    | mcl[1-6]? | c[bcmrs][1-6] | d[1-4]      # bipolar monitoring and Holter leads
    | [ae]-?s | a-?i                          # EASI
    )
    | lead[\s_-]*(\d{1,2}|[xyz])
    """,
    re.IGNORECASE | re.VERBOSE,
)


def is_ecg(name: str) -> bool:
    """Whether a channel's name labels it as an ECG lead."""
    return bool(re.search("e[ck]g", name, re.IGNORECASE) or _LEAD_NAME.fullmatch(name.strip()))


def label(channels: Sequence[Channel]) -> list[Channel]:
    """Name the unnamed channels and spell every unit."""
    return [
        replace(channel, name=channel.name or f"ch{number}", unit=spell_unit(channel.unit))
        for number, channel in enumerate(channels, start=1)
    ]


def choose(channels: Sequence[Channel], leads: LeadChoice) -> list[int]:
    """Return the positions of the channels to read."""
    if leads is None:
        indices = [i for i, c in enumerate(channels) if is_ecg(c.name) or is_ecg(c.sensor)]
        indices = indices or list(range(len(channels)))
        highest = max(channels[i].fs or 0 for i in indices)
        return [i for i in indices if (channels[i].fs or 0) == highest]

    wanted = list(leads) if isinstance(leads, Iterable) and not isinstance(leads, str) else [leads]
    indices = [_find(channels, lead) for lead in wanted]
    if not indices:
        raise ValueError(f"leads is empty. {_listing(channels)}")
    if len({(channels[i].fs, channels[i].n_times) for i in indices}) > 1:
        raise ValueError(
            f"the chosen leads have mixed rates: read them apart. {_listing(channels)}"
        )
    return indices


def _find(channels: Sequence[Channel], lead: object) -> int:
    matches = []
    if isinstance(lead, str):
        folded = lead.strip().casefold()
        matches = [i for i, channel in enumerate(channels) if channel.name == lead] or [
            i for i, channel in enumerate(channels) if channel.name.strip().casefold() == folded
        ]
        if not matches and folded.isdecimal():  # a position, as a command line gives it
            matches = [i for i in range(len(channels)) if i == int(folded)]
    elif isinstance(lead, Integral) and not isinstance(lead, bool):
        matches = [i for i in range(len(channels)) if i == lead]
    if not matches:
        raise ValueError(f"there is no lead {lead!r}. {_listing(channels)}")
    if len(matches) > 1:
        raise ValueError(f"{len(matches)} leads are named {lead!r}: choose by position, {matches}.")
    return matches[0]


def _listing(channels: Sequence[Channel]) -> str:
    mixed = len({channel.fs for channel in channels}) > 1
    entries = (
        f"{i}: {channel.name}" + (f" ({channel.fs:g} Hz)" if mixed else "")
        for i, channel in enumerate(channels)
    )
    return f"The channels are {', '.join(entries)}."
