"""Every Python block of the README and the docs runs, and so does every `ecgsk` command."""

import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from ecgsk._cli import main
from tests import tutorial_files

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if BLOCK.search(page.read_text(encoding="utf-8"))
]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ECGSK_DATA", raising=False)
    yield
    plt.close("all")


def run(page):
    """Run a page's code, and return its variables."""
    namespace = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(code, str(page), "exec"), namespace)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("ecgsk "):
                assert main(shlex.split(line, comments=True)[1:]) == 0, line
    return namespace


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_the_code_of_a_page_runs(page, tmp_path):
    if page.parent.name == "tutorials":
        tutorial_files.WRITERS[page.stem](tmp_path)
    run(page)


def test_the_night_needs_no_date(tmp_path):
    tutorial_files.write_night(tmp_path, anonymous=True)
    variables = run(ROOT / "docs/tutorials/night.md")
    assert variables["night"].start_time is None
    assert variables["covered"]["heart_rate"].tolist() == pytest.approx([60, 60], abs=0.1)
