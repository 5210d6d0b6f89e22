"""What the bench file makes of losses, bare numbers and odd folder names."""

import os
import re
import sys

import pytest

from pytest_yd import registry, units
from pytest_yd.bench.lock import hold
from pytest_yd.cli.path_losses import print_losses
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import InputError


def bench(folder, text):
    (folder / "b.toml").write_text(text, encoding="utf-8")
    return load_bench(str(folder / "b.toml")).content


def test_the_cure_for_a_bare_uncertainty_has_the_unit_of_the_standards_table(tmp_path):
    limits = registry.standard("yd1596").limits
    known = {row.key: units.symbol(row["value"]) for row in limits.group("tolerance")}
    known |= {row.key: row.unit for row in limits.group("uncertainty")}
    for key, unit in known.items():
        name = key.partition(".")[2]
        with pytest.raises(InputError) as error:
            bench(tmp_path, f"[uncertainty]\n{name} = 0.03")
        cure = re.search(r'\w+ = ".*"', str(error.value))[0]
        assert units.kind(
            bench(tmp_path, f"[uncertainty]\n{cure}").uncertainty[name]
        ) == units.kind(unit)


def test_each_paths_loss_is_shown_at_the_centre_of_each_band(tmp_path, capsys):
    (tmp_path / "l.csv").write_text("f (MHz),loss (dB)\n2000,20\n3000,30\n", encoding="utf-8")
    device = load_device("repeater-x").content
    print_losses(device, bench(tmp_path, '[paths]\noutput = "l.csv"'))
    reverse, forward = sorted(sum(link.band) / 2e6 for link in device.links)
    line = f"paths.output: not known at {reverse:g} MHz, {forward / 100:.2f} dB at {forward:g} MHz"
    assert line in capsys.readouterr().out


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no such names")
def test_names_that_are_not_utf_8(tmp_path):
    folder = tmp_path / os.fsdecode("实验室".encode("gbk"))
    folder.mkdir()
    path = folder / f"{folder.name}.toml"
    path.write_text("", encoding="utf-8")
    assert load_bench(str(path)).content.name == "实验室"
    with pytest.raises(InputError, match="there is no file"):
        bench(folder, '[paths]\noutput = "absent.csv"')
    with (
        hold([str(path)], "lab", f"a run in {folder.name}"),
        pytest.raises(InputError, match="a run in 实验室"),
        hold([str(path)], "lab", "another"),
    ):
        pass
