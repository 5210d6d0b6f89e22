"""EIRP over the sphere: all three channels and both polarisations at each stop."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pytest_yd.config.range import Polarisation
from pytest_yd.errors import Inconclusive, NoReading
from pytest_yd.finding import Finding
from pytest_yd.handset.bands import GSM, Band
from pytest_yd.handset.bursts import BadReading, burst_power, filter_loss, steady_power
from pytest_yd.handset.call import PEAK_GAIN, Call, OutOfReach
from pytest_yd.handset.chamber import Link, Pose, shortfall
from pytest_yd.handset.drift import DriftMonitor, Point
from pytest_yd.handset.dut import Dut
from pytest_yd.handset.method import AnalyserSettings, BurstReading, SteadyReading
from pytest_yd.handset.patterns import Pattern
from pytest_yd.handset.port import Port
from pytest_yd.handset.route import order_at_stop
from pytest_yd.handset.scan import Scan, Scanned
from pytest_yd.messages import joined, msg
from pytest_yd.roles.rf import Analyser, NoTrigger, Trace
from pytest_yd.units import Array, Quantity, db, quantity, value

_ATTEMPTS = 4
_CHECKED_ABOVE = 20.0  # dB over the floor, from where width and stability can be judged
_MIXER = -10.0  # dBm at the mixer for a signal at the reference level
_HIGHEST_REFERENCE = 30.0
_NEAR_ENOUGH = 6.0  # dB from the forward level that a CDMA handset is to receive
_RAISE = 10.0  # dB more of it, where the handset stops sending
# Longer than the typical 0.6 ms, and begun before the trigger, to show both edges of a wide burst.
_SWEEP, _LEAD, _POINTS = quantity(0.8, "ms"), quantity(-0.08, "ms"), 1001


class EirpPoint(NamedTuple):
    """One point of a TRP scan: its EIRP in dBm, and how well the analyser was ranged for it."""

    eirp: float
    above_floor: float  # of the trace's peak
    under_reference: float
    repeats: int
    forward: float  # dBm at an isotropic antenna


@dataclass(frozen=True)
class PowerScan:
    """One channel's EIRP pattern, with how it was read."""

    settings: AnalyserSettings
    pattern: Pattern
    scanned: Scanned
    above_floor: Quantity  # the peak of the scan
    under_reference: Quantity  # the least of any point
    repeats: int  # readings that had to be taken again
    added_back: float  # dB in every EIRP, for what the analyser's filter takes off
    forward: Array | None  # of a CDMA call: at each point, the level sent and the level received

    @property
    def trp(self) -> Finding:
        found, notes = self.pattern.finding, []
        if self.pattern.nulls:
            notes.append(
                msg(
                    "Points too weak to read, which add nothing to the sum: {nulls}.",
                    nulls=self.pattern.nulls,
                )
            )
        if self.repeats:
            notes.append(msg("Readings that were taken again: {repeats}.", repeats=self.repeats))
        found = replace(found, doubt=self.too_weak or self.too_strong, notes=tuple(notes))
        found = self.scanned.describe(found)
        if self.forward is None:
            return found
        sent, received = self.forward
        table = {
            **self.pattern.places,
            "forward link at an isotropic antenna (dBm)": sent.ravel(),
            "forward link at the handset; estimated (dBm)": received.ravel(),
        }
        # The letter of the method makes no correction for the filter, so that alone never passes.
        as_read = quantity(found.number - self.added_back, "dBm")
        why = msg("the TRP meets its limit only with the filter's loss added back")
        return replace(
            found,
            alternatives=(*found.alternatives, (as_read, why)),
            tables=(table,),
            recorded={
                "TRP without the filter's loss added back": as_read,
                msg("median forward link at the handset"): quantity(np.nanmedian(received), "dBm"),
                msg("highest forward link at the handset"): quantity(np.nanmax(received), "dBm"),
                **found.recorded,
            },
        )

    @property
    def too_weak(self) -> str:
        return shortfall(self.above_floor, self.settings.above_floor)

    @property
    def too_strong(self) -> str:
        if db(self.under_reference) >= self.settings.headroom:
            return ""
        return msg("the signal comes too near the analyser's highest reference level: fit a pad")


class Receiver:
    """The analyser, as a meter of EIRP. It keeps its own range, and knows its noise floor there."""

    link: Link = "uplink"
    slack, quick = 0.0, True
    deaf = msg("the call is up, but the analyser hears nothing: check its cable")

    def __init__(self, call: Call, analyser: Analyser, settings: AnalyserSettings) -> None:
        self._call, self._band = call, call.band
        self._analyser = analyser
        self._settings, self._reading = settings, settings.reading
        self._headroom, self._usable = settings.headroom, settings.trigger
        self._gains: dict[Polarisation, float] = {}  # of the handset, as last read
        least_loss = min(
            min(call.chamber.losses("uplink", self._band.uplink(channel)))
            for channel in self._band.channels
        )
        self._set_range(self._band.usual_dbm + PEAK_GAIN - least_loss + self._headroom)

    def order(self, backwards: bool) -> list[tuple[int, int]]:
        return order_at_stop(len(self._band.channels), backwards)

    def read(self, pose: Pose, channel: int, expected: Point) -> Point:
        """Return a EirpPoint, unless the signal is too weak for one."""
        self._call.visit(*pose, channel)
        try:
            if isinstance(self._reading, BurstReading):
                return list(self._read(math.inf) or ())
            if expected:
                self._gains[pose[2]] = expected[0] - self._band.usual_dbm
            return list(self._read_at_forward_level(pose[2], self._reading.forward) or ())
        except OutOfReach:
            return []

    def _read_at_forward_level(self, polarisation: Polarisation, wanted: float) -> EirpPoint | None:
        """The handset's gain, and so what it receives, is known only from its own EIRP."""
        call = self._call
        level, least = wanted - self._gains.get(polarisation, -10.0), -math.inf
        while True:
            if (reading := self._read(level)) is None:
                if level >= call.reach[1]:
                    return None
                least = level = level + _RAISE
                continue
            gain = self._gains[polarisation] = reading.eirp - self._band.usual_dbm
            better = min(max(wanted - gain, least, call.reach[0]), call.reach[1])
            if abs(better - level) <= _NEAR_ENOUGH:
                return reading
            # Never back to a level that has been left for a higher one.
            level, least = better, better if better > level else least

    def _read(self, forward: float) -> EirpPoint | None:
        """Return the EIRP where the range now points; None if it is silent with the call up."""
        call, hz = self._call, self._band.uplink(self._call.channel)
        problem, silent = "", False
        for repeats in range(_ATTEMPTS + 1):
            # A little more each time, in case the handset falters for want of it.
            offered = min(forward + repeats, call.reach[1])
            call.offer(offered)
            try:
                trace = self._trace(hz, self._floor + self._usable)
                peak = float(trace.dbm.max())
                if peak + self._headroom > self._reference and self._reference < _HIGHEST_REFERENCE:
                    problem = msg("the signal keeps rising")
                    self._set_range(peak + self._headroom + 3)
                    continue
                if peak < self._floor + self._usable:
                    raise NoTrigger
                level = self._power(trace, strict=peak >= self._floor + _CHECKED_ABOVE)
                eirp = level + call.chamber.loss("uplink", call.chamber.pose[2], hz)
                margins = round(peak - self._floor, 2), round(self._reference - peak, 2)
                return EirpPoint(round(eirp, 3), *margins, repeats, round(offered, 2))
            except NoTrigger:
                if forward < call.reach[1] and call.up:
                    return None
                # A null only if it is silent twice running with the call up.
                was_silent, silent = silent, not call.restore()
                if was_silent and silent:
                    return None
                problem = msg("the call keeps dropping")
            except BadReading as error:
                problem, silent = str(error), False
                call.restore()
            except NoReading as error:
                problem = str(error)
                self._set_range(self._reference + 10)
        theta, phi, polarisation = call.chamber.pose
        raise Inconclusive(
            msg(
                "no valid reading in {attempts} attempts on channel {channel} at theta "
                "{theta:g}°, phi {phi:g}°, {polarisation} polarisation: {problem}",
                attempts=_ATTEMPTS + 1,
                channel=call.channel,
                theta=theta,
                phi=phi,
                polarisation=msg(polarisation),
                problem=problem,
            )
        )

    def _set_range(self, reference: float) -> None:
        self._reference = min(math.ceil(reference), _HIGHEST_REFERENCE)
        attenuation = max(self._reference - _MIXER, 10.0)
        self._analyser.set_range(quantity(self._reference, "dBm"), quantity(attenuation, "dB"))
        # Between the channels, where the handset is not, even if the call is up.
        quiet = sum(map(self._band.uplink, self._band.channels[:2])) / 2
        self._floor = float(self._trace(quiet, None).dbm.max())

    def _trace(self, hz: float, trigger: float | None) -> Trace:
        tuning = quantity(hz, "Hz"), self._settings.rbw, self._settings.vbw
        if isinstance(self._reading, SteadyReading):
            return self._analyser.zero_span(*tuning, "rms", 101, self._reading.dwell)
        if trigger is None:
            return self._analyser.zero_span(*tuning, "peak", _POINTS, _SWEEP)
        level = quantity(round(trigger, 1), "dBm")
        return self._analyser.zero_span(*tuning, "peak", _POINTS, _SWEEP, level, _LEAD)

    def _power(self, trace: Trace, strict: bool) -> float:
        how = self._reading
        if isinstance(how, SteadyReading):
            return steady_power(trace, how.stability, strict) + _added_back(self._settings)
        return burst_power(trace, how.width, how.tolerance, how.averaged, strict)


def _added_back(settings: AnalyserSettings) -> float:
    """Return the dB that the resolution filter takes off a CDMA carrier."""
    steady = isinstance(settings.reading, SteadyReading)
    return filter_loss(value(settings.rbw, "Hz")) if steady else 0.0


def eirp_patterns(
    dut: Dut, call: Call, analyser: Port, settings: AnalyserSettings, step: float
) -> dict[int, PowerScan]:
    """Return the mounted handset's pattern on each of three channels, every `step` degrees.

    One scan gives all three, and is made only once.
    """
    name = joined(" ", ("TRP", msg(call.band.name), dut.mounting.term))
    instrument = analyser.instrument
    return dut.once(name, lambda: scan_power(call, instrument, settings, step, name))


def scan_power(
    call: Call, analyser: Analyser, settings: AnalyserSettings, step: float, name: str
) -> dict[int, PowerScan]:
    """Scan the sphere, keeping the finished points under `name`."""
    receiver = Receiver(call, analyser, settings)
    monitor = DriftMonitor(call, receiver, call.chamber.bench.checkpoint(name))
    turning = call.chamber.method.turning == "continuous" and call.chamber.reads_while_turning
    scanned = Scan(monitor, name, step, turning).run(len(EirpPoint._fields))
    channels = enumerate(call.band.channels)
    return {channel: _summary(scanned, n, call.band, settings) for n, channel in channels}


def _summary(scanned: Scanned, channel: int, band: Band, settings: AnalyserSettings) -> PowerScan:
    eirp, above_floor, under_reference, repeats, sent = np.moveaxis(scanned.found[channel], -1, 0)
    read = ~np.isnan(eirp)
    if not read.any():
        raise Inconclusive(msg("the call was up, but on one channel the analyser heard nothing"))
    return PowerScan(
        settings,
        Pattern(np.where(read, eirp, -np.inf), receiving=False),
        scanned,
        quantity(float(above_floor[read].max()), "dB"),
        quantity(float(under_reference[read].min()), "dB"),
        int(repeats[read].sum()),
        _added_back(settings),
        None if band.technology is GSM else np.stack([sent, sent + eirp - band.usual_dbm]),
    )


def coarse_eirp(dut: Dut, call: Call, settings: AnalyserSettings, step: float) -> Array:
    """Return the EIRP by channel, polarisation, ring and cut, as the shape of an estimated TIS."""
    name = msg("shape {band} {mounting}", band=msg(call.band.name), mounting=dut.mounting.term)
    scans = scan_power(call, dut.bench.role("analyser"), settings, step, name)
    return np.stack([scan.pattern.dbm for scan in scans.values()])
