"""Text, tables and workbooks as people save them, read through the loss table."""

import zipfile

import openpyxl
import pytest

from pytest_yd.errors import InputError
from pytest_yd.readers.losses import read_loss
from pytest_yd.readers.text import read_text

CLEAN = "frequency (MHz),loss (dB)\n800,1.5\n2130,2.25\n"


def loss(tmp_path, text):
    (tmp_path / "loss.csv").write_text(text, encoding="utf-8", newline="")
    return [part.tolist() for part in read_loss(tmp_path / "loss.csv")]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(("a 电缆损耗\nb\n", e) for e in ("utf-8", "utf-8-sig", "gbk", "utf-16", "utf-32")),
        *(("a 电缆损耗\nb\n", e) for e in ("utf-16-le", "utf-16-be")),
        ("y-Unit;dBµV;\n25 °C\n", "latin-1"),
        ("Müller – Straße\n", "cp1252"),
    ],
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings(tmp_path, text, encoding, newline):
    (tmp_path / "f").write_bytes(text.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "f", 1000) == text


def test_one_latin_byte_does_not_spoil_a_utf_8_file(tmp_path):
    (tmp_path / "f").write_bytes("直放站 5 ".encode() + "µs".encode("latin-1"))
    assert read_text(tmp_path / "f", 1000) == "直放站 5 µs"


def test_files_that_cannot_be_text(tmp_path):
    (tmp_path / "picture").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    for name, limit, message in (
        ("absent", 100, "no such file"),
        (".", 100, "not a file"),
        ("picture", 100, "binary"),
        ("picture", 10, "over the limit"),
    ):
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name, limit)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.rstrip(),
        "Cable, 3 m\n\nFREQUENCY (MHZ);LOSS (DB)\n800;1,5\n\n2130;2,25\n;\n",
        "sep=;\nfreq_mhz;loss_db\n800;1.5\n2130;2.25\n",
        '"loss (dB)", "frequency (MHz)", "remarks"\n"2.25", "2130", "a, b"\n"1.5", "800", ""\n',
        "频率（MHz），损耗（dB）\n８００，１．５\n2130，2.25\n",
        "frequency\tloss\nGHz\tdB\n0.8\t1.5\n2.13\t2.25\n",
        "f [MHz]   S21 [dB]\n 800   −1,5\n2130   −2,25\n",
        'frequency (Hz),loss\n"800,000,000",1.5\n"2,130,000,000.0",2.25\n',
        "```csv\n" + CLEAN + "```\n",
    ],
)
def test_spellings_of_one_table(tmp_path, text):
    assert loss(tmp_path, text) == [[800e6, 2130e6], [1.5, 2.25]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("frequency (MHz),loss (dB)\n", "no rows"),
        ("800,1.5\n2130,2.25\n", "frequency column has no unit"),
        ("frequency (MHz);loss (dB)\n800;1\n2,130;2\n", "may be 2130 or 2.130"),
        ("frequency (MHz);loss (dB)\n800;1,5\n2.130;2,25\n", "may be 2130 or 2.130"),
        ("frequency (MHz),loss (dB)\n800,1,5\n2130,2,25\n", "3 cells"),
        (CLEAN.replace("2.25", "#DIV/0!"), "line 3: column 2"),
        (CLEAN.replace("2.25", "inf"), "not a reading"),
        (CLEAN.replace("800", "about 800"), "line 2"),
        (CLEAN.replace("1.5", "n/a"), "line 2"),
        (CLEAN.replace("2.25", "-2.25"), "positive number"),
        (CLEAN.replace("2130", "800"), "given twice"),
        (CLEAN + "Total,3.75\n", "line 4"),
        (CLEAN + "".join(f"{f},12.25\n" for f in range(3000, 3020)) + "4000,1", "cut off"),
    ],
)
def test_what_is_unclear_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loss(tmp_path, text)


def test_a_bad_cell_deep_in_a_long_table_is_found_by_its_line(tmp_path):
    rows = [f"{f},1.25" for f in range(1, 50_000)]
    assert loss(tmp_path, "\n".join(["f (MHz),loss", *rows]))[0][-1] == 49_999e6
    rows[40_000] = "40001,1,25"
    with pytest.raises(InputError, match="line 40002"):
        loss(tmp_path, "\n".join(["f (MHz),loss", *rows]))


def test_a_workbook_with_notes_before_the_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported on Monday"])
    sheet = book.create_sheet("cable")
    for row in (
        [],
        [None, "frequency (MHz)", "loss (dB)"],
        [None, 800, "1,5"],
        [None, 2130, 2.125],
    ):
        sheet.append(row)
    book.save(tmp_path / "loss.xlsx")
    assert read_loss(tmp_path / "loss.xlsx")[1].tolist() == [1.5, 2.125]
    sheet.append([None, 2200, "?"])
    book.save(tmp_path / "loss.xlsx")
    with pytest.raises(InputError, match="sheet 'cable', row 5"):
        read_loss(tmp_path / "loss.xlsx")


def test_a_workbook_that_unpacks_to_far_more_than_its_size(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as z:
        z.writestr("xl/sharedStrings.xml", b" " * 70 * 2**20)
    with pytest.raises(InputError, match="unpacks to 70 MB"):
        read_loss(tmp_path / "big.xlsx")


def test_a_small_workbook_that_spans_every_column(tmp_path):
    book = openpyxl.Workbook()
    for row in range(1, 200):
        book.active.cell(row, 16384, 1)
    book.save(tmp_path / "wide.xlsx")
    with pytest.raises(InputError, match="cells"):
        read_loss(tmp_path / "wide.xlsx")
