"""An example of a standard in a package of its own: GSM repeaters by 3GPP TS 05.05, Annex E.

It covers only E.3 (intermodulation) and E.4 (out-of-band gain), and those only near the band, as
catalogue.toml says. A pass is no type approval.
"""

from pathlib import Path

from pytest_yd.repeater import RepeaterKind
from pytest_yd.standard import Standard, Tables

HERE = Path(__file__).parent
LIMITS = Tables(HERE / "limits")
STANDARD = Standard(
    key="ts0505",
    name="3GPP TS 05.05 (Annex E.3 and E.4 only)",
    package=__name__,
    device=RepeaterKind(),
    limits=LIMITS,
    decision_rule="Each value is compared directly with the requirement (simple acceptance).",
    examples=HERE,
)
