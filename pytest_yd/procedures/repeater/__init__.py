"""The measurements of YD/T 1596. Frequencies are in hertz and levels in dBm, at the ports."""
