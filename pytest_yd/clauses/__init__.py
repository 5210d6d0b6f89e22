"""The import path of the standards that this project ships, as `pytest_yd.clauses.yd1596`.

Their code lies in `clauses/`, at the top of a checkout or inside the wheel. That folder is never
installed under its own name, which belongs to another package.
"""

from pytest_yd.resources import CLAUSES

__path__ = [str(CLAUSES)]
