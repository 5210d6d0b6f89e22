"""The operator as procedures see them: steps gathered into lists, and doubtful readings shown back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from pytest_yd import finding, units
from pytest_yd.bench import logbook
from pytest_yd.bench.answers import Form, Person, Question
from pytest_yd.errors import GoBack, NotRun
from pytest_yd.judging.plausible import implausible
from pytest_yd.messages import joined, msg
from pytest_yd.roles.station import Clock, Prompt, Step, Window
from pytest_yd.roles.wiring import Wiring
from pytest_yd.units import Quantity

SHOWN_BACK = "shown-back"
MOST_SHOWN = 4  # answers of a test that would fail
Reading = TypeVar("Reading")


@dataclass(frozen=True)
class Asked:
    """One prompt, on the bench's clock."""

    test: str
    began: float
    ended: float
    steps: int


class Checklist:
    """Implements `roles.station.Operator`."""

    def __init__(self, person: Person, clock: Clock) -> None:
        self.person, self._clock = person, clock
        self.asked: list[Asked] = []
        self.answers = 0  # how many readings and answers have been given
        self.wiring: Wiring | None = None
        self.on_reading: Callable[[finding.Reading], None] = lambda reading: None
        self._pending: list[Step] = []
        self.begin("")

    def begin(self, test: str) -> None:
        self._test = test
        self.corrections: list[str] = []
        self.again()

    def again(self) -> None:
        self._unreviewed: list[str] = []
        self._abandoned: NotRun | None = None

    def queue(self, step: Step) -> None:
        for earlier in reversed(self._pending if step.subject else []):
            if not earlier.subject:  # a cabling lies between them
                break
            if earlier.subject == step.subject:
                self._pending = [each for each in self._pending if each is not earlier]
                step = replace(step, was=earlier.was)
                break
        if not (step.subject and step.was == step.now):
            self._pending.append(step)

    def flush(self) -> None:
        """Have the steps done that are waiting."""
        if self._pending or self._abandoned:
            self._ask(None, "do")

    soon, flush = queue, flush  # their names in earlier releases

    def drop(self) -> None:
        """Give up the steps that are waiting."""
        steps, self._pending = self._pending, []
        for step in steps:
            step.on_cancel()

    def _ask(self, prompt: Prompt | None, form: Form, kind: str = "") -> Any:
        safety_critical = prompt is not None and prompt.safety_critical
        if self._abandoned and not safety_critical:  # the bench is not as the test takes it to be
            raise self._abandoned
        steps = [] if safety_critical else self._pending
        prompts = (*(step.prompt for step in steps), *filter(None, [prompt]))
        question, began = Question(prompts, form, kind, self.wiring), self._clock.seconds()
        try:
            answer = self.person.answer(question)
        except BaseException as error:
            if steps:
                self.drop()
                self._abandoned = error if isinstance(error, NotRun) else None
            raise
        self.asked.append(Asked(self._test, began, self._clock.seconds(), len(prompts)))
        self.wiring = question.wiring or self.wiring
        if steps:
            self._pending = []
            self._clock.sleep(max(step.settle for step in steps))
        return answer

    def _log(self, prompt: Prompt, answer: object) -> None:
        for reading in logbook.entry(prompt.text, "operator", answer):
            self.on_reading(reading)

    def _given(self, prompt: Prompt, answer: str) -> None:
        self.answers += 1
        self._unreviewed.append(msg("{question} → {answer}", question=prompt.text, answer=answer))

    def do(self, prompt: Prompt) -> None:
        self._ask(prompt, "do")

    def confirm(self, prompt: Prompt) -> bool:
        answer: bool = self._ask(prompt, "confirm")
        self._given(prompt, msg("yes") if answer else msg("no"))
        self._log(prompt, answer)
        return answer

    def text(self, prompt: Prompt, secret: bool = False) -> str:
        answer: str = self._ask(prompt, "secret" if secret else "text")
        if not secret:
            self._given(prompt, answer)
            self._log(prompt, answer)
        return answer

    def file(self, prompt: Prompt) -> str:
        answer: str = self._ask(prompt, "file")
        self._given(prompt, answer[:200])
        return answer

    def read(self, prompt: Prompt, kind: str, expected: Window | None = None) -> Quantity:
        def doubt(found: Quantity) -> str:
            number = units.value(found, units.KINDS[kind][0])
            return implausible(found) or _outside(units.show(found), [number], kind, expected)

        return self._confirmed(prompt, "read", kind, units.show, doubt)

    def extremes(self, prompt: Prompt, kind: str, expected: Window) -> Window:
        def show(found: Window) -> str:
            return f"{found[0]:g} … {found[1]:g} {units.KINDS[kind][0]}"

        def doubt(found: Window) -> str:
            return _outside(show(found), [*found], kind, expected)

        return self._confirmed(prompt, "extremes", kind, show, doubt)

    def _confirmed(
        self,
        prompt: Prompt,
        form: Form,
        kind: str,
        show: Callable[[Reading], str],
        doubt: Callable[[Reading], str],
    ) -> Reading:
        """Ask until a reading raises no doubt, or the operator stands by it."""
        found: Reading = self._ask(prompt, form, kind)
        while (why := doubt(found)) and not self._stands(why):
            first, found = found, self._ask(prompt, form, kind)
            self.corrections.append(
                msg(
                    "The operator corrected {first} to {second}, at: {question}",
                    first=show(first),
                    second=show(found),
                    question=prompt.text,
                )
            )
        if why:
            self.answers += 1
            self._unreviewed.clear()
        else:
            self._given(prompt, show(found))
        self._log(prompt, show(found) if form == "extremes" else found)
        return found

    def _stands(self, doubt: str) -> bool:
        text = msg("{doubt}. Is that truly so?", doubt=doubt)
        return bool(self._ask(Prompt(SHOWN_BACK, text), "confirm"))

    def review(self, failure: str) -> None:
        """Show back the answers from which a fail follows, before it is recorded."""
        given, self._unreviewed = self._unreviewed[-MOST_SHOWN:], []
        if not given:
            return
        doubt = msg("{answers}. Then this FAILS: {what}", answers=joined("; ", given), what=failure)
        if not self._stands(doubt):
            raise GoBack(msg("the operator took back: {doubt}", doubt=doubt))


def _outside(shown: str, numbers: list[float], kind: str, expected: Window | None) -> str:
    if expected is None or all(expected[0] <= number <= expected[1] for number in numbers):
        return ""
    (low, high), unit = expected, units.KINDS[kind][0]
    return msg(
        "{reading} is outside {low:g} to {high:g} {unit}",
        reading=shown,
        low=low,
        high=high,
        unit=unit,
    )
