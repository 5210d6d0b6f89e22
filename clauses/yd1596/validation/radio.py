"""The cases of chapter 6, and of the chapters that repeat it."""

from collections.abc import Iterator
from typing import Any

from pytest_yd.units import symbol
from pytest_yd.validation.case import Case, World, bounded

from .figures import FIGURES, criteria, figure, under

X = "repeater-x"
# repeater-x as declared: band edges in MHz, gain, rated power
DECLARED = {"forward": (2130, 2145, 90, 43), "reverse": (1940, 1955, 85, 33)}
HALF_CHANNEL = 0.625
INDOORS = {"site": "indoor"}


def sim(
    key: str,
    test: str,
    unit: str,
    *settings: str,
    bounds: dict[str, float],
    dut: str = X,
    device: dict[str, Any] | None = None,
    less: float = 0.0,
) -> Iterator[Case]:
    """Yield cases whose truth, `less` something, goes in at {0} of the settings; half of it at {1}."""

    def world(truth: float) -> World:
        true = truth - less
        return World(
            [setting.format(true, true / 2, -true / 2) for setting in settings], device or {}
        )

    return bounded(key, f"YD1596::{test}", dut, unit, world, **bounds)


def _repeatable(clause: str, case: str, when: str, link: str, power: str) -> Iterator[Case]:
    """The five items that chapters 8 and 10 repeat; `when` is the simulator's name for the condition."""
    low, high, gain, rated = DECLARED[link]
    at, numbers = f"{when}{link}", dict.fromkeys(("6.1", "6.3.1", "6.5", "6.8", "6.11"), clause)
    one, three, five, eight, eleven = (clause or own for own in numbers)
    bounds = criteria(power, "dBm", "output_power", rated)
    yield from sim(
        power, f"{one}-max-power[{case}{link}]", "dBm", at + ".max_power={0}dBm", bounds=bounds
    )
    bounds = criteria("gain.max", "dB", "gain", gain)
    yield from sim(
        "gain.max", f"{three}-max-gain[{case}{link}]", "dB", at + ".gain={0}dB", bounds=bounds
    )
    error = figure("frequency_error", "high", "ppm") * (low + high) / 2
    error += figure("tolerance.frequency_error", "value", "Hz")
    test, bounds = f"{five}-frequency-error[{case}{link}-middle]", {"low": -error, "high": error}
    yield from sim("frequency_error", test, "Hz", at + ".frequency_offset={0}Hz", bounds=bounds)
    key = f"noise_figure.outdoor.{'forward_max' if link == 'forward' else 'reverse'}"
    test = f"{eight}-noise-figure[{case}{link}-max-gain]"
    yield from sim(key, test, "dB", at + ".noise_figure={0}dB", bounds=criteria(key, "dB"))
    if clause != "10":
        test = f"{eleven}-rho[{case}{link}]"
        yield from sim("rho", test, "rho", at + ".rho_loss={0}", bounds=criteria("rho", "rho"))


def extremes() -> Iterator[Case]:
    for clause, case, when in (
        ("8.2", "cold", "cold"),
        ("8.3", "heat", "hot"),
        ("8.4", "damp", "damp"),
    ):
        yield from _repeatable(clause, f"{case}-", f"{when}.", "forward", "power.extreme")
        yield from _repeatable(clause, f"after-{case}-", "recovered.", "reverse", "power.normal")
    yield from _repeatable("10", "lowest-", "low_supply.", "forward", "power.extreme")
    yield from _repeatable("10", "highest-", "high_supply.", "reverse", "power.extreme")


def _gain() -> Iterator[Case]:
    test, truth = "6.3.2-gain-range[forward]", "forward.gain_range={0}dB"
    key = "gain.range.outdoor"
    yield from sim(key, test, "dB", truth, bounds=criteria(key, "dB", "gain"))
    key = "gain.range.indoor"
    yield from sim(key, test, "dB", truth, bounds=criteria(key, "dB", "gain", 30), device=INDOORS)
    test, even, error = (
        "6.3.3-gain-steps[forward]",
        "forward.gain_range=30dB",
        "forward.gain_error=",
    )

    def declared(step: float) -> World:
        return World(device={"forward.gain_step": f"{step} dB"})

    yield from bounded(
        "gain.step", f"YD1596::{test}", X, "dB", declared, **criteria("gain.step", "dB")
    )
    bounds = criteria("gain.step_error", "dB", "gain")
    yield from sim("gain.step_error", test, "dB", even, error + "23dB:{0}dB", bounds=bounds)
    # In two halves, so that no step is at fault, and only at the very end of each row.
    for key, last in zip(under("gain.total_error"), (10, 20, 30), strict=True):
        halves = [
            f"{error}{last - 2}dB:{{1}}dB",
            f"{error}{last}dB:{{1}}dB",
            f"{error}{last + 1}dB:{{2}}dB",
        ]
        yield from sim(key, test, "dB", even, *halves, bounds=criteria(key, "dB", "gain"))


def _network() -> Iterator[Case]:
    key, test = "ripple.band", "6.4-ripple[forward-max-gain]"
    yield from sim(key, test, "dB", "forward.ripple={0}dB", bounds=criteria(key, "dB", "ripple"))
    key, dip = "ripple.channel", ("reverse.ripple=0dB", "reverse.channel_ripple={0}dB")
    for dut in (X, "repeater-channel"):
        bounds = criteria(key, "dB", "ripple")
        yield from sim(key, "6.4-ripple[reverse-min-gain]", "dB", *dip, bounds=bounds, dut=dut)
    for name, dut in (
        ("wideband", "repeater-wideband"),
        ("selective", X),
        ("shifting", "repeater-shifting"),
    ):
        bounds = criteria(key := f"delay.{name}", "µs")
        yield from sim(
            key, "6.6-delay[forward]", "µs", "forward.delay={0}us", bounds=bounds, dut=dut
        )
    for port, short in (("input", "in"), ("output", "out")):
        bounds, truth = criteria(key := f"vswr.{port}", "VSWR"), f"forward.vswr_{short}={{0}}"
        yield from sim(key, f"6.7-vswr[forward-{port}]", "VSWR", truth, bounds=bounds)
    for key in under("out_of_band")[1:]:
        start, stop = figure(key, "start", "MHz"), figure(key, "stop", "MHz")
        bounds = criteria(key, "dB", "out_of_band_gain")
        for where in (2145 - HALF_CHANNEL + start + 0.25, 2130 + HALF_CHANNEL - stop):
            test = f"6.9-out-of-band-gain[forward-{key.partition('.')[2]}]"
            yield from sim(
                key, test, "dB", f"forward.out_of_band={where}MHz:{{0}}dB", bounds=bounds
            )


def _blocking() -> Iterator[Case]:
    for key in under("blocking"):
        name, level = key.partition(".")[2], figure(key, "level", "dBm")
        places = {"near": [2147.9, 2110.2], "far": [9413.7]}.get(name)
        for where in places or [figure(key, "stop", "MHz") - 3.47]:
            truth, test = (
                f"forward.blocking={where}MHz:{{0}}dB:{level}dBm",
                f"6.14-blocking[forward-{name}]",
            )
            yield from sim(key, test, "dB", truth, bounds=criteria(key, "dB"))


def radio() -> Iterator[Case]:
    for link in DECLARED:
        yield from _repeatable("", "", "", link, "power.normal")
    drift = ("forward.max_power=43dBm", "forward.alc_drift={0}dB")
    bounds = criteria("alc", "dBm", "alc", 43)
    yield from sim("alc", "6.2-alc[forward]", "dBm", *drift, bounds=bounds, less=43)
    yield from _gain()
    yield from _network()
    for key in under("noise_figure"):
        link, _, gain = key.rpartition(".")[2].partition("_")
        truth = f"{link}.noise_figure{'' if gain == 'max' else '_min_gain'}={{0}}dB"
        test, device = (
            f"6.8-noise-figure[{link}-{gain or 'min'}-gain]",
            INDOORS if "indoor" in key else {},
        )
        yield from sim(key, test, "dB", truth, bounds=criteria(key, "dB"), device=device)
    key, truth = "input_intermodulation", "forward.multi_carrier_rho_loss={0}"
    for wanted in ("lowest", "highest"):
        yield from sim(
            key, f"6.12-rho[forward-{wanted}]", "rho", truth, bounds=criteria(key, "rho")
        )
    yield from _blocking()


def _mask(key: str, test: str, link: str, tolerance: str) -> Iterator[Case]:
    """A spur between sweep points above the band, and one at the row's far edge below it."""
    low, high, _, rated = DECLARED[link]
    start, stop, unit = (
        figure(key, "start", "MHz"),
        figure(key, "stop", "MHz"),
        symbol(FIGURES[key]["high"]),
    )
    integrated = figure(key, "bandwidth", "MHz") > 0.03  # a window ends at the row's edge
    for offset, upper in (
        (start + 0.413 * (stop - start), True),
        (stop - 0.06 * integrated, False),
    ):
        where = high - HALF_CHANNEL + offset if upper else low + HALF_CHANNEL - offset
        less = -rated if unit == "dBc" else 0.0
        less += figure(key, "slope", "dB") * (offset - start) if "slope" in FIGURES[key] else 0
        truth = (
            f"{link}.max_power={rated}dBm",
            f"{link}.regrowth=-30dB",
            f"{link}.spur={where}MHz:{{0}}dBm",
        )
        quiet = f"{link}.intermodulation=-120dBc"
        bounds = criteria(key, unit, tolerance)
        yield from sim(key, test, unit, *truth, quiet, bounds=bounds, less=less)


def _spur(key: str, test: str, link: str, where: float, tolerance: str = "") -> Iterator[Case]:
    truth = f"{link}.spur={where}MHz:{{0}}dBm", f"{link}.intermodulation=-120dBc"
    return sim(key, test, "dBm", *truth, bounds=criteria(key, "dBm", tolerance))


def emissions() -> Iterator[Case]:
    for key in under("mask"):
        name = key.split(".")[1]
        link = (
            "reverse" if key.endswith("relative") else "forward"
        )  # where that half is the stricter
        load = "two" if name == "1250k-2250k" else "middle"
        yield from _mask(key, f"6.10.1-mask[{link}-{load}-{name}]", link, "mask")
    loads = ("middle", "lowest-overdriven", "two", "highest", "two-overdriven")
    for number, key in enumerate(under("spurious")):
        _, table, name = key.split(".")
        link = "forward" if table == "general" else table
        start, stop = figure(key, "start", "MHz"), figure(key, "stop", "MHz")
        if "within" in FIGURES[key]:
            start, stop = (
                2145 - HALF_CHANNEL + figure(key, end, "MHz") for end in ("beyond", "within")
            )
        test = f"6.10.2-spurious[{link}-{name}-{loads[number % len(loads)]}]"
        for where in (start + 0.6180339 * (stop - start), stop if number % 2 else start):
            yield from _spur(key, test, link, where)
    yield from _spur(
        "spurious.forward.880-915",
        "6.12-spurious[forward-880-915]",
        "forward",
        897.77,
        "input_intermodulation",
    )
    test = "6.13-output-intermodulation[above-3750k]"
    yield from _mask("mask.2250k-4000k", test, "forward", "output_intermodulation")
    yield from _spur("spurious.general.near", test, "forward", 2148.75)
