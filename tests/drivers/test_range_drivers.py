"""The exact bytes of the call boxes and positioners. Replies are laid out as their sources say."""

from dataclasses import replace

import pytest

from pytest_yd.errors import BenchError, Inconclusive, NoReading, NotRun
from pytest_yd.roles.chamber import Cell
from pytest_yd.units import Q
from yd_drivers.emcenter import EmCenter
from yd_drivers.keysight_8960 import E5515c
from yd_drivers.maturo import MaturoNcd
from yd_drivers.positioner import TwoAxisPositioner
from yd_drivers.rs_cmu200 import Cmu200
from yd_drivers.rs_cmw500 import Cmw500

GSM_CELL = Cell("gsm900", 975, Q(-36.0, "dBm"), Q(1.0, "dBm"), power_level=5)
LEVELS = {"pilot": Q(-7.0, "dB"), "traffic": Q(-15.6, "dB")}
CDMA_CELL = Cell("cdma800", 1013, Q(-36.0, "dBm"), Q(-8.0, "dBm"), **LEVELS)
G, C = ":CONF:GSM:SIGN:", ":CONF:CDMA:SIGN:"
GSM_STATE = "FETC:GSM:SIGN:CSW:STAT?"


def done(*commands):
    return ";".join([*commands, "*OPC?"])


@pytest.fixture
def gsm_call(scripted):
    def make(reply="", **script):
        script = {
            "*OPT?": "KS200,KS210",
            "SOUR:GSM:SIGN:CELL:STAT:ALL?": "ON,ADJ",
            GSM_STATE: ["SYNC", "SYNC", "CEST"],
            "READ:GSM:SIGN:BER:CSW?": reply,
        } | script
        box, port = scripted(Cmw500, script)
        box.start_cell(GSM_CELL)
        assert box.call()
        return box, port

    return make


def test_a_gsm_call_byte_for_byte(gsm_call):
    box, port = gsm_call("0,50,NCAP,0,2.435897E+000,0.000000E+000,NCAP,NCAP,NCAP,NCAP,NCAP,NCAP")
    box.change_channel(38)
    box.set_level(Q(-65.25, "dBm"))
    assert box.count_errors(50) == (95, 3900)
    assert port.timeouts[-1] > 6  # the wire outwaits the instrument's own timeout
    box.rf_off()
    settings = (
        "RFS:CHAN:BCCH 975,RFS:CHAN:TCH 975,RFS:PMAX:BCCH 5,RFS:PCL:TCH:CSW 5,RFS:ENPM MAN,"
        "RFS:ENP 1,CELL:DTX OFF,CELL:PSD OFF,CONN:CSW:TMOD FV1,CONN:CSW:DSO PR9,CONN:CSW:LREC ON,"
        "BER:CSW:SCON NONE"
    )
    state = f":{GSM_STATE}"
    assert port.sent == [
        done("*CLS"),
        done("*RST"),
        done(":CONF:FDC:DEAC:ALL"),
        done(f"{G}BAND:BCCH G09"),
        done(*(G + setting for setting in settings.split(","))),
        "*CLS;*OPT?",
        done(f"{G}BER:CSW:MMOD BER"),
        f"{G}RFS:CHAN:TCH?;{G}RFS:PCL:TCH:CSW?",
        done(f"{G}RFS:LEV:TCH -36"),
        f"{G}RFS:LEV:TCH?",
        done(":SOUR:GSM:SIGN:CELL:STAT ON"),
        ":SOUR:GSM:SIGN:CELL:STAT:ALL?",
        *[state] * 2,
        done(":CALL:GSM:SIGN:CSW:ACT CONN"),
        *[state] * 2,
        done(f"{G}CONN:CSW:LOOP OFF"),
        done(f"{G}CONN:CSW:LOOP B"),
        done(f"{G}RFS:CHAN:TCH 38"),
        state,
        f"{G}RFS:CHAN:TCH?",
        done(f"{G}RFS:LEV:TCH -65.25"),
        f"{G}RFS:LEV:TCH?",
        done(f"{G}BER:CSW:SCO 50", f"{G}BER:CSW:TOUT 6"),
        ":READ:GSM:SIGN:BER:CSW?",
        done(":SOUR:GSM:SIGN:CELL:STAT OFF"),
    ]


def test_a_burst_by_burst_count_is_of_bursts_in_loop_c(scripted):
    script = {
        "SOUR:GSM:SIGN:CELL:STAT:ALL?": "ON,ADJ",
        GSM_STATE: ["SYNC", "SYNC", "CEST"],
        "READ:GSM:SIGN:BER:CSW?": "0,84,2.433166E+000" + ",NCAP" * 9,
        "*OPT?": "KS200,KS210",
    }
    box, port = scripted(Cmw500, script)
    box.start_cell(replace(GSM_CELL, burst_by_burst=True))
    assert box.call()
    assert box.count_errors(21) == (233, 84 * 114)
    assert done(f"{G}BER:CSW:MMOD BBB") in port.sent
    assert done(f"{G}CONN:CSW:LOOP C") in port.sent
    assert port.sent[-2].startswith(f"{G}BER:CSW:SCO 84;")


def test_a_cdma_call_byte_for_byte(scripted):
    state = ":FETC:CDMA:SIGN:SOPT1:STAT?"
    script = {
        state[1:]: ["REG", "REG", "CONN"],
        "SOUR:CDMA:SIGN:STAT:ALL?": "ON,ADJ",
        "READ:CDMA:SIGN:RXQ:FERF?": "0,2.000000E+000,4.1E+001,6,300,5",
        "CONF:CDMA:SIGN:RFS:CHAN?": ["1013", "384"],
    }
    box, port = scripted(Cmw500, script)
    box.start_cell(CDMA_CELL)
    assert box.call()
    box.change_channel(384)
    assert box.count_errors(300) == (6, 300)
    box.make_safe()
    settings = (
        "RFS:CHAN 1013,RFP:EPM MAN,RFP:MAN -8,RFP:LEV:PICH -7,RFP:LEV:FCH -15.6,"
        "PREC:LAY:SOPT:FIRS SO55,PREC:LAY:RCON F3R3,SCON:LOOP:FRAT FULL,RXQ:RES:FERF ON,"
        "RXQ:FERF:REP SING,RXQ:FERF:SCON NONE"
    )
    assert port.sent[2:] == [
        done(":CONF:FDC:DEAC:ALL"),
        done(f"{C}RFS:BCL USC"),
        done(*(C + setting for setting in settings.split(","))),
        f"{C}RFS:CHAN?;{C}RFP:LEV:PICH?;{C}RFP:LEV:FCH?",
        done(f"{C}RFP:CDMA -36"),
        f"{C}RFP:CDMA?",
        done(":SOUR:CDMA:SIGN:STAT ON"),
        ":SOUR:CDMA:SIGN:STAT:ALL?",
        done(f"{C}RPC:PCB AUTO"),
        *[state] * 2,
        done(":CALL:CDMA:SIGN:SOPT1:ACT CONN"),
        *[state] * 2,
        done(f"{C}RPC:PCB AUP"),
        state,
        done(f"{C}HAND:BCL USC"),
        done(f"{C}HAND:CHAN 384"),
        done(":CALL:CDMA:SIGN:HAND:STAR"),
        f"{C}RFS:CHAN?",
        done(f"{C}RXQ:FERF:FRAM 300", f"{C}RXQ:FERF:TOUT 11"),
        ":READ:CDMA:SIGN:RXQ:FERF?",
        done("*RST"),
    ]


@pytest.mark.parametrize("reply", ["21,12,NCAP,0,0.0,0.0,NCAP", "8,INV,INV,INV,INV,INV"])
def test_a_count_that_the_instrument_calls_unreliable_is_no_count(gsm_call, reply):
    assert gsm_call(reply)[0].count_errors(50) is None


@pytest.mark.parametrize(
    ("reply", "error"),
    [
        ("0,49,NCAP,0,0.0,0.0,NCAP", BenchError),  # a frame short
        ("0,50,NCAP,0,NCAP,0.0,NCAP", BenchError),
        ("0,50,NCAP,0,-2.0,0.0,NCAP", BenchError),
        ("0,50", BenchError),
        ("9,50,NCAP,0,0.0,0.0,NCAP", BenchError),  # uncalibrated
        ("3,50,NCAP,0,0.0,0.0,NCAP", NoReading),  # overdriven
        ("0,50,NCAP,0,9.91E37,0.0,NCAP", NoReading),
    ],
)
def test_a_bad_count_is_never_returned(gsm_call, reply, error):
    with pytest.raises(error, match="READ:GSM"):
        gsm_call(reply)[0].count_errors(50)


def test_a_call_that_is_never_answered_is_ended(scripted):
    box, port = scripted(Cmw500, {GSM_STATE: ["SYNC", "SYNC", "CONN"]})
    assert not box.call()
    assert done(":CALL:GSM:SIGN:CSW:ACT DISC") in port.sent
    port.script[GSM_STATE] = "CEST"  # answered too late to have been put in loopback
    assert not box.in_call()


def test_a_handover_that_did_not_happen_is_an_error(gsm_call):
    with pytest.raises(BenchError, match="on channel '975', not 124"):
        gsm_call(**{"CONF:GSM:SIGN:RFS:CHAN:TCH?": "975"})[0].change_channel(124)


# The headers are invented: these are the two commands that a lab takes from its own manual.
STARTS = {"start_ber": "LAB:BITS {bits},{seconds}", "start_fer": "LAB:FRAMES {frames}"}
OFF = done("*CLS", ":CALL:OPER:MODE OFF")


@pytest.fixture
def on_8960(scripted):
    def make(cell, script, commands=STARTS):
        known = {"SYST:APPL:FORM?": '"GSM/GPRS"', "CALL:STAT?": ["IDLE", "PAG", "CONN"]}
        box, port = scripted(E5515c, known | script, commands=commands)
        box.start_cell(cell)
        assert box.call()
        return box, port

    return make


def test_a_gsm_call_on_the_8960(on_8960):
    box, port = on_8960(GSM_CELL, {"FETC:BERR?": "+0,+3.90000000E+003,+2.44E+000,+9.5E+001"})
    box.change_channel(38)
    assert box.count_errors(50) == (95, 3900)
    box.rf_off()
    assert port.sent[1:] == [
        ":SYST:APPL:FORM?",
        done("*RST"),
        OFF,
        done(":SYST:CORR:STAT OFF"),
        done(":CALL:BAND EGSM", ":CALL:TCH:BAND EGSM"),
        done(":SET:BERR:TYPE TYPEII", ":SET:BERR:CONT OFF", ":SET:BERR:SLC ON"),
        done(":RFAN:CONT:POW:AUTO OFF"),
        done(
            ":CALL:BCH:ARFCN 975", ":CALL:TCH:ARFCN 975", ":CALL:MS:TXL 5", ":RFAN:MAN:POW:BURS 1"
        ),
        ":CALL:BCH:ARFCN?;:CALL:TCH:ARFCN?;:CALL:MS:TXL?;:RFAN:MAN:POW:BURS?",
        done(":CALL:POW -36"),
        ":CALL:POW?",
        done(":CALL:OPER:MODE CALL"),
        ":CALL:STAT?",
        ":CALL:ORIG",
        *[":CALL:STAT?"] * 4,
        done(":CALL:TCH:ARFCN 38"),
        ":CALL:STAT?",
        ":CALL:TCH:ARFCN?",
        ":LAB:BITS 3900,6",
        ":FETC:BERR?",
        OFF,
    ]


def test_a_cdma_call_on_the_8960(on_8960):
    script = {"FETC:CFER?": "+0,+2,+2.0E+000,+6,+300", "CALL:CHAN?": ["1013", "384"]}
    box, port = on_8960(CDMA_CELL, script)
    box.change_channel(384)
    assert box.count_errors(300) == (6, 300)
    assert [message for message in port.sent[2:] if message != ":CALL:STAT?"] == [
        done(":SYST:APPL:FORM 'IS-2000/IS-95/AMPS'"),
        done("*RST"),
        OFF,
        done(":SYST:CORR:STAT OFF"),
        done(":CALL:BAND USC", ":CALL:RCON F3R3"),
        done(":CALL:SOPT SO55", ":CALL:TRAF:DRAT FULL"),
        done(":RFAN:CONT:POW:AUTO OFF"),
        done(":CALL:CHAN 1013", ":CALL:PILOT:LEV -7", ":CALL:FCH:LEV -15.6", ":RFAN:MAN:POW -8"),
        ":CALL:CHAN?;:CALL:PILOT:LEV?;:CALL:FCH:LEV?;:RFAN:MAN:POW?",
        done(":CALL:POW -36"),
        ":CALL:POW?",
        done(":CALL:OPER:MODE CALL"),
        done(":CALL:CLPC:REV:MODE ALT"),
        ":CALL:ORIG",
        done(":CALL:CLPC:REV:MODE UP"),
        done(":CALL:SET:BAND USC", ":CALL:SET:CHAN 384"),
        ":CALL:HAND",
        ":CALL:CHAN?",
        done(":SET:CFER:TIM:STIM 11"),
        ":LAB:FRAMES 300",
        ":FETC:CFER?",
    ]


def test_the_8960_believes_no_count_of_another_length_or_integrity(on_8960):
    def count(reply):
        return on_8960(GSM_CELL, {"FETC:BERR?": reply})[0].count_errors(50)

    assert count("+2,9.91E37,9.91E37,9.91E37") is None
    with pytest.raises(BenchError, match="is no count of 3900"):
        count("+0,10062,0.0,0")
    with pytest.raises(BenchError, match="integrity 4"):
        count("+4,3900,0.0,0")
    with pytest.raises(NoReading, match="overdriven"):
        count("+5,3900,0.0,0")
    with pytest.raises(NotRun, match=r"commands\.start_ber"):
        on_8960(GSM_CELL, {}, commands={})[0].count_errors(50)


def test_a_gsm_call_on_the_cmu200(scripted):
    script = {
        "SYST:REM:ADDR:SEC? 1": '"RF_NSig"',
        "SYST:REM:ADDR:SEC? 2": '"GSM1800MS_Sig"',
        "SIGN:STAT?": ["SOFF", "SYNC", "SYNC", "SYNC", "CEST"],
        "FETC:RXQ:BER?": ["100.0,2.0,0.1,0.0", "100.0,2.0,0.1,2.0", "40.0,2.0,0.1,0.0"],
    }
    box, port = scripted(Cmu200, script)
    box.start_cell(GSM_CELL)
    assert box.call()
    box.change_channel(38)
    assert box.count_errors(50) == (78, 3900)
    assert port.written[0] == b"0;*CLS;*OPC?;:SYST:ERR?\n"
    assert [message for message in port.sent[1:] if message != "1;SIGN:STAT?"] == [
        "0;SYST:REM:ADDR:SEC? 1",
        "0;SYST:REM:ADDR:SEC? 2",
        done("2;PROC:SIGN:ACT SOFF"),
        done("0;*RST"),
        "0;SYST:REM:ADDR:SEC? 1",
        done("0;SYST:REM:ADDR:SEC 1,NONE"),
        done('0;SYST:REM:ADDR:SEC 1,"GSM900MS_Sig"'),
        done("1;CONF:NETW:NSUP GSM", ":CONF:NETW:SMOD:TRAF FRV1", ":LEV:MODE MAN"),
        done("1;CONF:RXQ:BITS PR9", ":CONF:RXQ:BER1:CONT:REP NONE,NONE"),
        done("1;CONF:BSS:CCH:CHAN 975", ":CONF:BSS:CHAN 975", ":CONF:MSS:MS:PCL 5", ":LEV:MAX 1"),
        "1;CONF:BSS:CCH:CHAN?;:CONF:BSS:CHAN?;:CONF:MSS:MS:PCL?;:LEV:MAX?",
        done("1;CONF:BSS:CCH:LEV -36"),
        "1;CONF:BSS:CCH:LEV?",
        done("1;CONF:BSS:LEV:UTIM -36"),
        "1;CONF:BSS:LEV:UTIM?",
        done("1;CONF:RXQ:BER1:CONT:LEV:UTIM -36"),
        "1;CONF:RXQ:BER1:CONT:LEV:UTIM?",
        done("1;PROC:SIGN:ACT SON"),
        done("1;CONF:BSS:LEV:UTIM -36"),
        "1;CONF:BSS:LEV:UTIM?",
        "1;PROC:SIGN:ACT MTC",
        done("1;PROC:SIGN:CHAN 38"),
        "1;PROC:SIGN:CHAN?",
        done("1;CONF:RXQ:BER1:CONT RFER,50"),
        "1;INIT:RXQ:BER",
        "1;FETC:RXQ:BER?",
    ]
    # One frame of 50 erased: 2 % of the other 49 frames' bits, and half of its own 78.
    assert box.count_errors(50) == (round(0.02 * 49 * 78 + 39), 3900)
    with pytest.raises(BenchError, match="no count of 50 frames"):
        box.count_errors(50)
    with pytest.raises(NotRun, match="cdma2000"):
        box.start_cell(CDMA_CELL)


@pytest.mark.parametrize("driver", ["rs-cmw500", "keysight-8960", "rs-cmu200"])
def test_a_handset_that_only_rings_is_said_to(rack, driver):
    bench = rack("handset.auto_answer=no", dut="handset-x", call_box=driver)
    bench.lab.scene.operate("mount", {"position": "free-space", "antenna": ""})
    bench.positioner.move(Q(90.0, "deg"), Q(0.0, "deg"))
    bench.call_box.start_cell(GSM_CELL)
    with pytest.raises(Inconclusive, match="auto-answer"):
        bench.call_box.call()


def degrees(*angles):
    return [Q(float(angle), "deg") for angle in angles]


@pytest.fixture
def innco(scripted):
    def make(theta, phi=""):
        script = {"STATUS DT1 ?": theta, "STATUS DS1 ?": phi, "LD 400.0 DG NP": "E - V"}
        script |= dict.fromkeys(["LD DT1 DV", "LD DS1 DV"], "5")
        moves = [f"LD {angle}.0 DG NP" for angle in (-15, 0, 15, 30, 45)]
        script |= dict.fromkeys([*moves, "GO", "ST"], "1")
        return scripted(TwoAxisPositioner, script, options={"phi": "DS1"})

    return make


def test_a_move_byte_for_byte(innco):
    theta = ["DT1, 0, 0.0 DG", "DT1, 1, -15.0 DG", "DT1, 0, -15.0 DG"]
    axes, port = innco(theta, ["DS1, 0, 30.1 DG", "DS1, 0, 45.0 DG"])
    axes.move(*degrees(-15, 30))
    axes.move(*degrees(-15, 45))
    axes.make_safe()
    assert b"".join(port.written) == (
        b"LD DT1 DV\nLD -15.0 DG NP\nGO\nLD DS1 DV\nLD 30.0 DG NP\nGO\n"
        b"STATUS DT1 ?\nSTATUS DT1 ?\nSTATUS DT1 ?\nSTATUS DS1 ?\n"
        b"LD 45.0 DG NP\nGO\nSTATUS DT1 ?\nSTATUS DS1 ?\n"
        b"LD DT1 DV\nST\n"
    )


@pytest.mark.parametrize("status", ["DT1, 1, 7.0 DG", "DT1, 0, 14.0 DG"])
def test_an_axis_that_does_not_arrive_is_stopped(innco, status):
    axes, port = innco(status)
    with pytest.raises(BenchError, match="theta axis stalled"):
        axes.move(*degrees(15, 0))
    assert port.written[-1] == b"ST\n"


@pytest.mark.parametrize(("status", "theta"), [("DS1, 0, 15.0 DG", 15), ("E - D", 15), ("", 400)])
def test_an_error_or_another_axis_is_not_an_arrival(innco, status, theta):
    with pytest.raises(BenchError, match="was due"):
        innco(status)[0].move(*degrees(theta, 0))


def test_a_move_that_was_started_is_finished_before_the_next_and_not_sent_twice(innco):
    axes, port = innco("DT1, 0, 15.0 DG", ["DS1, 1, 7.5 DG", "DS1, 0, 30.0 DG"])
    axes.start_move(*degrees(15, 30))
    assert axes.angle("phi") == Q(7.5, "deg")
    axes.move(*degrees(15, 30))
    assert port.written.count(b"GO\n") == 2


def test_a_move_on_a_maturo(scripted):
    script = {"BU": list("0011110"), "RP": ["7.25", "15.00", "30.02"], "LD 400.0 DG NP GO": "E - V"}
    axes, port = scripted(MaturoNcd, script, options={"phi": 4.0})
    axes.move(*degrees(15, 30))
    axes.make_safe()
    assert b"".join(port.written) == (
        b"LD 1 DV\nBU\nLD 15.0 DG NP GO\nBU\nLD 4 DV\nBU\nLD 30.0 DG NP GO\nBU\n"
        b"LD 1 DV\nBU\nBU\nRP\nBU\nRP\nLD 4 DV\nBU\nBU\nRP\n"
        b"LD 1 DV\nBU\nST\nBU\nLD 4 DV\nBU\nST\nBU\n"
    )
    with pytest.raises(BenchError, match=r"'E - V' to 'LD 400.0 DG NP GO'"):
        axes.move(*degrees(400, 0))


def test_a_move_on_an_emcenter_is_over_only_when_the_angle_rests(scripted):
    passing = ["0.0 DEGREES", "15.0 DEGREES", "15.6 DEGREES", "15.1 DEGREES"]
    script = {"2ACP?": passing, "5BCP?": ["45.0", "30.0"]}
    script |= dict.fromkeys(["2ASKP 15.0", "5BSKN 30.0", "2AST", "5BST"], "OK")
    script |= {"2A*IDN?": "ETS-Lindgren, EMControl 7006-001, 1.5.0"}
    axes, port = scripted(EmCenter, script, options={"phi": "5b"})
    assert axes.identify().endswith("1.5.0")
    axes.move(*degrees(15, 30))
    axes.make_safe()
    assert b"".join(port.written) == (
        b"2A*IDN?\n2AERR?\n2ACP?\n2ASKP 15.0\n5BERR?\n5BCP?\n5BSKN 30.0\n"
        + b"2ACP?\n" * 13
        + b"5BCP?\n" * 11
        + b"2AST\n5BST\n"
    )


def test_an_axis_name_cannot_add_a_command(scripted):
    axes, port = scripted(EmCenter, options={"theta": "2ASC\n2A"})
    with pytest.raises(BenchError, match=r"write options\.theta as '2A'"):
        axes.identify()
    assert port.written == []


@pytest.mark.parametrize("driver", ["positioner", "maturo-ncd", "ets-emcenter"])
def test_an_axis_that_has_arrived_waits_for_the_other_and_a_jam_is_seen(rack, driver):
    bench = rack(dut="handset-x", positioner=driver)
    bench.positioner.move(*degrees(15, 345))
    assert [bench.sim.positioner.angle(axis) for axis in ("theta", "phi")] == [15, 345]
    assert not bench.sim.positioner.moving
    bench.sim.positioner.jams_at = bench.lab.seconds + 1
    with pytest.raises(BenchError, match=r"phi axis stalled at 33[34]"):
        bench.positioner.move(*degrees(15, 0))
