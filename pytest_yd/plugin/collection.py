"""The standard's clauses as pytest functions, beside whatever the arguments' paths hold."""

from collections import defaultdict
from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import pytest

from pytest_yd.config.handset import Handset
from pytest_yd.config.repeater import Link, Repeater
from pytest_yd.judging.clause import PlannedTest, title_of, within
from pytest_yd.messages import msg, tr
from pytest_yd.running.plan import clause_number, marks_of, roles_among
from pytest_yd.running.setup import RunSetup

PLANNED = pytest.StashKey[PlannedTest]()


def _copy(function: Any, clause: str) -> Callable[..., None]:
    """Return a function for one of its clauses alone, so that each has its own markers."""
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__doc__ = function.__doc__
    others = [mark for mark in marks_of(function) if mark.name != "clause"]
    copy.__dict__["pytestmark"] = [pytest.mark.clause(clause).mark, *others]
    return copy


class Standard(pytest.Module):
    """Its node ID is fixed, so that the tests' IDs do not depend on the working folder."""

    def __init__(self, *, tests: Sequence[PlannedTest], **node: Any) -> None:
        super().__init__(nodeid=node["name"], **node)
        self.cases: dict[str, list[PlannedTest]] = defaultdict(list)
        for test in tests:
            self.cases[test.id.partition("::")[2].partition("[")[0]].append(test)

    def _getobj(self) -> ModuleType:
        module = ModuleType(self.name)
        for name, (test, *_) in self.cases.items():
            setattr(module, name, _copy(test.function, test.clause))
            getattr(module, name).__module__ = self.name
        return module

    def funcnamefilter(self, name: str) -> bool:
        return name in self.cases


class Collection:
    """`tests` are the standard's that are chosen. Unless `asked`, they run only in want of others."""

    def __init__(
        self,
        setup: RunSetup,
        tests: Sequence[PlannedTest],
        asked: bool = True,
        clauses: Sequence[str] = (),
        folder: Path | None = None,
    ) -> None:
        self._setup, self._tests, self._asked = setup, setup.in_bench_order(tests), asked
        self._clauses = [clause_number(clause) for clause in clauses]
        self._folder = folder  # whose conftest.py applies to the standard's tests
        self._folders: dict[Path, pytest.Collector] = {}

    @pytest.hookimpl(tryfirst=True)
    def pytest_generate_tests(self, metafunc: pytest.Metafunc) -> None:
        parent = metafunc.definition.parent
        if isinstance(parent, Standard):
            tests = parent.cases[metafunc.definition.name]
            names = [name for name in tests[0].args if name in metafunc.fixturenames]
            values = [[test, *(test.args[name] for name in names)] for test in tests]
            ids: list[Any] = [
                test.id.partition("[")[2][:-1] or pytest.HIDDEN_PARAM for test in tests
            ]
            metafunc.parametrize(["_yd_test", *names], values, indirect=["_yd_test"], ids=ids)
            return
        device = self._setup.device
        axes: dict[str, dict[str, object]] = {"link": {}, "band": {}}
        if isinstance(device, Repeater):
            axes["link"] = {link.name: link for link in device.links}
        if isinstance(device, Handset):
            axes["band"] = {name: name for name in device.bands}
        for name, each in axes.items():
            if name in metafunc.fixturenames and _is_ours(metafunc, name):
                metafunc.parametrize(name, list(each.values()), indirect=True, ids=list(each))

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
        root = Standard.from_parent(self._parent(session), name=name, path=path, tests=self._tests)
        place = {test: number for number, test in enumerate(self._tests)}
        items = [item for item in root.collect() if isinstance(item, pytest.Function)]
        for item in items:
            test = item.callspec.params["_yd_test"]
            assert isinstance(test, PlannedTest)
            item.stash[PLANNED] = test
            for marker in self._setup.standard.planning.markers(test):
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
        label = clause_number(label_of(item))
        return not self._clauses or any(within(label, chosen) for chosen in self._clauses)


def _is_ours(metafunc: pytest.Metafunc, name: str) -> bool:
    """Return whether a lab's test takes our fixture of this name, and has not parametrized it."""
    for mark in metafunc.definition.iter_markers("parametrize"):
        names = mark.args[0] if mark.args else mark.kwargs["argnames"]
        if name in (names.replace(" ", "").split(",") if isinstance(names, str) else names):
            return False
    definitions = metafunc._arg2fixturedefs.get(name, ())
    return len(definitions) == 1


def label_of(item: pytest.Item) -> str:
    """Return the label of a test's `clause` marker; without one it is no part of the evidence."""
    mark = item.get_closest_marker("clause")
    if mark is None:
        return ""
    if len(mark.args) != 1 or not str(mark.args[0]).strip():
        raise pytest.UsageError(
            tr(msg('{nodeid}: give the marker one label, as clause("LAB.1")', nodeid=item.nodeid))
        )
    return str(mark.args[0]).strip()


def planned(item: pytest.Item, setup: RunSetup) -> PlannedTest:
    """Return what the plan says of one of the standard's tests, or the like for a lab's own."""
    if PLANNED not in item.stash:
        function = getattr(item, "function", item.runtest)
        given = item.callspec.params if hasattr(item, "callspec") else {}
        link, band = given.get("link"), given.get("band")
        conditions = {"link": link.name} if isinstance(link, Link) else {}
        conditions |= {"band": band} if isinstance(band, str) else {}
        item.stash[PLANNED] = PlannedTest(
            id=item.nodeid,
            clause=label_of(item),
            title=title_of(function) if isinstance(item, pytest.Function) else "",
            function=function,
            args={"device": setup.device} | ({"link": link} if "link" in conditions else {}),
            conditions=conditions,
            needs=tuple(roles_among(getattr(item, "fixturenames", ()))),
            own=True,
        )
    return item.stash[PLANNED]
