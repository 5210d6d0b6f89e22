"""Touchstone 1 and 2. Every option and keyword is understood, or refused by name.

scikit-rf's parser is not used: it scales version 1's Y, G and H parameters as if they were Z,
loses S21 of a triangle in the order 21_12, and may unpickle a file that it is given by name.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.names import HERTZ, unit_of
from pytest_yd.readers.networks.network import (
    MAX_PORTS,
    SYSTEM_OHMS,
    Complex,
    Network,
    checked,
    to_50_ohms,
    to_complex,
)
from pytest_yd.readers.table import Row, Table
from pytest_yd.readers.text import MB
from pytest_yd.units import Array, plain

MAX_CHARACTERS = 64 * MB

_OPTION_LINE = re.compile(
    r"^[ \t]*+#[ \t]*+(?:\w++[ \t]++){0,2}(?:[syzgh][ \t]++(?:db|ma|ri)\b|r[ \t]++\d++\S*+[ \t]++[syzghkmdr])"
    r"|^\[version\][ \t]*+2",
    re.I | re.M,
)
_KEYWORDS = {
    *("version", "number of ports", "two-port data order", "number of frequencies", "reference"),
    *("number of noise frequencies", "matrix format", "network data", "noise data", "end"),
    *("begin information", "end information"),
}
# At each port: +1 where the matrix gives the voltage from the current, -1 for the reverse.
_SIDES = {"z": [1.0], "y": [-1.0], "h": [1.0, -1.0], "g": [-1.0, 1.0]}


@dataclass(frozen=True)
class _Options:
    hertz: float
    parameter: str
    form: str
    ohms: tuple[float, ...]


@dataclass
class _Parts:
    options: _Options | None = None
    keywords: dict[str, str] = field(default_factory=dict)
    lines: list[tuple[int, int]] = field(default_factory=list)  # number, and count of values
    values: list[float] = field(default_factory=list)
    impedances: list[list[float]] = field(default_factory=list)  # of "! Port Impedance"


def is_touchstone(table: Table) -> bool:
    return _ports_in_name(table) is not None or bool(_OPTION_LINE.search(table.head))


def read_touchstone(table: Table) -> Network:
    if len(table.text) > MAX_CHARACTERS:
        cause = msg("a Touchstone file may have {most} MB at most", most=MAX_CHARACTERS // MB)
        raise table.error(None, cause, msg("Export fewer points."))
    table.refuse_cut_number()
    parts = _parts(table)
    options, ports = parts.options, _ports(table, parts)
    assert options is not None
    frequency, matrix = _matrices(table, parts, ports, options.form)
    stated = parts.keywords.get("reference")
    ohms = np.array(_floats(table, None, stated) if stated else options.ohms)
    if len(ohms) not in (1, ports) or not (ohms > 0).all():
        raise table.error(
            None, msg("its reference is not one resistance for each of {ports} ports", ports=ports)
        )
    ohms = np.resize(ohms, ports)
    table.used.append(
        msg(
            "Touchstone {parameter} parameters, {form}",
            parameter=options.parameter.upper(),
            form=options.form.upper(),
        )
    )
    try:
        with np.errstate(all="ignore"):
            if options.parameter != "s":
                matrix = _to_s(table, parts, options.parameter, matrix, ohms)
            if parts.impedances:
                matrix, ohms = _from_port_impedances(table, parts, options.parameter, matrix)
            return checked(table, frequency * options.hertz, matrix, ohms)
    except np.linalg.LinAlgError:
        raise table.error(
            None, msg("its values cannot be turned into S-parameters at 50 Ω")
        ) from None


def _parts(table: Table) -> _Parts:
    parts, section, in_impedances = _Parts(), "", False
    for number, whole in enumerate(table.text.split("\n"), 1):
        if not whole:
            continue
        line, _, comment = (whole if whole.isascii() else plain(whole)).partition("!")
        line, row = line.strip(), Row(number, [])
        if found := re.match(r"\s*port\s+impedances?\s*:?(?=\s*[-+.\d])", comment, re.I):
            parts.impedances.append(_floats(table, row, comment[found.end() :]))
            in_impedances = True
        elif in_impedances and not line and re.fullmatch(r"\s*+[-+.\d][-+.\deE\s]*+", comment):
            parts.impedances[-1] += _floats(table, row, comment)
        elif whole.strip():
            in_impedances = False
        if not line or line.startswith("```"):
            continue
        if section == "begin information" and not line.lower().startswith("[end information"):
            continue
        if section == "end":
            cause = msg("more follows [End]")
            raise table.error(row, cause, msg("Give each sweep a file of its own."))
        if line.startswith("["):
            section = _keyword(table, row, line, parts.keywords)
        elif line.startswith("#"):
            options = _options(table, row, line)
            if parts.options not in (None, options):
                raise table.error(
                    row, msg("a second option line contradicts the first"), msg("Keep one.")
                )
            parts.options = options
        elif section == "reference" and _lacks_references(parts):
            parts.keywords[section] += f" {line}"
        elif parts.options is None:
            raise table.error(row, msg("data come before an option line such as '# Hz S RI R 50'"))
        elif section != "noise data":
            values = _floats(table, row, line)
            parts.values += values
            parts.lines.append((number, len(values)))
    if not parts.values:
        raise table.error(None, msg("no rows of numbers were found"))
    if "noise data" in parts.keywords:
        table.leave(msg("the noise parameters"))
    return parts


def _lacks_references(parts: _Parts) -> bool:
    ports = parts.keywords.get("number of ports", "")
    return len(parts.keywords["reference"].split()) < min(_whole(ports), MAX_PORTS)


def _whole(text: str) -> int:
    return int(text) if re.fullmatch(r"[0-9]{1,9}", text) else -1


def _keyword(table: Table, row: Row, line: str, keywords: dict[str, str]) -> str:
    name, _, value = line[1:].lower().partition("]")
    name = " ".join(name.split())
    if name not in _KEYWORDS:
        cause = msg("the keyword {keyword}] is not read", keyword=line.partition("]")[0][:40])
        raise table.error(row, cause, msg("Export single-ended S-parameters."))
    if name in keywords:
        raise table.error(
            row,
            msg("[{name}] is given twice", name=name),
            msg("Give each sweep a file of its own."),
        )
    keywords[name] = value.strip()
    return name


def _floats(table: Table, row: Row | None, text: str) -> list[float]:
    try:
        if not re.search(r"[^-+.,\deE\s]", text):
            return [float(word) for word in text.replace(",", " " if "." in text else ".").split()]
    except ValueError:
        pass
    raise table.error(row, msg("{text!r} is not a row of numbers", text=text.strip()[:40]))


def _options(table: Table, row: Row, line: str) -> _Options:
    """The options may come in any order, and each has a default."""
    text, ohms = line[1:].lower(), [SYSTEM_OHMS]
    if found := re.search(r"\br((?:\s++[\d.][\d.,e+-]*+)++)(?:\s*ohms?\b)?", text):
        text, ohms = text.replace(found[0], " ", 1), _floats(table, row, found[1])
    forms = {"unit": "[kmg]?hz", "parameter": "[syzgh]", "format": "db|ma|ri"}
    given: dict[str, str] = {}
    for word in text.split():
        kind = next((kind for kind, form in forms.items() if re.fullmatch(form, word)), None)
        if kind is None or kind in given:
            cause = msg(
                "the option line {line!r} has an unknown or second {word!r}",
                line=line[:40],
                word=word[:20],
            )
            cure = msg("Only a sweep over frequency is read, headed as '# Hz S RI R 50'.")
            raise table.error(row, cause, cure)
        given[kind] = word
    hertz = HERTZ[unit_of(given.get("unit", "ghz"))]
    return _Options(hertz, given.get("parameter", "s"), given.get("format", "ma"), tuple(ohms))


def _ports_in_name(table: Table) -> int | None:
    found = re.fullmatch(r"\.[syzgh]([0-9]{1,4})p", table.path.suffix.lower())
    return int(found[1]) if found else None


def _ports(table: Table, parts: _Parts) -> int:
    if "number of ports" in parts.keywords:
        ports = _whole(parts.keywords["number of ports"])
    elif (named := _ports_in_name(table)) is not None:
        ports = named
    else:  # a frequency's first line has an odd count of numbers, and its further lines an even one
        count = parts.lines[0][1]
        for _, width in parts.lines[1:]:
            if width % 2:
                break
            count += width
        ports = math.isqrt(max(count - 1, 0) // 2)
    if not 1 <= ports <= MAX_PORTS:
        raise table.error(
            None,
            msg(
                "has {ports} ports, where 1 to {most} can be read",
                ports=max(ports, 0),
                most=MAX_PORTS,
            ),
        )
    return ports


def _records(table: Table, parts: _Parts, ports: int, size: int) -> Array:
    """Return a row of `size` numbers for each frequency. Each must start on a line of its own."""
    values, version_1, at = parts.values, "version" not in parts.keywords, 0
    for n, (number, width) in enumerate(parts.lines):
        if version_1 and ports == 2 and at and width == 5:
            # Noise parameters may follow, five to a line, from a frequency that is no higher.
            if values[at] > values[at - size] or any(w != 5 for _, w in parts.lines[n:]):
                raise table.error(Row(number, []), msg("the row is cut off"))
            table.leave(msg("the noise parameters"))
            break
        if at % size + width > size or (version_1 and ports <= 2 and width != size):
            cause = msg(
                "has {count} numbers where a {ports}-port file has {size}",
                count=at % size + width,
                ports=ports,
                size=size,
            )
            raise table.error(Row(number, []), cause)
        at += width
    if at % size:
        raise table.error(Row(parts.lines[-1][0], []), msg("the last frequency's data are cut off"))
    declared = parts.keywords.get("number of frequencies")
    if declared is not None and _whole(declared) != at // size:
        raise table.error(
            None,
            msg(
                "{declared} points declared, {count} present",
                declared=declared[:20],
                count=at // size,
            ),
        )
    return np.array(values[:at]).reshape(-1, size)


def _matrices(table: Table, parts: _Parts, ports: int, form: str) -> tuple[Array, Complex]:
    shape = parts.keywords.get("matrix format", "full")
    order = parts.keywords.get("two-port data order", "21_12")
    if shape not in ("full", "lower", "upper") or order not in ("21_12", "12_21"):
        cause = msg(
            "the matrix format {shape!r} or the data order {order!r} is not known",
            shape=shape[:20],
            order=order[:20],
        )
        raise table.error(None, cause)
    if shape == "full":
        rows, columns = np.indices((ports, ports)).reshape(2, -1)
        if ports == 2 and order == "21_12":
            rows, columns = columns, rows
    else:
        rows, columns = np.tril_indices(ports) if shape == "lower" else np.triu_indices(ports)
    records = _records(table, parts, ports, 1 + 2 * len(rows))
    if form == "ma" and (records[:, 1::2] < -1).any():  # some write -0.2 for 0.2 at 180°
        cause = msg("a magnitude is negative, so the data are not in the stated format MA")
        raise table.error(None, cause, msg("Correct the option line: DB or RI."))
    values = to_complex(form, records[:, 1::2], records[:, 2::2])
    matrix = np.zeros((len(records), ports, ports), dtype=np.complex128)
    matrix[:, rows, columns] = values
    if shape != "full":
        matrix[:, columns, rows] = values
    return records[:, 0], matrix


def _to_s(table: Table, parts: _Parts, parameter: str, matrix: Complex, ohms: Array) -> Complex:
    """Version 1 gives Z, Y, G and H normalised to the reference, and version 2 in ohms and siemens."""
    if parameter in "gh" and len(ohms) != 2:
        raise table.error(
            None, msg("{parameter} parameters need two ports", parameter=parameter.upper())
        )
    sides, one = np.resize(_SIDES[parameter], len(ohms)), np.eye(len(ohms))
    if parts.keywords.get("version", "1").startswith("2"):
        scale = ohms ** (-sides / 2)
        matrix = matrix * np.outer(scale, scale)
    return np.asarray(sides[:, None] * np.linalg.solve(matrix + one, matrix - one))


def _from_port_impedances(
    table: Table, parts: _Parts, parameter: str, s: Complex
) -> tuple[Complex, Array]:
    """A comment after each frequency may give the true references, whatever the option line says."""
    points, ports, _ = s.shape
    sizes = {len(numbers) for numbers in parts.impedances}
    whole = len(parts.impedances) == points and sizes in ({2 * ports}, {2 * ports**2})
    if not whole or parameter != "s":
        cause = msg(
            "the 'Port Impedance' comments do not give each port's reference at each frequency"
        )
        raise table.error(None, cause, msg("Export S-parameters renormalised to 50 Ω."))
    ohms = np.array(parts.impedances).view(np.complex128)
    if ohms.shape[1] != ports:  # a matrix, with the references on its diagonal
        ohms = ohms[:, :: ports + 1]
    if not (np.isfinite(ohms).all() and (ohms.real > 0).all()):
        cause = msg("a 'Port Impedance' comment gives a reference without resistance")
        raise table.error(None, cause, msg("Export S-parameters renormalised to 50 Ω."))
    if (ohms != SYSTEM_OHMS).any():
        waves = re.search(r"uses the (power|pseudo|traveling) definition", table.head)
        s = to_50_ohms(s, ohms, waves[1] if waves else "traveling")
        table.used.append(msg("the 'Port Impedance' comments, to convert to 50 Ω"))
    return s, np.full(ports, SYSTEM_OHMS)
