"""Telling a file's format, and refusing by name one that is not read."""

import bz2
import io
import json
import lzma
import zipfile

import numpy as np
import pytest
import soundfile

import ecgsk

TABLE = "time (s),ECG\n" + "".join(f"{i / 100},{i % 7}\n" for i in range(300))
XML = '<?xml version="1.0"?>\n<ecg>\n' + "1 5 2\n" * 500 + "</ecg>\n"


def saved(save):
    file = io.BytesIO()
    save(file)
    return file.getvalue()


def zipped(name):
    def save(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr(name, TABLE)

    return saved(save)


UNREAD = [
    ("SCP-ECG", bytes(16) + b"SCPECG" + bytes(99)),
    ("ISHNE", b"ISHNE1.0" + bytes(99)),
    ("HDF5", b"\x89HDF\r\n\x1a\n" + bytes(99)),
    ("MATLAB 7.3", b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n"),
    ("WAV", saved(lambda file: soundfile.write(file, np.zeros(9), 500, format="WAV"))),
    ("Excel 97", zipped("mimetype")),
    ("zip", zipped("a.csv")),
    ("bzip2", bz2.compress(TABLE.encode())),
    ("xz", lzma.compress(TABLE.encode())),
    ("HTML", b"\n<!DOCTYPE html>\n<p>Not found"),
    ("XML", XML.encode("utf-8-sig")),
    ("XML", XML.encode("utf-16")),
    ("JSON", json.dumps({"samples": [1, 5, 2] * 500}).encode()),
    ("JSON", json.dumps([1, 5, 2] * 500, indent=0).encode()),
]


@pytest.mark.parametrize("suffix", ["", ".csv", ".edf"])
@pytest.mark.parametrize(("name", "content"), UNREAD, ids=[name for name, _ in UNREAD])
def test_a_format_is_refused_by_its_content(name, content, suffix, tmp_path):
    (tmp_path / f"a{suffix}").write_bytes(content)
    with pytest.raises(ValueError, match=rf"a{suffix}: ecgsk does not read {name}.* files\. \w"):
        ecgsk.read(tmp_path / f"a{suffix}", fs=100)


@pytest.mark.parametrize(
    ("suffix", "content", "name"),
    [(".SCP", bytes(99), "SCP-ECG"), (".json", b"[\n1,\n2,\n3", "JSON")],
)
def test_a_format_is_refused_by_its_suffix(suffix, content, name, tmp_path):
    (tmp_path / f"a{suffix}").write_bytes(content)
    with pytest.raises(ValueError, match=f"does not read {name}"):
        ecgsk.read(tmp_path / f"a{suffix}", fs=100)


@pytest.mark.parametrize(
    ("suffix", "preamble"),
    [
        *((suffix, "") for suffix in (".xls", ".ecg", ".mat", ".rec")),
        *((".txt", start) for start in ("[Header]\n", '{"device": 1}\n', "<subject>1</subject>\n")),
    ],
)
def test_a_table_is_read_whatever_its_suffix_and_preamble(suffix, preamble, tmp_path):
    (tmp_path / f"a{suffix}").write_text(preamble + TABLE)
    assert ecgsk.read(tmp_path / f"a{suffix}").signals.shape == (1, 300)


@pytest.mark.parametrize("date", [b"01.01.85", b"xx.xx.xx"])
@pytest.mark.parametrize("name", ["a.rec", "a.REC", "a", "a.txt", "a.dat"])
def test_edf_is_read_whatever_its_suffix(name, date, tmp_path):
    ecgsk.write(tmp_path / "b.edf", ecgsk.Recording(np.ones(9), 9, "I", "mV"))
    (tmp_path / name).write_bytes((tmp_path / "b.edf").read_bytes().replace(b"01.01.85", date))
    assert ecgsk.read(tmp_path / name).fs == 9
