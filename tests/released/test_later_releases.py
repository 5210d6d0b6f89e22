"""Today's runs under a release that has another clause, another limit and other words."""

import json
import shutil
from dataclasses import replace

import pytest
from pytest_yd.clauses.yd1596 import STANDARD

from pytest_yd.audit import plan, verify
from pytest_yd.compat import frozen
from pytest_yd.evidence.folder import RunFolder
from pytest_yd.evidence.model import EDITION
from pytest_yd.judging.limits import Tables
from pytest_yd.running.plan import planned as todays

pytestmark = pytest.mark.slow


def test_every_edition_has_its_data():
    for standard in ("yd1596", "yd1484"):
        assert all(frozen.frozen(standard, edition) for edition in range(1, EDITION + 1))


@pytest.fixture
def later_release(tmp_path, monkeypatch):
    """It adds a test, a limit to every test, and renames a row."""
    limits = shutil.copytree(STANDARD.limits.files[0].parent, tmp_path / "limits")
    (limits / "6.7.toml").write_text(
        (limits / "6.7.toml").read_text("utf-8").replace("input V", "Input V"), "utf-8"
    )
    more = replace(STANDARD.limits["vswr.input"], key="vswr.new")

    def planned(device):
        tests = [replace(t, limits=(*t.limits, more)) for t in todays(device)]
        return [*tests, replace(tests[0], id="YD1596::6.15-new", clause="6.15")]

    later = replace(STANDARD, limits=Tables(limits))
    monkeypatch.setattr(plan, "standard_of", lambda device: later)
    for module in (plan, verify):
        monkeypatch.setattr(module, "planned", planned)


@pytest.mark.parametrize("name", ["passed", "job"])
def test_a_new_clause_or_limit_is_not_asked_of_an_old_folder(
    edition_2, later_release, in_process, name
):
    folder = edition_2 / name
    done = in_process("yd", "verify", folder)
    assert done.code == 0, done.text
    record = json.loads((folder / "results.json").read_text("utf-8"))
    record["results"] = [r for r in record["results"] if r["clause"] != "6.14"]
    (folder / "results.json").write_text(json.dumps(record))
    RunFolder(folder).seal()
    assert "tests are missing, first YD1596::6.14" in in_process("yd", "verify", folder).text


def test_a_released_job_cannot_hide_a_fail_or_claim_a_pass(edition_2, in_process):
    job = edition_2 / "job"
    record = json.loads((job / "results.json").read_text("utf-8"))
    for result in record["results"]:
        if result["clause"] == "6.3.1":
            result["attempts"] = []
        if result["clause"] == "6.14":
            result["verdict"] = "pass"
    (job / "results.json").write_text(json.dumps(record))
    text = in_process("yd", "verify", job).text
    assert "6.3.1-max-gain[forward]: is not as the runs and the ledger give it" in text
    assert "6.14-blocking" in text
