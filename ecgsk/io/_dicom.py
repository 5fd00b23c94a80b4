"""DICOM waveforms, through pydicom."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pydicom
from pydicom.filereader import read_file_meta_info
from pydicom.uid import DeflatedExplicitVRLittleEndian
from pydicom.valuerep import DT
from pydicom.waveforms import multiplex_array

from ecgsk._checks.types import Floats
from ecgsk._recording.annotations import Annotation
from ecgsk._recording.leads import is_ecg
from ecgsk.io._foreign import check_unpacked, damaged, decoding
from ecgsk.io._interface import PIECE_SIZE, Channel, NoRecordingError

_NAME = "DICOM"
_WAVEFORM_CLASSES = "1.2.840.10008.5.1.4.1.1.9."
_ONE_BEAT = re.compile(r"median|representative|average|template", re.IGNORECASE)
_LONGEST_BEAT = 2  # seconds, for a derived group with no label; the shortest strips have 2.5
# Lead I (Einthoven), as SCP-ECG's codes have it, or "aVR, augmented voltage, right", as MDC's do.
_LEAD = re.compile(r"(?:lead[\s_]+)?([a-z-]\w*)(?:\s*[(,].*)?", re.IGNORECASE)


def open_source(path: Path) -> "DicomSource":
    """Load a file, and find its rhythm strip."""
    with decoding(_NAME):
        meta = read_file_meta_info(path)
        is_waveform = str(meta.get("MediaStorageSOPClassUID")).startswith(_WAVEFORM_CLASSES)
        is_deflated = meta.get("TransferSyntaxUID") == DeflatedExplicitVRLittleEndian
    if is_deflated:  # pydicom would unpack any amount
        refusal = ValueError if is_waveform else NoRecordingError
        raise refusal("it is deflated DICOM. Unpack it first, as with dcmconv +te.")
    if is_waveform:
        check_unpacked(path.stat().st_size, path.stat().st_size)
    with decoding(_NAME):
        dataset = pydicom.dcmread(path, stop_before_pixels=True)
        groups = list(dataset.get("WaveformSequence") or ())
        strips = [i for i, group in enumerate(groups) if not _is_one_beat(group)]
    if is_waveform and not groups:
        raise damaged(_NAME, "it ends before its waveform")
    if not strips:
        content = "only a median beat" if groups else "no waveform: it may be an image or a report"
        raise NoRecordingError(f"this DICOM file holds {content}. Export the rhythm strip.")
    with decoding(_NAME):
        return DicomSource(dataset, max(strips, key=lambda index: _rank(groups[index])))


class DicomSource:
    """One group of channels that were sampled together. Other groups may be of other moments."""

    def __init__(self, dataset: pydicom.Dataset, index: int) -> None:
        self._dataset, self._index = dataset, index
        self._group = group = dataset.WaveformSequence[index]
        definitions, n_times = group.ChannelDefinitionSequence, group.NumberOfWaveformSamples
        if len(definitions) != group.NumberOfWaveformChannels:
            raise ValueError(f"it defines {len(definitions)} of its channels")
        held = 8 * len(group.WaveformData) // (group.WaveformBitsAllocated * len(definitions))
        if held < n_times:
            raise ValueError(f"its header claims {n_times} samples, but it has {held}")
        if group.WaveformSampleInterpretation in ("MB", "AB"):
            raise ValueError("its samples are companded, as sound is")
        self._counts = multiplex_array(dataset, index, as_raw=True)
        if dataset.original_encoding[1] is False:  # pydicom takes all samples for little-endian
            self._counts = self._counts.view(self._counts.dtype.newbyteorder(">"))
        self._padding = np.frombuffer(group.get("WaveformPaddingValue") or b"", self._counts.dtype)
        self._gains = np.array([_gain(channel) for channel in definitions])
        self._baselines = np.array([float(c.get("ChannelBaseline") or 0) for c in definitions])
        self._fs = float(group.SamplingFrequency)
        self.channels = [Channel(_name(c), _unit(c), self._fs, n_times) for c in definitions]

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        chosen, step = list(indices), max(1, PIECE_SIZE // len(indices))
        for start in range(0, len(self._counts), step):
            counts = self._counts[start : start + step, chosen]
            values = counts * self._gains[chosen] + self._baselines[chosen]
            values[np.isin(counts, self._padding[:1])] = np.nan
            yield values.T

    def start_time(self) -> datetime | None:
        with decoding(_NAME):
            if (acquired := self._acquired()) is None:
                return None
            return acquired + timedelta(milliseconds=_offset(self._group))

    def annotations(self) -> list[Annotation]:
        """Return the notes on moments or stretches of this group, and none on the whole of it."""
        found = []
        with decoding(_NAME):
            for note in self._dataset.get("WaveformAnnotationSequence") or ():
                groups = _numbers(note, "ReferencedWaveformChannels")[::2]
                text = note.get("UnformattedTextValue") or _code(note, "ConceptNameCodeSequence")
                if self._index + 1 not in groups or not text:
                    continue
                times = _numbers(note, "ReferencedTimeOffsets") or [
                    (sample - 1) / self._fs
                    for sample in _numbers(note, "ReferencedSamplePositions")
                ]
                if "SEGMENT" in note.get("TemporalRangeType", ""):
                    spans = zip(times[::2], times[1::2], strict=False)
                    found += [Annotation(start, stop - start, text) for start, stop in spans]
                else:
                    found += [Annotation(time, None, text) for time in times]
        return found

    def _acquired(self) -> datetime | None:
        if not (text := str(self._dataset.get("AcquisitionDateTime") or "")):
            return None
        zone = "" if re.search("[-+]", text) else self._dataset.get("TimezoneOffsetFromUTC") or ""
        parsed = DT(text + zone)
        return datetime.combine(parsed.date(), parsed.timetz())


def _duration(group: pydicom.Dataset) -> float:
    return float(group.NumberOfWaveformSamples / group.SamplingFrequency)


def _offset(group: pydicom.Dataset) -> float:
    return float(group.get("MultiplexGroupTimeOffset") or 0)


def _is_one_beat(group: pydicom.Dataset) -> bool:
    label = group.get("MultiplexGroupLabel") or ""
    if _ONE_BEAT.search(label):
        return True
    is_derived = group.get("WaveformOriginality") == "DERIVED"
    return is_derived and "RHYTHM" not in label.upper() and _duration(group) <= _LONGEST_BEAT


def _rank(group: pydicom.Dataset) -> tuple[bool, float, int]:
    n_leads = sum(is_ecg(_name(channel)) for channel in group.ChannelDefinitionSequence)
    return n_leads > 0, _duration(group), n_leads


def _name(channel: pydicom.Dataset) -> str:
    names = [channel.get("ChannelLabel") or "", _code(channel, "ChannelSourceSequence")]
    for name in names:
        if (match := _LEAD.fullmatch(name)) and is_ecg(match[1]):
            return match[1]
    return next(filter(is_ecg, names), names[0] or names[1])


def _unit(channel: pydicom.Dataset) -> str:
    if not channel.get("ChannelSensitivity"):  # the samples stay counts
        return ""
    return _code(channel, "ChannelSensitivityUnitsSequence", "CodeValue").replace("[Hg]", "Hg")


def _gain(channel: pydicom.Dataset) -> float:
    factors = "ChannelSensitivity", "ChannelSensitivityCorrectionFactor"
    return float(np.prod([float(channel.get(factor) or 1) for factor in factors]))


def _code(item: pydicom.Dataset, sequence: str, field: str = "CodeMeaning") -> str:
    codes = item.get(sequence)
    return str(codes[0].get(field) or "") if codes else ""


def _numbers(item: pydicom.Dataset, keyword: str) -> list[float]:
    value: Any = item.get(keyword)
    return [] if value is None else np.array(value, float, ndmin=1).tolist()
