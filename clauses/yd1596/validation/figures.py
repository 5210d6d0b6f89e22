"""Every number of YD/T 1596, taken from its text a second time. Nothing here reads limits/."""

from pytest_yd.units import value
from pytest_yd.validation.figures import read_figures

FIGURES = read_figures("""
ambient     | low   | high
temperature | 15 °C | 30 °C
humidity    | 20 %  | 85 %

# Table 1
uncertainty               | high
output_power              | 0.7 dB
frequency_error           | 12 Hz
out_of_band_gain          | 0.5 dB
mask                      | 1.5 dB
spurious_coexistence_high | 2 dB
spurious_coexistence_low  | 3 dB
spurious_to_2200mhz       | 1.5 dB
spurious_to_4ghz          | 2 dB
spurious_above_4ghz       | 4 dB
input_intermodulation     | 1.2 dB
output_intermodulation    | 2.1 dB

# Table 2
tolerance              | value
output_power           | 0.7 dB
alc                    | 0.7 dB
gain                   | 0.5 dB
ripple                 | 0.7 dB
frequency_error        | 12 Hz
delay                  | 0 s
vswr                   | 0 VSWR
noise_figure           | 0 dB
out_of_band_gain       | 0.5 dB
mask                   | 1.5 dB
spurious               | 0 dB
rho                    | 0 rho
input_intermodulation  | 1.2 dB
output_intermodulation | 1.5 dB

band    | low      | high
reverse | 1920 MHz | 1980 MHz
forward | 2110 MHz | 2170 MHz

# Chapter 1, as it is read here: a declared allocation's own edges, with nothing added.
allocation                       | low   | high
low                              | 0 MHz
high                             |       | 0 MHz
cdma_generator.lowest_frequency  |       | 0 MHz
cdma_generator.highest_frequency | 0 MHz
circulator.lowest_frequency      |       | 0 MHz
circulator.highest_frequency     | 0 MHz

                        | low       | high     | back_off | up_to | overdrive | step | width
power.normal            | -2 dB     | 2 dB
power.extreme           | -2.5 dB   | 2.5 dB
alc                     | -2 dB     | 2 dB     |          |       | 10 dB     | 1 dB
gain.max                | -3 dB     | 3 dB     | 10 dB
gain.range.outdoor      | 25 dB
gain.range.indoor       | 0 dB
gain.step               |           | 2 dB
gain.step_error         | -1 dB     | 1 dB
gain.total_error.first  | -1 dB     | 1 dB     |          | 10 dB
gain.total_error.second | -1 dB     | 1 dB     |          | 20 dB
gain.total_error.beyond | -1.5 dB   | 1.5 dB
ripple.channel          |           | 2 dB     | 5 dB     |       |           |      | 1250 kHz
ripple.band             |           | 6 dB
frequency_error         | -50 ppb   | 50 ppb   | 5 dB
delay.wideband          |           | 1500 ns
delay.selective         |           | 5000 ns
delay.shifting          |           | 10000 ns
vswr.input              |           | 1.5 VSWR
vswr.output             |           | 1.5 VSWR
emissions               |           |          |          |       | 10 dB
rho                     |           | 0.04 rho
blocked_signal          |           |          | 10 dB

noise_figure        | high
outdoor.reverse     | 5 dB
outdoor.forward_max | 5 dB
outdoor.forward_min | 10 dB
indoor.reverse      | 6 dB
indoor.forward_max  | 6 dB
indoor.forward_min  | 10 dB

# Table 3; the sweep's end at 20 MHz is our reading
out_of_band | start    | stop     | high  | back_off
unlimited   | 2.5 MHz  | 2.7 MHz  |       | 5 dB
first       | 2.7 MHz  | 3.5 MHz  | 60 dB
second      | 3.5 MHz  | 7.5 MHz  | 45 dB
third       | 7.5 MHz  | 12.5 MHz | 45 dB
beyond      | 12.5 MHz | 20 MHz   | 35 dB

# Table 4
mask                 | start    | stop     | high    | bandwidth | slope
885k-1250k           | 885 kHz  | 1250 kHz | -45 dBc | 30 kHz
1250k-1980k.relative | 1250 kHz | 1980 kHz | -45 dBc | 30 kHz
1250k-1980k.absolute | 1250 kHz | 1980 kHz | -9 dBm  | 30 kHz
1250k-2250k          | 1250 kHz | 2250 kHz | -9 dBm  | 30 kHz
1250k-1450k          | 1250 kHz | 1450 kHz | -13 dBm | 30 kHz
1450k-2250k          | 1450 kHz | 2250 kHz | -13 dBm | 30 kHz    | 17 dB
1980k-2250k          | 1980 kHz | 2250 kHz | -55 dBc | 30 kHz
2250k-4000k          | 2250 kHz | 4000 kHz | -13 dBm | 1000 kHz

# Tables 5, 6 and 7
spurious          | start    | stop      | high    | bandwidth | beyond   | within
general.9k-150k   | 9 kHz    | 150 kHz   | -36 dBm | 1 kHz     | 4 MHz
general.150k-30m  | 150 kHz  | 30 MHz    | -36 dBm | 10 kHz    | 4 MHz
general.30m-1g    | 30 MHz   | 1000 MHz  | -36 dBm | 100 kHz   | 4 MHz
general.near      | 1000 MHz | 12500 MHz | -30 dBm | 30 kHz    | 4 MHz    | 16 MHz
general.middle    | 1000 MHz | 12500 MHz | -30 dBm | 300 kHz   | 16 MHz   | 19.2 MHz
general.far       | 1000 MHz | 12500 MHz | -30 dBm | 1 MHz     | 19.2 MHz
forward.806-835   | 806 MHz  | 835 MHz   | -98 dBm | 100 kHz   | 4 MHz
forward.854-880   | 854 MHz  | 880 MHz   | -57 dBm | 100 kHz   | 4 MHz
forward.880-915   | 880 MHz  | 915 MHz   | -98 dBm | 100 kHz   | 4 MHz
forward.930-960   | 930 MHz  | 960 MHz   | -57 dBm | 100 kHz   | 4 MHz
forward.1710-1785 | 1710 MHz | 1785 MHz  | -98 dBm | 100 kHz   | 4 MHz
forward.1805-1880 | 1805 MHz | 1880 MHz  | -47 dBm | 100 kHz   | 4 MHz
forward.1880-1980 | 1880 MHz | 1980 MHz  | -86 dBm | 1 MHz     | 4 MHz
forward.2010-2025 | 2010 MHz | 2025 MHz  | -86 dBm | 1 MHz     | 4 MHz
forward.2300-2400 | 2300 MHz | 2400 MHz  | -86 dBm | 1 MHz     | 4 MHz
reverse.806-835   | 806 MHz  | 835 MHz   | -98 dBm | 100 kHz   | 4 MHz
reverse.854-880   | 854 MHz  | 880 MHz   | -57 dBm | 100 kHz   | 4 MHz
reverse.880-915   | 880 MHz  | 915 MHz   | -98 dBm | 100 kHz   | 4 MHz
reverse.930-960   | 930 MHz  | 960 MHz   | -57 dBm | 100 kHz   | 4 MHz
reverse.1710-1785 | 1710 MHz | 1785 MHz  | -98 dBm | 100 kHz   | 4 MHz
reverse.1805-1880 | 1805 MHz | 1880 MHz  | -47 dBm | 100 kHz   | 4 MHz
reverse.1880-1920 | 1880 MHz | 1920 MHz  | -86 dBm | 1 MHz     | 4 MHz
reverse.2110-2170 | 2110 MHz | 2170 MHz  | -86 dBm | 1 MHz     | 4 MHz
reverse.2010-2025 | 2010 MHz | 2025 MHz  | -86 dBm | 1 MHz     | 4 MHz
reverse.2300-2400 | 2300 MHz | 2400 MHz  | -86 dBm | 1 MHz     | 4 MHz

                       | high     | spacing  | below | farthest | ignored
input_intermodulation  | 0.04 rho | 1.25 MHz
output_intermodulation |          | 1.25 MHz | 30 dB | 3.75 MHz | 1.25 MHz

# Tables 8 and 9
blocking  | start    | stop      | level   | high | beyond  | within
near      | 9 kHz    | 12750 MHz | -40 dBm | 6 dB | 2.5 MHz | 20 MHz
far       | 9 kHz    | 12750 MHz | -15 dBm | 6 dB | 20 MHz
854-880   | 854 MHz  | 880 MHz   | 16 dBm  | 6 dB | 2.5 MHz
930-960   | 930 MHz  | 960 MHz   | 16 dBm  | 6 dB | 2.5 MHz
1805-1850 | 1805 MHz | 1850 MHz  | 16 dBm  | 6 dB | 2.5 MHz
806-835   | 806 MHz  | 835 MHz   | 0 dBm   | 6 dB | 2.5 MHz
885-915   | 885 MHz  | 915 MHz   | 0 dBm   | 6 dB | 2.5 MHz
1710-1755 | 1710 MHz | 1755 MHz  | 0 dBm   | 6 dB | 2.5 MHz
1880-1920 | 1880 MHz | 1920 MHz  | 0 dBm   | 6 dB | 2.5 MHz
2010-2025 | 2010 MHz | 2025 MHz  | 0 dBm   | 6 dB | 2.5 MHz
2300-2400 | 2300 MHz | 2400 MHz  | 0 dBm   | 6 dB | 2.5 MHz

# Three months at their longest; `within` is our reading
                  | up_to | within | low
managed           | 0.3 W
query.power       |       | 2.7 dB
query.gain        |       | 3.5 dB
record.operations |       |        | 92 day
record.faults     |       |        | 92 day

climate        | temperature | within | soak    | recovery | humidity | driest | wettest
cold.outdoor-1 | -40 °C      | 3 K    | 120 min | 120 min
cold.outdoor-2 | -25 °C      | 3 K    | 120 min | 120 min
cold.indoor    | 5 °C        | 3 K    | 120 min | 120 min
heat.outdoor   | 55 °C       | 2 K    | 120 min | 120 min
heat.indoor    | 40 °C       | 2 K    | 120 min | 120 min
damp           | 40 °C       | 2 K    | 120 min | 120 min  | 93 %     | 90 %   | 95 %

                          | high    | voltage | time  | up_to | factor
bond.resistance           | 100 mΩ  | 12 V    | 1 min | 16 A  | 150 %
bond.drop                 | 2.5 V   | 12 V    | 120 s |       | 200 %
withstand.low.earthed     |         | 1 kV    | 1 min | 184 V
withstand.low.unearthed   |         | 2 kV    | 1 min | 184 V
withstand.mains.earthed   |         | 1.5 kV  | 1 min | 354 V
withstand.mains.unearthed |         | 3 kV    | 1 min | 354 V
withstand.port.handled    |         | 1.5 kV  | 1 min
withstand.port.other      |         | 1 kV    | 1 min
touch.supply              | 3.5 mA
touch.port                | 0.25 mA

supply | lowest | highest | nominal
share  | 85 %   | 110 %
ac     | 187 V  | 242 V   | 220 V
dc     | 43.2 V | 55.2 V  | 48 V

# Annex A
equipment                                  | low       | high
cdma_generator.lowest_frequency            |           | 1900 MHz
cdma_generator.highest_frequency           | 2200 MHz
cdma_generator.frequency_accuracy          |           | 10 ppb
cdma_generator.lowest_level                |           | -120 dBm
cdma_generator.highest_level               | 10 dBm
cdma_generator.level_accuracy              |           | 1 dB
rf_generator.frequency_accuracy            |           | 10 ppb
rf_generator.frequency_resolution          |           | 1000 Hz
rf_generator.lowest_level                  |           | -50 dBm
rf_generator.highest_level                 | -10 dBm
rf_generator.level_accuracy                |           | 1 dB
rf_generator.level_resolution              |           | 0.1 dB
analyser.frequency_resolution              |           | 1000 Hz
analyser.frequency_accuracy                |           | 200 ppb
analyser.dynamic_range                     | 70 dB
analyser.scale_fidelity                    |           | 1 dB
analyser.lowest_frequency                  |           | 10 MHz
analyser.highest_frequency                 | 12750 MHz
analyser.lowest_level                      |           | -90 dBm
analyser.highest_level                     | 20 dBm
analyser.lowest_channel_power              |           | -70 dBm
analyser.highest_channel_power             | 40 dBm
analyser.noise_floor                       |           | -140 dBm/Hz
analyser.level_accuracy                    |           | 1 dB
analyser.low_level_accuracy                |           | 1.3 dB
analyser.flatness                          |           | 1.5 dB
analyser.impedance                         | 50 Ω      | 50 Ω
power_meter.lowest_frequency               |           | 10 MHz
power_meter.highest_frequency              | 3000 MHz
power_meter.lowest_level                   |           | -70 dBm
power_meter.highest_level                  | 40 dBm
power_meter.level_accuracy                 |           | 0.2 dB
power_meter.level_resolution               |           | 0.01 dB
power_meter.vswr                           |           | 1.15 VSWR
vna.lowest_frequency                       |           | 1 MHz
vna.highest_frequency                      | 3000 MHz
vna.impedance                              | 50 Ω      | 50 Ω
noise_figure_analyser.lowest_frequency     |           | 10 MHz
noise_figure_analyser.highest_frequency    | 3000 MHz
noise_figure_analyser.lowest_noise_figure  |           | 0 dB
noise_figure_analyser.highest_noise_figure | 30 dB
noise_figure_analyser.accuracy             |           | 0.3 dB
noise_source.lowest_frequency              |           | 10 MHz
noise_source.highest_frequency             | 3000 MHz
noise_source.enr_accuracy                  |           | 0.1 dB
noise_source.vswr                          |           | 1.3 VSWR
attenuator.lowest_frequency                |           | 0 Hz
attenuator.highest_frequency               | 14000 MHz
attenuator.vswr                            |           | 1.2 VSWR
circulator.lowest_frequency                |           | 1700 MHz
circulator.highest_frequency               | 2300 MHz
circulator.vswr                            |           | 1.2 VSWR
combiner.lowest_frequency                  |           | 800 MHz
combiner.highest_frequency                 | 3000 MHz
combiner.vswr                              |           | 1.2 VSWR
""")


def figure(key: str, name: str, unit: str) -> float:
    return value(FIGURES[key][name], unit)


def criteria(key: str, unit: str, tolerance: str = "", nominal: float = 0.0) -> dict[str, float]:
    """Return a row's bounds around a nominal value, each widened by a U_TS of Table 2."""
    widening = figure(f"tolerance.{tolerance}", "value", "dB") if tolerance else 0.0
    own = "dB" if nominal else unit
    return {
        side: nominal + figure(key, side, own) + outwards * widening
        for side, outwards in (("low", -1), ("high", 1))
        if side in FIGURES[key]
    }


def under(prefix: str) -> list[str]:
    return [key for key in FIGURES if key.startswith(f"{prefix}.")]
