"""Command templates that a user's file declares, for a management port, a chamber or a switch."""

import re
from collections.abc import Mapping
from string import Formatter
from typing import Any

from pytest_yd.config.toml import key
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg


def checked_commands(table: Mapping[str, Any], known: Mapping[str, str]) -> dict[str, str]:
    """Return command templates, each of one printable line with known fields only."""
    commands = {}
    for name, template in table.items():
        if key(name) not in known:
            raise ValueError(
                msg(
                    "unknown command {name!r}. {hint}",
                    name=name,
                    hint=did_you_mean(key(name), known),
                )
            )
        if not isinstance(template, str) or not re.fullmatch(r"[ -~]+", template):
            raise ValueError(msg("{name} must be one line of ASCII text", name=name))
        fields = known[key(name)].split()
        for _, field, spec, conversion in Formatter().parse(template):
            if field is not None and field not in fields:
                offered = ", ".join(f"{{{f}}}" for f in fields) or msg("no fields")
                raise ValueError(
                    msg(
                        "{name} has {{{field}}}, but takes {offered}",
                        name=name,
                        field=field,
                        offered=offered,
                    )
                )
            wordy = field in ("link", "user", "password", "path")
            if conversion or (spec and (wordy or not re.fullmatch(r"\+?0?\d?\.\df", spec))):
                raise ValueError(
                    msg(
                        "in {name}, only a number takes a format, as {{{field}:.1f}}",
                        name=name,
                        field=field,
                    )
                )
        commands[key(name)] = template
    return commands
