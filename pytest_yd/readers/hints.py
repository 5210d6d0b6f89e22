"""What a user may state about a file that does not say it itself."""

import json
from dataclasses import dataclass

from pytest_yd.messages import msg


@dataclass(frozen=True)
class Hints:
    """Each is a key of the file's entry in the bench file, and an option of `yd inspect`."""

    columns: tuple[str, ...] = ()  # stands in for the file's column names
    unit: str = ""  # of the levels
    frequency_unit: str = ""
    quantity: str = ""  # of a pattern: EIRP, EIS or gain
    rows: str = ""  # the angle that runs down a matrix: theta or phi


def ignoring(names: list[str], column: int) -> str:
    """Return the cure that shows how to state that a column has no bearing on the levels."""
    return add_line("columns", [*names[:column], "ignore", *names[column + 1 :]])


def add_line(key: str, example: object) -> str:
    """Return the cure that shows the line to add to the bench file."""
    option = ",".join(example) if isinstance(example, list) else str(example)
    line = f"{key} = {json.dumps(example, ensure_ascii=False)}"
    return msg(
        "State it in the file's entry in the bench file, as {line} (for yd inspect: --{key} "
        '"{option}").',
        line=line,
        key=key.replace("_", "-"),
        option=option,
    )
