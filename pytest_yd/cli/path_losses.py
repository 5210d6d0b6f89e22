"""Each path's loss at the centre of each band, so that a wrong file shows before a run."""

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.config.loss import Curve
from pytest_yd.messages import joined, msg, tell
from pytest_yd.standard import standard_of
from pytest_yd.units import show_hz


def print_losses(device: Device, bench: BenchFile) -> None:
    lines = [
        "  "
        + msg(
            "{name}: {centres}", name=name, centres=joined(", ", (_at(loss, hz) for hz in centres))
        )
        for name, loss, centres in standard_of(device).device.losses(device, bench)
    ]
    if lines:
        tell(msg("Losses at the centre of each band:"), *lines)


def _at(loss: Curve, hz: float) -> str:
    figure = f"{loss.at(hz):.2f} dB" if loss.covers(hz, hz) else msg("not known")
    return msg("{figure} at {frequency}", figure=figure, frequency=show_hz(hz))
