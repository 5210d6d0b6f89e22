"""A folder against its list of hashes."""

import re
from collections.abc import Iterable
from pathlib import Path

from pytest_yd.evidence.folder import SIGNATURE, SUMS, sha256
from pytest_yd.evidence.stored import inside
from pytest_yd.evidence.strays import is_stray
from pytest_yd.messages import msg
from pytest_yd.readers.text import MB, read_text


def check_hashes(folder: Path, present: Iterable[str]) -> list[str]:
    """Return a line for each file that is changed or missing, or is `present` and not listed."""
    if not (folder / SUMS).is_file():
        return [msg("missing: {sums} (the run did not finish, or the list was removed)", sums=SUMS)]
    findings, listed = [], set()
    for number, line in enumerate(read_text(folder / SUMS, 64 * MB).split("\n"), 1):
        if entry := re.fullmatch(r"([0-9a-fA-F]{64}) [ *](.+)", line):
            listed.add(name := entry[2])
            if is_stray(name):  # an earlier release listed these too
                continue
            if (path := inside(folder, name)) is None:
                findings.append(msg("missing: {name}", name=name))
            elif sha256(path) != entry[1].lower():
                findings.append(msg("changed: {name}", name=name))
        elif line.strip():
            findings.append(msg("damaged: {sums}, line {number}", sums=SUMS, number=number))
    return findings + [
        msg("added: {name}", name=n) for n in present if not (n in listed or SIGNATURE.fullmatch(n))
    ]
