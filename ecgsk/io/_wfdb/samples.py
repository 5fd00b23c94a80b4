"""The samples of one single-segment WFDB record, decoded by wfdb in pieces."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
import wfdb

from ecgsk._checks.types import Floats
from ecgsk._engine.overlap import ceil_div, windows
from ecgsk.io._interface import PIECE_SIZE, between
from ecgsk.io._wfdb.header import RecordHeader, Signal, is_file

_BYTES_PER_SIX_SAMPLES = {"8": 6, "80": 6, "310": 8, "311": 8, "212": 9}
_BYTES_PER_SIX_SAMPLES |= {"16": 12, "61": 12, "160": 12, "24": 18, "32": 24}
_FLAC = ("508", "516", "524")
_DIFFERENTIAL = "8"


def count_frames(header: RecordHeader) -> int:
    """Return the record's length in frames, once sure that its data files hold as many."""
    stored = [signal for signal in header.signals if signal.is_stored]
    held = {}
    for name in dict.fromkeys(signal.file for signal in stored):
        # With a length in the header, a file whose leads are not asked for may be missing.
        if not header.n_frames or is_file(header.locate(name)):
            held[name] = frames_in(header.part(name), [s for s in stored if s.file == name])
    spare_files = {line.split()[0] for line in header.spare_lines if line.split()}
    for name, n_frames in held.items():
        if n_frames < header.n_frames:
            raise ValueError(
                f"{name} is cut short: it holds {n_frames} samples of each signal, "
                f"but the header claims {header.n_frames}."
            )
        # Spare lines are ignored, but if their signals are in the file, they lie among the others.
        if name in spare_files and n_frames > header.n_frames + 1:
            raise ValueError(
                f"{header.path.name} claims {len(header.signals)} signals, but lists more in "
                f"{name}, which has room for them. Mend the number on its first line."
            )
    return header.n_frames or min(held.values(), default=0)


def frames_in(path: Path, signals: Sequence[Signal]) -> int:
    """Return how many frames a data file of these signals has room for."""
    first = signals[0]
    if any(signal.format != first.format for signal in signals):
        raise ValueError(f"the signals of {path.name} have different formats.")
    if first.format in _FLAC:
        with _decoding(path.name), path.open("rb") as file:
            return max(0, int(soundfile.info(file).frames) - first.offset) // first.per_frame
    if first.format not in _BYTES_PER_SIX_SAMPLES:
        raise ValueError(f"{path.name} has the unknown format {first.format}.")
    size = max(0, path.stat().st_size - first.offset)
    n_samples = 6 * size // _BYTES_PER_SIX_SAMPLES[first.format]
    return n_samples // sum(signal.per_frame for signal in signals)


def read_pieces(
    header: RecordHeader, n_frames: int, indices: Sequence[int], start: int, stop: int
) -> Iterator[Floats]:
    """Yield the physical values of some signals of equal rate, as arrays (len(indices), n).

    `start` and `stop` count samples, not frames.
    """
    per_frame = header.signals[indices[0]].per_frame
    shifts = [header.signals[i].skew * per_frame for i in indices]
    end = min(stop + max(shifts), n_frames * per_frame)
    # A sum of differences has to start from the first.
    is_summed = any(header.signals[i].format == _DIFFERENTIAL for i in indices)
    frames = range(0 if is_summed else start // per_frame, ceil_div(end, per_frame))
    skipped = frames.start * per_frame
    stored = _read_as_stored(header, n_frames, indices, frames)
    pieces = between(stored, start - skipped, end - skipped)
    if not any(shifts):
        yield from pieces
        return
    # wfdb's own handling of skew fails with FLAC and with differences.
    step = max(1, PIECE_SIZE // len(indices))
    firsts = range(0, stop - start, step)
    spans = (slice(first, min(first + step + max(shifts), end - start)) for first in firsts)
    for first, window in zip(firsts, windows(pieces, spans), strict=True):
        size = min(step, stop - start - first)
        piece = np.full((len(indices), size), np.nan)
        for row, shift in enumerate(shifts):
            values = window[row, shift : shift + size]
            piece[row, : len(values)] = values
        yield piece


def _read_as_stored(
    header: RecordHeader, n_frames: int, indices: Sequence[int], frames: range
) -> Iterator[Floats]:
    chosen = [header.signals[i] for i in indices]
    files = list(dict.fromkeys(signal.file for signal in chosen))
    # wfdb decodes whole frames, and wants the signals of one file on consecutive lines.
    stored = {i: signal.file for i, signal in enumerate(header.signals) if signal.is_stored}
    order = [i for name in files for i in stored if stored[i] == name]
    signals = [header.signals[i] for i in order]
    for signal in signals:
        if signal.skew > n_frames or not 1e-200 < abs(signal.gain) < 1e200:
            raise ValueError(f"the skew or the gain of {signal.name!r} is out of range.")
    per_frame = chosen[0].per_frame
    step = max(1, PIECE_SIZE // sum(signal.per_frame for signal in signals))
    last_samples = [0.0] * len(chosen)

    with _plain_record(header, signals, n_frames) as name, _decoding(", ".join(files)):
        for start in frames[::step]:
            overlap = int(start > frames.start)
            record = wfdb.rdrecord(
                name,
                sampfrom=start - overlap,
                sampto=min(start + step, frames.stop),
                channels=[order.index(i) for i in indices],
                smooth_frames=False,
            )
            piece = np.stack(record.e_p_signal)
            for signal, values, last in zip(chosen, piece, last_samples, strict=True):
                # wfdb restarts the sum of differences in each piece. The overlap joins them up.
                if overlap and signal.format == _DIFFERENTIAL:
                    values += last - values[per_frame - 1]
            last_samples = piece[:, -1].tolist()
            yield piece[:, overlap * per_frame :]


@contextmanager
def _plain_record(header: RecordHeader, signals: list[Signal], n_frames: int) -> Iterator[str]:
    """Yield the name of a temporary record: a plain header, with links to the data files.

    So wfdb has the length that it needs to read a piece, and meets no text that it would misread
    and no path that it would take for a URL.
    """
    with TemporaryDirectory(prefix="ecgsk-") as temporary:
        folder = Path(temporary)
        links: dict[str, Path] = {}
        lines = [f"record {len(signals)} 1 {n_frames}"]
        for s in signals:
            link = links.setdefault(s.file, folder / f"{len(links)}.dat")
            lines.append(
                f"{link.name} {s.format}x{s.per_frame}+{s.offset} "
                f"{s.gain!r}({s.baseline})/NU 0 0 {s.first} 0 0"
            )
        for name, link in links.items():
            target = header.part(name).absolute()
            try:
                link.symlink_to(target)
            except OSError:  # Windows allows links only to some users
                shutil.copyfile(target, link)
        (folder / "record.hea").write_text("\n".join(lines) + "\n", encoding="ascii")
        yield str(folder / "record")


@contextmanager
def _decoding(name: str) -> Iterator[None]:
    """Turn whatever wfdb or soundfile raises on damaged data into a refusal."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise ValueError(f"{name} is damaged, cut short or unlike its header ({error}).") from error
