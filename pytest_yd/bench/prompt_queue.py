"""The person at the bench, who answers at the terminal or on the console's page."""

import threading
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from itertools import count
from queue import Empty, SimpleQueue
from typing import Any

from pytest_yd.bench import keyboard
from pytest_yd.bench.answers import Question
from pytest_yd.bench.terminal import Console
from pytest_yd.errors import NotRun
from pytest_yd.messages import msg, tr

POLL = 0.05


@dataclass(frozen=True)
class Posted:
    """A question that is waiting for its answer, at the terminal and on the page alike."""

    number: int  # an answer to any other is stale
    question: Question
    complaint: str = ""  # about the last answer


class PromptQueue:
    """Asks until the answer makes sense. With no terminal and no page it never waits."""

    def __init__(self, console: Console = nullcontext, has_page: bool = False) -> None:
        self._console, self._has_page = console, has_page
        self.posted: Posted | None = None
        self._numbers, self._lock = count(1), threading.Lock()
        self._typed: SimpleQueue[str] = SimpleQueue()

    def offer(self, number: int, typed: str) -> bool:
        """Answer, from any thread; return whether that prompt was still open."""
        with self._lock:
            if self.posted is None or self.posted.number != number:
                return False
            self.posted = None
            self._typed.put(typed)
        return True

    def answer(self, question: Question) -> Any:
        with self._console():
            keys = keyboard.present()
            if not (keys or self._has_page):
                cause = msg(
                    "needs the operator, and there is no terminal: {step}", step=question.text
                )
                raise NotRun(cause)
            complaint = ""
            while True:
                typed = self._wait(Posted(next(self._numbers), question, complaint), keys)
                try:
                    return question.understand(typed)
                except ValueError as error:
                    complaint = str(error)

    def _wait(self, posted: Posted, keys: bool) -> str:
        secret = posted.question.form == "secret"
        if keys:
            keyboard.discard()
        self._typed = SimpleQueue()
        try:
            with keyboard.hidden(keys and secret):
                with suppress(OSError):  # a closed terminal must not keep the page from asking
                    print(_in_words(posted), end="", flush=True)
                self.posted = posted
                while True:
                    keys = keys and self._listen(posted.number, secret)
                    with suppress(Empty):
                        return self._typed.get(not keys, POLL)
        finally:
            self.posted = None

    def _listen(self, number: int, secret: bool) -> bool:
        """Offer a line from the keyboard; return whether there may be more."""
        try:
            typed = keyboard.line(POLL, secret)
        except EOFError:
            if not self._has_page:
                self.offer(number, "skip")
            return False
        if typed is not None:
            self.offer(number, typed)
        return True


def _in_words(posted: Posted) -> str:
    question = posted.question
    lines = ["", *(f"!!! {tr(trouble)}" for trouble in question.troubles)]
    if posted.complaint:
        lines = [f"    {tr(posted.complaint)}"]
    elif len(question.steps) == 1:
        lines += [f">>> {tr(question.last.text)}"]
    else:
        lines += [f">>> {tr(msg('In this order:'))}"]
        lines += [f"    {n}. {tr(step.text)}" for n, step in enumerate(question.steps, 1)]
    if question.shown and not posted.complaint:
        lines += [f"    {tr(question.shown)}"]
    others = msg("or skip") if question.last.safety_critical else msg("or skip, back, stop")
    return "\n".join([*lines, f"    {tr(question.hint)} ({tr(others)}): "])
