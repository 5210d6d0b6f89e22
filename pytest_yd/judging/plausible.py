"""What a typed reading can possibly be. Outside its range it is a slip, and is never judged.

The ranges are far wider than any limit. Their use is the wrong sign or unit that would pass.
"""

from pytest_yd import units
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.units import Quantity

# By the start of a limit's key, in that limit's unit.
_BY_KEY = {
    "blocking.": (-1.0, 150.0),  # a drop in gain, written without a sign
    "gain.step_error": (-60.0, 60.0),
    "gain.total_error.": (-100.0, 100.0),
    "gain.step": (0.01, 60.0),
    "gain.": (0.0, 150.0),
    "ripple.": (0.0, 150.0),
    "noise_figure.": (0.1, 100.0),
    "out_of_band.": (-60.0, 150.0),
    "delay.": (0.001, 10_000.0),
    "power.": (-40.0, 70.0),
    "alc": (-40.0, 70.0),
    "trp.": (-40.0, 45.0),
    "nhprp.": (-40.0, 45.0),
    "tis.": (-125.0, -30.0),
    "nhpis": (-125.0, -30.0),
    "analyser.": (-60.0, 150.0),
    "budget.": (0.01, 30.0),
    "probe": (0.0, 30.0),
    "frequency_error": (-1e7, 1e7),
}
# By kind: the unit, and the range in it.
_BY_KIND = {
    "power": ("dBm", -180.0, 70.0),
    "ratio": ("dB", 0.0, 200.0),
    "ratio to the carrier": ("dBc", -160.0, 10.0),
    "noise density": ("dBm/Hz", -174.0, -60.0),
    "frequency": ("GHz", 0.0, 1000.0),
    "time": ("day", 0.0, 20_000.0),
    "temperature": ("°C", -80.0, 120.0),
    "fraction": ("%", 0.0, 100.0),
    "voltage": ("V", 0.0, 10_000.0),
    "current": ("A", 0.0, 1000.0),
    "resistance": ("Ω", 1e-6, 1e6),
    "length": ("m", 0.0, 100.0),
    "angle": ("deg", -360.0, 360.0),
    "conductivity": ("S/m", 0.01, 20.0),
    "VSWR": ("VSWR", 1.0, 1e6),
    "waveform quality": ("rho", -0.005, 1.0),  # also its loss, which noise can take under zero
    "permittivity": ("eps_r", 1.0, 100.0),
}


def plausible(kind: str, row: Limit | None = None) -> tuple[str, float, float]:
    """Return the unit, and the least and the most that a reading of a kind or a row can be."""
    if row is not None:
        for start, (low, high) in _BY_KEY.items():
            if row.key.startswith(start):
                return row.unit, low, high
    return _BY_KIND[kind]


def implausible(found: Quantity, row: Limit | None = None) -> str:
    """Return why a reading cannot be right, if so."""
    unit, low, high = plausible(units.kind(found), row)
    if low <= units.value(found, unit) <= high:
        return ""
    return msg(
        "{found} is not plausible: it must be from {low:g} to {high:g} {unit}",
        found=units.show(found),
        low=low,
        high=high,
        unit=unit,
    )
