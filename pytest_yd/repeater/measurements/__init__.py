"""The steps of a repeater's methods. Each takes fixtures and numbers, and returns findings."""
