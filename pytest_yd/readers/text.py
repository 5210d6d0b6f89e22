"""The one place where a user's file becomes text."""

import codecs
import re
from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.messages import msg

MB = 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_CONTROLS = bytes([*range(9), *range(14, 27), *range(28, 32)])
_PADDING = 2048  # NULs in a row; more is a block that a disk has lost


def read_bytes(path: Path, limit: int) -> bytes:
    """Return the content of a regular file of at most `limit` bytes."""
    try:
        if not path.is_file():
            cause = msg("is not a file") if path.exists() else msg("there is no such file")
            raise InputError(path, "", cause, msg("Check the path."))
        if (size := path.stat().st_size) > limit:
            raise InputError(
                path,
                "",
                msg(
                    "the file has {size:.1f} MB, over the limit of {limit:.3g} MB",
                    size=size / MB,
                    limit=limit / MB,
                ),
                msg("Check that it is the right file, or split it."),
            )
        return path.read_bytes()
    except (OSError, ValueError) as error:
        cause = msg(
            "cannot be read ({error})", error=msg(getattr(error, "strerror", None) or error)
        )
        raise InputError(
            path, "", cause, msg("Close it in other programs and check its name.")
        ) from None


def decode(data: bytes, path: Path) -> str:
    """Return `data` as text with "\\n" line ends, from any encoding that labs save in."""
    if wide := _wide_encoding(data):
        try:
            data = data.decode(wide).encode("utf-8")
        except UnicodeError:
            cause = msg("the {encoding} text is cut off or damaged", encoding=wide.upper())
            raise InputError(path, "", cause, msg("Save it again, as UTF-8.")) from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in data:
        data = _unpadded(data, path)
    if len(data.translate(None, _CONTROLS)) < len(data):
        raise InputError(
            path, "", msg("holds binary data, not text"), msg("Export it as text or CSV.")
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    try:
        return data.decode("utf-8")
    except UnicodeError:
        return _legacy(data)


def read_text(path: Path, limit: int) -> str:
    """Return the text of a file of at most `limit` bytes: UTF-8, UTF-16, GBK or Latin-1."""
    return decode(read_bytes(path, limit), path)


def as_text(name: object) -> str:
    """Return a path or a name as text that can be written, though its bytes are not UTF-8."""
    try:
        data = str(name).encode("utf-8", "surrogateescape")
    except UnicodeError:  # half a character, in a name from Windows
        data = str(name).encode("utf-8", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeError:
        return _legacy(data)


def _unpadded(data: bytes, path: Path) -> bytes:
    """Older instruments fill their fields with NUL. Inside a number it is damage."""
    if b"\0" * _PADDING in data or re.search(rb"[\d.+-]\0++[\d.]", data):
        cause = msg("holds binary data, or text of which a part is wiped out with NUL")
        raise InputError(path, "", cause, msg("Export it again, as text or CSV."))
    return data.replace(b"\0", b"")


def _wide_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:4096:2], data[1:4096:2]
    for low, high, name in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if high.count(0) > len(high) / 4 and low.count(0) < high.count(0) / 8:
            return name
    return None


def _legacy(data: bytes) -> str:
    """Tell GBK from Latin-1: Chinese text is mostly in GB 2312, whose bytes are both high."""
    mixed = data.decode("utf-8", "surrogateescape")
    stray = len(_STRAY.findall(mixed))
    if len(mixed) - len(mixed.encode("ascii", "ignore")) > 3 * stray:  # UTF-8 with a pasted byte
        return _STRAY.sub(lambda byte: chr(ord(byte[0]) - 0xDC00), mixed)
    try:
        chinese = data.decode("gb18030")
    except UnicodeError:
        pass
    else:
        wide = re.sub(r"[\x00-\x7f]+", "", chinese)
        if len(wide.encode("gb2312", errors="ignore")) >= len(wide):
            return chinese
    try:
        return data.decode("cp1252")
    except UnicodeError:
        return data.decode("latin-1")
