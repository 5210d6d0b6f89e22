"""A workbook's sheets as tab-separated text, so that one table reader serves both."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path

from pytest_yd.errors import InputError
from pytest_yd.messages import msg
from pytest_yd.readers.text import MB

MAX_UNPACKED = 64 * MB
MAX_CELLS = 2_000_000


def read_sheets(data: bytes, path: Path) -> list[tuple[str, list[str] | None]]:
    """Return each sheet's name and its rows, as lines of text; None for those of a hidden one."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MAX_UNPACKED:
            cause = msg(
                "unpacks to {size} MB, over the limit of {most} MB",
                size=unpacked // MB,
                most=MAX_UNPACKED // MB,
            )
            raise InputError(path, "", cause, msg("Save the sheet as CSV."))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets: list[tuple[str, list[str] | None]] = []
            cells = 0
            for sheet in book.worksheets:
                if sheet.sheet_state != "visible":
                    sheets.append((str(sheet.title), None))
                    continue
                sheet.reset_dimensions()
                lines = []
                for row in sheet.iter_rows(values_only=True):
                    if (cells := cells + len(row) + 1) > MAX_CELLS:
                        cause = msg("has over {most} cells", most=MAX_CELLS)
                        raise InputError(path, "", cause, msg("Save the sheet as CSV."))
                    lines.append("\t".join(_texts(row)) if row else "")
                sheets.append((str(sheet.title), lines))
            return sheets
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, XML or openpyxl
        cause = msg("is not a readable .xlsx workbook ({name})", name=type(error).__name__)
        raise InputError(path, "", cause, msg("Save it again as .xlsx or CSV.")) from None


def _texts(row: tuple[object, ...]) -> Iterator[str]:
    for value in row:
        if isinstance(value, float):
            # A stored 2.125 is not in doubt, so keep it from looking like 2125 with a group mark.
            text = repr(value)
            yield text + "0" if text[-4:-3] == "." and "e" not in text else text
        else:
            yield "" if value is None else " ".join(str(value).replace('"', "'").split())
