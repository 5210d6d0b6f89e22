"""`yd budget`: the uncertainty budgets of a device on a bench."""

import argparse
import json
from typing import Any

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.evidence.model import BudgetRecord
from pytest_yd.messages import language, msg, padded, tell, tr
from pytest_yd.report.budgets import line_row, origin
from pytest_yd.report.words import Translator
from pytest_yd.running.budgets import as_record, contradictions, evaluated
from pytest_yd.running.setup import RunSetup
from pytest_yd.uncertainty import Budget

_WIDTHS = {
    "item": 38,
    "value": 12,
    "distribution": 20,
    "sensitivity": 9,
    "standard": 12,
    "basis": 0,
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dut", required=True, metavar="NAME")
    parser.add_argument("--bench", required=True, metavar="NAME")
    parser.add_argument("--json", action="store_true")


def _plain(record: BudgetRecord) -> dict[str, Any]:
    lines = [each.model_dump() for each in record.contributions]
    return record.model_dump(include={"expanded", "unit", "k", "origin"}) | {
        "contributions": [{k: v for k, v in each.items() if k != "messages"} for each in lines]
    }


def _show(record: BudgetRecord, remark: str = "") -> None:
    total = f"{record.expanded:g} {record.unit} (k = {record.k:g})"
    tell(
        msg("{key}: {total}, {origin}", key=record.key, total=total, origin=origin(record)) + remark
    )
    if record.origin != "stated":
        t = Translator(language())
        headings = (msg("Contribution"), msg("Value"), msg("Distribution"), "c", "u", msg("Basis"))
        rows = [line_row(t, line, record.unit) for line in record.contributions]
        for cells in (headings, *([row[name] for name in _WIDTHS] for row in rows)):
            text = "".join(padded(c, w) + " " for c, w in zip(cells, _WIDTHS.values(), strict=True))
            print("  " + text.replace("\u00a0", " ").rstrip())


def run(args: argparse.Namespace) -> int:
    setup = RunSetup(load_device(args.dut), load_bench(args.bench))
    used, worked_out = (
        {each.key: each for each in setup.budgets},
        evaluated(setup.device, setup.bench),
    )
    own = {
        k: as_record(k, b, setup.bench.name) for k, b in worked_out.items() if isinstance(b, Budget)
    }
    if args.json:
        found = {key: _plain(record) for key, record in (own | used).items()}
        for key, entry in found.items():
            entry["used"] = key in used or entry["origin"] == "file"
            if key in own and key in used and used[key].origin != "evaluated":
                entry["evaluated"] = _plain(own[key])
        print(json.dumps(found, indent=1))
        return 0
    for key in worked_out | used:
        if key in used:
            _show(used[key])
        if key in own and own[key] != used.get(key):
            _show(own[key], "" if own[key].file else msg(" (not used)"))
        elif key not in own:
            tell(msg("{key}: cannot be evaluated; {why}", key=key, why=worked_out.get(key, "")))
        print()
    if set(own) - set(used) and not any(each.file for each in own.values()):
        print(
            tr(
                "A run uses those that are not stated once the bench file has [uncertainty] evaluate = true."
            )
        )
    for caution in contradictions(setup.device, setup.bench, setup.budgets):
        tell(msg("Caution: {caution}", caution=caution))
    return 0
