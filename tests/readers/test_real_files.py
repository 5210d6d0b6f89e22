"""Files that real instruments wrote, against the figures published with them."""

import json
from pathlib import Path

import numpy as np
import pytest

from pytest_yd.cli import main
from pytest_yd.errors import InputError
from pytest_yd.readers.any_file import read_any
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.losses import read_loss
from pytest_yd.readers.patterns import read_patterns
from pytest_yd.readers.patterns.layouts import read_layers
from pytest_yd.readers.summary import summarise
from pytest_yd.readers.table import Table
from pytest_yd.readers.traces import read_traces


def entries(shared_data, folder):
    manifest = json.loads((shared_data / "manifest.json").read_text(encoding="utf-8"))
    found = [e for e in manifest if e["file"].startswith(folder) and e["expected"]]
    assert len(found) >= 5
    return [(shared_data / e["file"], e["expected"]) for e in found]


def inspect(path, capsys):
    assert main(["inspect", str(path), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.slow
def test_patterns(shared_data, capsys):
    for path, expected in entries(shared_data, "patterns"):
        facts = inspect(path, capsys)
        assert facts["kind"] == "pattern"
        for got, wanted in zip(facts["results"], expected["per_frequency"], strict=False):
            assert got["efficiency_db"] == pytest.approx(wanted["efficiency_db"], abs=1e-4), path
            assert got["peak_db"] == pytest.approx(wanted["peak_db"], abs=0.01), path
            assert (got["n"], got["m"]) == (expected["grid"]["N"], expected["grid"]["M"])
            says = "list" in path.name or "spm" in path.name
            assert got["frequency_hz"] == (wanted["frequency_hz"] if says else None)


def test_traces(shared_data, capsys):
    for path, expected in entries(shared_data, "traces"):
        if "refused" in expected:
            assert main(["inspect", str(path)]) == 2
            assert expected["refused"] in capsys.readouterr().err
            continue
        facts = inspect(path, capsys)
        assert facts["kind"] == "trace"
        for key in ("points", "start_hz", "stop_hz", "peak_hz", "peak_dbm"):
            assert facts[key] == pytest.approx(expected[key], rel=1e-12, abs=1e-4), (path, key)
        assert len(facts["traces"]) == expected.get("traces_with_data", len(facts["traces"]))


@pytest.mark.slow
def test_networks(shared_data, capsys):
    for path, expected in entries(shared_data, "networks"):
        facts = inspect(path, capsys)
        assert facts["kind"] == "network"
        for key in ("points", "start_hz", "stop_hz", "ports", "max_vswr"):
            assert facts[key] == pytest.approx(expected[key], abs=1e-4), (path, key)
        assert read_any(path, Hints()).gain(2, 1).max() == pytest.approx(
            expected["s21_max_db"], abs=1e-4
        )


@pytest.mark.parametrize(
    ("name", "rbw", "detector"),
    [
        ("rs_fsva3044_two_tone_1420.DAT", 3e3, "peak"),
        ("rs_esrp7_dbuv_three_traces.DAT", 9e3, "peak"),
        ("keysight_n9010a_10m-6ghz.csv", 8e6, "peak"),
        ("tektronix_rsa_200k-30m_dbuv.csv", 10e3, "peak"),
        ("anritsu_ms2724c_0-1000mhz.spa", 3e3, None),
        ("fieldfox_n9912a_50-1600mhz.csv", None, None),
        ("rigol_dsa815_harmonics.CSV", None, None),
    ],
)
def test_settings_come_from_the_header_or_stay_unknown(shared_data, name, rbw, detector):
    trace = read_traces(shared_data / "traces" / name)[0]
    assert (trace.rbw, trace.detector) == (rbw, detector)


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("satimo_spm_handset_mockup_690-960.trx", "uncalibrated"),
        ("cst_ascii_directivity_2920.txt", "directivity"),
    ],
)
def test_patterns_that_cannot_support_a_pass_say_so(shared_data, name, doubt):
    for pattern in read_patterns(shared_data / "patterns" / name):
        assert doubt in " ".join(pattern.doubts)


def test_emquest_sections_give_frequency_and_polarisation(shared_data):
    path = shared_data / "patterns" / "layout_only_emquest_hand_edited.csv"
    layers, _ = read_layers(Table(path), Hints())
    assert {layer.frequency / 1e6 for layer in layers} == {2400, 2450, 2550, 2560}
    assert {layer.pol for layer in layers if layer.frequency == 2550e6} == {"phi"}
    with pytest.raises(InputError, match="cannot be a handset's EIRP"):  # edited to over 300 dBm
        read_patterns(path)


def test_a_10_db_attenuator_is_a_loss_of_10_db(shared_data):
    frequency, loss = read_loss(shared_data / "networks" / "librevna_attenuator_10db.s2p")
    assert np.interp(2e9, frequency, loss) == pytest.approx(10, abs=0.3)


@pytest.mark.slow
def test_a_cut_off_export_is_refused_or_gives_only_what_is_whole(shared_data, tmp_path):
    cut_files = 0
    for source in [*shared_data.glob("patterns/*"), *shared_data.glob("traces/*")]:
        if any(word in source.name for word in ("damaged", "rigol", "emquest")):
            continue  # the last two declare no length, so a cut between rows cannot show
        data = source.read_bytes()
        for share in (0.0003, 0.013, 0.61, 0.97):
            path = Path(tmp_path, source.name)
            path.write_bytes(data[: int(len(data) * share)])
            with pytest.raises(InputError):
                summarise(read_any(path, Hints()))
            cut_files += 1
    assert cut_files >= 40
