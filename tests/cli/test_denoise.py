"""``ecgsk denoise`` on one file and on batches."""

import errno
import os
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecgsk
from ecgsk._cli.preview import Preview
from ecgsk.datasets import load_example

QUICK = "--method QVRBaselineRemover"


def tree(folder="."):
    """The contents of all files under a folder, hidden ones too, and any temporary folder."""
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file() or path.name.startswith(".")
    }


@pytest.fixture
def make(run, recording):
    def make(*names):
        for name in names:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            ecgsk.write(name, recording)

    return make


@pytest.mark.parametrize("output", ["b.hea", "b.edf", "new/b.csv"])
def test_the_default_gives_what_the_library_gives(run, make, recording, output):
    make("a.edf")
    done = run(f"denoise a.edf -o {output}")
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith(f"a.edf -> {output} (left out: Resp): ")
    expected = ecgsk.denoise(ecgsk.read("a.edf").signals, recording.fs, axis=1)
    assert_allclose(ecgsk.read(output).signals, expected, atol=1e-4)


def test_every_option_of_one_file(run, make, recording):
    make("a.hea")
    options = "--method tikhonovsmoother --set cutoff=30 --set order=3 --fs 500 --leads resp,0"
    assert run(f"denoise a -o b.edf --plot b.png --jobs 2 {options}").status == 0
    after = ecgsk.read("b.edf", leads=[0, 1])
    assert (after.fs, after.leads) == (500, ("Resp", "I"))
    expected = ecgsk.TikhonovSmoother(500, cutoff=30, order=3).denoise(recording.signals, axis=1)
    assert_allclose(after.signals, expected[[2, 0]], atol=1e-3)
    assert Path("b.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.hea", "Missing option"),
        ("missing.csv -o x.csv", "missing.csv: No such file"),
        ("a.hea -o x.xlsx", "must end in"),
        ("a.hea -o x.edf --format csv", "--format csv"),
        ("a.hea -o x.edf --plot x.plot", ".png"),
        ("a.hea -o x.y.hea", "error: a.hea: x.y.hea: a WFDB record's name"),
        ("a.hea -o empty", "is a folder"),
        ("a.hea -o b.edf", "--overwrite"),
        ("b.edf -o b.edf --overwrite", "part of an input"),
        ("a.dat -o a.hea --overwrite", "part of an input"),
        ("a.hea -o link.hea --overwrite", "link.dat is part of an input"),
        ("a.hea -o x.edf --method Magic", "TikhonovSmoother"),
        (f"a.hea -o x.edf {QUICK} --set cutof=1", "cutoff"),
        (f"a.hea -o x.edf {QUICK} --set cutoff=999", "error: a.hea: cutoff must"),
        (f"a.hea -o x.edf {QUICK} --set cutoff=low", "'low'"),
        ("a.hea -o x.edf --set fs=1", "--fs"),
        ("a.hea -o x.edf --leads V9", "0: I, 1: II, 2: Resp"),
        ("empty -o out", "no recording"),
        (". -o . --overwrite", "part of an input"),
        (". -o b.edf", "needs a folder"),
        ("a.edf a.hea -o out --format csv", "a.edf and a.hea would both"),
    ],
)
def test_an_error_is_one_line_and_changes_nothing(run, make, arguments, message):
    make("a.edf", "b.edf")
    Path("a.hea").write_text("a 3 360\n" + "a.dat 16 1 16 0 0 0 0 {}\n" * 3)
    Path("a.hea").write_text(Path("a.hea").read_text().format("I", "II", "Resp"))
    Path("a.dat").write_bytes(bytes(6000))
    os.link("a.dat", "link.dat")
    Path("empty").mkdir()
    before = tree()
    done = run(f"denoise {arguments}")
    assert done.status in (1, 2)
    assert message in done.err
    assert done.err.count("\n") == 1
    assert tree() == before


def test_a_batch_mirrors_its_inputs(run, make):
    make("in/s1.hea", "in/s2.hea", "in/deep/a.csv", "in/deep/a.edf", "in/.hidden/x.edf", "b.hea")
    Path("in/whole.hea").write_text("whole/2 3 360\ns1 3600\ns2 3600\n")
    Path("in/SHA256SUMS.txt").write_text("not a recording")
    for _ in range(2):  # the second time, the outputs are among the inputs
        assert run(f"denoise in b.hea b.dat -o in/out --overwrite {QUICK}").status == 0
        expected = {"whole.hea", "whole.dat", "deep/a.csv", "deep/a.edf", "b.hea", "b.dat"}
        assert set(tree("in/out")) == expected
    assert ecgsk.read("in/out/whole").signals.shape == (2, 7200)


def test_a_batch_maps_names_for_wfdb_and_draws_each_file(run, make):
    make("in/café 1.0.edf")
    assert run(f"denoise in -o out --format wfdb --plot plots --leads I {QUICK}").status == 0
    assert set(tree("out")) == {"cafe_1_0.hea", "cafe_1_0.dat"}
    assert set(tree("plots")) == {"cafe_1_0.png"}


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_batch_goes_on_past_a_bad_file_and_resumes(run, make, n_jobs):
    make(*(f"in/{name}.edf" for name in "acdef"))
    Path("in/b.edf").write_text("nothing")
    done = run(f"denoise in -o out --jobs {n_jobs} {QUICK}")
    assert (done.status, set(tree("out"))) == (1, {f"{name}.edf" for name in "acdef"})
    assert done.err.startswith(f"ecgsk: error: {Path('in/b.edf')}: it does not begin")

    make("in/b.edf")
    Path("out/a.edf").write_text("kept")
    done = run(f"denoise in -o out --jobs {n_jobs} {QUICK}")
    assert done.status == 0
    assert "1 denoised, 0 failed, 5 skipped" in done.out
    assert tree("out")["a.edf"] == b"kept"
    assert tree("out")["b.edf"] == tree("out")["c.edf"]


def test_a_readers_warning_is_one_line(run):
    Path("a.csv").write_text("time (s),ECG\n0.00,1\n0.01,2\n0.02,3\n0.03,2\n0.0")
    done = run(f"denoise a.csv -o b.csv {QUICK}")
    assert (done.status, done.err.count("\n")) == (0, 1)
    assert done.err.startswith("ecgsk: warning: a.csv: ")


def test_a_plot_that_fails_keeps_the_output_back(run, make, monkeypatch):
    def fill_the_disk(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    make("a.edf")
    monkeypatch.setattr(Preview, "save", fill_the_disk)
    done = run(f"denoise a.edf -o b.edf --plot b.png {QUICK}")
    assert (done.status, set(tree())) == (1, {"a.edf"})
    assert "No space left" in done.err


def test_memory_does_not_grow_with_length(run):
    def peak(n_times):
        signal = np.resize(load_example().signals[0], n_times)
        ecgsk.write("a.hea", ecgsk.Recording(signal, 360, "II", "mV"))
        tracemalloc.start()
        try:
            assert run("denoise a.hea -o b.hea --overwrite --method TikhonovSmoother").status == 0
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(2**23) < 1.2 * peak(2**22)


@pytest.mark.parametrize(
    "stems",
    [
        ("张三", "李四"),
        ("p1 Иван", "p1 Олег"),
        ("Müller", "Muller", "Mùller"),
        ("a_b", "a b", "a.b"),
        ("x" * 160 + "1", "x" * 160 + "2"),
    ],
    ids=lambda stems: ascii(stems[0][:8]),
)
def test_separate_batches_do_not_take_one_name_for_another(run, stems):
    for day, stem in enumerate(stems):
        Path(str(day)).mkdir()
        ecgsk.write(f"{day}/{stem}.edf", ecgsk.Recording(np.ones(100 + day), 100, "I", "mV"))
    for expected in ("1 denoised", "1 skipped"):
        for day in range(len(stems)):
            assert expected in run(f"denoise {day} -o out --format wfdb {QUICK}").out
    lengths = [ecgsk.read(path).signals.size for path in Path("out").glob("*.hea")]
    assert sorted(lengths) == [100 + day for day in range(len(stems))]


@pytest.mark.parametrize("name", ["out/a.dat", "plots/a.png"])
def test_a_batch_keeps_a_file_that_is_only_part_of_a_job(run, make, name):
    make("in/a.hea", "in/b.hea")
    Path(name).parent.mkdir()
    Path(name).write_text("mine")
    done = run(f"denoise in -o out --plot plots {QUICK}")
    assert (done.status, Path(name).read_text()) == (1, "mine")
    assert f"{Path(name)} exists" in done.err
    assert [path.name for path in Path("out").glob("*.hea")] == ["b.hea"]


@pytest.mark.parametrize("name", ["b.hea", "b.dat", "b.png"])
def test_a_file_that_appears_meanwhile_is_kept(run, make, monkeypatch, name):
    def save(_, path, *__):
        path.touch()
        Path(name).write_text("mine")

    make("a.edf")
    monkeypatch.setattr(Preview, "save", save)
    done = run(f"denoise a.edf -o b.hea --plot b.png {QUICK}")
    assert (done.status, set(tree()), tree()[name]) == (1, {"a.edf", name}, b"mine")
    assert "--overwrite" in done.err


def test_two_runs_of_one_batch_both_succeed(run, make, monkeypatch):
    def run_another(_, path, *__):
        path.touch()
        assert run(f"denoise in -o out {QUICK}").status == 0

    make("in/a.hea")
    monkeypatch.setattr(Preview, "save", run_another)
    done = run(f"denoise in -o out --plot out {QUICK}")
    assert (done.status, set(tree("out"))) == (0, {"a.hea", "a.dat"})
    assert "0 denoised, 0 failed, 1 skipped" in done.out


def test_a_folder_is_searched_for_rec_files_that_are_edf(run, make):
    make("in/a.edf", "in/b.edf")
    for name in ("b.rec", "c.rec"):
        Path("in", name).write_bytes(Path("in/a.edf").read_bytes())
    Path("in/d.rec").write_text("a list of recipes")
    done = run(f"denoise in -o out {QUICK}")
    assert (done.status, set(tree("out"))) == (0, {"a.edf", "b.edf", "c.edf"})
    assert [name for name in ("b.rec", "c.rec", "d.rec") if name in done.err] == ["b.rec", "d.rec"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' file names are Unicode")
def test_a_latin_1_name_is_drawn(run, make):
    name = os.fsdecode(b"M\xfcller")
    make(f"in/{name}.edf")
    assert run(f"denoise in -o out --plot out --leads I {QUICK}").status == 0
    assert set(tree("out")) == {f"{name}.edf", f"{name}.png"}
