"""The cases that need no measurement of RF: declarations, management and safety."""

from collections.abc import Iterator
from typing import Any

from pytest_yd.units import symbol
from pytest_yd.validation.case import JUST_SHARE, Case, World, bounded, yes_or_no

from .figures import FIGURES, criteria, figure, under
from .radio import X, sim

ANNEX = {
    **{"cdma_generator": "A.1", "rf_generator": "A.2", "analyser": "A.3", "power_meter": "A.4"},
    **{"vna": "A.5", "noise_figure_analyser": "A.6", "noise_source": "A.7"},
    **{"attenuator": "A.8.1", "circulator": "A.8.2", "combiner": "A.8.3"},
}
ALARMS = (
    "door temperature supply amplifier amplifier_temperature lna oscillator vswr self_oscillation"
)


def _stated(key: str, test: str) -> Iterator[Case]:
    """Yield cases for a figure that the bench file states under the limit's own key."""
    unit = symbol(next(iter(FIGURES[key].values())))
    unit = {"ppb": "ppm", "MHz": "GHz", "Hz": "kHz"}.get(unit, unit)

    def world(truth: float) -> World:
        return World(bench={key: f"{truth:.9f} {unit}"})

    return bounded(key, f"YD1596::{test}", X, unit, world, **criteria(key, unit))


def _allocation() -> Iterator[Case]:
    """repeater-800 declares 825 to 835 MHz and 870 to 880 MHz."""
    for key in under("allocation"):
        side: Any = next(iter(FIGURES[key]))
        name = key.partition(".")[2]
        outwards, group = -1 if side == "low" else 1, name.partition(".")[0]
        edge = {"low": 870.0, "high": 880.0}.get(name, 825.0 if "lowest" in name else 880.0)

        def world(truth: float, name: str = name, outwards: int = outwards) -> World:
            if "." in name:
                lowest = {"equipment.circulator.lowest_frequency": "700 MHz"}  # lab2's is for 2 GHz
                return World(bench=lowest | {f"equipment.{name}": f"{truth} MHz"})
            band = [f"{end} MHz" for end in sorted((truth, truth - outwards * 5))]
            return World(device={"forward.band": band, "forward.tuning_range": band})

        test = f"{ANNEX[group]}-equipment" if group in ANNEX else "5-band[forward]"
        inside, outside = (edge + sign * outwards * JUST_SHARE * 10 for sign in (-1, 1))
        yield Case(key, f"YD1596::{test}", "repeater-800", side, inside, outside, "MHz", world)


def _band(link: str) -> Iterator[Case]:
    low, high = criteria(f"band.{link}", "MHz").values()
    for side, edge, outwards in (("low", low, -1), ("high", high, 1)):

        def world(truth: float, outwards: int = outwards) -> World:
            band = [f"{end} MHz" for end in sorted((truth, truth - outwards * 15))]
            return World(device={f"{link}.band": band, f"{link}.tuning_range": band})

        just = (
            outwards * JUST_SHARE * (high - low)
        )  # of the band's width: of its edge, it is all outside
        bound: Any = side
        yield Case(
            f"band.{link}",
            f"YD1596::5-band[{link}]",
            X,
            bound,
            edge - just,
            edge + just,
            "MHz",
            world,
        )


def declared() -> Iterator[Case]:
    for name, unit in (("temperature", "°C"), ("humidity", "%")):
        key, truth = f"ambient.{name}", f"ambient_{name}={{0}}{unit}"
        yield from sim(key, "4.1-ambient", unit, truth, bounds=criteria(key, unit))
    for key in under("uncertainty"):
        yield from _stated(key, f"4.3-uncertainty[{key.partition('.')[2].replace('_', '-')}]")
    yield from (case for link in ("forward", "reverse") for case in _band(link))
    yield from _allocation()
    for key in under("equipment"):
        yield from _stated(key, f"{ANNEX[key.split('.')[1]]}-equipment")
    for name in ("rf_generator.sweeps", "analyser.functions", "power_meter.functions"):
        key, test = f"equipment.{name}", f"YD1596::{ANNEX[name.partition('.')[0]]}-equipment"
        yield yes_or_no(key, test, X, World(bench={key: False}))
    yield yes_or_no("emc", "YD1596::11-emc", X, World(device={"emc.verdict": "fail"}))


def _fault(key: str, test: str, setting: str) -> Case:
    return yes_or_no(key, f"YD1596::{test}", X, World([setting]))


def maintenance() -> Iterator[Case]:
    for name in ("supply", "power", "fault"):
        yield _fault(f"indicator.{name}", f"7.1-indicator[{name}]", f"missing_indicator={name}")
    most = figure("managed", "up_to", "dBm")
    big, small = (World(device={"forward.max_power": f"{most + just} dBm"}) for just in (0.3, -0.3))
    yield yes_or_no("managed", "YD1596::7.1-managed", "repeater-indoor", big, small)
    for name, query in (("power", "power"), ("gain", "gain"), ("settings", "threshold")):
        yield _fault(f"query.{name}", f"7.2-query-{name}", f"broken=query_{query}")
    for name in ("operations", "faults"):
        yield _fault(f"query.{name}", f"7.2-query-record[{name}]", f"broken=query_{name}")
        key, truth = f"record.{name}", f"{name}_kept={{0}}day"
        yield from sim(
            key, f"7.5-record-is-kept[{name}]", "day", truth, bounds=criteria(key, "day")
        )
    for name in ALARMS.split():
        yield _fault(
            f"alarm.{name}", f"7.3-alarm[{name.replace('_', '-')}]", f"missing_alarm={name}"
        )
    for port in ("local", "remote"):
        for name in ("threshold", "frequency", "gain"):
            yield _fault(f"control.{name}", f"7.4-set-{name}[{port}]", f"broken=set_{name}")
        yield _fault("control.amplifier", f"7.4-switch-amplifier[{port}]", "broken=amplifier_off")
    yield _fault("login.valid", "7.5-login[valid]", "broken=login")
    for name in ("wrong_password", "wrong_user", "both_wrong"):
        yield _fault(
            f"login.{name}", f"7.5-login[{name.replace('_', '-')}]", f"login_accepts={name}"
        )


def _withstand(key: str, test: str, point: str, device: dict[str, Any]) -> Case:
    """Insulation that breaks down just under the test voltage, and just over it."""
    volts = figure(key, "voltage", "V")
    bad, good = (
        World([f"breakdown={point}:{volts * (1 + just)}V"], device)
        for just in (-JUST_SHARE, JUST_SHARE)
    )
    return yes_or_no(key, f"YD1596::{test}-withstand[{point}]", X, bad, good)


def safety() -> Iterator[Case]:
    key, test = "bond.resistance", "9.1-earth-bond"
    yield from sim(key, test, "Ω", "bond_resistance={0}ohm", bounds=criteria(key, "Ω"))
    amperes = 17 * figure("bond.drop", "factor", "%") / 100

    def heavy(drop: float) -> World:
        return World([f"bond_resistance={drop / amperes}ohm"], {"supply.current": "17 A"})

    yield from bounded("bond.drop", f"YD1596::{test}", X, "V", heavy, **criteria("bond.drop", "V"))
    points = ("enclosure", "secondary", "primary", "enclosure")
    for key, point in zip(under("withstand"), points, strict=False):
        _, level, earthing = key.split(".")
        # 130 V is 183.8 V at its peak, and 131 V is 185.3 V.
        supply = {
            "supply.voltage": "130 V" if level == "low" else "131 V",
            "supply.earthed": earthing == "earthed",
        }
        yield _withstand(key, "9.2.1", point, supply)
    for point in ("handled", "other"):
        yield _withstand(f"withstand.port.{point}", "9.2.2", point, {})
    for key, test, truth in (
        ("touch.supply", "9.3.1-touch-current", "touch_current={0}mA"),
        ("touch.port", "9.3.2-port-touch-current", "port_touch_current={0}mA"),
    ):
        yield from sim(key, test, "mA", truth, bounds=criteria(key, "mA"))
