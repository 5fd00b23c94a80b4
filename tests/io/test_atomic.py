"""Files that others hold, make meanwhile, or may not read."""

import errno
import os
import sys

import pytest

from ecgsk.io._atomic import discard_leftovers, staged

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks and permissions")


@pytest.fixture
def targets(tmp_path):
    return [tmp_path / "a.dat", tmp_path / "a.hea"]


def write(targets, overwrite=True, meanwhile=lambda: None):
    with staged(targets, overwrite) as folder:
        for target in targets:
            (folder / target.name).write_text("new")
        meanwhile()


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_a_folder_in_use_is_no_leftover(targets, tmp_path):
    write(targets, meanwhile=lambda: discard_leftovers(targets))
    assert contents(tmp_path) == {"a.dat": "new", "a.hea": "new"}


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_between_two_parts_is_kept(targets, tmp_path, monkeypatch, has_links):
    def link(origin, destination, link=os.link):
        targets[1].write_text("mine")
        if not has_links:
            raise PermissionError(errno.EPERM, "no links here")
        link(origin, destination)

    monkeypatch.setattr(os, "link", link)
    with pytest.raises(FileExistsError, match=r"a\.hea"):
        write(targets, overwrite=False)
    assert contents(tmp_path) == {"a.hea": "mine"}


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o400])
def test_a_record_keeps_its_permissions_even_in_a_new_part(targets, mode):
    targets[1].write_text("old")
    targets[1].chmod(mode)
    write(targets)
    assert [target.stat().st_mode & 0o777 for target in targets] == [mode, mode]
