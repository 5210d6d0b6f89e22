"""Each forgery is done as well as a forger would: the hashes are made again afterwards."""

import json
import shutil

import pytest

from pytest_yd.evidence.folder import JOURNAL, RunFolder, sha256
from pytest_yd.resources import EXAMPLES

RIPPLE, VSWR = "YD1596::6.4-ripple[forward-max-gain]", "YD1596::6.7-vswr[forward-input]"
DELAY, GAIN = "YD1596::6.6-delay[forward]", "YD1596::6.3.1-max-gain[forward]"


@pytest.fixture(scope="module")
def original(tmp_path_factory, in_process):
    """A run with a failed gain, two curves and a typed reading."""
    home = tmp_path_factory.mktemp("verify")
    shutil.copytree(EXAMPLES / "benches", home, dirs_exist_ok=True)
    with (home / "lab2.toml").open("a", encoding="utf-8") as file:
        file.write('\n[files]\nreadings = "typed.csv"\n')
    (home / "typed.csv").write_text(f"test,value,unit\n{DELAY},3.5,us\n")
    options = "--dut=repeater-x", f"--bench={home}/lab2.toml", "--yd-sim=forward.gain=94dB"
    in_process("pytest", *options, f"--yd-out={home}/run", RIPPLE, VSWR, DELAY, GAIN)
    return home / "run"


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "run")


@pytest.fixture
def verify(folder, in_process):
    def check(reseal=True):
        if reseal:
            RunFolder(folder).seal()
        done = in_process("yd", "verify", folder)
        assert done.code == ("NOT VERIFIED" in done.text)
        return done.text

    return check


def edit(folder, change):
    run = json.loads((folder / "results.json").read_text("utf-8"))
    change(run, {result["id"]: result for result in run["results"]})
    (folder / "results.json").write_text(json.dumps(run), "utf-8")


def edit_journal(folder, change):
    records = [json.loads(line) for line in (folder / JOURNAL).read_text("utf-8").splitlines()]
    change(records, {r["result"]["id"]: r["result"] for r in records if "result" in r})
    (folder / JOURNAL).write_text("".join(json.dumps(r) + "\n" for r in records), "utf-8")


def edit_both(folder, change):
    edit(folder, lambda run, tests: change(tests))
    edit_journal(folder, lambda records, tests: change(tests))


def first(result):
    return result["measurements"][0]


@pytest.mark.slow
def test_an_untouched_run_verifies_also_with_exports_and_a_signature(folder, verify):
    (folder / "exports").mkdir()
    (folder / "exports" / "note.txt").touch()
    (folder / "SHA256SUMS.sig").write_text("signature")
    text = verify(reseal=False)
    assert "6 values were recomputed" in text  # two ripples, two gains, the VSWR and the delay
    assert "fail (SIMULATED)" in text


@pytest.mark.slow
def test_changed_missing_and_added_files_are_named(folder, verify):
    changed, missing, *_ = sorted(folder.glob("data/*.csv"))
    changed.write_bytes(changed.read_bytes() + b"\n")
    missing.unlink()
    (folder / "data" / "extra.txt").touch()
    assert verify(reseal=False).splitlines()[:3] == [
        f"changed: data/{changed.name}",
        f"missing: data/{missing.name}",
        "added: data/extra.txt",
    ]
    (folder / "SHA256SUMS").write_bytes(b"")
    assert "added: results.json" in verify(reseal=False)
    (folder / "SHA256SUMS").unlink()
    assert "missing: SHA256SUMS" in verify(reseal=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (lambda run, t: run.update(verdict="pass"), "its results give fail"),
        (lambda run, t: t[GAIN].update(verdict="pass"), "its measurements give fail"),
        (lambda run, t: first(t[GAIN]).update(value=90.0), "margin is stored as"),
        (lambda run, t: first(t[GAIN]).update(high=99), "the stored limits give 93.5"),
        (lambda run, t: first(t[GAIN]).update(nominal=94), "not judged around the declared"),
        (lambda run, t: first(t[VSWR]).update(limit="made.up"), "no limit 'made.up'"),
        (lambda run, t: t[GAIN].update(own=True), "1 of the device's"),
        (lambda run, t: t["YD1596::11-emc"].update(verdict="not-applicable"), "but applies"),
        (lambda run, t: run["instruments"].clear(), "instruments are not as the journal"),
        (lambda run, t: run.update(simulated=False), "its instruments were simulated"),
        (lambda run, t: run["device"].update(serial="7"), "device.serial is stored as '7'"),
        (lambda run, t: run["lab"].update(name="Other"), "lab.name is stored as 'Other'"),
        (lambda run, t: run["uncertainty"].clear(), "uncertainty.ripple is stored as ''"),
    ],
)
def test_an_edit_of_the_results_is_found(folder, verify, change, finding):
    edit(folder, change)
    assert finding in verify()


def test_one_test_is_not_a_pass_once_the_others_are_deleted(folder, verify):
    def keep(records, tests):
        records[1:] = [r for r in records[1:] if r.get("result", tests[VSWR]) is tests[VSWR]]

    edit_journal(folder, keep)
    edit(folder, lambda run, t: run.update(results=[t[VSWR]], verdict="pass", reasons=[]))
    assert "tests are missing, first YD1596::4.1-ambient" in verify()


@pytest.mark.parametrize(
    ("change", "finding"),
    [
        (lambda t: first(t[VSWR]).update(value=1.1), "vswr_forward-input.csv gives 1.2"),
        (lambda t: first(t[DELAY]).update(value=3.0), "but its file gives 3.5"),
        (lambda t: t[RIPPLE]["measurements"].pop(0), "does not judge ripple.channel"),
        (lambda t: t[VSWR].update(figures=[]), "leaves out its raw data"),
        (lambda t: t[DELAY].update(provenance=[]), "not as the stored files state them"),
    ],
)
def test_an_edit_of_the_journal_too_is_found_from_the_raw_data(folder, verify, change, finding):
    edit_both(folder, change)
    assert finding in verify()


@pytest.mark.parametrize(
    ("name", "old", "new", "finding"),
    [
        ("scpi.log", None, None, "missing: scpi.log"),
        ("scpi.log", "\tvna\t", "\tother\t", "scpi.log has no message of vna"),
        ("data/files/typed.csv", None, None, "(typed.csv) is not kept"),
        ("data/device.toml", "Simulated example", "Other", "the device file is not kept"),
        ("data/limits/6.7.toml", "1.5 VSWR", "1.9 VSWR", "not those of the run's release"),
        ("report.html", "verdict v-fail", "verdict v-pass", "report.html does not show"),
        (JOURNAL, '"inputs"', '"other"', "damaged"),
    ],
)
def test_a_changed_or_deleted_file_is_found(folder, verify, name, old, new, finding):
    path = folder / name
    if old is None:
        path.unlink()
    else:
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    assert finding in verify()


def test_a_new_run_cannot_claim_the_shorter_plan_of_an_earlier_release(folder, verify):
    def as_of_old(records, tests):
        del records[0]["start"]["edition"]
        records[0]["start"]["inputs"]["the device file"] = sha256(folder / "data/device.toml")

    edit_journal(folder, as_of_old)
    edit(folder, lambda run, t: run.pop("edition"))
    text = verify()
    assert "not those of the run's release" in text or "not as an earlier release" in text
