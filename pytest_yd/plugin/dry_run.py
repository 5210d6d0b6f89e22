"""A pytest session inside this process, with no run folder and no terminal.

`yd validate` and `yd check` use it, so they run the collection, fixtures and hooks that users do.
"""

import os
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest

from pytest_yd.bench.drivers import MANUAL, driver_class
from pytest_yd.bench.station import Station
from pytest_yd.config.bench import BenchFile
from pytest_yd.evidence.folder import NoFolder
from pytest_yd.evidence.model import Result
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.paths import after_checks
from pytest_yd.plugin import fixtures
from pytest_yd.plugin.collection import Collection
from pytest_yd.plugin.runtest import RuntestHooks
from pytest_yd.running.executor import Executor
from pytest_yd.running.setup import RunSetup

# pytest's own plugins that serve a terminal, a cache or a user's files.
_UNUSED = (
    *("terminal", "cacheprovider", "stepwise", "capture", "logging", "faulthandler", "junitxml"),
    *("doctest", "unraisableexception", "threadexception", "debugging", "tmpdir", "legacypath"),
    *("pastebin", "setuponly", "setupplan", "unittest", "warnings"),
)


def simulated_bench(bench: BenchFile) -> BenchFile:
    """Return a simulated copy of a bench. Other packages' drivers are stood in for by hand."""
    instruments = {}
    for role, entry in bench.instruments.items():
        foreign = entry.driver != MANUAL and not driver_class(entry.driver).__module__.startswith(
            "yd_drivers."
        )
        waveforms = {
            f"{link}_waveform": f"CDMA2000_{link.upper()}" for link in ("forward", "reverse")
        }
        options = {name: waveforms.get(name, given) for name, given in entry.options.items()}
        instruments[role] = entry.model_copy(
            update={"driver": MANUAL if foreign else entry.driver, "options": options}
        )
    chamber = bench.range
    if chamber and chamber.ripple:  # simulated cuts must never reach the lab's record of its site
        chamber = chamber.model_copy(
            update={"ripple": chamber.ripple.model_copy(update={"results": None})}
        )
    return bench.model_copy(
        update={"simulated": True, "simulator": "", "instruments": instruments, "range": chamber}
    )


def quiet_station(setup: RunSetup) -> Station:
    assert setup.bench.simulated, "a dry run touches no instrument"
    simulation = setup.simulation()
    return Station(setup.bench, setup.device, simulation, console=lambda: redirect_stdout(None))


class _NoPaths:
    """Keeps pytest from looking for test files."""

    def pytest_sessionstart(self, session: pytest.Session) -> None:
        session.config.args = []

    def pytest_internalerror(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        raise excinfo.value


def dry_run(
    setup: RunSetup,
    tests: Sequence[PlannedTest],
    station: Station | None = None,
    after: Callable[[Result], object] = lambda result: None,
) -> list[Result]:
    """Return the tests' results, in the order of a real run. `after` sees each as it ends."""
    setup.protect(tests)
    results: list[Result] = []

    def keep(item: pytest.Item, result: Result) -> Result:
        results.append(result)
        after(result)
        return result

    hooks = RuntestHooks(setup, keep)
    hooks.executor = executor = Executor(setup, station or quiet_station(setup), NoFolder())
    executor.expect(tests)
    options = [
        *("-c", os.devnull, "--rootdir", str(Path(__file__).parent), "--noconftest"),
        *("--assert=plain", "--disable-plugin-autoload", "-p", "pytest_yd.plugin"),
        *(word for name in _UNUSED for word in ("-p", f"no:{name}")),
    ]
    try:
        with patch.dict(os.environ, PYTEST_ADDOPTS="", PYTEST_PLUGINS=""):
            status = pytest.main(options, [_NoPaths(), Collection(setup, tests), hooks, fixtures])
        if status != pytest.ExitCode.INTERRUPTED:
            executor.finish()
    finally:
        executor.close()
    if status == pytest.ExitCode.INTERRUPTED:
        raise KeyboardInterrupt
    assert len(results) == len(tests), f"pytest ended with {status!r}"
    return [after_checks(result, executor.station.path_use.checks) for result in results]
