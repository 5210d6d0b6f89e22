"""Many runs and jobs side by side, for `yd table`: their values, and the statistics of each."""
