"""A repeater's management port: by its declared commands, else by the operator."""

import os
import re
from dataclasses import replace

from pytest_yd import units
from pytest_yd.config.repeater import Repeater
from pytest_yd.errors import BenchError
from pytest_yd.messages import msg
from pytest_yd.roles.facility import Control
from pytest_yd.roles.station import Bench, Prompt, Step

PORTS = {"dut": msg("At the repeater"), "dut_remote": msg("At the management centre")}
STEPS = {
    "set_gain": msg("set the {link} gain to {gain:g} dB."),
    "amplifier_on": msg("switch the {link} link on."),
    "amplifier_off": msg("switch the {link} link off."),
    "set_threshold": msg("set the {link} power alarm threshold to {threshold:g} dBm."),
    "set_frequency": msg("set the centre of the {link} pass band to {frequency:.9g} MHz."),
    "query_gain": msg("query the {link} gain."),
    "query_power": msg("query the {link} output power."),
    "query_threshold": msg("query the {link} power alarm threshold."),
    "query_frequency": msg("query the centre of the {link} pass band."),
}
_LAST_NUMBER = re.compile(r"(?:^|[\s=:,])([+-]?\d+(?:\.\d+)?)\s*([A-Za-z]*)$")


class Management:
    def __init__(self, bench: Bench, device: Repeater, port: str) -> None:
        self._bench, self._control, self._role = bench, device.control, port
        self._password = ""

    def port(self, command: str) -> Control | None:
        """Return the port, if the bench has it and its driver knows the command."""
        if not self._bench.has(self._role) or self._bench.by_hand(self._role):
            return None
        port: Control = self._bench.role(self._role)
        return port if port.knows(command) else None

    def by_hand(self, command: str) -> bool:
        return self.port(command) is None

    def prompt(self, name: str, text: str, **details: str | float) -> Prompt:
        text = msg("{place}: {step}", place=PORTS[self._role], step=text)
        return Prompt(f"{self._role}.{name}", text, details)

    def step(self, name: str, link: str, **fields: float) -> Prompt:
        return self.prompt(name, msg(STEPS[name], link=msg(link), **fields), link=link, **fields)

    def password(self) -> str:
        if not self._password:
            variable = self._control.password_variable
            text = msg("The repeater's password (or set {variable} next time).", variable=variable)
            prompt = Prompt("password", text)
            self._password = os.environ.get(variable) or self._bench.operator.text(prompt, True)
        return self._password

    def restore(self, name: str, link: str, **fields: float) -> None:
        """Put a setting back, however the test ends."""
        if self.by_hand(name):
            self._bench.operator.do(replace(self.step(name, link, **fields), vital=True))
        else:
            self.accepts(name, link, **fields)

    def accepts(self, name: str, link: str, **fields: float) -> bool:
        """Send a setting, and return whether the repeater took it. By hand, only its effect tells."""
        port = self.port(name)
        if port is None:
            step = self.step(name, link, **fields)
            text = step.text + msg(" If it refuses, go on all the same.")
            self._bench.operator.soon(Step(replace(step, text=text)))
            return True
        word = self._control.link_word(link)
        if port.act(name, link=word, **fields):
            return True
        if not port.knows("login"):
            return False
        port.act("login", user=self._control.user, password=self.password())
        return port.act(name, link=word, **fields)

    def set(self, name: str, link: str, **fields: float) -> None:
        """Send a setting on which a measurement depends."""
        if not self.accepts(name, link, **fields):
            step = msg(STEPS[name], link=msg(link), **fields)
            text = msg(
                "{port}: the repeater refused {name}: {step}",
                port=msg(self._role),
                name=name,
                step=step,
            )
            raise BenchError(text)

    def read(self, name: str, link: str, unit: str) -> float | None:
        """Return the number that ends the reply to a query, or None if there is none."""
        port = self.port(name)
        if port is None:
            prompt = self.step(name, link)
            return units.value(self._bench.operator.read(prompt, units.kind(unit)), unit)
        word = self._control.link_word(link)
        found = _LAST_NUMBER.search(port.ask(name, link=word))
        found = found or _LAST_NUMBER.search(port.ask(name, link=word))  # one may be garbled
        if found is None:
            return None
        try:
            return units.value(units.parse(f"{found[1]} {found[2] or unit}"), unit)
        except units.UnitError:
            return None
