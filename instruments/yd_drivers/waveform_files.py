"""Our waveforms as the bytes that generators take.

Keysight: 16-bit I and Q in turn, high byte first, with no header (pyarbtools, and the programming
guides that it follows). R&S: the tagged `.wv` format, as the vendor's RsWaveform package writes it.
"""

import hashlib
import math

import numpy as np

from pytest_yd.cdma2000 import Samples

FULL_SCALE = 32_767


def _pairs(samples: Samples, dtype: str) -> bytes:
    """Return I and Q in turn, with the envelope's peak at full scale."""
    scaled = samples * (FULL_SCALE / np.abs(samples).max())
    return bytes(np.round(scaled.view(np.float64)).astype(dtype).tobytes())


def keysight(samples: Samples, rate: float) -> bytes:
    """The sample rate is not in the file: it must be set on the generator."""
    return _pairs(samples, ">i2")


def rohde_schwarz(samples: Samples, rate: float) -> bytes:
    """LEVEL OFFS gives the RMS and the peak in dB under full scale, which set the level."""
    power, data = np.abs(samples) ** 2, _pairs(samples, "<i2")
    tags = (
        "{TYPE:SMU-WV}{COMMENT:pytest-yd}"
        f"{{LEVEL OFFS:{10 * math.log10(power.max() / power.mean()):.6f},0.000000}}"
        f"{{CLOCK:{rate:.0f}}}{{SAMPLES:{len(samples)}}}{{WAVEFORM-{len(data) + 1}:#"
    )
    return tags.encode("ascii") + data + b"}"


def name_for(data: bytes) -> str:
    """Return a file name made of the content's hash, so that no file of the lab's can have it."""
    return f"YD_{hashlib.sha256(data).hexdigest()[:16].upper()}"
