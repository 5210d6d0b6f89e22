"""The uncertainty of each measurement (4.3), from what its method uses on this bench.

Accuracies and VSWRs are those of the bench file's `[equipment]`, and each path's calibration is its
`uncertainty`. What a bench file may leave out is in ASSUMED, and is marked so in the budget. The
repeater's ports are taken to be at the VSWR limit of 6.7, and each result to lie at its own limit,
since that is where its uncertainty matters. docs/uncertainty.md explains each line.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from pytest_yd import units
from pytest_yd.config.bench import BenchFile
from pytest_yd.errors import NotRun
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Repeater
from pytest_yd.uncertainty import Budget, Contribution, mismatch, propagated, reflection, within

from .equipment import ASSUMED, declared
from .rows import LIMITS, spurious_rows

# The expanded uncertainty (k = 2) of a path's loss up to each frequency, where none is stated.
PATH_DB = ((2.2e9, 0.1), (4e9, 0.2), (math.inf, 0.5))
# Standard deviations that the methods' averaging times give.
CARRIER_SCATTER_DB, EMISSION_SCATTER_DB, NOISE_SCATTER_DB = 0.02, 0.1, 0.008
RHO_SCATTER, COUNT_SCATTER_HZ, VNA_SCATTER_DB, VNA_SCATTER_DEG = 0.001, 0.5, 0.02, 0.1
DELAY_APERTURE_HZ = 50e3
NEAREST_FLOOR_DB = 6.0  # a reading nearer the floor than this cannot fail
ROOM_KELVIN = 15.0  # the room of 4.1 is within this of the 290 K that defines the noise figure
Lines = list[Contribution]


class _Bench:
    """The contributions that several budgets share."""

    def __init__(self, device: Repeater, config: BenchFile) -> None:
        self.device, self.config, self._declared = device, config, declared(config)
        self.top = max(link.band[1] for link in (*device.links, *device.units))

    def figure(self, key: str, unit: str) -> tuple[float, str]:
        """Return a figure of [equipment] and its basis. Raises NotRun if it has no default."""
        given = self._declared.get(f"equipment.{key}")
        if given is not None and not isinstance(given, bool):
            return abs(units.value(given, unit)), f"equipment.{key}"
        if key in ASSUMED:
            return abs(units.value(units.parse(ASSUMED[key]), unit)), "assumed"
        table, _, name = key.rpartition(".")
        raise NotRun(
            msg(
                "add under [{table}] in the bench file: {names}",
                table=f"equipment.{table}",
                names=name,
            )
        )

    def accuracy(self, name: str, key: str, unit: str = "dB") -> Contribution:
        return within(name, *self.figure(key, unit), unit=unit)

    def path(self, name: str, hz: float | None = None) -> Contribution:
        path, hz = self.config.paths.named(name), hz or self.top
        label = msg("loss of the path {path}", path=name)
        if path and path.uncertainty:
            stated = path.uncertainty.at(
                min(max(hz, path.uncertainty.hz[0]), path.uncertainty.hz[-1])
            )
            return Contribution(label, abs(stated), divisor=2.0, basis=f"paths.{name}.uncertainty")
        return Contribution(
            label, next(db for top, db in PATH_DB if hz <= top), divisor=2.0, basis="assumed"
        )

    def mismatch(self, name: str, first: str, second: str = "") -> Contribution:
        """Between two pieces of equipment; with no `second`, between one and the repeater."""
        vswr, basis = self.figure(f"{first}.vswr", "VSWR")
        other = (
            self.figure(f"{second}.vswr", "VSWR")
            if second
            else (LIMITS["vswr.input"].high or 1.0, basis)
        )
        return mismatch(
            name, vswr, other[0], "assumed" if "assumed" in (basis, other[1]) else basis
        )

    def source(self, generator: str = "cdma_generator", path: str = "input") -> Lines:
        """The level at the repeater's input."""
        return [
            self.accuracy(msg("generator's level"), f"{generator}.level_accuracy"),
            self.path(path),
            self.mismatch(msg("mismatch at the repeater's input"), "combiner"),
        ]

    def receiver(self, accuracy: str, path: str = "output", hz: float | None = None) -> Lines:
        """The level at the repeater's output, by the instrument whose `accuracy` is named."""
        instrument = accuracy.partition(".")[0]
        return [
            self.accuracy(msg("{role}'s level", role=msg(instrument)), accuracy),
            self.path(path, hz),
            self.mismatch(msg("mismatch at the repeater's output"), "attenuator"),
            self.mismatch(
                msg("mismatch at the {role}", role=msg(instrument)), "attenuator", instrument
            ),
        ]

    def floor(self, rows: list[Limit]) -> Contribution:
        """What the analyser's noise adds to a signal at the limit: 10·log10(1 + N/S), never taken off."""
        density, basis = self.figure("analyser.noise_floor", "dBm/Hz")
        margins = []
        for row in (row for row in rows if row.unit == "dBm" and row.high is not None):
            middle = (units.hz(row["start"]) + units.hz(row["stop"])) / 2
            middle = self.top if row.key.startswith("mask.") else middle
            paths = [self.config.paths.output] + [
                each
                for each in self.config.paths.filters
                if any(units.hz(low) <= middle <= units.hz(high) for low, high in each.ranges)
            ]
            losses = [p.loss.at(middle) for p in paths if p and p.loss.covers(middle, middle)]
            # A preamplifier cannot take the floor under thermal noise and a few dB of its own.
            floor = max(-density + min(losses, default=0.0), -170.0)
            margins.append((row.high or 0.0) - floor - 10 * math.log10(units.hz(row["bandwidth"])))
        margin = max(min(margins, default=math.inf), NEAREST_FLOOR_DB)
        return within(msg("floor of the bench"), 10 * math.log10(1 + 10 ** (-margin / 10)), basis)

    def emission(self, rows: list[Limit], hz: float | None = None) -> Lines:
        return [
            *self.receiver("analyser.low_level_accuracy", hz=hz),
            self.accuracy(msg("analyser's flatness"), "analyser.flatness"),
            self.floor(rows),
            _scatter(EMISSION_SCATTER_DB),
        ]

    def drive(self) -> Contribution:
        """The drive is set from ratios of the analyser's readings. Third-order products move 3:1."""
        return replace(
            self.accuracy(msg("drive level"), "analyser.scale_fidelity"), sensitivity=3.0
        )


def _scatter(sigma: float, sensitivity: float = 1.0) -> Contribution:
    return Contribution(msg("repeatability"), sigma, sensitivity=sensitivity, basis="method")


def _in_db(*lines: Contribution) -> Budget:
    return Budget(lines)


def _output_power(bench: _Bench) -> Budget:
    metered = "power_meter" in bench.config.instruments and bench.config.paths.power_meter
    reads = (
        ("power_meter.level_accuracy", "power_meter")
        if metered
        else ("analyser.level_accuracy", "output")
    )
    knee = bench.accuracy(msg("finding the knee"), "analyser.scale_fidelity")
    return _in_db(*bench.receiver(*reads), knee, _scatter(CARRIER_SCATTER_DB))


def _alc(bench: _Bench) -> Budget:
    return _in_db(*bench.receiver("analyser.level_accuracy"), _scatter(CARRIER_SCATTER_DB))


def _gain(bench: _Bench) -> Budget:
    return _in_db(*bench.source(), *_alc(bench).contributions)


def _out_of_band_gain(bench: _Bench) -> Budget:
    reads = bench.receiver("analyser.low_level_accuracy")
    return _in_db(*bench.source(), *reads, _scatter(CARRIER_SCATTER_DB))


def _ripple(bench: _Bench) -> Budget:
    """A difference of two points of one sweep: what is flat cancels, and the rest counts twice."""
    if any(link.shift for link in bench.device.units):  # a tone is stepped instead
        tracking = bench.accuracy(msg("analyser's linearity"), "analyser.scale_fidelity")
    else:
        tracking = bench.accuracy(msg("VNA's linearity"), "vna.level_accuracy")
    lines = (
        tracking,
        bench.mismatch(msg("mismatch at the repeater's input"), "attenuator"),
        bench.mismatch(msg("mismatch at the repeater's output"), "attenuator"),
        _scatter(VNA_SCATTER_DB),
    )
    return _in_db(*(replace(line, sensitivity=math.sqrt(2)) for line in lines))


def _frequency_error(bench: _Bench) -> Budget:
    """The generator and the counter share a reference, whose own error therefore cancels."""
    step, basis = bench.figure("analyser.frequency_resolution", "Hz")
    lines = within(msg("resolution"), min(step, 1.0), basis), _scatter(COUNT_SCATTER_HZ)
    return Budget(lines, "Hz")


def _delay(bench: _Bench) -> Budget:
    """τ = Δφ / (360° · Δf): two phases, one aperture apart. The cables' delay is fitted, and exact."""
    per_degree = math.sqrt(2) * 1e6 / (360 * DELAY_APERTURE_HZ)
    phase = bench.accuracy(msg("VNA's phase"), "vna.phase_accuracy", "deg")
    noise = replace(_scatter(VNA_SCATTER_DEG), unit="deg")
    return Budget(tuple(replace(line, sensitivity=per_degree) for line in (phase, noise)), "µs")


def _vswr(bench: _Bench) -> Budget:
    """What a calibration leaves: Γ' = Γ·T + D + M·Γ², and VSWR = (1 + Γ') / (1 − Γ')."""
    true = reflection(LIMITS["vswr.input"].high or 1.0)

    def residual(name: str, key: str) -> tuple[float, Contribution]:
        db, basis = bench.figure(key, "dB")  # a vector of any phase, so U-shaped
        return 0.0, Contribution(
            name, 10 ** (-db / 20), "u-shaped", math.sqrt(2), unit="Γ", basis=basis
        )

    def model(directivity: Any, match: Any, tracking: Any, noise: Any) -> Any:
        seen = true * 10 ** (tracking / 20) + directivity + match * true**2 + noise
        return (1 + seen) / (1 - seen)

    inputs = [
        residual(msg("VNA's directivity"), "vna.directivity"),
        residual(msg("VNA's source match"), "vna.source_match"),
        (0.0, bench.accuracy(msg("VNA's linearity"), "vna.level_accuracy")),
        (0.0, replace(_scatter(5e-4), unit="Γ")),
    ]
    return propagated(model, inputs, "VSWR")


def _noise_figure(bench: _Bench) -> Budget:
    """By the Y factor: F = (ENR − Y·(Tc/T0 − 1)) / (Y − 1), with ENR less the input path's loss.

    At a repeater's gain the analyser's own noise counts for nothing, and is left out.
    """
    from GTC import log10

    enr = bench.accuracy(msg("noise source's ENR"), "noise_source.enr_accuracy")
    match = bench.mismatch(msg("mismatch at the repeater's input"), "noise_source")
    if "noise_figure_analyser" in bench.config.instruments:
        ratio = bench.accuracy(msg("noise figure analyser"), "noise_figure_analyser.accuracy")
    else:
        ratio = bench.accuracy(msg("analyser's linearity"), "analyser.scale_fidelity")
    source, path = bench.config.instruments.get("noise_source"), bench.config.paths.noise_input
    table, top = source and source.enr, bench.top
    stated = table.at(top) if table and table.covers(top, top) else 15.0
    stated -= path.loss.at(top) if path and path.loss.covers(top, top) else 0.0
    limit = min(row.high for row in LIMITS.group("noise_figure") if row.high is not None)
    y_db = 10 * math.log10(1 + 10 ** ((stated - limit) / 10))

    def model(excess: Any, loss: Any, matched: Any, read: Any, noise: Any, warmer: Any) -> Any:
        y = 10 ** ((read + noise) / 10)
        return 10 * log10((10 ** ((excess - loss + matched) / 10) - y * warmer / 290) / (y - 1))

    inputs = [
        (stated, enr),
        (0.0, bench.path("noise_input")),
        (0.0, match),
        (y_db, ratio),
        (0.0, _scatter(NOISE_SCATTER_DB * math.sqrt(2))),
        (0.0, within(msg("noise source's temperature"), ROOM_KELVIN, "method", "K")),
    ]
    return propagated(model, inputs, "dB")


def _rho(bench: _Bench) -> Budget:
    """The difference of two readings of one instrument, with and without the repeater."""
    lines = (
        bench.accuracy(msg("analyser's rho"), "analyser.rho_accuracy", "rho"),
        _scatter(RHO_SCATTER),
    )
    return Budget(tuple(replace(line, sensitivity=math.sqrt(2)) for line in lines), "rho")


def _mask(bench: _Bench) -> Budget:
    return _in_db(*bench.emission(LIMITS.group("mask")), bench.drive())


def _spurious(key: str, hz: float | None = None) -> Callable[[_Bench], Budget]:
    def budget(bench: _Bench) -> Budget:
        rows = [row for link in bench.device.links for row in spurious_rows(link)]
        rows = [row for row in rows if key in (row.uncertainty or ("spurious_to_2200mhz",))]
        return _in_db(*bench.emission(rows, hz or max(units.hz(row["stop"]) for row in rows)))

    return budget


def _input_intermodulation(bench: _Bench) -> Budget:
    return _in_db(*bench.emission([LIMITS["spurious.general.near"]]), bench.drive())


def _output_intermodulation(bench: _Bench) -> Budget:
    """The product 2·f1 − f2 follows the interferer dB for dB."""
    interferer = bench.source(path="interferer")[:2]
    return _in_db(
        *_mask(bench).contributions,
        *interferer,
        bench.mismatch(msg("mismatch at the circulator"), "circulator"),
    )


MODELS: dict[str, Callable[[_Bench], Budget]] = {
    "output_power": _output_power,
    "alc": _alc,
    "gain": _gain,
    "ripple": _ripple,
    "frequency_error": _frequency_error,
    "delay": _delay,
    "vswr": _vswr,
    "noise_figure": _noise_figure,
    "out_of_band_gain": _out_of_band_gain,
    "mask": _mask,
    "spurious_coexistence_high": _spurious("spurious_coexistence_high"),
    "spurious_coexistence_low": _spurious("spurious_coexistence_low"),
    "spurious_to_2200mhz": _spurious("spurious_to_2200mhz", 2.2e9),
    "spurious_to_4ghz": _spurious("spurious_to_4ghz", 4e9),
    "spurious_above_4ghz": _spurious("spurious_above_4ghz", 12.5e9),
    "rho": _rho,
    "input_intermodulation": _input_intermodulation,
    "output_intermodulation": _output_intermodulation,
}


def evaluate(device: Repeater, config: BenchFile) -> Iterator[tuple[str, Budget | str]]:
    """Yield each key of [uncertainty] with its budget, or with what the bench file lacks for it."""
    bench = _Bench(device, config)
    for key, model in MODELS.items():
        try:
            yield key, model(bench)
        except NotRun as lacking:
            yield key, str(lacking)
