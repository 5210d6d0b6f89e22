"""7 Operation and maintenance. The letters are those of Tables 10, 12 and 13."""

from dataclasses import replace

import pytest

from pytest_yd.finding import Finding
from pytest_yd.judging.clause import Case
from pytest_yd.judging.judge import Judge
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.repeater.cablings import Cabling
from pytest_yd.repeater.declaration import Link, Repeater
from pytest_yd.repeater.fixtures.analyser import Analyser
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.repeater.fixtures.management import Management
from pytest_yd.repeater.fixtures.sources import Generator
from pytest_yd.repeater.measurements import centre, maintenance
from pytest_yd.roles.station import Prompt
from pytest_yd.units import db, dbm, hz

from .plan import cases, rows
from .plan.rows import LIMITS

INDICATORS = {
    "supply": msg("Does the repeater show that it is powered?"),
    "power": msg("Does the repeater show its output power?"),
    "fault": msg("Does the repeater show when it has a fault?"),
}
RETUNED_HZ = 6e6  # how far beyond its band a retuned link is measured
POWER_WITHIN, GAIN_WITHIN = (db(LIMITS[f"query.{name}"]["within"]) for name in ("power", "gain"))


def may_be_unmanaged(device: Repeater) -> bool:
    most = dbm(LIMITS["managed"]["up_to"]) + 1e-9
    return device.indoor and all(dbm(link.max_power) <= most for link in device.links)


def unmanaged(device: Repeater) -> str:
    exempt = not device.managed and may_be_unmanaged(device)
    return msg("a small unmanaged indoor repeater needs 7.1 only") if exempt else ""


def links(device: Repeater) -> list[Case]:
    """The forward link's ID has no name of its link."""
    forward, reverse = cases.links(device)
    return [replace(forward, id=""), reverse]


def forward(device: Repeater) -> list[Case]:
    return links(device)[:1]


@pytest.mark.clause("7.1", each=[cases.rows_of("indicator")], limits=lambda row: [row])
@pytest.mark.operator
def test_indicator(row: Limit, dut: Dut, judge: Judge) -> None:
    """The repeater has this indicator."""
    dut.environment.establish()
    name = row.key.partition(".")[2]
    judge(row, dut.bench.operator.confirm(Prompt("indicator", INDICATORS[name], {"name": name})))


@pytest.mark.clause(
    "7.1",
    limits=[LIMITS["managed"]],
    reads=["device.managed", "device.site", "device.forward.max_power", "device.reverse.max_power"],
)
def test_managed(dut: Dut, judge: Judge) -> None:
    """Only a small indoor repeater goes without management."""
    judge("managed", Finding(dut.device.managed or may_be_unmanaged(dut.device), source="declared"))


@pytest.mark.clause(
    "7.2",
    each=[links],
    limits=[LIMITS["query.power"]],
    exempt=unmanaged,
    setup=Cabling.CONDUCTED,
    other_link_on=True,
)
def test_query_power(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The management centre gets the output power that the bench measures."""
    with maintenance.working(link, generator, analyser) as driven:
        correct = maintenance.reports_power(driven, dut.settings.remote, POWER_WITHIN)  # a)
    judge("query", correct)


@pytest.mark.clause(
    "7.2",
    each=[links],
    limits=[LIMITS["query.gain"]],
    exempt=unmanaged,
    setup=Cabling.CONDUCTED,
    other_link_on=True,
)
def test_query_gain(
    link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The management centre gets the gain that the bench measures."""
    with maintenance.working(link, generator, analyser) as driven:
        correct = maintenance.reports_gain(driven, dut.settings.remote, GAIN_WITHIN)  # b)
    judge("query", correct)


@pytest.mark.clause("7.2", each=[links], limits=[LIMITS["query.settings"]], exempt=unmanaged)
def test_query_settings(link: Link, dut: Dut, judge: Judge) -> None:
    """The management centre gets a control parameter as it was set at the repeater."""
    dut.environment.establish()
    judge("query", maintenance.keeps_threshold(link, dut.settings.local, dut.settings.remote))  # c)


def records() -> list[Case]:
    return [Case(name, {"record": name}) for name in ("operations", "faults")]


@pytest.mark.clause(
    "7.2", each=[records], limits=lambda record: [LIMITS[f"query.{record}"]], exempt=unmanaged
)
def test_query_record(record: str, dut: Dut, judge: Judge) -> None:
    """The management centre gets the dated entries of this record."""
    dut.environment.establish()
    entries = centre.records(dut, record)  # d)
    if not entries and record == "faults":
        judge.note(msg("The record of faults was empty, so a fault was provoked."))
        centre.raises_alarm(dut, "door", "door")
        entries = centre.records(dut, record)
    judge("query", bool(entries))


def alarm_exempt(device: Repeater, row: Limit) -> str:
    optional = row.key == "alarm.self_oscillation" and not device.self_oscillation_alarm
    return unmanaged(device) or (
        msg("this alarm is optional, and not declared") if optional else ""
    )


@pytest.mark.clause(
    "7.3",
    each=[cases.rows_of("alarm"), forward],
    limits=lambda row: [row],
    exempt=alarm_exempt,
    setup=Cabling.CONDUCTED,
    other_link_on=True,
)
@pytest.mark.operator
def test_alarm(
    row: Limit, link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """This fault raises its alarm at the management centre."""
    words = row.name.removeprefix("the ").removesuffix(" alarm is raised")
    with maintenance.working(link, generator, analyser) as driven:
        driven.output()  # some faults show only while there is a signal
        raised = centre.raises_alarm(dut, row.key.partition(".")[2], words, driven=True)
    judge(row, raised)


def ports(device: Repeater) -> list[Case]:
    exempt = msg("7.4 is not asked of an indoor repeater") if device.indoor else ""
    return [Case(port, {"port": port}, {"control": port}, exempt) for port in ("local", "remote")]


def control(dut: Dut, port: str) -> Management:
    dut.environment.establish()
    return dut.settings.local if port == "local" else dut.settings.remote


@pytest.mark.clause("7.4", each=[ports, links], limits=[LIMITS["control.threshold"]])
def test_set_threshold(port: str, link: Link, dut: Dut, judge: Judge) -> None:
    """The power alarm threshold is set, and read back."""
    used = control(dut, port)
    judge("control", maintenance.keeps_threshold(link, used, used))  # a), b)


@pytest.mark.clause(
    "7.4",
    each=[ports, links],
    limits=[LIMITS["control.amplifier"]],
    setup=Cabling.CONDUCTED,
    other_link_on=True,
    beyond_band=RETUNED_HZ,
)
def test_switch_amplifier(
    port: str, link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The amplifier is switched off and on, and the output follows."""
    with maintenance.working(link, generator, analyser) as driven:
        works = maintenance.switches_amplifier(driven, control(dut, port), POWER_WITHIN)  # c), d)
    judge("control", works)


def shift(link: Link) -> float:
    """A channel moves within the declared band, and a pass band within its declared range."""
    stated = link.declared.tuning_range
    allowed = (hz(stated[0]), hz(stated[1])) if stated else rows.band_around(link)
    return maintenance.retune(link, link.band if link.selective else allowed)


def cannot_move(device: Repeater, link: Link) -> str:
    if link.declared.fixed_filter:
        return msg("its filter is declared as fixed")
    return cases.not_tuned(device) or (
        "" if shift(link) else msg("its band leaves no room to retune")
    )


@pytest.mark.clause(
    "7.4",
    each=[ports, links],
    limits=[LIMITS["control.frequency"]],
    exempt=cannot_move,
    reads=["link.declared.frequency_step", "link.declared.tuning_range"],
    setup=Cabling.CONDUCTED,
    other_link_on=True,
    beyond_band=RETUNED_HZ,
)
def test_set_frequency(
    port: str, link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The channel frequency is set and read back, and the pass band follows."""
    with maintenance.working(link, generator, analyser) as driven:
        works = maintenance.sets_frequency(driven, control(dut, port), shift(link))  # e), f)
    doubt = ""
    if not (works or link.selective or link.declared.tuning_range):
        doubt = msg(
            "the pass band did not move, but may not be meant to; declare "
            "{direction}.tuning_range or {direction}.fixed_filter",
            direction=link.direction,
        )
    judge("control", Finding(works, doubt=doubt))


@pytest.mark.clause(
    "7.4",
    each=[ports, links],
    limits=[LIMITS["control.gain"]],
    setup=Cabling.CONDUCTED,
    other_link_on=True,
    beyond_band=RETUNED_HZ,
)
def test_set_gain(
    port: str, link: Link, dut: Dut, generator: Generator, analyser: Analyser, judge: Judge
) -> None:
    """The gain is set and read back, and the measured gain follows."""
    if not link.adjustable:
        judge("control", Finding(False, source="declared"))
        return
    with maintenance.working(link, generator, analyser) as driven:
        works = maintenance.sets_gain(driven, control(dut, port), GAIN_WITHIN)  # g), h)
    judge("control", works)


@pytest.mark.clause(
    "7.5", each=[cases.rows_of("login")], limits=lambda row: [row], exempt=unmanaged
)
def test_login(row: Limit, dut: Dut, judge: Judge) -> None:
    """Only a valid user with the right password gets in."""
    dut.environment.establish()
    case = row.key.partition(".")[2]
    user, password = case in ("valid", "wrong_password"), case in ("valid", "wrong_user")
    judge(row, centre.admits(dut, user, password) == (user and password))  # a) to d)


@pytest.mark.clause(
    "7.5", each=[records], limits=lambda record: [LIMITS[f"record.{record}"]], exempt=unmanaged
)
def test_record_is_kept(record: str, dut: Dut, judge: Judge) -> None:
    """This record reaches back at least three months."""
    dut.environment.establish()
    row = judge.limit("record")
    judge(row, centre.record_age(dut, record, row.low or 0.0))  # e), f)
