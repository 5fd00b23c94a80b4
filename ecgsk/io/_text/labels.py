"""The words that name a time, a unit or a rate, and what they make of a column's label."""

import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from urllib.parse import quote, unquote

from ecgsk._recording.leads import is_ecg
from ecgsk._recording.units import millivolts_in, spell_unit
from ecgsk.io._text.cells import Kind, kind_of


def _set(words: str) -> frozenset[str]:
    return frozenset(words.casefold().split())


SECONDS_IN = {
    word: seconds
    for seconds, words in {
        3600.0: "hr hrs hour hours",
        60.0: "min mins minute minutes",
        1.0: "s sec secs second seconds sek sekunden seg segundos secondes secondi с сек 秒",  # noqa: RUF001
        1e-3: "ms msec msecs millis millisec millisecond milliseconds millisekunden мс 毫秒",
        1e-6: "us µs usec µsec micros microsec microsecond microseconds",
        1e-9: "ns nsec nanos nanosecond nanoseconds",
    }.items()
    for word in _set(words)
}
_OTHER_UNITS = _set("mmhg adu adc counts lsb a.u. au nu bpm % g kohms no_units unitless")
_TIME = _set(
    "time times timestamp timestamps stamp datetime date elapsed epoch unixtime clock zeit "
    "zeitstempel temps tempo tiempo tijd tid aika czas čas zaman waktu время 时间 時間 時刻 시간"
)
_MAYBE_TIME = _set("t ts")
_COUNTER = _set("index idx seq nseq seqno sequence counter packet pkt unnamed id")
_MAYBE_COUNTER = _set("sample samples n no nr num number count cnt # row frame")
_NO_SIGNAL = _set(
    "digital dio marker markers trigger event events annotation label status delta dt"
)
_REMARKS = _set("note notes comment comments remark remarks text description")
_CALENDAR = _set("year month day hour minute")  # as a whole name, one field of a date
_NO_UNIT = _set("raw filtered clean cleaned formatted")

TIME_LABEL = "time (s)"  # of the files that we write
HERTZ = r"(?:hz|her[ctz]\w*|гц|герц\w*|ヘルツ|赫兹|赫茲|헤르츠|sps|samples?\s*(?:/|per)\s*s\w*)"
RATE = (
    r"(?:sampl\w{0,4}[\s_.-]*(?:rate|freq\w*)|(?<![a-z])(?:fs|sfreq|srate)(?![a-z])"
    r"|samples[\s_]*per[\s_]*sec\w*|record\w+\s+at(?=\s[\d.,]+\s?k?hz)|sampled\s+at"
    r"|abtast(?:rate|frequenz)|messrate"
    r"|[ée]chantillonnage|muestreo|campionamento|amostragem|próbkowania|дискретизации"
    r"|采样率|采样频率|取樣率|サンプルレート|サンプリング\w*"
    r"|(?P<vague>^\W*(?:freq|frequency|(?:sr|(?:data.|acquisition.)?rate)(?=.*hz))(?![a-z])))"
)
LEAST_VAGUE_RATE = 100  # Hz; below it, a mere "frequency" may be the mains, a filter or the pulse

_BRACKETED = re.compile(r"(.*?)\s*[(\[（［]([^()\[\]（）]*)[)\]）］]")  # noqa: RUF001
# Words that run together in one letter case, as in PHONETIMESTAMP, timems and sampleno.
_COMPOUND = re.compile(
    r"([a-z]*?)(timestamp|time|index|counter)(|[mun]?s|secs?|millis)|(sample)(no|nr|num|number)"
)
_LITERAL = re.compile(r"'(.*) \(([^()]*)\)")  # a name and a unit that `spell_label` escaped
_FORMULA = re.compile(r"[;|][\s\"]*[-=+@]")  # for a spreadsheet that splits the cell there
_LONGEST_LABEL = 256  # the rest of a cell is cut off, to bound the searches in it


class Role(Enum):
    SIGNAL = auto()
    TIME = auto()
    MAYBE_TIME = auto()  # if its values advance; else a signal
    MAYBE_COUNTER = auto()  # likewise
    RATE = auto()
    MAYBE_RATE = auto()
    IGNORED = auto()


@dataclass(frozen=True)
class Label:
    """What a header says of one column."""

    name: str = ""
    unit: str = ""
    role: Role = Role.SIGNAL
    sensor: str = ""

    @property
    def is_measure(self) -> bool:
        """Whether the label alone shows a signal: by its lead, its sensor or its unit."""
        return self.role is Role.SIGNAL and bool(self.unit or self.sensor or is_ecg(self.name))

    @property
    def is_remark(self) -> bool:
        """Whether the name is that of a column of free text, or of marks."""
        if self.role is Role.IGNORED and self.name.casefold() in _NO_SIGNAL:
            return True
        return not self.unit and not _REMARKS.isdisjoint(_words(self.name))


def voltage(text: str) -> str | None:
    """Return the unit of voltage that a text names, if it does."""
    unit = bare(text).replace(" ", "")
    return spell_unit(unit) if millivolts_in(unit) else None


def bare(text: str) -> str:
    """Return a text without quotes or brackets around it."""
    text = text.strip("'\" \t\xa0")
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def is_unit(cell: str) -> bool:
    """Whether a cell belongs in a row of units."""
    word = bare(cell).casefold()
    return (
        word in SECONDS_IN
        or millivolts_in(word) is not None
        or word in _OTHER_UNITS
        or cell.strip("'").startswith(("(", "["))
        or "mm:ss" in word
    )


@lru_cache(maxsize=256)
def read_label(cell: str, unit: str = "") -> Label:
    """Interpret a header cell, and the cell below it in a row of units."""
    if literal := _LITERAL.fullmatch(cell):
        return Label(unquote(literal[1]), unquote(literal[2]))
    name, unit = cell.strip("' ")[:_LONGEST_LABEL], bare(unit).strip("-")
    if bracketed := _BRACKETED.fullmatch(name):
        inside = bracketed[2].strip()
        if voltage(inside) or not (is_ecg(inside) or inside.casefold() in _NO_UNIT):
            name, unit = bracketed[1], inside or unit
    words = _words(name)
    if not unit and words:
        # A lone V names a lead, and so does that of "Lead V".
        if voltage(words[-1]) and not (words[-1] == "v" and words[-2:-1] in ([], ["lead"])):
            unit = words[-1]
        elif _TIME.union(_MAYBE_TIME).intersection(words) or len(words) == 1:
            unit = next((word for word in reversed(words) if word in SECONDS_IN), "")
    unit = voltage(unit) or unit
    role = _role(name, set(words), unit)
    if role is Role.TIME and (match := re.match(r"(\w+)(\.$| since| from)", unit)):
        unit = match[1]
    return Label(name, unit, role)


def spell_label(name: str, unit: str) -> str:
    """Return a header cell that `read_label` takes for a signal of just this name and unit."""
    cell = f"{name} ({unit})" if unit else name
    is_plain = cell.isprintable() and cell == cell.strip() and name[:1].isalpha()
    is_plain &= kind_of(cell) is Kind.TEXT and not _FORMULA.search(cell)
    if is_plain and read_label(cell) == Label(name, unit):
        return cell
    # The apostrophe keeps a spreadsheet from taking the name for a formula, and the escapes keep
    # one that splits at semicolons or tabs from finding a formula within it.
    return f"'{_escape(name, '%;|')} ({_escape(unit, '%;|()')})"


def _escape(text: str, special: str) -> str:
    return "".join(quote(c) if c in special or not c.isprintable() else c for c in text)


def _words(name: str) -> list[str]:
    name = unicodedata.normalize("NFKC", name)
    # TimeStamp and inMillis, but not mV.
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{4})", " ", name)
    words: list[str] = []
    for word in re.findall(r"[^\W\d_]+|#|\d+", name.casefold()):
        compound = None if word in _TIME else _COMPOUND.fullmatch(word)
        words += filter(None, compound.groups()) if compound else [word]
    return words


def _role(name: str, words: set[str], unit: str) -> Role:
    if voltage(unit):
        return Role.SIGNAL
    if rate := re.search(RATE, name, re.IGNORECASE):
        return Role.MAYBE_RATE if rate["vague"] else Role.RATE
    if unit.casefold() == "digital" or name.casefold() in _CALENDAR:
        return Role.IGNORED
    if is_ecg(name):  # never passed over for a word that may mean something else
        if words & {"status", "marker", "annotation", "label", "trigger", "id"}:
            return Role.IGNORED
        if words & _TIME:
            return Role.MAYBE_TIME
        return Role.MAYBE_COUNTER if words & _COUNTER else Role.SIGNAL
    if words & _NO_SIGNAL:
        return Role.IGNORED
    if words & _TIME:
        return Role.MAYBE_TIME if words & {"real", "series"} else Role.TIME
    if words & _COUNTER or ("sample" in words and words & {"#", "number", "no", "nr", "interval"}):
        return Role.IGNORED
    if unit.casefold() in SECONDS_IN or words & _MAYBE_TIME:
        return Role.MAYBE_TIME
    return Role.MAYBE_COUNTER if words & _MAYBE_COUNTER else Role.SIGNAL
