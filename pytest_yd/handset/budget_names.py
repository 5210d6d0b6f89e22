"""The contributions of a chamber's budget, as a lab that works in Chinese names them."""

import re

from pytest_yd.units import plain

# Our name, and the words by which its Chinese is known. The first that fits is taken, so the more
# particular come first. They follow the rows of Tables D.1 and D.2 of YD/T 1484, and our own report.
_WORDS = {
    "receiver-mismatch": "^接收.*失配",
    "transmitter-mismatch": "^发[送射].*失配",
    "call-box-level": "^基站模拟器",
    "source-level": "^信号源",
    "cable-factor": "电缆因子",
    "attenuator-loss": "衰减器",
    "cable-loss": "电缆.*损耗|损耗.*电缆",
    "blockage-standing-wave": "暗室驻波",
    "blockage-vswr": "vswr|驻波比",
    "phase-curvature": "相位曲率",
    "reference-offset": "参考天线.*相位中心",
    "device-offset": "(eut|被测).*相位中心",
    "ripple": "纹波",
    "antenna-gain": "天线.*增益",
    "demodulation": "调制检测|解调",
    "step-size": "步长",
    "temperature": "温度",
    "head-position": "人头模型|头模",
    "random": "随机",
}


def known_as(name: str) -> str:
    """Return our name for a contribution; one that we do not know keeps its own."""
    if name.isascii():
        return name
    text = plain(name).lower()
    return next((ours for ours, words in _WORDS.items() if re.search(words, text)), name)
