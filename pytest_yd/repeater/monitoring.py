"""`[control.monitoring]`: a repeater's address and objects in the operators' binary protocol."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from pytest_yd.config.fields import Word
from pytest_yd.config.toml import Section, key
from pytest_yd.errors import did_you_mean
from pytest_yd.messages import msg
from pytest_yd.units import plain

LINKS = [d + u for d in ("forward", "reverse") for u in ("", "_near", "_far")]
KINDS = ("attenuation", "gain", "power", "switch", "threshold", "frequency")
NONE = "none"

# China Mobile's. Its downlink is the forward link. No source says which switch serves which link.
OBJECTS = {
    "forward_attenuation": {"id": "0441", "type": "u8"},
    "reverse_attenuation": {"id": "0440", "type": "u8"},
    "forward_gain": {"id": "0505", "type": "s8"},
    "forward_power": {"id": "0503", "type": "s8"},
    "reverse_power": {"id": "050D", "type": "s8"},
    "forward_threshold": {"id": "0456", "type": "s8"},
    "reverse_threshold": {"id": "0457", "type": "s8"},
}
# Every alarm of 7.3 -> its objects, of which any may be raised.
ALARM_OBJECTS = {
    "door": ["0328"],
    "temperature": [],
    "supply": ["0301", "0302"],
    "amplifier": ["030D", "030C"],
    "amplifier_temperature": ["0306"],
    "lna": ["030A", "030B"],
    "oscillator": ["0309"],
    "vswr": ["0314", "0317"],
    "self_oscillation": ["0329"],
}


def _object_id(text: object) -> int:
    """A bare 441 could be decimal or not, so only text is taken."""
    found = re.fullmatch(r"(?:0x)?(0?[0-9a-f]{3})h?", plain(str(text)).lower())
    if not (isinstance(text, str) and found):
        raise ValueError(
            msg('{text!r} is no object\'s ID; write it in hex and in quotes, as "0441"', text=text)
        )
    return int(found[1], 16)


ObjectId = Annotated[int, BeforeValidator(_object_id)]


def _over(defaults: dict[str, Any], table: Any, known: list[str]) -> Any:
    """Return the defaults with a file's changes; "none" takes an entry out."""
    if not isinstance(table, dict):
        return table
    for name in table:
        if key(name) not in known:
            raise ValueError(
                msg("unknown key {name!r}. {hint}", name=name, hint=did_you_mean(key(name), known))
            )
    merged = defaults | {key(name): entry for name, entry in table.items()}
    return {name: entry for name, entry in merged.items() if str(entry).strip().lower() != NONE}


class MonitoredObject(Section):
    """Its value, in dB, dBm or MHz, is `offset` + `scale` × the integer on the wire."""

    id: ObjectId
    type: Annotated[Literal["u8", "s8", "u16", "s16", "u32", "s32"], Word]
    scale: float = Field(1.0, gt=0, allow_inf_nan=False)
    offset: float = Field(0.0, allow_inf_nan=False)


class Monitoring(Section):
    """The repeater's address, and the object numbers of its settings and alarms."""

    site: int = Field(0, ge=0, le=0xFFFF_FFFF)
    device: int = Field(0, ge=0, le=0xFF)
    access: Annotated[Literal["", "a", "c"], Word] = ""  # by default A on a serial port, C on TCP
    objects: dict[str, MonitoredObject] = Field({}, validate_default=True)
    alarms: dict[str, list[ObjectId]] = Field({}, validate_default=True)

    @field_validator("objects", mode="before")
    @classmethod
    def _objects(cls, table: Any) -> Any:
        return _over(OBJECTS, table, [f"{link}_{kind}" for link in LINKS for kind in KINDS])

    @field_validator("objects")
    @classmethod
    def _own_switches(cls, objects: dict[str, MonitoredObject]) -> dict[str, MonitoredObject]:
        forward, reverse = objects.get("forward_switch"), objects.get("reverse_switch")
        if (forward is None) != (reverse is None) or (forward and forward == reverse):
            raise ValueError(
                msg("give each link a switch of its own: tests turn one link off alone")
            )
        return objects

    @field_validator("alarms", mode="before")
    @classmethod
    def _alarms(cls, table: Any) -> Any:
        table = _over(ALARM_OBJECTS, table, list(ALARM_OBJECTS))
        if not isinstance(table, dict):
            return table
        return {name: ids if isinstance(ids, list) else [ids] for name, ids in table.items()}
