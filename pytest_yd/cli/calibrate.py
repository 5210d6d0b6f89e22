"""`yd calibrate`: measure path losses, and write the files that the bench file names."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from pytest_yd import registry, units
from pytest_yd.bench.drivers import check_drivers, ratings
from pytest_yd.bench.lock import hold, instruments_of
from pytest_yd.bench.simulation import Simulation
from pytest_yd.bench.station import Station
from pytest_yd.calibration.grids import Spans, stepped
from pytest_yd.calibration.joining import in_series, side_by_side
from pytest_yd.calibration.network import VnaCalibration
from pytest_yd.calibration.stamp import joined_from, measured_with, write_loss
from pytest_yd.calibration.substitution import (
    HIGHEST_DBM,
    Calibration,
    Measured,
    conducted_frequencies,
)
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.fields import Span
from pytest_yd.config.identity import Device
from pytest_yd.config.load import Loaded, load_bench
from pytest_yd.config.paths import Filter, Paths, SignalPath
from pytest_yd.errors import BenchError, InputError, did_you_mean
from pytest_yd.messages import joined, msg, tell, tr
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.interrupts import Interrupts
from pytest_yd.units import Array

_RANGE_SPANS = [(824e6, 960e6), (1710e6, 1880e6)]  # Table C.1
_WIDEST = 9e3, 12.75e9
_STEP, _MOST_POINTS = 2e6, 20_000
_ROLES = ("generator", "blocker", "analyser", "vna", "switch", "positioner")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help=tr("range, or paths such as output")
    )
    parser.add_argument("--bench", required=True, metavar="NAME")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help=tr("default: BENCH-losses beside it")
    )
    parser.add_argument("--span", action="append", help=tr('as "800-2200 MHz"; repeatable'))
    parser.add_argument("--step", help=tr('within the spans; default "2 MHz"'))
    how = parser.add_mutually_exclusive_group().add_argument
    how("--vna", action="store_true", help=tr("measure with the VNA"))
    files = {"nargs": "+", "type": Path, "metavar": "FILE"}
    how("--join", **files, help=tr("measure nothing: join files that each cover a range"))  # type: ignore[arg-type]
    how("--series", **files, help=tr("measure nothing: add up the files of parts in series"))  # type: ignore[arg-type]


def run(args: argparse.Namespace) -> int:
    loaded = load_bench(args.bench)
    paths = _chosen(loaded, args.paths)
    home = Path.cwd() if loaded.path.is_relative_to(EXAMPLES) else loaded.path.parent
    folder = args.out or home / f"{loaded.path.stem}-losses"
    if files := args.join or args.series:
        if len(paths) != 1:
            raise InputError("PATH", "", msg("files are joined into one conducted path at a time"))
        hz, loss = side_by_side(files) if args.join else in_series(files)
        stamp, simulated = joined_from(files)
        _keep(loaded, folder, Measured(f"paths.{next(iter(paths))}", hz, loss), stamp, simulated)
    else:
        _calibrate(loaded, paths, folder, args)
    return 0


def _instruments(loaded: Loaded[BenchFile], conducted: bool, vna: bool) -> tuple[str, ...]:
    """Return the roles that measure: the VNA, or else a source and the analyser."""
    bench = loaded.content
    sources = [role for role in ("generator", "blocker") if role in bench.instruments]
    able = sources and "analyser" in bench.instruments
    if vna or (conducted and not able and "vna" in bench.instruments):
        if not (conducted and "vna" in bench.instruments):
            raise InputError(
                "--vna", "", msg("needs a VNA in the bench file, and a conducted path")
            )
        return ("vna",)
    if not able:
        raise InputError(loaded.path, "instruments", msg("a generator and an analyser are needed"))
    return max(sources, key=lambda role: ratings(bench, role).hz[1]) if conducted else sources[
        0
    ], "analyser"


def _calibrate(
    loaded: Loaded[BenchFile],
    paths: dict[str, SignalPath | None],
    folder: Path,
    args: argparse.Namespace,
) -> None:
    bench = loaded.content
    check_drivers(bench, loaded.path)
    if bench.simulator:
        raise InputError(
            loaded.path, "simulator", msg("`yd sim` serves a device, and no bare path")
        )
    roles = _instruments(loaded, bool(paths), args.vna)
    spans, hz = _frequencies(loaded, roles, args, paths)
    folder.mkdir(parents=True, exist_ok=True)
    device, interrupts = Device(type="calibration"), Interrupts()
    with hold(instruments_of(bench, loaded.path), bench.name, "calibrating"), interrupts.handled():
        station = Station(bench, device, Simulation(bench, device) if bench.simulated else None)
        try:
            station.rack.start(_ROLES)
            for role in (role for role in roles if station.rack.record(role).expired):
                tell(
                    msg(
                        "Caution: {caution}",
                        caution=msg(
                            "the calibration of {instrument} has expired", instrument=msg(role)
                        ),
                    )
                )
            calibration = (
                VnaCalibration(station, hz)
                if "vna" in roles
                else Calibration(station, roles[0], hz)
            )
            for measured in _measure(calibration, bench, paths, spans):
                day = f"{station.clock.now():%Y-%m-%d}"
                stamp = measured_with(day, bench.lab.operator, station.rack.used())
                _keep(loaded, folder, measured, stamp, bench.simulated)
        finally:
            with interrupts.shield():
                unsafe = station.make_safe()
                station.close()
    if unsafe:
        raise BenchError(msg("RF may still be on: ") + joined("; ", unsafe))


def _keep(
    loaded: Loaded[BenchFile], folder: Path, measured: Measured, stamp: list[str], simulated: bool
) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    file = write_loss(folder, measured, stamp, simulated)
    tell(
        msg(
            "{name}: {low:.2f} to {high:.2f} dB, in {file} ({used})",
            name=measured.name,
            low=measured.loss.min(),
            high=measured.loss.max(),
            file=file,
            used=msg("in use" if file.resolve() in loaded.files else "name it in the bench file"),
        )
    )


def _chosen(loaded: Loaded[BenchFile], names: list[str]) -> dict[str, SignalPath | None]:
    """Return the conducted paths that are named; none if it is the range."""
    bench = loaded.content
    if [name.lower() for name in names] == ["range"]:
        if bench.range is None or bench.range.reference is None:
            cure = msg('Add [range.reference] with the antenna\'s gain, as gain = "2.15 dBi".')
            raise InputError(loaded.path, "range.reference", msg("missing"), cure)
        return {}
    known: dict[str, SignalPath | None] = {each.name: each for each in bench.paths.filters}
    known |= {name: getattr(bench.paths, name) for name in Paths.model_fields if name != "filters"}
    for name in names:
        if name not in known:
            cure = (
                msg("Measure it alone.")
                if name == "range"
                else did_you_mean(name, [*known, "range"])
            )
            raise InputError(name, "", msg("not a conducted path of this bench"), cure)
    return {name: known[name] for name in names}


def _frequencies(
    loaded: Loaded[BenchFile],
    roles: tuple[str, ...],
    args: argparse.Namespace,
    paths: dict[str, SignalPath | None],
) -> tuple[Spans, Array]:
    conducted = bool(paths)
    lows, highs = zip(_WIDEST, *(ratings(loaded.content, r).hz for r in roles), strict=True)
    low, high = max(lows), min(highs)
    try:
        typed = [TypeAdapter(Span).validate_python(text) for text in args.span or ()]
        step = units.hz(units.parse(args.step, "frequency")) if args.step else _STEP
    except ValidationError as error:
        raise InputError(
            "--span", "", error.errors()[0]["msg"].removeprefix("Value error, ")
        ) from None
    except units.UnitError as error:
        raise InputError("--step", "", str(error)) from None
    if conducted and not typed and not args.step:
        filters = [path for path in paths.values() if isinstance(path, Filter)]
        edges = [units.hz(edge) for path in filters for span in path.ranges for edge in span]
        return [(low, high)], conducted_frequencies(low, high, edges)
    spans = [(units.hz(a), units.hz(b)) for a, b in typed]
    spans = spans or ([(low, high)] if conducted else _RANGE_SPANS)
    if step <= 0 or sum(b - a for a, b in spans) / step > _MOST_POINTS:
        raise InputError(
            "--step",
            "",
            msg("it must give 1 to {most} points", most=_MOST_POINTS),
            msg("Change it."),
        )
    hz = stepped(spans, step)
    if hz[0] < low or hz[-1] > high:
        cause = msg(
            "the VNA covers {low} to {high}"
            if "vna" in roles
            else "the {source} and the analyser share {low} to {high}",
            **{} if "vna" in roles else {"source": msg(roles[0])},
            low=units.show_hz(low),
            high=units.show_hz(high),
        )
        raise InputError("--span", "", cause, msg("Keep within that."))
    described = loaded.content.range
    if (
        not conducted
        and described
        and described.reference
        and not described.reference.gain.covers(hz[0], hz[-1])
    ):
        cure = msg("State it over the whole span, or choose one with --span.")
        raise InputError(loaded.path, "range.reference.gain", msg("it is not extrapolated"), cure)
    return spans, hz


def _measure(
    calibration: Calibration | VnaCalibration,
    bench: BenchFile,
    paths: dict[str, SignalPath | None],
    spans: Spans,
) -> Iterator[Measured]:
    for name, path in paths.items():
        passing = (
            [(units.hz(a), units.hz(b)) for a, b in path.ranges] if isinstance(path, Filter) else []
        )
        rating = (
            HIGHEST_DBM if path is None or path.max_input is None else units.dbm(path.max_input)
        )
        yield calibration.path(name, passing, rating)
    if not paths and isinstance(calibration, Calibration):
        for kind in {each.device.type: each.device for each in registry.standards()}.values():
            yield from kind.calibrate(calibration, bench, spans)
