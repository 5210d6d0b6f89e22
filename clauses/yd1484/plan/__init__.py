"""From the tables and a declaration to the cases of each clause, and the settings of each step."""
