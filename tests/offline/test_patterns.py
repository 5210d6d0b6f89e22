import math

import pytest

from pytest_yd.errors import InputError

ENTRY = '[[files.pattern]]\nfile = "p.csv"\nposition = "free-space"\n'


@pytest.fixture
def dipole(tmp_path):
    """Write a short dipole, 1.5·sin²θ, whose exact total is `total`."""

    def write(total, megahertz=(897.6,), column="EIRP {} (dBm)", step=15, name="p.csv"):
        sign = -1 if "EIS" in column else 1
        rows = [f"frequency (MHz),theta,phi,{column.format('theta')},{column.format('phi')}"]
        for f in megahertz:
            for theta in range(step, 180, step):
                gain = 10 * math.log10(1.5 * math.sin(math.radians(theta)) ** 2)
                level = f"{total + sign * gain},{total - sign * 90}"
                rows += [f"{f},{theta},{phi},{level}" for phi in range(0, 360, step)]
        (tmp_path / name).write_text("\n".join(rows), encoding="utf-8")

    return write


@pytest.mark.parametrize(("trp", "verdict"), [(26.02, "pass"), (25.98, "fail")])
@pytest.mark.parametrize("step", [15, 4])
def test_trp_on_either_side_of_table_5(judged, dipole, trp, verdict, step):
    dipole(trp, step=step)
    found = judged("handset-x", ENTRY).one("")
    assert (found.outcome, found.files) == (verdict, ["p.csv"])
    assert found.value == pytest.approx(trp, abs=0.002)
    assert {m.source for m in found.measurements} == {"file"}


@pytest.mark.parametrize(("tis", "verdict"), [(-102.05, "pass"), (-101.95, "fail")])
def test_tis_on_either_side_of_table_7(judged, dipole, tis, verdict):
    dipole(tis, [942.6], "EIS {} (dBm)", step=30)
    assert judged("handset-x", ENTRY).one("6.2-tis", "ch38").outcome == verdict


def test_each_frequency_goes_to_its_own_channel(judged, dipole):
    dipole(25.5, [836.5, 890, 897.6, 1740])
    outcomes = judged("handset-x", ENTRY)
    assert len(outcomes) == 3
    verdicts = [outcomes.one(f"{channel}]").outcome for channel in ("ch384", "ch38", "ch661")]
    assert verdicts == ["pass", "fail", "pass"]


def test_gain_with_conducted_levels(judged, dipole):
    dipole(-4, [897.6, 942.6], "gain {} (dBi)")
    with pytest.raises(InputError, match="conducted_power"):
        judged("handset-x", ENTRY)
    stated = 'conducted_power = "2 W"\nconducted_sensitivity = "-108 dBm"\nchannel = 38\n'
    outcomes = judged("handset-x", ENTRY + stated)
    assert {outcomes.one(total).outcome for total in ("trp", "tis")} == {"inconclusive"}
    assert "only an estimate" in outcomes.one("trp").reason
    assert outcomes.one("trp").value == pytest.approx(29.01, abs=0.01)
    assert outcomes.one("tis").value == pytest.approx(-104, abs=0.01)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"step": 30}, "coarser than the standard's 15°"),
        ({"megahertz": [900]}, "at 900 MHz, not the channel's 897.6 MHz"),
        ({"column": "raw EIRP {} (dBm)"}, "uncalibrated"),
    ],
)
def test_computed_and_flagged_but_no_pass(judged, dipole, change, reason):
    dipole(30, **change)
    found = judged("handset-x", ENTRY).one("")
    assert (found.outcome, round(found.value)) == ("inconclusive", 30)
    assert reason in found.reason


def test_on_the_head_there_is_no_limit(judged, dipole):
    dipole(10)
    found = judged("handset-x", ENTRY.replace("free-space", "Left ear")).one("left-ear")
    assert found.outcome == "recorded"


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('antenna = "out"', "no test with antenna = 'out'"),
        ("channel = 39", "no test with channel = 39"),
        ('frequency = "880.2 MHz"', "no pattern at the stated 880.2 MHz"),
        (ENTRY, "is also judged from p.csv"),
    ],
)
def test_an_entry_that_does_not_fit_is_refused(judged, dipole, more, message):
    dipole(30)
    with pytest.raises(InputError, match=message):
        judged("handset-x", ENTRY + more)


def test_one_conducted_power_is_not_spread_over_two_bands(judged, dipole):
    dipole(-4, [897.6, 1740], "gain {} (dBi)")
    with pytest.raises(InputError, match="band = "):
        judged("handset-x", ENTRY + 'conducted_power = "33 dBm"')


@pytest.mark.parametrize(
    ("name", "more", "verdict", "trp"),
    [
        ("satimo_dipole_2450.trx", 'frequency = "897.6 MHz"', "inconclusive", 33 - 0.4203),
        ("satimo_dipole_2450.trx", 'frequency = "2450 MHz"', "inconclusive", 33 - 0.4203),
        ("cst_ascii_directivity_2920.txt", 'frequency = "897.6 MHz"', "inconclusive", 33.1225),
        ("satimo_spm_handset_mockup_690-960.trx", 'frequency = "690 MHz"', "inconclusive", 21.7117),
    ],
)
def test_real_files(judged, shared_data, name, more, verdict, trp):
    entry = ENTRY.replace("p.csv", (shared_data / "patterns" / name).as_posix())
    found = judged("handset-x", f'{entry}conducted_power = "33 dBm"\n{more}').one("")
    assert (found.outcome, found.value) == (verdict, pytest.approx(trp, abs=1e-3))


@pytest.mark.parametrize(("slope", "verdict"), [(0.01, "inconclusive"), (0, "pass")])
def test_one_column_saved_twice_cannot_pass_unless_it_is_isotropic(
    judged, tmp_path, slope, verdict
):
    rows = ["frequency (MHz),theta,phi,EIRP theta (dBm),EIRP phi (dBm)"]
    for theta in range(15, 180, 15):
        level = 24 + slope * theta
        rows += [f"897.6,{theta},{phi},{level},{level}" for phi in range(0, 360, 15)]
    (tmp_path / "p.csv").write_text("\n".join(rows), encoding="utf-8")
    assert judged("handset-x", ENTRY).one("").outcome == verdict


def test_a_channel_column_finds_its_tests(judged, dipole, tmp_path):
    dipole(26.5, [975, 38])
    text = (tmp_path / "p.csv").read_text("utf-8")
    (tmp_path / "p.csv").write_text(text.replace("frequency (MHz)", "Channel"), "utf-8")
    outcomes = judged("handset-x", ENTRY)
    assert [outcomes.one(f"ch{n}]").outcome for n in (975, 38)] == ["pass", "pass"]
