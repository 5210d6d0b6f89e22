"""Who answers a run's prompts, and where: the terminal, the console's page, or the simulator."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from pytest_yd.bench import keyboard
from pytest_yd.bench.answers import Person
from pytest_yd.bench.prompt_queue import PromptQueue
from pytest_yd.bench.simulation import Simulation
from pytest_yd.bench.station import Station
from pytest_yd.bench.trainee import Trainee
from pytest_yd.errors import InputError
from pytest_yd.evidence.folder import REPORT
from pytest_yd.evidence.model import Run
from pytest_yd.evidence.stored import load_run
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.messages import language, msg
from pytest_yd.plugin import private, summary
from pytest_yd.running.setup import RunSetup

if TYPE_CHECKING:  # a run without a page need not load its server
    from pytest_yd.plugin.console import OperatorsPage


class OperatorIO:
    """Chooses who answers the prompts, and opens and closes the console's page."""

    def __init__(
        self, config: pytest.Config, setup: RunSetup, spread: bool, held: ExitStack
    ) -> None:
        self._config, self._setup, self._held = config, setup, held  # closed last of all
        self.terminal = partial(private.terminal, config)
        self._train, port = config.option.yd_train, config.option.yd_console
        self._page: OperatorsPage | None = None
        self._listening = None
        self._asked: set[str] = set()
        if spread and (self._train or port is not None):
            flag = "--yd-train" if self._train else "--yd-console"
            raise InputError(flag, "", msg("one person cannot serve workers"), msg("Leave out -n."))
        if self._train and not setup.bench.simulated:
            cause, cure = msg("this bench is not simulated"), msg("Train on --bench=lab2-manual.")
            raise InputError("--yd-train", "", cause, cure)
        with self.terminal():
            unattended = port is None and not keyboard.present()
        if self._train and unattended:
            cause, cure = msg("there is no terminal to answer at"), msg("Add --yd-console.")
            raise InputError("--yd-train", "", cause, cure)
        if port is not None:
            from pytest_yd.console.server import listen

            self._listening = held.enter_context(listen(port))
        self._prompts = PromptQueue(self.terminal, has_page=port is not None)

    def person(self, simulation: Simulation | None) -> Person:
        if simulation is None:
            return self._prompts
        return Trainee(self._prompts, simulation) if self._train else simulation

    def open_page(self, station: Station, stop: Callable[[], None]) -> None:
        if self._listening is None:
            return
        from pytest_yd.console.state import ConsoleState
        from pytest_yd.plugin.console import OperatorsPage

        setup = self._setup
        title = f"{setup.standard.name} · {setup.device.name} · {setup.bench.name}"
        state = ConsoleState(title, language(), self._prompts, station, stop)
        self._page = OperatorsPage(setup, state, self._listening)
        self._held.callback(self._page.close)
        self._config.pluginmanager.register(self._page, "yd-console")
        station.say(msg("The console: {url}", url=self._page.server.url))

    def expect(
        self,
        tests: Sequence[PlannedTest],
        undecided: Sequence[PlannedTest],
        job: Path | None,
        rounds: int,
    ) -> None:
        """Tell the page which tests were asked for, and which of them are still to be measured."""
        if self._page is None:
            return
        state = self._page.state
        self._asked = {test.id for test in tests}
        state.total, state.endless = len(tests), rounds == 0
        with suppress(InputError):  # a job whose results are lost rebuilds them at the end
            earlier = load_run(job).results if job else []
            state.failed_in_job = {result.id for result in earlier if result.verdict == "fail"}
        if rounds == 1:  # the dry run makes each test once
            self._page.expect(undecided)

    def resume_command(self, folder: Path) -> str:
        """Return how to go on, with the same person answering in the same place."""
        flags = {"--yd-train": self._train, "--yd-console": self._listening}
        more = "".join(f" {flag}" for flag, given in flags.items() if given)
        return msg('go on with: pytest --yd-resume="{folder}"', folder=folder) + more

    def end(
        self, run: Run, folder: Path, unsafe: list[str], trouble: str, job: tuple[Run, Path] | None
    ) -> None:
        """Show the ending. In a job it is the job's verdict that stands, and its report."""
        if self._page is None:
            return
        for result in run.results:  # the last checks may have withdrawn some
            if result.started and result.verdict == "inconclusive":
                self._page.state.add(result, result.reason)
        asked = [result for result in run.results if result.id in self._asked]
        lines = [
            summary.asked_line(asked),
            *(summary.job_lines(*job) if job else [summary.verdict_line(run)]),
        ]
        second = (job[0] if job else run).specification
        if second and not job:
            lines += summary.specification_lines(second)
        # A fail that the tally of this run's tests does not show comes first.
        if job and job[0].verdict == "fail":
            lines.insert(0, lines.pop())
        elif second and second.verdict == "fail":
            lines.insert(0, lines.pop(-2 if job else -1))
        if unclosed := any(result.open_paths for result in asked):
            lines.append(
                msg(
                    "The closing check of the paths was not made. Until it is, the run cannot pass."
                )
            )
        lines += filter(None, [trouble])
        if run.interrupted or trouble or unclosed:
            lines.append(self.resume_command(folder))
        self._page.end(lines, unsafe, (job[1] if job else folder) / REPORT)
