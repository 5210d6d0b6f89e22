"""The axes over which the repeater's tests are run."""

from collections.abc import Iterator

from pytest_yd.judging.clause import Ability, Axis, Case
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.factory import Stresses
from pytest_yd.repeater.fixtures.environment import Condition
from pytest_yd.repeater.fixtures.soak import Climate
from pytest_yd.repeater.kind import case_of
from pytest_yd.repeater.kind import links as links
from pytest_yd.roles import abilities
from pytest_yd.units import hz, quantity, show, show_hz, value

from .rows import LIMITS, emission_spans, for_another_band_plan, spurious_rows

ROOM_CELSIUS = 23.0


def units(device: Repeater) -> Iterator[Case]:
    """The links, or each unit's where the repeater shifts frequency."""
    return map(case_of, device.units)


def fixed_gain(link: Link) -> str:
    return "" if link.adjustable else msg("the gain is fixed")


def not_tuned(device: Repeater) -> str:
    return msg("a wideband repeater is not tuned") if device.kind == "wideband" else ""


def gains(link: Link) -> Iterator[Case]:
    yield Case("max-gain", {"gain": link.max_gain, "at_max": True}, {"gain": "maximum"})
    exempt = fixed_gain(link)
    yield Case("min-gain", {"gain": link.min_gain, "at_max": False}, {"gain": "minimum"}, exempt)


def frequencies(link: Link) -> Iterator[Case]:
    places = {"low": link.channels[0], "middle": link.middle, "high": link.channels[-1]}
    for name, place in places.items():
        yield Case(name, {"frequency": quantity(place, "Hz")}, {"frequency": show_hz(place)})


def rows_of(prefix: str) -> Axis:
    """Return the axis over the rows under a key."""

    def axis() -> Iterator[Case]:
        for row in LIMITS.group(prefix):
            yield Case(row.key.removeprefix(f"{prefix}.").replace("_", "-"), {"row": row})

    return axis


def noise_limits(device: Repeater, link: Link, at_max: bool) -> list[Limit]:
    row = "reverse" if link.direction == "reverse" else f"forward_{'max' if at_max else 'min'}"
    return [LIMITS[f"noise_figure.{'indoor' if device.indoor else 'outdoor'}.{row}"]]


def noise_exempt(device: Repeater, link: Link) -> str:
    coupled = device.coupled and link.direction == "forward"
    return msg("a repeater coupled to the base station has no forward limit") if coupled else ""


def spurious(link: Link) -> Iterator[Case]:
    for row in spurious_rows(link):
        conditions = {
            "range": f"{show(row['start'])} – {show(row['stop'])}",
            "bandwidth": show(row["bandwidth"]),
        }
        if "within" in row.numbers or row.key.endswith(".far"):
            within = f" – {show(row['within'])}" if "within" in row.numbers else " –"
            conditions["offset"] = show(row["beyond"]) + within
        exempt = for_another_band_plan(row, link)
        if not (exempt or emission_spans(row, link)):
            exempt = (
                msg("all of this row lies within the emission mask")
                if hz(row["start"]) <= link.channels[-1] + 20e6
                else msg("this row is for carriers above 1 GHz")
            )
        yield Case(row.key.rpartition(".")[2], {"row": row}, conditions, exempt)


def _climate_row(device: Repeater, name: str) -> Limit:
    site = {"cold": f".{device.site}", "heat": ".indoor" if device.indoor else ".outdoor"}
    return LIMITS[f"climate.{name}{site.get(name, '')}"]


def climate(device: Repeater, name: str) -> Climate:
    """Return "cold", "heat" or "damp" for this device. Only the cold soak is unpowered."""
    row = _climate_row(device, name)
    celsius, within = value(row["temperature"], "°C"), value(row["within"], "K")
    warm, seconds = (celsius - within, celsius + within), value(row["soak"], "s")
    if "humidity" not in row.numbers:
        return Climate(row.key, celsius, warm, seconds, powered=name != "cold")
    humid = value(row["driest"], "%"), value(row["wettest"], "%")
    return Climate(row.key, celsius, warm, seconds, value(row["humidity"], "%"), humid)


def room() -> Climate:
    """Return the recovery after any climate: the conditions of 4.1."""
    ambient = LIMITS["ambient.temperature"]
    seconds = max(value(row["recovery"], "s") for row in LIMITS.group("climate"))
    return Climate("room", ROOM_CELSIUS, (ambient.low or 0.0, ambient.high or 0.0), seconds)


def climates(name: str) -> Axis:
    """Return the axis of a climate: in the chamber, then recovered."""

    def axis(device: Repeater) -> Iterator[Case]:
        row, held = _climate_row(device, name), climate(device, name)
        words = ", ".join(show(row[n]) for n in ("temperature", "humidity") if n in row.numbers)
        yield Case(name, {"condition": Condition(name, held)}, {"climate": words})
        after = Condition(f"after-{name}", held, recovered=True)
        yield Case(after.name, {"condition": after}, {"climate": "recovered"})

    return axis


def supplies(device: Repeater) -> Iterator[Case]:
    """The voltages of Table 14, and those of 10.2 where they are for this supply and differ."""
    nominal, named = abs(value(device.supply.voltage, "V")), LIMITS[f"supply.{device.supply.kind}"]
    shares = LIMITS["supply.share"]
    volts = {end: round(nominal * value(shares[end], "%") / 100, 6) for end in shares.numbers}
    if nominal == value(named["nominal"], "V"):
        others = {f"{end}-named": value(named[end], "V") for end in shares.numbers}
        volts |= {name: given for name, given in others.items() if given not in volts.values()}
    for name, given in volts.items():
        yield Case(name, {"condition": Condition(name, volts=given)}, {"supply": f"{given:g} V"})


def stresses(device: Repeater) -> Stresses:
    """Return the range of chapter 8's temperatures and chapter 10's voltages for this device."""
    coldest, hottest = (climate(device, name).celsius for name in ("cold", "heat"))
    volts = [case.args["condition"].volts for case in supplies(device)]
    return Stresses(room(), (coldest, hottest), (min(volts), max(volts)))


def measures_rho(link: Link) -> list[Ability]:
    forward = link.direction == "forward"
    own = abilities.FORWARD_RHO if forward else abilities.REVERSE_RHO
    return [("analyser", f"{own}|{abilities.IQ_CAPTURE}")]
