from datetime import date

import pytest

from pytest_yd import units
from pytest_yd.config.fields import parse_day
from pytest_yd.config.load import load_bench, load_device
from pytest_yd.errors import Inconclusive, InputError
from pytest_yd.resources import EXAMPLES
from pytest_yd.running.setup import RunSetup

TEMPLATE = (
    (EXAMPLES / "templates" / "repeater.toml")
    .read_text("utf-8")
    .replace('maker = ""', 'maker = "直放站厂"')
)


@pytest.mark.parametrize(
    "saved",
    [
        TEMPLATE.encode("utf-8-sig"),
        TEMPLATE.encode("utf-16"),
        f"```toml\n{TEMPLATE}```\n".replace('"repeater"', '"Repeater."').encode(),
        TEMPLATE.replace("µ", "u").encode("gbk"),
        TEMPLATE.replace("\n", "\r\n").encode(),
        TEMPLATE.replace("max_power", "Max-Power").replace("[forward]", "[FORWARD]").encode(),
        TEMPLATE.replace('= "43 dBm"', "＝　“４３ｄＢｍ”")
        .replace("[forward]", "［forward］")
        .encode(),
        TEMPLATE.replace('"outdoor-1"', '"Outdoor 1"')
        .replace("2130-2145 MHz", "2,13 ~ 2.145GHz")
        .encode(),
    ],
    ids=["bom", "utf16", "pasted", "gbk", "crlf", "case", "full-width", "spelling"],
)
def test_a_device_file_reads_the_same_however_it_is_saved(saved, tmp_path):
    (path := tmp_path / "d.toml").write_bytes(saved)
    device = load_device(str(path)).content
    assert (device.maker, device.site) == ("直放站厂", "outdoor-1")
    assert units.dbm(device.links[0].max_power) == 43
    assert device.links[0].band == pytest.approx((2130e6, 2145e6))


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"forward.max_gian": "90 dB"}, "forward: unknown key 'max_gian'. Did you mean 'max_gain'"),
        ({"forward.max_gain": 90}, "forward.max_gain: 90 has no unit"),
        ({"forward.max_gain": "90 dBm"}, "is a power, where a ratio"),
        ({"forward.max_power": None}, "forward.max_power: missing"),
        ({"forward.band": "2145-2130 MHz"}, "from the lower frequency"),
        ({"forward.gain_step": "0 dB"}, "gain steps"),
        ({"forward.saturated_power": "1 W"}, "cannot be below"),
        ({"kind": "channel-selective"}, "needs forward.channels"),
        ({"site": "roof"}, "site: 'roof' does not fit. It should be 'indoor'"),
        ({"emc.report": "lost.pdf"}, "there is no file 'lost.pdf'"),
        ({"control.commands.set_gain": "G {gain}\nRESET"}, "one line"),
        ({"control.commands.set_gain": "G {gain.__class__}"}, "but takes"),
        ({"control.links.forward": "DL;RESET"}, "one word"),
        ({"control.password": "secret"}, "unknown key 'password'"),
    ],
)
def test_a_bad_device_file_gets_one_line(edits, words):
    with pytest.raises(InputError) as caught:
        load_device("repeater-x", edits)
    assert words in str(caught.value)
    assert "repeater-x.toml" in str(caught.value)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2", "reads format 1"),
        ("type = 43 dBm", "line 1.*not valid TOML"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("a" + ".a" * 100_000 + " = 1", "nested deeper"),
        ("# " + "x" * 1_100_000, "MB"),
        ("", "type: missing"),
    ],
    ids=["format", "syntax", "arrays", "keys", "size", "empty"],
)
def test_a_file_that_is_no_device_file_is_refused(text, words, tmp_path):
    (path := tmp_path / "d.toml").write_text(text)
    with pytest.raises(InputError, match=words):
        load_device(str(path))


@pytest.mark.parametrize(
    ("edits", "words"),
    [
        ({"instruments.analyzer": {"driver": "rs-fsw"}}, "Did you mean 'analyser'"),
        ({"instruments.analyser.driver": "rs-fws"}, "Did you mean 'rs-fsw'"),
        ({"instruments.analyser.driver": "rs-nrp"}, "cannot be the analyser"),
        ({"instruments.supply.commands.off": None}, "needs these commands too: off"),
        ({"uncertainty.output_pwr": "1 dB"}, "Did you mean 'output_power'"),
        ({"uncertainty.mask": "1 dBm"}, "must be above zero, and in dB"),
        ({"paths.output": "40 dBm"}, "where a ratio"),
        ({"simulated": False}, "may follow the clock"),
    ],
)
def test_a_bad_bench_file_gets_one_line(edits, words):
    with pytest.raises(InputError, match=words):
        RunSetup(load_device("repeater-x"), load_bench("lab2", edits))


def test_a_loss_table_is_interpolated_and_never_extrapolated():
    table = {"1 GHz": "30 dB", "3 GHz": "32 dB"}
    loss = load_bench("lab2", {"paths.output": table}).content.paths.output.loss
    assert loss.at(1.5e9) == 30.5
    with pytest.raises(Inconclusive, match="not extrapolated to 900 MHz"):
        loss.at(900e6)


@pytest.mark.parametrize(
    "typed",
    [
        "2027-03-25",
        "2027/3/25",
        "25.03.2027",
        "3/25/2027",
        "2027年3月25日",
        "25 Mar 2027",
        "20270325",
    ],
)
def test_date_spellings(typed):
    assert parse_day(typed) == date(2027, 3, 25)


def test_an_ambiguous_date_is_not_guessed():
    with pytest.raises(ValueError, match="two ways"):
        parse_day("01/02/2027")
