"""Show that a filter path changes nothing but the level, with the carriers on.

A path is checked with a weak tone and no repeater. Two things can happen only at full power, and
both make emissions read low:

- the carriers' leak through the filter compresses the preamplifier behind it;
- the filter reflects the carriers, and the repeater protects itself by turning its power down.
"""

from dataclasses import dataclass, replace

from pytest_yd.config.allowance import LEAST_DB
from pytest_yd.config.paths import Filter
from pytest_yd.finding import Finding
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import OUTPUT
from pytest_yd.repeater.fixtures.analyser import CARRIER_WIDTH, Analyser
from pytest_yd.repeater.measurements.levels import SMALL_SIGNAL_DB
from pytest_yd.repeater.measurements.load import Load
from pytest_yd.units import dbm, quantity, to_db, to_linear

SECONDS = 0.1  # of each reading; they scatter by 0.05 dB
LINEAR_DB = 0.3  # a step of level is this uncertain
GROSS_DB = 3.0  # with more compression or foldback than this, nothing can be said
# A weak signal loses twice the dB of the strong one that compresses a cubic amplifier. A repeater's
# third-order products fall by three times the dB of its output.
DESENSITISED, PRODUCTS_FALL = 2.0, 3.0


@dataclass(frozen=True)
class Effects:
    """In dB. `foldback` is None if it could not be measured."""

    path: str
    compression: float
    foldback: float | None

    def on(self, found: Finding, unit: str) -> Finding:
        """Return a finding that cannot pass by what this path may have hidden."""
        compresses = msg(
            "the carriers compress the path {path!r} by {db:.1f} dB; it needs more rejection, or a "
            "preamplifier with a higher P1dB",
            path=self.path,
            db=self.compression,
        )
        folds = msg(
            "the repeater's output is {db:.1f} dB lower with the path {path!r}; put an isolator or a "
            "terminated duplexer before its filter",
            path=self.path,
            db=self.foldback or 0.0,
        )
        if self.compression > GROSS_DB:  # it then makes products of its own, too
            return replace(found, doubt=found.doubt or compresses)
        if (self.foldback or 0.0) > GROSS_DB:
            return replace(found, unproven=found.unproven or folds)
        hidden = (
            (DESENSITISED * self.compression * (self.compression > LINEAR_DB), compresses),
            (PRODUCTS_FALL * ((self.foldback or 0.0) - LEAST_DB), folds),
        )
        others = [(quantity(found.number + db, unit), why) for db, why in hidden if db > 0]
        unchecked = msg(
            "That the repeater's output is the same with the path {path!r} was not checked.",
            path=self.path,
        )
        notes = (*found.notes, *([unchecked] if self.foldback is None else []))
        return replace(found, alternatives=(*found.alternatives, *others), notes=notes)


def _leak(load: Load, analyser: Analyser) -> float:
    """Return the mW at the analyser in the carriers' channels."""
    levels = [analyser.raw_power(each, CARRIER_WIDTH, SECONDS) for each in load.carriers]
    return float(to_linear(levels).sum())


def _compression(load: Load, analyser: Analyser, path: Filter) -> float:
    """Return the dB by which the leak rises less than the output does, from a weak drive to this."""
    dut, drive = analyser.dut, load.drive
    load.switch_on(path.name)
    if dut.bench.by_hand("generator") or dut.bench.by_hand("analyser"):
        leak = drive.output - path.loss.over(load.carriers).min()
        return 0.0 if path.p1db is None else float(to_linear(leak - dbm(path.p1db)))
    full = _leak(load, analyser)
    weak_load = load.raised(-load.raised_by - SMALL_SIGNAL_DB)
    weak_load.switch_on(path.name)
    weak = _leak(load, analyser)
    dut.bench.rf_off()
    noise = _leak(load, analyser)
    if weak < 2 * noise or full <= noise:  # so small a leak compresses nothing
        return 0.0
    rise = drive.output_at(drive.input + load.raised_by) - (drive.output - SMALL_SIGNAL_DB)
    return max(rise - float(to_db((full - noise) / (weak - noise))), 0.0)


def _foldback(load: Load, analyser: Analyser, path: Filter) -> float | None:
    """Return the dB by which a tone at full drive leaks through weaker than the through predicts."""
    dut, link, drive = analyser.dut, load.link, load.drive
    if (rejection := dut.alone.rejection.get((link.name, path.name))) is None:
        return None
    dut.bench.rf_off()
    load.generator.tune(link.middle, drive.input, "cw")
    seen = analyser.raw_tone(link.middle)
    dut.bench.rf_off()
    loss = dut.loss(OUTPUT).at(link.middle) + rejection + dut.cables.circulator
    return drive.output_at(drive.input) - loss - (-200.0 if seen is None else seen)


def effects(load: Load, analyser: Analyser, name: str) -> Effects:
    """Measure a filter path under a load, once. It leaves that path connected."""
    (path,) = (each for each in analyser.dut.config.paths.filters if each.name == name)
    known = analyser.dut.bench.checkpoint("filter path", durable=False)
    key = f"{load.link.name}/{name}/{analyser.dut.cables.cabling}"
    compression = known.once(
        f"{key}/{load.carriers}/{load.raised_by:.0f}", lambda: _compression(load, analyser, path)
    )

    def foldback() -> tuple[float | None]:
        analyser.dut.switch(load.link, on=True)
        analyser.dut.cables.route(name)
        return (_foldback(load, analyser, path),)

    (drop,) = known.once(key, foldback)
    return Effects(name, compression, drop)
