import hashlib

import pytest

Image = pytest.importorskip("PIL.Image")
pypdf = pytest.importorskip("pypdf")
VSWR = "YD1596::6.7-vswr[forward-input]"


def pages(path):
    return ["".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def test_an_issued_report_is_kept_and_an_amendment_says_what_it_replaces(begun):
    Image.new("RGB", (40, 30)).save(begun.job / "Front.jpg")
    (begun.job / "job.toml").write_text(
        '[sample]\nreceived = "2024/1/5"\nphotographs = "Front.jpg"'
    )
    done = begun.yd("report", "--issue")
    assert "sample.condition" in done.text
    assert "sample.received" not in done.text
    first = begun.job / "exports/issued/revision-1/report-short-en.pdf"
    text, kept = "".join(pages(first)), first.read_bytes()
    assert "Dateofreceipt2024-01-05" in text
    assert hashlib.sha256((begun.job / "SHA256SUMS").read_bytes()).hexdigest() in text
    assert sum(len(page.images) for page in pypdf.PdfReader(first).pages) == 1
    assert "is issued already" in begun.yd("report", "--issue").text
    begun.yd("job void", VSWR, "--reason=loose cable")
    assert "has changed since revision 1" in begun.yd("report", "--issue").text
    assert begun.yd("report", "--amend=VSWR withdrawn").code == 0
    cover = pages(begun.job / "exports/issued/revision-2/report-short-en.pdf")[0]
    assert "replacesrevision1" in cover
    assert "VSWRwithdrawn" in cover
    assert first.read_bytes() == kept


def test_a_partial_report_is_brief_and_marked_if_it_does_not_verify(begun):
    next(begun.job.glob("runs/*/scpi.log")).unlink()
    assert "does not verify" in begun.yd("report", "--format=pdf").text
    printed = pages(begun.job / "exports/report-en.pdf")
    assert len(printed) <= 6
    assert all("NOTVERIFIED" in page for page in printed)
    assert "cannot be issued" in begun.yd("report", "--issue").text


def test_a_jobs_reports_have_chinese(begun, untranslated):
    (begun.job / "job.toml").write_text('[scope]\nclauses = "6.7"')
    begun.yd("job change", "--reason=维修")
    begun.yd("job void", VSWR, "--reason=重测")
    for form in ("docx", "xlsx", "html"):
        assert begun.yd("report", "--lang=zh", f"--format={form}").code == 0
    assert untranslated == set()
