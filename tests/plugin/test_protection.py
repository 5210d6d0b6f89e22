"""Ratings hold for what a test really does, whatever its markers and arguments say."""

import pytest

from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError
from pytest_yd.judging.clause import PlannedTest
from pytest_yd.roles.chamber import Cell
from pytest_yd.running.setup import RunSetup
from pytest_yd.units import Q

# 40 dBm of saturated reverse power, less 1 dB, on an analyser that is rated for 30 dBm.
THIN = [["9 kHz", "1 dB"], ["2000 MHz", "1 dB"], ["2100 MHz", "41 dB"], ["13 GHz", "41 dB"]]


def drives_the_other_link(dut, generator, analyser, judge):
    dut.connect(link := dut.device.links[1], "conducted")
    generator.send(Q(link.middle, "Hz"), Q(-40, "dBm"), "cw")
    judge.record("output", analyser.channel_power(Q(link.middle, "Hz")))


def asks_for_fixtures_late(request, dut, judge):
    generator, analyser = map(request.getfixturevalue, ("generator", "analyser"))
    drives_the_other_link(dut, generator, analyser, judge)


def sweeps_late(request, dut):
    dut.connect(link := dut.device.links[1], "transmission")
    span = (Q(edge, "Hz") for edge in link.band)
    request.getfixturevalue("vna").measure("S21", *span, 11, Q(-40, "dBm"))


def takes_a_filter_that_passes_the_carrier(request, dut, judge):
    dut.connect(dut.device.links[0], "conducted")
    dut.cables.route("reverse-reject")


@pytest.mark.parametrize(
    ("body", "bench", "place"),
    [
        (drives_the_other_link, {"paths.output": THIN}, "paths.output"),
        (asks_for_fixtures_late, {"paths.output": THIN}, "paths.output"),
        (sweeps_late, {"paths.vna_output": THIN}, "paths.vna_output"),
        (takes_a_filter_that_passes_the_carrier, {}, "paths.reverse-reject"),
    ],
)
def test_the_link_and_path_in_use_are_checked(run_clauses, body, bench, place):
    setup = RunSetup(load_device("repeater-x"), load_bench("lab2", bench))
    test = PlannedTest("YD1596::LAB", "LAB", "", body, {"device": setup.device}, own=True)
    (result,) = run_clauses(setup, [test]).results  # which asserts that nothing is damaged
    assert result.verdict == "inconclusive"
    assert result.reason.startswith(place) and "Add a pad of at least" in result.reason


def test_a_handset_is_not_called_into_an_unpadded_receiver(run_clauses):
    def calls_late(request, dut):
        request.getfixturevalue("call_box").start_cell(
            Cell("gsm900", 38, Q(-70, "dBm"), Q(33, "dBm"))
        )

    bench = load_bench("lab2", {"instruments.analyser.max_input": "-20 dBm"})
    setup = RunSetup(load_device("handset-x"), bench)
    test = PlannedTest("YD1484::LAB", "LAB", "", calls_late, {"device": setup.device}, own=True)
    (result,) = run_clauses(setup, [test]).results
    assert (result.verdict, result.reason[:12]) == ("inconclusive", "range.uplink")


def cautions(device, loss):
    setup = RunSetup(load_device(device), load_bench("lab2", {"paths.noise_output": loss}))
    return setup.protect([test for test in setup.tests if test.clause == "6.8"])


@pytest.mark.parametrize(("device", "pad"), [("repeater-channel", 17), ("repeater-x", 20)])
def test_the_noise_pad_is_held_against_saturation(device, pad):
    with pytest.raises(InputError, match=f"paths.noise_output.*at least {pad}.0 dB"):
        cautions(device, "0 dB")
    assert "if it oscillates" in cautions(device, f"{pad - 5} dB")[0]
    assert cautions(device, f"{pad} dB") == []
