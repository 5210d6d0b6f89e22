"""YD/T 1596-2007: 2 GHz cdma2000 repeaters. Each module beside this one is a part of its text."""

from pytest_yd.messages import msg
from pytest_yd.repeater import RepeaterKind
from pytest_yd.roles import abilities
from pytest_yd.standard import Standard

from .files import networks, traces
from .plan import budgets, cases, equipment, ordering, rows
from .plan.rows import LIMITS

STANDARD = Standard(
    key="yd1596",
    name="YD/T 1596-2007",
    package=__name__,
    device=RepeaterKind(cases.stresses, abilities.CDMA_SIGNAL),
    limits=LIMITS,
    decision_rule=msg(
        "Each value is compared with a criterion, which is the requirement relaxed by the "
        "test tolerance U_TS of clause 4.4, Table 2. Where the bench's uncertainty exceeds Table 1, "
        "U_TS is reduced by the excess."
    ),
    order=ordering.order,
    bench_clauses=("4", "A"),
    main_figures=("mask.", "spurious.forward.", "spurious.reverse."),
    check_bench=lambda bench: equipment.declared(bench.content, bench.path),
    advice=rows.advice,
    budgets=budgets.evaluate,
    files={"trace": traces.claims, "network": networks.claims},
    validation=f"{__name__}.validation",
)
