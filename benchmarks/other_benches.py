"""lab2 with other makers' instruments, and whether they give its results. Between them, the benches
use every driver.

    python benchmarks/other_benches.py [pytest options]

The lines that stand for a lab's own commands are invented; the simulator takes whatever is given.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

import tomli_w

from pytest_yd.resources import EXAMPLES

ARB = {"options": {f"{d}_waveform": f"CDMA2000_{d.upper()}" for d in ("forward", "reverse")}}
SMU = {"driver": "rs-smu", "commands": {"forward_signal": "LAB:DOWN", "reverse_signal": "LAB:UP"}}
BENCHES = {
    "lab2": {},
    "agilent": {
        "generator": {"driver": "keysight-esg", "max_level": "18 dBm", **ARB},
        "generator2": {"driver": "keysight-esg", "max_level": "18 dBm", **ARB},
        "analyser": {"driver": "keysight-psa"},
        "vna": {"driver": "keysight-ena"},
        "climate": {"driver": "espec", "commands": {}},
        "dut": {"driver": "cmcc-repeater"},
        "dut_remote": {"driver": "cmcc-repeater"},
        "positioner": {"driver": "ets-emcenter"},
        "call_box": {
            "driver": "keysight-8960",
            "commands": {"start_ber": "LAB:BITS {bits}", "start_fer": "LAB:FRAMES {frames}"},
        },
    },
    "rohde": {
        "generator": {**SMU, "max_level": "18 dBm"},
        "generator2": {**SMU, "max_level": "18 dBm"},
        "analyser": {
            "driver": "rs-fsq",
            "commands": {"forward_rho": "LAB:DOWN", "reverse_rho": "LAB:UP"},
        },
        "positioner": {"driver": "maturo-ncd"},
        "call_box": {"driver": "rs-cmu200"},
    },
    "keysight": {
        "generator": {"driver": "keysight-mxg", "max_level": "18 dBm", **ARB},
        "analyser": {"driver": "keysight-x-series"},
        "vna": {"driver": "keysight-pna"},
        "noise_figure_analyser": {
            "driver": "keysight-nfa",
            "frequency_range": "10 MHz to 26.5 GHz",
            "max_input": "15 dBm",
            "calibration_due": "today + 180 days",
        },
    },
}


def write(folder: Path) -> dict[str, Path]:
    """Write the bench files into a folder, and return them by name."""
    shutil.copytree(EXAMPLES / "benches", folder, dirs_exist_ok=True)
    text, paths = (folder / "lab2.toml").read_text("utf-8"), {}
    for name, changes in BENCHES.items():
        bench = tomllib.loads(text) | {"name": name}
        for role, entry in changes.items():
            bench["instruments"].setdefault(role, {}).update(entry)
        if "noise_figure_analyser" in changes:  # it is rated for less than a spectrum analyser
            bench["paths"]["noise_output"] = "16.5 dB"
        paths[name] = folder / f"{name}.toml"
        paths[name].write_text(tomli_w.dumps(bench), "utf-8")
    return paths


def _results(bench: Path, options: list[str]) -> dict[str, dict]:
    out = bench.with_suffix("")
    command = [sys.executable, "-m", "pytest", f"--bench={bench}", f"--yd-out={out}", *options]
    subprocess.run(command, cwd=bench.parent, stdout=subprocess.DEVNULL, check=False)
    run = json.loads((out / "results.json").read_text("utf-8"))
    return {result["id"]: result for result in run["results"]}


def main() -> int:
    options, different = sys.argv[1:] or ["--dut=repeater-faulty"], 0
    with tempfile.TemporaryDirectory() as scratch:
        paths = write(Path(scratch))
        expected = _results(paths.pop("lab2"), options)
        for name, path in paths.items():
            same, left_out, gaps = 0, Counter[str](), []
            for test, result in _results(path, options).items():
                if expected[test]["verdict"] in ("not-run", "not-applicable"):
                    continue
                if result["verdict"] == "not-run":
                    left_out[result["reason"]] += 1
                elif result["verdict"] != expected[test]["verdict"]:
                    different += 1
                    print(f"{name}: {test} is {result['verdict']}: {result['reason']}")
                else:
                    same += 1
                    pairs = zip(
                        expected[test]["measurements"], result["measurements"], strict=False
                    )
                    for a, b in pairs:
                        if a["unit"].startswith("dB") and None not in (a["value"], b["value"]):
                            gaps.append((abs(a["value"] - b["value"]), test))
            print(f"SIMULATED: {name}: {same} verdicts as on lab2; not run: {dict(left_out)}")
            near, (gap, test) = sum(gap <= 0.3 for gap, _ in gaps), max(gaps, default=(0, ""))
            print(f"  {near} of {len(gaps)} levels within 0.3 dB; {gap:.2f} dB off in {test}")
    return int(different > 0)


if __name__ == "__main__":
    sys.exit(main())
