"""The computer account that is running, which is recorded beside every name that a person types."""

import os
import sys
from contextlib import suppress

from pytest_yd.readers.text import as_text


def account() -> str:
    """Return the account's name as the system has it, and not as an environment variable does."""
    with suppress(OSError, KeyError):
        if sys.platform == "win32":
            return as_text(os.getlogin())
        import pwd

        return as_text(pwd.getpwuid(os.getuid()).pw_name)
    return ""
