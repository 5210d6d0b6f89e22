"""The exact chances of each ending of an error count, with independent errors. Nothing is drawn."""

from pytest_yd.clauses.yd1484.plan import rows

from pytest_yd.handset.bands import CDMA, GSM
from pytest_yd.handset.sensitivity import stopping_rule


def main() -> None:
    print(
        "| True FER | Shown to pass | Shown to fail | Passes, with the cap | `quick`: shown to pass |"
    )
    print("|---" * 5 + "|")
    for percent in (1.0, 1.4, 1.8, 2.0, 2.2, 2.7, 3.5):
        ours, quick = (
            stopping_rule(CDMA, rows.error_target(CDMA), s).chances(percent / 100)
            for s in ("confident", "quick")
        )
        cells = (ours.shown_to_pass, ours.shown_to_fail, ours.passed, quick.shown_to_pass)
        print(f"| {percent} % |", " | ".join(f"{100 * each:.1f} %" for each in cells), "|")
    for percent in (2.2, 2.7):
        passed = stopping_rule(GSM, rows.error_target(GSM)).chances(percent / 100).passed
        print(f"A BER of {percent} % passes {passed:.1%}")


if __name__ == "__main__":
    main()
