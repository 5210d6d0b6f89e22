"""Ways in which real instruments differ from ideal ones, each met on the simulator."""

import numpy as np
import pytest

from pytest_yd.errors import BenchError, Inconclusive, NoReading, NotRun
from pytest_yd.roles.chamber import Cell
from pytest_yd.roles.rf import NoTrigger
from pytest_yd.units import dbm, hz, parse

ANALYSERS = ["rs-fsw", "rs-fsq", "keysight-x-series", "keysight-psa"]
GHZ = parse("1 GHz")


def sweep(bench, reference="0 dBm", attenuation="10 dB"):
    bench.analyser.set_range(parse(reference), parse(attenuation))
    span = parse("999.9 MHz"), parse("1000.1 MHz")
    return bench.analyser.sweep(*span, parse("30 kHz"), "rms", 201, parse("0.1 s"))


def in_a_call(bench):
    bench.lab.scene.operate("mount", {"position": "free-space", "antenna": ""})
    bench.positioner.move(parse("90 deg"), parse("0 deg"))
    bench.call_box.start_cell(Cell("gsm900", 62, parse("-30 dBm"), parse("0 dBm"), power_level=5))
    assert bench.call_box.call()
    return bench


def burst(bench, trigger="-60 dBm"):
    bench.analyser.set_range(parse("20 dBm"), parse("30 dB"))
    tuning = parse("902.4 MHz"), parse("300 kHz"), parse("300 kHz"), "peak", 1001, parse("0.8 ms")
    return bench.analyser.zero_span(*tuning, parse(trigger), parse("-80 us"))


def test_the_loop_is_closed_again_after_a_change_of_channel_and_a_new_call(rack):
    bench = in_a_call(rack(dut="handset-x"))
    bench.call_box.change_channel(38)
    assert bench.call_box.count_errors(10) == (0, 780)
    bench.sim.call_box.answer("CALL:GSM:SIGN:CSW:ACT DISC")
    assert bench.call_box.call()
    assert bench.call_box.count_errors(10) == (0, 780)


def test_a_cmw_without_ks210_makes_a_call_but_counts_no_bits(rack):
    bench = rack(dut="handset-x")
    bench.sim.call_box.options = ("KS200",)
    with pytest.raises(NotRun, match="call_box lacks option KS210"):
        in_a_call(bench).call_box.count_errors(10)


def test_the_8960s_amplitude_offset_is_turned_off(rack):
    bench = in_a_call(rack(dut="handset-x", call_box="keysight-8960"))
    assert float(bench.sim.call_box.answer("CALL:POW?")) == -30


def test_a_generator_without_k46_sends_cw_and_the_bench_file_can_overrule_it(rack):
    bench = rack(
        generator={"options": {"built_in": True}},
        generator2={"options": {"built_in": True, "fitted": "K46"}},
    )
    bench.sim.generator.options = bench.sim.generator2.options = ("B103", "K460")
    bench.generator.send(GHZ, parse("0 dBm"), "cw")
    with pytest.raises(NotRun, match="generator lacks option K46"):
        bench.generator.send(GHZ, parse("0 dBm"), "cdma2000-forward")
    assert bench.generator2.lacks("cdma2000 signal") == ""


def test_a_lost_level_and_a_level_limit_are_seen_on_an_rs_generator(rack):
    bench = rack()
    with pytest.raises(NoReading, match="not levelled"):
        bench.generator.send(GHZ, parse("25 dBm"), "cw")
    bench.sim.generator2.limit = -5.0
    with pytest.raises(NoReading, match="POW:LIM -5"):
        bench.generator2.send(GHZ, parse("0 dBm"), "cw")


def test_a_level_that_was_clipped_never_goes_on(rack):
    bench = rack(generator="keysight-esg")
    with pytest.raises(BenchError, match="made SOUR:POW -136, not -140"):
        bench.generator.send(GHZ, parse("-140 dBm"), "cw")
    assert bench.lab.radiating() == []


def test_the_higher_level_never_appears_on_the_other_frequency(rack):
    bench = rack()
    for frequency, level in [("1 GHz", "10 dBm"), ("2 GHz", "-50 dBm"), ("1 GHz", "10 dBm")]:
        bench.generator.send(parse(frequency), parse(level), "cw")
    assert (2e9, 10) not in bench.sim.generator.passed


def test_an_error_raised_between_two_exchanges_is_seen(rack):
    bench = rack()
    bench.generator.send(GHZ, parse("-10 dBm"), "cw")
    sweep(bench)
    bench.sim.analyser.errors.append('-300,"Device-specific error"')
    bench.analyser.wire.tape = tape = []
    sweep(bench)
    assert any(b"-300" in data for _, data in tape)
    bench.sim.generator.errors.append('50,"Extern reference out of range"')
    with pytest.raises(BenchError, match=r"error 50 .* while its RF was on"):
        bench.generator.rf_off()
    assert bench.lab.radiating() == []


@pytest.mark.parametrize("driver", ANALYSERS)
def test_a_slow_analyser_gives_the_burst_and_not_a_null(rack, driver):
    bench = in_a_call(rack(dut="handset-x", analyser=driver))
    bench.sim.analyser.processing = 3.0 if driver == "rs-fsw" else 0.6
    assert burst(bench, "-40 dBm").dbm.max() > -20
    with pytest.raises(NoTrigger):
        burst(bench, "15 dBm")


def test_an_analyser_too_slow_to_wait_for_is_an_error_and_not_a_null(rack):
    bench = in_a_call(rack(dut="handset-x", analyser="keysight-x-series"))
    bench.sim.analyser.processing = 5.0
    with pytest.raises(BenchError, match="though the signal crosses the level"):
        burst(bench, "-40 dBm")


@pytest.mark.parametrize(("driver", "made"), list(zip(ANALYSERS, [13, 15, 14, 14], strict=True)))
def test_the_attenuation_is_never_less_than_asked_and_is_reported(rack, driver, made):
    bench = rack(analyser=driver)
    trace = sweep(bench, "13 dBm", "13 dB")
    assert bench.sim.analyser.receiver.attenuation == made
    assert (trace.attenuation, bench.sim.analyser.receiver.reference) == (made, made - 10)


@pytest.mark.parametrize("driver", ANALYSERS)
def test_an_overload_that_has_passed_is_seen(rack, driver):
    bench = rack(analyser=driver)
    bench.generator.send(GHZ, parse("-10 dBm"), "cw")
    with pytest.raises(NoReading, match="overloaded"):
        sweep(bench, "-40 dBm")
    assert sweep(bench).dbm.max() == pytest.approx(-20, abs=0.5)


def test_uncalibrated_data_is_not_called_an_overload(rack):
    bench = rack(analyser="keysight-x-series")
    bench.sim.analyser.uncalibrated = True
    with pytest.raises(Inconclusive, match="doubts its own reading") as raised:
        sweep(bench)
    assert not isinstance(raised.value, NoReading)


def test_a_vna_says_how_it_is_corrected(rack):
    bench = rack()
    grid = parse("700 MHz"), parse("2700 MHz")
    assert not bench.vna.measure("S11", *grid, 1601, parse("0 dBm")).interpolated
    assert bench.vna.measure("S11", *grid, 201, parse("0 dBm")).interpolated
    bench.sim.vna.corrected = False
    with pytest.raises(Inconclusive, match="correction off"):
        bench.vna.measure("S21", *grid, 201, parse("0 dBm"))


def test_a_sensor_left_in_dbm(rack):
    bench = rack()
    bench.generator.send(GHZ, parse("15 dBm"), "cw")
    assert dbm(bench.power_meter.power(GHZ)) == pytest.approx(15 - 4 - 41.2, abs=0.5)


def test_a_counter_left_with_a_short_timeout(rack):
    bench = rack()
    bench.generator.send(GHZ, parse("15 dBm"), "cw")
    assert hz(bench.counter.frequency(GHZ)) == pytest.approx(1e9, abs=1)


@pytest.mark.parametrize("driver", ["keysight-mxg", "keysight-esg"])
@pytest.mark.parametrize("name", ["CDMA2000_FORWARD", "DOWNLOADED_FORWARD"])
def test_a_waveform_is_played_from_storage_or_from_volatile_memory(rack, driver, name):
    bench = rack(generator={"driver": driver, "options": {"forward_waveform": name}})
    bench.sim.generator.copied = ("DOWNLOADED_FORWARD",)
    bench.generator.send(GHZ, parse("0 dBm"), "cdma2000-forward")
    assert bench.lab.sent("generator").waveform == "cdma2000"
    assert bench.sim.generator.selected == name


def test_a_carrier_that_cannot_be_demodulated(rack):
    with pytest.raises(NoReading, match="could not demodulate"):
        rack().analyser.rho(GHZ, "cdma2000-forward")


def test_a_sweep_time_that_was_lengthened_is_the_one_used(rack):
    bench = rack(analyser="rs-fsq")
    bench.analyser.sweep(GHZ, parse("1.1 GHz"), parse("1 MHz"), "peak", 155, parse("1 ms"))
    assert np.isclose(bench.analyser.reported["SENS:SWE:TIME"], 2.5e-3)
