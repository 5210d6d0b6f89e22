"""lab2 with parts of its range changed."""

from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.loss import flat
from pytest_yd.config.range import Losses
from pytest_yd.validation.case import World

DUT = "handset-x"
LOSS = 40.0  # dB
FLAT_UPLINK = {"uplink": Losses.model_construct(theta=flat("", LOSS), phi=flat("", LOSS))}
THERMAL = -173.975  # dBm/Hz at 290 K
NO_WALLS = "range.reflection=-150dB"


def _with(model: Any, path: Sequence[str], new: object) -> Any:
    assert isinstance(model, BaseModel)
    inner = _with(getattr(model, path[0]), path[1:], new) if path[1:] else new
    return model.model_copy(update={path[0]: inner})


def ranged(changes: dict[str, Any], *settings: str) -> World:
    """Return a world whose range has these values, by dotted key."""

    def adjust(bench: BenchFile) -> BenchFile:
        for dotted, new in changes.items():
            bench = _with(bench, ["range", *dotted.split(".")], new)
        return bench

    return World(settings, adjust=adjust)
