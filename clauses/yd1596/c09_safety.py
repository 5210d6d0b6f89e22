"""9 Safety."""

import pytest

from pytest_yd.errors import NotRun
from pytest_yd.finding import Finding
from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Repeater
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.safety import SafetyTester
from pytest_yd.repeater.plan import SAFETY
from pytest_yd.units import quantity, show, value

from .plan import rows
from .plan.rows import LIMITS

SUPPLY_POINTS = {
    "enclosure": msg("the primary circuit and the enclosure"),
    "secondary": msg("the primary and the secondary circuit"),
    "primary": msg("the parts of the primary circuit"),
}
PORT_POINTS = {
    "handled": msg("the communication port and the parts that are held or touched"),
    "other": msg("the communication port and the other parts and ports"),
}


def no_port(device: Repeater) -> str:
    return "" if device.supply.telecom_port else msg("the repeater has no communication port")


def bond_limit(device: Repeater) -> list[Limit]:
    small = value(device.supply.current, "A") <= value(LIMITS["bond.resistance"]["up_to"], "A")
    return [LIMITS["bond.resistance" if small else "bond.drop"]]


@pytest.mark.clause(
    "9.1",
    limits=bond_limit,
    reads=["device.supply.current", "device.supply.bond_current", "device.supply.bond_time"],
    exempt=lambda device: (
        "" if device.supply.earthed else msg("the repeater has no protective earth")
    ),
    setup=SAFETY,
)
@pytest.mark.operator
def test_earth_bond(dut: Dut, safety_tester: SafetyTester, judge: Judge) -> None:
    """The protective conductor carries the test current with little loss."""
    row, supply = judge.limit("bond"), dut.device.supply
    current = quantity(value(supply.current, "A") * value(row["factor"], "%") / 100, "A")
    time = row["time"]
    if row.key == "bond.drop" and supply.kind == "dc":
        if supply.bond_current is None or supply.bond_time is None:
            raise NotRun(msg("the device file needs supply.bond_current and supply.bond_time"))
        current, time = supply.bond_current, supply.bond_time
    reading = safety_tester.bond(current, row["voltage"], time)
    if row.key == "bond.drop":
        reading = quantity(value(reading, "Ω") * value(current, "A"), "V")
    judge(row, Finding(reading, source=safety_tester.source))
    judge.record(msg("test current"), Finding(current, source="declared"))


def withstand_limit(device: Repeater) -> list[Limit]:
    """The row of 9.2.1 for the supply's peak voltage; the last, if it is beyond them."""
    earthing = "earthed" if device.supply.earthed else "unearthed"
    low, mains = (LIMITS[f"withstand.{name}.{earthing}"] for name in ("low", "mains"))
    return [low if rows.peak_volts(device) <= value(low["up_to"], "V") else mains]


@pytest.mark.clause(
    "9.2.1",
    each=[lambda: [Case(point, {"point": point}) for point in SUPPLY_POINTS]],
    limits=withstand_limit,
    setup=SAFETY,
)
@pytest.mark.clause(
    "9.2.2",
    each=[lambda: [Case(point, {"point": point}) for point in PORT_POINTS]],
    limits=lambda point: [LIMITS[f"withstand.port.{point}"]],
    exempt=no_port,
    setup=SAFETY,
)
@pytest.mark.operator
def test_withstand(point: str, dut: Dut, safety_tester: SafetyTester, judge: Judge) -> None:
    """The insulation does not break down under the test voltage."""
    row, between = judge.limit("withstand"), (SUPPLY_POINTS | PORT_POINTS)[point]
    if "up_to" in row.numbers and rows.peak_volts(dut.device) > value(row["up_to"], "V"):
        raise NotRun(
            msg("the standard gives no test voltage above {up_to} peak", up_to=show(row["up_to"]))
        )
    held = safety_tester.withstand(row["voltage"], row["time"], point, between)
    judge(row, Finding(held, between, source=safety_tester.source))
    judge.record(msg("test voltage"), Finding(row["voltage"], source="declared"))


@pytest.mark.clause("9.3.1", limits=[LIMITS["touch.supply"]], setup=SAFETY)
@pytest.mark.operator
def test_touch_current(safety_tester: SafetyTester, judge: Judge) -> None:
    """Little current flows from the supply circuit to whoever touches the repeater."""
    current = safety_tester.touch_current("supply", msg("the enclosure and earth"))
    judge("touch", Finding(current, source=safety_tester.source))


@pytest.mark.clause("9.3.2", limits=[LIMITS["touch.port"]], exempt=no_port, setup=SAFETY)
@pytest.mark.operator
def test_port_touch_current(safety_tester: SafetyTester, judge: Judge) -> None:
    """Little current flows from any communication port to the other parts."""
    between = msg("the worst communication port and the other parts")
    current = safety_tester.touch_current("port", between)
    judge("touch", Finding(current, source=safety_tester.source))
