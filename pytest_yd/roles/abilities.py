"""What only some instruments of a role can do, by their options or their driver's sources."""

CDMA_SIGNAL = "cdma2000 signal"  # a generator
FORWARD_RHO, REVERSE_RHO = "forward rho", "reverse rho"  # the analyser
CDMA_CALL, BIT_ERRORS, FRAME_ERRORS = "cdma2000 call", "bit errors", "frame errors"  # the call box
