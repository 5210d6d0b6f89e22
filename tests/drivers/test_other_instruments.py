"""Clauses on the drivers that stand apart: the binary repeater port and the noise figure analyser."""

from types import SimpleNamespace

import pytest

from pytest_yd.bench import drivers
from yd_drivers.repeater import Repeater

pytestmark = pytest.mark.slow

BINARY = {f"instruments.{role}.driver": "cmcc-repeater" for role in ("dut", "dut_remote")}
METER = {
    "instruments.noise_figure_analyser": {
        "driver": "keysight-nfa",
        "frequency_range": "10 MHz to 26.5 GHz",
        "max_input": "15 dBm",
    },
    "instruments.noise_source.driver": "manual",
    "paths.noise_output": "20.5 dB",
}


def test_the_alarms_of_a_unit_that_judges_every_180_s_pass_and_a_missing_one_fails(simulate):
    run = simulate("7.3", "missing_alarm=lna", bench=BINARY)
    assert run.verdicts == {"pass", "fail"}
    assert ["lna" in test for test in run.failed] == [True]


@pytest.mark.parametrize(
    ("wait", "verdict"), [({}, "pass"), ({"control.alarm_wait": "1 min"}, "fail")]
)
def test_the_wait_for_an_alarm_is_a_setting(simulate, wait, verdict):
    assert simulate("7.3-alarm[vswr", "alarm_delay=250s", device=wait).verdicts == {verdict}


def test_gain_and_power_go_over_the_binary_port_with_no_text_commands(simulate):
    chosen, silent = "6.3.2-gain-range[forward 7.2-query-power", {"control.commands": {}}
    run = simulate(chosen, bench=BINARY, device=silent)
    assert run.verdicts == {"pass"}
    assert all("dut" in " ".join(result.instruments) for result in run.results)
    assert simulate("7.2-query-power", "broken=query_power", bench=BINARY).verdicts == {"fail"}


def test_another_packages_driver_is_asked_what_it_knows(simulate, monkeypatch):
    class Acme(Repeater):
        def knows(self, name):
            return name == "query_power"

        def ask(self, name, **fields):
            return "-99 dBm"

    known = drivers.installed() | {"acme": SimpleNamespace(load=lambda: Acme)}
    monkeypatch.setattr(drivers, "installed", lambda: known)
    bench = {"instruments.dut_remote.driver": "acme"}
    run = simulate("7.2-query-power", bench=bench, device={"control.commands": {}})
    assert run.verdicts == {"fail"}


@pytest.mark.parametrize(("figure", "verdict"), [(3.0, "pass"), (5.6, "fail")])
def test_a_noise_figure_analyser_finds_the_true_figure(simulate, figure, verdict):
    run = simulate("6.8-noise-figure[reverse-max", f"reverse.noise_figure={figure}dB", bench=METER)
    assert (run.verdicts, run.found.value) == ({verdict}, pytest.approx(figure, abs=0.15))
    assert "noise_figure_analyser" in run.results[0].instruments
