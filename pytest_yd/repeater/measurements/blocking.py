"""Blocking: the drop in gain while an interferer steps through a range."""

import numpy as np

from pytest_yd.config.bench import Method
from pytest_yd.errors import Inconclusive, NotRun
from pytest_yd.finding import Finding, highest
from pytest_yd.messages import msg
from pytest_yd.repeater.fixtures.analyser import PRECISE, QUICK, Analyser
from pytest_yd.repeater.fixtures.sources import Generator, out_of_band_rating
from pytest_yd.repeater.measurements import levels
from pytest_yd.repeater.regions import Interferer
from pytest_yd.roles.station import Prompt
from pytest_yd.units import Array, hz, quantity, show, to_db, to_linear

MOST_SECOND_LOOKS = 10
DRIFT_DB = 1.0
BESIDE_CARRIER_HZ = 1e6
ALC_FROM_DB = 7.0  # over the wanted signal, which is 10 dB under full output
MASKING_DB = 12.0  # under it: more than that in its channel would hide a drop
DIRTY = msg(
    "the interferer brings power into the band, which may be its generator's harmonics or "
    "noise; put a filter behind that generator"
)


def source_for(interferer: Interferer, generator: Generator) -> Generator:
    """Return the generator for an interferer, once the operator has allowed one that may harm."""
    bench, link = generator.dut.bench, generator.dut.link
    role = "blocker" if interferer.waveform == "cw" and bench.has("blocker") else "generator2"
    bench.role(role)
    rating = out_of_band_rating(link)
    text = msg(
        "The {level:g} dBm interferer is above the {rating:.0f} dBm that the {link} input is "
        "rated for, and may damage it. Apply it?",
        level=interferer.level,
        rating=rating,
        link=msg(link.name),
    )
    if interferer.level > rating and not bench.operator.confirm(Prompt("blocker", text)):
        raise NotRun(msg("the operator did not allow an interferer above the input's rating"))
    return generator.other(role)


def _clear_of(carrier: float, grid: Array) -> Array:
    """Move aside the frequencies whose harmonic would be read as the carrier, and hide a drop."""
    for order in (2, 3):
        hidden = np.abs(grid * order - carrier) < BESIDE_CARRIER_HZ
        if hidden.any():
            beside = (carrier + np.array([-1, 1]) * BESIDE_CARRIER_HZ) / order
            grid = np.sort(np.concatenate([grid[~hidden], beside.round()]))
    return grid


def _in_band(
    interferer: Interferer, source: Generator, analyser: Analyser, frequency: float
) -> float:
    """Return how much more the link puts out in its band with the interferer alone, in dBm."""
    low, high = source.dut.link.band
    middle, width = (low + high) / 2, high - low + 4e6
    without = to_linear(analyser.power(middle, QUICK, width))
    source.tune(frequency, interferer.level, interferer.waveform, allowed=True)
    if low - 4e6 < frequency < high + 4e6:  # it would be read itself
        return -np.inf
    return float(
        to_db(np.maximum(to_linear(analyser.power(middle, QUICK, width)) - without, 1e-30))
    )


def largest_drop(
    interferer: Interferer,
    source: Generator,
    generator: Generator,
    analyser: Analyser,
    wanted: float,
) -> Finding:
    """Return the largest drop in the output of a carrier that goes in at the level `wanted`."""
    dut = generator.dut
    link, reference = dut.link, levels.output(generator, analyser, wanted)
    grid, done = (
        _clear_of(link.middle, interferer.frequencies(dut.config.method)),
        dut.bench.checkpoint(interferer.name),
    )
    drops, unreachable = {}, []

    def read(frequency: float, seconds: float) -> float:
        source.tune(frequency, interferer.level, interferer.waveform, allowed=True)
        return reference - analyser.power(link.middle, time=seconds)

    for count, frequency in enumerate(grid.tolist()):
        if done.get(f"{frequency:.0f}") is None:
            try:
                source.setting(frequency, interferer.level)
            except Inconclusive as error:
                unreachable.append(str(error))
                continue
            done.put(f"{frequency:.0f}", round(read(frequency, QUICK), 3))
            dut.bench.progress("blocking", count, len(grid))
        drops[frequency] = done.get(f"{frequency:.0f}")
    unproven = (
        msg(
            "{count} frequencies are left out: {unreachable}",
            count=len(unreachable),
            unreachable=unreachable[0],
        )
        if unreachable
        else ""
    )
    if not drops:
        raise Inconclusive(unproven)
    checked: set[float] = set()
    while (worst := max(drops, key=drops.__getitem__)) not in checked:
        drops[worst] = read(worst, PRECISE)
        checked.add(worst)
        if len(checked) == MOST_SECOND_LOOKS:
            break
    dut.bench.rf_off()
    own_noise = analyser.power(link.middle, QUICK)
    dirty = _in_band(interferer, source, analyser, worst) > reference + ALC_FROM_DB
    source.tune(worst, interferer.level, interferer.waveform, allowed=True)
    if analyser.power(link.middle, QUICK) > max(reference - MASKING_DB, own_noise + 1):
        unproven = unproven or DIRTY
    dut.bench.rf_off()
    if abs(levels.output(generator, analyser, wanted) - reference) > DRIFT_DB:
        raise Inconclusive(
            msg("the output did not come back after the interferer; {hint}", hint=levels.NO_CARRIER)
        )
    levels.check_source(link, source, interferer.waveform, generator, analyser)  # else it is silent
    values = quantity(np.array(list(drops.values())), "dB")
    method = dut.config.method
    steps = {
        "blocking_step": Method().blocking_step,
        "blocking_step_above_3ghz": Method().blocking_step_above_3ghz,
    }
    coarse = [name for name, usual in steps.items() if hz(getattr(method, name)) > hz(usual)]
    return highest(
        np.array(list(drops)),
        values,
        source=analyser.source,
        unproven=unproven,
        alternatives=((quantity(0.0, "dB"), DIRTY),) if dirty else (),
        deviations=tuple(
            msg("method.{name} is {method}", name=name, method=show(getattr(method, name)))
            for name in coarse
        ),
    )
