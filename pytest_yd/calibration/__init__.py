"""Measuring the losses of a bench's paths, for `yd calibrate`."""
