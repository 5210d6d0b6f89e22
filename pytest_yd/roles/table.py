"""Every position that an instrument can take on a bench: the keys of `[instruments]`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Role:
    """One position on a bench.

    protocol    what a driver must offer to fill it, as in `Driver.offers`
    fixture     the docstring of the pytest fixture of the same name; empty if there is none
    transmits   it puts out RF, so it lights the console's RF lamp and is silenced first
    calibrated  a result rests on its calibration, so the bench file must give a due date
    """

    protocol: str
    fixture: str = ""
    transmits: bool = False
    calibrated: bool = True


def _generator(fixture: str) -> Role:
    return Role("generator", fixture, transmits=True)


ROLES = {
    "generator": _generator("The signal generator on the device's input; levels are at that port."),
    "generator2": _generator("The second generator: through the combiner, or into the output."),
    "generator3": _generator("The third generator, through the combiner."),
    "blocker": _generator(
        "The generator of strong signals outside the band, through the combiner."
    ),
    "analyser": Role(
        "analyser",
        "The spectrum analyser; levels are at the device's output, or EIRP in a chamber.",
    ),
    "power_meter": Role("power_meter", "The power meter; levels are at the device's output."),
    "counter": Role("counter", "The frequency counter on the device's output."),
    "vna": Role(
        "vna", "The network analyser; the level and S21 are at the device's ports.", transmits=True
    ),
    "noise_source": Role("noise_source", "The noise source on the device's input."),
    "noise_figure_analyser": Role("noise_figure_analyser"),
    "climate": Role("climate", "The climate chamber, kept within the device's rated climates."),
    "supply": Role("supply", "The device's supply, kept within the voltages of the standard."),
    "switch": Role("switch", calibrated=False),
    "safety_tester": Role("safety_tester", "The safety tester; the operator must allow each use."),
    "dut": Role(
        "control",
        "The device under test: its declaration, its cabling or mounting, and its settings.",
        calibrated=False,
    ),
    "dut_remote": Role("control", calibrated=False),
    "call_box": Role(
        "call_box",
        "The base station simulator; levels are at an isotropic antenna in the chamber.",
        transmits=True,
    ),
    "positioner": Role(
        "positioner", "The chamber's two axes, and its choice of polarisation.", calibrated=False
    ),
}
UNCALIBRATED = tuple(name for name, role in ROLES.items() if not role.calibrated)
