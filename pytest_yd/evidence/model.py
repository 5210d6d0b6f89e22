"""The shape of `results.json`, format 1. Every output is drawn from these records."""

from typing import Literal

from pytest_yd.evidence.record import Record, Text, fresh
from pytest_yd.finding import Reading, Source
from pytest_yd.roles.wiring import Wiring

FORMAT = 1
# Of the plan and the limits. Raise it before the first change of either after a release;
# tests/released/freeze.py writes each edition's data to compat/editions/.
EDITION = 3
GROSS_DB = 1.0  # a path that is further than this from its stated loss is at fault

Verdict = Literal["pass", "fail", "recorded", "inconclusive", "not-applicable", "not-run", "error"]
RunVerdict = Literal["pass", "fail", "incomplete"]
Role = Literal["tester", "reviewer", "approver"]


class Alternative(Record):
    """What else a value could be, and why."""

    value: float
    why: Text


class Measurement(Record):
    """One number against its criterion. A yes/no answer is 1 or 0 in the unit "yes/no"."""

    name: Text
    value: float | None
    unit: str
    low: float | None = None  # the criteria, U_TS included
    high: float | None = None
    margin: float | None = None  # to the nearer criterion; negative outside
    verdict: Verdict = "recorded"
    strict: bool = False  # a value on the criterion fails
    required_low: float | None = None  # as the standard (or the overlay) words it
    required_high: float | None = None
    tolerance: float | None = None  # U_TS
    tolerance_row: str = ""  # its row of Table 2
    uncertainty: float | None = None  # as the bench states it
    limit: str = ""  # key of the row in limits/
    nominal: float | None = None  # what a relative row was set around
    reference: Text = ""  # "6.10.2.2, Table 6"
    overlay: str = ""  # name of the lab's limit file, where that set the requirement
    # With an overlay: whether the value is within the standard's own criteria. Edition 2 lacks it.
    meets_standard: bool | None = None
    source: Source = "instrument"
    at: Text = ""  # where the worst value lay: "900.03 MHz"
    doubt: Text = ""  # why the comparison does not stand; the verdict is then inconclusive
    readings: list[Reading] = fresh(list)  # whose signed sum the value is, if it has no curve
    # What it takes to judge the value against another limit. Editions 1 and 2 lack these.
    unproven: Text = ""  # why it may fail, but not pass
    alternatives: list[Alternative] = fresh(list)
    # Of a scan: the level near which it looked harder, and the highest peak that it saw anywhere.
    searched: tuple[float, float] | None = None
    round: int = 0  # with --yd-repeat, from 1


class LimitLine(Record):
    """A criterion drawn on a figure, as a polyline."""

    x: list[float]
    y: list[float]
    side: Literal["low", "high"]


class Figure(Record):
    """A picture to draw from a CSV file in the run folder.

    A `line` file has a header row, then x and one column for each series. A `pattern` file has
    the columns theta (deg), phi (deg), theta polarisation and phi polarisation, in dBm; an empty
    cell is a null. Its `y_label` is "EIRP" or "EIS".
    """

    kind: Literal["line", "pattern"] = "line"
    title: Text
    file: str  # relative to the run folder, with forward slashes
    x_label: Text = ""
    x_unit: str = ""
    y_label: Text = ""
    y_unit: str = ""
    limits: list[LimitLine] = []
    worst: tuple[float, float] | None = None
    round: int = 0  # with --yd-repeat, from 1


class InstrumentRecord(Record):
    """An instrument, or a passive item such as a pad, with its calibration on the day of use."""

    name: str
    driver: str
    idn: str = ""
    serial: str = ""
    asset: str = ""  # the lab's own number for it
    certificate: str = ""
    calibration_due: str = ""  # ISO date; empty when nobody stated it
    expired: bool = False

    @property
    def passive(self) -> bool:
        """A path or a part of one, which is named as in the bench file: "paths.output"."""
        return not self.driver

    @property
    def simulated(self) -> bool:
        """The simulator says so in every identification, whatever the bench file claims."""
        return "SIMULATED" in self.idn


class Provenance(Record):
    """What a lab states of a file or a typed reading. Dates are ISO; what is empty was not stated."""

    file: str
    equipment: str = ""
    calibration_due: str = ""
    date: str = ""
    operator: str = ""


class RunProvenance(Record):
    """Where, when and by whom one of a job's results was measured."""

    run: str
    bench: str
    operator: str
    date: str
    equipment: list[InstrumentRecord] = []  # `expired` is as of `date`
    before_change: int = 0  # the number of the first change of the sample that came after it


class Void(Record):
    """Who set a job's result aside, when and why. The result itself is kept."""

    target: str  # a test's ID, a run's name, or RUN/check-3
    reason: str
    by: str
    account: str = ""  # under which that name was typed
    at: str


class Result(Record):
    """The outcome of one attempt at one test, with all that it rests on.

    It is written to the journal as soon as the test ends, and that line is never changed. What
    happens later, such as a bad closing check or a void, is applied to a copy whenever
    `results.json` is built. There the attempt that counts stands on top, with the others under
    `attempts`.
    """

    id: str
    nodeid: str
    clause: str
    title: Text = ""
    verdict: Verdict
    reason: Text = ""
    conditions: dict[str, Text] = fresh(dict)
    measurements: list[Measurement] = fresh(list)
    figures: list[Figure] = fresh(list)
    files: list[str] = fresh(
        list
    )  # other evidence in the run folder: source files, attached reports
    log: str = ""  # the file with every reading that the test took
    notes: list[Text] = fresh(list)  # flags that do not change the verdict
    started: str = ""
    bench_seconds: float = 0.0
    prompts: int = 0
    corrections: list[Text] = fresh(list)  # what the operator typed or did, and then took back
    wirings: list[Wiring] = fresh(list)  # its set-ups, on the first test of a clause that uses each
    setups: list[str] = fresh(list)  # the names of all that it used; edition 2 lacks them
    deviations: list[Text] = fresh(list)  # where the method was not the printed one
    instruments: list[str] = fresh(list)  # the roles that it used
    paths: dict[str, list[tuple[float, float]]] = fresh(
        dict
    )  # that it rests on, and where, in hertz
    checks_before: int = 0  # how many of the run's checks were made before it ended
    worker: str = ""
    checks: list[str] = fresh(list)  # the IDs of those that it rests on
    stated_paths: list[str] = fresh(
        list
    )  # whose loss was taken as stated, since no check covers it
    open_paths: list[str] = fresh(list)  # that were checked before it, but not again after
    own: bool = False  # a lab's own test; it has no part in the run's verdict
    added: str = ""  # by a specification, and so `own` too: the method of its new row
    provenance: list[Provenance] = fresh(list)  # of the files that stood in for instruments
    earlier_release: bool = False  # measured by edition 1, which checked no path
    edition: int = 0  # where a later release resumed the run: that which measured this
    made: RunProvenance | None = None  # in a job
    void: Void | None = None  # in a job; only ever on one of `attempts`
    attempts: list["Result"] = fresh(list)  # earlier attempts at this test, oldest first


class PathCheck(Record):
    """One measurement of a path, or of the sum of several, against what the bench file states."""

    id: str  # "check-3"
    paths: list[str]
    round: int = 0  # the same for those that were made together
    worker: str = ""  # under pytest-xdist, each has a simulated bench of its own
    at: str = ""  # the time
    hz: list[float] = []
    excess: list[float] = []  # dB of loss beyond the stated, at each frequency
    # The dB that a healthy bench may show at each. Editions 1 and 2 lack it, and allowed GROSS_DB.
    allowed: list[float] = []
    reach: list[tuple[float, float]] = []  # the frequencies that those points stand for
    trouble: Text = ""  # why a point gave no reading
    # The same for paths that lie side by side, such as the probes of one link. A signal takes only
    # one of them at a time, so their errors do not add up.
    beside: str = ""
    borrowed: str = ""  # RUN/check-3, if it was made in an earlier run of that day

    @property
    def bad(self) -> bool:
        allowed = self.allowed or [GROSS_DB] * len(self.excess)
        return any(abs(each) > most for each, most in zip(self.excess, allowed, strict=False))


class BudgetLine(Record):
    """A contribution, with the fields of `uncertainty.Contribution`."""

    name: Text
    standard: float  # its standard uncertainty, in the budget's unit
    value: float
    distribution: str
    divisor: float
    sensitivity: float
    unit: str = ""
    basis: str = ""


class BudgetRecord(Record):
    """The uncertainty that a bench had for one key of `[uncertainty]`, and how it came about."""

    key: str
    bench: str
    origin: Literal["stated", "evaluated", "file"]
    file: str = ""
    expanded: float
    unit: str
    k: float
    contributions: list[BudgetLine]


class Words(Record):
    """A text in both of the report's languages."""

    en: str
    zh: str


class ClauseEntry(Record):
    """A line of the traceability matrix."""

    clause: str
    title: Words
    requirement: Words


class Interpretation(Record):
    """How an unclear passage is read; it applies to these clauses and to those under them."""

    where: str
    clauses: list[str]
    text: Words


class Picture(Record):
    """An image that the folder keeps for its report."""

    kind: Literal["photograph", "logo", "seal"]
    file: str
    caption: str = ""


class Change(Record):
    """A repair or modification of the sample, or a new declaration."""

    reason: str
    by: str
    account: str = ""
    at: str
    differences: list[Text] = []


class Signature(Record):
    """The latest signature in one role. The signature itself is in the job's ledger."""

    role: Role
    by: str
    account: str
    at: str
    fingerprint: str  # of the public key
    current: bool  # nothing but signatures and issues has come after it


class Rebuild(Record):
    """A job's results were written anew, when the last ones could not vouch for its ledger."""

    at: str
    account: str
    found: Text


class JobRun(Record):
    """One of a job's runs, as the job's report lists it."""

    name: str
    state: Literal["finished", "interrupted", "killed", "running", "lost"]
    bench: str = ""
    operator: str = ""
    account: str = ""
    started: str = ""
    edition: int = EDITION
    ambient: dict[str, str] = {}
    void: Void | None = None


class Scope(Record):
    """The clauses agreed with the customer. Its verdict is of those alone."""

    clauses: list[str]
    agreed: str = ""
    verdict: RunVerdict
    reasons: list[Text] = []


class Term(Record):
    """The bounds that a specification gives one row; differences, for a relative row."""

    key: str
    unit: str
    low: float | None = None
    high: float | None = None
    numbers: dict[str, str] = {}  # of a row that it adds: where and how to measure
    like: str = ""  # and the row of the standard whose method it follows

    @property
    def method(self) -> str:
        stated = ({"like": self.like} if self.like else {}) | self.numbers
        return ", ".join(f"{name} = {text}" for name, text in stated.items())


class Terms(Record):
    """A customer's specification, as it was read."""

    name: str
    file: str
    sha256: str
    tolerances: bool = False  # its bounds are widened by U_TS, as the standard's are
    clauses: list[str] = []  # that it asks for; with none, the whole standard
    rows: list[Term]


class Specification(Record):
    """The verdict by a customer's specification. It has no part in that by the standard."""

    name: str
    verdict: RunVerdict
    reasons: list[Text] = []
    terms: Terms
    results: list[Result] = []  # the tests whose limits it names, judged by those
    failed: list[str] = []
    to_do: list[str] = []
    unused: list[str] = []  # its keys that no test of this device judges


class JobRecord(Record):
    """What a job's `results.json` has beyond a run's. It is derived from the ledger each time."""

    entries: int  # of the ledger, from which all this follows
    head: str  # the hash of the last of them
    runs: list[JobRun] = []
    changes: list[Change] = []
    voids: list[Void] = []
    signatures: list[Signature] = []
    rebuilds: list[Rebuild] = []
    scope: Scope | None = None
    deviations: list[str] = []  # that the lab states
    subcontracted: dict[str, str] = {}  # clause -> who tested it


class Run(Record):
    """A run, or with `job` the sum of a job's runs."""

    format: int = FORMAT
    edition: int = 1
    standard: str
    by_reference: bool = False  # the device is outside its scope, and so cannot conform to it
    verdict: RunVerdict
    reasons: list[Text] = []  # what keeps the run from `pass`, other than its fails
    specification: Specification | None = None
    simulated: bool
    interrupted: bool = False
    bench_seconds: float = 0.0  # modelled, where `simulated`
    started: str = ""
    finished: str = ""
    software: str = ""
    account: str = ""  # under which it was begun
    language: str = "en"
    seed: int | None = None
    simulation: list[str] = []  # the --yd-sim settings
    bench: str = ""
    uncertainty: dict[str, str] = {}  # stated or worked out
    budgets: list[BudgetRecord] = []
    overlay: str = ""  # the copy of the lab's limit file; the standard's are in data/limits/
    # Cover fields; an empty or absent one was not filled in.
    lab: dict[str, str] = {}  # the keys of the bench file's [lab]
    device: dict[str, Text] = {}  # name, maker, model, serial, description, firmware, received, ...
    ambient: dict[str, str] = {}  # temperature, humidity
    pictures: list[Picture] = []
    job: JobRecord | None = None
    instruments: list[InstrumentRecord] = []
    checks: list[PathCheck] = []
    prompts: int = 0  # how often the operator had to act
    clauses: list[ClauseEntry] = []
    readings: list[Interpretation] = []
    results: list[Result] = []  # every test of the device in clause order; then the lab's own
