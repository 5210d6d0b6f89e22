"""The bench's link to a simulated lab: its instruments, its virtual clock and its operator."""

import json
import re
import threading
import time
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import pyvisa

from pytest_yd import units
from pytest_yd.bench.answers import Question
from pytest_yd.bench.checklist import SHOWN_BACK
from pytest_yd.config.bench import BenchFile
from pytest_yd.config.identity import Device
from pytest_yd.errors import BenchError, InputError
from pytest_yd.messages import msg
from yd_drivers.wire import Wire
from yd_sim import backend
from yd_sim.lab import Lab

CONTROL_TIMEOUT = 30.0


class Simulation:
    """Both the clock and the operator of a simulated bench, in this process or behind `yd sim`."""

    def __init__(
        self, bench: BenchFile, device: Device, seed: int = 0, settings: Sequence[str] = ()
    ) -> None:
        self.lab = Lab(bench, device, seed, settings) if bench.in_process else None
        self._began, self._began_here = datetime.now().astimezone(), time.monotonic()
        self._lock = threading.Lock()
        self._zero = 0.0
        if self.lab is not None:
            self.manager = backend.resource_manager(self.lab)
            return
        self.manager = pyvisa.ResourceManager(bench.visa_library)
        self._wire = Wire("simulator", bench.simulator, self.manager, CONTROL_TIMEOUT)
        try:
            self._zero = self.seconds()
        except BenchError as error:
            raise InputError(bench.name, "", str(error), msg("Start `yd sim` again.")) from None

    def request(self, **request: Any) -> Any:
        if self.lab is not None:
            return self.lab.control(request)
        with self._lock:
            reply = json.loads(self._wire.ask(json.dumps(request)))
        if "error" in reply:
            raise BenchError(msg("simulator: {error}", error=reply["error"]))
        return reply["value"]

    def stamp(self) -> float:
        """Return the time for a line of the log, without a round trip."""
        return time.monotonic() - self._began_here if self.lab is None else self.lab.seconds

    def seconds(self) -> float:
        return float(self.request()) - self._zero

    def now(self) -> datetime:
        return self._began + timedelta(seconds=self.seconds())

    def sleep(self, seconds: float) -> None:
        self.request(sleep=seconds)

    def typed(self, question: Question) -> str:
        """Do the steps, and return what a careful operator would type."""
        if question.last.key == SHOWN_BACK:
            return msg("yes")
        for step in question.steps:
            reply = self.request(prompt=step.key, details=dict(step.details))
        if question.form == "confirm":
            return msg("yes") if reply in (True, "PASS") else msg("no")
        if question.form == "read" and re.fullmatch(r"[-+.\de]+", reply):  # a panel's bare number
            return f"{reply} {units.KINDS[question.kind][0]}"
        return (
            "" if question.form == "do" else reply if isinstance(reply, str) else json.dumps(reply)
        )

    def answer(self, question: Question) -> Any:
        typed = self.typed(question)
        return typed if question.form == "file" else question.understand(typed)

    def close(self) -> None:
        if self.lab is None:
            self._wire.close()
        else:
            self.manager.close()
