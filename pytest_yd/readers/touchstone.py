"""What judging needs of `readers.networks`."""

from pytest_yd.readers.networks import SYSTEM_OHMS, read_network

__all__ = ["SYSTEM_OHMS", "read_network"]
