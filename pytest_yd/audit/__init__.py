"""Checks on stored runs: whether one is sound, and what differs between two."""
