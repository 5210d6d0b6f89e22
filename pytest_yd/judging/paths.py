"""What the checks of the paths do to a result that rests on them.

A result rests on the last check before it and the first after it. One rule holds for every check:

- A difference beyond what a healthy bench may show (`config.allowance`), and beyond the result's
  stated uncertainty, withdraws the result: the bench is not what its file says.
- A smaller one withdraws only a value that lies nearer its criterion than that, unless the
  uncertainty already allows for it. In the difference of two readings on one path a steady error
  cancels, so there only the check's scatter counts.

A check of edition 1 or 2 has no allowance of its own. It is held to the rule of its time, so that
those runs still verify: GROSS_DB at every frequency, for recorded values too.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations

import numpy as np

from pytest_yd.evidence.model import GROSS_DB, Measurement, PathCheck, Result
from pytest_yd.messages import joined, msg
from pytest_yd.units import show_hz

UNSTATED_DB = 0.45  # in the place of an uncertainty, for an item that needs none
ALLOWED_SHARE = 2 / 3  # of the uncertainty; the rest is the check's own
SLACK_HZ = 1.5e6  # a sweep reaches this far beyond the band that it is of
AROUND_HZ = 30e6
Spans = Sequence[tuple[float, float]]
Curve = tuple[float, ...]


@dataclass(frozen=True)
class Difference:
    """How far one check found its paths from their stated loss, where a result used them."""

    check: PathCheck
    excess: float  # dB, where it is furthest from zero
    hz: float
    size: float  # the same without its sign, or from peak to peak if that is more
    gross: bool = False  # it is beyond the check's allowance
    scatter: float = 0.0  # the largest jump from one point to the next, round about there

    def __str__(self) -> str:
        found = msg(
            "the path {paths} loses {excess:.2f} dB more than stated"
            if self.excess > 0
            else "the path {paths} loses {excess:.2f} dB less than stated",
            paths=" + ".join(self.check.paths),
            excess=abs(self.excess),
        )
        return msg(
            "{found} at {frequency} ({id})",
            found=found,
            frequency=show_hz(round(self.hz)),
            id=self.check.id,
        )


def difference(check: PathCheck, spans: Spans) -> Difference | None:
    """Return what a check shows within the spans, with its nearest points beyond their ends."""
    curves = tuple(check.hz), tuple(check.excess), tuple(check.allowed)
    found = _within(*curves, tuple(check.reach), tuple(spans))
    return found and Difference(check, *found)


@lru_cache(maxsize=4096)  # the tests of one row use the same spans under every load
def _within(
    points: Curve, excesses: Curve, allowed: Curve, reach: Spans, spans: Spans
) -> tuple[float, float, float, bool, float] | None:
    """Return the fields of a `Difference` after its check."""
    hz, chosen = np.array(points), np.zeros(len(points), bool)
    for low, high in spans:
        for start, stop in reach:
            if low <= stop + SLACK_HZ and start - SLACK_HZ <= high:
                first = max(int(np.searchsorted(hz, max(low, start), "right")) - 1, 0)
                chosen[first : np.searchsorted(hz, min(high, stop)) + 1] = True
    if not chosen.any():
        return None
    excess = np.array(excesses)[chosen]
    beyond = np.abs(excess) > (np.array(allowed)[chosen] if allowed else GROSS_DB)
    worst = int((np.abs(excess) * (beyond if beyond.any() else 1)).argmax())
    size = float(max(np.abs(excess).max(), np.ptp(excess)))
    around = np.array(excesses)[np.abs(hz - hz[chosen][worst]) <= AROUND_HZ]
    scatter = float(np.abs(np.diff(around)).max()) if len(around) > 2 else size
    return float(excess[worst]), float(hz[chosen][worst]), size, bool(beyond.any()), scatter


def _covered(spans: Spans, checks: Sequence[PathCheck]) -> bool:
    reach = sorted(each for check in checks for each in check.reach)
    for low, high in spans:
        reached = None
        for start, stop in reach:
            if start - SLACK_HZ <= (low if reached is None else reached) <= stop + SLACK_HZ:
                reached = stop + SLACK_HZ
        if reached is None or reached < high:
            return False
    return True


def _nearest_round(checks: Sequence[PathCheck], path: str, spans: Spans) -> list[Difference]:
    """Return what the nearest round of checks shows of one path. `checks` has the nearest first."""
    found = [d for check in checks if path in check.paths and (d := difference(check, spans))]
    found = [each for each in found if each.check.round == found[0].check.round]
    whole = [each for each in found if _covered(spans, [each.check])]
    # Where several sums hold the path, one that is as stated clears it.
    return [min(whole, key=lambda each: each.size)] if whole else found


def _total(side: list[Difference]) -> float:
    """Return the most that one round's differences add up to, with no path counted twice.

    Of paths that lie side by side only the worst counts.
    """
    rising = sorted(side, key=lambda each: each.size if each.check.beside else 0.0)
    found = list({each.check.beside or each.check.id: each for each in rising}.values())
    if not all(each.check.allowed for each in found):
        return sum(each.size for each in found)
    groups = (group for count in range(len(found) + 1) for group in combinations(found, count))
    return max(
        sum(each.size for each in group)
        for group in groups
        if len(paths := [path for each in group for path in each.check.paths]) == len(set(paths))
    )


def _cancels(found: Measurement) -> bool:
    """Return whether each path's loss is taken from a value as often as it is added to it."""
    net: dict[str, float] = defaultdict(float)
    for reading in found.readings:
        for path, db in reading.corrections.items():
            net[path] += reading.sign * db
    return bool(net) and not any(net.values())


def _doubt(found: Measurement, rounds: list[list[Difference]]) -> str:
    differences = [each for side in rounds for each in side]
    worst = max(differences, key=lambda each: each.size)
    in_db = found.unit.startswith("dB")
    uncertainty = found.uncertainty if in_db and found.uncertainty else UNSTATED_DB
    suspects = differences if worst.check.allowed else [worst]
    if gross := [each for each in suspects if each.gross and abs(each.excess) > uncertainty]:
        worst = max(gross, key=lambda each: each.size)
        if worst.check.trouble:
            return msg("{worst}: {cause}", worst=worst, cause=worst.check.trouble)
        return msg("{worst}; fix it, or correct the bench file", worst=worst)
    if worst.check.allowed and _cancels(found):  # a few points show less than the whole scatter
        rounds = [[replace(each, size=2 * each.scatter) for each in side] for side in rounds]
    total = max(map(_total, rounds))
    near = in_db and found.margin is not None and abs(found.margin) < total
    if near and total > ALLOWED_SHARE * uncertainty:
        return msg("{worst}; the margin is too small for that", worst=worst)
    return ""


def after_checks(result: Result, checks: Sequence[PathCheck]) -> Result:
    """Return a result as it stands with these checks, which are all of its run's, in order."""
    if not result.paths:
        return result
    own = [check for check in checks if check.worker == result.worker]
    earlier, later = own[: result.checks_before][::-1], own[result.checks_before :]
    rounds: list[list[Difference]] = [[], []]
    stated, unclosed = [], []
    for path, spans in result.paths.items():
        before, after = (_nearest_round(side, path, spans) for side in (earlier, later))
        if not _covered(spans, [each.check for each in before]):
            stated.append(path)
        if before and not after:
            unclosed.append(path)
        rounds = [rounds[0] + before, rounds[1] + after]
    ids = list(dict.fromkeys(each.check.id for side in rounds for each in side))
    amended = result.model_copy(
        update={"checks": ids, "stated_paths": stated, "open_paths": unclosed}
    )
    if not ids:
        return amended
    # What is only recorded beside a judged value has no uncertainty, and decides nothing.
    judged = any(found.margin is not None for found in result.measurements)
    spared = judged and all(each.check.allowed for side in rounds for each in side)
    doubts = [
        ""
        if found.source == "declared" or found.doubt or (spared and found.verdict == "recorded")
        else _doubt(found, rounds)
        for found in result.measurements
    ]
    amended.measurements = [
        found.model_copy(update={"doubt": doubt, "verdict": "inconclusive"}) if doubt else found
        for found, doubt in zip(result.measurements, doubts, strict=True)
    ]
    still_fails = any(found.verdict == "fail" for found in amended.measurements)
    if any(doubts) and not still_fails and result.verdict in ("pass", "fail", "recorded"):
        amended.verdict, amended.reason = "inconclusive", next(filter(None, doubts))
    elif result.verdict == "inconclusive":  # a bad path may well be the cause
        cause = _doubt(Measurement(name="", value=None, unit=""), rounds)
        amended.reason = joined("; ", filter(None, [result.reason, cause]))
    return amended
