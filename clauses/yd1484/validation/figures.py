"""Every number of YD/T 1484, taken from its text a second time. Nothing here reads limits/."""

from pytest_yd.units import value
from pytest_yd.validation.figures import read_figures

FIGURES = read_figures("""
bubble   | high
diameter | 20 mm
age      | 168 h

grid | step
trp  | 15°
tis  | 30°

analyser        | low
above_floor     | 40 dB
under_reference | 5 dB

power | rbw      | vbw     | dwell | stability | width  | width_tolerance | averaged | trigger
cdma  | 3000 kHz | 10 MHz  | 0.1 s | 0.5 dB
gsm   | 0.3 MHz  | 0.3 MHz |       |           | 577 us | 10 %            | 85 %     | 10 dB

# TIA/EIA-98, to which 5.3.1 and 6.1.1 refer
                 | pilot | traffic  | forward
power.cdma       | -7 dB | -7.4 dB  | -104 dBm
sensitivity.cdma | -7 dB | -15.6 dB

# Tables 2 and 5
trp                | low
cdma800.free_space | 20 dBm
gsm900.free_space  | 26 dBm
gsm1800.free_space | 25 dBm

# Tables 6 and 7
tis                | high
cdma800.free_space | -98 dBm
gsm900.free_space  | -102 dBm
gsm1800.free_space | -100 dBm

# The zones are our reading, not the standard's.
sensitivity | rate   | confidence | step   | zone_low | zone_high
cdma        | 2 %    | 95 %       | 0.5 dB | 1.4 %    | 2.7 %
gsm         | 2.44 % | 95 %       | 0.5 dB | 2.15 %   | 2.75 %

intermediate | high   | raised | spacing
cdma         | 2 %    | 5 dB   | 0.5 MHz
gsm          | 2.44 % | 5 dB   | 0.5 MHz

             | level   | within
call         | -75 dBm
nhprp.wide   |         | 45°
nhprp.narrow |         | 30°
nhpis        |         | 30°

# Table B.1; its tolerance is our reading.
       | water  | sugar  | cellulose | preservative | high
recipe | 45.3 % | 54.3 % | 0.3 %     | 0.1 %        | 0.05 %

# Table B.2
liquid            | nominal  | low   | high
900.permittivity  | 48 eps_r | -10 % | 10 %
900.conductivity  | 0.7 S/m  | -10 % | 10 %
1800.permittivity | 41 eps_r | -10 % | 10 %
1800.conductivity | 1.7 S/m  | -10 % | 10 %

# Table C.1
length  | low
cdma800 | 109 cm
gsm900  | 102 cm
gsm1800 | 113 cm

ripple      | lower    | upper    | offset | step | last_theta | low
frequencies | 0.92 GHz | 1.79 GHz
method      |          |          | 15 cm  | 2°   | 165°
above_floor |          |          |        |      |            | 40 dB

                    | high
probe               | 0.1 dB
budget.trp.expanded | 2 dB
budget.tis.expanded | 2 dB
""")

# Tables D.1 and D.2, less the ripple, which is measured.
_BOTH = (
    "receiver-mismatch transmitter-mismatch cable-factor cable-loss attenuator-loss "
    "reference-offset antenna-gain device-offset blockage-vswr blockage-standing-wave "
    "phase-curvature temperature head-position random"
)
CONTRIBUTIONS = {
    "trp": ["source-level", *_BOTH.split()],
    "tis": ["call-box-level", "demodulation", "step-size", *_BOTH.split()],
}


def figure(key: str, name: str, unit: str) -> float:
    return value(FIGURES[key][name], unit)
