"""The tables that every form of the report lays out alike: their titles, columns and rows."""

from collections.abc import Iterable
from dataclasses import dataclass

from pytest_yd.report.words import Translator

Row = dict[str, str]  # by column; `code`, where there is one, is the verdict in English

_RESULTS = [
    ("clause", "Clause", 7),
    ("item", "Requirement", 25),
    ("limit", "Limit", 17),
    ("value", "Worst value", 12),
    ("where", "Where", 24),
    ("uncertainty", "U", 9),
    ("verdict", "Verdict", 11),
]
_LEFT_OUT = [("clauses", "Clause", 45), ("tests", "Tests", 9), ("reason", "Reason", 46)]
# A table's name in a Word template -> its title, and each column's name, heading and share of the width.
LAYOUTS: dict[str, tuple[str, list[tuple[str, str, int]]]] = {
    "equipment": (
        "Equipment",
        [
            ("name", "Used as", 17),
            ("identification", "Identification", 33),
            ("serial", "Serial number", 18),
            ("register", "Asset number and certificate", 19),
            ("due", "Calibration due", 13),
        ],
    ),
    "faults": (
        "Failed and undecided tests",
        [("test", "Test ID", 38), ("finding", "Finding", 49), ("verdict", "Verdict", 13)],
    ),
    "radiated": (
        "TRP and TIS (dBm)",
        [
            ("band", "Band", 13),
            ("channel", "Channel", 12),
            ("trp_free", "TRP, free space", 12),
            ("trp_left", "TRP, left ear", 12),
            ("trp_right", "TRP, right ear", 12),
            ("tis_free", "TIS, free space", 13),
            ("tis_left", "TIS, left ear", 13),
            ("tis_right", "TIS, right ear", 13),
        ],
    ),
    "results": ("Results", _RESULTS),
    "specification": (
        "Results by the customer's specification",
        [
            ("test", "Test ID", 27),
            ("item", "Measurement", 19),
            ("value", "Worst value", 12),
            ("limit", "Specified limit", 17),
            ("standard", "By the standard", 12),
            ("verdict", "By the specification", 13),
        ],
    ),
    "own_results": ("The laboratory's own tests", _RESULTS),
    "not_applicable": ("Not applicable", _LEFT_OUT),
    "not_tested": ("Not tested", _LEFT_OUT),
    "runs": (
        "Runs of this job",
        [
            ("name", "Run", 23),
            ("date", "Date", 13),
            ("bench", "Bench", 15),
            ("operator", "Operator", 17),
            ("ambient", "Ambient conditions", 17),
            ("state", "State", 15),
        ],
    ),
    "changes": (
        "Changes of the sample",
        [
            ("number", "No.", 6),
            ("recorded", "Recorded by", 20),
            ("reason", "Reason", 37),
            ("before", "Results from before it", 37),
        ],
    ),
    "voids": (
        "Voided results",
        [
            ("target", "Voided", 22),
            ("results", "What had been found", 36),
            ("reason", "Reason", 24),
            ("recorded", "Recorded by", 18),
        ],
    ),
    "retests": (
        "Tests measured more than once",
        [("tests", "Test ID", 42), ("history", "Attempts, oldest first", 58)],
    ),
    "deviations": (
        "Deviations from the method",
        [("text", "Deviation", 70), ("clauses", "Clause", 30)],
    ),
    "subcontracted": (
        "Results from other laboratories",
        [("clause", "Clause", 15), ("laboratory", "Laboratory", 85)],
    ),
    "files": (
        "Results from files and typed readings",
        [
            ("file", "File", 21),
            ("clauses", "Clause", 14),
            ("equipment", "Equipment", 22),
            ("due", "Calibration due", 14),
            ("date", "Date", 14),
            ("operator", "Operator", 15),
        ],
    ),
    "unchecked": ("Losses taken as stated", [("what", "Path", 50), ("clauses", "Clause", 50)]),
    "checks": (
        "Path checks",
        [
            ("id", "Check ID", 17),
            ("paths", "Path", 25),
            ("time", "Time", 15),
            ("difference", "Worst difference", 11),
            ("where", "Where", 13),
            ("allowed", "Allowed", 9),
            ("verdict", "Verdict", 10),
        ],
    ),
    "budgets": (
        "Uncertainty budgets",
        [
            ("item", "Contribution", 33),
            ("value", "Amount", 13),
            ("distribution", "Distribution", 16),
            ("sensitivity", "Sensitivity", 11),
            ("standard", "Standard uncertainty", 12),
            ("basis", "Basis", 19),
        ],
    ),
    "rebuilds": (
        "Rebuilds of the job's results",
        [("time", "Time", 25), ("account", "Account", 25), ("found", "Finding", 50)],
    ),
    "signatures": (
        "Signatures",
        [
            ("role", "Role", 13),
            ("name", "Name", 22),
            ("time", "Time", 16),
            ("key", "Key", 39),
            ("state", "State", 10),
        ],
    ),
    "revisions": (
        "Revisions",
        [
            ("number", "No.", 6),
            ("date", "Date of issue", 16),
            ("reason", "Reason", 48),
            ("record", "Record", 30),
        ],
    ),
}
# What qualifies a verdict. No report is issued without those of these that have rows.
DISCLOSED = (
    *("faults", "not_tested", "changes", "voids", "retests", "deviations"),
    *("subcontracted", "files", "unchecked", "rebuilds"),
)


@dataclass(frozen=True)
class Column:
    """A table's column. `name` is its key in each row."""

    name: str
    heading: str
    width: int


@dataclass(frozen=True)
class Table:
    """A titled table of translated text."""

    name: str
    title: str
    columns: list[Column]
    rows: list[Row]


def table(name: str, rows: Iterable[Row], t: Translator) -> Table:
    title, layout = LAYOUTS[name]
    return Table(
        name, t(title), [Column(n, t(heading), width) for n, heading, width in layout], list(rows)
    )
