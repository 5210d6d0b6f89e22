"""The names above a table's columns, brought into line with the numbers under them."""

import re

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.names import is_aside, name_of, unit_of
from pytest_yd.readers.table import Row, Table

_MARKS = "#!%*/;'> "  # with which programs begin a comment
# Where spaces separate both the columns and the words of a name, a unit ends each name.
_NAME = re.compile(
    r"[^ ,;].*?(?:[)\]]|(?<![a-z])(?:[kmg]?hz|db[mi]?|deg)(?! ?[(\[]))(?=[ ,;]|$)|[^ ,;].*", re.I
)


def column_names(heading: list[Row]) -> list[str]:
    """Return the names in the last row of a heading, joined to the row of units under them."""
    if not heading:
        return []
    if heading[-1].text == "BEGIN" and (declared := _declared_names(heading)):
        return declared
    heading = _without_remarks(heading)
    rows = [heading[-1]]
    if len(heading) > 1 and len(heading[-2].cells) > 1 and is_units_row(heading[-1]):
        rows.insert(0, heading[-2])
    width = max(len(row.cells) for row in rows)
    return [" ".join(row[n] for row in rows).lstrip(_MARKS).rstrip() for n in range(width)]


def _without_remarks(heading: list[Row]) -> list[Row]:
    """Drop the comments between the columns' names and the numbers, if they speak of no unit."""
    for end in range(len(heading), max(len(heading) - 10, 0), -1):
        name = name_of((row := heading[end - 1]).text)
        if "frequency" in name.words and not any(map(looks_numeric, row.cells)):
            return heading[:end]
        if name.unit or not is_comment(row):
            break
    return heading


def is_comment(row: Row) -> bool:
    """A spreadsheet's "#N/A" or "#DIV/0!" begins a damaged row, and not a comment."""
    marked = row[0].startswith(("#", "!", "%", "//", "* "))
    return marked and not re.fullmatch(r"#(?:N/A|[A-Z/0]+[!?])", row[0])


def _declared_names(heading: list[Row]) -> list[str]:
    """A FieldFox declares "! DATA Freq,S21", "! FREQ UNIT Hz" and "! DATA UNIT dB".

    A complex trace has two columns, and "! XDATA UNIT Real" and "! YDATA UNIT Imaginary".
    """
    declared: dict[str, list[str]] = {}
    for row in heading:
        if found := re.fullmatch(r"! ?((?:FREQ|[XY]?DATA) UNIT|DATA)\b ?(.*)", row[0]):
            declared[found[1]] = [found[2], *row.cells[1:]]
    if "DATA" not in declared:
        return []
    (first, *names), units = declared["DATA"], declared.get("DATA UNIT", [])
    if parts := declared.get("XDATA UNIT", [])[:1] + declared.get("YDATA UNIT", [])[:1]:
        names, units = [name for name in names for _ in parts], parts * len(names)
    elif len(units) != len(names):  # one unit, for all levels that name none
        own = [name_of(name).unit or "phase" in name_of(name).words for name in names]
        units = ["" if has_own else " ".join(units) for has_own in own]
    columns = zip([first, *names], [" ".join(declared.get("FREQ UNIT", [])), *units], strict=True)
    return [f"{name} ({unit})" if unit else name for name, unit in columns]


def is_units_row(row: Row) -> bool:
    return all(cell.strip(_MARKS) in ("", "-") or unit_of(cell) for cell in row.cells)


def aligned(table: Table, names: list[str], first: Row) -> list[str]:
    """Return the names such that each stands over its own column of the `first` row of numbers.

    With more names than numbers, those to the right of the surplus would name the wrong column, and
    a frequency could be read as a loss. The surplus is a comment's mark in a cell of its own, the
    words of one name in a table that spaces separate, or columns at the end that are empty.
    """
    count = len(first.cells)
    if len(names) > count and not re.search(r"\w", names[0]) and first[0]:
        names = names[1:]
    if len(names) == 1 and len(parts := _NAME.findall(names[0])) == count:
        return parts  # the names have another separator than the numbers
    if len(names) <= count or table.spelling.separator:
        return names
    if any(map(unit_of, first.cells)):  # "800 MHz 1.5 dB": the numbers bring their own units
        return names
    for candidate in (_NAME.findall(" ".join(names)), names):
        if len(candidate) >= count and all(is_aside(name_of(rest)) for rest in candidate[count:]):
            return candidate
    cause = msg("has {count} numbers under {names} names", count=count, names=len(names))
    raise table.error(first, cause, msg("Separate the columns with commas or tabs."))
