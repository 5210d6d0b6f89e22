"""A network's S-parameters, whatever file they came from."""

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from pytest_yd.messages import msg
from pytest_yd.readers.curves import refuse_odd_frequencies, seams
from pytest_yd.readers.networks.correction import switched_off
from pytest_yd.readers.table import Table
from pytest_yd.units import Array, show_hz, to_db

Complex: TypeAlias = NDArray[np.complex128]
Pair: TypeAlias = tuple[int, int]  # to port, from port; they count from 1

MAX_PORTS = 32
SYSTEM_OHMS = 50.0

_MAX_VALUES = 20_000_000
_UNMEASURED = 1e-9  # -180 dB; instruments fill what they did not measure with 0 or -200 dB
_HIGHEST_GAIN = 150.0  # dB
_HIGHEST_REFLECTION = 10.0  # a little over 1 is drift, or an unstable amplifier, and is judged


@dataclass(frozen=True)
class Network:
    """S-parameters over frequency, with the reference impedance of each port."""

    frequency: Array  # Hz, ascending
    s: Complex  # (frequency, to port, from port)
    ohms: Array  # each port's reference
    uncorrected: tuple[Pair, ...] = ()  # measured, the file says, with the VNA's correction off

    @property
    def ports(self) -> int:
        return int(self.s.shape[1])

    def measured(self, to: int, source: int) -> bool:
        """Say whether S(to, source) holds data; ports count from 1."""
        return bool((np.abs(self.s[:, to - 1, source - 1]) > _UNMEASURED).any())

    def pairs(self) -> list[Pair]:
        """Return the parameters that hold data."""
        ports = range(1, self.ports + 1)
        return [(to, source) for source in ports for to in ports if self.measured(to, source)]

    def gain(self, to: int, source: int) -> Array:
        return to_db(np.abs(self.s[:, to - 1, source - 1]) ** 2)

    def vswr(self, port: int) -> Array:
        """Return (1 + |S|) / (1 - |S|), which is infinite for a reflection of 1 or more."""
        reflection = np.minimum(np.abs(self.s[:, port - 1, port - 1]), 1)
        with np.errstate(divide="ignore"):
            return np.asarray((1 + reflection) / (1 - reflection), dtype=np.float64)

    def at_50_ohms(self) -> "Network":
        if (self.ohms == SYSTEM_OHMS).all():
            return self
        s = to_50_ohms(self.s, np.tile(self.ohms, (len(self.s), 1)))
        return replace(self, s=s, ohms=np.full(self.ports, SYSTEM_OHMS))


def to_50_ohms(s: Complex, ohms: Array | Complex, waves: str = "power") -> Complex:
    """Convert from a reference for each frequency and port. What was not measured stays so."""
    from skrf.network import renormalize_s

    converted: Complex = renormalize_s(s, ohms, SYSTEM_OHMS, s_def=waves)
    converted[:, (np.abs(s) <= _UNMEASURED).all(axis=0)] = 0
    return converted


def to_complex(form: str, first: Array, second: Array) -> Complex:
    """Join two columns in one of Touchstone's forms: "ri", or "ma" or "db" with degrees."""
    with np.errstate(all="ignore"):
        if form == "ri":
            return np.asarray(first + 1j * second)
        size = 10 ** (first / 20) if form == "db" else first
        return np.asarray(size * np.exp(1j * np.radians(second)))


def checked(table: Table, frequency: Array, s: Complex, ohms: Array) -> Network:
    """Return the network, unless no instrument could have read it."""
    size = np.abs(s)
    if not ((size < 10 ** (_HIGHEST_GAIN / 20)).all() and np.isfinite(frequency).all()):
        raise table.error(None, msg("holds a value that is not a reading"))
    if not ((ohms >= 1e-3) & (ohms <= 1e6)).all():
        raise table.error(
            None,
            msg(
                "a reference of {low:g} to {high:g} Ω is not usable",
                low=ohms.min(),
                high=ohms.max(),
            ),
        )
    frequency, s = without_seams(frequency, s)
    if (back := np.flatnonzero(np.diff(frequency, prepend=-1e-9) <= 0)).size:
        cause = msg(
            "the frequencies do not rise at {frequency}", frequency=show_hz(frequency[back[0]])
        )
        raise table.error(None, cause, msg("Give each sweep a file of its own."))
    refuse_odd_frequencies(table, frequency)
    reflection = np.diagonal(size, axis1=1, axis2=2)
    if (typical := np.median(reflection, axis=0).max()) > _HIGHEST_REFLECTION:
        cause = msg(
            "a reflection of {typical:.3g} times the incident wave is not plausible",
            typical=typical,
        )
        raise table.error(
            None, cause, msg("Check the format that it states: dB, linear or complex.")
        )
    network = Network(frequency, s, ohms)
    all_off, off = switched_off(table.head)
    return replace(network, uncorrected=tuple(p for p in network.pairs() if all_off or p in off))


def without_seams(frequency: Array, s: Complex) -> tuple[Array, Complex]:
    """Return a segmented sweep with the mean of the two points at each seam, where they agree."""
    at = seams(frequency)
    allowed = 0.01 + 0.05 * np.abs(s).max(axis=0, initial=0)
    agree = (np.abs(s[at] - s[at + 1]) <= allowed).reshape(len(at), s[:1].size).all(axis=1)
    if not (at := at[agree]).size:
        return frequency, s
    s = s.copy()
    s[at + 1] = (s[at] + s[at + 1]) / 2
    return np.delete(frequency, at), np.delete(s, at, axis=0)


def not_corrected(pair: Pair) -> str:
    return msg("the VNA's correction was off for S{to}{source}", to=pair[0], source=pair[1])


def assembled(
    table: Table, frequency: Array, found: dict[Pair, Complex], ohms: float = SYSTEM_OHMS
) -> Network:
    """Return a network of which only some parameters may be known; the others are zero."""
    ports = max(max(pair) for pair in found)
    if ports > MAX_PORTS or min(min(pair) for pair in found) < 1:
        raise table.error(
            None, msg("its ports must be numbered from 1 to {most} at most", most=MAX_PORTS)
        )
    if len(frequency) * ports**2 > _MAX_VALUES:
        cause = msg(
            "{count} points of {ports} ports are over {most} values",
            count=len(frequency),
            ports=ports,
            most=_MAX_VALUES,
        )
        raise table.error(None, cause, msg("Export fewer points."))
    s = np.zeros((len(frequency), ports, ports), dtype=np.complex128)
    for (to, source), values in found.items():
        s[:, to - 1, source - 1] = values
    return checked(table, frequency, s, np.full(ports, ohms))
