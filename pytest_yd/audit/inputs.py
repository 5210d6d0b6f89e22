"""The device and bench files as a run folder keeps them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.config.load import device_from
from pytest_yd.config.toml import Origin, key, read_toml, validate
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import BENCH_COPY, DEVICE_COPY, JOURNAL, safe_name
from pytest_yd.evidence.journal import read_journal
from pytest_yd.messages import msg
from pytest_yd.readers.text import as_text
from pytest_yd.running.budgets import with_budgets

# Of a bench file, what the cover and the verdicts rest on. The rest is not read again, so a
# reader that has grown stricter cannot turn an old run down.
_COVER = ("name", "simulated", "simulator", "lab", "ambient", "uncertainty", "limit_overlay")
_START = {
    "dut": str,
    "bench": str,
    "started": str,
    "language": str,
    "inputs": dict,
    "settings": list,
}


class _Copies(Origin):
    """Finds each named file among the copies beside the stored one."""

    def locate(self, name: str) -> Path:
        return self.path.parent / "files" / safe_name(PureWindowsPath(name).name)


def _tables(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(path, "", msg("is missing"), msg("Restore the folder from a copy."))
    return {key(name): value for name, value in read_toml(path).items()}


def stored_device(path: Path, name: str, serial: str = "") -> Device:
    """Return a kept device file, without its photographs.

    `name` is for one that states none, and `serial` is what --yd-serial gave in place of its own.
    """
    tables = _tables(path)
    if isinstance(sample := tables.get("sample"), dict):
        tables["sample"] = {k: v for k, v in sample.items() if key(k) != "photographs"}
    return device_from(tables, _Copies(path), name).numbered(serial)


@dataclass
class StoredRun:
    """A run folder, finished or not. With `size`, as it was when its journal had that many bytes."""

    path: Path
    size: int | None = None

    def __post_init__(self) -> None:
        self.past = read_journal(self.path / JOURNAL, self.size)
        start = self.past.start
        if not start:
            raise InputError(
                self.path, "", msg("this run stopped before it began"), msg("Start a new one.")
            )
        whole = all(isinstance(start.get(name), kind) for name, kind in _START.items())
        numbers = start.get("seed", "") or 0, start.get("edition", 1)
        if not (whole and "seed" in start and all(isinstance(n, int) for n in numbers)):
            raise InputError(
                self.path / JOURNAL, msg("line 1"), msg("damaged"), msg("Restore it from a copy.")
            )

    def _stem(self, which: str) -> str:
        return as_text(PureWindowsPath(self.past.start[which]).stem)

    @cached_property
    def device(self) -> Device:
        serial = str(self.past.start.get("serial", ""))
        return stored_device(self.path / DEVICE_COPY, self._stem("dut"), serial)

    @cached_property
    def bench(self) -> BenchFile:
        return self.bench_with()

    def bench_with(self, *more: str) -> BenchFile:
        path = self.path / BENCH_COPY
        tables = {name: table for name, table in _tables(path).items() if name in (*_COVER, *more)}
        if isinstance(lab := tables.get("lab"), dict):
            tables["lab"] = {k: v for k, v in lab.items() if key(k) not in ("logo", "seal")}
        bench = validate(BenchFile, tables, _Copies(path, simulated=True))
        bench = with_budgets(bench, self.past.budgets)
        return bench.model_copy(update={"name": bench.name or self._stem("bench")})

    def calibration_dates(self) -> dict[str, Any]:
        """Return the `calibration_due` of each role, path and item, as the bench file has it written."""

        def keyed(table: Any) -> dict[str, Any]:
            return {key(name): v for name, v in table.items()} if isinstance(table, dict) else {}

        tables = _tables(self.path / BENCH_COPY)
        entries, paths = keyed(tables.get("instruments")), keyed(tables.get("paths"))
        entries |= {f"paths.{keyed(each)['name']}": each for each in paths.pop("filters", ())}
        entries |= {f"paths.{name}": each for name, each in paths.items()}
        entries |= {f"items.{name}": each for name, each in tables.get("items", {}).items()}
        return {name: keyed(each).get("calibration_due", "") for name, each in entries.items()}
