import json
import re
import runpy
import shlex
from pathlib import Path

import pytest

from pytest_yd.bench import drivers
from pytest_yd.validation import proof
from yd_sim import lab, meters
from yd_sim.repeater.truth import LINK_KEYS, UNIT_KEYS
from yd_sim.scpi import on

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("README*.md"), *ROOT.glob("docs/*.md")]


def text(name):
    return (ROOT / name).read_text("utf-8")


def test_the_page_of_readings_is_that_of_the_catalogues():
    assert (
        text("docs/readings.md")
        == runpy.run_path(str(ROOT / "docs" / "make_readings.py"))["page"]()
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readmes_give_the_count_of_validated_requirements():
    count = sum(len({case.limit for case in proof.cases(kind)}) for kind in ("yd1596", "yd1484"))
    assert all(
        f" {count} " in text(name) for name in ("README.md", "README.zh.md", "docs/validation.md")
    )


def test_every_setting_of_the_simulated_repeater_is_documented(simulate):
    examples = dict(re.findall(r"`(\w+)=([^`]+)`", text("docs/simulator.md")))
    assert set(examples) == {*LINK_KEYS, *UNIT_KEYS}
    settings = [
        f"{'forward.' * (key in LINK_KEYS)}{key}={value}" for key, value in examples.items()
    ]
    assert simulate("4.1", *settings).verdicts == {"fail"}


def test_the_manuals_test_of_its_driver_passes():
    driver, its_test = re.findall(r"```python\n(.*?)```", text("docs/drivers.md"), re.S)
    names = {}
    exec(driver + its_test, names)
    assert "UNIT:POW DBM" in " ".join(names["instrument"].sent)


def test_the_driver_in_the_manual_measures(simulate, tmp_path, monkeypatch):
    (tmp_path / "acme_yd.py").write_text(
        re.search(r"```python\n(.*?)```", text("docs/drivers.md"), re.S)[1]
    )
    (info := tmp_path / "acme_yd-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme-yd\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[pytest_yd.drivers]\nacme-pm1 = acme_yd:AcmeMeter\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(drivers, "installed", drivers.installed.__wrapped__)

    class Acme(meters.Nrp):
        model = "ACME,PM-1"

        @on("UNIT:POWer")
        def unit(self, _):
            pass

        @on("READ?")
        def read(self, _):
            return self.panel_power(0).removesuffix(" dBm")

    monkeypatch.setitem(lab.MODELS, "acme-pm1", Acme)
    run = simulate(
        "6.1-max-power[forward",
        "forward.max_power=42dBm",
        bench={"instruments.power_meter.driver": "acme-pm1"},
    )
    assert run.found.value == pytest.approx(42, abs=0.2)


def blocks(name):
    return re.findall(r"```\w*\n(.*?)```", text(name), re.S)


@pytest.mark.parametrize(
    "page", ["guide", "building-a-bench", "troubleshooting", "operator", "job"]
)
def test_the_chinese_page_has_the_commands_of_the_english(page):
    assert blocks(f"docs/{page}.zh.md") == blocks(f"docs/{page}.md") != []


@pytest.mark.slow
def test_the_guide_leads_to_an_issued_report(in_process, tmp_path, monkeypatch):
    pytest.importorskip("typst")
    monkeypatch.chdir(tmp_path)
    for block in blocks("docs/guide.md"):
        if block.startswith("[lab]"):
            Path("job/job.toml").write_text(block, "utf-8")
        elif not block.startswith("pip") and "--yd-train" not in block:
            for line in block.splitlines():
                done = in_process(*shlex.split(line))
                assert done.code == 0, (line, done.text)
    assert Path("job/exports/issued/revision-1/report-short-en.pdf").is_file()
    assert json.loads(text(tmp_path / "job/results.json"))["job"]["scope"]["verdict"] == "pass"
