"""repeater-x, forward: 2130 to 2145 MHz, 60 to 90 dB, outermost carriers 0.625 MHz inside."""

import numpy as np
import pytest

from pytest_yd.errors import InputError


def entry(gain, more="", name="n.s2p"):
    return f'[[files.network]]\nfile = "{name}"\nlink = "forward"\ngain = "{gain}"\n{more}\n'


@pytest.fixture
def sweep(tmp_path):
    def write(
        gain, delay=4.0, s11=0.1, s22=0.1, step=0.02, span=(2110, 2165), ohms=50, name="n.s2p"
    ):
        f = np.arange(span[0], span[1] + step / 2, step)
        columns = [f, s11, 0, 10 ** ((gain(f) if callable(gain) else gain) / 20), -360 * f * delay]
        rows = np.column_stack(np.broadcast_arrays(*columns, 1e-6, 0, s22, 0))
        np.savetxt(tmp_path / name, rows, "%.12g", header=f"MHz S MA R {ohms}")

    return write


def shaped(leak=20.0, tilt=0.0):
    """90 dB in the band, and `leak` from 2 MHz outside it."""
    points = [2128, 2129.9, 2130, 2145, 2145.1, 2147]
    return lambda f: np.interp(f, points, [leak, 90, 90, 90 - tilt, 90 - tilt, leak])


@pytest.mark.parametrize(("tilt", "verdict"), [(6.65, "pass"), (6.75, "fail")])
def test_ripple_is_judged_at_6_db_and_its_tolerance(judged, sweep, tilt, verdict):
    sweep(shaped(tilt=tilt))
    found = judged("repeater-x", entry("max")).one("6.4")
    assert found.outcome == verdict
    assert [m.value for m in found.measurements] == pytest.approx([tilt * 1.25 / 15, tilt])


@pytest.mark.slow
def test_a_sweep_with_the_correction_off_decides_nothing(judged, sweep, tmp_path):
    def verdicts():
        return {
            found.clause: found.outcome for found in judged("repeater-x", entry("min")).values()
        }

    sweep(60)
    assert verdicts() == dict.fromkeys(("6.4", "6.6", "6.7"), "pass")
    header = "!Freq\tS11:SOLT2(OFF)\tS21:SOLT2(OFF)\tS12:SOLT2(OFF)\tS22:SOLT2(OFF)\n"
    (tmp_path / "n.s2p").write_text(header + (tmp_path / "n.s2p").read_text())
    assert verdicts() == dict.fromkeys(("6.4", "6.6", "6.7"), "inconclusive")


def test_a_narrow_notch_fails_the_channel_limit(judged, sweep):
    sweep(lambda f: 60 - 3 * np.isclose(f, 2140.1, rtol=0))
    found = judged("repeater-x", entry("min")).one("6.4")
    assert [(m.verdict, round(m.value, 6)) for m in found.measurements] == [
        ("fail", 3),
        ("pass", 3),
    ]


@pytest.mark.slow
def test_out_of_band_gain_adds_the_pads_back(judged, sweep):
    sweep(lambda f: shaped(leak=40)(f) - 30)
    outcomes = judged("repeater-x", entry("max", 'loss = "30 dB"'))
    verdicts = [outcomes.one(row).outcome for row in ("unlimited", "first", "third", "beyond")]
    assert verdicts == ["recorded", "pass", "pass", "fail"]
    assert outcomes.one("beyond").value == pytest.approx(40)


def test_a_forgotten_pad_does_not_pass(judged, sweep):
    sweep(lambda f: shaped(leak=40)(f) - 30)
    found = judged("repeater-x", entry("max")).one("beyond")
    assert found.outcome == "inconclusive"
    assert "gain of 60.0 dB where 90 dB is declared" in found.reason


@pytest.mark.parametrize(
    ("change", "verdict", "reason"),
    [
        ({"delay": 4.99}, "pass", ""),
        ({"delay": 5.01}, "fail", ""),
        ({"delay": 30}, "fail", ""),
        ({"delay": 12, "step": 0.1}, "inconclusive", "25 kHz or less"),  # aliases to 2 µs
        ({"delay": 0}, "inconclusive", "no delay"),
        ({"span": (2131, 2145)}, "inconclusive", "does not cover 2130 MHz to 2145 MHz"),
    ],
)
def test_delay(judged, sweep, change, verdict, reason):
    sweep(60, **change)
    found = judged("repeater-x", entry("min")).one("6.6")
    assert found.outcome == verdict
    assert reason in found.reason


@pytest.mark.parametrize(
    ("change", "verdict", "reason"),
    [
        ({"s22": 0.199}, "pass", ""),
        ({"s22": 0.201}, "fail", ""),
        ({"s22": 1.05}, "fail", ""),
        ({"s22": 0}, "inconclusive", "S22 is all zeros"),
        ({"s22": -0.2, "ohms": 75}, "inconclusive", "50 Ω"),
        ({"s22": 0.1, "ohms": 75}, "fail", ""),
        ({"step": 5}, "inconclusive", "steps of 5 MHz"),
    ],
)
def test_vswr(judged, sweep, change, verdict, reason):
    sweep(60, **{"step": 0.5} | change)
    found = judged("repeater-x", entry("min")).one("6.7", "output")
    assert found.outcome == verdict
    assert reason in found.reason


def test_a_match_seen_through_a_pad_does_not_pass(judged, sweep):
    sweep(30, step=0.5)
    assert "pad" in judged("repeater-x", entry("min", 'loss = "30 dB"')).one("6.7", "output").reason


def test_a_one_port_file_fills_in_for_a_forward_only_sweep(judged, sweep, tmp_path):
    sweep(60, s22=0, step=0.5)
    rows = "".join(f"{f} 0.1 0\n" for f in range(2130, 2146))
    (tmp_path / "out.s1p").write_text("# MHz S MA R 50\n" + rows, encoding="ascii")
    with pytest.raises(InputError, match='port = "input"'):
        judged("repeater-x", entry("min", name="out.s1p"))
    both = entry("min") + entry("min", 'port = "output"', "out.s1p")
    found = judged("repeater-x", both).one("6.7", "output")
    assert (found.outcome, found.value) == ("pass", pytest.approx(1.1 / 0.9))


@pytest.mark.parametrize(
    ("more", "message"), [('clauses = "6.7"', "fits no test of 6.7"), ("ports = [1, 3]", "2 ports")]
)
def test_an_entry_that_does_not_fit_is_refused(judged, sweep, more, message):
    sweep(90, step=5)
    with pytest.raises(InputError, match=message):
        judged("repeater-x", entry("max", more))


@pytest.mark.slow
def test_no_real_file_of_something_else_passes_as_this_repeater(judged, shared_data):
    paths = sorted(shared_data.glob("networks/*"))
    files = "".join(entry(gain, name=p.as_posix()) for p in paths for gain in ("min", "max"))
    outcomes = judged("repeater-x", files)
    assert len(outcomes) == 10
    assert {found.outcome for found in outcomes.values()} == {"fail", "inconclusive"}
