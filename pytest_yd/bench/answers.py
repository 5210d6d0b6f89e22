"""A question to the operator, and what a typed answer to it means."""

import re
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from pytest_yd import units
from pytest_yd.errors import GoBack, NotRun
from pytest_yd.messages import joined, msg
from pytest_yd.roles.station import Prompt, Window
from pytest_yd.roles.wiring import Wiring

Form = Literal["do", "confirm", "read", "extremes", "text", "secret", "file"]
LONGEST = 1000  # characters
YES = {"y", "yes", "是", "是的", "对"}
DONE = {"", "ok", "done", "好", "好了", "完成", "已完成", *YES}
NO = {"n", "no", "否", "不", "不是", "没有", "不行", "未完成"}
SKIP = {"skip", "跳过"}
BACK = {"back", "返回", "后退", "上一步", "重来"}
STOP = {"stop", "quit", "停止", "停", "退出"}
_BETWEEN = r"(?:\s*(?:to|~|\.\.|至|到|[,;/、])\s*|-|\s+-\s+|\s+)"  # " -" is a sign
_NUMBER = r"([+-]?\d+(?:[.,]\d+)?)(?:\s*(?:°?c|度|摄氏度|%rh|%))?"


@dataclass(frozen=True)
class Question:
    """Steps to be done in order. The last one may ask for an answer."""

    steps: tuple[Prompt, ...]
    form: Form = "do"
    kind: str = ""  # of the quantity that is to be read
    before: Wiring | None = None  # the set-up that was last asked for
    shown: str = ""  # in training: what the simulated bench shows

    @property
    def last(self) -> Prompt:
        return self.steps[-1]

    @property
    def text(self) -> str:
        return joined(" ", [*self.troubles, *(step.text for step in self.steps)])

    @property
    def troubles(self) -> list[str]:
        return [
            msg("Something is wrong: {trouble}.", trouble=step.trouble)
            for step in self.steps
            if step.trouble
        ]

    @property
    def wiring(self) -> Wiring | None:
        return next((step.wiring for step in reversed(self.steps) if step.wiring), None)

    @property
    def hint(self) -> str:
        unit = units.KINDS[self.kind][0] if self.kind else ""
        hints = {
            "do": msg("Enter when done"),
            "confirm": msg("y or n"),
            "read": msg("a number and its unit ({unit})", unit=unit),
            "extremes": msg("the lowest and the highest, in {unit}", unit=unit),
        }
        return hints.get(self.form) or msg("type it")

    def understand(self, typed: str) -> Any:
        """Return an answer's value. ValueError says why it is to be asked again."""
        if len(typed) > LONGEST:
            raise ValueError(msg("that is over {most} characters", most=LONGEST))
        word = units.plain(typed).strip().lower()
        word = word.rstrip(".。!") or word
        if word in SKIP or (word in NO and self.form == "do"):
            raise NotRun(msg("the operator skipped: {step}", step=self.text))
        if word in BACK | STOP and self.last.safety_critical:
            raise ValueError(msg("first make this safe"))
        if word in BACK:
            raise GoBack(msg("the operator went back at: {step}", step=self.text))
        if word in STOP:
            raise KeyboardInterrupt
        match self.form:
            case "do" if word not in DONE:
                raise ValueError(msg("that is not understood; press Enter alone when it is done"))
            case "confirm" if word not in YES | NO:
                raise ValueError(msg("answer y or n"))
            case "confirm":
                return word in YES
            case "read":
                return units.parse(typed, self.kind)
            case "extremes":
                return _two_numbers(word)
            case "text" | "secret" | "file" if not word:
                raise ValueError(msg("nothing was typed"))
        return typed if self.form == "secret" else typed.strip()


def _two_numbers(word: str) -> Window:
    if not (found := re.fullmatch(_NUMBER + _BETWEEN + _NUMBER, word)):
        raise ValueError(msg("type two numbers with a space between them"))
    low, high = sorted(float(number.replace(",", ".")) for number in found.groups())
    return low, high


class Person(Protocol):
    """Whoever answers: someone at the desk, the simulator, or a trainee with both."""

    def answer(self, question: Question) -> Any: ...
