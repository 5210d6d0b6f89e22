"""The axes along which the clauses of YD/T 1484 are repeated."""

from collections.abc import Iterator

from pytest_yd.handset.bands import BANDS, CDMA, Band
from pytest_yd.handset.declaration import Handset, Mounting
from pytest_yd.judging.clause import Ability, Axis, Case
from pytest_yd.judging.limits import Limit
from pytest_yd.messages import msg
from pytest_yd.roles import abilities
from pytest_yd.units import show_hz

from . import rows
from .rows import LIMITS


def mountings(device: Handset) -> Iterator[Case]:
    for mounting in device.mountings:
        conditions = {"position": mounting.position.replace("-", " ")}
        conditions |= {"antenna": mounting.antenna} if mounting.antenna else {}
        yield Case(mounting.name, {"mounting": mounting}, conditions)


def bands(device: Handset) -> Iterator[Case]:
    for name in device.bands:
        stated = {"radio configuration": device.radio_configuration} if name == "cdma800" else {}
        yield Case(name, {"band": BANDS[name]}, {"band": name, **stated})


def bands_of(technology: str) -> Axis:
    """Return the axis of the device's GSM or CDMA bands; one exempt case if it has none."""

    def axis(device: Handset) -> list[Case]:
        own = [case for case in bands(device) if case.args["band"].technology.name == technology]
        other = next(band for band in BANDS.values() if band.technology.name == technology)
        exempt = msg("the device declares no {technology} band", technology=technology.upper())
        return own or [Case(technology, {"band": other}, exempt=exempt)]

    return axis


def channels(band: Band) -> Iterator[Case]:
    for channel in band.channels:
        conditions = {
            "channel": str(channel),
            "uplink": show_hz(band.uplink(channel)),
            "downlink": show_hz(band.downlink(channel)),
        }
        yield Case(f"ch{channel}", {"channel": channel}, conditions)


def ripple_about(axis: str) -> Axis:
    return lambda: [
        Case(
            series.name,
            {"series": series},
            {
                "frequency": show_hz(series.hz),
                "polarisation": series.polarisation,
                "probe": series.probe,
            },
        )
        for series in rows.ripple_series()
        if series.axis == axis
    ]


def liquids() -> list[Case]:
    return [Case(f"{n}MHz", {"megahertz": n}, {"frequency": f"{n} MHz"}) for n in ("900", "1800")]


def as_mounted(mounting: Mounting) -> str:
    return mounting.name


def needs_no_head(device: Handset) -> str:
    return "" if device.portable else msg("only a portable handset is tested on the head phantom")


def limit_for(quantity: str, band: Band, mounting: Mounting) -> Limit:
    """Return the row of Table 2, 5, 6 or 7."""
    return LIMITS[f"{quantity}.{band.name}.{'head' if mounting.on_head else 'free_space'}"]


def calls(band: Band) -> list[Ability]:
    """Not every call box has the option for cdma2000."""
    return [("call_box", abilities.CDMA_CALL)] if band.technology is CDMA else []


def counts_errors(band: Band) -> list[Ability]:
    errors = abilities.FRAME_ERRORS if band.technology is CDMA else abilities.BIT_ERRORS
    return [*calls(band), ("call_box", errors)]
