"""From a standard's tables and a declaration: the cases, their order, and what each is given."""
