"""The `dut` fixture of a repeater: how it is cabled, and how it is set."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import NoReturn, Protocol

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.loss import Curve
from pytest_yd.config.paths import SignalPath
from pytest_yd.config.repeater import Link, Repeater
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.messages import msg
from pytest_yd.procedures.repeater.cablings import CABLINGS, Drawing, in_words
from pytest_yd.procedures.repeater.cablings import OUTPUT as OUTPUT
from pytest_yd.procedures.repeater.environment import NORMAL, Environment
from pytest_yd.procedures.repeater.management import Management
from pytest_yd.procedures.repeater.spans import port_span
from pytest_yd.roles.station import Bench, Prompt, Step
from pytest_yd.roles.wiring import Wiring
from pytest_yd.units import Quantity, db, dbm, value

OTHER_LINK = {
    True: msg("The other link was on, with its input terminated."),
    False: msg("The other link was off."),
}
MOST_ASKINGS = 3


@dataclass(frozen=True)
class Trouble:
    """What seems wrong with a cabling."""

    text: str
    harmless: bool = False  # if it is still so after asking again, it may be the repeater's doing


class Prober(Protocol):
    """`probes.Probes`, which needs the instruments, and they need the device."""

    def leaving(self, cabling: str) -> None: ...

    def arrived(self, cabling: str) -> None: ...

    def trouble(self, cabling: str) -> Trouble | None: ...

    def path_trouble(self) -> Trouble | None: ...


class Checker(Protocol):
    """`checks.Checks`."""

    def before(self, cabling: str) -> None: ...


def _warned(trouble: str, text: str) -> str:
    return (
        msg("Something is wrong: {trouble}. {step}", trouble=trouble, step=text)
        if trouble
        else text
    )


class Dut:
    """It remembers what holds already, so that no step is asked for twice."""

    def __init__(
        self, bench: Bench, device: Repeater, config: BenchFile, environment: Environment
    ) -> None:
        self.bench, self.device, self.config = bench, device, config
        self.environment = environment
        self.local = Management(bench, device, "dut")
        self.remote = Management(bench, device, "dut_remote")
        self.link = self._own_link = device.links[0]
        self.cabling = ""  # empty while it is not known
        self.path = ""  # the way to the analyser; empty while it is not known
        self.settle = value(config.method.settle, "s")
        self.circulator = 0.0  # dB that it adds to the way to the analyser, once measured
        self.more_attenuation = 0.0  # for an analyser that was found to compress
        self.last_cabling = ""
        self.probes: Prober | None = None
        self.checks: Checker | None = None
        self._cabled_link, self._proven = "", False
        self._wiring = cache(self._draw)
        self._hopeless: dict[tuple[str, str], str] = {}
        self._connected = False  # in the test that is running
        self._settings: dict[tuple[str, str], float] = {}
        self._epoch = (bench.resets, 0)
        self._sent: tuple[int, dict[str, float]] = bench.silences, {}

    def begin(self, link: Link) -> None:
        """A new test begins, which is of this link."""
        self._own_link, self._connected = link, False
        self.environment.condition = NORMAL

    def connect(self, link: Link, cabling: str = "conducted") -> None:
        """Have a link cabled, powered and switched on."""
        if "{link}" not in CABLINGS.get(cabling, ""):
            raise ValueError(
                msg("{cabling!r} is not a cabling with the repeater in it", cabling=cabling)
            )
        if cabling in ("conducted", "interferer"):  # no RF until the analyser is known to be safe
            for name in (OUTPUT, "power_meter", "counter"):
                if getattr(self.config.paths, name):
                    self.loss(name).over(port_span(link, "output"))
        if (cabling, link.name) in self._hopeless:
            raise Inconclusive(self._hopeless[cabling, link.name])
        self._set_up(cabling, link)
        if not self._proven:
            self._prove(cabling, link)

    def _set_up(self, cabling: str, link: Link, trouble: str = "") -> None:
        self.cable(cabling, link, trouble)
        self.environment.establish()
        self.cable(cabling, link)  # the same one, in case the supply has been off meanwhile
        if ("on", self._other_link.name) not in self._settings:
            self.switch(self._other_link, on=False)
        if ("gain", link.name) not in self._settings:
            self.set_gain(link, link.max_gain)
        self.switch(link, on=True)

    def _prove(self, cabling: str, link: Link) -> None:
        """Try a new cabling with a weak signal, and ask again while it seems wrong."""
        for asked in range(1, MOST_ASKINGS + 1):
            trouble = self.probes.trouble(cabling) if self.probes else None
            if trouble is None or (trouble.harmless and asked > 1):
                self._proven = True
                return
            if asked < MOST_ASKINGS:
                self._set_up(cabling, link, trouble.text)
        self.give_up(trouble.text if trouble else "")

    def ask_again(self, trouble: str) -> None:
        """Have the operator look at the cabling that is made; the link's gain stays as it is."""
        self._set_up(self.cabling, self.link, trouble)

    def give_up(self, trouble: str) -> NoReturn:
        """The cabling cannot be got right, so no test of this run will use it."""
        self._hopeless[self.cabling, self.link.name] = trouble
        self.unplug()
        raise Inconclusive(trouble)

    @property
    def gain(self) -> float:
        """The dB to which the connected link is set."""
        return self._settings.get(("gain", self.link.name), db(self.link.max_gain))

    @property
    def is_on(self) -> bool:
        return bool(self._cabled_link and self._settings.get(("on", self.link.name)))

    def ready(self, *cablings: str) -> None:
        """Connect the test's link by the first of these cablings, unless the test has made one."""
        if not (self._connected and self.cabling in cablings):
            self.connect(self.link if self._connected else self._own_link, cablings[0])

    def set_gain(self, link: Link, gain: Quantity) -> None:
        if not db(link.min_gain) - 1e-6 <= db(gain) <= db(link.max_gain) + 1e-6:
            raise ValueError(
                msg(
                    "{gain:g} dB is outside the declared gain of the {link} link",
                    gain=db(gain),
                    link=msg(link.name),
                )
            )
        if link.adjustable:
            fields = {"gain": db(gain), "attenuation": db(link.max_gain) - db(gain)}
            self._setting(("gain", link.name), db(gain), "set_gain", **fields)

    def switch(self, link: Link, on: bool) -> None:
        self._setting(("on", link.name), on, "amplifier_on" if on else "amplifier_off")

    def switch_other_link(self, on: bool) -> None:
        """Switch the link opposite to the connected one; when on, it is at maximum gain."""
        if on:
            self.set_gain(self._other_link, self._other_link.max_gain)
        self.switch(self._other_link, on)
        self.bench.note(OTHER_LINK[on])

    @contextmanager
    def other_link_off(self) -> Iterator[None]:
        """Hold the other link off for a measurement of 6.1 within another clause."""
        was_on = self._settings.get(("on", self._other_link.name))
        self.switch(self._other_link, on=False)
        yield
        self.switch(self._other_link, on=bool(was_on))

    @property
    def _other_link(self) -> Link:
        forward, reverse = self.device.links
        return reverse if self.link.direction == "forward" else forward

    def _setting(self, key: tuple[str, str], state: float, command: str, **fields: float) -> None:
        if not self.environment.powered:
            self.environment.establish()
        self._catch_up()
        if self._settings.get(key) == state:
            return
        was = self._settings.pop(key, None)
        if self.local.by_hand(command):
            prompt, lapsed = self.local.step(command, key[1], **fields), self.forget
            self.bench.operator.soon(Step(prompt, lapsed, self.settle, "/".join(key), was, state))
        else:
            self.local.set(command, key[1], **fields)
            self.bench.clock.sleep(self.settle)
        self._settings[key] = state

    def shown(self, link: Link, setting: str, state: float) -> None:
        """A test of chapter 7 has made this setting, and measured that it holds."""
        self._settings[setting, link.name] = state

    def forget_cabling(self) -> None:
        """Any link may be cabled, and on."""
        self.cabling = self.path = ""
        self._cabled_link, self._proven = self.link.name, False

    def forget(self, link: Link | None = None, setting: str = "") -> None:
        """Have a link's "gain" or "on" made again, or all settings: something else changed them."""
        if link is None:
            self._settings.clear()
        else:
            self._settings.pop((setting, link.name), None)

    def _catch_up(self) -> None:
        """Forget what a power cut, or making the bench safe, may have changed."""
        if self._epoch != (epoch := (self.bench.resets, self.environment.power_cycles)):
            self._epoch = epoch
            self.forget()
            self.path = "" if self.bench.has("switch") else self.path

    def unplug(self) -> None:
        """Make ready for the cables to come off: at this gain, an open link may oscillate."""
        self._catch_up()
        self.bench.rf_off()
        if self._cabled_link and self.environment.powered:
            self.switch(self.link, on=False)
            self.switch(self._other_link, on=False)
        self.cabling = self._cabled_link = self.path = ""
        self.circulator, self._proven = 0.0, False

    def cable(self, cabling: str, link: Link | None = None, trouble: str = "") -> None:
        """Have the operator make a cabling, with RF off, unless it is made and gives no trouble."""
        name = link.name if link else ""
        if self.checks and (self.cabling, self._cabled_link) != (cabling, name):
            self.checks.before(cabling)
        if trouble or (self.cabling, self._cabled_link) != (cabling, name):
            self.unplug()
            self.link = link or self.link
            if link and cabling.endswith("-match"):  # it may have woken with both links on
                self.switch(link, on=False)
                self.switch(self._other_link, on=False)
            if self.probes and link and not trouble:
                self.probes.leaving(cabling)
            text = msg("RF is off. Connect: {cabling}.", cabling=in_words(cabling, link))
            details, wiring = {"cabling": cabling, "link": name}, self._wiring(cabling, self.link)
            prompt = Prompt("cabling", _warned(trouble, text), details, wiring)
            self.bench.operator.soon(Step(prompt, self.forget_cabling))
            self.cabling, self._cabled_link, self.last_cabling = cabling, name, cabling
            self.path = "" if self.bench.has("switch") else OUTPUT
            if self.probes and link:
                self.probes.arrived(cabling)
        self._connected = True
        self.bench.wired(self._wiring(cabling, self.link))
        self._catch_up()
        if not self.path and cabling in ("conducted", "interferer", "through"):
            self.route(OUTPUT)

    def route(self, path: str) -> None:
        """Choose the way from the output to the analyser. A change switches RF off."""
        if path != self.path and self.config.paths.filters:
            self.bench.rf_off()
            self.path = ""
            if self.bench.has("switch") and not self.bench.by_hand("switch"):
                self.bench.role("switch").select(path)
            else:
                self._route_by_hand(path)
        self.path = path

    def _route_by_hand(self, path: str) -> None:
        text = msg("RF is off. Connect the analyser through the path {path!r}.", path=path)
        warning, wiring = "", self._wiring(self.cabling or "conducted", self.link, path)
        for _ in range(MOST_ASKINGS):
            prompt = Prompt("path", _warned(warning, text), {"path": path}, wiring)
            self.bench.operator.soon(Step(prompt, self.forget_cabling))
            self.path = path
            if not (trouble := self.probes.path_trouble() if self.probes else None):
                return
            self.path, warning = "", trouble.text
        raise Inconclusive(trouble.text if trouble else "")

    def _draw(self, cabling: str, link: Link, path: str = OUTPUT) -> Wiring:
        return Drawing(self.config, link).wiring(cabling, path)

    def loss(self, name: str) -> Curve:
        """Return the stated loss of a key of [paths], or of a filter."""
        filters = {each.name: each for each in self.config.paths.filters}
        path: SignalPath | None = getattr(self.config.paths, name, None) or filters.get(name)
        if path is None:
            raise NotRun(msg("the bench file has no paths.{name}", name=name))
        return path.loss

    def in_band(self) -> dict[str, float]:
        """Return the dBm that each generator now puts into the band; the input bears their sum."""
        if self._sent[0] != self.bench.silences:
            self._sent = self.bench.silences, {}
        return self._sent[1]

    def guard(self, level: float) -> None:
        """Refuse a level in the band that the input is not rated for."""
        if not level <= (rating := dbm(self.link.ratings.max_input)) + 0.005:
            raise Inconclusive(
                msg(
                    "this needs {level:.1f} dBm at the input, above the declared max_input of "
                    "{rating:.1f} dBm",
                    level=level,
                    rating=rating,
                )
            )
