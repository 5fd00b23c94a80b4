"""Small DICOM and Biopac files."""

import struct
import zlib

import numpy as np
from pydicom import Dataset, FileMetaDataset
from pydicom.uid import (
    CTImageStorage,
    ExplicitVRBigEndian,
    ExplicitVRLittleEndian,
    TwelveLeadECGWaveformStorage,
)

SOURCES = ["Lead I (Einthoven)", "Lead II", "aVR, augmented voltage, right"]


def item(**fields):
    dataset = Dataset()
    dataset.update(fields)
    return dataset


def strip(counts, order="<", **fields):
    """Return a group of channels at 360 Hz and 2.5 µV a count."""
    channels = [
        item(
            ChannelSourceSequence=[item(CodeMeaning=source)],
            ChannelSensitivity=2.5,
            ChannelSensitivityUnitsSequence=[item(CodeValue="uV")],
        )
        for source in SOURCES[: len(counts)]
    ]
    usual = {
        "WaveformOriginality": "ORIGINAL",
        "NumberOfWaveformChannels": len(counts),
        "NumberOfWaveformSamples": counts.shape[1],
        "SamplingFrequency": 360,
        "ChannelDefinitionSequence": channels,
        "WaveformBitsAllocated": 16,
        "WaveformSampleInterpretation": "SS",
    }
    group = item(**usual | fields)
    group.add_new("WaveformData", "OW", counts.T.astype(f"{order}i2").tobytes())
    return group


def dicom(path, *groups, order="<", **fields):
    """Write an ECG, or with no groups an image."""
    kind = TwelveLeadECGWaveformStorage if groups else CTImageStorage
    dataset = item(SOPClassUID=kind, SOPInstanceUID="1.2", WaveformSequence=list(groups), **fields)
    dataset.file_meta = FileMetaDataset()
    syntax = ExplicitVRLittleEndian if order == "<" else ExplicitVRBigEndian
    dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(path, enforce_file_format=True)
    return path


def biopac(path, channels, is_compressed=False):
    """Write (name, divider, counts) as AcqKnowledge 3.8 does, at 1000 Hz and 0.5 mV a count."""
    graph = bytearray(1944)
    struct.pack_into("<hiihhhd", graph, 0, 0, 41, len(graph), len(channels), 0, 0, 1.0)
    struct.pack_into("<i", graph, 1936, is_compressed)
    headers, blocks, turns = b"", b"", []
    for number, (name, divider, counts) in enumerate(channels):
        header = bytearray(254)
        struct.pack_into("<ih40s", header, 0, len(header), number, name.encode())
        struct.pack_into("<20sidd", header, 68, b"mV", len(counts), 0.5, 1.0)
        struct.pack_into("<h", header, 250, divider)
        headers += header
        turns += [(i * divider, number, count) for i, count in enumerate(counts)]
        packed = zlib.compress(counts.astype("<i2").tobytes())
        blocks += bytes(44) + struct.pack("<4i", 0, 0, 2 * len(counts), len(packed)) + packed
    types = struct.pack("<hh", 4, 0) + struct.pack("<hh", 2, 2) * len(channels)
    samples = np.array([count for *_, count in sorted(turns)], "<i2").tobytes()
    markers = struct.pack("<ii", 17, 1) + struct.pack("<ihhhh", 250, 0, 0, 0, 4) + b"Rest\0"
    journal = b"\x44\x33\x22\x11" + struct.pack("<hi", 0, 99) + bytes(99)
    rest = markers + journal + bytes(38) + blocks if is_compressed else samples + markers + journal
    path.write_bytes(graph + headers + types + rest)
    return path
