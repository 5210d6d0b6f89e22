"""China Mobile's monitoring protocol. The frames are those that its public implementations print."""

import random
import runpy
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_yd.config.load import load_device
from pytest_yd.errors import BenchError, Inconclusive, InputError, NotRun
from pytest_yd.repeater.control import Control
from yd_drivers.monitoring import MonitoredRepeater
from yd_drivers.monitoring_frames import BadFrame, Frame, Item, decode, encode

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"
QUERY_0503 = "7E 01 01 00000000 11 0100 80 01 02 FF 04 0305 00 ACA2 7E"
FRAMES = {
    "7E 01 01 01000000 FF 0900 80 01 02 FF 05 0900 0101 CF30 7E": Frame(
        1, 1, 0xFF, 9, 0x80, 2, 0xFF, (Item(9, b"\1\1"),)
    ),
    QUERY_0503: Frame(1, 0, 0x11, 1, 0x80, 2, 0xFF, (Item(0x503, b"\0"),)),
    "7E 01 01 00000000 11 0100 80 01 02 FF 05 1104 0000 0652 7E": Frame(
        1, 0, 0x11, 1, 0x80, 2, 0xFF, (Item(0x411, b"\0\0"),)
    ),
    "7E 01 01 00000000 21 0100 00 01 02 00 09 4C0B 70C03804CC4A C98C 7E": Frame(
        1, 0, 0x21, 1, 0, 2, 0, (Item(0xB4C, bytes.fromhex("70C03804CC4A")),)
    ),
}
OBJECT_LIST = bytes.fromhex(
    "7E03010100150DFF0080800101FF044101C8A50900020102000300040005000A00100018002000D007D107010102"
    "01110112011301140115012001300131013301360137015001600161016201630164016501660101020402010701"
    "0304030407070708070A070B070C070D070E070F07A007A107A207A307A407B007B107B207B307B407B507B607B7"
    "07B807B907BA07BB07BC07BD07BE07BF07C007C107C207C307C407C507C607E107E207E307E407E507E607E707AA"
    "287E"
)
READINGS = bytes.fromhex(
    "7E03010100150DFF0080800101FF044101200A500120090226110011050B07080004010300040403000404070105"
    "08051458052807CC0104070500050C057F4B04090514050A053E00040B05CC043B0730043C0730051007F3470416"
    "070C051C075900042207CE045007000456070005110700000417073B051D075700042307BA045107000457070005"
    "1207F49404180721051E075000042407B804520700045807000513072F9A0419070F051F075B00042507B8045307"
    "00045907000514070000041A07000520075500042607B004540700045A07000515074C6F041B07000521074D0004"
    "2707AF04550700045B07005E7D307E"
)


@pytest.mark.parametrize("text", FRAMES)
def test_the_published_frames(text):
    assert decode(bytes.fromhex(text)) == FRAMES[text]
    assert encode(FRAMES[text]) == bytes.fromhex(text)


def test_the_published_reports_one_with_an_escaped_crc():
    listing, readings = decode(OBJECT_LIST), decode(READINGS)
    assert (listing.access, listing.site, listing.command) == (3, 0x0D150001, 1)
    assert [item.id for item in listing.items] == [0x141, 0x009]
    assert readings.items[1] == Item(0x150, bytes.fromhex("20090226110011"))
    assert Item(0x301, b"\0") in readings.items
    assert (encode(listing), encode(readings)) == (OBJECT_LIST, READINGS)
    assert READINGS.endswith(bytes.fromhex("5E7D 30 7E"))


byte = st.sampled_from([0x5D, 0x5E, 0x7D, 0x7E]) | st.integers(0, 255)
values = st.lists(byte, max_size=20).map(bytes)
items = st.builds(Item, st.integers(0, 0xFFF), values, st.integers(0, 15))
frames = st.builds(
    Frame,
    *(st.sampled_from([1, 3]), st.integers(0, 2**32 - 1), byte, st.integers(0, 0xFFFF)),
    *(byte, byte, byte, st.lists(items, max_size=5).map(tuple)),
)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(frames, st.integers(0, 2**16))
def test_any_frame_comes_back_and_no_flipped_bit_does(frame, place):
    data = bytearray(encode(frame))
    assert 0x7E not in data[1:-1]
    assert decode(bytes(data)) == frame
    data[1 + place // 8 % (len(data) - 2)] ^= 1 << place % 8
    with pytest.raises(BadFrame):
        decode(bytes(data))


def test_a_slice_of_the_fuzz_run():
    outcomes = runpy.run_path(str(BENCHMARKS / "fuzz_frames.py"))["campaign"](
        5000, random.Random(0)
    )
    assert outcomes["wrong"] == 0
    assert min(outcomes["refused"], outcomes["read"]) > 500


def reply(*items, packet=1, command=2, flag=0, code=0, device=0x11):
    return encode(Frame(1, 0, device, packet, flag, command, code, items))


def request(*items, packet=1, command=2):
    return reply(*items, packet=packet, command=command, flag=0x80, code=0xFF)


@pytest.fixture
def repeater(scripted):
    def make(script, **table):
        control = Control(
            links={"forward": "DL"}, monitoring={"device": 17, "access": "A", **table}
        )
        return scripted(MonitoredRepeater, script, device=control.model_dump())

    return make


def test_a_query_is_the_published_frame(repeater):
    unit, port = repeater({bytes.fromhex(QUERY_0503): reply(Item(0x503, b"\xf6"))})
    assert float(unit.ask("query_power", link="DL")) == -10
    assert port.written == [bytes.fromhex(QUERY_0503)]


def test_a_makers_variant_needs_no_code(repeater):
    objects = {
        "Forward-Power": {"id": "0x0531", "type": "S16", "scale": 0.1},
        "forward_gain": "none",
    }
    script = {request(Item(0x531, b"\0\0")): reply(Item(0x531, b"\xaf\x01"))}
    unit, _ = repeater(script, objects=objects)
    assert float(unit.ask("query_power", link="DL")) == 43.1
    assert [unit.knows(name) for name in ("query_gain", "login", "set_gain")] == [
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("answer", "accepted"),
    [(Item(0x441, b"\x1e"), True), (Item(0x441, b"\x1e", 2), False), (Item(0x441, b"\x14"), False)],
    ids=["done", "out of range", "another value"],
)
def test_gain_is_set_as_attenuation(repeater, answer, accepted):
    unit, port = repeater({request(Item(0x441, b"\x1e"), command=3): reply(answer, command=3)})
    assert unit.act("set_gain", link="DL", gain=60.0, attenuation=30.0) is accepted
    assert port.written[0][:-3] == bytes.fromhex("7E 01 01 00000000 11 0100 80 01 03 FF 04 4104 1E")
    with pytest.raises(NotRun, match=r"0441 cannot hold 0\.5"):
        unit.act("set_gain", link="DL", gain=89.5, attenuation=0.5)


def test_noise_a_late_reply_and_a_report_come_before_the_answer(repeater):
    report = request(Item(0x141, b"\1"), packet=0x8000, command=1)
    acknowledged = reply(Item(0x141, b"\1"), packet=0x8000, command=1)
    stream = b"\0\xff" + reply(Item(0x503, b"\1"), packet=0x7FFF) + report
    stream += reply(Item(0x503, b"\2"), device=0x12) + reply(Item(0x503, b"\x2b"))
    unit, port = repeater({bytes.fromhex(QUERY_0503): stream, acknowledged: b""})
    assert float(unit.ask("query_power", link="DL")) == 43
    assert port.written[1:] == [acknowledged]


@pytest.mark.parametrize("bad", [{"flag": 1}, {"code": 4}, {"command": 3}], ids=str)
def test_a_busy_or_wrong_reply_is_never_a_value(repeater, bad):
    script = {
        request(Item(0x503, b"\0"), packet=n): reply(Item(0x503, b"\x2b"), packet=n, **bad)
        for n in (1, 2, 3)
    }
    with pytest.raises(BenchError, match="3 attempts"):
        repeater(script)[0].ask("query_power", link="DL")


def test_an_alarm_is_raised_disabled_or_unknown(repeater):
    def door(state, enabled, error=0):
        answer = reply(Item(0x328, bytes([state]), error), Item(0x228, bytes([enabled])))
        unit, _ = repeater({request(Item(0x328, b"\0"), Item(0x228, b"\0")): answer})
        return unit.ask("query_alarms", alarm="door")

    assert (door(1, 1), door(0, 1)) == ("door", "NONE")
    with pytest.raises(Inconclusive, match="disabled"):
        door(0, 0)
    with pytest.raises(NotRun, match="no object for the alarm door"):
        door(0, 1, error=1)


@pytest.mark.parametrize(
    ("table", "cure"),
    [
        ({"objects": {"forward_power": {"id": 503, "type": "s8"}}}, "in hex and in quotes"),
        ({"objects": {"forward_powr": "none"}}, "Did you mean 'forward_power'"),
        ({"alarms": {"door": "1328"}}, "in hex"),
        ({"objects": {"forward_switch": {"id": "0401", "type": "u8"}}}, "a switch of its own"),
        ({"device": 256}, "device"),
    ],
)
def test_a_wrong_table_is_refused(table, cure):
    with pytest.raises(InputError, match=cure):
        load_device("repeater-x", {"control.monitoring": table})
