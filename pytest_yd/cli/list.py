"""`yd list`"""

import argparse
from itertools import groupby

from pytest_yd.config.load import load_device
from pytest_yd.judging.limits import YES_NO, Limit
from pytest_yd.messages import joined, language, msg, tell, tr
from pytest_yd.running.plan import plan, select
from pytest_yd.standard import standard_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dut", required=True, metavar="NAME")
    parser.add_argument(
        "--clause", action="append", default=[], help=tr("only this clause; repeatable")
    )


def _requirement(row: Limit) -> str:
    """A limit on a number is followed by its key, by which a specification names it."""
    return _words(row) if row.unit == YES_NO else joined(" ", [_words(row), f"[{row.key}]"])


def _words(row: Limit) -> str:
    if row.unit == YES_NO:
        return msg(row.name)
    words = (msg("above {bound}"), msg("below {bound}"))
    if not row.strict:
        words = (msg("at least {bound}"), msg("at most {bound}"))
    sides = zip(words, (row.low, row.high), strict=True)
    if bounds := [msg(word, bound=f"{b:.6g}") for word, b in sides if b is not None]:
        return joined(" ", [msg(row.name), joined(" and ", bounds), row.unit])
    return msg("{name} (recorded)", name=msg(row.name))


def run(args: argparse.Namespace) -> int:
    device = load_device(args.dut).content
    standard, tests = standard_of(device), select(plan(device), args.clause)
    entries = {entry.clause: entry for entry in standard.clauses}
    tell(
        msg(
            "{standard}: {device} ({describe})",
            standard=standard.name,
            device=device.name,
            describe=device.describe(),
        )
    )
    for number, group in groupby(tests, lambda test: test.clause):
        title, requirement = entries[number].title, entries[number].requirement
        tell(
            "\n"
            + msg(
                "{number} {title}: {requirement}",
                number=number,
                title=getattr(title, language()),
                requirement=getattr(requirement, language()),
            )
        )
        for test in group:
            limits = joined("; ", map(_requirement, test.limits)) or msg("recorded")
            tell(
                f"  {test.id}  "
                + (msg("not applicable: {why}", why=msg(test.exempt)) if test.exempt else limits)
            )
    exempt = sum(bool(test.exempt) for test in tests)
    tell(
        "\n" + msg("{count} tests, of which {exempt} do not apply", count=len(tests), exempt=exempt)
    )
    return 0
