"""YD/T 1484-2006: a handset's TRP and TIS. Each module beside this one is a part of its text."""

from functools import partial

from pytest_yd.handset import pattern_files
from pytest_yd.handset.kind import HandsetKind
from pytest_yd.messages import msg
from pytest_yd.standard import Standard

from . import report
from .plan import budgets, rows

STANDARD = Standard(
    key="yd1484",
    name="YD/T 1484-2006",
    package=__name__,
    device=HandsetKind(rows.site_rules),
    limits=rows.LIMITS,
    decision_rule=msg(
        "Each value is compared directly with the requirement (simple acceptance). The "
        "expanded uncertainty of the test system must be below 2 dB (clause 4.2, Annex D)."
    ),
    bench_clauses=("4", "B", "C", "D"),
    budgets=budgets.from_files,
    files={"pattern": partial(pattern_files.claims, rows.grid_step)},
    main_figures=("trp.", "tis."),
    report_tables={"radiated": report.radiated_rows},
    from_pattern=report.from_pattern,
    validation=f"{__name__}.validation",
)
