"""Our reading of Touchstone files against scikit-rf's. Run: python benchmarks/touchstone.py [FOLDER]

The default folder is the installed scikit-rf's samples. Its source archive of release 1.3.0 has
many more. The readings must agree to 1e-6, after conversion to 50 Ω where comments give the
ports' impedances.
"""

import re
import sys
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import skrf
from skrf.io.touchstone import Touchstone
from skrf.network import renormalize_s

from pytest_yd.errors import InputError
from pytest_yd.readers.any_file import read_any
from pytest_yd.readers.hints import Hints


def compare(path):
    """Return "agrees", "differs" or "refused", and the refusal."""
    try:
        ours = read_any(path, Hints())
    except InputError as error:
        return "refused", error.cause
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = Touchstone(str(path))
        frequency, s = theirs.get_sparameter_arrays()
        ohms = theirs.z0
        if theirs.has_hfss_port_impedances:
            s, ohms = renormalize_s(s, ohms, 50, s_def=theirs.s_def), 50
    same = s.shape == ours.s.shape and np.allclose(frequency, ours.frequency, rtol=1e-12)
    same = same and np.allclose(ohms, ours.ohms)
    return "agrees" if same and np.allclose(s, ours.s, rtol=1e-6, atol=1e-6) else "differs", ""


def files(folder=Path(skrf.__file__).parent):
    return sorted(p for p in folder.rglob("*") if re.fullmatch(r"\.(s\d+p|ts)", p.suffix.lower()))


def main():
    counts = Counter()
    for path in files(*map(Path, sys.argv[1:])):
        outcome, cause = compare(path)
        counts[outcome] += 1
        if outcome != "agrees":
            print(outcome, path.name, cause)
    print(dict(counts))
    return int(counts["differs"] > 0)


if __name__ == "__main__":
    sys.exit(main())
