"""The simulated laboratory: a bench file's instruments around one scene."""

from collections.abc import Sequence
from typing import Any

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from yd_sim import analysers, calibration, costs, generators, handset, meters, older, repeater, vnas
from yd_sim.noise_figure import NoiseFigureAnalyser
from yd_sim.world import Instrument, World

# By driver, or by role where that is `manual`. The scene supplies the rest.
MODELS: dict[str, type[Instrument]] = {
    "rs-smbv100b": generators.Smbv100b,
    "rs-sma100b": generators.Sma100b,
    "keysight-mxg": generators.Mxg,
    "rs-fsw": analysers.Fsw,
    "keysight-x-series": analysers.XSeries,
    "keysight-psa": older.Psa,
    "rs-fsq": older.Fsq,
    "keysight-esg": older.Esg,
    "rs-smu": older.Smu,
    "keysight-nfa": NoiseFigureAnalyser,
    "keysight-pna": vnas.Pna,
    "keysight-ena": vnas.Ena,
    "rs-znb": vnas.Znb,
    "rs-nrp": meters.Nrp,
    "keysight-53230a": meters.Counter,
    **dict.fromkeys(("generator", "generator2", "generator3"), generators.Smbv100b),
    "blocker": generators.Sma100b,
    "analyser": analysers.Fsw,
    "vna": vnas.Pna,
    "power_meter": meters.Nrp,
    "counter": meters.Counter,
}
# By the type of device that is on the bench.
SCENES: dict[str, Any] = {
    "repeater": repeater.Scene,
    "handset": handset.Scene,
    "calibration": calibration.Scene,
}


class Lab(World):
    def __init__(
        self, bench: BenchFile, device: Device, seed: int = 0, settings: Sequence[str] = ()
    ) -> None:
        super().__init__(bench, seed, imperfect=device.type != "calibration")
        scene = SCENES[device.type]
        self.scene = scene(self, device, self.truth.take([*device.simulation, *settings]))
        for role, entry in bench.instruments.items():
            model = MODELS.get(entry.driver) or MODELS.get(role)
            instrument = self.scene.instrument(role) or (model(self, role) if model else None)
            if instrument is not None:
                self.instruments[role] = instrument

    def control(self, request: dict[str, Any]) -> Any:
        """Serve the bench's clock and its operator, who have no instrument's port."""
        if "sleep" in request:
            getattr(self.scene, "time_passes", lambda: None)()
            self.spend(request["sleep"])
        if "prompt" not in request:
            return self.seconds
        self.spend(costs.OPERATOR)
        role, _, action = request["prompt"].partition(".")
        if role == "no_dc":
            self.dc_blocked = True  # the operator fits a DC block
            return True
        if role == "manual":
            role, _, action = action.partition(".")
            return self.instruments[role].by_hand(action, request["details"])
        return self.scene.operate(request["prompt"], request["details"])
