"""What the management centre sees of the repeater: its alarms, its logins and its records."""

import re
from contextlib import suppress
from datetime import date

from pytest_yd.config.fields import parse_day
from pytest_yd.errors import Inconclusive
from pytest_yd.finding import Finding
from pytest_yd.procedures.repeater.dut import Dut
from pytest_yd.roles.station import Prompt
from pytest_yd.units import quantity

ALARM_SECONDS = 60
UNSET_CLOCK_DAYS = 5 * 365  # an older entry was made before the clock was set
WRONG_USER, WRONG_PASSWORD = "nobody0", "Not-the-password-0"
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?")


def _alarm_shows(dut: Dut, alarm: str, words: str) -> bool:
    if (port := dut.remote.port("query_alarms")) is None:
        question = f"is the {words} alarm shown?"
        return dut.bench.operator.confirm(dut.remote.prompt("query_alarms", question, alarm=alarm))
    shown = re.findall(r"[\w.:-]+", port.ask("query_alarms").casefold())
    return dut.device.control.alarm_word(alarm).casefold() in shown


def raises_alarm(dut: Dut, alarm: str, words: str) -> bool:
    """The alarm must be absent before the fault, so that one that is stuck cannot pass."""
    operator = dut.bench.operator
    if _alarm_shows(dut, alarm, words):
        return False
    operator.do(Prompt("fault", f"Cause a {words} fault.", {"alarm": alarm, "on": True}))
    try:
        polls = ALARM_SECONDS // 5 if dut.remote.port("query_alarms") else 0
        for _ in range(polls):
            if _alarm_shows(dut, alarm, words):
                return True
            dut.bench.clock.sleep(5)
        return _alarm_shows(dut, alarm, words)
    finally:
        dut.forget()
        operator.do(Prompt("fault", "Undo the fault.", {"alarm": alarm, "on": False}))


def admits(dut: Dut, right_user: bool, right_password: bool) -> bool:
    centre = dut.remote
    if (port := centre.port("login")) is None:
        user = "a valid user" if right_user else "an invalid user"
        password = "the right" if right_password else "a wrong"
        text = f"log in as {user} with {password} password. Are you in?"
        prompt = centre.prompt("login", text, user=right_user, password=right_password)
        return dut.bench.operator.confirm(prompt)
    user = dut.device.control.user

    def attempt(name: str, password: str) -> bool:
        if port.knows("logout"):
            port.act("logout")
        return port.act("login", user=name, password=password)

    name = user if right_user else WRONG_USER
    password = centre.password() if right_password else WRONG_PASSWORD
    admitted = attempt(name, password) or attempt(name, password)  # a garbled OK is no refusal
    if not (admitted or (right_user and right_password) or attempt(user, centre.password())):
        raise Inconclusive("the right password is refused too, so a refusal shows nothing")
    return admitted


def records(dut: Dut, kind: str) -> list[date]:
    """Return the dates in the record of "operations" or of "faults"."""
    if port := dut.remote.port(f"query_{kind}"):
        reply = port.ask(f"query_{kind}")
        reply = reply if _DATE.search(reply) else port.ask(f"query_{kind}")
    else:
        text = f"query the record of {kind}. Type its oldest and newest date (year-month-day), or none."
        reply = dut.bench.operator.text(dut.remote.prompt(f"query_{kind}", text))
    days = []
    for found in _DATE.findall(reply):
        with suppress(ValueError):
            days.append(parse_day(found))
    return days


def record_age(dut: Dut, kind: str, days: float) -> Finding:
    """Return the age of the oldest entry. Under `days`, the repeater may only be too new."""
    today = dut.bench.clock.now().date()
    ages = [(today - day).days for day in records(dut, kind)]
    age = max((age for age in ages if age <= UNSET_CLOCK_DAYS), default=0)
    by_hand = dut.remote.port(f"query_{kind}") is None
    question = f"Has the repeater had {kind} to record for over three months, by its own clock?"
    too_new = age < days and not dut.bench.operator.confirm(Prompt("aged", question))
    doubt = "the repeater is too new to show three months of records" if too_new else ""
    return Finding(
        quantity(age, "day"), source="operator" if by_hand else "instrument", doubt=doubt
    )
