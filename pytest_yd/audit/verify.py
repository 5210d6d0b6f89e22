"""Check a run folder: nothing is missing, and all that it says follows from what it keeps."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import escape

from pytest_yd import units
from pytest_yd.audit import released
from pytest_yd.audit.hashes import check_hashes
from pytest_yd.audit.inputs import StoredRun, planned
from pytest_yd.audit.recompute import Recomputer
from pytest_yd.config.fields import parse_day
from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.folder import RunFolder, sha256
from pytest_yd.evidence.model import EDITION, Result, Run
from pytest_yd.evidence.stored import inside, load_run
from pytest_yd.judging.again import differences
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.limits import Tables, tables
from pytest_yd.judging.overall import run_verdict
from pytest_yd.messages import msg
from pytest_yd.running.record import outdated, summarise
from pytest_yd.running.standards import STANDARDS
from pytest_yd.running.upgrade import input_name

_COVER = (
    *("edition", "standard", "simulated", "started", "software", "seed", "simulation", "bench"),
    *("uncertainty", "lab", "device", "ambient", "bench_seconds", "checks", "prompts", "job"),
)


@dataclass
class Audit:
    findings: list[str] = field(default_factory=list)  # with any, it does not verify
    notes: list[str] = field(default_factory=list)
    judged: int = 0  # measurements
    recomputed: int = 0


def verify_run(folder: Path, finished: bool = True) -> Audit:
    """A run that is not `finished` was killed, and has only its journal and data to check."""
    audit = Audit(check_hashes(folder, RunFolder(folder).hashed_files()) if finished else [])
    try:
        for line in _checks(folder, load_run(folder) if finished else None, audit):
            audit.findings.append(line)
    except (InputError, units.UnitError) as error:
        if not any((folder / name).is_file() for name in (names.SUMS, names.RESULTS)) and finished:
            raise
        audit.findings.append(msg("cannot judge again: {error}", error=error))
    audit.findings = list(dict.fromkeys(audit.findings))
    return audit


def _checks(folder: Path, run: Run | None, audit: Audit) -> Iterator[str]:
    stored = StoredRun(folder)
    device, edition = stored.device, stored.past.edition
    if edition not in (1, EDITION):
        raise InputError(
            folder, "", msg("a later release wrote this run"), msg("Verify it with that one.")
        )
    tests = planned(device) if edition == EDITION else []
    due = summarise(stored.past, device, stored.bench, tests, run.interrupted if run else True)
    limits = Tables(folder / names.LIMIT_COPIES)
    shipped = released.fingerprint(tables(STANDARDS[device.type].key))
    if released.fingerprint(limits) != (shipped if tests else released.LIMITS[device.type]):
        yield msg("the stored limit files are not those of the run's release")
    elif not tests:
        yield from _against_first_plan(stored, limits, run, due)
        audit.notes.append(
            msg(
                "An earlier release made this run, and it is held to that release's plan. It "
                "checked no path; `yd job add` shows what today's plan asks beyond it."
            )
        )
    shown = run or due
    yield from _against_plan(tests, shown)
    yield from _files(stored, shown, finished=run is not None)
    yield from _calibration(stored, shown)
    criteria = Criteria(limits, stored.bench.uncertainty, _overlay(stored, shown))
    recompute = Recomputer(stored, criteria, tests)
    for result in shown.results:
        yield from differences(criteria, result)
        yield from recompute(result)
        audit.judged += sum(len(each.measurements) for each in (result, *result.attempts))
    audit.recomputed = recompute.count
    if run:
        yield from _against_journal(run, due)
        yield from _cover(run, due)
        yield from check_page(folder, run)


def _overlay(stored: StoredRun, run: Run) -> Path | None:
    """Return the copy of the lab's limit file, which the bench file names and the journal hashes."""
    named = stored.bench.limit_overlay
    return named and (inside(stored.path, run.overlay) or (named if named.is_file() else None))


def _missing(due: Sequence[str], run: Run) -> Iterator[str]:
    counts = Counter(result.id for result in run.results if not result.own)
    if absent := [test for test in due if test not in counts]:
        yield msg(
            "{count} of the device's {total} tests are missing, first {first}",
            count=len(absent),
            total=len(due),
            first=absent[0],
        )
    known = set(due)
    for test, count in counts.items():
        if test not in known or count > 1:
            yield (
                msg("{test}: is not in the device's plan", test=test)
                if count == 1
                else msg("{test}: is there twice", test=test)
            )


def _exemption(result: Result, exempt: bool) -> Iterator[str]:
    if result.verdict == "not-applicable" and not exempt:
        yield msg("{id}: is stored as not applicable, but applies to this device", id=result.id)


def _against_first_plan(
    stored: StoredRun, limits: Tables, run: Run | None, due: Run
) -> Iterator[str]:
    exempt = released.first_plan(stored.device, limits)
    if run:
        yield from _missing(list(exempt), run)
    for result in (run or due).results:
        yield from _exemption(result, exempt.get(result.id, False))
        if result.own or result.instruments or result.provenance:
            yield msg("{id}: is not as an earlier release would have written it", id=result.id)


def _against_plan(tests: Sequence[PlannedTest], run: Run) -> Iterator[str]:
    if tests:
        yield from _missing([test.id for test in tests], run)
    results = {result.id: result for result in run.results if not result.own}
    for test in tests:
        if (result := results.get(test.id)) is None:
            continue
        yield from _exemption(result, bool(test.exempt))
        if result.verdict != "not-applicable" and (why := outdated(test, result)):
            yield msg("{id}: {why}", id=test.id, why=why)
        nominal = {(row.key, row.nominal) for row in test.limits}
        relative = {row.key for row in test.limits if row.nominal is not None}
        for found in result.measurements:
            if found.limit in relative and (found.limit, found.nominal) not in nominal:
                yield msg(
                    "{id}: {name} is not judged around the declared value",
                    id=test.id,
                    name=found.name,
                )


def _files(stored: StoredRun, run: Run, finished: bool) -> Iterator[str]:
    folder, inputs = stored.path, stored.past.start["inputs"]
    attempts = [each for result in run.results for each in (result, *result.attempts)]
    needed = [names.LOG, names.REPORT] if finished else []
    needed += [picture.file for picture in run.pictures]
    needed += [name for a in attempts for name in (*a.files, *(f.file for f in a.figures))]
    yield from (msg("missing: {name}", name=name) for name in needed if not inside(folder, name))
    copies = [*folder.glob("data/files/*"), *folder.glob(f"{names.LIMIT_COPIES}/*")]
    kept = {sha256(path) for path in copies if path.is_file()}
    own = {"the device file": names.DEVICE_COPY, "the bench file": names.BENCH_COPY}
    for label in inputs | own:
        if inputs.get(label) not in ({sha256(folder / own[label])} if label in own else kept):
            yield msg("{label} is not kept as the run read it", label=input_name(label))
    if finished and (log := inside(folder, names.LOG)):
        with log.open("rb") as file:
            spoken = {line.split(b"\t", 2)[1] for line in file if b"\t" in line}
        for each in run.instruments:
            if each.driver != "manual" and each.idn and each.name.encode() not in spoken:
                yield msg("{log} has no message of {role}", log=names.LOG, role=msg(each.name))


def _calibration(stored: StoredRun, run: Run) -> Iterator[str]:
    written = stored.calibration_dates()
    for each in run.instruments:
        with suppress(ValueError):  # a simulated bench's date may follow the clock
            due = written.get(each.name)
            if each.calibration_due != (str(parse_day(due)) if due else ""):
                yield msg(
                    "the calibration date of {role} is not that of the bench file",
                    role=msg(each.name),
                )
        if each.calibration_due and each.calibration_due < run.started[:10] and not each.expired:
            yield msg(
                "the calibration of {role} is stored as valid, but had expired", role=msg(each.name)
            )


def _but_for_why(result: Result) -> Result:
    """The journal does not say why a test was never reached."""
    reached = result.started or result.verdict != "not-run"
    return result if reached else result.model_copy(update={"reason": ""})


def _against_journal(run: Run, due: Run) -> Iterator[str]:
    stored = {result.id: result for result in run.results}
    for expected in due.results:
        result = stored.pop(expected.id, None)
        if result is None and not expected.started:
            continue  # the plan's check counts these
        if result is None or _but_for_why(result) != _but_for_why(expected):
            yield msg("{id}: is not as the journal has it", id=expected.id)
    for test, result in stored.items():
        if result.verdict not in ("not-run", "not-applicable"):
            yield msg("{test}: is not in the journal", test=test)
    if run.instruments != due.instruments:
        yield msg("the instruments are not as the journal has them")
    if due.simulated and not run.simulated:
        yield msg("the run is stored as real, but its instruments were simulated")
    verdict, reasons = run_verdict(run.results, run.instruments, run.interrupted)
    if verdict != run.verdict:
        yield msg(
            "the run's verdict is stored as {was}, but its results give {now}",
            was=msg(run.verdict),
            now=msg(verdict),
        )
    elif sorted(reasons) != sorted(run.reasons):
        yield msg("the reasons for the run's verdict are not those that its results give")


def _cover(run: Run, due: Run) -> Iterator[str]:
    for name in _COVER:
        was, now = getattr(run, name), getattr(due, name)
        if isinstance(was, dict):
            pairs = {f"{name}.{key}": (was.get(key, ""), now.get(key, "")) for key in was | now}
        else:
            pairs = {name: (was, now)}
        for place, (a, b) in pairs.items():
            if a != b:
                yield msg(
                    "{place} is stored as {was!r:.80}, but the stored files give {now!r:.80}",
                    place=place,
                    was=a,
                    now=b,
                )


def check_page(folder: Path, run: Run) -> Iterator[str]:
    """Yield a line if report.html shows another verdict, sample or laboratory than the results."""
    if path := inside(folder, names.REPORT):
        page = " ".join(path.read_text("utf-8", errors="replace").split())
        fields = (*(run.device.get(n) for n in ("serial", "model")), run.lab.get("name"))
        shown = [f'class="verdict v-{run.verdict}"', *(f"<dd>{escape(f)}" for f in fields if f)]
        shown += ["class=simulated"] if run.simulated else []
        if not all(" ".join(part.split()) in page for part in shown):
            yield msg(
                "{report} does not show the verdict, sample and laboratory of the results",
                report=names.REPORT,
            )
