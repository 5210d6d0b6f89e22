"""Simulated equipment that understands whatever commands a user's file declares for it."""

import re
from collections.abc import Mapping
from string import Formatter

from yd_sim import costs
from yd_sim.world import Instrument, World


def template_pattern(template: str) -> re.Pattern[str]:
    parts, seen = [], set()
    for literal, field, _, _ in Formatter().parse(template):
        parts.append(re.escape(literal))
        if field:
            parts.append(f"(?P={field})" if field in seen else rf"(?P<{field}>[^\s,;]+)")
            seen.add(field)
    return re.compile("".join(parts))


class Declared(Instrument):
    """The command `name` runs the method `panel_name`, as does the operator's hand."""

    def __init__(self, lab: World, role: str, commands: Mapping[str, str] | None = None) -> None:
        entry = lab.bench.instruments.get(role)
        commands = (entry.commands if entry else {}) if commands is None else commands
        plain_first = sorted(commands.items(), key=lambda command: command[1].count("{"))
        self.patterns = {name: template_pattern(template) for name, template in plain_first}
        self.accepted = str(entry.options.get("accepted", "")) if entry else ""
        super().__init__(lab, role)

    def answer(self, message: str) -> bytes:
        self.lab.spend(costs.MESSAGE)
        for name, pattern in self.patterns.items():
            if match := pattern.fullmatch(message):
                reply = self.by_hand(name, match.groupdict())
                reply = self.accepted if reply is None else reply
                return f"{reply}\n".encode() if reply != "" else b""
        return b"ERROR\n" if self.accepted else b""

    def panel_identify(self) -> str:
        return f"pytest-yd,{self.role},SIMULATED-{self.role},0"

    def panel_safe(self) -> None:
        """Nothing to do, unless the equipment can do harm."""
