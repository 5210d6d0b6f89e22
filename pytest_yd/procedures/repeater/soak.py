"""Holding a climate for its time: polled from a chamber with a driver, else from its own log."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from pytest_yd.finding import Finding, Plot
from pytest_yd.messages import msg
from pytest_yd.roles.station import Bench, Prompt, Window
from pytest_yd.units import Array, quantity, value

POLL_SECONDS = 60.0
STABLE_SECONDS = 300.0  # within tolerance for this long before a soak counts


@dataclass(frozen=True)
class Climate:
    """What the chamber must hold, in °C and per cent, and for how many seconds."""

    name: str
    celsius: float
    warm: Window
    seconds: float
    humidity: float | None = None
    humid: Window | None = None
    powered: bool = True

    def holds(self, celsius: float, humidity: float) -> bool:
        humid = self.humid is None or self.humid[0] <= humidity <= self.humid[1]
        return self.warm[0] <= celsius <= self.warm[1] and humid


@dataclass
class Proof:
    """What shows that a condition held."""

    logs: list[Plot] = field(default_factory=list)
    readings: dict[str, Finding] = field(default_factory=dict)


def reading(bench: Bench, climate: Climate) -> tuple[float, float]:
    """Return the chamber's °C, and its humidity where the climate sets one."""
    chamber, by_hand = bench.role("climate"), bench.by_hand("climate")
    celsius = value(chamber.temperature(climate.warm) if by_hand else chamber.temperature(), "°C")
    if climate.humid is None:
        return celsius, math.nan
    return celsius, value(chamber.humidity(climate.humid) if by_hand else chamber.humidity(), "%")


def soak(bench: Bench, climate: Climate, timeout: float, proof: Proof) -> bool:
    """Set the chamber; return whether it came to be within tolerance, unbroken, long enough."""
    humidity = None if climate.humidity is None else quantity(climate.humidity, "%")
    bench.role("climate").regulate(quantity(climate.celsius, "°C"), humidity)
    return (_from_its_log if bench.by_hand("climate") else _polled)(bench, climate, timeout, proof)


def _polled(bench: Bench, climate: Climate, timeout: float, proof: Proof) -> bool:
    began = since = bench.clock.seconds()
    log = []
    try:
        while True:
            celsius, humidity = reading(bench, climate)
            now = bench.clock.seconds()
            log.append(((now - began) / 60, celsius, humidity))
            since = since if climate.holds(celsius, humidity) and len(log) > 1 else now
            if now - since >= climate.seconds + STABLE_SECONDS:
                return True
            if since - began > timeout:
                return False
            bench.progress("soak", now - since, climate.seconds + STABLE_SECONDS)
            bench.clock.sleep(POLL_SECONDS)
    finally:
        if log:
            proof.logs += _plots(np.array(log), climate)


def _plots(log: Array, climate: Climate) -> Iterator[Plot]:
    minutes, title = (msg("time"), quantity(log[:, 0], "min")), msg("climate log")
    yield Plot(title, minutes, (msg("temperature"), quantity(log[:, 1], "°C")), None, climate.warm)
    if climate.humid:
        humidity = (msg("relative humidity"), quantity(log[:, 2], "%"))
        yield Plot(title, minutes, humidity, None, climate.humid)


def _from_its_log(bench: Bench, climate: Climate, timeout: float, proof: Proof) -> bool:
    """The time is kept here. The operator reads the extremes off the chamber's recorder."""
    clock, total = bench.clock, climate.seconds + STABLE_SECONDS
    began = clock.seconds()
    while clock.seconds() - began <= timeout:
        bench.operator.do(_until_stable(climate, total))
        start, since = clock.seconds(), f"{clock.now():%H:%M}"
        while (held := clock.seconds() - start) < total:
            bench.progress("soak", held, total)
            clock.sleep(min(total - held + 0.01, POLL_SECONDS))
        warm = _extremes(bench, "temperature", climate.warm, since, held)
        humid = (math.nan, math.nan)
        if climate.humid:
            humid = _extremes(bench, "humidity", climate.humid, since, held)
        if all(map(climate.holds, warm, humid)):
            _keep(proof, climate, msg("temperature"), warm, "°C")
            if climate.humid:
                _keep(proof, climate, msg("relative humidity"), humid, "%")
            return True
        bench.note(msg("The chamber's log left its tolerance, so the soak was begun again."))
    return False


def _until_stable(climate: Climate, seconds: float) -> Prompt:
    window = msg("{low:g} to {high:g} °C", low=climate.warm[0], high=climate.warm[1])
    if climate.humid:
        window += msg(" and {low:g} to {high:g} % RH", low=climate.humid[0], high=climate.humid[1])
    text = msg(
        "Start the chamber's recorder, and wait until it shows {window}. "
        "After that you are not needed for {minutes:.0f} min.",
        window=window,
        minutes=seconds / 60,
    )
    return Prompt("manual.climate.wait", text, {"warm": climate.warm, "humid": climate.humid})


def _extremes(bench: Bench, what: str, expected: Window, since: str, seconds: float) -> Window:
    text = msg(
        "From the chamber's recorder, read the lowest and the highest {what} since {time}.",
        what=msg(what),
        time=since,
    )
    prompt = Prompt("manual.climate.log", text, {"what": what, "seconds": seconds})
    return bench.operator.extremes(prompt, "fraction" if what == "humidity" else what, expected)


def _keep(proof: Proof, climate: Climate, what: str, found: Window, unit: str) -> None:
    for end, number in zip((msg("lowest"), msg("highest")), found, strict=True):
        name = msg(
            "{end} {what} of the soak at {celsius:g} °C",
            end=end,
            what=what,
            celsius=climate.celsius,
        )
        proof.readings[name] = Finding(quantity(number, unit), source="operator")
