"""Training: a person answers, and the simulated bench does as they say and shows its meters."""

from dataclasses import replace
from typing import Any

from pytest_yd.bench.answers import Person, Question
from pytest_yd.bench.checklist import SHOWN_BACK
from pytest_yd.bench.simulation import Simulation
from pytest_yd.messages import msg

DECISIONS = (SHOWN_BACK, "fixed", "safety", "blocker")  # on which the bench has nothing to show


class Trainee:
    """Stands between a person and the simulator, so that their answers work the simulated bench."""

    def __init__(self, person: Person, simulation: Simulation) -> None:
        self._person, self._simulation = person, simulation

    def answer(self, question: Question) -> Any:
        if question.form == "secret":  # nobody knows the simulated one
            return self._simulation.answer(question)
        if question.form == "file":
            shown = msg("SIMULATED: the instrument saves the file itself.")
            self._person.answer(replace(question, form="do", shown=shown))
            return self._simulation.answer(question)
        if question.form == "do" or question.last.key in DECISIONS:
            answer = self._person.answer(question)
            self._simulation.answer(question)
            return answer
        seen = self._simulation.typed(question)
        shown = msg("The SIMULATED bench shows: {reading}", reading=seen)
        return self._person.answer(replace(question, shown=shown))
