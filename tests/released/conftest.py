import tarfile
from pathlib import Path

import pytest


@pytest.fixture
def format_1(tmp_path):
    """A copy of the run folders that commit aed7ca6 wrote, from the files in format-1/files."""
    with tarfile.open(Path(__file__).with_name("format-1") / "runs.tar.xz") as archive:
        archive.extractall(tmp_path / "format-1", filter="data")
    return tmp_path / "format-1"
