"""The standard's clauses as pytest functions, beside whatever the arguments' paths hold."""

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import pytest

from pytest_yd.errors import InputError
from pytest_yd.judging.clause import Case, PlannedTest, title_of, within
from pytest_yd.messages import msg, tr
from pytest_yd.plugin import private
from pytest_yd.running.markers import (
    Marker,
    argument_names,
    indirect_names,
    marks_of,
    refusal,
    roles_among,
)
from pytest_yd.running.plan import clause_number
from pytest_yd.running.setup import RunSetup

PLANNED = pytest.StashKey[PlannedTest]()


def _copy(function: Any, clause: str) -> Callable[..., None]:
    """Return a function for one of its clauses alone, so that each has its own markers.

    Its `parametrize` markers are left out: the plan has made cases of them already.
    """
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__doc__ = function.__doc__
    others = [mark for mark in marks_of(function) if mark.name not in ("clause", "parametrize")]
    copy.__dict__["pytestmark"] = [pytest.mark.clause(clause).mark, *others]
    return copy


class StandardModule(private.FixedModule):
    """The node of a standard. Each clause is a function of it, named as in the tests' IDs."""

    def __init__(self, *, tests: Sequence[PlannedTest], **node: Any) -> None:
        self.cases: dict[str, list[PlannedTest]] = defaultdict(list)
        for test in tests:
            self.cases[test.id.partition("::")[2].partition("[")[0]].append(test)
        module = ModuleType(node["name"])
        for name, (test, *_) in self.cases.items():
            setattr(module, name, _copy(test.function, test.clause))
            getattr(module, name).__module__ = module.__name__
        super().__init__(module=module, **node)


class Collection:
    """Adds the chosen `tests` of the standard to what pytest has collected.

    Unless the command line `asked` for them, they are added only when nothing else was collected.
    """

    def __init__(
        self,
        setup: RunSetup,
        tests: Sequence[PlannedTest],
        asked: bool = True,
        clauses: Sequence[str] = (),
        folder: Path | None = None,
    ) -> None:
        self._setup, self._tests, self._asked = setup, setup.standard.in_bench_order(tests), asked
        self._clauses = [clause_number(clause) for clause in clauses]
        self._folder = folder  # whose conftest.py applies to the standard's tests
        self._folders: dict[Path, pytest.Collector] = {}

    @pytest.hookimpl(tryfirst=True)
    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        parent = metafunc.definition.parent
        if isinstance(parent, StandardModule):
            tests = parent.cases[metafunc.definition.name]
            names = [name for name in tests[0].args if name in metafunc.fixturenames]
            values = [
                pytest.param(
                    test,
                    *(test.args[name] for name in names),
                    id=test.id.partition("[")[2][:-1] or pytest.HIDDEN_PARAM,
                    marks=test.marks,
                )
                for test in tests
            ]
            indirect = ["_yd_test", *indirect_names(tests[0].function)]
            metafunc.parametrize(["_yd_test", *names], values, indirect=indirect)
            return
        for name, cases in self._setup.standard.device.parameters(self._setup.device).items():
            if name in metafunc.fixturenames and _is_ours(metafunc, name):
                given, ids = [case.args[name] for case in cases], [case.id for case in cases]
                metafunc.parametrize(name, given, indirect=True, ids=ids)

    def pytest_collectstart(self, collector: pytest.Collector) -> None:
        if isinstance(collector, pytest.Directory):
            self._folders.setdefault(collector.path, collector)

    def _parent(self, session: pytest.Session) -> pytest.Collector:
        """Return the node of the working folder, with the conftest files down to it loaded."""
        parent: pytest.Collector = session
        here, root = self._folder, session.config.rootpath
        for folder in reversed([here, *here.parents] if here else []):
            if folder.is_relative_to(root):
                if folder not in self._folders:
                    self._folders[folder] = node = pytest.Dir.from_parent(parent, path=folder)
                    node.ihook.pytest_make_collect_report(collector=node)
                parent = self._folders[folder]
        return parent

    def _standard(self, session: pytest.Session) -> list[pytest.Item]:
        name, path = self._setup.standard.root, self._folder or session.config.rootpath
        root = StandardModule.from_parent(
            self._parent(session), name=name, path=path, tests=self._tests
        )
        place = {test: number for number, test in enumerate(self._tests)}
        items = [item for item in root.collect() if isinstance(item, pytest.Function)]
        for item in items:
            test = item.callspec.params["_yd_test"]
            assert isinstance(test, PlannedTest)
            item.stash[PLANNED] = test
            for marker in self._setup.standard.device.markers(test):
                item.add_marker(marker)
            code = test.function.__code__
            # Without the space, pytest -v takes the dots of a clause's number for those of a class.
            item.location = (code.co_filename, code.co_firstlineno - 1, f"{item.name} ")
        items.sort(key=lambda item: place[item.stash[PLANNED]])
        for item in items:
            item.ihook.pytest_itemcollected(item=item)
        root.ihook.pytest_collectreport(report=pytest.CollectReport(name, "passed", None, [*items]))
        return [*items]

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(
        self, session: pytest.Session, items: list[pytest.Item]
    ) -> Generator[None, None, None]:
        """The standard comes last, since it ends with the safety tests, which may do harm."""
        standard = self._asked or not (items or session.testsfailed)
        outside = [item for item in items if not self._within_clauses(item)]
        items[:] = [item for item in items if item not in outside]
        if outside:
            session.config.hook.pytest_deselected(items=outside)
        if standard:
            items += self._standard(session)
        return (yield)

    def _within_clauses(self, item: pytest.Item) -> bool:
        label = clause_number(planned(item, self._setup).clause)
        return not self._clauses or any(within(label, chosen) for chosen in self._clauses)


def _is_ours(metafunc: pytest.Metafunc, name: str) -> bool:
    """Return whether a lab's test takes our fixture of this name, and has not parametrized it."""
    marks = metafunc.definition.iter_markers("parametrize")
    if any(name in argument_names(mark) for mark in marks):
        return False
    return private.definitions_of(metafunc, name) == 1


def planned(item: pytest.Item, setup: RunSetup) -> PlannedTest:
    """Return what the plan says of one of the standard's tests, or the like for a lab's own."""
    if PLANNED not in item.stash:
        try:
            item.stash[PLANNED] = _own_test(item, setup)
        except InputError as error:
            raise pytest.UsageError(tr(error)) from None
    return item.stash[PLANNED]


def _own_test(item: pytest.Item, setup: RunSetup) -> PlannedTest:
    """Without a `clause` marker a lab's test has no label, and is no part of the evidence."""
    function, kind = getattr(item, "function", item.runtest), setup.standard.device
    given = item.callspec.params if hasattr(item, "callspec") else {}
    conditions: dict[str, str] = {}
    args = dict(given) | {"device": setup.device}
    for name, cases in kind.parameters(setup.device).items():
        ours = [case for case in cases if case.args[name] is given.get(name)]
        if ours:
            conditions |= ours[0].conditions
        else:  # a lab's own parameter of the same name says nothing of the device
            args.pop(name, None)
    roles = roles_among(getattr(item, "fixturenames", ()))
    if (mark := item.get_closest_marker("clause")) is None:
        title = title_of(function) if isinstance(item, pytest.Function) else ""
        return PlannedTest(
            item.nodeid, "", title, function, args, conditions, needs=tuple(roles), own=True
        )
    marker = Marker(function, mark, kind)
    if marker.clause.each or marker.clause.name:
        cause = msg("each and name are for a standard's clauses")
        raise refusal(function, cause, msg("Use pytest.mark.parametrize."))
    return marker.planned(item.nodeid, Case("", args, conditions), roles, own=True)
