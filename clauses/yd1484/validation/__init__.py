"""The validation cases of YD/T 1484."""

from pytest_yd.validation.case import Case

from .figures import FIGURES
from .radio import analyser, intermediate, totals
from .site import budgets, declared, ripple

__all__ = ["FIGURES", "cases"]


def cases() -> list[Case]:
    return [*declared(), *analyser(), *totals(), *intermediate(), *ripple(), *budgets()]
