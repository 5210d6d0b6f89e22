"""The RF drivers against a scripted instrument: the bytes that their sources give, no simulator."""

import re
import struct

import pytest

from pytest_yd.cdma2000 import Carriers
from pytest_yd.errors import BenchError, Inconclusive, NoReading, NotRun
from pytest_yd.units import db, dbm, hz, parse, value
from yd_drivers.commands import CommandsInstrument
from yd_drivers.espec import Espec
from yd_drivers.keysight_mxg import Esg, Mxg
from yd_drivers.keysight_nfa import Nfa
from yd_drivers.keysight_x_series import Psa, XSeries
from yd_drivers.meters import Counter53230a, Nrp
from yd_drivers.repeater import Repeater
from yd_drivers.rs_fsw import Fsq, Fsw
from yd_drivers.rs_generators import Sma100b, Smbv100b, Smu
from yd_drivers.vnas import Ena, Pna, Znb

TRACE = "TRAC:DATA? TRACE1"
RS_STATUS = ":STAT:QUES:POW:EVEN?;:STAT:QUES:POW:COND?"
INTEGRITY = ":STAT:QUES:INT:EVEN?;:STAT:QUES:INT:COND?"
READ_BACK = (
    ":SENS:FREQ:STAR?;:SENS:FREQ:STOP?;:SENS:BAND:RES?;:SENS:BAND:VID?;:SENS:SWE:POIN?;"
    ":SENS:SWE:TIME?"
)
LEVELS = [-100.0, -90.5, *[-99.0] * 153]


def block(numbers, code="f"):
    data = struct.pack(f"<{len(numbers)}{code}", *numbers)
    return b"#%d%d" % (len(str(len(data))), len(data)) + data


def sweep(analyser):
    analyser.set_range(parse("10 dBm"), parse("20 dB"))
    span = parse("880 MHz"), parse("915 MHz")
    return analyser.sweep(*span, parse("100 kHz"), "rms", 155, parse("50 ms"))


ARB = [
    '*CLS;:MMEM:CAT? "WFM1:";:MMEM:CAT? "NVWFM:"',
    ':MEM:COPY:NAME "NVWFM:UP","WFM1:UP";*OPC?',
    ':RAD:ARB:WAV "WFM1:UP";*OPC?',
    ":RAD:ARB:STAT ON;:OUTP:MOD ON;*OPC?",
]
C2K = [
    "*CLS;*OPT?",
    ":SOUR:BB:C2K:LINK REV;*OPC?",
    ":SOUR:BB:C2K:MST1:STAT ON;:SOUR:BB:C2K:STAT ON;:SOUR:IQ:STAT ON;*OPC?",
]
RS_LEVELLED = [":STAT:QUES:COND?;:SYST:ERR:STAT?"]


@pytest.mark.parametrize(
    ("kind", "waveform", "before", "status"),
    [
        (Smbv100b, "cdma2000-reverse", [":SOUR:POW:LIM?", *C2K], RS_LEVELLED),
        (Sma100b, "cw", [":SOUR:POW:LIM?"], RS_LEVELLED),
        (Mxg, "cdma2000-reverse", ARB, [":STAT:QUES:POW:COND?"]),
        (Esg, "cdma2000-reverse", ARB, [":STAT:QUES:POW:COND?"]),
        (Smu, "cw", [], []),
        (Smu, "cdma2000-reverse", ["*CLS;*RST;*OPC?", ":THE:LABS OWN;*OPC?"], []),
    ],
)
def test_generators(scripted, kind, waveform, before, status):
    script = {"*OPT?": "SMBVB-B103,SMBVB-K46", "SYST:ERR:STAT?": '0,"No error"'}
    commands = {"forward_signal": "X", "reverse_signal": "THE:LABS OWN"}
    script['MMEM:CAT? "NVWFM:"'] = '0,0,"UP,NVWFM,0"'
    options = {"reverse_waveform": "UP", "built_in": True}
    generator, port = scripted(kind, script, options=options, commands=commands)
    generator.send(parse("1947500001 Hz"), parse("-40.5 dBm"), waveform)
    generator.send(parse("900 MHz"), parse("-60 dBm"), waveform)
    generator.rf_off()
    assert port.written[0] == b"*CLS;*RST;*OPC?;:SYST:ERR?\n"
    assert port.sent[1:] == [
        *before,
        ":SOUR:FREQ 1947500001;*OPC?",
        ":SOUR:POW -40.5;*OPC?",
        ":SOUR:FREQ?;:SOUR:POW?",
        ":OUTP:STAT ON;*OPC?",
        *status,
        ":SYST:ERR?",
        ":SOUR:POW -60;*OPC?",
        ":SOUR:FREQ 900000000;*OPC?",
        ":SOUR:FREQ?;:SOUR:POW?",
        *status,
        ":OUTP:STAT OFF;*OPC?",
    ]


RS_START = [
    "*CLS;*RST;*OPC?",
    ":INIT:CONT OFF;:FORM REAL,32;:UNIT:POW DBM;:DISP:WIND:TRAC:Y:SCAL 100;*OPC?",
]
RS_END = ["*ESR?;:STAT:QUES:POW:EVEN?", f":INIT:IMM;*WAI;:{TRACE};{RS_STATUS}"]
KEYSIGHT_START = ["*CLS;:INST:SEL SA;*OPC?", "*CLS;*RST;*OPC?"]


@pytest.mark.parametrize(
    ("kind", "script", "start", "attenuator", "detector", "end"),
    [
        (Fsw, {TRACE: block(LEVELS)}, RS_START, "INP:ATT", ":SENS:DET RMS", RS_END),
        (Fsq, {TRACE: block(LEVELS)}, RS_START, "INP:ATT", ":SENS:DET RMS", RS_END),
        (
            XSeries,
            {"FETC:SAN1?": block([x for level in LEVELS for x in (9e8, level)], "d")},
            [*KEYSIGHT_START, ":CONF:SAN;:INIT:CONT OFF;:FORM REAL,64;:FORM:BORD SWAP;*OPC?"],
            "SENS:POW:ATT",
            ":SENS:DET:TRAC AVER;:SENS:AVER:TYPE RMS",
            ["*ESR?;:STAT:QUES:INT:EVEN?", f":INIT:IMM;*WAI;:FETC:SAN1?;{INTEGRITY}"],
        ),
        (
            Psa,
            {TRACE: ",".join(f"{level:.5E}" for level in LEVELS)},
            [*KEYSIGHT_START, ":INIT:CONT OFF;:SENS:SWE:TYPE SWE;:UNIT:POW DBM;:FORM ASC;*OPC?"],
            "SENS:POW:ATT",
            ":SENS:DET AVER;:SENS:AVER:TYPE RMS",
            [
                "*ESR?;:STAT:QUES:INT:EVEN?;:STAT:QUES:POW:EVEN?",
                f":INIT:IMM;*WAI;:{TRACE};{INTEGRITY};{RS_STATUS}",
            ],
        ),
    ],
)
def test_a_sweep(scripted, kind, script, start, attenuator, detector, end):
    analyser, port = scripted(kind, script)
    trace = sweep(analyser)
    assert (trace.x[0], trace.x[-1], trace.dbm.tolist()) == (880e6, 915e6, LEVELS)
    assert port.sent == [
        *start,
        f":{attenuator} 20;*OPC?",
        f":{attenuator}?",
        ":DISP:WIND:TRAC:Y:RLEV 10;*OPC?",
        ":DISP:WIND:TRAC:Y:RLEV?",
        ":SENS:FREQ:STAR 880000000;:SENS:FREQ:STOP 915000000;:SENS:BAND:RES 100000;"
        f":SENS:BAND:VID 1000000;{detector};:SENS:SWE:POIN 155;:INP:COUP AC;*OPC?",
        ":SENS:SWE:TIME 0.05;*OPC?",
        READ_BACK,
        ":TRIG:SOUR IMM;*OPC?",
        *end,
    ]


@pytest.mark.parametrize(
    ("kind", "trace", "trigger"),
    [
        (Fsq, block(LEVELS), ":TRIG:LEV:VID 50;:TRIG:HOLD -0.00008"),
        (
            Psa,
            ",".join(map(str, LEVELS)),
            ":TRIG:VID:LEV -50;:TRIG:OFFS -0.00008;:TRIG:OFFS:STAT ON",
        ),
    ],
    ids=["fsq", "psa"],
)
def test_a_video_trigger(scripted, kind, trace, trigger):
    analyser, port = scripted(kind, {TRACE: trace, "*ESR?": ["0", "0", "1"]})
    analyser.set_range(parse("0 dBm"), parse("10 dB"))
    tuning = parse("900 MHz"), parse("300 kHz"), parse("300 kHz"), "peak", 155, parse("0.8 ms")
    found = analyser.zero_span(*tuning, parse("-50 dBm"), parse("-80 us"))
    assert (found.x[0], found.x[-1]) == pytest.approx((-80e-6, 720e-6))
    assert port.sent[-5] == f":TRIG:SOUR VID;{trigger};*OPC?"
    assert port.sent[-3:-1] == [":INIT:IMM;*OPC;*ESR?", "*ESR?"]


@pytest.mark.parametrize(
    ("kind", "entry"), [(Fsw, ":INST:CRE:NEW BC2K,'RHO';*OPC?"), (Fsq, ":THE:LABS OWN;*OPC?")]
)
def test_rho(scripted, kind, entry):
    query = "CALC:MARK:FUNC:CDP:RES? RHO"
    script = {query: ["0.9912", "Sync not found"], "*OPT?": "B24,K82"}
    analyser, port = scripted(kind, script, commands={"forward_rho": "THE:LABS OWN"})
    assert value(analyser.rho(parse("2137.5 MHz"), "cdma2000-forward"), "rho") == 0.9912
    assert entry in port.sent
    assert port.sent[-1] == f":INIT:IMM;*WAI;:{query};{RS_STATUS}"
    with pytest.raises(NoReading, match="could not demodulate"):
        analyser.rho(parse("2137.5 MHz"), "cdma2000-forward")
    with pytest.raises(NotRun, match=r"option K83|commands\.reverse_rho"):
        analyser.rho(parse("1947.5 MHz"), "cdma2000-reverse")


@pytest.mark.parametrize(
    ("setting", "made"),
    [
        ("SENS:BAND:RES", "120000"),
        ("SENS:BAND:VID", "300000"),
        ("SENS:SWE:POIN", "101"),
        ("SENS:SWE:TIME", "0.01"),
        ("SENS:FREQ:STOP", "914000000"),
        ("INP:ATT", "10"),
        ("DISP:WIND:TRAC:Y:RLEV", "0"),
    ],
)
def test_a_setting_that_the_analyser_did_not_make_stops_the_sweep(scripted, setting, made):
    analyser, port = scripted(Fsw, {TRACE: block(LEVELS), f"{setting}?": made})
    with pytest.raises(BenchError, match=f"it made {setting} {made}, not"):
        sweep(analyser)
    assert not any("INIT:IMM" in message for message in port.sent)


@pytest.mark.parametrize(
    ("kind", "define", "correction", "read"),
    [
        (Pna, ':CALC1:PAR:MOD:EXT "S21"', ":SENS1:CORR:STAT?", "CALC1:DATA? SDATA"),
        (Ena, ":CALC1:PAR1:DEF S21", ":SENS1:CORR:STAT?", "CALC1:SEL:DATA:SDAT?"),
        (Znb, ":CALC1:PAR:SDEF 'YD','S21'", ":SENS1:CORR:SST?", "CALC1:DATA? SDAT"),
    ],
)
def test_vnas_keep_their_calibration_and_switch_the_source_off(
    scripted, kind, define, correction, read
):
    script = {read: block([1, 2, 3, 4], "d"), "SENS1:CORR:STAT?": "1", "SENS1:CORR:SST?": "'CAL'"}
    vna, port = scripted(kind, script)
    found = vna.measure("S21", parse("2 GHz"), parse("3 GHz"), 2, parse("-20 dBm"))
    assert (found.s.tolist(), found.interpolated) == ([1 + 2j, 3 + 4j], False)
    assert define in port.sent[1]
    assert port.sent[2:5] == [
        ":SENS1:FREQ:STAR?;:SENS1:FREQ:STOP?;:SENS1:SWE:POIN?;:SENS1:BAND?;:SOUR1:POW?",
        correction,
        f":{kind.output} 1;*OPC?",
    ]
    assert port.sent[-2:] == [f":{read}", f"*CLS;:{kind.output} 0;*OPC?"]
    assert "*RST" not in "".join(port.sent)


@pytest.mark.parametrize(("model", "units"), [("NRP18S", 2), ("NRP-Z21", 0)])
def test_the_power_sensor(scripted, model, units):
    meter, port = scripted(Nrp, {"FETCH?": "1.0E-2", "*IDN?": f"ROHDE&SCHWARZ,{model},1,1"})
    assert dbm(meter.power(parse("2 GHz"))) == pytest.approx(10)
    assert port.sent[3:] == [
        *[":UNIT:POW W;*OPC?", ":UNIT:POW?"][:units],
        ":SENS:FREQ 2000000000;*OPC?",
        ":SENS:FREQ?",
        ":INIT:IMM;:FETCH?",
    ]


def test_the_counter_gives_up_before_the_wire_does(scripted):
    counter, port = scripted(Counter53230a, {"READ?": ["+2.13750000400000E+009", "+9.91E+037"]})
    assert hz(counter.frequency(parse("2 GHz"))) == 2137500004
    assert 1 < float(port.settings["SYST:TIM"]) < port.timeouts[-1]
    with pytest.raises(NoReading, match=r"unit gave no reading.*READ\?"):
        counter.frequency(parse("2 GHz"))


def test_the_noise_figure_analyser_with_its_padded_replies(scripted):
    figure, gain = (f"FETCH:ARRAY:DATA:CORR:{name}? DB" for name in ("NFIG", "GAIN"))
    script = {figure: "+9.91E37,+4.25E+000\0", gain: "+9.91E37,+3.0E+001\0"}
    meter, port = scripted(Nfa, script | {"SYST:ERR?": '+0,"No error"\0\0'})
    meter.calibrate([parse("2137.5 MHz"), parse("1947.5 MHz")])
    assert [db(each) for each in meter.noise_figure(parse("2137.5 MHz"))] == [4.25, 30]
    assert port.sent == [
        "*CLS;:INIT:CONT 0;:ABOR;*OPC?",
        ":FREQ:LIST:DATA 1947500000,2137500000;:FREQ:MODE LIST;*OPC?",
        ":BAND 1000000;:AVER:COUN 32;:AVER 1;*OPC?",
        ":BAND?;:AVER:COUN?",
        ":FREQ:LIST:DATA?",
        ":CORR:COLL STAN;*OPC?",
        ":INIT:IMM;*OPC?",
        f":{figure}",
        f":{gain}",
    ]


def test_an_espec_chamber(scripted):
    settings = "TEMP, S-25.0", "HUMI, SOFF", "HUMI, S93", "MODE,CONSTANT", "MODE,STANDBY"
    script = {setting: f"OK:{setting}\r" for setting in settings}
    script |= {"TEMP?": "-3.2,-25.0,105.0,-45.0\r", "HUMI?": ["41,OFF,100,0\r", "41,93,100,0\r"]}
    chamber, port = scripted(Espec, script | {"TEMP, S200.0": "NA:DATA OUT OF RANGE\r"})
    chamber.regulate(parse("-25 °C"), None)
    chamber.regulate(parse("-25 °C"), parse("93 %"))
    assert (value(chamber.temperature(), "°C"), value(chamber.humidity(), "%")) == (-3.2, 41)
    chamber.make_safe()
    assert b"".join(port.written) == (
        b"HUMI, SOFF\r\nHUMI?\r\nTEMP, S-25.0\r\nTEMP?\r\nMODE,CONSTANT\r\n"
        b"HUMI, S93\r\nHUMI?\r\nTEMP, S-25.0\r\nTEMP?\r\nMODE,CONSTANT\r\n"
        b"TEMP?\r\nHUMI?\r\nMODE,STANDBY\r\n"
    )
    assert port.slept == pytest.approx(7 * 0.5 + 6 * 0.2)
    with pytest.raises(BenchError, match=r"refused .DATA OUT OF RANGE"):
        chamber.regulate(parse("200 °C"), parse("93 %"))


@pytest.mark.parametrize("after", [b"", b"\n"], ids=["joined", "terminated"])
def test_a_block_may_hold_the_terminator_and_be_followed_by_one(scripted, after):
    level = struct.unpack("<f", b"\n\n\x20\xc2")[0]
    analyser, port = scripted(Fsw, {TRACE: block([level] * 155) + after})
    assert sweep(analyser).dbm.tolist() == [level] * 155
    assert port.opened == 1


@pytest.mark.parametrize(
    "script",
    [{TRACE: block([9.91e37, *LEVELS[1:]])}, {TRACE: block(LEVELS), "STAT:QUES:POW:COND?": "1"}],
    ids=["9.91E37", "overload"],
)
def test_overload_is_no_reading(scripted, script):
    with pytest.raises(NoReading, match=r"unit .*TRAC:DATA"):
        sweep(scripted(Fsw, script)[0])


def test_of_the_other_status_bits_only_an_underload_is_harmless(scripted):
    assert len(sweep(scripted(Fsq, {TRACE: block(LEVELS), "STAT:QUES:POW:COND?": "2"})[0]).x)
    with pytest.raises(Inconclusive, match="doubts its own reading"):
        sweep(scripted(Fsq, {TRACE: block(LEVELS), "STAT:QUES:POW:COND?": "256"})[0])


@pytest.mark.parametrize(
    "bad",
    [None, block(LEVELS[1:]), block([1e-20, *LEVELS[1:]]), block(LEVELS) + b';-113,"X"'],
    ids=["silent", "short", "garbled", "error"],
)
def test_a_bad_reply_is_measured_again_on_a_new_connection_and_then_given_up(scripted, bad):
    analyser, port = scripted(Fsw, {TRACE: [bad, block(LEVELS)]})
    assert (sweep(analyser).dbm.tolist(), port.opened) == (LEVELS, 2)
    with pytest.raises(BenchError, match=r"unit: .*TRAC:DATA.*3 attempts"):
        sweep(scripted(Fsw, {TRACE: bad})[0])


def test_high_voltage_is_never_repeated_unasked(scripted):
    commands = {"withstand": "HV {voltage},{time:.1f}"}
    tester, port = scripted(CommandsInstrument, {"HV 1500,60.0": [None, "PASS"]}, commands=commands)
    with pytest.raises(BenchError):
        tester.withstand(parse("1.5 kV"), parse("1 min"))
    assert port.sent == ["HV 1500,60.0"]


def test_a_password_is_sent_but_not_logged_and_cannot_add_a_command(scripted):
    setup = {
        "commands": {"login": "IN {password}"},
        "options": {"terminator": "\n", "accepted": "OK"},
    }
    repeater, port = scripted(Repeater, {"IN hunter2": "bad password hunter2"}, **setup)
    assert not repeater.act("login", password="hunter2")
    assert port.sent == ["IN hunter2"]
    assert [text for _, _, text in port.log] == ["IN ***", "bad password ***"]
    with pytest.raises(NotRun):
        repeater.act("login", password="x;RESET")


def test_a_waveform_is_sent_as_one_block_and_then_chosen(scripted):
    generator, port = scripted(Mxg, {})
    generator.play(parse("900 MHz"), parse("-60 dBm"), Carriers("reverse"))
    assert [re.sub(r"YD_[0-9A-F]{16}", "NAME", each) for each in port.sent[1:9]] == [
        "*CLS;:RAD:ARB:STAT?",
        ":RAD:ARB:STAT OFF;*OPC?",
        ':MMEM:DATA "WFM1:NAME",#',
        "*OPC?",
        ':RAD:ARB:WAV "WFM1:NAME";*OPC?',
        ":RAD:ARB:SCL:RATE 4915200;:RAD:ARB:RSC 70;*OPC?",
        ":RAD:ARB:SCL:RATE?",
        ":RAD:ARB:STAT ON;:OUTP:MOD ON;*OPC?",
    ]
