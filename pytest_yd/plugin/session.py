"""A run with `--dut`: its files are read, its bench is locked, and its folder is kept."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pytest

from pytest_yd.bench.lock import hold, instruments_of
from pytest_yd.bench.path_use import PathUse
from pytest_yd.bench.station import Station
from pytest_yd.config.identity import Device
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.evidence import folder as names
from pytest_yd.evidence.folder import RunFolder, ScpiLog
from pytest_yd.evidence.journal import Points
from pytest_yd.evidence.model import PathCheck, Result, Run, Terms
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.judging.paths import after_checks
from pytest_yd.messages import let_chinese_out, msg, speaking, tr
from pytest_yd.plugin import fixtures, summary, xdist
from pytest_yd.plugin.closing import closing_checks
from pytest_yd.plugin.collection import Collection, planned
from pytest_yd.plugin.in_job import InJob
from pytest_yd.plugin.operator_io import OperatorIO
from pytest_yd.plugin.options import Options, job_folder, read_options
from pytest_yd.plugin.runtest import RuntestHooks
from pytest_yd.plugin.teardowns import Teardowns
from pytest_yd.roles.path_checks import BORROWED
from pytest_yd.running.borrowing import earlier_checks
from pytest_yd.running.executor import Executor
from pytest_yd.running.interrupts import Interrupts
from pytest_yd.running.plan import named, select
from pytest_yd.running.run_writer import RunWriter, past_run
from pytest_yd.running.setup import RunSetup
from pytest_yd.running.specification import demanded, read_terms

# With these of pytest's options nothing is run, so no bench is locked and no folder made.
ONLY_LOOKING = (
    *("collectonly", "setuponly", "setupplan"),
    *("markers", "showfixtures", "show_fixtures_per_test", "cacheshow"),
)


@contextmanager
def _usage_errors() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        raise pytest.UsageError(tr(error)) from None


def start(config: pytest.Config) -> None:
    let_chinese_out()
    with _usage_errors():
        session = Session(config)
    config.pluginmanager.register(session, "yd-session")
    config.pluginmanager.register(session.collection, "yd-collection")
    config.pluginmanager.register(session.hooks, "yd-hooks")
    config.pluginmanager.register(Teardowns(session.keep_result), "yd-teardowns")
    config.pluginmanager.register(fixtures, "yd-fixtures")


def _fail_by_specification(session: pytest.Session, run: Run) -> None:
    """pytest's outcomes are the standard's, so the specification shows only in the exit code."""
    failed = run.specification and run.specification.verdict == "fail"
    if failed and session.exitstatus == pytest.ExitCode.OK:
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


class Session:
    """Records the run, executes its tests, or both; under xdist the two are in different processes."""

    def __init__(self, config: pytest.Config) -> None:
        self.config, self.interrupts = config, Interrupts()
        self.recorder: RunWriter | None = None
        self.run: Run | None = None
        self.trouble = ""  # why the evidence could not be written
        self._held = ExitStack()
        config.add_cleanup(self._held.close)
        self._held.enter_context(speaking(config.option.yd_lang or "en"))
        last = self._held.enter_context(ExitStack())  # the console's page outlasts every lock
        self._reported: dict[str, Any] = {}
        self._worker = worker = getattr(config, "workerinput", None)
        self._looking = any(config.getoption(name, False) for name in ONLY_LOOKING)
        resume = None if worker else config.option.yd_resume
        if resume is not None:
            self._held.enter_context(hold([str(Path(resume).resolve())], resume, msg("a run")))
        self._past = past = None if resume is None else past_run(Path(resume))
        folder = None if worker else job_folder(config)
        self._in_job = in_job = InJob(folder) if folder else None
        self._job_results: Run | None = None
        self._decided: list[Result] = []  # asked for again, and not measured again
        self.options = options = (
            Options.stored(worker["yd"])
            if worker
            else read_options(config, past, self._looking, in_job.job if in_job else None)
        )
        self._held.enter_context(speaking(options.language))
        loaded = load_device(options.dut)
        device = replace(loaded, content=loaded.content.numbered(options.serial))
        bench, terms = load_bench(options.bench), self._terms(device.content)
        self.setup = setup = RunSetup(device, bench, options.seed, options.settings, terms)
        if in_job:
            self._held.callback(in_job.release)
            self.options = options if past else in_job.select(setup, options)
        chosen = self._select()
        self.hooks = RuntestHooks(setup, self.keep_result, self._settled, options.repeat)
        self._looking |= self._nothing_lacks
        if self._looking:
            return
        spread = not worker and config.getoption("dist", "no") != "no"
        needed = instruments_of(setup.bench, setup.bench_file.path)
        if spread and (needed or past):
            cause = (
                msg("a resumed run is not spread")
                if past
                else msg("workers cannot share instruments")
            )
            raise InputError(setup.bench_file.path, "pytest-xdist", cause, msg("Leave out -n."))
        self._operator_io = OperatorIO(config, setup, spread, last)
        self._held.enter_context(
            hold(needed, setup.bench.name, msg("testing {device}", device=setup.device.name))
        )
        self._simulation = setup.simulation()
        if worker:
            config.pluginmanager.register(xdist.Sender(), "yd-xdist")
        elif spread:  # the workers collect, and must be told the folder before they do
            config.pluginmanager.register(xdist.Receiver(self._keep), "yd-xdist")
            self._open(chosen)

    def _terms(self, device: Device) -> Terms | None:
        """Return the specification that is named, or else that which the run or its job has."""
        if self._worker:
            given = self._worker["yd_terms"]
            return Terms.model_validate(given) if given else None
        if (named := self.config.option.yd_spec) is not None:
            return read_terms(named, device)
        of_job = self._in_job.job.ledger.terms if self._in_job else None
        return of_job or (self._past.terms if self._past else None)

    @property
    def _nothing_lacks(self) -> bool:
        return bool(self._in_job and self._in_job.complete)

    def _select(self) -> list[PlannedTest]:
        """Hand pytest its share of the selection, and return the standard's tests that are chosen."""
        selection, config, tests = self.options.selection, self.config, self.setup.tests
        config.args, config.option.deselect = selection.paths, selection.deselect
        config.option.keyword, config.option.markexpr = selection.keyword, selection.markers
        if selection.ids:
            tests = named(tests, selection.ids)
        elif self._nothing_lacks or not selection.only_folders:
            tests = []
        elif self.setup.terms and not (selection.clauses or selection.keyword or selection.markers):
            asked_for = {test.id for test in demanded(self.setup.device, self.setup.terms)}
            tests = [test for test in tests if test.id in asked_for]
        tests = select(tests, selection.clauses, others=bool(selection.paths))
        asked, folder = selection.names_the_standard, config.invocation_params.dir
        self.collection = Collection(self.setup, tests, asked, selection.clauses, folder)
        return tests

    def _open(self, tests: Sequence[PlannedTest]) -> None:
        """Check the ratings, and only then make the run folder."""
        self.setup.protect(tests)
        if self._past is None:
            self.setup.check_particulars()
        if self._worker:
            self.path = Path(self._worker["yd_folder"])
        else:
            option, stem = self.config.option, self.setup.device_file.path.stem
            stem += f"-{self.options.serial}" if self.options.serial else ""
            resumed = Path(option.yd_resume) if self._past else None
            in_job = self._in_job and self._in_job.open(self.setup, resumed)
            out = in_job or resumed or option.yd_out or names.new_folder(stem)
            self.path = Path(out).resolve()
            if self._past is None:
                self._held.enter_context(hold([str(self.path)], str(out), msg("a run")))
            self.recorder = RunWriter(self.setup, self.path, self.options.plain(), self._past)
        self._held.enter_context(self.interrupts.handled())

    def _go_live(self) -> None:
        setup, worker, recorder = self.setup, self._worker, self.recorder
        log = f"{names.LOG}.{worker['workerid']}" if worker else names.LOG
        offset = recorder.bench_seconds if recorder else 0.0
        self.log = ScpiLog(self.path / log, offset, not setup.bench.in_process)
        points = Points(recorder.journal, self._past) if recorder else None
        operator_io = self._operator_io
        person, console = operator_io.person(self._simulation), operator_io.terminal
        station = Station(
            setup.bench, setup.device, self._simulation, points, self.log, console, person
        )
        operator_io.open_page(station, self.interrupts.request)
        if recorder:
            self._borrow(recorder, station)
            station.path_use = PathUse(recorder.past.checks, recorder.add_check)
        elif worker:
            station.path_use = PathUse(worker=worker["workerid"])
        self.hooks.executor = Executor(setup, station, RunFolder(self.path), self.interrupts)
        if self._past:  # even if no test is left to run
            self.hooks.executor.start()

    def _borrow(self, recorder: RunWriter, station: Station) -> None:
        """Begin one of a series of units from the checks of the one before it."""
        if not self.options.serial or self._past or self._in_job:
            return
        checks, learnt = earlier_checks(self.path, recorder.past)
        for check in checks:
            recorder.add_check(check)
        for group, each in learnt.items():
            station.checkpoint(BORROWED, durable=False).put(group, each)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtestloop(self, session: pytest.Session) -> Generator[None, object, object]:
        uncollected = session.testsfailed and not self.config.option.continue_on_collection_errors
        if self._looking or uncollected or self.recorder:
            return (yield)
        tests = [planned(item, self.setup) for item in session.items]
        with _usage_errors():
            self._open(tests)
            self._go_live()
        undecided = [test for test in tests if not self._is_settled(test.id)]
        job = self._in_job.job.path if self._in_job else None
        self._operator_io.expect(tests, undecided, job, self.options.repeat)
        with closing_checks(session, self.hooks, self.recorder, tests):
            return (yield)

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        for check in getattr(node, "workeroutput", {}).get("yd_checks", ()):
            if self.recorder:
                self.recorder.add_check(PathCheck.model_validate(check))

    def _is_settled(self, test_id: str) -> bool:
        return bool(self.recorder and self.recorder.settled(test_id))

    def _settled(self, test_id: str) -> Result | None:
        known = self.recorder.settled(test_id) if self.recorder else None
        if known and known.verdict != "not-applicable":
            self._decided.append(known)
        return known

    def keep_result(self, item: pytest.Item, result: Result) -> Result:
        assert self.hooks.executor is not None
        station = self.hooks.executor.station
        used = [i for i in self.hooks.executor.equipment() if self._reported.get(i.name) is not i]
        used = [each for each in used if not each.passive or each.name in result.instruments]
        self._reported |= {instrument.name: instrument for instrument in used}
        test = planned(item, self.setup)
        if test.id == result.id and self.setup.offline.covers(test):
            result.provenance = self.setup.offline.provenance(test)
        record = {
            "result": result.model_dump(exclude_defaults=True),
            "instruments": [instrument.model_dump() for instrument in used],
        }
        if self.recorder is None:
            xdist.send(item, record)
            return after_checks(result, station.path_use.checks)
        with self.interrupts.shield():
            self._keep(record)
        return self.recorder.standing(result.id)

    def _keep(self, record: dict[str, Any]) -> None:
        assert self.recorder is not None
        try:
            if self.hooks.executor:
                self.log.flush()
            self.recorder.add(**record)
        except OSError as error:
            pytest.exit(
                tr(msg("cannot write to {path}: {error}", path=self.path, error=error)),
                pytest.ExitCode.INTERRUPTED,
            )

    @pytest.hookimpl(optionalhook=True)
    def pytest_configure_node(self, node: Any) -> None:
        terms = self.setup.terms.model_dump() if self.setup.terms else None
        node.workerinput |= {"yd": self.options.plain(), "yd_folder": str(self.path)}
        node.workerinput["yd_terms"] = terms

    @property
    def _label(self) -> str:
        return msg(" (SIMULATED)") if self.setup.bench.simulated else ""

    @pytest.hookimpl(optionalhook=True)
    def pytest_html_report_title(self, report: Any) -> None:
        report.title = tr(self.setup.standard.name + self._label)

    def pytest_report_header(self) -> str:
        setup = self.setup
        return tr(
            msg(
                "yd: {standard}, {device} on {bench}{label}",
                standard=setup.standard.name,
                device=setup.device.name,
                bench=setup.bench.name,
                label=self._label,
            )
        )

    @pytest.hookimpl(tryfirst=True)
    def pytest_sessionfinish(self, session: pytest.Session, exitstatus: int) -> None:
        with self.interrupts.shield():
            if self.hooks.executor:
                closing = self.hooks.executor.close()
                self.log.close()
            if self._nothing_lacks and exitstatus == pytest.ExitCode.NO_TESTS_COLLECTED:
                session.exitstatus = pytest.ExitCode.OK
                self._finish_job(session)
            if not self.recorder:
                return
            if self.hooks.executor:
                with suppress(OSError):  # the report's own writing will say so
                    self.recorder.add_closing(*closing)
            stopped = (pytest.ExitCode.INTERRUPTED, pytest.ExitCode.INTERNAL_ERROR)
            interrupted = exitstatus in stopped or bool(session.shouldfail)
            self.run = self.recorder.summary(interrupted, self.options.language)
            if exitstatus == pytest.ExitCode.OK and self._worker_withdrew(self.run):
                session.exitstatus = pytest.ExitCode.TESTS_FAILED
            _fail_by_specification(session, self.run)
            try:
                self.recorder.finish(self.run)
            except OSError as error:
                self.trouble = msg("cannot write to {path}: {error}", path=self.path, error=error)
                session.exitstatus = pytest.ExitCode.INTERRUPTED
            self._finish_job(session)
            if executor := self.hooks.executor:
                in_job, results = self._in_job, self._job_results
                job = (results, in_job.job.path) if in_job and results else None
                self._operator_io.end(self.run, self.path, executor.unsafe, self.trouble, job)

    def _worker_withdrew(self, run: Run) -> bool:
        """Under xdist the closing checks arrive after pytest has counted the outcomes."""
        return any(result.worker and result.verdict == "inconclusive" for result in run.results)

    def _finish_job(self, session: pytest.Session) -> None:
        try:
            self._job_results = self._in_job.finish(self.setup.terms) if self._in_job else None
            if self._nothing_lacks and self._job_results:
                _fail_by_specification(session, self._job_results)
        except (InputError, OSError) as error:
            self.trouble = msg(
                "the run is kept, and `yd job status` will take it in: {error}", error=error
            )
            session.exitstatus = pytest.ExitCode.INTERRUPTED

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_terminal_summary(self, terminalreporter: Any) -> Generator[None, None, None]:
        yield
        if self.run:
            self._summarise(self.run, terminalreporter)
        if self._in_job and (job := self._job_results):
            terminalreporter.section(tr(msg("the job {name}", name=self._in_job.job.path.name)))
            if self._nothing_lacks:
                terminalreporter.write_line(tr("Nothing is left to run."))
            for line in summary.job_lines(job, self._in_job.job.path):
                terminalreporter.write_line(tr(line))
        elif self.trouble and not self.run:
            terminalreporter.write_line(tr(self.trouble))

    def _summarise(self, run: Run, terminalreporter: Any) -> None:
        def write(line: str, **style: bool) -> None:
            terminalreporter.write_line(tr(line), **style)

        executor = self.hooks.executor
        terminalreporter.section(
            tr(
                msg(
                    "{standard}: {device} on {bench}",
                    standard=run.standard,
                    device=self.setup.device.name,
                    bench=run.bench,
                )
            )
        )
        for line in summary.lines(run):
            write(line)
        job = self._in_job.job.path if self._in_job else None
        for line in summary.already_decided(self._decided, self.path, job):
            write(line, yellow=True)
        for problem in executor.unsafe if executor else ():
            write(
                msg("CHECK BY HAND, not made safe: {problem}", problem=problem), red=True, bold=True
            )
        write(self.trouble or msg("report: {path}", path=self.path / names.REPORT))
        if run.interrupted or self.trouble:
            write(self._operator_io.resume_command(self.path))
        colours = {"pass": "green", "fail": "red", "incomplete": "yellow"}
        if second := run.specification:
            *details, verdict = summary.specification_lines(second)
            for line in details:
                write(line)
            write(verdict, bold=True, **{colours[second.verdict]: True})
        write(summary.verdict_line(run), bold=True, **{colours[run.verdict]: True})
