"""The standards that this project ships. They are imported as `pytest_yd.clauses`."""
