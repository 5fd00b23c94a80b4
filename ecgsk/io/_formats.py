"""The formats that are known, and which of them a file is in.

To add a format, write a module as `_interface` describes, and name it in an entry here.
"""

import errno
import os
import re
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType


@dataclass(frozen=True)
class Format:
    """A format that is read, or one that is known only so as to be refused by name."""

    name: str
    suffixes: tuple[str, ...]
    signature: bytes = b""  # a pattern for the file's first bytes, followed by its last
    module: str = ""  # in this package
    library: str = ""  # that the module needs, from the extra `formats`
    advice: str = ""  # how to convert it, if it has no module
    shared_suffixes: tuple[str, ...] = ()  # other things have these too, so the content decides
    writes: tuple[str, ...] = ()  # the suffixes of the files written, the one to open last
    output: str = "csv"  # the key in WRITTEN of what a batch makes of it

    @property
    def refusal(self) -> str:
        return f"ecgsk does not read {self.name} files. {self.advice}"

    def load(self) -> ModuleType:
        """Import the module. Its library may be slow to load, so this waits for first use."""
        if self.library and not find_spec(self.library):
            raise ValueError(
                f"reading {self.name} files needs {self.library}: pip install 'ecgsk[formats]'."
            )
        return import_module(f"ecgsk.io.{self.module}")

    def output_path(self, folder: Path, stem: str) -> Path:
        """Return where in a folder a batch writes the recording named `stem`."""
        rename = getattr(self.load(), "output_stem", None)
        return folder / ((rename(folder, stem) if rename else stem) + self.writes[-1])

    def note_source(self, path: Path, stem: str) -> None:
        """Let `output_path` know later whose output `path` is, if its name does not say."""
        if path.stem != stem and (note := getattr(self.load(), "note_source", None)):
            note(path, stem)


# After EDF's version comes its start date and time or, if those are blanked, its header's size.
_EDF_START = rb"0[ \0]{7}(.{160}([ \d]\d([-.:/][ \d]\d){2}){2}|[^\n]{176}\d{3}.{10}[ \0]{39})"
_FROM_DEVICE = "Export it from the device's software as EDF or CSV."
_FROM_ARRAY = "Load it with {}, and pass the samples to ecgsk.Recording and ecgsk.write."
_UNPACK = "Unpack it first."

WFDB = Format("WFDB", (".hea",), module="_wfdb", writes=(".ecgsk", ".dat", ".hea"), output="wfdb")
TEXT = Format("text", (".csv", ".tsv", ".txt"), module="_text", writes=(".csv",))
DICOM = Format("DICOM", (".dcm", ".dicom"), rb".{128}DICM", module="_dicom", library="pydicom")
_ZIP = Format("zip", (".zip",), rb"PK(\x03\x04|\x05\x06)", advice=_UNPACK)

# The first signature that fits wins, so a format comes before the container that it is built on.
FORMATS = (
    WFDB,
    Format(
        "EDF",
        (".edf", ".bdf"),
        rb"\xffBIOSEMI|" + _EDF_START,
        module="_edf",
        shared_suffixes=(".rec",),
        writes=(".edf",),
        output="edf",
    ),
    TEXT,
    DICOM,
    Format("SCP-ECG", (".scp",), rb".{8}\0\0.{6}SCPECG", advice=_FROM_DEVICE),
    Format("ISHNE", (".ecg", ".ishne"), rb"ISHNE1\.0", advice=_FROM_DEVICE),
    Format("MFER", (".mwf",), rb"@ MFR ", advice=_FROM_DEVICE),
    Format("GDF", (".gdf",), rb"GDF \d\.\d", advice=_FROM_DEVICE),
    Format("XDF", (".xdf",), rb"XDF:[\x01\x04\x08]", advice=_FROM_ARRAY.format("pyxdf")),
    Format("TDMS", (".tdms",), rb"TDSm.\0", advice=_FROM_ARRAY.format("npTDMS")),
    Format("Biopac", (".acq",), module="_biopac", library="bioread"),
    Format(
        "LabChart", (".adicht", ".adibin"), rb"CFWB\x01\0", advice="Export it as LabChart text."
    ),
    Format(
        "BrainVision",
        (".vhdr", ".eeg"),
        rb"Brain ?Vision Data Exchange",
        advice=_FROM_ARRAY.format("MNE-Python"),
    ),
    Format("MATLAB 7.3 (HDF5)", (), rb"MATLAB 7\.3 MAT-file", advice="Save it again with -v7."),
    Format("MATLAB", (".mat",), rb"MATLAB \d\.\d MAT-file", module="_arrays"),
    Format(
        "NumPy",
        (".npy", ".npz"),
        rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}\.npy",
        module="_arrays",
    ),
    Format("HDF5", (".h5", ".hdf5"), rb"\x89HDF\r\n", advice=_FROM_ARRAY.format("h5py")),
    Format("Parquet", (".parquet",), rb"PAR1.*PAR1\Z", advice=_FROM_ARRAY.format("pandas")),
    Format("WAV", (".wav",), rb"(RIF[FX]|RF64).{4}WAVE", advice=_FROM_ARRAY.format("soundfile")),
    Format(
        "Excel 97, locked Excel or OpenDocument",
        (".xls", ".xlsb", ".ods"),
        rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}mimetype",
        advice="Save the sheet as CSV, or as .xlsx with no password.",
    ),
    Format(
        "Excel",
        (".xlsx", ".xlsm"),
        rb"PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/)",
        module="_workbook",
        library="openpyxl",
    ),
    _ZIP,
    Format("gzip", (".csv.gz", ".tsv.gz", ".txt.gz"), rb"\x1f\x8b\x08", module="_gzip"),
    Format("bzip2", (".bz2",), rb"BZh\d1AY&SY", advice=_UNPACK),
    Format("xz", (".xz",), rb"\xfd7zXZ\0", advice=_UNPACK),
    Format("7-Zip", (".7z",), rb"7z\xbc\xaf", advice=_UNPACK),
    Format("tar", (".tar",), rb".{257}ustar[ \0]", advice=_UNPACK),
    Format("PDF", (".pdf",), rb"%PDF-", advice=_FROM_DEVICE),
    Format("PNG", (".png",), rb"\x89PNG", advice=_FROM_DEVICE),
    Format("JPEG", (".jpg", ".jpeg"), rb"\xff\xd8\xff", advice=_FROM_DEVICE),
    Format(
        "HTML",
        (".html", ".htm"),
        rb"(?i)\s*<(!doctype html|html)",
        advice="If it was downloaded, it is a web page in place of the file.",
    ),
    # A table may follow a preamble in XML or JSON, so the end of the file counts too.
    Format("XML", (".xml",), rb"\s*<[?!A-Za-z].*>[\s\0]*\Z", advice=_FROM_DEVICE),
    Format(
        "JSON",
        (".json", ".jsonl"),
        rb'\s*(\{\s*"|\[\s*[-\d"\[{]).*[]}]\s*\Z',
        advice=_FROM_ARRAY.format("the json module"),
    ),
)
WRITTEN = {format_.output: format_ for format_ in FORMATS if format_.writes}
READ_SUFFIXES = tuple(suffix for f in FORMATS if f.module for suffix in f.suffixes)
# Files of the other formats are as often labels, results or images as they are recordings.
MAIN_SUFFIXES = tuple(suffix for f in WRITTEN.values() for suffix in f.suffixes)
# Files of these hold recordings and nothing else, so a batch says that it leaves them out.
UNREAD_SUFFIXES = (".scp", ".ecg", ".ishne", ".mwf", ".gdf", ".xdf", ".adicht", ".adibin", ".vhdr")

_END_BYTES = 512  # of each end of a file, for its signature
_MAY_BE_TABLE = re.compile(rb"(?!\s*[<\[{])[^\0-\x08\x0e-\x19]*")


def locate(path: Path) -> tuple[Path, Format]:
    """Return the file to open for `path`, which for WFDB is the header, and its format."""
    suffix = path.suffix.lower()
    if suffix not in MAIN_SUFFIXES and path.name:
        header = path.with_suffix(".hea")
        needs_header = suffix == ".dat" and identify(path) is TEXT
        if needs_header or (suffix in ("", ".dat", ".mat") and header.is_file()):
            path = header
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    if not path.is_file():
        raise ValueError(f"{path}: this is not a file. Name one recording.")
    format_ = identify(path)
    if not format_.module:
        raise ValueError(f"{path}: {format_.refusal}")
    return path, format_


def identify(path: Path) -> Format:
    """Return the format that a file's content shows, or else its suffix. The rest is text."""
    first, last = _read_ends(path)
    shown = by_signature(first, last)
    named = next((f for f in FORMATS if path.name.lower().endswith(f.suffixes)), None)
    if shown is _ZIP and path.suffix.lower() in (".xlsx", ".xlsm", ".npz"):
        shown = None  # their members may come in any order
    if shown or not named:
        return shown or TEXT
    # Devices give their text all manner of suffixes, such as .xls and .ecg.
    return named if named.writes or not _MAY_BE_TABLE.fullmatch(_narrow(first + last)) else TEXT


def by_signature(first: bytes, last: bytes) -> Format | None:
    """Return the format that a file's first and last bytes show, if they show one."""
    ends = _narrow(first[:_END_BYTES] + last[-_END_BYTES:])
    return next(
        (f for f in FORMATS if f.signature and re.match(f.signature, ends, re.DOTALL)), None
    )


def input_files(path: Path) -> list[Path]:
    """Return the files that a recording is made of, `path` first."""
    format_ = identify(path)
    may_span = format_.module and not format_.library  # no optional library is loaded for this
    list_files = getattr(format_.load(), "list_files", None) if may_span else None
    return list_files(path) if list_files else [path]


def stem(path: Path) -> str:
    """Return the name of a file's recording, which for ``a.csv.gz`` is ``a``."""
    if path.suffix[1:].isdigit() and identify(path) is DICOM:  # named by its UID
        return path.name
    return re.sub(r"(?i)(?<=.)(\.(csv|tsv|txt)\.gz|\.[^.]+)$", "", path.name)


def output_format(path: Path) -> Format:
    """Return the format that `path` asks to be written in."""
    for format_ in WRITTEN.values():
        if path.suffix.lower() == format_.writes[-1]:
            return format_
    endings = ", ".join(f"{f.writes[-1]} ({f.name})" for f in WRITTEN.values())
    raise ValueError(f"{path}: the name must end in one of {endings}.")


def output_files(path: Path) -> list[Path]:
    """Return every file that writing to `path` makes or removes, `path` last."""
    return [*map(path.with_suffix, output_format(path).writes[:-1]), path]


def _read_ends(path: Path) -> tuple[bytes, bytes]:
    if not path.is_file():  # a pipe can be read only once
        return b"", b""
    try:
        with path.open("rb") as file:
            first = file.read(_END_BYTES)
            file.seek(max(len(first), path.stat().st_size - _END_BYTES))
            return first, file.read(_END_BYTES)
    except OSError:  # the suffix then decides, and opening the file says what is wrong
        return b"", b""


def _narrow(ends: bytes) -> bytes:
    """Return any Unicode text with a byte to a letter."""
    if ends.startswith((b"\xff\xfe", b"\xfe\xff")):
        return ends[2:].replace(b"\0", b"")
    return ends.removeprefix(b"\xef\xbb\xbf")
