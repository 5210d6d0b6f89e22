"""Check a run folder: nothing is missing, and all that it says follows from what it keeps."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from markupsafe import escape

from pytest_yd import units
from pytest_yd.audit.hashes import check_hashes
from pytest_yd.audit.inputs import StoredRun
from pytest_yd.audit.plan import check_limits, check_plan, check_wording, limits_are_todays
from pytest_yd.audit.recompute import Recomputer
from pytest_yd.compat.results import unworded
from pytest_yd.config.fields import parse_day
from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.folder import RunFolder, sha256
from pytest_yd.evidence.model import EDITION, Result, Run
from pytest_yd.evidence.stored import inside, load_run
from pytest_yd.judging.again import differences
from pytest_yd.judging.criteria import Criteria
from pytest_yd.judging.limits import Tables
from pytest_yd.judging.overall import run_verdict
from pytest_yd.messages import msg
from pytest_yd.running.plan import planned
from pytest_yd.running.results import summarise
from pytest_yd.running.specification import by_specification
from pytest_yd.running.upgrade import input_name

_COVER = (
    *(
        "edition",
        "standard",
        "by_reference",
        "simulated",
        "started",
        "software",
        "account",
        "seed",
        "simulation",
        "bench",
    ),
    *(
        "uncertainty",
        "budgets",
        "lab",
        "device",
        "ambient",
        "bench_seconds",
        "checks",
        "prompts",
        "job",
    ),
)


@dataclass
class Audit:
    """What `yd verify` found in one folder, and how many of its values it worked out again."""

    findings: list[str] = field(default_factory=list)  # with any, it does not verify
    notes: list[str] = field(default_factory=list)
    judged: int = 0  # measurements
    recomputed: int = 0
    observed: int = 0  # judged, and not worked out again: a yes or no that sums up several readings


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
    if not 1 <= edition <= EDITION:
        raise InputError(
            folder, "", msg("a later release wrote this run"), msg("Verify it with that one.")
        )
    if edition < EDITION:
        audit.notes.append(
            msg(
                "An earlier release made this run, and it is held to that release's plan. "
                "`yd job add` shows what today's plan asks beyond it."
            )
        )
    due = summarise(stored.past, device, stored.bench, (), run.interrupted if run else True)
    shown, limits = run or due, Tables(folder / names.LIMIT_COPIES)
    yield from check_limits(device, edition, limits)
    yield from check_plan(device, shown, whole=run is not None)
    # Files are read again only by the code and the limits that read them first.
    tests = planned(device) if edition == EDITION and limits_are_todays(device, limits) else []
    yield from _files(stored, shown, finished=run is not None)
    yield from _calibration(stored, shown)
    criteria = Criteria(limits, stored.bench.uncertainty, _overlay(stored, shown))
    recompute = Recomputer(stored, criteria, tests)
    for result in shown.results:
        yield from differences(criteria, result)
        yield from recompute(result)
        audit.judged += sum(len(each.measurements) for each in (result, *result.attempts))
    audit.recomputed, audit.observed = recompute.count, recompute.observed
    if run:
        yield from _against_journal(run, due)
        yield from _cover(run, due)
        yield from _specification(stored, run)
        yield from check_wording(device, run)
        yield from check_page(folder, run)
    yield from _journal(stored)


def _specification(stored: StoredRun, run: Run) -> Iterator[str]:
    """Check the stored verdict by a specification, if this release wrote it.

    Another release may plan other tests for the same file, so its verdict cannot be found again.
    """
    terms, shown = stored.past.terms, run.specification
    same = terms == (shown and shown.terms)
    if same and terms and run.edition == EDITION:
        same = shown == by_specification(run, stored.device, terms)
    if not same:
        yield msg("the verdict by the specification is not what the results give")


def _overlay(stored: StoredRun, run: Run) -> Path | None:
    """Return the copy of the lab's limit file, which the bench file names and the journal hashes."""
    named = stored.bench.limit_overlay
    return named and (inside(stored.path, run.overlay) or (named if named.is_file() else None))


def _journal(stored: StoredRun) -> Iterator[str]:
    """Yield what shows that lines were taken out of the journal, or that it is not its release's."""
    past = stored.past
    if past.broken_at:
        yield msg("the journal was edited before line {number}", number=past.broken_at)
    checks = Counter(check.worker for check in past.checks)
    attempts = [attempt for each in past.attempts.values() for attempt in each]
    # The checks of an xdist worker reach the journal only when it ends.
    if any(a.checks_before > checks[a.worker] for a in attempts if not a.worker):
        yield msg("the journal lacks path checks that its results rest on")
    for attempt in attempts if past.edition == 1 else ():
        if attempt.own or attempt.instruments or attempt.provenance:
            yield msg("{id}: is not as an earlier release would have written it", id=attempt.id)


def _files(stored: StoredRun, run: Run, finished: bool) -> Iterator[str]:
    folder, inputs = stored.path, stored.past.start["inputs"]
    attempts = [each for result in run.results for each in (result, *result.attempts)]
    needed = [names.LOG, names.REPORT] if finished else []
    needed += [attempt.log for attempt in attempts if attempt.log]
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
            if each.driver not in ("", "manual") and each.idn and each.name.encode() not in spoken:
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


def same_attempts(stored: Result, due: Result, edition: int) -> bool:
    """Return whether a stored test has the attempts that are due, and shows none that it may not.

    It may show something worse than the attempt that counts, as when that no longer answers the
    plan. It may never show a pass that does not count, nor hide a fail.
    """

    def alone(result: Result) -> Result:
        bare = result.model_copy(update={"attempts": []})
        return bare if edition == EDITION else unworded(bare)

    def made(result: Result) -> list[Result]:
        return [alone(each) for each in (result, *result.attempts) if each.started]

    was, now = made(stored), made(due)
    if len(was) != len(now) or any(each not in was for each in now):
        return False
    if any(each.measurements for each in (stored, *stored.attempts) if not each.started):
        return False
    if due.verdict == "fail" or stored.verdict in ("pass", "recorded"):
        return alone(stored) == alone(due)
    return bool(stored.started) or stored.verdict in ("not-run", "not-applicable")


def _against_journal(run: Run, due: Run) -> Iterator[str]:
    stored = {result.id: result for result in run.results}
    for expected in due.results:
        result = stored.pop(expected.id, None)
        if result is None and not expected.started:
            continue  # the plan's check counts these
        if result is None or not same_attempts(result, expected, run.edition):
            yield msg("{id}: is not as the journal has it", id=expected.id)
    for test, result in stored.items():
        unmeasured = not (result.measurements or result.attempts)
        if not (unmeasured and result.verdict in ("not-run", "not-applicable")):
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
    elif run.edition == EDITION and sorted(reasons) != sorted(run.reasons):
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
