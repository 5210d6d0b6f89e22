"""Instruments as the last user left them, and connections that are not as PyVISA assumes."""

import signal
import socket
import threading
import time
from dataclasses import replace

import numpy as np
import pytest
import pyvisa

from pytest_yd.bench import drivers
from pytest_yd.config.load import load_bench
from pytest_yd.errors import BenchError, InputError, NoReading, NotRun
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Q, parse, value
from yd_drivers import wire
from yd_drivers.base import Exercise
from yd_drivers.keysight_x_series import XSeries

ANALYSERS = ["rs-fsw", "rs-fsq", "keysight-x-series", "keysight-psa"]
STARTS = {"start_ber": "LAB:BITS {bits},{seconds}", "start_fer": "LAB:FRAMES {frames}"}
BOXES = [{"driver": "rs-cmw500"}, {"driver": "rs-cmu200"}]
BOXES += [AN_8960 := {"driver": "keysight-8960", "commands": STARTS}]
CELL = Cell("gsm900", 62, Q(-30.0, "dBm"), Q(0.0, "dBm"), power_level=5)


def level_read(bench, hz=1e9):
    """The analyser's reading of a tone that reaches it at -20 dBm."""
    bench.generator.send(Q(hz, "Hz"), parse("-10 dBm"), "cw")
    bench.analyser.set_range(parse("0 dBm"), parse("10 dB"))
    span = Q(hz - 1e5, "Hz"), Q(hz + 1e5, "Hz")
    return bench.analyser.sweep(*span, parse("30 kHz"), "rms", 201, parse("0.1 s")).dbm.max()


@pytest.mark.parametrize("driver", ANALYSERS)
def test_no_correction_of_the_analyser_is_counted_twice(rack, driver):
    assert level_read(rack(analyser=driver)) == pytest.approx(-20, abs=0.15)
    careless = rack(analyser=driver)
    careless.analyser.leftovers = {}
    assert level_read(careless) > -18.5


@pytest.mark.parametrize("driver", ["rs-smbv100b", "rs-sma100b", "keysight-mxg", "rs-smu"])
def test_no_offset_of_a_generator_is_left_on(rack, driver):
    assert level_read(rack(generator=driver)) == pytest.approx(-20, abs=0.15)
    careless = rack(generator=driver)
    careless.generator.leftovers = {}
    assert level_read(careless) < -22


def test_a_correction_that_stays_on_stops_the_measurement(scripted):
    analyser, _ = scripted(XSeries, {"SENS:CORR:SA:GAIN?": "-4.0E+01"})
    with pytest.raises(BenchError, match=r"made SENS:CORR:SA:GAIN -4\.0E\+01, not 0"):
        analyser.prepare()


@pytest.mark.parametrize("driver", ["keysight-pna", "keysight-ena", "rs-znb"])
def test_smoothing_hides_no_peak_of_vswr(rack, driver):
    def worst(bench):
        bench.lab.scene.wiring.recable("input-match", "forward")
        bench.lab.scene.volts = 48.0
        low, high = (Q(edge, "Hz") for edge in bench.lab.scene.links["forward"].band)
        most = np.abs(bench.vna.measure("S11", low, high, 401, parse("-20 dBm")).s).max()
        return (1 + most) / (1 - most)

    assert worst(rack("forward.vswr_in=1.6", vna=driver)) == pytest.approx(1.6, abs=0.01)
    careless = rack("forward.vswr_in=1.6", vna=driver)
    careless.vna.leftovers = {}
    assert worst(careless) < 1.5


@pytest.mark.parametrize("driver", ["keysight-pna", "keysight-ena", "rs-znb"])
def test_a_vna_takes_no_fixture_out_of_its_reading(rack, driver):
    bench = rack(vna=driver)
    bench.lab.scene.wiring.recable("vna-through", "")
    through = bench.vna.measure("S21", parse("2110 MHz"), parse("2170 MHz"), 101, parse("0 dBm")).s
    assert 20 * np.log10(np.abs(through).mean()) == pytest.approx(-30.6 - 40.7, abs=0.3)  # lab2's


def test_a_psa_is_dc_coupled_under_20_mhz(rack):
    assert level_read(rack(analyser="keysight-psa"), 12e6) == pytest.approx(-20, abs=0.15)


@pytest.mark.parametrize("driver", ANALYSERS)
def test_dc_coupling_waits_for_the_operators_word(rack, driver):
    bench = rack("bench.dc=12V", analyser={"driver": driver, "options": {}})
    with pytest.raises(NotRun, match="DC would then destroy its mixer"):
        level_read(bench, 1e6)
    asked = []

    def operator(prompt):
        asked.append(bench.lab.control({"prompt": prompt.key, "details": {}}))

    bench.analyser.setup = replace(bench.analyser.setup, ask=operator)
    assert [level_read(bench, hz) for hz in (1e6, 1e9, 1e6)] == pytest.approx([-20] * 3, abs=0.15)
    assert (len(asked), bench.lab.damaged) == (1, set())


@pytest.mark.slow
def test_a_run_asks_about_dc_and_an_exercise_never_couples_it(simulate, rack):
    bench = {"instruments.analyser.options": {}}
    assert simulate("6.10.2-spurious[forward-9k", "bench.dc=12V", bench=bench).verdicts == {"pass"}
    dry = rack("bench.dc=12V", analyser={"options": {}})
    dry.analyser.exercise = Exercise()
    level_read(dry, 1e6)
    assert (dry.analyser.exercise.withheld, dry.lab.damaged) == (["INP:COUP DC"], set())


@pytest.mark.parametrize("drops_rest", [False, True])
def test_the_refused_command_of_a_joined_message_is_named(rack, drops_rest):
    bench = rack()
    bench.sim.analyser.drops_rest = drops_rest
    with pytest.raises(BenchError, match=r"-113 .* after 'SENS:NONSENSE 1'$"):
        bench.analyser.command("INP:ATT 10", "SENS:NONSENSE 1", "INP:COUP AC")
    with pytest.raises(BenchError, match=r"-113 .* after 'SENS:NONSENSE\?'$"):
        bench.analyser.query("INP:ATT?", "SENS:NONSENSE?")
    bench.analyser.exercise = Exercise()
    bench.analyser.command("SENS:NONSENSE 1")
    assert "Undefined header" in bench.analyser.exercise.refused[0]


@pytest.mark.parametrize("ending", ["\0", "\r", "\n", "\r\n"])
def test_a_maturo_may_end_its_replies_in_any_way_and_loses_fast_commands(rack, ending):
    bench = rack(dut="handset-x", positioner="maturo-ncd")
    bench.sim.positioner.ending = ending
    assert bench.positioner.identify() == "Maturo,NCD_SIMULATED"
    bench.positioner.move(parse("15 deg"), parse("30 deg"))
    assert bench.sim.positioner.angle("phi") == 30
    bench.positioner.wire.gap = 0.0
    with pytest.raises(BenchError, match="no reply"):
        bench.positioner.make_safe()


@pytest.mark.parametrize("ending", ["CR", "crlf", "NUL"])
def test_the_bench_file_sets_the_line_ending_and_the_gap(rack, ending):
    bench = rack(generator={"line_ending": ending, "gap": "200 ms"})
    bench.sim.generator.gap = 0.2
    bench.generator.wire.tape = tape = []
    assert level_read(bench) == pytest.approx(-20, abs=0.15)
    end = {"CR": b"\r", "crlf": b"\r\n", "NUL": b"\0"}[ending]
    assert all(data.endswith(end) for _, data in tape)


def test_a_chamber_without_humidity_does_dry_heat(rack):
    bench = rack(climate="espec")
    bench.sim.climate.has_humidity = False
    with pytest.raises(NotRun, match="no humidity control"):
        bench.climate.regulate(parse("40 °C"), parse("93 %"))
    bench.climate.regulate(parse("55 °C"), None)
    bench.lab.spend(3600)
    assert value(bench.climate.temperature(), "°C") == pytest.approx(55, abs=0.5)


def in_a_call(bench, cell=CELL):
    bench.lab.scene.operate("mount", {"position": "free-space", "antenna": ""})
    bench.positioner.move(parse("90 deg"), parse("0 deg"))
    bench.call_box.start_cell(cell)
    assert bench.call_box.call()
    return bench.call_box


@pytest.mark.parametrize("entry", BOXES, ids=lambda entry: entry["driver"])
def test_a_call_box_is_ranged_for_the_path_and_an_unheard_uplink_is_no_sensitivity(rack, entry):
    weak = "gsm900.trp=5dBm"  # as in a null of the pattern
    assert in_a_call(rack(weak, dut="handset-x", call_box=entry)).count_errors(10) == (0, 780)
    box = in_a_call(
        rack(weak, dut="handset-x", call_box=entry), replace(CELL, expected=Q(33, "dBm"))
    )
    with pytest.raises(NoReading, match="cannot receive the handset"):
        box.count_errors(10)


def test_no_correction_table_of_a_cmw_raises_its_output(rack):
    bench = rack(dut="handset-x", call_box="rs-cmw500")
    in_a_call(bench).set_level(parse("-45 dBm"))
    assert bench.sim.call_box._link.level == -45


def test_the_cmu200s_level_changes_in_a_call_and_holds_for_the_next(rack):
    bench = rack(dut="handset-x", call_box="rs-cmu200")
    box, link = in_a_call(bench), bench.sim.call_box._link
    box.set_level(parse("-45 dBm"))
    assert link.level == -45
    link.release()
    assert box.call()
    assert link.level == -45


@pytest.mark.parametrize("fails", [False, True])
def test_an_8960_never_counts_on_the_old_channel(rack, fails):
    bench = rack(dut="handset-x", call_box=AN_8960)
    box, bench.sim.call_box.handover_fails = in_a_call(bench), fails
    box.change_channel(38)
    assert (bench.sim.call_box._link.channel, box.in_call()) == (38, not fails)


def test_an_8960_may_round_a_count_up_to_frames_of_132_bits(rack):
    bench = rack(dut="handset-x", call_box=AN_8960)
    bench.sim.call_box.frame_bits = 132
    assert in_a_call(bench).count_errors(10) == (0, 6 * 132)


def test_a_sensors_own_address_is_left_to_the_vendors_visa():
    def check(library):
        edits = {"instruments.power_meter.address": "RSNRP::0x0138::100961::INSTR"}
        bench = load_bench("lab2", edits | {"visa_library": library})
        drivers.check_drivers(bench.content.model_copy(update={"simulated": False}), bench.path)

    check("@ivi")
    with pytest.raises(InputError, match="needs R&S VISA"):
        check("@py")


def test_a_device_clear_has_the_benchs_timeout():
    class Slow:
        timeout = 2000

        def open_resource(self, *_, **__):
            return self

        def clear(self):
            if self.timeout < 3000:
                raise TimeoutError

        def write_raw(self, data):
            pass

        def read_raw(self):
            return b"1\n"

    assert wire.Wire("unit", "TCPIP::unused::hislip0::INSTR", Slow(), 10.0).ask("*OPC?") == "1"


def test_stop_does_not_wait_for_a_read_that_takes_no_signal(monkeypatch):
    """`interrupt_main` sets Python's flag without waking a blocked call, as on Windows."""
    from _thread import interrupt_main

    monkeypatch.setattr(wire, "WAIT_IN_A_THREAD", True)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET"
        line = wire.Wire("analyser", address, pyvisa.ResourceManager("@py"), 60.0)
        line.send("*OPC?")
        blocked = threading.Event()
        line._resource.read_raw = lambda: blocked.wait(60)
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.1, interrupt_main).start()
        began = time.monotonic()
        with pytest.raises(KeyboardInterrupt):
            line.read_bytes()
        signal.signal(signal.SIGINT, before)
        assert time.monotonic() - began < 50  # it did not wait the read out
        blocked.set()
        line.close()
