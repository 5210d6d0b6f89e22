"""R&S NRP power sensors, and the Keysight 53230A counter.

Commands: NRP from the vendor's RsInstrument examples and the rssd package, with UNIT:POW from
mpylab; 53230A from public
drivers for it.
"""

from pytest_yd.errors import NoReading
from pytest_yd.messages import msg
from pytest_yd.units import Quantity, hz, quantity
from yd_drivers.base import ScpiDriver, fixed, recovering, within

GATE_SECONDS = 1
COUNT_TIMEOUT = 3  # longer than the gate, and over before the wire gives up


class Nrp(ScpiDriver):
    offers = ("power_meter",)
    identity = r"Rohde.*NRP"
    hz_range = (10e6, 8e9)
    max_input_dbm = 23.0
    harmless = ("power",)

    def prepare(self) -> None:
        super().prepare()
        self.command(
            "INIT:CONT OFF",
            'SENS:FUNC "POW:AVG"',
            "SENS:AVER:COUN:AUTO OFF",
            "SENS:AVER:COUN 16",
            "SENS:AVER:STAT ON",
            "SENS:POW:AVG:APER 0.005",
        )
        if "NRP-Z" not in self.query("*IDN?").upper():  # those know no unit but the watt
            self.command("UNIT:POW W")
            if (unit := self.query("UNIT:POW?")).upper() != "W":
                raise self.wire.fault(msg("it made UNIT:POW {unit}, not W", unit=unit[:20]))

    @recovering
    def power(self, frequency: Quantity) -> Quantity:
        if tuning := self.changes({"SENS:FREQ": fixed(hz(frequency))}):
            self.command(*tuning)
            self.read_back({"SENS:FREQ": within(hz(frequency), 1e6)})
        watts = self.number(self.query("INIT:IMM", "FETCH?", takes=1))
        if watts <= 0:
            raise NoReading(
                msg(
                    "{wire} reads nothing above its noise {after}",
                    wire=self.wire.name,
                    after=self.wire.after,
                )
            )
        return quantity(watts, "W")


class Counter53230a(ScpiDriver):
    """Counts on channel 3, against the reference that it shares with the generator (6.5.3 c)."""

    offers = ("counter",)
    identity = r"(Keysight|Agilent).*532[23]0A"
    hz_range = (100e6, 6e9)
    max_input_dbm = 19.0
    harmless = ("frequency",)

    def prepare(self) -> None:
        super().prepare()
        self.command(
            "SENS:ROSC:SOUR EXT",
            "SENS:ROSC:EXT:FREQ 10E6",
            "CONF:FREQ (@3)",
            f"SENS:FREQ:GATE:TIME {GATE_SECONDS}",
            f"SYST:TIM {COUNT_TIMEOUT}",
        )
        self.read_back({"SENS:FREQ:GATE:TIME": within(GATE_SECONDS, 0.01)})

    @recovering
    def frequency(self, near: Quantity) -> Quantity:
        return quantity(self.number(self.query("READ?", takes=COUNT_TIMEOUT)), "Hz")
