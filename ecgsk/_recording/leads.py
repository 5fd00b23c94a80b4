"""What the name of a channel says: whether it is an ECG lead, and which."""

import re
from collections.abc import Sequence

_SAYS_ECG = re.compile("e[ck]g", re.IGNORECASE)
_LEAD = re.compile(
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
_ALSO_SCALP = re.compile(r"d[1-4]|c[bm][1-6]", re.IGNORECASE)  # as BioSemi and Neuroscan name them
_TEN_TEN = re.compile(r"(fp|af|f|f[ct]|c|t|[ct]p|p|po|o|i)(z|\d|10)", re.IGNORECASE)
_NUMBERED = re.compile(r"[a-h]\d{1,2}", re.IGNORECASE)  # BioSemi's banks of 32
_CHEST = re.compile(r"c\d", re.IGNORECASE)  # in Europe, the electrodes of V1 to V9

# Fewer of these are pressures (P1), temperatures (T1) or a board's inputs (A1 to A6), not a cap.
_MIN_TEN_TEN, _MIN_NUMBERED = 3, 8

# "ECG -aVR" is an inverted lead, and "ECG-aVR" is not.
_PREFIX = re.compile(r"((e[ck]g|lead)(\s+-\s+|[-:.]?[\s_]*))+")
_SUFFIX = re.compile(r"[-\s_]+e[ck]g$|\s*\((e[ck]g|einthoven|goldberger|wilson)\)$")


def is_ecg(name: str) -> bool:
    """Whether a name, taken by itself, labels an ECG lead."""
    return bool(_SAYS_ECG.search(name) or _LEAD.fullmatch(name.strip()))


def ecg_leads(names: Sequence[str], sensors: Sequence[str] = ()) -> list[int]:
    """Return the positions of the ECG leads among the channels of one recording.

    `sensors` is what each channel measures, where a file says so apart from the name.
    """
    names = [name.strip() for name in names]
    doubted = any(map(_SAYS_ECG.search, [*names, *sensors])) or _is_cap(names)
    return [
        position
        for position, name in enumerate(names)
        if (is_ecg(name) and not (doubted and _ALSO_SCALP.fullmatch(name)))
        or (sensors and is_ecg(sensors[position]))
    ]


def bare_name(name: str) -> str:
    """Return a name in lower case, and without a word such as ECG or Lead: ``"ii"``."""
    folded = name.strip().casefold()
    prefix = _PREFIX.match(folded)
    return _SUFFIX.sub("", folded[prefix.end() if prefix else 0 :]) or folded


def find_lead(names: Sequence[str], wanted: str) -> list[int]:
    """Return the positions of the names that fit best: exactly, in any case, or when bare."""
    for spell in (str, lambda name: name.strip().casefold(), bare_name):
        if found := [i for i, name in enumerate(names) if spell(name) == spell(wanted)]:
            return found
    return []


def _is_cap(names: Sequence[str]) -> bool:
    others = [name for name in names if not _ALSO_SCALP.fullmatch(name)]
    ten_ten = list(filter(_TEN_TEN.fullmatch, others))
    if len(ten_ten) >= _MIN_TEN_TEN and not all(map(_CHEST.fullmatch, ten_ten)):
        return True
    numbered = [name.upper() for name in others if _NUMBERED.fullmatch(name)]
    return "D5" in numbered or sum(not _CHEST.fullmatch(n) for n in numbered) >= _MIN_NUMBERED
