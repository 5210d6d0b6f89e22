"""The validation report, as JSON and as one page."""

import json
import platform
from collections.abc import Sequence
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2

from pytest_yd.messages import language, msg, tr
from pytest_yd.running.executor import timestamp
from pytest_yd.validation.proof import Outcome

_METHOD = msg(
    "Each case runs the real clause through the real drivers on a simulated device just inside "
    "the criterion, which must pass, and on one just outside, which must fail. It shows the "
    "software, not the instruments."
)
PAGE = """<!doctype html>
<html lang="{{ language }}"><meta charset="utf-8"><title>{{ title }}</title>
<style>
body { font: 14px system-ui, sans-serif; margin: 2em }
table { border-collapse: collapse } th, td { border: 1px solid #bbb; padding: 2px 8px }
th { background: #eee } .number { text-align: right } .fault { background: #fcc }
</style>
<h1>{{ title }}: {{ t(verdict) }}</h1>
<p><b>{{ t("SIMULATED") }}.</b> {{ t(summary) }}. {{ t(method) }} {{ date }}, Python {{ python }}.</p>
{% for fault in table_faults %}<p class="fault">{{ t(fault) }}</p>{% endfor %}
<table><thead><tr><th rowspan=2>{{ t("Requirement") }}<th rowspan=2>{{ t("Test") }}
<th rowspan=2>{{ t("Bound") }}<th rowspan=2>{{ t("Unit") }}
<th colspan=4>{{ t("Just inside") }}<th colspan=4>{{ t("Just outside") }}<tr>
{% for _ in "io" %}
<th>{{ t("Truth") }}<th>{{ t("Measured") }}
<th>{{ t("Measurement error") }}<th>{{ t("Verdict") }}{% endfor %}</thead>
{% for case in cases %}<tr{% if not case.shown %} class="fault"{% endif %}>
<td>{{ t(case.requirement) }}<td>{{ case.test }}<td>{{ t(case.side) }}<td>{{ case.unit }}
{% for trial in (case.inside, case.outside) %}
{% for figure in (trial.truth, trial.measured, trial.error) %}
<td class="number">{{ "" if figure is none else "%.6g" | format(figure | round(4)) }}{% endfor %}
<td>{{ t(trial.verdict) }} {{ t(trial.reason) }}{% endfor %}{% endfor %}
</table></html>
"""


def summarise(outcomes: Sequence[Outcome]) -> str:
    rows = {(outcome.standard, outcome.limit) for outcome in outcomes}
    unshown = {(outcome.standard, outcome.limit) for outcome in outcomes if not outcome.shown}
    return msg(
        "{count} of {total} requirements shown to pass and to fail, in {cases} cases",
        count=len(rows) - len(unshown),
        total=len(rows),
        cases=len(outcomes),
    )


def write(folder: Path, outcomes: Sequence[Outcome], table_faults: Sequence[str]) -> bool:
    """Write both forms, and return whether the software is shown valid."""
    cases: list[dict[str, Any]] = [
        asdict(outcome) | {"shown": outcome.shown} for outcome in outcomes
    ]
    for trial in (case[side] for case in cases for side in ("inside", "outside")):
        trial["error"] = None if trial["measured"] is None else trial["measured"] - trial["truth"]
    valid = not table_faults and all(outcome.shown for outcome in outcomes)
    content = {
        "software": f"pytest-yd {version('pytest-yd')}",
        "python": platform.python_version(),
        "date": timestamp(),
        "simulated": True,
        "verdict": "pass" if valid else "fail",
        "summary": summarise(outcomes),
        "table_faults": list(table_faults),
        "cases": cases,
    }
    (folder / "validation.json").write_text(json.dumps(content, indent=1, allow_nan=False), "utf-8")
    title = tr(msg("Validation of {software}", software=content["software"]))
    words = {"t": tr, "language": language(), "title": title, "method": _METHOD}
    page = jinja2.Template(PAGE, autoescape=True).render(content | words)
    (folder / "validation.html").write_text(page, "utf-8")
    return valid
