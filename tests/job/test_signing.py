"""Signatures, the register of issues, and edits that must not go unnoticed."""

import json
import shutil
import subprocess

import pytest

from pytest_yd.evidence.account import account
from pytest_yd.evidence.folder import RunFolder
from pytest_yd.job.signing import _ssh

pytestmark = pytest.mark.slow

VSWR, OTHER = "YD1596::6.7-vswr[forward-input]", "YD1596::6.7-vswr[reverse-input]"
ISSUE = "--issue", "--format=html"


@pytest.fixture
def keys(tmp_path):
    """Two private keys, and an allowed_signers file that has the first."""
    for name in ("wang", "stranger"):
        key = _ssh().generate_private_key("ssh-ed25519")
        key.write_private_key(tmp_path / name)
        key.write_public_key(tmp_path / f"{name}.pub")
    line = '"Wang Fang" namespaces="pytest-yd" ' + (tmp_path / "wang.pub").read_text()
    (tmp_path / "allowed").write_text(f"# 授权签字人\n\n{line}", "utf-16")
    return tmp_path


def sign(lab, keys, role="approver", key="wang"):
    return lab.yd("job sign", f"--as={role}", f"--key={keys / key}", "--by=王芳")


def checked(lab, keys):
    return lab.yd("verify", f"--signers={keys / 'allowed'}")


def test_a_signature_holds_until_the_job_changes(begun, keys):
    assert (begun.yd("verify").code, checked(begun, keys).code) == (0, 1)
    for role in ("tester", "approver"):
        assert sign(begun, keys, role).code == 0
    assert begun.yd("report", *ISSUE).code == 0
    done = checked(begun, keys)
    assert done.code == 0
    assert f"approver by 王芳 (account {account()})" in done.text
    assert "with the key of Wang Fang" in done.text
    secret = (keys / "wang").read_bytes().splitlines()[3]
    assert not any(secret in p.read_bytes() for p in begun.job.rglob("*") if p.is_file())

    begun.yd("job void", VSWR, "--reason=loose cable", "--by=QA")
    assert begun.record["job"]["voids"][0]["account"] == account()
    status = begun.status()
    assert [each["current"] for each in status["signatures"]] == [False, False]
    assert status["issued"][0]["outdated"]
    assert "every signature is outdated" in checked(begun, keys).text
    sign(begun, keys, key="stranger")
    assert "not among the allowed signers" in checked(begun, keys).text
    sign(begun, keys)
    assert checked(begun, keys).code == 0
    amended = begun.yd("report", "--amend=a void", "--format=html")
    assert amended.text.count("has changed since") == 1  # the tester has not signed again


def test_a_signature_cannot_be_given_another_name_or_role(begun, keys):
    sign(begun, keys, "tester")
    last = max((begun.job / "ledger").iterdir())
    last.write_text(last.read_text("utf-8").replace('"tester"', '"approver"'), "utf-8")
    for name in ("results.json", "SHA256SUMS"):
        (begun.job / name).unlink()
    begun.status()
    assert "the signature does not match the ledger" in begun.yd("verify").text


@pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="there is no ssh-keygen on PATH")
@pytest.mark.parametrize("kind", ["ed25519", "rsa"])
def test_openssh_makes_the_key_and_accepts_the_signature(begun, tmp_path, kind):
    subprocess.run(["ssh-keygen", "-q", "-t", kind, "-N", "", "-f", tmp_path / "key"], check=True)
    (tmp_path / "allowed").write_text("wang " + (tmp_path / "key.pub").read_text())
    assert sign(begun, tmp_path, key="key").code == 0
    (text,) = begun.job.glob("exports/signatures/*.txt")
    words = ["-f", tmp_path / "allowed", "-I", "wang", "-n", "pytest-yd", "-s", f"{text}.sig"]
    subprocess.run(["ssh-keygen", "-Y", "verify", *words], input=text.read_bytes(), check=True)


def test_wrong_files_are_named(begun, keys):
    assert "not the .pub file" in sign(begun, keys, key="wang.pub").text
    _ssh().generate_private_key("ssh-ed25519").write_private_key(keys / "locked", "pkcs8-pem", "x")
    assert "type the key's passphrase" in sign(begun, keys, key="locked").text
    shutil.copy(keys / "wang.pub", keys / "allowed")
    assert "line 1: is not a name and a public key" in checked(begun, keys).text
    next(begun.job.glob("runs/*/scpi.log")).unlink()
    assert "It cannot be signed" in sign(begun, keys).text


@pytest.mark.parametrize("kind", ["job", "run"])
def test_an_issued_report_is_evidence(begun, in_process, kind):
    folder = begun.job
    if kind == "run":
        folder = shutil.copytree(next(begun.job.glob("runs/*")), begun.home / "run")

    def yd(command, *words):
        return in_process("yd", command, folder, *words)

    assert yd("report", *ISSUE, "--by=Li").code == 0
    report = folder / "exports/issued/revision-1/report-short-en.html"
    assert f"Li (account {account()})" in report.read_text("utf-8")
    assert yd("verify").code == 0
    report.write_text("junk")
    assert "changed: exports/issued/revision-1/report-short-en.html" in yd("verify").text
    shutil.rmtree(folder / "exports/issued")
    assert yd("verify").code == 1
    assert yd("report", *ISSUE).code == 2
    assert "revision-2" in yd("report", "--amend=the first was lost", "--format=html").text
    assert yd("verify").code == 0


def test_a_report_that_judged_nothing_or_has_no_number_is_not_issued(lab, in_process):
    (lab.home / "benches/none.toml").write_text("")
    lab.run(VSWR, bench="none")
    assert "nothing was judged" in lab.yd("report", *ISSUE).text
    lab.run("--clause=5", bench="none")
    assert "states no lab.report_number, lab.customer" in lab.yd("report", *ISSUE).text
    (lab.job / "job.toml").write_text('[lab]\nreport_number = "R-1"\ncustomer = "C"')
    assert lab.yd("report", *ISSUE).code == 0


def test_a_job_rebuilt_without_its_failed_run_says_so_everywhere(lab):
    lab.run(OTHER)
    lab.run(OTHER, "--yd-sim=reverse.vswr_in=2")
    shutil.rmtree(max((lab.job / "runs").iterdir()))
    for path in sorted((lab.job / "ledger").iterdir())[-2:]:
        path.unlink()
    for name in ("results.json", "SHA256SUMS", "report.html"):
        (lab.job / name).unlink()
    assert "were rebuilt on" in lab.yd("job status", "--no-time").text
    assert len(lab.status()["rebuilds"]) == 1
    assert "missing: results.json" in lab.yd("verify").text
    lab.yd("report", "--short", "--format=html")
    for name in ("report.html", "exports/report-short-en.html"):
        assert "results were lost and rebuilt" in (lab.job / name).read_text("utf-8")


def reword(run):
    record = json.loads((run / "results.json").read_text("utf-8"))
    record["clauses"][8]["requirement"]["en"] = "Anything goes."
    (run / "results.json").write_text(json.dumps(record))


def drop(word):
    def change(run):
        lines = (run / "data/journal.jsonl").read_bytes().splitlines(keepends=True)
        (run / "data/journal.jsonl").write_bytes(
            b"".join(x for x in lines if not x.startswith(word))
        )

    return change


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (reword, "the wording of the requirements"),
        (drop(b'{"result"'), "the journal was edited"),
        (drop(b'{"check"'), "lacks path checks"),
    ],
)
def test_an_edit_under_a_new_list_of_hashes_is_found(begun, in_process, change, finding):
    run = next(begun.job.glob("runs/*"))
    change(run)
    RunFolder(run).seal()
    assert finding in in_process("yd", "verify", run).text
