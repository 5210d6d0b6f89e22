from itertools import pairwise

import pytest

from pytest_yd.handset.bands import BANDS

# Tables 1 and 4: channel, uplink and downlink in MHz.
PRINTED = {
    "cdma800": [(1013, 824.70, 869.70), (384, 836.52, 881.52), (777, 848.31, 893.31)],
    "gsm900": [(975, 880.2, 925.2), (38, 897.6, 942.6), (124, 914.8, 959.8)],
    "gsm1800": [(512, 1710.2, 1805.2), (661, 1740, 1835), (885, 1784.8, 1879.8)],
}


@pytest.mark.parametrize("name", PRINTED)
def test_channels_and_frequencies_are_as_printed(name):
    band = BANDS[name]
    found = [(n, band.uplink(n) / 1e6, band.downlink(n) / 1e6) for n in band.channels]
    assert found == [pytest.approx(row, abs=1e-6) for row in PRINTED[name]]


def test_cdma_channels_are_those_that_a_cell_may_use():
    band = BANDS["cdma800"]
    measured = sorted([*band.channels, *band.intermediate(500e3)], key=band.downlink)
    usable = {
        *range(1013, 1024),
        *range(1, 312),
        *range(356, 645),
        *range(689, 695),
        *range(739, 778),
    }
    assert set(measured) <= usable == {*band.channels, *band.intermediate(0)}
    wide = [(a, b) for a, b in pairwise(measured) if band.downlink(b) - band.downlink(a) > 500e3]
    assert wide == [(311, 356), (644, 689), (694, 739)]


@pytest.mark.parametrize("name", ["gsm900", "gsm1800"])
def test_intermediate_channels_leave_no_gap_over_500_khz(name):
    band = BANDS[name]
    measured = sorted(map(band.downlink, [*band.channels, *band.intermediate(500e3)]))
    gaps = [high - low for low, high in pairwise(measured)]
    assert max(gaps) == pytest.approx(400e3)
    assert min(gaps) > 0


def test_every_channel_can_be_asked_for():
    assert len(BANDS["gsm1800"].intermediate(0)) == 885 - 512 + 1 - 3


def test_the_nearest_scanned_channel_goes_by_frequency_across_the_wrap_of_the_numbers():
    assert [BANDS["gsm900"].nearest_of_three(n) for n in (1001, 1021, 80, 82)] == [975, 38, 38, 124]
