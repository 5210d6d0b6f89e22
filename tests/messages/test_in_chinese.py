"""What a Chinese user is shown has no English words in it."""

import re
import tomllib

import pytest

from pytest_yd.config.templates import template
from pytest_yd.messages import speaking
from pytest_yd.resources import EXAMPLES

# Two words in a row, outside quotes and commands; keys, IDs and units are single words.
_QUOTED = re.compile(r"""`.*?`|".*?"|'.*?'|^yd \w+|(?:yd|pytest) .*""", re.M)
_PHRASE = re.compile(r"(?<![\w./-])[A-Za-z][a-z]+ [a-z]{2,}(?![\w./-]| =)", re.A)


def english_in(text):
    return _PHRASE.findall(_QUOTED.sub("", text))


@pytest.mark.parametrize("name", sorted(path.name for path in (EXAMPLES / "templates").iterdir()))
def test_a_template_differs_only_in_its_comments(name):
    lacking = []
    with speaking("zh"):
        chinese = template(name, lambda text: lacking.append(text) or text)
    assert lacking == []
    assert english_in(chinese) == []
    assert tomllib.loads(chinese) == tomllib.loads(template(name))
    keys = re.compile(r"^# (\w+ = \S+|\[[\w.\[\]]+\](?= +#|$))", re.M)
    assert keys.findall(chinese) == keys.findall(template(name))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('= "43 dBm"', "= 43", "forward.max_power：43 没有单位"),
        ('= "43 dBm"', '= "43 MHz"', "是频率，而这里需要功率"),
        ('= "43 dBm"', "= 43 dBm", "不是有效的 TOML"),
        ("max_power", "max_pwer", "是否应为 'max_power'？"),
        ('max_power = "43 dBm"', "", "forward.max_power：缺失"),
        ('"band-selective"', '"band"', "应为 'wideband'"),
        ("[forward]", "[[forward]]", "应为一个表"),
        ("[reverse]", "[forward]", "表 'forward' 重复"),
        ("format = 1", 'sample.received = "2026-13-45"', "不是日期"),
        ('serial = ""', "serial = true", "应为加引号的文字"),
    ],
)
def test_a_fault_in_a_device_file(in_process, tmp_path, old, new, said):
    (tmp_path / "d.toml").write_text(template("repeater.toml").replace(old, new, 1), "utf-8")
    done = in_process("yd", "list", "--dut", tmp_path / "d.toml", "--yd-lang", "zh")
    assert (done.code, english_in(done.text)) == (2, [])
    assert said in done.text


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "文件为空"),
        ("frequency (MHz),loss (dB)\n100,1\n200,x\n300,2\n", "第 3 行：第 2 列：'x' 不是读数"),
        ("frequency (MHz),level\n1,2\n3,4\n", "电平没有单位"),
        ("frequency (MHz),电平 (dBm)\n1,2\n3,4\n", "检波方式：文件中没有"),
        ("频率 (MHz),损耗 (dB)\n100,1\n200,2\n", "最高：2.00 dB，位于 200 MHz"),
    ],
)
def test_a_data_file(in_process, tmp_path, content, said):
    (tmp_path / "f.csv").write_text(content, "utf-8")
    text = in_process("yd", "--lang=zh", "inspect", tmp_path / "f.csv").text
    assert said in text
    assert english_in(text) == []
