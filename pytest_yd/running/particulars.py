"""What is refused in the sample's and the lab's particulars when they are new.

Stored runs are never held to this, so that they go on opening.
"""

import warnings
from datetime import date
from importlib.util import find_spec
from pathlib import Path

from pytest_yd.config.bench import Lab
from pytest_yd.config.identity import Sample
from pytest_yd.errors import InputError
from pytest_yd.messages import msg

MOST_MEGAPIXELS = 170  # Pillow, which prints the pictures, opens little more


def check_receipt(sample: Sample, file: Path) -> None:
    if sample.received and sample.received > date.today():
        cause = msg("the date {day} has not come yet; correct it", day=sample.received)
        raise InputError(file, "sample.received", cause)


def check_pictures(sample: Sample, lab: Lab) -> None:
    """Only the headers are read. Without Pillow no report prints a picture, and none is checked."""
    for path in filter(None, (*sample.photographs, lab.logo, lab.seal) if find_spec("PIL") else ()):
        if _megapixels(path) > MOST_MEGAPIXELS:
            cause = msg("has more than {most} megapixels", most=MOST_MEGAPIXELS)
            raise InputError(path, "", cause, msg("Save it smaller; 3 megapixels fill a page."))


def _megapixels(path: Path) -> float:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as picture:
            return picture.width * picture.height / 1e6
    except Image.DecompressionBombError:
        return float("inf")
    except (OSError, ValueError, SyntaxError) as error:
        cause = msg("cannot be read as a picture ({error})", error=error)
        raise InputError(path, "", cause, msg("Save it again.")) from None
