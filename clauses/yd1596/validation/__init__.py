"""The validation cases of YD/T 1596."""

from pytest_yd.validation.case import Case

from .figures import FIGURES
from .others import declared, maintenance, safety
from .radio import emissions, extremes, radio

__all__ = ["FIGURES", "cases"]


def cases() -> list[Case]:
    return [*declared(), *radio(), *emissions(), *maintenance(), *extremes(), *safety()]
