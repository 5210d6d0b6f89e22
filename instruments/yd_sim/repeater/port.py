"""The simulated repeater's management port."""

import math
import os
from datetime import date, timedelta
from typing import Any

from pytest_yd.units import db, hz
from yd_sim import costs
from yd_sim.declared import Declared
from yd_sim.repeater.rig import Rig
from yd_sim.world import World

PASSWORD = "simulated-secret"
REFUSED = "ERROR"
FROM_THE_SIGNAL = {"vswr", "amplifier"}


class Port(Declared):
    """A `broken` setting is accepted and ignored; a broken query gives a fixed answer."""

    def __init__(self, lab: World, role: str, scene: Rig) -> None:
        self.scene, self.control = scene, scene.device.control
        super().__init__(lab, role, self.control.commands)
        self.accepted = self.control.accepted
        self._names = {self.control.link_word(name): name for name in scene.links}

    @property
    def password(self) -> str:
        return os.environ.get(self.control.password_variable) or PASSWORD

    def answer(self, message: str) -> bytes:
        self.lab.spend(costs.DEVICE_COMMAND)
        reply = super().answer(message) if self.scene.volts else b""
        return reply.replace(b"\n", self.control.terminator.encode())

    def by_hand(self, action: str, details: dict[str, Any]) -> Any:
        broken = self.scene.truth.unit.broken
        if "link" in details:
            if (link := self._names.get(details["link"], details["link"])) not in self.scene.links:
                return REFUSED
            details, broken = (
                details | {"link": link},
                [*broken, *self.scene.truth.of(link, ()).broken],
            )
        if action in broken:
            return REFUSED if action == "login" else "0" if action.startswith("query") else None
        return super().by_hand(action, details)

    def panel_set_gain(self, link: str = "forward", **given: str) -> str | None:
        declared = self.scene.links[link]
        top = db(declared.max_gain)
        attenuation = top - float(given["gain"]) if "gain" in given else float(given["attenuation"])
        if not -1e-6 <= attenuation <= top - db(declared.min_gain) + 1e-6:
            return REFUSED
        self.scene.settings[link].attenuation = attenuation
        return None

    def panel_amplifier_on(self, link: str = "forward") -> None:
        self.scene.settings[link].on = True

    def panel_amplifier_off(self, link: str = "forward") -> None:
        self.scene.settings[link].on = False

    def panel_set_threshold(self, threshold: str, link: str = "forward") -> None:
        self.scene.settings[link].threshold = float(threshold)

    def _centre(self, name: str) -> float:
        link = self.scene.links[name]
        return link.channels[0] if link.selective else sum(link.band) / 2

    def panel_set_frequency(self, frequency: str, link: str = "forward") -> str | None:
        """It takes what it is declared to. With no declared range, its pass band goes anywhere."""
        own, tuning = self.scene.links[link], float(frequency) * 1e6 - self._centre(link)
        stated = own.declared.tuning_range
        if own.selective:
            fits = own.band[0] <= own.channels[0] + tuning <= own.band[1]
        else:
            low, high = map(hz, stated) if stated else (0, math.inf)
            fits = low - 1 <= own.band[0] + tuning and own.band[1] + tuning <= high + 1
        if not fits or (own.declared.fixed_filter and abs(tuning) > 1):
            return REFUSED
        self.scene.settings[link].tuning = tuning
        return None

    def panel_query_gain(self, link: str = "forward") -> str:
        return f"{db(self.scene.links[link].max_gain) - self.scene.settings[link].attenuation:g} dB"

    def panel_query_power(self, link: str = "forward") -> str:
        mw = self.scene.leaving().total_mw if link == self.scene.link else 0.0
        return f"{10 * math.log10(max(mw, 0.01)) + 0.3:.1f} dBm"

    def panel_query_threshold(self, link: str = "forward") -> str:
        return f"{self.scene.settings[link].threshold:g} dBm"

    def panel_query_frequency(self, link: str = "forward") -> str:
        centre = self._centre(link) + self.scene.settings[link].tuning
        return f"{centre / 1e6:.4f} MHz"

    def raised(self) -> set[str]:
        unit = self.scene.truth.unit
        if self.lab.seconds < self.scene.faults_since + unit.alarm_delay:
            return set()
        return self.detected()

    def detected(self) -> set[str]:
        """A mismatch or a dead amplifier is found from the signal, so not without one."""
        faults = self.scene.faults - set(self.scene.truth.unit.missing_alarm)
        driven = bool(faults & FROM_THE_SIGNAL) and any(a.width for a in self.scene.leaving().lines)
        return faults if driven else faults - FROM_THE_SIGNAL

    def panel_query_alarms(self) -> str:
        return ",".join(map(self.control.alarm_word, sorted(self.raised()))) or "NONE"

    def _record(self, days: float, entry: str) -> str:
        today = date.today() + timedelta(seconds=self.lab.seconds)
        return "; ".join(
            f"{today - timedelta(days=age)} {entry}" for age in (round(days), min(days, 1))
        )

    def panel_query_operations(self) -> str:
        return self._record(self.scene.truth.unit.operations_kept, "gain set")

    def panel_query_faults(self) -> str:
        if self.scene.truth.unit.new:
            return self._record(0, "door opened") if self.scene.has_had_a_fault else "NONE"
        return self._record(self.scene.truth.unit.faults_kept, "door opened")

    def admits(self, right_user: bool, right_password: bool) -> bool:
        if right_user and right_password:
            return "login" not in self.scene.truth.unit.broken
        case = "wrong_password" if right_user else "wrong_user" if right_password else "both_wrong"
        return case in self.scene.truth.unit.login_accepts

    def panel_login(self, password: str, user: str | None = None) -> str | None:
        right_user = user in (None, self.control.user)
        return None if self.admits(right_user, password == self.password) else REFUSED

    def panel_logout(self) -> None:
        """The simulated port asks for no session."""
