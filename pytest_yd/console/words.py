"""The page's own words. Each key is a `data-word` of its HTML, or is used by its script."""

from pytest_yd.messages import msg


def page_words() -> dict[str, str]:
    return {
        "simulated": msg("SIMULATED"),
        "rfOn": msg("RF ON"),
        "rfOff": msg("RF off"),
        "rfUnknown": msg("RF unknown"),
        "left": msg("Time left (modelled)"),
        "needed": msg("You are needed (modelled)"),
        "tests": msg("Tests"),
        "done": msg("Done"),
        "yes": msg("Yes"),
        "no": msg("No"),
        "send": msg("Submit"),
        "skip": msg("Skip this test"),
        "back": msg("Back"),
        "pause": msg("Pause"),
        "resume": msg("Go on"),
        "stop": msg("Stop"),
        "sureStop": msg("Stop the run and make the bench safe? It can be resumed."),
        "sureBack": msg("Begin this test again, from its cabling?"),
        "sureSkip": msg("Leave this test out?"),
        "running": msg("Measuring. Nothing is needed now."),
        "pausing": msg("It will pause when this test ends."),
        "paused": msg("Paused, with RF off."),
        "stopping": msg("Making the bench safe…"),
        "lost": msg("The run does not answer. Look at its terminal."),
        "stale": msg("That prompt was answered already, so this answer was dropped."),
        "wiring": msg("Set-up"),
        "changes": msg("What is orange changes."),
        "live": msg("Latest reading"),
        "results": msg("Results so far"),
        "report": msg("Open the report"),
        "unsafe": msg("CHECK BY HAND, not made safe:"),
    }
