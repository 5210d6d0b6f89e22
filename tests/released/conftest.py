import tarfile
from pathlib import Path

import pytest


def _unpacked(release, tmp_path):
    with tarfile.open(Path(__file__).with_name(release) / "runs.tar.xz") as archive:
        archive.extractall(tmp_path / release, filter="data")
    return tmp_path / release


@pytest.fixture
def format_1(tmp_path):
    """A copy of the run folders that commit aed7ca6 wrote, from the files in format-1/files."""
    return _unpacked("format-1", tmp_path)


@pytest.fixture
def edition_2(tmp_path):
    """A copy of the runs and the job that commit ac9b86c wrote, from edition-2/files."""
    return _unpacked("edition-2", tmp_path)
