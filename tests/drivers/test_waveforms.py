"""Our waveforms go from each vector generator to each analyser's capture, through the drivers."""

import pytest

from pytest_yd import cdma2000
from pytest_yd.cdma2000 import Carriers
from pytest_yd.units import parse

AT, LEVEL = parse("2 GHz"), parse("10 dBm")
GENERATORS = ("rs-smbv100b", "rs-smu", "keysight-mxg", "keysight-esg")
ANALYSERS = ("rs-fsw", "rs-fsq", "keysight-x-series", "keysight-psa")


def stored(bench):
    return [name for name in bench.sim.generator.files if not name.endswith("/clock")]


@pytest.mark.parametrize(("generator", "analyser"), [*zip(GENERATORS, ANALYSERS, strict=True)])
def test_a_loaded_waveform_is_captured_and_the_sweeps_go_on(rack, generator, analyser):
    bench = rack(generator={"driver": generator}, analyser={"driver": analyser})
    bench.generator.play(AT, LEVEL, Carriers("reverse"))
    bench.analyser.set_range(parse("-10 dBm"), parse("0 dB"))
    capture = bench.analyser.capture(AT, parse("2 MHz"), parse("3 ms"))
    assert cdma2000.rho(capture.samples, capture.rate, "reverse") > 0.995
    span = parse("1999 MHz"), parse("2001 MHz")
    trace = bench.analyser.sweep(*span, parse("100 kHz"), "rms", 101, parse("0.1 s"))
    assert trace.dbm[50] > trace.dbm[0] + 30


@pytest.mark.parametrize("driver", GENERATORS)
def test_a_waveform_is_loaded_once_and_again_if_the_generator_has_lost_it(rack, driver):
    bench = rack(generator={"driver": driver})
    for name in ("forward", "reverse", "forward"):
        bench.generator.play(AT, LEVEL, Carriers(name))
    assert len(stored(bench)) == 2
    assert all(name.upper().startswith("YD_") for name in bench.sim.generator.files)
    bench.sim.generator.files.clear()
    bench.generator.play(AT, LEVEL, Carriers("reverse"))
    assert len(stored(bench)) == 1
