"""The calls that a dry run makes on each role, cut down to one of each kind and the extremes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, is_dataclass
from itertools import count
from typing import Any

from pint.facets.plain import PlainQuantity

FEW = 8  # a number with no more values than this is a choice, and each is tried
# The calls that set the scene for those that follow; a call on the handset adds to its cell.
SCENE_SETTERS, SCENE_ADDERS = ("set_range", "start_cell"), ("call",)


@dataclass(frozen=True)
class Call:
    """One call of a role's method, with its arguments."""

    method: str
    args: tuple[Any, ...] = ()
    fields: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Step:
    """A call to try on an instrument, and the earlier calls that set the instrument up for it."""

    scene: tuple[Call, ...]
    call: Call


def _parts(value: Any) -> Iterator[float | str]:
    """Yield the numbers and the words in an argument."""
    if isinstance(value, PlainQuantity):
        yield float(value.magnitude)
    elif isinstance(value, (list, tuple)):
        for item in value:
            yield from _parts(item)
    elif isinstance(value, dict):
        yield from _parts(list(value.values()))
    elif is_dataclass(value):
        yield from _parts(vars(value))
    elif isinstance(value, (int, float)) and not isinstance(value, bool):
        yield float(value)
    else:
        yield str(value)


class Script:
    """Of one role."""

    def __init__(self) -> None:
        self._scene: tuple[Call, ...] = ()
        self._order = count()
        # (the words of a call, the place of a number in it) -> that number -> its first step
        self._steps: dict[tuple[Any, int], dict[float, tuple[int, Step]]] = defaultdict(dict)
        self._many: set[tuple[Any, int]] = set()

    def add(self, call: Call) -> None:
        if call.method in SCENE_SETTERS:
            self._scene = (call,)
        elif call.method in SCENE_ADDERS:
            self._scene = (*self._scene[:1], call)
        step = Step(self._scene, call)
        parts = list(_parts(step))
        words = tuple(part for part in parts if isinstance(part, str))
        numbered = next(self._order), step
        for place, number in enumerate([p for p in parts if isinstance(p, float)] or [0.0]):
            known = self._steps[words, place]
            known.setdefault(number, numbered)
            if len(known) > FEW or (words, place) in self._many:
                self._many.add((words, place))
                self._steps[words, place] = {n: known[n] for n in (min(known), max(known))}

    def steps(self) -> list[Step]:
        kept = dict(entry for known in self._steps.values() for entry in known.values())
        return [kept[order] for order in sorted(kept)]


class Recorded:
    """Stands in front of whatever fills a role, and adds each call to a script."""

    def __init__(self, filled: Any, script: Script) -> None:
        self._filled, self._script = filled, script

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._filled, name)
        if not callable(found) or name in ("knows", "lacks", "rf_off"):  # these ask for nothing new
            return found

        def record(*args: Any, **fields: Any) -> Any:
            self._script.add(Call(name, args, fields))
            return found(*args, **fields)

        return record
