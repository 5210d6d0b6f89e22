import json

from pytest_yd.cli import main
from pytest_yd.evidence.folder import RunFolder


def edit(folder, change):
    """Change results.json as a forger would: with the hashes made again afterwards."""
    run = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    change(run, run["results"][0], run["results"][0]["measurements"][0])
    (folder / "results.json").write_text(json.dumps(run), encoding="utf-8")
    RunFolder(folder).seal()


def test_diff_names_changed_verdicts_and_shifts(make_run, capsys):
    first, second = make_run(), make_run(name="retest")
    assert main(["diff", str(first), str(second)]) == 0
    assert "Changed verdicts: 0" in capsys.readouterr().out

    def retest(run, test, found):
        test["verdict"], found["value"], found["at"] = "pass", 4.0, "elsewhere"
        run["results"][2]["measurements"][0]["value"] = 1.49
        run["results"].pop()

    edit(second, retest)
    assert main(["diff", str(first), str(second), "--top", "1"]) == 1
    out = capsys.readouterr().out
    assert "6.4-ripple[forward]: fail -> pass" in out
    assert "6.9-gain[forward]: inconclusive -> absent" in out
    assert out.endswith("ripple in the band: 7.25 -> 4.00 dB (-3.25 dB)\n")


def test_diff_refuses_two_standards(make_run, capsys):
    first, second = make_run(), make_run(name="other")
    edit(second, lambda run, *_: run.update(standard="YD/T 1484-2006"))
    assert main(["diff", str(first), str(second)]) == 2
    assert "one standard" in capsys.readouterr().err
