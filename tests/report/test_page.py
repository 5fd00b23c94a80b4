"""The page says what is true of the recording, and stands by itself."""

import re
from datetime import datetime
from html.parser import HTMLParser

import numpy as np
import pytest

import ecgsk
from ecgsk._analysis.analysis import analyse
from ecgsk._analysis.inputs import as_leads
from ecgsk._cli import main
from ecgsk._report import strips, words
from ecgsk._report.verdict import judge

from ..rhythms import draw, regular
from ..support import FS


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += data


def heart(seconds=60):
    return draw(regular(72, seconds), seconds, FS) + np.random.default_rng(0).normal(
        0, 0.01, seconds * FS
    )


def spoiled():
    """Flat from 10 to 22 s, and noise from 35 to 50 s."""
    x = heart()
    x[10 * FS : 22 * FS], x[35 * FS : 50 * FS] = 0, np.random.default_rng(1).normal(0, 1, 15 * FS)
    return x


def analysed(*leads):
    return analyse([np.array(leads)], FS, ["I", "II"][: len(leads)])


@pytest.fixture
def report(tmp_path):
    def report(signals, leads, **metadata):
        ecgsk.write(
            tmp_path / "a&b.edf",
            ecgsk.Recording(signals, FS, leads, ["mV"] * len(leads), **metadata),
        )
        assert main(["report", str(tmp_path / "a&b.edf"), "-o", str(tmp_path / "page.html")]) == 0
        return Page((tmp_path / "page.html").read_text(encoding="utf-8"))

    return report


def test_the_page_gives_the_librarys_figures_and_text_stays_text(report, tmp_path):
    name = "ECG <script>$x^$"
    page = report([spoiled(), heart()], [name, "Resp"], start_time=datetime(2024, 3, 9))
    recording = ecgsk.read(tmp_path / "a&b.edf")
    rmssd, qrs = ecgsk.neurokit.hrv(recording).RMSSD[0], 1000 * ecgsk.median_beat(recording).qrs
    for said in (
        "a&b.edf",
        name,
        "Usable in part",
        "flat",
        "Left outResp",
        "72 /min",
        f"RMSSD{rmssd:.0f} ms",
        f"QRS{qrs:.0f} ms",
    ):
        assert said in page.text
    assert "script" not in page.tags
    assert "2024" not in page.text
    assert [link[:15] for link in page.links] == ["data:image/png;"] * 4


@pytest.mark.parametrize(
    "x", [[0.5], np.zeros(5000), np.full(5000, np.nan)], ids=["a sample", "flat", "missing"]
)
def test_a_recording_of_nothing_gets_a_page_that_says_so(report, x):
    text = report(x, ["II"]).text
    assert "Unusable\n0% of the time" in text
    assert not re.search(r"\bnan\b", text)


def test_the_verdict():
    assert judge(analysed(heart(), heart()))[:3] == (
        "good",
        "Good signal",
        ["100% of the time is usable in every lead."],
    )
    one_off = judge(analysed(heart(), np.zeros(60 * FS)))
    assert (one_off.grade, one_off.lost) == ("fair", [])
    assert one_off.lost_in_part == [(0, 1, 0.5)]
    assert one_off.details[1:] == ["Most of what is lost is a flat line.", "Less usable: II (0%)."]
    in_part = judge(analysed(spoiled()))
    assert in_part.usable_share == pytest.approx(33 / 60, abs=0.06)
    assert sum(width * depth for _, width, depth in in_part.lost) == pytest.approx(
        1 - in_part.usable_share, abs=0.01
    )
    assert in_part.lost[0][0] == pytest.approx(10 / 60, abs=0.02)


def test_the_worst_strip_is_one_with_something_to_see():
    best, worst = strips.choose_spans(analysis := analysed(spoiled())).values()
    assert analysis.usable(best.start, best.stop).all()
    assert 34 * FS <= worst.start < worst.stop <= 51 * FS


def test_a_strip_is_drawn_to_its_stated_scale():
    x = heart(10)
    x[1000:1100] = np.nan
    (strip,) = strips.draw_strips(
        as_leads(ecgsk.Recording(x, FS, "I", "mV"), None, None), analysed(x)
    )
    panel = strip.rows[0].before
    parts = [
        np.array(re.findall(r"-?\d+", part), int).reshape(-1, 2).cumsum(axis=0)
        for part in panel.path.split("M")[1:]
    ]
    assert [len(part) for part in parts] == [1000, 2500]
    drawn = -np.concatenate(parts)[:, 1] * panel.per_square / strips.SQUARE
    assert np.ptp(drawn - x[~np.isnan(x)]) <= panel.per_square / strips.SQUARE
    assert np.diff([at for at, _ in strip.beats]).min() / strips.SQUARE * 0.2 == pytest.approx(
        60 / 72, abs=0.02
    )


def test_leads_of_one_unit_share_a_scale_unless_they_are_larger():
    x = heart(10) * np.c_[[0.1, 1, 1, 10, 1000]]
    leads = as_leads(ecgsk.Recording(x, FS, list("abcde"), [*["mV"] * 4, "µV"]), None, None)
    (strip,) = strips.draw_strips(leads, analyse([x], FS, leads.names))
    scales = np.array([row.after.per_square for row in strip.rows])
    assert scales / scales[1] == pytest.approx([1, 1, 1, 10, 1000])


def test_times_are_spelt_without_doubt():
    assert (words.clock(646, 1800), words.clock(646, 86400)) == ("10:46", "0:10:46")
    spelt = map(words.duration, (0.25, 9.96, 59.99, 125, 86400))
    assert list(spelt) == ["0.25 s", "10 s", "1 min", "2 min 5 s", "24 h"]
