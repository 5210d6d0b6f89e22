"""What only some instruments of a role can do, by their options or their driver's sources."""

CDMA_SIGNAL = "cdma2000 signal"  # a generator: ours, or one that the bench file names
PLAYBACK = "waveform playback"  # a generator that our own waveforms can be loaded into
FORWARD_RHO, REVERSE_RHO = "forward rho", "reverse rho"  # the analyser's own demodulator
IQ_CAPTURE = "IQ capture"  # the analyser
CDMA_CALL, BIT_ERRORS, FRAME_ERRORS = "cdma2000 call", "bit errors", "frame errors"  # the call box
ALL = (
    *(CDMA_SIGNAL, PLAYBACK, FORWARD_RHO, REVERSE_RHO, IQ_CAPTURE),
    *(CDMA_CALL, BIT_ERRORS, FRAME_ERRORS),
)
