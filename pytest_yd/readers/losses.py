"""A path's loss, or a noise source's ENR, against frequency."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pytest_yd.messages import msg
from pytest_yd.readers.cells import looks_numeric
from pytest_yd.readers.curves import Curves, ascending, read_sweeps
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.names import HERTZ, Name, is_aside, likely_hertz, name_of
from pytest_yd.readers.networks import Network, has_network_format, network_in, refuse_computed
from pytest_yd.readers.networks.columns import from_sweeps, names_parameters, parameter_of
from pytest_yd.readers.networks.correction import switched_off
from pytest_yd.readers.networks.network import not_corrected
from pytest_yd.readers.settings import unit_by_header
from pytest_yd.readers.table import Row, Table
from pytest_yd.readers.text import MB
from pytest_yd.units import Array, plain, show_hz

MAX_BYTES = 32 * MB
_NOISE = 0.2  # dB by which a measured short cable may seem to have gain
_SEAM_DB = 0.1  # by which two segments may differ where they meet
_PLAUSIBLE = {"loss": (-80.0, 200.0), "enr": (-10.0, 60.0)}  # dB
_LOWEST_HZ = {"loss": 9e3, "enr": 1e6}  # a table that ends below this was typed in another unit
_CALIBRATE = msg("Calibrate it, and measure again.")
_PER_LENGTH = re.compile(
    r"(?:/|\bper\b|\bper(?=\d))[ _]*[\d.]*[ _]*(?:[ck]?m|met(?:er|re)s?|ft|f(?:oo|ee)t|in|米|百米)(?![a-z/])"
    r"|每[\d百 ]*米|db[ _]+\d*m\b"
)
_DIRECTIONS = ({"tx", "rx"}, {"ul", "dl"}, {"uplink", "downlink"}, {"forward", "reverse"})
_REFLECTION = {"return", "rl", "reflection", "mismatch", "vswr", "swr"}
_FACTOR = {"factor", "cf", "af", "k", "correction", "corr", "offset", "efficiency"}
_NOT_A_PATH = {"antenna", "realized", "conversion", "isolation", "directivity", "tangent", "noise"}
_NOT_A_PATH |= {"ripple", "flatness", "error", "deviation", "delta", "normalized", "normalised"}


@dataclass(frozen=True)
class LossTable:
    """Decibels over frequency, as read from a file. A loss is positive, and a gain negative."""

    quantity: str  # "loss" or "enr"
    frequency: Array  # Hz, ascending
    db: Array

    @property
    def label(self) -> str:
        return "ENR" if self.quantity == "enr" else "loss"


def read_loss(path: Path, quantity: str = "loss") -> tuple[Array, Array]:
    """Return ascending frequencies in Hz and the loss (or the "enr") at each in dB."""
    found = loss_in(Table(path, MAX_BYTES), Hints(), quantity)
    return found.frequency, found.db


def loss_in(table: Table, hints: Hints, quantity: str = "loss") -> LossTable:
    """Read a network's one transmission, or a table's one column of loss or gain.

    A gain is negated. A loss that is negative is refused: its sign could mean either.
    """
    refuse_computed(table)
    if is_enr_file(table):
        frequency, db = _from_enr_file(table, quantity)
    elif has_network_format(table):
        frequency, db = _from_network(table, network_in(table, hints))
    else:
        sweeps = read_sweeps(table, hints, _header(quantity))
        if names_parameters(sweeps) and not any(map(names_loss, sweeps[0].names)):
            frequency, db = _from_network(table, from_sweeps(table, sweeps))
        elif not all(_same(sweeps[0], other) for other in sweeps[1:]):
            cause = msg("holds {count} tables, and a path has one loss", count=len(sweeps))
            raise table.error(sweeps[1].heading[-1], cause, msg("Give each a file of its own."))
        else:
            frequency, db = _from_table(table, sweeps[0], quantity)
    low, high = _PLAUSIBLE[quantity]
    if (odd := ~((db >= low) & (db <= high))).any():
        cause = msg(
            "{db:.4g} dB at {frequency} is not a plausible {quantity}",
            db=db[odd][0],
            frequency=show_hz(frequency[odd][0]),
            quantity=msg(quantity),
        )
        raise table.error(
            None,
            cause,
            msg("It must lie from {low:g} to {high:g} dB; check its unit.", low=low, high=high),
        )
    if frequency[-1] < _LOWEST_HZ[quantity]:
        cause = msg(
            "its highest frequency is {frequency}, which is not plausible",
            frequency=show_hz(frequency[-1]),
        )
        raise table.error(None, cause, msg("Check the unit of the frequencies."))
    return LossTable(quantity, frequency, db)


def names_loss(name: Name) -> bool:
    return bool(name.words & {"loss", "enr"}) and not _objection(name)


def is_enr_file(table: Table) -> bool:
    return bool(re.search(r"^\W*+Filetype ++ENR *+\]", table.head[:5000], re.I | re.M))


def is_cable_file(table: Table) -> bool:
    """A radio tester's cable file has a table under [Tx] and one under [Rx], headed "Level"."""
    return bool(re.search(r"^[^\w\n]*+Tx\]", table.head[:5000], re.I | re.M))


def _same(one: Curves, other: Curves) -> bool:
    headed = [name.text for name in one.names] == [name.text for name in other.names]
    headed &= (one.frequency_unit, one.units) == (other.frequency_unit, other.units)
    same_rows = np.array_equal(one.frequency, other.frequency)
    return headed and same_rows and np.array_equal(one.values, other.values)


def _from_enr_file(table: Table, quantity: str) -> tuple[Array, Array]:
    """Keysight's .enr: tags in brackets, then a frequency and an ENR on each row.

    They are in Hz and dB unless a unit follows. Further numbers are uncertainties and reflections.
    """
    if quantity != "enr":
        cause = msg("{text!r} is a noise source's, not a loss", text="[Filetype ENR]")
        raise table.error(None, cause, msg("Name it as the noise source's enr."))
    points = []
    for row in table:
        if looks_numeric(row[0].split(" ")[0]):
            text = (
                " ".join(row.cells) if table.spelling.decimal == "," else row.text.replace(",", " ")
            )
            cells = Row(row.line, re.sub(r" +(?=[a-zA-Z])", "", text).split())
            frequency, enr = table.number(cells, 0), table.number(cells, 1)
            if not (frequency and enr and frequency[1] in ("", *HERTZ) and enr[1] in ("", "dB")):
                raise table.stray(row)
            points.append((frequency[0] * HERTZ[frequency[1] or "Hz"], enr[0]))
        elif points and row[0][:1].isalnum():
            raise table.stray(row)
    if not points:
        raise table.error(None, msg("no rows of numbers were found"))
    frequencies, decibels = np.array(points).T
    table.used.append("ENR")
    return ascending(table, frequencies, decibels)


def _header(quantity: str, unit: str = "MHz") -> str:
    word = "ENR" if quantity == "enr" else "loss"
    return msg(
        'If it is the {what}, head the columns "frequency ({unit})" and "{word} (dB)".',
        unit=unit,
        what=msg(word),
        word=word,
    )


def _from_network(table: Table, whole: Network) -> tuple[Array, Array]:
    network = whole.at_50_ohms()
    through = [(to, source) for to, source in network.pairs() if to != source]
    if not through:
        cause = msg("holds only reflection (S11, S22): the transmission S21 was not measured")
        raise table.error(None, cause, msg("Measure the path from port 1 to port 2."))
    if len(through) > 1 and network.ports > 2:
        cause = msg("has {ports} ports, so it does not describe one path", ports=network.ports)
        raise table.error(None, cause, msg("Export the path as a .s2p file."))
    to, source = through[0]
    if (to, source) in network.uncorrected:
        raise table.error(None, not_corrected((to, source)), _CALIBRATE)
    loss = -network.gain(to, source).round(10)  # a typed 1.5 dB stays 1.5
    table.used.append(msg("the loss is -S{to}{source}", to=to, source=source))
    # An amplifier is not reciprocal. Without a phase, a loss may have been typed under "S21".
    reciprocal = len(through) == 2 and np.abs(network.gain(source, to) + loss).max() < 1
    typed = len(through) == 1 and not network.s.imag.any() and not has_network_format(table)
    if np.median(loss) < -_NOISE and (reciprocal or typed):
        cause = msg(
            "S{to}{source} is {gain:+.4g} dB, a gain that a passive path cannot have",
            to=to,
            source=source,
            gain=-loss.min(),
        )
        cure = msg('Check the calibration, or give a table headed "loss (dB)" or "gain (dB)".')
        raise table.error(None, cause, cure)
    return network.frequency, loss


def _objection(name: Name) -> str:
    """Return what a column or title is, if that rules out a path's loss."""
    pair = parameter_of(name)
    if name.words & _REFLECTION or (pair and pair[0] == pair[1]):
        return msg("a reflection")
    if name.words & _FACTOR and ("loss" not in name.words or "antenna" in name.words):
        return msg("a correction or calibration factor, whose sign and sense are not known")
    if is_aside(name) or (name.words & _NOT_A_PATH and not name.words & {"enr", "cable", "path"}):
        return msg("another quantity")
    return ""


def _both_ways(curves: Curves, one: int, other: int) -> bool:
    """Say whether two columns are one loss, listed for transmitting and again for receiving."""
    differing = curves.names[one].words ^ curves.names[other].words
    same = np.array_equal(curves.values[:, one], curves.values[:, other])
    return same and differing in _DIRECTIONS and curves.units[one] == curves.units[other]


def _column(table: Table, curves: Curves, quantity: str) -> int:
    """Return the one column that holds the quantity. Any other must be unable to change it."""
    names, cure = curves.names, _header(quantity, curves.frequency_unit or "Hz")
    unnamed = {"value", "level"} if is_cable_file(table) else {"value"}
    named = [
        n for n, c in enumerate(names) if c.words & {"loss", "enr", "gain"} and not _objection(c)
    ]
    if not named and len(names) == 1 and names[0].words <= unnamed:
        for title in (name_of(row.text) for row in curves.heading):
            if not names_loss(title) and (what := _objection(title) or title.words & {"gain", "s"}):
                what = what if isinstance(what, str) else msg("a gain")
                raise table.error(
                    None,
                    msg("the title {text!r} speaks of {what}", text=title.text, what=what),
                    cure,
                )
        named = [0]
    if not named:
        what = _objection(names[0])
        cause = (
            msg("{text!r} is {what}", text=names[0].text, what=what)
            if what
            else msg("{text!r} is not understood", text=names[0].text)
        )
        raise table.error(
            None,
            msg("no column is a path's {quantity}: {cause}", quantity=msg(quantity), cause=cause),
            cure,
        )
    if quantity == "loss" and "enr" in names[named[0]].words:
        raise table.error(
            None, msg("{text!r} is a noise source's, not a loss", text=names[named[0]].text), cure
        )
    for n, name in enumerate(names):
        if n == named[0]:
            table.used.append(name.text or msg("the second column"))
        elif (
            is_aside(name)
            or _objection(name) == "a reflection"
            or "enr" in names[named[0]].words
            or _both_ways(curves, named[0], n)
        ):
            table.leave(name.text)
        else:
            cause = msg(
                "it is not clear what {text!r} does to {other!r}",
                text=name.text,
                other=names[named[0]].text,
            )
            raise table.error(
                None,
                cause,
                msg("Keep one column, with the whole {quantity}.", quantity=msg(quantity)),
            )
    return named[0]


def _from_table(table: Table, curves: Curves, quantity: str) -> tuple[Array, Array]:
    for row in curves.heading:
        text = plain(row.text[:2000]).lower()
        if _PER_LENGTH.search(text) and re.search("db|loss|atten|损|衰", text):
            cause = msg("{text!r} gives a loss per length, not that of a path", text=row.text[:60])
            raise table.error(row, cause, msg("Measure the whole path, as `yd calibrate` does."))
        if quantity == "loss" and any(switched_off(text)):
            raise table.error(row, not_corrected((2, 1)), _CALIBRATE)
    scale = curves.frequency_unit or unit_by_header(table, curves)
    if scale not in HERTZ:
        cure = _header(quantity, likely_hertz(curves.frequency.max()))
        raise table.error(None, msg("the frequency column has no unit"), cure)
    column = _column(table, curves, quantity)
    name, unit = curves.names[column], curves.units[column]
    gain = "gain" in name.words and "loss" not in name.words
    frequency, db = ascending(
        table, curves.frequency * HERTZ[scale], curves.values[:, column], _SEAM_DB
    )
    if gain and any("antenna" in name_of(row.text).words for row in curves.heading):
        cause = msg("{text!r} may be an antenna's gain, as a title speaks of one", text=name.text)
        raise table.error(None, cause, msg('If it is a path\'s, take "antenna" out of the title.'))
    if {"gain", "loss"} <= name.words:
        cause = msg(
            "{text!r} does not say whether a positive number is a gain or a loss", text=name.text
        )
        raise table.error(None, cause, _header(quantity, scale))
    other_unit = re.search(r"[(\[%]|\b(?:np|nepers?|ratio|factor|x)\b", plain(name.text).lower())
    if unit != "dB" and (unit or other_unit or (gain and db.min() > 0)):
        cause = (
            msg("{text!r} is in {unit}, not dB", text=name.text, unit=unit)
            if unit
            else msg("{text!r} does not say dB", text=name.text)
        )
        raise table.error(
            None, cause, msg('Give it in decibels, headed "loss (dB)" or "gain (dB)".')
        )
    if gain:
        return frequency, -db
    if db.min() < -_NOISE and quantity == "loss":
        cause = msg(
            "the loss is {db:g} dB at {frequency}",
            db=db.min(),
            frequency=show_hz(frequency[db.argmin()]),
        )
        cure = msg('Write a loss as a positive number, or head the column "gain (dB)".')
        raise table.error(None, cause, cure)
    return frequency, db
