"""The page's own words. Each key is a `data-word` of its HTML, or is used by its script."""

from pytest_yd.messages import msg

# What Back and Skip say that they do, by what a prompt is about. With no words, there is no button.
WAYS_OUT = {
    "test": {
        "back": msg("Begin this test again"),
        "sureBack": msg("Begin this test again, from its cabling?"),
        "skip": msg("Skip this test"),
        "sureSkip": msg("Skip this test? It will be recorded as not run."),
    },
    "closing": {
        "back": msg("Begin this check again"),
        "sureBack": msg("Begin the closing check of the paths again? No test is repeated."),
        "skip": msg("Skip the closing check"),
        "sureSkip": msg(
            "The results then rest on paths that were not checked again, and the run cannot pass."
        ),
    },
    "safety": {
        "back": "",
        "skip": msg("I cannot do this"),
        "sureSkip": msg("The bench will be reported as not made safe."),
    },
}
NEXT_STEPS = {
    "fail": msg(
        "Leave the sample and its cables as they are, and tell the engineer. "
        "A fail stands unless it is voided."
    ),
    "inconclusive": msg("Fix the cause, and resume the run to measure this again."),
    "error": msg("Check the instrument that is named, and resume the run to measure this again."),
}
FAIL_STANDS = msg("This test failed earlier in the job. That fail stands until it is voided.")


def page_words() -> dict[str, str]:
    return {
        "simulated": msg("SIMULATED"),
        "rfOn": msg("RF ON"),
        "rfOff": msg("RF off"),
        "rfUnknown": msg("RF unknown"),
        "left": msg("Time left (modelled)"),
        "needed": msg("You are next needed (modelled)"),
        "tests": msg("Tests"),
        "done": msg("Done"),
        "yes": msg("Yes"),
        "no": msg("No"),
        "send": msg("Submit"),
        "pause": msg("Pause"),
        "resume": msg("Continue"),
        "stop": msg("Stop"),
        "sureStop": msg("Stop the run and make the bench safe? It can be resumed."),
        "running": msg("Measuring. Nothing is needed now."),
        "tuning": msg("RF comes on in every round. Tune the unit, but do not open a connector."),
        "pausing": msg("It will pause when this test ends."),
        "paused": msg("Paused, with RF off."),
        "stopping": msg("Making the bench safe…"),
        "lost": msg("The run does not answer. Look at its terminal."),
        "stale": msg("That prompt was answered already, so this answer was dropped."),
        "wiring": msg("Picture of the set-up"),
        "changes": msg("Change what is orange."),
        "live": msg("Latest reading"),
        "results": msg("Results so far"),
        "report": msg("Open the report"),
        "dismiss": msg("Finish"),
        "dismissed": msg("The run has closed. This page can no longer be reloaded."),
        "suspect": msg("Check the red cables."),
        "unsafe": msg("CHECK BY HAND, not made safe:"),
    }
