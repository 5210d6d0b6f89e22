"""How a reference antenna of known gain is set up, so that each port's loss can be measured."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pytest_yd.config.loss import Curve
from pytest_yd.config.range import Port, Range, Reference
from pytest_yd.errors import NotRun
from pytest_yd.handset.chamber import Pose
from pytest_yd.messages import msg


@dataclass(frozen=True)
class Placing:
    """One antenna in one attitude at the centre of rotation, and the ports that it serves.

    antenna  "dipole" or "loop"
    axis     along which the dipole lies, or round which the loop does: "X", "Y" or "Z"
    poses    where to aim the range for each port
    """

    antenna: str
    axis: str
    gain: Curve
    poses: dict[Port, Pose]

    def pattern(self, port: Port) -> float:
        """Return the dB by which a port sees less than the full gain.

        Only an upright antenna has less. A half-wave dipole's field is cos(90°·cos θ) / sin θ, and
        a small loop's is sin θ.
        """
        if self.axis != "Z":
            return 0.0
        theta = math.radians(abs(self.poses[port][0]))
        dipole = math.cos(math.pi / 2 * math.cos(theta)) / math.sin(theta)
        return -20 * math.log10(dipole if self.antenna == "dipole" else math.sin(theta))


def placings(described: Range, reference: Reference, upright: bool = False) -> Iterator[Placing]:
    """Yield the placings with which every port sees the antenna's full gain.

    One antenna that moves looks down on a dipole along X, and a quarter turn of phi gives the other
    polarisation. An arch stands in the X-Z plane, so all its probes see the full gain of a dipole
    along Y in the phi polarisation, and of a loop round Y in theta.

    `upright` gives the placings along Z instead. Each probe then sees its own share of the gain,
    which shows whether it is the probe that the switch was asked for.
    """
    if not described.is_arch:
        poses = {
            port: (0.0, 0.0 if port.polarisation == "theta" else 90.0, port.polarisation)
            for port in described.ports
        }
        yield Placing("dipole", "X", reference.gain, poses)
        return
    if reference.loop_gain is None:
        raise NotRun(msg("an arch needs reference.loop_gain too"))
    for antenna, gain in (("dipole", reference.gain), ("loop", reference.loop_gain)):
        polarisation = "theta" if (antenna == "dipole") == upright else "phi"
        ports = [port for port in described.ports if port.polarisation == polarisation]
        poses = {port: (port.theta or 0.0, 0.0, port.polarisation) for port in ports}
        yield Placing(antenna, "Z" if upright else "Y", gain, poses)
