"""The bench file's declaration of its equipment, for Annex A."""

from pathlib import Path

from pytest_yd import units
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.toml import key
from pytest_yd.errors import InputError, did_you_mean
from pytest_yd.judging.limits import YES_NO
from pytest_yd.messages import msg
from pytest_yd.units import Quantity

from .rows import LIMITS

# Figures that Annex A does not ask for, and the uncertainty budgets do. A bench file may state them.
ASSUMED = {
    "analyser.vswr": "1.5 VSWR",
    "analyser.rho_accuracy": "0.002 rho",
    "vna.level_accuracy": "0.05 dB",
    "vna.phase_accuracy": "0.3 deg",
    "vna.directivity": "40 dB",
    "vna.source_match": "35 dB",
}


def declared(bench: BenchFile, path: Path = Path()) -> dict[str, Quantity | bool]:
    """Return what is declared, by the key of its limit."""
    found: dict[str, Quantity | bool] = {}
    names = [row.key.split(".")[1:] for row in LIMITS.group("equipment")]
    for group, table in bench.equipment.items():
        known = [name for owner, name in names if owner == group]
        if not known:
            cure = did_you_mean(group, {owner for owner, _ in names})
            raise InputError(path, f"equipment.{group}", msg("unknown equipment"), cure)
        for name, given in table.items():
            place = f"equipment.{group}.{key(name)}"
            assumed = ASSUMED.get(place.removeprefix("equipment."))
            if place not in LIMITS and not assumed:
                raise InputError(path, place, msg("unknown key"), did_you_mean(name, known))
            unit = units.symbol(units.parse(assumed)) if assumed else LIMITS[place].unit
            if unit == YES_NO:
                if str(given).lower() not in ("true", "false"):
                    raise InputError(path, place, msg("must be true or false"))
                found[place] = str(given).lower() == "true"
                continue
            try:
                found[place] = units.parse(given, units.kind(unit))
            except units.UnitError as error:
                raise InputError(path, place, str(error)) from None
    return found
