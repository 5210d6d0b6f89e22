"""A loss file, with the stamp that says when, by whom and with what it was measured."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from pytest_yd.calibration.substitution import Measured
from pytest_yd.evidence.account import account
from pytest_yd.evidence.folder import sha256, write_whole
from pytest_yd.evidence.model import InstrumentRecord


def measured_with(day: str, operator: str, instruments: Sequence[InstrumentRecord]) -> list[str]:
    """Return the stamp of a measurement. Its first line is what a report shows of the path."""
    by = f"{operator} (account {account()})" if operator else account()
    lines = [f"measured on {day}", f"by {by}"]
    for each in instruments:
        register = {
            "asset": each.asset,
            "certificate": each.certificate,
            "due": each.calibration_due,
        }
        said = [each.idn, *(f"{name} {text}" for name, text in register.items() if text)]
        lines.append(f"{each.name}: {'; '.join(said)}{' EXPIRED' * each.expired}")
    return lines


def _head(file: Path) -> str:
    with file.open("rb") as stream:
        return stream.read(1000).decode(errors="replace")


def joined_from(files: Sequence[Path]) -> tuple[list[str], bool]:
    """Return the stamp of joined files, which is as old as the oldest, and whether any is simulated."""
    heads = [_head(file) for file in files]
    days = [re.search(r"^# measured on (\d{4}-\d\d-\d\d)", head, re.M) for head in heads]
    lines = [f"measured on {min(day[1] for day in days if day)}"] if all(days) else []
    lines.append(f"joined on {datetime.now():%Y-%m-%d} by {account()}")
    lines += [f"from {file.name}, SHA-256 {sha256(file)}" for file in files]
    return lines, any(head.startswith("# SIMULATED") for head in heads)


def write_loss(folder: Path, measured: Measured, stamp: Sequence[str], simulated: bool) -> Path:
    """Write a loss table. An earlier one is kept, under the time at which it was written."""
    file = folder / f"{measured.name.partition('.')[2].replace('.', '-')}.csv"
    if file.exists():
        written = datetime.fromtimestamp(file.stat().st_mtime)
        file.replace(file.with_stem(f"{file.stem}-{written:%Y%m%d-%H%M%S}"))
    amplifies = measured.loss.min() < 0
    lines = [
        f"# {'SIMULATED ' * simulated}loss of {measured.name}",
        *(f"# {' '.join(line.split())}" for line in stamp),
        "frequency (Hz),gain (dB)" if amplifies else "frequency (Hz),loss (dB)",
    ]
    values = -measured.loss if amplifies else measured.loss
    lines += [f"{hz:.0f},{db:.3f}" for hz, db in zip(measured.hz, values, strict=True)]
    write_whole(file, "\n".join(lines) + "\n")
    return file
