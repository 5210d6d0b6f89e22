"""What the command line asks for, completed from the journal when a run is resumed."""

import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import pytest

from pytest_yd import registry
from pytest_yd.config.load import find
from pytest_yd.errors import InputError
from pytest_yd.evidence.journal import Past
from pytest_yd.job.folder import Job, job_of
from pytest_yd.messages import msg
from pytest_yd.readers.text import as_text
from pytest_yd.running.rounds import MOST_ROUNDS

LONGEST_SERIAL = 80


@dataclass(frozen=True)
class Selection:
    """Which tests were asked for. It is journalled, so that a resumed run selects the same ones."""

    clauses: list[str] = field(default_factory=list)
    keyword: str = ""
    markers: str = ""
    deselect: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)  # arguments that name the standard's tests
    paths: list[str] = field(default_factory=list)  # the other arguments

    def __bool__(self) -> bool:
        return any(asdict(self).values())

    @property
    def names_the_standard(self) -> bool:
        return bool(self.ids) or not self.paths

    @property
    def only_folders(self) -> bool:
        return all(Path(path).is_dir() for path in self.paths)

    @classmethod
    def stored(cls, start: dict[str, Any]) -> "Selection":
        return cls(**{name: start[name] for name in asdict(cls()) if name in start})


@dataclass(frozen=True)
class Options:
    """The plugin's options for one run. `settings` are those of `--yd-sim`."""

    dut: str
    bench: str
    seed: int | None
    settings: list[str]
    language: str
    selection: Selection
    serial: str = ""
    repeat: int = 1  # 0: until stopped

    def plain(self) -> dict[str, Any]:
        flat = asdict(self)
        del flat["selection"]
        return flat | asdict(self.selection)

    @classmethod
    def stored(cls, flat: dict[str, Any]) -> "Options":
        names = ("dut", "bench", "seed", "settings", "language", "serial", "repeat")
        return cls(**{name: flat[name] for name in names}, selection=Selection.stored(flat))


def _selection(config: pytest.Config) -> Selection:
    option, ids, paths = config.option, [], []
    for word in map(str, option.file_or_dir or ()):
        root, colons, rest = word.partition("::")
        # From a subfolder of its root, pytest prints an ID as ../STANDARD::...
        if (name := re.sub(r"^(\.\.[/\\])*", "", root)).lower() in registry.installed():
            ids.append(name.upper() + colons + rest)
        elif Path(root).exists():  # absolute, so that a resumed run finds it from any folder
            paths.append(str(Path(root).absolute()) + colons + rest)
        else:  # pytest will refuse it, or take it for a module
            paths.append(word)
    deselect = option.deselect or []
    return Selection(option.yd_clauses, option.keyword, option.markexpr, deselect, ids, paths)


def job_folder(config: pytest.Config) -> Path | None:
    """Return the job that the run is part of: the named one, or that of a resumed run."""
    option = config.option
    named = None if option.yd_job is None else Path(option.yd_job).resolve()
    if named and option.yd_out:
        raise InputError(
            "--yd-out", "", msg("a job keeps its runs in its own folder"), msg("Leave it out.")
        )
    if option.yd_resume is None:
        return named
    own = job_of(Path(option.yd_resume))
    if named and named != own:
        cure = msg("Resume it without --yd-job, then take it in with `yd job add`.")
        raise InputError(option.yd_resume, "", msg("is not a run of this job"), cure)
    return own


def read_options(
    config: pytest.Config, past: Past | None, only_looking: bool, job: Job | None = None
) -> Options:
    option, before = config.option, past.start if past else {}
    if past and option.yd_out:
        raise InputError(
            "--yd-out", "", msg("a resumed run stays in its folder"), msg("Leave it out.")
        )
    dut = option.yd_dut
    if dut is None:
        dut = before.get("dut") or (job.device_file if job else "")
        if not Path(dut).is_file():
            cause = msg("the device file is no longer at {dut}", dut=dut) if dut else msg("missing")
            raise InputError("--dut", "", cause, msg("Name the device, as --dut=repeater-x."))
    bench = option.yd_bench or before.get("bench")
    if not bench and not only_looking:
        raise InputError(
            "--bench", "", msg("missing"), msg("Name a bench; --bench=lab2 is the simulated one.")
        )
    if option.yd_seed is not None and option.yd_seed < 0:
        raise InputError("--yd-seed", "", msg("must not be negative"))
    if not 0 <= (option.yd_repeat or 0) <= MOST_ROUNDS:
        raise InputError("--yd-repeat", "", msg("must be from 0 to {most}", most=MOST_ROUNDS))
    serial = None if option.yd_serial is None else _serial(option.yd_serial)
    if past:
        for flag, given, name in (
            ("--yd-seed", option.yd_seed, "seed"),
            ("--yd-sim", option.yd_sim, "settings"),
            ("--yd-serial", serial, "serial"),
        ):
            if given not in (None, [], before.get(name)):
                raise InputError(flag, "", msg("differs from the run's own"), msg("Leave it out."))
    return Options(
        dut=str(find(dut, "duts")),
        bench=str(find(bench or "lab2", "benches")),
        seed=before.get("seed", option.yd_seed),
        settings=before.get("settings", option.yd_sim),
        language=option.yd_lang or before.get("language") or (job.language if job else "en"),
        selection=_selection(config) or Selection.stored(before),
        serial=before.get("serial", "") if past else serial or (job.serial if job else ""),
        repeat=before.get("repeat", 1) if option.yd_repeat is None else option.yd_repeat,
    )


def _serial(typed: str) -> str:
    """A bar-code reader may send a line end after it."""
    serial = " ".join(as_text(typed).split())
    if not (0 < len(serial) <= LONGEST_SERIAL and serial.isprintable()):
        cause = msg("must have 1 to {most} characters", most=LONGEST_SERIAL)
        raise InputError("--yd-serial", "", cause, msg("It is printed in the report."))
    return serial
