"""TRP and TIS from a chamber program's pattern files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pytest_yd.config.files import PatternFile
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.handset import patterns as measured
from pytest_yd.judging.claim import Ceiling, Claim, Findings
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import joined, msg
from pytest_yd.readers.patterns import Pattern, read_patterns
from pytest_yd.units import Array, dbm, hz, quantity, show, show_hz

_SAME_HZ = 50e3  # chambers round 836.52 MHz to 836.5
_ADD = msg("Add {what} to the file's entry in the bench file.")


@dataclass(frozen=True)
class _Match:
    """A pattern, and the test whose channel is nearest to it."""

    entry: PatternFile
    pattern: Pattern
    kind: str  # "trp" or "tis"
    test: PlannedTest
    frequency: float
    step: float  # the standard's, in degrees

    @property
    def off(self) -> float:
        return abs(self.frequency - _channel_hz(self.test, self.kind))

    def findings(self, _: Ceiling) -> Findings:
        levels, notes = self._levels()
        pattern = measured.Pattern(levels, self.kind == "tis", source="file")
        down, around = self.pattern.steps
        notes.append(
            msg("Grid: theta every {theta:.4g}°, phi every {phi:.4g}°.", theta=down, phi=around)
        )
        notes += self.pattern.notes
        if pattern.suspect:
            notes.append(msg("Caution: {unproven}.", unproven=pattern.suspect))
        # One column saved twice adds up to 3 dB. An isotropic pattern is a lab's own check.
        theta, phi = self.pattern.theta, self.pattern.phi
        doubled = np.array_equal(theta, phi) and theta.min() < theta.max()
        total = replace(
            pattern.finding,
            doubt=joined("; ", self._doubts()),
            unproven=pattern.suspect if doubled else "",
            alternatives=(),  # a file may well hold one polarisation's nulls
            notes=tuple(notes),
        )
        if (own := self.pattern.own_total) is not None:
            stated = {msg("the file's own total"): quantity(own, "dBm")}
            total = replace(total, recorded={**total.recorded, **stated})
        for row in self.test.limits:
            yield row, pattern.near_horizon(row["within"]) if "within" in row.numbers else total

    def _levels(self) -> tuple[Array, list[str]]:
        """Return EIRP or EIS, and how it was come by."""
        levels = np.stack([self.pattern.theta, self.pattern.phi])
        power, sensitivity = self.entry.conducted_power, self.entry.conducted_sensitivity
        if self.pattern.quantity != "gain":
            return levels, []
        if self.kind == "trp":
            assert power is not None
            return dbm(power) + levels, [
                msg("From antenna gain and a stated power of {power}.", power=show(power))
            ]
        assert sensitivity is not None
        return dbm(sensitivity) - levels, [
            msg(
                "From antenna gain and a stated sensitivity of {sensitivity}.",
                sensitivity=show(sensitivity),
            ),
            msg("This leaves out the handset's own noise, which its antenna may pick up."),
        ]

    def _doubts(self) -> Iterator[str]:
        yield from self.pattern.doubts
        if self.pattern.quantity == "gain":
            yield msg(
                "a passive pattern gives only an estimate: the standard measures a handset in a call"
            )
        if max(self.pattern.steps) > self.step * (1 + 1e-9):
            yield msg("the grid is coarser than the standard's {step:g}°", step=self.step)
        if self.off > _SAME_HZ:
            wanted = show_hz(_channel_hz(self.test, self.kind))
            yield msg(
                "the pattern is at {frequency}, not the channel's {wanted}",
                frequency=show_hz(self.frequency),
                wanted=wanted,
            )


def claims(
    grid_step: Callable[[str], float], entries: Sequence[PatternFile], tests: Sequence[PlannedTest]
) -> Iterator[Claim]:
    """Give each test the pattern nearest to its channel. `grid_step` is of "trp" or "tis"."""
    best: dict[str, _Match] = {}
    for entry in entries:
        matches = list(_matches(entry, tests, grid_step))
        bands = {m.test.args["band"].name for m in matches if m.pattern.quantity == "gain"}
        if len(bands) > 1:
            cause = msg(
                "one conducted level cannot hold for {bands}", bands=joined(" and ", sorted(bands))
            )
            raise InputError(entry.file, "", cause, msg(_ADD, what=f'band = "{min(bands)}"'))
        for match in sorted(matches, key=lambda match: match.off):
            other = best.setdefault(match.test.id, match)
            if other.entry is not entry and max(other.off, match.off) <= _SAME_HZ:
                cause = msg("is also judged from {name}", name=other.entry.file.name)
                raise InputError(entry.file, match.test.id, cause, msg("Keep one of the two."))
            if match.off < other.off:
                best[match.test.id] = match
    return (Claim(match.test, [match.entry.file], match.findings) for match in best.values())


def _channel_hz(test: PlannedTest, kind: str) -> float:
    band, channel = test.args["band"], test.args["channel"]
    return float(band.uplink(channel) if kind == "trp" else band.downlink(channel))


def _matches(
    entry: PatternFile, tests: Sequence[PlannedTest], grid_step: Callable[[str], float]
) -> Iterator[_Match]:
    patterns = read_patterns(entry.file, entry.hints)
    stated = None if entry.frequency is None else hz(entry.frequency)
    if stated is not None:
        patterns = [p for p in patterns if abs((p.frequency or stated) - stated) <= _SAME_HZ]
        if not patterns:
            cause = msg("has no pattern at the stated {stated}", stated=show_hz(stated))
            raise InputError(entry.file, "", cause, msg("`yd inspect` lists its frequencies."))
    for pattern in patterns:
        for kind in _kinds(entry, pattern):
            candidates = _candidates(entry, kind, tests)
            frequency = pattern.frequency or _by_channel(entry, pattern, kind, tests) or stated
            if pattern.channel is not None and entry.channel not in (None, pattern.channel):
                continue
            if frequency is None:
                cure = msg(_ADD, what=f'frequency = "{show_hz(_channel_hz(candidates[0], kind))}"')
                raise InputError(entry.file, "", msg("does not state its frequency"), cure)
            matches = (
                _Match(entry, pattern, kind, test, frequency, grid_step(kind))
                for test in candidates
            )
            yield min(matches, key=lambda match: match.off)


def _by_channel(
    entry: PatternFile, pattern: Pattern, kind: str, tests: Sequence[PlannedTest]
) -> float | None:
    """Return the hertz of the channel that a pattern names. Two bands may share a number."""
    if pattern.channel is None:
        return None
    bands = {test.args["band"] for test in _candidates(entry, kind, tests)}
    fitting = [band for band in bands if pattern.channel in band.channels]
    fitting = fitting or [band for band in bands if pattern.channel in band.numbering]
    if len(fitting) != 1:
        cause = msg(
            "channel {channel} is not of exactly one band of this device", channel=pattern.channel
        )
        raise InputError(entry.file, "", cause, msg(_ADD, what='band = "..."'))
    return float((fitting[0].uplink if kind == "trp" else fitting[0].downlink)(pattern.channel))


def _kinds(entry: PatternFile, pattern: Pattern) -> list[str]:
    if pattern.quantity != "gain":
        return ["trp" if pattern.quantity == "EIRP" else "tis"]
    stated = {"trp": entry.conducted_power, "tis": entry.conducted_sensitivity}
    if kinds := [kind for kind, level in stated.items() if level is not None]:
        return kinds
    cure = msg(_ADD, what=msg('conducted_power = "33 dBm", or conducted_sensitivity,'))
    raise InputError(entry.file, "", msg("holds gain, which is neither EIRP nor EIS"), cure)


def _candidates(entry: PatternFile, kind: str, tests: Sequence[PlannedTest]) -> list[PlannedTest]:
    found = [t for t in tests if any(row.key.startswith(f"{kind}.") for row in t.limits)]
    stated: dict[str, tuple[object, Callable[[Any], object]]] = {
        "position": (entry.position, lambda args: args["mounting"].position),
        "antenna": (entry.antenna, lambda args: args["mounting"].antenna),
        **({"band": (entry.band, lambda args: args["band"].name)} if entry.band else {}),
        **({"channel": (entry.channel, lambda args: args["channel"])} if entry.channel else {}),
    }
    for key, (wanted, of) in stated.items():
        known = {str(of(test.args)) or msg("none (leave the key out)") for test in found}
        if not (found := [test for test in found if of(test.args) == wanted]):
            cause = msg("this device has no test with {key} = {wanted!r}", key=key, wanted=wanted)
            raise InputError(entry.file, "", cause, did_you_mean("", known))
    return found
