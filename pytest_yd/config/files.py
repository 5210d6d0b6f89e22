"""The bench file's `[files]`: exports and typed readings that stand in for instruments."""

import datetime
from typing import Annotated, Literal, TypeAlias

from pydantic import AfterValidator, Field

from pytest_yd.config.fields import Day, File, Frequency, OneOrMore, Power, Word
from pytest_yd.config.loss import Loss
from pytest_yd.config.toml import Section
from pytest_yd.messages import msg
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.names import unit_of


def _known_unit(spelling: str) -> str:
    if not unit_of(spelling):
        raise ValueError(
            msg(
                "{spelling!r} is not a known unit; write it as dBm, dBuV, dBi, mW or MHz",
                spelling=spelling,
            )
        )
    return spelling


Unit: TypeAlias = Annotated[str, AfterValidator(_known_unit)]
LinkName: TypeAlias = Annotated[
    Literal["forward", "reverse", "forward-near", "forward-far", "reverse-near", "reverse-far"],
    Word,
]
Detector: TypeAlias = Annotated[
    Literal["rms", "peak", "sample", "average", "quasi-peak", "negative-peak"], Word
]


def not_in_future(day: datetime.date) -> datetime.date:
    if day > datetime.date.today() + datetime.timedelta(days=1):  # it may be tomorrow elsewhere
        raise ValueError(msg("{day} is in the future; write the day of the measurement", day=day))
    return day


class Stated(Section):
    """What lies behind a file. Directly under `[files]`, it holds for each that does not say."""

    equipment: str = ""
    calibration_due: Day | None = None
    date: Annotated[Day, AfterValidator(not_in_future)] | None = None
    operator: str = ""


class TableFile(Stated):
    """A file, and what it does not say about its own columns."""

    file: File
    columns: tuple[str, ...] = ()
    unit: Unit = ""
    frequency_unit: Unit = ""

    @property
    def hints(self) -> Hints:
        return Hints(self.columns, self.unit, self.frequency_unit)


class PatternFile(TableFile):
    """`[[files.pattern]]`: a chamber program's export, and what the file itself does not say."""

    position: Annotated[Literal["free-space", "left-ear", "right-ear"], Word]
    antenna: Annotated[Literal["", "out", "in"], Word] = ""
    quantity: Annotated[Literal["", "eirp", "eis", "gain"], Word] = ""
    rows: Annotated[Literal["", "theta", "phi"], Word] = ""
    frequency: Frequency | None = None
    band: Annotated[Literal["", "gsm900", "gsm1800", "cdma800"], Word] = ""
    channel: int | None = None
    conducted_power: Power | None = None  # makes a gain pattern EIRP
    conducted_sensitivity: Power | None = None  # makes a gain pattern EIS

    @property
    def hints(self) -> Hints:
        gain = self.conducted_power is not None or self.conducted_sensitivity is not None
        quantity = self.quantity or ("gain" if gain else "")
        return Hints(self.columns, self.unit, self.frequency_unit, quantity, self.rows)


class TraceFile(TableFile):
    """`[[files.trace]]`: an analyser's export, with the load under which it was swept."""

    link: Annotated[Literal["forward", "reverse"], Word]
    carriers: Annotated[
        Literal["middle", "lowest", "highest", "two", "low-pair", "high-pair"], Word
    ]
    overdriven: bool = False  # with 10 dB more input
    loss: Loss | None = None  # from the device's port to the analyser
    rbw: Frequency | None = None
    detector: Detector | None = None
    trace: str = ""  # which of the file's traces; all, if not stated
    carrier_power: Power | None = None  # at the port; the reference of dBc
    floor: File | None = None  # the same sweep with the device off


class NetworkFile(Stated):
    """`[[files.network]]`: a VNA's export of one link, at its maximum or minimum gain."""

    file: File
    link: LinkName
    gain: Annotated[Literal["max", "min"], Word]
    ports: tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]] = (1, 2)
    port: Annotated[Literal["", "input", "output"], Word] = ""  # that a one-port file is of
    loss: Loss | None = None  # of pads and cables that the VNA's calibration does not remove
    clauses: Annotated[tuple[Literal["6.4", "6.6", "6.7", "6.9"], ...], OneOrMore] = ()


class Files(Stated):
    """`[files]`: all the exports and typed readings of a bench."""

    pattern: Annotated[tuple[PatternFile, ...], OneOrMore] = ()
    trace: Annotated[tuple[TraceFile, ...], OneOrMore] = ()
    network: Annotated[tuple[NetworkFile, ...], OneOrMore] = ()
    readings: Annotated[tuple[File, ...], OneOrMore] = ()
