import pytest

from pytest_yd import Q


@pytest.mark.clause("LAB.1")
def test_low_level_output(link, dut, generator, analyser, judge):
    """A weak carrier comes out at 5 to 20 dBm."""
    dut.set_gain(link, link.max_gain)
    generator.send(Q(link.middle, "Hz"), Q(-76, "dBm"), "cw")
    output = analyser.channel_power(Q(link.middle, "Hz"))
    judge("output", output, low=Q(5, "dBm"), high=Q(20, "dBm"))
