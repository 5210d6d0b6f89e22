"""What the management centre sees of the repeater: its alarms, its logins and its records."""

import math
import re
from contextlib import suppress
from datetime import date

from pytest_yd.config.fields import parse_day
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.finding import Finding
from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.dut import Dut
from pytest_yd.roles.station import Prompt, Step
from pytest_yd.units import quantity, value

ALARM_POLL = 5.0
UNSET_CLOCK_DAYS = 5 * 365  # an older entry was made before the clock was set
WRONG_USER, WRONG_PASSWORD = "nobody0", "Not-the-password-0"
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?")


def _alarm_becomes(dut: Dut, alarm: str, words: str, raised: bool, patience: int = 1) -> bool:
    """Return whether an alarm reaches a state within `patience` times the device's alarm_wait."""
    wait = patience * value(dut.device.control.alarm_wait, "s")
    word = dut.device.control.alarm_word(alarm).casefold()
    if port := dut.settings.remote.port("query_alarms"):
        with suppress(NotRun):  # the port has no way to ask for this one
            for poll in range(math.ceil(wait / ALARM_POLL) + 1):
                dut.bench.clock.sleep(ALARM_POLL if poll else 0)
                shown = re.findall(r"[\w.:-]+", port.ask("query_alarms", alarm=alarm).casefold())
                if (word in shown) == raised:
                    return True
            return False
    text = msg("is the {name} alarm shown?", name=msg(words))
    if raised:
        text = msg("does the {name} alarm show within {wait:.0f} s?", name=msg(words), wait=wait)
    question = dut.settings.remote.prompt("query_alarms", text, alarm=alarm)
    return dut.bench.operator.confirm(question) == raised


def raises_alarm(dut: Dut, alarm: str, words: str, driven: bool = False) -> bool:
    """The alarm must be absent before the fault, so that one that is stuck cannot pass."""
    operator = dut.bench.operator
    # A repeater that is slow to raise an alarm is slower still to clear it.
    if not _alarm_becomes(dut, alarm, words, raised=False, patience=2):
        return False
    warning = msg("RF IS ON, 5 dB under full power. ") if driven else ""
    text = warning + msg("Cause a {name} fault.", name=msg(words))
    operator.queue(Step(Prompt("fault", text, {"alarm": alarm, "on": True})))
    try:
        return _alarm_becomes(dut, alarm, words, raised=True)
    finally:
        dut.bench.rf_off()
        if alarm == "supply":  # it may have started again
            dut.settings.forget()
        undo = msg("RF is off. Undo the fault.")
        operator.do(Prompt("fault", undo, {"alarm": alarm, "on": False}, safety_critical=True))


def admits(dut: Dut, right_user: bool, right_password: bool) -> bool:
    centre = dut.settings.remote
    if (port := centre.port("login")) is None:
        text = msg(
            "log in as {user} with {password}. Are you in?",
            user=msg("a valid user" if right_user else "an invalid user"),
            password=msg("the right password" if right_password else "a wrong password"),
        )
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
        raise Inconclusive(msg("the right password is refused too, so a refusal shows nothing"))
    return admitted


def records(dut: Dut, kind: str) -> list[date]:
    """Return the dates in the record of "operations" or of "faults"."""
    if port := dut.settings.remote.port(f"query_{kind}"):
        reply = port.ask(f"query_{kind}")
        reply = reply if _DATE.search(reply) else port.ask(f"query_{kind}")
    else:
        text = msg(
            "query the record of {kind}. Type its oldest and newest date (year-month-day), or none.",
            kind=msg(kind),
        )
        reply = dut.bench.operator.text(dut.settings.remote.prompt(f"query_{kind}", text))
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
    by_hand = dut.settings.remote.port(f"query_{kind}") is None
    question = msg(
        "Has the repeater had {kind} to record for over three months, by its own clock?",
        kind=msg(kind),
    )
    too_new = age < days and not dut.bench.operator.confirm(Prompt("aged", question))
    doubt = msg("the repeater is too new to show three months of records") if too_new else ""
    return Finding(
        quantity(age, "day"), source="operator" if by_hand else "instrument", doubt=doubt
    )
