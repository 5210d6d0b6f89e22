"""The verdict of a test that was attempted more than once, and of a whole run."""

from collections import Counter
from collections.abc import Iterator, Sequence

from pytest_yd.evidence.model import InstrumentRecord, Result, RunVerdict
from pytest_yd.messages import msg
from pytest_yd.roles.table import UNCALIBRATED

# These positions measure nothing, so need no calibration date.
_STATED = ("equipment", "calibration_due", "date", "operator")


def was_tried(attempt: Result) -> bool:
    """Return False for an attempt that never got to measure, as for want of an instrument."""
    return attempt.verdict != "not-run" or bool(attempt.measurements)


def counting(attempts: Sequence[Result]) -> Result:
    """Return the attempt that counts, in a run as in a job. They are given oldest first.

    A fail stands, whatever came after it. Otherwise the last attempt that was tried counts, even
    if it ended in an error: the sample may have stopped working since it passed.
    """
    failed = [attempt for attempt in attempts if attempt.verdict == "fail"]
    return (failed or [*filter(was_tried, attempts)] or attempts)[-1]


def combine(attempts: Sequence[Result]) -> Result:
    """Return the attempt that counts, with the others under it."""
    shown = counting(attempts)
    return shown.model_copy(update={"attempts": [a for a in attempts if a is not shown]})


def gaps(result: Result) -> list[str]:
    """Return what a judged result lacks before a report may rest on it."""
    found = []
    for each in result.provenance:
        if unstated := [name for name in _STATED if not getattr(each, name)]:
            found.append(
                msg(
                    "state {unstated} for {file}, under [files]",
                    unstated=", ".join(unstated),
                    file=each.file,
                )
            )
        elif each.calibration_due < each.date:
            found.append(
                msg("the calibration of the equipment behind {file} had expired", file=each.file)
            )
    if result.made:
        found += _calibration(result.made.equipment)
        if result.open_paths:
            found.append(
                msg(
                    "not checked again afterwards: {open_paths}",
                    open_paths=", ".join(result.open_paths),
                )
            )
    return list(dict.fromkeys(found)) if result.verdict in ("pass", "recorded", "fail") else []


def _calibration(instruments: Sequence[InstrumentRecord]) -> Iterator[str]:
    for instrument in instruments:
        if instrument.expired:
            yield msg(
                "the calibration of {instrument} has expired", instrument=msg(instrument.name)
            )
        elif not (
            instrument.calibration_due or instrument.passive or instrument.name in UNCALIBRATED
        ):
            yield msg(
                "no calibration date is stated for {instrument}", instrument=msg(instrument.name)
            )


def run_verdict(
    results: Sequence[Result], instruments: Sequence[InstrumentRecord], interrupted: bool = False
) -> tuple[RunVerdict, list[str]]:
    """Return a run's verdict, and whatever other than a fail keeps it from `pass`."""
    standard = [result for result in results if not result.own]
    only_own = {role for result in results if result.own for role in result.instruments}
    only_own -= {role for result in standard for role in result.instruments}
    counts = Counter(result.verdict for result in standard)
    reasons = [msg("the run was interrupted")] if interrupted else []
    reasons += [
        msg("{count} {verdict}", count=n, verdict=msg(v))
        for v, n in counts.items()
        if v in ("error", "inconclusive", "not-run")
    ]
    if unclosed := sum(bool(result.open_paths) for result in standard):
        reasons.append(
            msg("the paths were not checked again after {unclosed} results", unclosed=unclosed)
        )
    if not counts["pass"] and not counts["fail"]:
        reasons.append(msg("nothing was judged"))
    reasons += _calibration([each for each in instruments if each.name not in only_own])
    reasons += dict.fromkeys(gap for result in standard for gap in gaps(result))
    return "fail" if counts["fail"] else "incomplete" if reasons else "pass", reasons
