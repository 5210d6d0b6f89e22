"""What the spectrum analysers share: sweeps, zero span, waiting for a trigger, overload."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np

from pytest_yd.errors import Inconclusive, NoReading
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.roles.rf import Capture, Detector, NoTrigger, Trace
from pytest_yd.roles.station import Prompt
from pytest_yd.units import Array, Quantity, db, dbm, evenly_spaced, hz, show_hz, value
from yd_drivers.base import SLOWEST_TRANSFER, ScpiDriver, Setup, fixed, recovering, within
from yd_drivers.wire import Wire

FIRST_POLL, LONGEST_POLL = 0.005, 0.2
LOOK_SECONDS = 0.01  # two GSM frames
SURE_TRIGGER_DB = 3.0
PLAUSIBLE_DBM = (-300.0, 60.0)
MIXER_DBM = -10.0  # the highest reference level, less the attenuation, that every family takes
ATTENUATOR_STEPS = (2, 5, 10)

START, STOP, CENTRE, SPAN = (f"SENS:FREQ:{end}" for end in ("STAR", "STOP", "CENT", "SPAN"))
RBW, VBW, POINTS, TIME = "SENS:BAND:RES", "SENS:BAND:VID", "SENS:SWE:POIN", "SENS:SWE:TIME"
REFERENCE = "DISP:WIND:TRAC:Y:RLEV"


@dataclass(frozen=True)
class Register:
    """A status register. A bit that is in neither mask puts the reading in doubt."""

    header: str
    overload: int
    harmless: int = 0


class ScpiAnalyser(ScpiDriver):
    offers = ("analyser",)
    harmless = ("set_range", "sweep", "zero_span", "rho", "capture")
    takes_options: ClassVar[tuple[str, ...]] = ("dc_block",)
    max_input_dbm = 30.0
    ac_coupled_from: ClassVar[float] = 10e6  # hertz; lower levels are uncalibrated when AC coupled
    detectors: ClassVar[dict[Detector, dict[str, str]]]
    iq_has_reference: ClassVar[bool] = True  # whether the reference level ranges a capture too
    attenuator: ClassVar[str]
    preamplifier: ClassVar[str]
    registers: ClassVar[tuple[Register, ...]]
    point_counts: Sequence[int]  # those that a sweep can have, rising

    def __init__(self, wire: Wire, setup: Setup) -> None:
        super().__init__(wire, setup)
        self._reference, self._attenuation, self._preamplified = 20.0, 40.0, False
        self._steps: dict[float, float] = {}  # attenuation asked for -> the step that gives it
        self.reported: dict[str, float] = {}
        self.application = ""  # the mode that it is in, if not that of the spectrum
        self._no_dc = setup.options.get("dc_block") is True

    def triggering(self, level: float, delay: float) -> dict[str, str]:
        """Return the settings of a video trigger at a level in dBm."""
        raise NotImplementedError

    def fetch(self, points: int, *before: str, takes: float = 0.0) -> tuple[Array, str]:
        """Send `before`, then return the trace and the replies to `status_queries`."""
        raise NotImplementedError

    def prepare(self) -> None:
        super().prepare()
        self.application = ""

    def spectrum_mode(self) -> None:
        if self.application:
            self.prepare()

    def enter_iq(self) -> None:
        """Start the mode that captures IQ, from a reset."""
        raise NotImplementedError

    def acquire(self, bandwidth: float, seconds: float) -> Capture:
        """Make one capture in that mode, tuned and ranged as the instrument now is."""
        raise NotImplementedError

    @recovering
    def capture(self, frequency: Quantity, bandwidth: Quantity, time: Quantity) -> Capture:
        self.require(abilities.IQ_CAPTURE)
        if self.application != "IQ":
            self.prepare()  # each mode keeps settings of its own
            self.application = "IQ"
            self.enter_iq()
        if tuning := self.changes({CENTRE: fixed(hz(frequency))}):
            self.command(*tuning)
            self.read_back({CENTRE: within(hz(frequency), 0.51)})
        self.set_input()
        return self.acquire(hz(bandwidth), value(time, "s"))

    def iq_block(self, *commands: str, count: int | None, seconds: float) -> Array:
        """Return the volts of the first query's block of 32-bit numbers, `count` if that is known."""
        self.clear_events()
        message = self.joined((*commands, *self.status_queries))
        takes = seconds + 4 * (count or 200_000) / SLOWEST_TRANSFER
        raw, rest = self.wire.ask_block(message, count and 4 * count, takes)
        self.check_status(self._checked(rest))
        with np.errstate(invalid="ignore"):
            volts = np.frombuffer(raw[: len(raw) // 8 * 8], "<f4").astype(np.float64)
        # Stray bytes read as numbers that are next to nothing, or far beyond all the others.
        sizes = np.abs(volts)
        if len(raw) % 8 or not sizes.max() <= 50 * np.quantile(sizes, 0.99) < 1e4:
            raise self.wire.fault(msg("a garbled block"))
        if ((sizes > 0) & (sizes < 1e-20)).any():
            raise self.wire.fault(msg("a garbled block"))
        return volts

    def video_bandwidth(self, wanted: float) -> float:
        """Return the setting that is no narrower."""
        return wanted

    def duration(self) -> float:
        """Return the time for capture and processing, as far as the instrument tells."""
        return self.reported[TIME]

    def set_range(
        self, reference: Quantity, attenuation: Quantity, preamplifier: bool = False
    ) -> None:
        self._reference, self._attenuation = dbm(reference), db(attenuation)
        self._preamplified = preamplifier

    def set_input(self) -> None:
        """The attenuator bounds the reference level, so it goes first, in a message of its own."""
        # A reset leaves the preamplifier off, and a unit without one refuses to hear of it.
        if self._preamplified or self.preamplifier in self._sent:
            self.configure({self.preamplifier: "ON" if self._preamplified else "OFF"})
        self._attenuate(self._attenuation)
        if self.application and not self.iq_has_reference:
            return
        reference = min(self._reference, self.reported[self.attenuator] + MIXER_DBM)
        if command := self.changes({REFERENCE: fixed(reference, 2)}):
            self.command(*command)
            self.reported |= self.read_back({REFERENCE: within(reference, 0.51)})

    def _attenuate(self, wanted: float) -> None:
        """Take the first step of the attenuator that gives no less than is wanted."""
        first = self._steps.get(wanted, math.ceil(wanted))
        coarser = {step * math.ceil(wanted / step) for step in ATTENUATOR_STEPS}
        for setting in sorted({first, *(each for each in coarser if each > first)}):
            if command := self.changes({self.attenuator: fixed(setting, 0)}):
                self.forget(REFERENCE)
                self.command(*command)
                self.reported |= self.read_back({self.attenuator: within(wanted, 10)})
            if self.reported[self.attenuator] >= wanted:
                self._steps[wanted] = setting
                return
        self.read_back({self.attenuator: (wanted, wanted + 10)})

    def _coupling(self, lowest: float) -> str:
        """Return the input coupling for a frequency. DC coupling needs someone's word, once a run."""
        if lowest >= self.ac_coupled_from:
            return "AC"
        if not self._no_dc:
            if self.withholds("INP:COUP DC"):
                return "AC"
            text = msg(
                "To measure below {limit} the analyser must be DC coupled, and DC would then "
                "destroy its mixer. Go on only if its input has a DC block, or if no RF port of "
                "the device carries DC. With options.dc_block = true in the bench file, this is "
                "not asked.",
                limit=show_hz(self.ac_coupled_from),
            )
            self.setup.ask(Prompt("no_dc", text))
            self._no_dc = True
        return "DC"

    def _points(self, wanted: int) -> int:
        counts = self.point_counts
        return counts[min(bisect_left(counts, wanted), len(counts) - 1)]

    def _set_up(
        self,
        tuning: Mapping[str, float],
        rbw: float,
        vbw: float,
        detector: Detector,
        points: int,
        seconds: float,
    ) -> None:
        """Make the settings of a sweep, and keep what the instrument made of them in `reported`."""
        self.spectrum_mode()
        self.set_input()
        settings = {
            **{header: fixed(number) for header, number in tuning.items()},
            RBW: fixed(rbw),
            VBW: fixed(self.video_bandwidth(vbw)),
            **self.detectors[detector],
            POINTS: str(points),
            "INP:COUP": self._coupling(tuning[START if START in tuning else CENTRE]),
        }
        if START in tuning and any(self._sent.get(end) != settings[end] for end in tuning):
            self.forget(START, STOP, CENTRE, SPAN)  # one end may push the other, so both are sent
        elif START not in tuning:
            self.forget(START, STOP)
        if changed := self.changes(settings):
            self.command(*changed)
            self.forget(TIME)  # the others bound it, so it follows them
        if timing := self.changes({TIME: fixed(seconds, 9)}):
            self.command(*timing)
            self.reported |= self.read_back(
                {
                    **{header: within(number, 1) for header, number in tuning.items()},
                    RBW: within(rbw, rbw / 100),
                    VBW: (0.9 * vbw, math.inf),
                    POINTS: (points, math.inf),
                    TIME: (0.9 * seconds, math.inf),
                }
            )

    @property
    def status_queries(self) -> list[str]:
        """The event holds an overload that has passed; the condition, one that began earlier."""
        return [f"{each.header}:{part}?" for each in self.registers for part in ("EVEN", "COND")]

    def clear_events(self) -> None:
        """By reading them: *CLS would also empty the error queue, unread."""
        self.query("*ESR?", *(f"{each.header}:EVEN?" for each in self.registers))

    def check_status(self, replies: str) -> None:
        words = [int(self.number(reply)) for reply in replies.split(";")]
        if len(words) != 2 * len(self.registers):
            raise self.wire.fault(msg("{replies!r} where its status was due", replies=replies[:60]))
        states = {each: words[2 * n] | words[2 * n + 1] for n, each in enumerate(self.registers)}
        if any(bits & register.overload for register, bits in states.items()):
            raise NoReading(
                msg(
                    "{wire} was overloaded {after}; add attenuation or a carrier-reject filter",
                    wire=self.wire.name,
                    after=self.wire.after,
                )
            )
        for register, bits in states.items():
            if bits & ~register.harmless:
                raise Inconclusive(
                    msg(
                        "{wire} doubts its own reading ({header} {bits}); read the message on its "
                        "screen",
                        wire=self.wire.name,
                        header=register.header,
                        bits=bits,
                    )
                )

    def _levels(self, *before: str) -> Array:
        points, seconds = int(self.reported[POINTS]), self.reported[TIME]
        levels, status = self.fetch(points, *before, takes=seconds)
        self.check_status(status)
        if levels.min() < PLAUSIBLE_DBM[0] or levels.max() > PLAUSIBLE_DBM[1]:
            raise self.wire.fault(msg("a garbled trace"))
        return levels

    def _free_run(self) -> Array:
        self.configure({"TRIG:SOUR": "IMM"})
        self.clear_events()
        return self._levels("INIT:IMM", "*WAI")

    @recovering
    def sweep(
        self,
        start: Quantity,
        stop: Quantity,
        rbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
    ) -> Trace:
        """A sweep of more points than the instrument has is made in parts that share their ends."""
        parts = math.ceil((points - 1) / (self.point_counts[-1] - 1))
        each = self._points(math.ceil((points - 1) / parts) + 1)
        seconds = value(time, "s") * each / points  # each point keeps its time
        x, levels = [], []
        for n, (low, high) in enumerate(pairwise(evenly_spaced(hz(start), hz(stop), parts + 1))):
            vbw = min(10 * hz(rbw), 8e6)
            self._set_up({START: low, STOP: high}, hz(rbw), vbw, detector, each, seconds)
            part, first = self._free_run(), 1 if n else 0
            x.append(evenly_spaced(low, high, len(part))[first:])
            levels.append(part[first:])
        return Trace(np.concatenate(x), np.concatenate(levels), self.reported[self.attenuator])

    @recovering
    def zero_span(
        self,
        frequency: Quantity,
        rbw: Quantity,
        vbw: Quantity,
        detector: Detector,
        points: int,
        time: Quantity,
        trigger: Quantity | None = None,
        delay: Quantity | None = None,
    ) -> Trace:
        settings = {SPAN: 0.0, CENTRE: hz(frequency)}, hz(rbw), hz(vbw), detector
        self._set_up(*settings, self._points(points), value(time, "s"))
        offset = 0.0 if delay is None or trigger is None else value(delay, "s")
        if trigger is None:
            levels = self._free_run()
        elif self._triggered(dbm(trigger), offset):
            levels = self._levels()
        else:
            # Silence is believed only when a sweep that needs no trigger shows it too.
            self._set_up(*settings, self._points(points), max(value(time, "s"), LOOK_SECONDS))
            seen = self._free_run()
            if seen.min() < dbm(trigger) < seen.max() - SURE_TRIGGER_DB:
                raise self.wire.fault(
                    msg("no triggered sweep, though the signal crosses the level")
                )
            raise NoTrigger(
                msg("{wire} saw nothing rise through its trigger level", wire=self.wire.name)
            )
        times = offset + np.linspace(0, self.reported[TIME], len(levels))
        return Trace(times, levels, self.reported[self.attenuator])

    def _triggered(self, level: float, delay: float) -> bool:
        """Poll, because *WAI would block the instrument for good if no trigger came."""
        self.configure(self.triggering(level, delay))
        self.clear_events()
        events = self.query("INIT:IMM", "*OPC", "*ESR?")
        waited, pause, patience = 0.0, FIRST_POLL, 1.0
        while not int(self.number(events)) & 1:
            if waited >= patience:
                patience = 2 * self.duration() + 1  # R&S's rule
                if waited >= patience:
                    self.command("ABOR")
                    return False
            self.setup.clock.sleep(pause)
            waited, pause = waited + pause, min(1.5 * pause, LONGEST_POLL)
            events = self.query("*ESR?")
        return True
