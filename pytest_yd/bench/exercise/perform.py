"""Play a script to one instrument, leaving out whatever would radiate, move or feed."""

from collections import Counter
from collections.abc import Sequence

from pytest_yd.bench.exercise.script import Call, Step
from pytest_yd.errors import BenchError, Inconclusive, NoReading, NotRun
from pytest_yd.roles.table import ROLES
from yd_drivers.base import Driver, Exercise, Withheld

SOURCES = {role.protocol for role in ROLES.values() if role.transmits}
GIVE_UP_AFTER = 2  # failures of one method, each of which has had its three attempts


def playable(driver: type[Driver], steps: Sequence[Step]) -> tuple[list[Step], list[str]]:
    """Return the steps that are harmless, and the names of the methods of the rest."""
    others = [step.call.method for step in steps if step.call.method not in driver.harmless]
    return [step for step in steps if step.call.method in driver.harmless], others


def perform(driver: Driver, steps: Sequence[Step]) -> tuple[str, Exercise]:
    """Return the instrument's identification, and what it refused and was spared."""
    found, identity = Exercise(), ""
    try:
        identity = driver.identify()
        if SOURCES & set(driver.offers):
            driver.make_safe()
        driver.exercise = found
        _play(driver, steps, found)
    except BenchError as error:
        found.refused.append(str(error))
    finally:
        driver.wire.close()
    return identity, Exercise(*(list(dict.fromkeys(each)) for each in vars(found).values()))


def _play(driver: Driver, steps: Sequence[Step], found: Exercise) -> None:
    failures = Counter[str]()

    def succeeds(call: Call) -> bool:
        if failures[call.method] >= GIVE_UP_AFTER:
            return False
        try:
            getattr(driver, call.method)(*call.args, **call.fields)
        except Withheld:
            return False
        except NoReading as error:
            if call.method in ("send", "play"):  # the others have no signal to read
                found.refused.append(str(error))
        except (BenchError, Inconclusive, NotRun) as error:
            found.refused.append(str(error))
            failures[call.method] += isinstance(error, BenchError)
            return False
        return True

    scene, ready = "", True
    for step in steps:
        if repr(step.scene) != scene:
            scene, ready = repr(step.scene), all(map(succeeds, step.scene))
        if ready and step.call.method not in (call.method for call in step.scene):
            succeeds(step.call)
