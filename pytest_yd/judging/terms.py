"""Read a file of limits that is not the standard's: a customer's specification, or a lab's overlay.

Both name rows of the standard's tables by their keys, and give them another `low` or `high`:

    [vswr.input]
    high = 1.3

A row that stands around a declared value takes a difference from it, as the standard's own does.
A specification may also add a row to a table. `like` names the row from which it takes all that it
does not state:

    [spurious.forward.2500-2690]
    like = "spurious.forward.2300-2400"
    start = "2500 MHz"
    stop = "2690 MHz"
    high = "-80 dBm"
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pytest_yd import units
from pytest_yd.config.toml import key as plain_key
from pytest_yd.config.toml import read_toml
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.evidence.folder import sha256
from pytest_yd.evidence.model import Term, Terms
from pytest_yd.judging.limits import YES_NO, Limit, Tables, rows
from pytest_yd.messages import msg
from pytest_yd.readers.text import as_text

SIDES = ("low", "high")
MOST_ADDED = 50
WITH_TOLERANCE = "with-tolerance"  # the tag of an added row whose specification asks for U_TS
LARGEST_OFFSET_DB = 20  # beyond this, someone has written the value itself for its tolerance
_KEYS = msg("`yd list` prints the keys.")


def read_overlay(path: Path, tables: Tables) -> dict[str, Term]:
    """Return the rows that a lab's limit file changes. It may add or tighten a bound only."""
    terms = {term.key: term for term in _terms(path, read_toml(path), tables, may_add=False)}
    for term in terms.values():
        row = tables[term.key]
        for side, sign in zip(SIDES, (1, -1), strict=True):
            old, new = getattr(row, side), getattr(term, side)
            if old is not None and new is not None and sign * new < sign * old:
                cause = msg("looser than the standard's {old:g} {unit}", old=old, unit=row.unit)
                cure = msg("An overlay may only add or tighten a limit.")
                raise InputError(path, f"{term.key}.{side}", cause, cure)
    return terms


def read_specification(path: Path, tables: Tables) -> Terms:
    """Return a customer's specification. It may tighten or loosen a row, or add one to a table."""
    content = read_toml(path)
    heading = {plain_key(n): v for n, v in content.items() if not isinstance(v, dict)}
    known: dict[str, Any] = {"name": as_text(path.stem), "tolerances": False, "clauses": []}
    for name, given in heading.items():
        if name not in known:
            raise InputError(path, name, msg("unknown key"), did_you_mean(name, known))
        if not isinstance(given, type(known[name])) or (
            name == "clauses" and not all(isinstance(each, str) for each in given)
        ):
            example = {"name": '"..."', "tolerances": "true", "clauses": '["6.1", "6.7"]'}[name]
            cure = msg("Write it as: {example}", example=f"{name} = {example}")
            raise InputError(path, name, msg("is not of the right kind"), cure)
    tables_only = {n: v for n, v in content.items() if isinstance(v, dict)}
    terms = list(_terms(path, tables_only, tables, may_add=True))
    if not terms:
        raise InputError(path, "", msg("sets no limit"), _KEYS)
    if sum(bool(term.numbers) for term in terms) > MOST_ADDED:
        raise InputError(path, "", msg("adds more than {most} rows", most=MOST_ADDED))
    known |= heading
    known["name"] = " ".join(known["name"].split())[:200] or as_text(path.stem)
    return Terms(**known, file=as_text(path.name), sha256=sha256(path), rows=terms)


def with_term(row: Limit, term: Term) -> Limit:
    """Return a row of a table with a term's bounds. The side that it does not name stays."""
    low = row.low if term.low is None else term.low
    return replace(row, low=low, high=row.high if term.high is None else term.high)


def added_row(term: Term, tables: Tables, tolerances: bool) -> Limit:
    """Return the row that a term adds. It is measured as its `like` is, or its table's last row."""
    like = tables[term.like] if term.like else _siblings(term.key, tables)[-1]
    numbers = {name: units.parse(text) for name, text in term.numbers.items()}
    return replace(
        like,
        key=term.key,
        table="",
        low=term.low,
        high=term.high,
        numbers=numbers,
        # The method is among the tags, since rows compare without their numbers.
        tags=(*like.tags, term.method, *([WITH_TOLERANCE] if tolerances else [])),
    )


def _siblings(key: str, tables: Tables) -> list[Limit]:
    """Return the judged rows beside a key, if each of them has a place in frequency or the like."""
    group = key.rpartition(".")[0]
    found = [row for row in tables.group(group) if row.key.rpartition(".")[0] == group]
    return [row for row in found if row.numbers and row.unit not in ("", YES_NO)]


def _terms(path: Path, content: dict[str, Any], tables: Tables, may_add: bool) -> Iterator[Term]:
    seen = set()
    for written, table in rows(content):
        key = units.plain(written).lower()
        given = {plain_key(name): text for name, text in table.items()}
        if key in seen or len(given) < len(table):
            raise InputError(path, written, msg("is there twice"), msg("Keep one of the two."))
        seen.add(key)
        siblings = _siblings(key, tables) if may_add and set(given) - set(SIDES) else []
        if key not in tables and not siblings:
            cure = did_you_mean(key, tables)
            if may_add and (table_of := str(given.get("like", "")).rpartition(".")[0]):
                cure = msg("A new row goes into a table, as [{table}.NAME].", table=table_of)
            raise InputError(path, written, msg("no such limit"), cure)
        like = ""
        if key not in tables and "like" in given:
            like = _like(path, f"{written}.like", given.pop("like"), siblings, tables)
            siblings = [tables[like]]
        row = tables[key] if key in tables else siblings[-1]
        if row.unit in ("", YES_NO):
            raise InputError(path, written, msg("only a limit on a number can be changed"), _KEYS)
        bounds = {s: _bound(path, f"{written}.{s}", given.pop(s), row) for s in SIDES if s in given}
        if like:
            bounds = {s: getattr(row, s) for s in SIDES if getattr(row, s) is not None} | bounds
        low, high = (bounds.get(side) for side in SIDES)
        term = Term(key=key, unit=row.unit, low=low, high=high, like=like)
        if key not in tables:
            term.numbers = _numbers(path, written, given, siblings)
        elif given:
            place = f"{written}.{next(iter(given))}"
            raise InputError(path, place, msg("unknown key"), msg("Use low or high."))
        if not bounds:
            raise InputError(path, written, msg("sets no limit"), msg("Use low or high."))
        both = with_term(row, term) if key in tables else term
        if both.low is not None and both.high is not None and both.low > both.high:
            cure = msg("It would ask for {low:g} to {high:g}.", low=both.low, high=both.high)
            raise InputError(path, written, msg("low is above high"), cure)
        yield term


def _like(path: Path, place: str, given: object, siblings: list[Limit], tables: Tables) -> str:
    """Return the key that `like` names. It must be a row of the same clause as the new one."""
    key = units.plain(str(given)).strip().lower()
    fitting = [
        row.key
        for row in tables.values()
        if row.clause == siblings[-1].clause and row in _siblings(row.key, tables)
    ]
    if key not in fitting:
        cause = msg("{given!r} is not a row of this clause's tables", given=str(given))
        raise InputError(path, place, cause, did_you_mean(key, fitting))
    return key


def _bound(path: Path, place: str, text: object, row: Limit) -> float:
    cure = ""
    if row.relative:
        example = row.high if row.low is None else row.low
        cure = msg(
            'This limit stands around the declared value. Give the difference, as "{example}".',
            example=f"{example:g} {row.unit}",
        )
    bare = re.fullmatch(r"[\d.,\s]+", units.plain(str(text))) and row.unit in ("VSWR", "rho")
    try:
        bound = units.value(units.parse(f"{text} {row.unit}" if bare else text), row.unit)
    except units.UnitError as error:
        raise InputError(path, place, str(error), cure) from None
    if not math.isfinite(bound) or (
        row.relative and row.unit == "dB" and abs(bound) > LARGEST_OFFSET_DB
    ):
        raise InputError(path, place, msg("is too large to be meant"), cure)
    return bound


def _numbers(
    path: Path, written: str, given: dict[str, Any], siblings: list[Limit]
) -> dict[str, str]:
    """Return a new row's method. What is the same in all the rows beside it may be left out."""
    if not re.fullmatch(r"[\w+-]{1,40}", units.plain(written).rpartition(".")[2], re.ASCII):
        raise InputError(
            path, written, msg("is not a plain name"), msg("Use letters, digits and + - _ only.")
        )
    kinds = {name: units.symbol(q) for row in siblings for name, q in row.numbers.items()}
    numbers, known = {}, [*kinds, *SIDES, "like"]
    for name, text in given.items():
        place = f"{written}.{name}"
        if name not in kinds:
            raise InputError(path, place, msg("unknown key"), did_you_mean(name, known))
        try:
            numbers[name] = units.parse(text)
            size = units.value(numbers[name], kinds[name])
        except units.UnitError as error:
            raise InputError(path, place, str(error)) from None
        if units.kind(kinds[name]) == "frequency" and not 0 < size < math.inf:
            raise InputError(path, place, msg("must be more than zero"))
    for name, usual in siblings[-1].numbers.items():
        if name not in numbers:
            if any(row.numbers.get(name) != usual for row in siblings):
                cure = msg("Write it as: {example}", example=f'{name} = "{units.show(usual)}"')
                raise InputError(path, f"{written}.{name}", msg("missing"), cure)
            numbers[name] = usual
    if {"start", "stop"} <= set(numbers) and numbers["start"] >= numbers["stop"]:
        raise InputError(path, written, msg("start is not below stop"), msg("Swap them."))
    return {name: units.show(numbers[name], 12) for name in sorted(numbers)}
