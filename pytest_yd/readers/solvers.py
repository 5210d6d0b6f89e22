"""Signs that a file was computed by a solver, and not measured."""

import re

from pytest_yd.messages import msg
from pytest_yd.readers.table import Table

_HEAD = 20_000  # characters
_PROGRAMS = {
    "Ansys HFSS": r"\bhfss\b|\bans(?:ys|oft)\b|lastadaptive|\bfreq='|\bre(?:theta|phi|total)\b"
    r"|\b(?:db|mag|db10normalize)\((?:realized)?(?:gain|dir)(?:total|theta|phi)\)",
    "CST": r"\bcst (?:studio|microwave|mws|farfield|design)|ax\.ratio ?\[",
    "Feko": r"\bfeko\b",
    msg("a circuit or field solver"): r"\bdb\(s\(\w+,\w+\)\)|hpeesof|advanced design system|\bqucs"
    r"|microwave office|\bsonnet\b|\bcomsol\b|openems|\bxfdtd\b|\b4nec2\b",
}
_OWN_FORMATS = {
    msg("a Feko far-field file (.ffe)"): r"^##File Type: *Far ?field",
    msg("a CST far-field source (.ffs)"): r"^// *CST Farfield Source",
    msg("an HFSS far-field file (.ffd)"): r"\A(?:[-\d.]++ ++[-\d.]++ ++\d++ *+\n){2}"
    r"(?:frequenc|(?:\S++ ++){3}\S++ *+\n)",
    msg("the output of NEC"): r"NUMERICAL ELECTROMAGNETICS CODE|- RADIATION PATTERNS -",
    msg("the output of EZNEC"): r"^ *+EZNEC\b",
    msg("a TICRA GRASP cut or grid"): r"^Field data in (?:cuts|grid)|^VERSION: TICRA",
    msg("a circuit solver's MDIF file"): r"^BEGIN +ACDATA",
}


def solver_of(table: Table) -> str:
    """Return the solver that a file names or whose column names it has, or ""."""
    head = table.head[:_HEAD].lower()
    return next((name for name, mark in _PROGRAMS.items() if re.search(mark, head)), "")


def is_computed(table: Table) -> bool:
    return bool(solver_of(table) or re.search("simulat|仿真", table.head[:_HEAD], re.I))


def refuse_solver_format(table: Table) -> None:
    for name, mark in _OWN_FORMATS.items():
        if re.search(mark, table.head[:_HEAD], re.I | re.M):
            cause = msg("is {name}: a solver's result, not a measurement", name=name)
            raise table.error(None, cause, msg("Use the export of a chamber or an instrument."))
