"""A pattern table with one row a direction."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pytest_yd.messages import joined, msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.hints import Hints, add_line, ignoring
from pytest_yd.readers.names import HERTZ, Name, likely_hertz, name_of, unit_of
from pytest_yd.readers.patterns import levels
from pytest_yd.readers.patterns.levels import Context, Layer, Pol, axis_of, unstated_gain
from pytest_yd.readers.table import Body, Row, Table
from pytest_yd.units import Array, to_db

EXAMPLE = ["theta (deg)", "phi (deg)", "EIRP theta (dBm)", "EIRP phi (dBm)"]
# A chamber program that names its positioner's axes, and writes gain without a unit.
_POSITIONER_NAMES = {"step axis": "theta", "scan axis": "phi", "magnitude": "magnitude (dBi)"}
_ONLY_HERTZ = 1e8  # in any larger unit this would be beyond 100 GHz
MAX_LAYERS = 20_000


def header_names(texts: list[str]) -> list[Name]:
    if {"step axis", "scan axis"} <= {text.lower() for text in texts}:
        texts = [_POSITIONER_NAMES.get(text.lower(), text) for text in texts]
    if any(text.startswith("Ax.Ratio") for text in texts):  # CST leaves a linear unit blank
        texts = [text.replace("[]", "[linear]") for text in texts]
    return [_polarised(name_of(text)) for text in texts]


def _polarised(name: Name) -> Name:
    """In a column or cell, unlike a title, "co" and "cross" alone are polarisations."""
    short = {"co": "copol", "cross": "crosspol", "cx": "crosspol", "xp": "crosspol"}
    return replace(name, words=frozenset(short.get(word, word) for word in name.words))


def is_channel(name: Name) -> bool:
    """Say whether a column or a title gives a radio channel's number."""
    words = name.words - {"no", "number", "test", "traffic"}
    return bool(words) and words <= {"channel", "ch", "chan", "arfcn", "tch"} and not name.unit


def is_header(cells: list[str]) -> bool:
    if len(cells) < 3 or sum(map(looks_numeric, cells[:8])) > 1:
        return False
    return {"theta", "phi"} <= {axis_of(name) for name in header_names(cells[:400])}


@dataclass
class Listing:
    """A table with one row a direction, or a direction and polarisation."""

    table: Table
    hints: Hints
    row: Row
    names: list[Name]

    def __post_init__(self) -> None:
        axes = [axis_of(name) for name in self.names]
        if axes.count("theta") != 1 or axes.count("phi") != 1:
            raise self.unclear(msg("it is not clear which columns are the two angles"))
        self.theta, self.phi = axes.index("theta"), axes.index("phi")
        self.frequency = self.pol = None
        self.levels = []
        for n, name in enumerate(self.names):
            if name.words <= {"pol", "axis", "angle"} and "pol" in name.words:
                self.pol = n
            elif name.unit in HERTZ or name.words == {"frequency"}:
                self.frequency = n
            elif not axes[n] and levels.is_level(name):
                self.levels.append(n)
        channels = [n for n, name in enumerate(self.names) if is_channel(name)]
        self.by_channel = self.frequency is None and len(channels) == 1
        if self.by_channel:  # it stands in the frequency's place
            self.frequency = channels[0]
        # ERP, and co- and cross-polar levels, only repeat EIRP, theta and phi where those are given.
        if any("eirp" in self.names[n].words for n in self.levels):
            self.levels = [n for n in self.levels if "erp" not in self.names[n].words]
        straight = [n for n in self.levels if not levels.is_crossed(self.names[n])]
        if {levels.pol_of(self.names[n]) for n in straight} >= {"theta", "phi"}:
            self.levels = straight
        if not self.levels:
            raise self.unclear(msg("no column is named as EIRP, EIS or gain"))

    def unclear(self, cause: str) -> Exception:
        return self.table.error(self.row, cause, add_line("columns", EXAMPLE))

    def read(self, context: Context) -> Iterator[Layer]:
        """Read the rows at the table's cursor."""
        body = self.body(self.table.numbers_ahead(self.theta))
        return self.layers(context, body, self.table.body(body))

    def body(self, filled: set[int]) -> Body:
        """Return the columns to read: angles, frequency, levels, and any `filled` one in doubt."""
        columns = [self.theta, self.phi, *([] if self.frequency is None else [self.frequency])]
        values = [n for parts in self._chosen() for n in parts]
        for n, name in enumerate(self.names):
            if n in columns or n in values or n == self.pol:
                continue
            counts = n in filled or levels.is_correction(name)
            if counts and self._may_change_levels(n, [self.names[v] for v in values]):
                values.append(n)
            elif name.text:
                self.table.leave(name.text)
        units = [self.names[n].unit for n in columns + values]
        return Body(columns + values, units, len(self.names), values, self.pol)

    def _may_change_levels(self, n: int, chosen: list[Name]) -> bool:
        name, final = self.names[n], levels.rank(chosen[0]) == 0
        if levels.is_correction(name):
            # Raw levels beside the EIRP show that the correction lies between the two.
            shown = final and any(levels.is_raw(self.names[other]) for other in self.levels)
            return not (shown or levels.is_applied(name) or all(map(levels.is_applied, chosen)))
        if levels.is_harmless(name):
            return False
        if not levels.is_level(name):
            return True
        relative, absolute = name.unit in ("dB", "dBi", ""), chosen[0].unit == "dBm"
        return relative and (not levels.is_named_level(name) or (absolute and not final))

    def _refuse_unread(self, body: Body, numbers: Array, chosen: list[list[int]]) -> None:
        read = {n for parts in chosen for n in parts}
        for n in (n for n in body.gaps if n not in read):
            if np.nan_to_num(numbers[:, body.columns.index(n)]).any():
                what = (
                    repr(self.names[n].text) if self.names[n].text else msg("column {n}", n=n + 1)
                )
                cause = msg(
                    "it is not known whether the levels include {what}, or need it", what=what
                )
                cure = ignoring([name.text for name in self.names], n)
                cure = msg(
                    "Apply it to the levels and remove it. If they are right as they are: {cure}",
                    cure=cure,
                )
                raise self.table.error(self.row, cause, cure)
            self.table.leave(self.names[n].text, msg("all zero"))

    def layers(self, context: Context, body: Body, numbers: Array) -> Iterator[Layer]:
        chosen, units = self._chosen(), body.units
        self._refuse_unread(body, numbers, chosen)
        names = {
            n: replace(self.names[n], unit=u) for n, u in zip(body.columns, units, strict=True)
        }
        for name in self.names:  # "Abs(Dir.)[dBi]" also speaks for "Abs(Theta)[dBi]" beside it
            if name.unit == names[chosen[0][0]].unit and levels.is_level(name):
                context = replace(context, kind=context.after(name).kind)
        angles = levels.degrees(
            self.table, self.row, (names[self.theta], names[self.phi]), *numbers[:, :2].T
        )
        groups = list(self._groups(numbers, body))
        for parts in chosen:
            name, data = names[parts[0]], numbers[:, [body.columns.index(n) for n in parts]]
            column, doubts = data[:, 0], self._doubts()
            if len(parts) == 2:
                # A far field in real and imaginary parts, scaled so that |E|² is the gain.
                column = to_db((data**2).sum(axis=1))
                self.table.used.append(self.names[parts[1]].text)
                name = replace(name, unit=name.unit or unit_of(self.hints.unit) or "dBi")
                doubts = doubts or unstated_gain(self.hints)
            kind, level, more = levels.decibels(
                self.table, self.row, name, column, context, self.hints
            )
            crossed = levels.is_crossed(name) or (context.crossed and not levels.pol_of(name))
            crossed |= any(levels.is_crossed(_polarised(name_of(word))) for word in body.labels)
            for key, pol, rows in groups:
                channel = round(key) if self.by_channel and key is not None else context.channel
                frequency = None if self.by_channel else key
                # A title's one frequency cannot hold for several channels.
                titled = (
                    None
                    if self.by_channel and len({g[0] for g in groups}) > 1
                    else context.frequency
                )
                yield Layer(
                    kind,
                    pol or levels.pol_of(name) or context.pol or "total",
                    frequency or name.frequency or titled,
                    angles[0][rows],
                    angles[1][rows],
                    level[rows],
                    name.text,
                    doubts + more,
                    (levels.CO_AND_CROSS,) if crossed else (),
                    channel=channel,
                )

    def _doubts(self) -> tuple[str, ...]:
        texts = [cell.lower().replace(" ", "") for cell in self.row.cells]
        if any(text.startswith("ax.ratio") for text in texts):
            directivity = any(text.startswith("abs(dir") for text in texts)
            return (levels.SOLVER, levels.DIRECTIVITY) if directivity else (levels.SOLVER,)
        return unstated_gain(self.hints) if "stepaxis" in texts else ()

    def _chosen(self) -> list[list[int]]:
        """Return the columns to read: one a polarisation, or its real and imaginary part."""
        best = min(levels.rank(self.names[n]) for n in self.levels)
        split = {levels.pol_of(self.names[n]) for n in self.levels} >= {"theta", "phi"}
        slots: dict[object, list[int]] = {}
        for n in self.levels:
            name = self.names[n]
            if split and levels.pol_of(name) in (None, "total") and best > 0:
                continue
            if best > 0 or levels.rank(name) == 0 or (split and levels.rank(name) > 4):
                key = levels.pol_of(name) or "total", name.frequency, "eis" in name.words
                slots.setdefault(key, []).append(n)
        chosen = []
        for rivals in slots.values():
            best = min(levels.rank(self.names[n]) for n in rivals)
            first = [n for n in rivals if levels.rank(self.names[n]) == best]
            imaginary = [n for n in rivals if "imaginary" in self.names[n].words]
            real = "real" in self.names[first[0]].words
            if len(first) > 1 or real != (len(imaginary) == 1):
                texts = joined(" or ", (repr(self.names[n].text) for n in rivals[:3]))
                raise self.unclear(msg("it is not clear whether to read {texts}", texts=texts))
            if self.names[first[0]].words & {"x", "y", "z", "slant"}:
                raise self.unclear(
                    msg("{text!r} may be one component only", text=self.names[first[0]].text)
                )
            chosen.append(first + imaginary)
        crossed = [
            self.names[parts[0]] for parts in chosen if levels.is_crossed(self.names[parts[0]])
        ]
        if len({name.unit for name in crossed}) > 1:
            raise self.unclear(
                msg(
                    "{text!r} may be relative to {other!r}",
                    text=crossed[-1].text,
                    other=crossed[0].text,
                )
            )
        return chosen

    def _groups(
        self, numbers: Array, body: Body
    ) -> Iterator[tuple[float | None, Pol | None, np.ndarray | slice]]:
        """Split the rows by their frequency and polarisation columns."""
        keys = [] if self.frequency is None else [numbers[:, 2]]
        keys += [] if self.pol is None else [numbers[:, -1]]
        if not keys:
            yield None, None, slice(None)
            return
        unit = (
            "Hz" if self.by_channel else body.units[2] or unit_of(self.hints.frequency_unit)
        )  # a scale of 1
        if self.frequency is not None and not unit and numbers[:, 2].min() >= _ONLY_HERTZ:
            unit = "Hz"
        if self.frequency is not None and unit not in HERTZ:
            cure = add_line("frequency_unit", likely_hertz(numbers[:, 2].max()))
            raise self.table.error(self.row, msg("the frequency column has no unit"), cure)
        order = np.lexsort(keys)
        edges = np.flatnonzero(np.any([np.diff(key[order]) != 0 for key in keys], axis=0)) + 1
        if len(edges) > MAX_LAYERS:
            raise self.table.error(
                self.row, msg("has over {most} frequencies", most=MAX_LAYERS), msg("Split it.")
            )
        words = list(body.labels)
        for rows in np.split(order, edges):
            first = numbers[rows[0]]
            frequency = None if self.frequency is None else float(first[2] * HERTZ[unit])
            pol = None if self.pol is None else self._pol(words[int(first[-1])])
            in_a_run = rows[-1] - rows[0] + 1 == len(rows)
            yield frequency, pol, slice(rows[0], rows[-1] + 1) if in_a_run else rows

    def _pol(self, word: str) -> Pol:
        turned: dict[str, Pol] = {"0": "theta", "90": "phi"}  # the measuring antenna's roll
        pol = turned.get(re.sub(r"^[+-]|[.,]0*$", "", word))
        pol = pol or levels.pol_of(_polarised(name_of(word)))
        if pol is None:
            cause = msg("{word!r} is not a polarisation", word=word[:40])
            line = self.table.text.count("\n", 0, max(self.table.text.find(word), 0)) + 1
            row = Row(max(line, self.row.line), [])
            raise self.table.error(row, cause, msg("Write theta, phi or total."))
        return pol
