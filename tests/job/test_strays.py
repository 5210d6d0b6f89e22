"""Folders as they come back from Explorer, a Mac, an editor or an archive drive."""

import errno
import os
from pathlib import Path

import pytest

from pytest_yd.evidence.folder import RunFolder, safe_name
from pytest_yd.evidence.strays import is_stray

pytestmark = pytest.mark.slow

VSWR = "YD1596::6.7-vswr[forward-input]"
STRAYS = (
    *("Thumbs.db", "desktop.ini", ".DS_Store", "._00001.json", "._6.7.toml", "._scpi.log.1"),
    *("~$readings.xlsx", ".~lock.trace.csv#", ".device.toml.swp", "bench.toml~"),
)


def litter(folder):
    for each in (folder, *(path for path in folder.rglob("*") if path.is_dir())):
        for name in STRAYS:
            (each / name).write_bytes(b"\x00\x05\x16\x07")


def test_strays_block_nothing_and_any_other_file_is_named(begun, in_process):
    (run,) = (begun.job / "runs").iterdir()
    litter(begun.job)
    assert begun.yd("verify").code == 0
    assert in_process("yd", "job", "add", begun.home / "other", run).code == 0
    assert begun.yd("report", "--issue", "--format=html").code == 0
    (run / "data/notes.txt").touch()
    assert "added: data/notes.txt" in begun.yd("report", "--amend=x", "--format=html").text


def test_a_lock_file_that_lasted_as_long_as_the_run_is_not_missed(lab, monkeypatch):
    seal = RunFolder.seal

    def while_open(self):
        (self.path / "data/.~lock.trace.csv#").touch()
        seal(self)

    monkeypatch.setattr(RunFolder, "seal", while_open)
    lab.job.mkdir()
    (lab.job / "desktop.ini").touch()
    assert lab.run(VSWR).code == 0
    next(lab.job.glob("runs/*/data/.~lock*")).unlink()
    assert lab.yd("verify").code == 0


@pytest.mark.parametrize("name", STRAYS)
def test_no_evidence_is_kept_under_a_strays_name(name):
    assert is_stray(name)
    assert not is_stray(safe_name(name))


def test_a_read_only_job_gives_its_status_and_a_report_elsewhere(begun, monkeypatch):
    """Permissions do not bind root, so the drive is made read-only where files are opened."""

    def refusing(function, writes):
        def call(path, *given, **more):
            inside = not isinstance(path, int) and Path(path).is_relative_to(begun.job)
            if inside and writes(path, *given):
                raise OSError(errno.EROFS, os.strerror(errno.EROFS), str(path))
            return function(path, *given, **more)

        return call

    def opens_to_write(path, flags, *mode):
        return flags & (os.O_WRONLY | os.O_RDWR)

    monkeypatch.setattr(os, "open", refusing(os.open, opens_to_write))
    monkeypatch.setattr(os, "mkdir", refusing(os.mkdir, lambda path, *_: not Path(path).exists()))
    before = RunFolder(begun.job).sums()
    assert begun.status()["failed"] == [VSWR]
    assert "Name another folder with --out" in begun.yd("report").text
    assert begun.yd("report", f"--out={begun.home / '报告'}").code == 0
    assert VSWR in (begun.home / "报告/report-en.html").read_text("utf-8")
    assert RunFolder(begun.job).sums() == before
