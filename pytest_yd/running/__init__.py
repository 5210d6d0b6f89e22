"""The parts of a run that need no pytest hook: its plan, its live bench, and its folder."""
