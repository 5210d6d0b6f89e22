"""`yd init`"""

import argparse
import json
from pathlib import Path

from pytest_yd import registry
from pytest_yd.config.load import load_device
from pytest_yd.config.templates import template
from pytest_yd.evidence.folder import safe_name
from pytest_yd.messages import msg, tell, tr
from pytest_yd.offline.readings import write_blank
from pytest_yd.readers.text import as_text
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.plan import plan


def _benches() -> dict[str, str]:
    """Return the types of device that have templates, each with the name of its bench's."""
    kinds = [standard.device for standard in registry.standards()]
    return {k.type: k.bench_name for k in kinds if (EXAMPLES / f"templates/{k.type}.toml").exists()}


def _whole_benches() -> list[Path]:
    """Return the shipped benches that are one file. Those with a chamber name further files."""
    shipped = sorted((EXAMPLES / "benches").glob("*.toml"))
    return [path for path in shipped if "\nrange = " not in path.read_text("utf-8")]


def _copied(shipped: str, name: str) -> str:
    text = (EXAMPLES / "benches" / f"{shipped}.toml").read_text("utf-8")
    return text.replace(f'name = "{shipped}"', f'name = "{name}"', 1)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("type", nargs="?", choices=_benches(), help=tr("default: both"))
    whole = [path.stem for path in _whole_benches()]
    parser.add_argument("--like", choices=whole, help=tr("start from this simulated bench"))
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
    for kind in [args.type] if args.type else _benches():
        dut, bench = f"my-{kind}", f"my-{_benches()[kind]}"
        for name, path in (
            (f"{kind}.toml", Path("duts", f"{dut}.toml")),
            (f"{_benches()[kind]}-bench.toml", Path("benches", f"{bench}.toml")),
        ):
            if _free(path):
                like = args.like and kind == "repeater" and path.stem == bench
                text = _copied(args.like, bench) if like else template(name)
                path.write_text(text, "utf-8", newline="\n")
        tell(msg("Edit the two, then: yd check --dut {dut} --bench {bench}", dut=dut, bench=bench))
    return 0
