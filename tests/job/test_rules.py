import json
import shutil
from pathlib import Path

import pytest

from pytest_yd.evidence.folder import RunFolder
from pytest_yd.evidence.model import InstrumentRecord
from pytest_yd.running.results import on_the_day

pytestmark = pytest.mark.slow

VSWR, OTHER = "YD1596::6.7-vswr[forward-input]", "YD1596::6.7-vswr[reverse-input]"


def only_run(lab):
    (run,) = (lab.job / "runs").iterdir()
    return run


def test_another_sample_is_refused_with_the_difference(begun):
    begun.device(serial="0018", **{"forward.max_gain": "89 dB", "forward.band": "2.13-2.145 GHz"})
    done = begun.run()
    assert done.code == pytest.ExitCode.USAGE_ERROR
    assert "(serial: 0017 → 0018; forward.max_gain: 90 dB → 89 dB)" in done.text
    assert only_run(begun)


def test_a_real_bench_is_not_mixed_in(begun):
    (begun.home / "benches/files.toml").write_text("")
    assert "is real, and the job's runs are simulated" in begun.run(bench="files").text


def test_a_fail_cannot_be_scoped_away_or_voided_without_a_reason(begun):
    (begun.job / "job.toml").write_text('[scope]\nclauses = ["11"]')
    begun.run()
    assert begun.record["job"]["scope"]["verdict"] == "fail"
    assert begun.yd("job void", VSWR, "--reason= ").code == 2
    assert "Name each case" in begun.yd("job void", "YD1596::6.7-vswr", "--reason=x").text
    assert begun.status()["failed"] == [VSWR]


def test_a_new_declaration_reopens_the_passes_that_rested_on_the_old(lab):
    lab.run("--clause=6.3.1")
    lab.device(**{"forward.max_gain": "89 dB"})
    lab.yd("job change", f"--dut={lab.dut}", "--reason=misprint")
    status = lab.status()
    assert status["done"] == ["YD1596::6.3.1-max-gain[reverse]"]
    assert "declaration has changed" in status["why"]["YD1596::6.3.1-max-gain[forward]"]


def test_voiding_a_run_voids_its_results_and_ends_it(begun, in_process):
    run = only_run(begun)
    before = RunFolder(run).sums()
    assert "1 result(s) voided" in begun.yd("job void", run, "--reason=wrong cable").text
    assert begun.result(VSWR)["verdict"] == "not-run"
    assert "void already" in begun.yd("job void", run.name, "--reason=again").text
    assert "this run is voided" in in_process("pytest", f"--yd-resume={run}").text
    assert RunFolder(run).sums() == before


def test_voiding_a_check_voids_what_rests_on_it(begun):
    (check, *_), run = begun.result(VSWR)["checks"], begun.record["job"]["runs"][0]["name"]
    assert check.startswith(f"{run}/check-")
    assert "1 result(s) voided" in begun.yd("job void", check, "--reason=loose cable").text
    assert VSWR in begun.status()["to_do"]


def test_a_resumed_run_says_what_is_decided_and_its_job_takes_in_the_rest(begun, in_process):
    done = in_process("pytest", f"--yd-resume={only_run(begun)}", VSWR, OTHER)
    assert "1 already decided, and not measured again" in done.text
    assert f'yd job void "{begun.job}" "{VSWR}"' in done.text
    assert begun.result(OTHER)["verdict"] == "pass"
    assert begun.yd("verify").code == 0


def test_calibration_is_judged_on_the_day():
    vna = InstrumentRecord(name="vna", driver="rs-znb", calibration_due="2020-06-30")
    assert not on_the_day(vna, "2020-06-30T23:59:00+08:00").expired
    assert on_the_day(vna, "2020-07-01T00:01:00+08:00").expired


def test_a_pass_on_an_expired_instrument_is_still_to_do(lab):
    lab.bench("lab2", **{"instruments.vna.calibration_due": "2020-01-01"})
    lab.run(OTHER)
    assert lab.status()["why"][OTHER] == "the calibration of vna has expired"
    lab.bench("lab2")
    lab.run(OTHER)
    assert lab.status()["done"] == [OTHER]
    assert not any("calibration" in reason for reason in lab.record["reasons"])


def forge_results(lab):
    record = lab.record
    record["results"] = [r for r in record["results"] if r["verdict"] != "fail"]
    (lab.job / "results.json").write_text(json.dumps(record))


@pytest.mark.parametrize(
    ("forge", "finding"),
    [
        (forge_results, "tests are missing"),
        (lambda lab: shutil.rmtree(only_run(lab)), "is not as the job took it in"),
        (lambda lab: (only_run(lab) / "scpi.log").write_text(""), "is not as the job took it in"),
        (lambda lab: max((lab.job / "ledger").iterdir()).unlink(), "the ledger is not the one"),
        (lambda lab: (lab.job / "ledger/00002.json").unlink(), "is missing or changed"),
        (lambda lab: shutil.copytree(only_run(lab), lab.job / "runs/more"), "not in the ledger"),
    ],
)
def test_a_forged_job_does_not_verify_nor_heal(begun, forge, finding):
    forge(begun)
    for run in (*(begun.job / "runs").iterdir(), begun.job):
        RunFolder(run).seal()
    assert finding in begun.yd("verify").text
    begun.yd("job status", "--no-time")
    assert begun.yd("verify").code == 1


def test_a_full_disk_at_any_write_leaves_the_job_whole(begun, failed_once, monkeypatch):
    replace = Path.replace
    for allowed in range(20):
        left = [allowed]

        def until_full(self, target, left=left):
            left[0] -= self.suffix == ".part"
            if left[0] < 0:
                raise OSError(28, "No space left on device")
            return replace(self, target)

        shutil.rmtree(begun.job)
        shutil.copytree(failed_once, begun.job)
        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", until_full)
            if begun.yd("job void", VSWR, "--reason=typo").code == 0:
                break
        assert begun.record["verdict"] == "fail"
        assert begun.status()["failed"] == ([] if allowed else [VSWR])
        assert begun.yd("verify").code == 0
    assert allowed == 3  # the ledger's entry, the results and the hashes


def test_two_runs_add_to_one_job_at_once(lab, command):
    runs = [command(*lab.words(test)) for test in (VSWR, OTHER)]
    assert [(run.communicate(timeout=600), run.returncode)[1] for run in runs] == [0, 0]
    assert lab.status()["done"] == [VSWR, OTHER]
    assert lab.yd("verify").code == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[scope]\nclauses = [6.10]", "as a number it would be 6.1"),
        ('[scope]\nclauses = "6.99"', "no test in clause 6.99"),
        ('[sample]\nphotographs = "job.toml"', "not a PNG or JPEG"),
        ('[lab]\ncostumer = "x"', "Did you mean 'customer'"),
    ],
)
def test_a_fault_in_the_job_file_is_named_before_any_run(begun, text, message):
    (begun.job / "job.toml").write_text(text)
    assert message in begun.run().text
    assert only_run(begun)
