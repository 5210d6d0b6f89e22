import hashlib
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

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
    assert list(begun.job.glob("exports/**/*.pdf")) == [first]  # no copy outside the register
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


def test_one_amendment_in_two_forms_is_one_revision(begun):
    begun.yd("report", "--issue", "--format=html")
    begun.yd("job void", VSWR, "--reason=loose cable")
    for form in ("pdf", "html"):
        assert begun.yd("report", "--amend=VSWR withdrawn", f"--format={form}").code == 0
    issued = begun.job / "exports/issued"
    assert sorted(each.name for each in issued.iterdir()) == ["revision-1", "revision-2"]
    assert len(list(issued.glob("revision-2/report-*"))) == 2


def test_a_template_without_the_voids_is_not_issued(begun):
    docx = pytest.importorskip("docx")
    begun.run("YD1596::6.6-delay[forward]")
    begun.yd("job void", VSWR, "--reason=loose cable")
    document = docx.Document()
    document.add_paragraph("{{ verdict }}")
    document.save(template := begun.home / "ours.docx")
    done = begun.yd("report", "--issue", f"--template={template}")
    assert (done.code, "voids" in done.text) == (2, True)
    assert not (begun.job / "exports/issued").exists()


def test_only_an_issued_page_has_the_seal_and_both_have_places_to_sign(begun):
    Image.new("RGB", (40, 40)).save(begun.job / "seal.png")
    (begun.job / "job.toml").write_text('[lab]\nseal = "seal.png"')
    for words, seals in (("--short", 0), ("--issue", 1)):
        written = begun.yd("report", words, "--format=html").text.splitlines()[-1]
        page = Path(written).read_text("utf-8")
        assert (page.count("data:image/"), "Approved by" in page) == (seals, True)


def test_a_sample_that_came_after_its_test_is_not_issued(begun):
    (begun.job / "job.toml").write_text('[sample]\nreceived = "2099-01-05"')
    done = begun.yd("report", "--issue")
    assert (done.code, "is after the first test" in done.text) == (2, True)
    assert ".. " not in done.text


def test_nor_is_it_tested(lab):
    lab.device(**{"sample.received": "2099-01-05"})
    done = lab.run(VSWR)
    assert (done.code, "sample.received" in done.text) == (4, True)


def test_a_huge_photograph_is_refused_as_soon_as_it_is_named(begun):
    Image.new("1", (16320, 12240)).save(begun.job / "Front.png")
    (begun.job / "job.toml").write_text('[sample]\nphotographs = "Front.png"')
    assert "more than 170 megapixels" in begun.yd("job status", "--no-time").text
