import pytest
from hypothesis import given
from hypothesis import strategies as st

from pytest_yd import Q, units


@pytest.mark.parametrize(
    ("typed", "unit", "expected"),
    [
        ("43 dBm", "dBm", 43),
        ("20W", "dBm", 43.0103),
        ("300 MW", "dBm", 24.7712),
        ("-98dBm", "dBm", -98),
        ("−９８ｄＢｍ", "dBm", -98),
        ("2110 mhz", "Hz", 2110e6),
        ("2,110.5 MHz", "Hz", 2110.5e6),
        ("1.5 µs", "s", 1.5e-6),
        ("1,5 μs", "s", 1.5e-6),
        ("1.5us", "s", 1.5e-6),
        ("-40 ℃", "°C", -40),
        ("100 mΩ", "Ω", 0.1),
        ("2.15 dBi", "dB", 2.15),
        ("1.5:1", "VSWR", 1.5),
    ],
)
def test_quantities_as_people_type_them(typed, unit, expected):
    assert units.value(units.parse(typed), unit) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        (43, "has no unit"),
        ("43 dB", "is a ratio, where a power"),
        ("1,234 W", "two ways"),
        ("0 W", "above zero"),
        ("nan dBm", "not a quantity"),
        ("1e999 W", "not a number"),
        ("2**99 W", "not a known unit"),
    ],
)
def test_what_is_not_a_power_is_refused(typed, words):
    with pytest.raises(units.UnitError, match=words):
        units.parse(typed, "power")


@pytest.mark.parametrize(
    "wrong",
    [
        2.5,
        Q(3, "dBm"),
        Q(3, "percent"),
        Q(3, "dBc"),
        Q(3, ""),
        Q(1.5, "VSWR"),
        Q(10, "dBm") + Q(3, "dBm"),
    ],
)
def test_only_decibels_are_decibels(wrong):
    with pytest.raises(units.UnitError):
        units.db(wrong)


def test_levels_are_averaged_as_powers():
    assert units.mean_power([0, 10, 20]) == pytest.approx(15.68, abs=0.005)


@given(st.floats(0.001, 999), st.sampled_from([u for each in units.KINDS.values() for u in each]))
def test_what_is_shown_reads_back(number, unit):
    shown = units.show(units.quantity(number, unit))
    assert units.value(units.parse(shown), unit) == pytest.approx(number, rel=1e-5)


@pytest.mark.parametrize("unit", ["dBm", "dB", "MHz", "°C"])
def test_a_float_quantity_made_the_quick_way_is_the_one_that_pint_makes(unit):
    quick = units.quantity(1.5, unit)
    assert (type(quick), vars(quick)) == (type(slow := Q(1.5, quick.units)), vars(slow))
    assert units.symbol(quick) == unit
