"""`[control]` in a repeater's file: the commands of its management port."""

import re
from typing import Any, Literal

from pydantic import field_validator

from pytest_yd.config.commands import checked_commands
from pytest_yd.config.fields import Duration
from pytest_yd.config.toml import Section, key
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.repeater.monitoring import ALARM_OBJECTS, LINKS, Monitoring
from pytest_yd.units import quantity

# command -> the fields that it may carry
REPEATER_COMMANDS = {
    "set_gain": "link gain attenuation",
    "amplifier_on": "link",
    "amplifier_off": "link",
    "set_threshold": "link threshold",
    "set_frequency": "link frequency",
    "query_gain": "link",
    "query_power": "link",
    "query_threshold": "link",
    "query_frequency": "link",
    "query_alarms": "",
    "query_operations": "",
    "query_faults": "",
    "login": "user password",
    "logout": "",
}
ALARMS = tuple(ALARM_OBJECTS)


class Control(Section):
    """Every command is answered by one line. What is not declared is asked of the operator."""

    commands: dict[str, str] = {}
    accepted: str = "OK"
    terminator: Literal["\n", "\r\n", "\r"] = "\n"
    links: dict[str, str] = {}  # the device's own word for a link
    alarms: dict[str, str] = {}  # its word for an alarm
    user: str = ""
    password_variable: str = "YD_DUT_PASSWORD"
    # One firmware judges 90 samples, 2 s apart, and needs 36 bad ones: up to 70 s + 180 s.
    alarm_wait: Duration = quantity(5.0, "min")
    monitoring: Monitoring = Monitoring()

    @field_validator("commands")
    @classmethod
    def _commands(cls, table: dict[str, str]) -> dict[str, str]:
        return checked_commands(table, REPEATER_COMMANDS)

    @field_validator("links", "alarms")
    @classmethod
    def _words(cls, table: dict[str, str], info: Any) -> dict[str, str]:
        known = LINKS if info.field_name == "links" else ALARMS
        for name, word in table.items():
            if key(name) not in known:
                raise ValueError(
                    msg(
                        "unknown key {name!r}. {hint}",
                        name=name,
                        hint=did_you_mean(key(name), known),
                    )
                )
            if not re.fullmatch(r"[\w.:-]+", word, re.A):
                raise ValueError(
                    msg("{name} must be one word of letters, digits and . : _ -", name=name)
                )
        return {key(name): word for name, word in table.items()}

    def link_word(self, link: str) -> str:
        return self.links.get(key(link), link)

    def alarm_word(self, alarm: str) -> str:
        return self.alarms.get(alarm, alarm)
