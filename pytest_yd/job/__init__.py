"""A job: the runs, voids and changes of one sample's type test, and the results that follow."""
