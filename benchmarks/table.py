"""The time and memory that `yd table` takes for many short runs (POSIX only).

python benchmarks/table.py [RUNS]

One simulated run of the example specification is copied under other serial numbers.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from pytest_yd.evidence.folder import RESULTS, SUMS, sha256
from pytest_yd.resources import EXAMPLES


def main(count: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        home, spec = Path(name), EXAMPLES / "specifications" / "buyer-800.toml"
        words = ["--dut=repeater-800", "--bench=lab2-800", f"--yd-spec={spec}", "--yd-serial=FIRST"]
        first = [sys.executable, "-m", "pytest", *words, "--yd-out=first"]
        subprocess.run(first, cwd=home, check=True, capture_output=True)
        text = (home / "first" / RESULTS).read_text("utf-8")
        for number in range(count):
            (run := home / "runs" / str(number)).mkdir(parents=True)
            (run / RESULTS).write_text(text.replace("FIRST", f"SN{number}"), "utf-8")
            (run / SUMS).write_text(f"{sha256(run / RESULTS)}  {RESULTS}\n")
        program = "import sys; from pytest_yd.cli import main; sys.exit(main())"
        for form in ("csv", "xlsx", "html"):
            command = [sys.executable, "-c", program, "table", "runs", "--out", f"table.{form}"]
            began = time.monotonic()
            process = subprocess.Popen(command, cwd=home, stdout=subprocess.DEVNULL)
            _, status, used = os.wait4(process.pid, 0)
            assert status == 0
            print(
                f"{count} runs, {form}: {time.monotonic() - began:.0f} s "
                f"({used.ru_utime + used.ru_stime:.0f} s of CPU), {used.ru_maxrss / 1024:.0f} MB"
            )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
