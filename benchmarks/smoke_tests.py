"""Short stand-ins for long tests, for the campaign of faults. Each yields named values with units.

They also yield the simulator's truth, so that a move or a setting that was lost cannot hide.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pytest_yd.errors import Inconclusive
from pytest_yd.roles.chamber import Cell
from pytest_yd.roles.station import Bench, Prompt
from pytest_yd.units import parse, quantity

Values = Iterator[tuple[str, float, str]]


def _handset(bench: Bench, lab: Any, cell: Cell, channel: int, hz: str) -> Values:
    bench.operator.do(Prompt("mount", "", {"position": "free-space", "antenna": ""}))
    box, axes, analyser = (bench.role(role) for role in ("call_box", "positioner", "analyser"))
    axes.move(parse("30 deg"), parse("0 deg"))
    box.start_cell(cell)
    if not box.call():
        raise Inconclusive("call_box: no call")
    box.change_channel(channel)
    link = lab.scene._link
    analyser.set_range(parse("10 dBm"), parse("20 dB"))
    for phi in (15.0, 5.0):
        box.set_level(cell.level)
        axes.move(parse("30 deg"), quantity(phi, "deg"))
        yield f"phi at {phi}", lab.instruments["positioner"].angle("phi"), "deg"
        if cell.band == "cdma800":
            settings = parse("3 MHz"), parse("10 MHz"), "rms", 101, parse("100 ms")
        else:
            trigger = parse("-50 dBm"), parse("-80 us")
            settings = parse("300 kHz"), parse("300 kHz"), "peak", 1001, parse("0.8 ms"), *trigger
        trace = analyser.zero_span(parse(hz), *settings)
        yield f"power at {phi}", float(np.median(trace.dbm)), "dBm"
        box.set_level(quantity(-40 - phi, "dBm"))
        bench.clock.sleep(1.0)  # for the handset's AGC, as a test does
        if (count := box.count_errors(50)) is None:
            raise Inconclusive("call_box: the call was lost")
        yield f"level at {phi}", link.level, "dBm"
        yield f"errors at {phi}", 100 * count[0] / count[1], "%"
    yield "channel", link.channel, ""


def gsm(bench: Bench, lab: Any) -> Values:
    cell = Cell("gsm900", 62, parse("-30 dBm"), parse("0 dBm"), power_level=5)
    return _handset(bench, lab, cell, 38, "897.6 MHz")


def cdma2000(bench: Bench, lab: Any) -> Values:
    levels = {"pilot": parse("-7 dB"), "traffic": parse("-15.6 dB")}
    cell = Cell("cdma800", 1013, parse("-30 dBm"), parse("0 dBm"), **levels)
    return _handset(bench, lab, cell, 384, "836.52 MHz")


SMOKE_TESTS = {"gsm": gsm, "cdma2000": cdma2000}
