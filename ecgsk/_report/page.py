"""Gathering what the page shows, and filling in its template."""

import base64
import io
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import ecgsk
from ecgsk._analysis.analysis import USABLE_SCORE, Analysis
from ecgsk._analysis.inputs import Leads
from ecgsk._analysis.median_beat import MedianBeat, average_beats
from ecgsk._checks.types import Floats
from ecgsk._checks.wording import percent
from ecgsk._engine.overlap import windows
from ecgsk._files import Read
from ecgsk._report import strips, words
from ecgsk._report.verdict import judge
from ecgsk.denoisers._ecg import ECGDenoiser
from ecgsk.io._reading import Reader
from ecgsk.neurokit._windows import Windows, mean_heart_rate
from ecgsk.plotting._median_beat import plot_median_beat
from ecgsk.plotting._quality import draw_quality

_HRV_SECONDS = 300.0
_MOST_SPANS, _MOST_OPEN_ROWS = 200, 8  # of a table: all that it lists, and that it shows unasked
_DPI = 130
_NARROW_SCALE = 0.65  # of the median beat's picture on a phone, whose text keeps its size


def render(reader: Reader, analysis: Analysis, read: Read, warnings: Sequence[str]) -> str:
    """The page of a file. `read` yields its pieces from the start, and is called twice."""
    header = reader.header

    def leads() -> Leads:
        signals: Any = _ForwardSignals(read(), len(header.leads))
        return Leads(signals, header.fs, header.leads, header.units)

    beat = average_beats(leads(), analysis)
    hrv = Windows(_HRV_SECONDS).measure(analysis)
    denoiser = ECGDenoiser(header.fs).get_params()
    seconds = analysis.n_times / header.fs
    return _template(seconds).render(
        name=reader.name,
        header=header,
        seconds=seconds,
        left_out=reader.left_out,
        verdict=judge(analysis),
        warnings=warnings,
        heart_rate=mean_heart_rate(analysis.rr),
        n_usable=int(analysis.beats["usable"].sum()),
        n_normal=int(analysis.normal.sum()),
        overview=[_data_url(draw_quality(analysis, narrow=each)) for each in (False, True)],
        strips=strips.draw_strips(leads(), analysis),
        paper=strips,
        spans=_longest_spans(analysis.spans, _MOST_SPANS),
        worst_spans=_longest_spans(analysis.spans, _MOST_OPEN_ROWS),
        n_spans=len(analysis.spans),
        hrv=hrv.to_dict("records"),
        usual_hrv=hrv.dropna(subset="RMSSD").median(),
        n_measured=int(hrv["RMSSD"].notna().sum()),
        hrv_seconds=_HRV_SECONDS,
        most_open_rows=_MOST_OPEN_ROWS,
        beat=beat,
        beat_pictures=_beat_pictures(beat) if beat.n_beats else None,
        settings={name: denoiser[name] for name in ("baseline", "mains", "strength")},
        usable_score=USABLE_SCORE,
        version=ecgsk.__version__,
    )


class _ForwardSignals:
    """Stands in for a file's signals, if each ``[:, a:b]`` starts no sooner than the last."""

    dtype = np.dtype(float)

    def __init__(self, pieces: Iterable[Floats], n_leads: int) -> None:
        self._n_leads = n_leads
        self._wanted: list[slice] = []
        self._windows = windows(pieces, iter(self._wanted.pop, None))

    def __len__(self) -> int:
        return self._n_leads

    def __getitem__(self, key: tuple[slice, slice]) -> Floats:
        self._wanted.append(key[1])
        return next(self._windows)[key[0]]


def _template(seconds: float) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ecgsk._report", "."),
        autoescape=True,  # names come from the file
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "clock": partial(words.clock, length=seconds),
        "duration": words.duration,
        "number": words.number,
        "percent": percent,
    }
    return environment.get_template("page.html")


def _longest_spans(spans: pd.DataFrame, count: int) -> list[dict[str, Any]]:
    """In order of time, with one row for the leads that share a span."""
    shared = spans.groupby(["start", "stop", "reason"])["lead"].agg(list).reset_index()
    longest = (shared["stop"] - shared["start"]).nlargest(count).index
    return shared.loc[longest.sort_values()].to_dict("records")


def _beat_pictures(beat: MedianBeat) -> list[str]:
    """A wide picture and a narrow one."""
    figure = plot_median_beat(beat)
    figure.axes[0].set_title("", loc="left")  # the page gives the intervals
    wide = _data_url(figure)
    figure.set_size_inches(*(_NARROW_SCALE * figure.get_size_inches()))
    return [wide, _data_url(figure)]


def _data_url(figure: Figure) -> str:
    buffer = io.BytesIO()
    dpi = _DPI * (1 if figure.get_figwidth() > 7 else 1.5)  # a phone has fine pixels
    figure.savefig(buffer, format="png", dpi=dpi, bbox_inches="tight")
    return f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
