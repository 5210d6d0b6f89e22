"""Messages in the report's language, which need not be that of the terminal."""

from pytest_yd.compat.first_release import Matcher, has_words
from pytest_yd.evidence.model import Run
from pytest_yd.messages import msg, tr


class Translator:
    """Give it the `run`, so that what the first release recorded there is translated too."""

    def __init__(self, language: str, run: Run | None = None) -> None:
        self.language = language
        self.missing: set[str] = set()  # English that was shown for want of an entry
        self._matcher = Matcher(language) if run and _of_the_first_release(run) else None

    def __call__(self, text: str, /, **values: object) -> str:
        return tr(msg(text, **values), self.language, self._unknown)

    def _unknown(self, text: str) -> str:
        shown, missing = self._matcher(text) if self._matcher else (text, (text,))
        self.missing.update(filter(has_words, missing))
        return shown


def _of_the_first_release(run: Run) -> bool:
    attempts = (each for result in run.results for each in (result, *result.attempts))
    return run.edition == 1 or any(each.earlier_release for each in attempts)
