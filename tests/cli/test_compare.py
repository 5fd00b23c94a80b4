from pathlib import Path

import pandas as pd
import pytest

import ecgsk
from ecgsk.denoisers._all import METHODS


@pytest.fixture(autouse=True)
def file(run, recording):
    ecgsk.write("a.csv", recording)


def test_every_method_is_ranked(run):
    mine = "tests.support:blur"
    done = run(f"compare a.csv --method {mine} --noises white --snrs 6 --plot b.png -o out/b.csv")
    assert (done.status, done.err) == (0, "")
    assert "stand-in" in done.out
    table = pd.read_csv("out/b.csv").query("noise == 'white'").set_index("method")
    assert set(table.index) == {*METHODS, "neurokit2.ecg_clean", "No filter", mine}
    lines = [line.split("  ") for line in done.out.splitlines()[4 : 4 + len(table)]]
    printed = {name: float(next(filter(None, cells))) for name, *cells in lines}
    assert printed == pytest.approx((table["output_snr"] - 6).to_dict(), abs=0.06)
    assert list(printed.values()) == sorted(printed.values(), reverse=True)
    assert Path("b.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.csv -o a.csv --overwrite", "part of an input"),
        ("-o a.csv", "--overwrite"),
        ("--plot b.doc", ".png"),
        ("--snrs loud", "loud"),
        ("--noises pink --plot b.png", "'muscle'"),
        ("--noises none", "needs a noise"),
        ("--fs 360", "need a FILE"),
        ("a.csv --fs 1000 --plot b.png", "too little usable"),
        ("missing.hea", "missing.hea"),
    ],
)
def test_a_refusal_is_one_line_and_writes_nothing(run, arguments, message):
    before = Path("a.csv").read_bytes()
    done = run(f"compare {arguments}")
    assert (bool(done.status), done.out, done.err.count("\n")) == (True, "", 1)
    assert message in done.err
    assert [path.read_bytes() for path in Path().iterdir()] == [before]
