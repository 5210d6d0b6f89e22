"""A repeater's management port: by its declared commands, else by the operator."""

import os
import re

from pytest_yd import units
from pytest_yd.config.repeater import Repeater
from pytest_yd.errors import BenchError
from pytest_yd.roles.facility import Control
from pytest_yd.roles.station import Bench, Prompt

PORTS = {"dut": "At the repeater", "dut_remote": "At the management centre"}
STEPS = {
    "set_gain": "set the {link} gain to {gain:g} dB",
    "amplifier_on": "switch the {link} link on",
    "amplifier_off": "switch the {link} link off",
    "set_threshold": "set the {link} power alarm threshold to {threshold:g} dBm",
    "set_frequency": "set the centre of the {link} pass band to {frequency:.9g} MHz",
    "query_gain": "query the {link} gain",
    "query_power": "query the {link} output power",
    "query_threshold": "query the {link} power alarm threshold",
    "query_frequency": "query the centre of the {link} pass band",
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

    def prompt(self, name: str, text: str, **details: str | float) -> Prompt:
        return Prompt(f"{self._role}.{name}", f"{PORTS[self._role]}: {text}", details)

    def password(self) -> str:
        if not self._password:
            variable = self._control.password_variable
            prompt = Prompt("password", f"The repeater's password (or set {variable} next time).")
            self._password = os.environ.get(variable) or self._bench.operator.text(prompt, True)
        return self._password

    def accepts(self, name: str, link: str, **fields: float) -> bool:
        """Send a setting, and return whether the repeater took it."""
        port = self.port(name)
        if port is None:
            text = f"{STEPS[name].format(link=link, **fields)}. Did it accept that?"
            return self._bench.operator.confirm(self.prompt(name, text, link=link, **fields))
        word = self._control.link_word(link)
        if port.act(name, link=word, **fields):
            return True
        if not port.knows("login"):
            return False
        port.act("login", user=self._control.user, password=self.password())
        return port.act(name, link=word, **fields)

    def set(self, name: str, link: str, **fields: float) -> None:
        """Make a setting on which a measurement depends."""
        step = STEPS[name].format(link=link, **fields)
        if self.port(name) is None:
            self._bench.operator.do(self.prompt(name, f"{step}.", link=link, **fields))
        elif not self.accepts(name, link, **fields):
            raise BenchError(f"{self._role}: the repeater refused {name} ({step})")

    def read(self, name: str, link: str, unit: str) -> float | None:
        """Return the number that ends the reply to a query, or None if there is none."""
        port = self.port(name)
        if port is None:
            prompt = self.prompt(name, f"{STEPS[name].format(link=link)}.", link=link)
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
