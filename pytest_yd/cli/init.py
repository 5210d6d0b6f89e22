"""`yd init`"""

import argparse
import json
from pathlib import Path

from pytest_yd.config.load import DEVICE_TYPES, load_device
from pytest_yd.config.templates import template
from pytest_yd.evidence.folder import safe_name
from pytest_yd.messages import msg, tell, tr
from pytest_yd.offline.readings import write_blank
from pytest_yd.readers.text import as_text
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.plan import plan

BENCHES = {"repeater": "conducted", "handset": "chamber"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("type", nargs="?", choices=DEVICE_TYPES, help=tr("default: both"))
    parser.add_argument(
        "--dut", metavar="NAME", help=tr("write this device's blank table of readings")
    )


def _free(path: Path) -> bool:
    """Say what becomes of a file, and return whether it is to be written."""
    tell(
        msg("kept {path}, which exists", path=path)
        if path.exists()
        else msg("wrote {path}", path=path)
    )
    path.parent.mkdir(exist_ok=True)
    return not path.exists()


def run(args: argparse.Namespace) -> int:
    if args.dut:
        device = load_device(args.dut)
        shipped = device.path.resolve().is_relative_to(EXAMPLES.resolve())
        beside = Path(args.dut).is_file() and not shipped  # a path was given, and not a name
        folder = Path(args.dut).parent if beside else Path()
        if _free(table := folder / f"{safe_name(device.path.stem)}-readings.csv"):
            write_blank([test for test in plan(device.content) if not test.exempt], table)
        line = f"readings = [{json.dumps(as_text(table.resolve().as_posix()), ensure_ascii=False)}]"
        tell(msg("Fill it in, and add under [files] in the bench file: {line}", line=line))
        return 0
    for kind in [args.type] if args.type else DEVICE_TYPES:
        dut, bench = f"my-{kind}", f"my-{BENCHES[kind]}"
        for name, path in (
            (f"{kind}.toml", Path("duts", f"{dut}.toml")),
            (f"{BENCHES[kind]}-bench.toml", Path("benches", f"{bench}.toml")),
        ):
            if _free(path):
                path.write_text(template(name), "utf-8", newline="\n")
        tell(msg("Edit the two, then: yd check --dut {dut} --bench {bench}", dut=dut, bench=bench))
    return 0
