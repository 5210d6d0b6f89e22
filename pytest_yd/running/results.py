"""From a journal to a run's results. The recorder, a job and `yd verify` all go this way."""

from collections.abc import Callable, Sequence
from pathlib import Path

from pytest_yd import units
from pytest_yd.config.bench import BenchFile, Lab
from pytest_yd.config.identity import Device, Sample
from pytest_yd.evidence.journal import Past
from pytest_yd.evidence.model import InstrumentRecord, Picture, Result, Run
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.overall import combine, run_verdict
from pytest_yd.judging.paths import after_checks
from pytest_yd.messages import msg
from pytest_yd.readers.text import as_text
from pytest_yd.running.plan import unmeasured
from pytest_yd.standard import standard_of


def attempts_of(past: Past) -> dict[str, list[Result]]:
    """Return each test's attempts as they stand at the journal's end, in its order."""
    return {test: as_checked(past, test) for test in past.attempts}


def as_checked(past: Past, test_id: str) -> list[Result]:
    """Return a test's attempts with what the checks of the paths have shown so far."""
    return [after_checks(attempt, past.checks) for attempt in past.attempts.get(test_id, ())]


def outdated(test: PlannedTest, result: Result) -> str:
    """Return why a result of an earlier plan does not answer today's test, if it does not."""
    if result.added != test.added:
        return msg("the specification has changed this row")
    if result.verdict == "not-applicable" and not (test.exempt or result.started):
        return msg("this test was exempt, and now applies")
    judged = {found.limit for found in result.measurements}
    unjudged = [row.key for row in test.limits if row.key not in judged]
    if unjudged and result.verdict in ("pass", "recorded"):
        return msg("its result does not judge {unjudged}", unjudged=", ".join(unjudged))
    return ""


def _result(test: PlannedTest, attempts: list[Result] | None, missed: str) -> Result:
    if not attempts:
        return unmeasured(
            test, "not-applicable" if test.exempt else "not-run", test.exempt or missed
        )
    shown = combine(attempts)
    if (shown.earlier_release or shown.edition) and (why := outdated(test, shown)):
        return unmeasured(test, "not-run", why).model_copy(update={"attempts": attempts})
    return shown


def on_the_day(instrument: InstrumentRecord, started: str) -> InstrumentRecord:
    """Return an instrument with its calibration judged on the day of a measurement."""
    due = instrument.calibration_due
    return instrument.model_copy(update={"expired": bool(due) and due < started[:10]})


def _instruments(past: Past) -> list[InstrumentRecord]:
    """A run may outlast a calibration that held when the instrument was first used."""
    found = dict(past.instruments)
    for attempt in (a for attempts in past.attempts.values() for a in attempts):
        for role in attempt.instruments:
            if role in found and (then := on_the_day(found[role], attempt.started)).expired:
                found[role] = then
    return list(found.values())


def lab_fields(lab: Lab) -> dict[str, str]:
    return lab.model_dump(exclude={"logo", "seal"})


def sample_fields(sample: Sample) -> dict[str, str]:
    return {"received": str(sample.received or ""), "condition": sample.condition}


def device_fields(device: Device) -> dict[str, str]:
    identity = device.model_dump(include={"name", "maker", "model", "serial", "firmware"})
    return {**identity, "description": device.describe(), **sample_fields(device.sample)}


def pictures(sample: Sample, lab: Lab, copy: Callable[[Path], str]) -> list[Picture]:
    """`copy` keeps a file, and returns its name in the folder."""
    found = [
        Picture(kind="photograph", file=copy(path), caption=as_text(path.stem))
        for path in sample.photographs
    ]
    if lab.logo:
        found.append(Picture(kind="logo", file=copy(lab.logo)))
    if lab.seal:
        found.append(Picture(kind="seal", file=copy(lab.seal)))
    return found


def summarise(
    past: Past, device: Device, bench: BenchFile, tests: Sequence[PlannedTest], interrupted: bool
) -> Run:
    """Return all that follows from a journal, and from the files that the run was given."""
    standard, start, attempts = standard_of(device), past.start, attempts_of(past)
    missed = msg("the run stopped before it") if interrupted else msg("not selected")
    results = [_result(test, attempts.pop(test.id, None), missed) for test in tests]
    results += [combine(each) for each in attempts.values()]  # the lab's own
    instruments = _instruments(past)
    verdict, reasons = run_verdict(results, instruments, interrupted)
    ambient = {name: units.show(stated) for name, stated in bench.ambient or ()}
    for found in (found for result in results for found in result.measurements):
        if found.limit.startswith("ambient.") and found.value is not None:
            ambient[found.limit.partition(".")[2]] = f"{found.value:g} {found.unit}"
    seconds = sum(a.bench_seconds for each in past.attempts.values() for a in each)
    prompts = sum(a.prompts for each in past.attempts.values() for a in each)
    return Run(
        edition=past.edition,
        standard=standard.name,
        by_reference=device.by_reference,
        verdict=verdict,
        reasons=reasons,
        simulated=bench.simulated or any(i.simulated for i in instruments),
        interrupted=interrupted,
        bench_seconds=round(seconds + sum(each for _, each in past.closing), 1),
        prompts=prompts + sum(each for each, _ in past.closing),
        started=start["started"],
        software=start.get("software", "pytest-yd 0.1.0"),
        account=start.get("account", ""),
        language=start["language"],
        seed=(start["seed"] or 0) if bench.in_process else None,
        simulation=[*device.simulation, *start["settings"]] if bench.in_process else [],
        bench=bench.name,
        uncertainty={name: units.show(q) for name, q in bench.uncertainty.items()},
        budgets=past.budgets,
        lab=lab_fields(bench.lab),
        device=device_fields(device),
        ambient=ambient,
        instruments=instruments,
        checks=past.checks,
        clauses=standard.clauses,
        readings=standard.interpretations,
        results=results,
    )
