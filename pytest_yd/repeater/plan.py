"""What a repeater's clause may say in its marker, besides the keywords that every clause has."""

from collections.abc import Sequence
from dataclasses import dataclass

from pytest_yd.judging.clause import PlannedTest
from pytest_yd.repeater.cablings import WITH_REPEATER, Cabling
from pytest_yd.repeater.declaration import Link
from pytest_yd.repeater.regions import Interferer, Region

SAFETY = "safety"  # the set-up of the electrical safety tests, which has no RF cabling
# The cablings that each fixture makes on its first use, in a test that has made none.
FIRST_CABLINGS = {
    **dict.fromkeys(("generator", "generator2", "generator3", "blocker"), (Cabling.CONDUCTED,)),
    **dict.fromkeys(("analyser", "power_meter", "counter"), (Cabling.CONDUCTED,)),
    "vna": (Cabling.TRANSMISSION, Cabling.INPUT_MATCH),
    "noise_source": (Cabling.NOISE,),
}


@dataclass(frozen=True)
class RepeaterPlan:
    """Each may be given as a function, as the marker's other keywords may.

    overdrive        dB by which the test drives the input beyond what gives the rated output
    beyond_band      hertz outside the band that it reaches, so that the paths are checked there
    emissions        the regions that it searches, so that their filters' paths are checked
    blockers         the interferers that it sends, so that their generators' paths are checked
    carriers         the cdma2000 carriers with which it loads the link, the wanted one first
    measures         "rho" or "frequency", so that the bench's own is measured in the through
    other_link_on    it has the opposite link on; such tests are run together
    needs_reference  it begins with a measurement without the repeater, so comes first in its cabling
    """

    overdrive: float = 0.0
    beyond_band: float = 0.0
    emissions: Sequence[Region] = ()
    blockers: Sequence[Interferer] = ()
    carriers: tuple[float, ...] = ()
    measures: str = ""
    other_link_on: bool = False
    needs_reference: bool = False


def plan_of(test: PlannedTest) -> RepeaterPlan:
    return test.plan if isinstance(test.plan, RepeaterPlan) else RepeaterPlan()


def link_of(test: PlannedTest) -> Link:
    """Return the link that a test is about; the forward one, if it names none."""
    link: Link = test.args.get("link", test.args["device"].links[0])
    return link


def cablings_of(test: PlannedTest) -> list[Cabling]:
    """Return the cablings that a test is expected to make: as marked, or as its fixtures do."""
    if test.setup:
        return [Cabling(test.setup)] if test.setup in WITH_REPEATER else []
    return list(dict.fromkeys(each for role in test.needs for each in FIRST_CABLINGS.get(role, ())))
