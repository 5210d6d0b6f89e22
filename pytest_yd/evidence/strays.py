"""Files that operating systems, file servers and editors leave in any folder that is looked at.

They are no part of the evidence, so they are neither hashed nor missed. Nothing that the product
reads or writes may have such a name. Every other added file still fails `yd verify`.
"""

import re
from collections.abc import Iterable
from pathlib import Path

_NAMES = (
    r"(eh)?thumbs\.db(:encryptable)?|desktop\.ini|.*:Zone\.Identifier",  # Windows
    r"\._.*|\.DS_Store|__MACOSX|\.AppleDouble|\.localized|Icon\r",  # macOS
    r"\.directory|\.nfs\w+|\.fuse_hidden\w+|\.smbdelete\w+|@eaDir",  # Linux, and file servers
    r"~\$.*|~.*\.tmp|\.~.*",  # Microsoft Office, WPS, LibreOffice
    r"\..*\.sw[a-p]|.*~|#.*#|\.#.*|\..*\.kate-swp|\.goutputstream-\w+",  # text editors
)
_STRAY = re.compile("|".join(_NAMES), re.I)


def is_stray(name: str) -> bool:
    """Return whether a file is such a leftover, or lies in one. `name` has forward slashes."""
    return any(_STRAY.fullmatch(part) for part in name.split("/"))


def without_strays(paths: Iterable[Path]) -> list[Path]:
    """Return the other entries of a folder, sorted."""
    return sorted(path for path in paths if not is_stray(path.name))
