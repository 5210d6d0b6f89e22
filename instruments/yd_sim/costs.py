"""What each step costs on the virtual clock, in seconds. These are estimates, not measurements."""

MESSAGE = 0.002  # one message to an instrument, and its reply
RESET = 1.0
RETUNE = 0.005  # a generator's new frequency or level
WAVEFORM = 1.0  # a generator's new modulation
BYTE = 1e-6  # of a waveform that is loaded, or of a capture
SWEEP = 0.01  # an analyser's set-up and transfer, on top of the sweep time
DEMODULATION = 0.5
POWER_READING = 0.16
SWITCH = 0.03
DEVICE_COMMAND = 0.2
RECABLING = 120.0
OPERATOR = 15.0  # any other step by hand
