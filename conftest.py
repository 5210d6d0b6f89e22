"""What the project's own tests share. A run with --dut loads this too, and has no dev extra."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]

if find_spec("hypothesis"):
    from hypothesis import settings

    settings.register_profile(
        "seeded", derandomize=True, deadline=None, max_examples=40, database=None
    )
    settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The folder of files that real instruments wrote; it is not part of the project."""
    folder = Path(__file__).resolve().parent.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data (real instruments' files) is absent")
    return folder


@pytest.fixture
def benchmark_module(monkeypatch):
    """Import a campaign of benchmarks/, to run a slice of it."""
    monkeypatch.syspath_prepend(Path(__file__).with_name("benchmarks"))
    return import_module
