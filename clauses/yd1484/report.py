"""What the reports, and `yd verify`, need to know of TRP and TIS."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from pytest_yd.evidence.model import Figure, Measurement
from pytest_yd.handset.patterns import Pattern
from pytest_yd.report import numbers
from pytest_yd.report.content import Content
from pytest_yd.units import Array, dbm

from .plan.rows import LIMITS

Row = dict[str, str]
_PLACES = {"free space": "free", "left ear": "left", "right ear": "right"}


def radiated_rows(content: Content) -> Iterator[Row]:
    """Yield a handset's TRP and TIS by channel, with each band's limits above them."""
    t = content.t
    blank = {f"{total}_{place}": "" for total in ("trp", "tis") for place in _PLACES.values()}
    bands: dict[str, dict[str, Row]] = defaultdict(dict)
    for result in content.run.results:
        stated = result.conditions
        for found in result.measurements:
            total, place = found.limit.partition(".")[0], _PLACES.get(stated.get("position", ""))
            if result.own or total not in ("trp", "tis") or not place:
                continue
            antenna = f"\n{t('antenna')} {t(stated['antenna'])}" if "antenna" in stated else ""
            band = t(stated.get("band", ""))
            value = numbers.figures(found.value, found)
            if result.verdict not in ("pass", "recorded"):
                value += f"\n{content.word(result.verdict)}"
            limit = content.line(found).criterion.removesuffix("\u00a0dBm")
            for channel, cell in (
                (t("Limit"), limit),
                (stated.get("channel", "") + antenna, value),
            ):
                code = "limit" if channel == t("Limit") else ""
                row = {"band": band, "channel": channel, "code": code, **blank}
                bands[band].setdefault(channel, row)[f"{total}_{place}"] = cell
    yield from (row for rows in bands.values() for row in rows.values())


def from_pattern(figure: Figure, data: Array, found: Measurement) -> float | None:
    """Return a sum of Annex A over a stored pattern; None for a value that is no such sum."""
    power, kind = figure.y_label == "EIRP", found.limit.partition(".")[0]
    if kind not in (("trp", "nhprp") if power else ("tis", "nhpis")):
        return None
    levels = np.where(np.isnan(data), -np.inf if power else np.inf, data)
    rings = len(np.unique(data[:, 0]))
    pattern = Pattern(levels[:, 2:4].T.reshape(2, rings, -1), receiving=not power)
    if kind.startswith("nh"):
        return pattern.near_horizon(LIMITS[found.limit]["within"]).number
    return dbm(pattern.total())
