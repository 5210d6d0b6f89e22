"""`yd check --exercise`: with RF off, ask each instrument for all that a run will ask of it."""
