"""Each path's loss at the centre of each band, so that a wrong file shows before a run."""

from collections.abc import Iterator

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.files import NetworkFile, TraceFile
from pytest_yd.config.handset import Handset
from pytest_yd.config.identity import Device
from pytest_yd.config.loss import Curve
from pytest_yd.config.paths import SignalPath
from pytest_yd.config.repeater import Repeater
from pytest_yd.messages import joined, msg, tell
from pytest_yd.procedures.handset.bands import BANDS
from pytest_yd.units import show_hz


def print_losses(device: Device, bench: BenchFile) -> None:
    lines = [
        "  "
        + msg(
            "{name}: {centres}", name=name, centres=joined(", ", (_at(loss, hz) for hz in centres))
        )
        for name, loss, centres in _paths(device, bench)
    ]
    if lines:
        tell(msg("Losses at the centre of each band:"), *lines)


def _at(loss: Curve, hz: float) -> str:
    figure = f"{loss.at(hz):.2f} dB" if loss.covers(hz, hz) else msg("not known")
    return msg("{figure} at {frequency}", figure=figure, frequency=show_hz(hz))


def _paths(device: Device, bench: BenchFile) -> Iterator[tuple[str, Curve, list[float]]]:
    if isinstance(device, Repeater):
        centres = sorted({sum(link.band) / 2 for link in (*device.links, *device.units)})
        for name, path in bench.paths:
            if isinstance(path, SignalPath):
                yield f"paths.{name}", path.loss, centres
        for path in bench.paths.filters:
            yield msg("filter {path}", path=path.name), path.loss, centres
        entries: list[TraceFile | NetworkFile] = [*bench.files.trace, *bench.files.network]
        for entry in entries:
            if entry.loss:
                yield msg("to {file}", file=entry.file.name), entry.loss, centres
    elif isinstance(device, Handset) and bench.range:
        bands = [BANDS[name] for name in device.bands]
        up = sorted(band.uplink(band.channels[1]) for band in bands)
        down = sorted(band.downlink(band.channels[1]) for band in bands)
        for name, centres in (("uplink", up), ("downlink", down)):
            for polarisation, loss in getattr(bench.range, name) or ():
                yield f"range.{name}.{polarisation}", loss, centres
