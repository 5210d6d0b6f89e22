"""What a file's header says of the network analyser's error correction."""

import re

from pytest_yd.units import plain

_HEAD = 20_000  # characters
_OFF = (
    r"(?:off|none|false|disabled|invalid|no(?![. ]*+\w)|no[ ]cor\w*+|not[ ](?:appl|cal|corr)\w*+"
    r"|uncorrected|uncal\w*+|关闭?|无|未校准)(?![a-z0-9])"
)
_CORRECTION = r"(?:cor(?:r(?:ect(?:ion|ed))?)?|cal(?:ibrat(?:ion|ed))?|校准|修正|校正)"
# Most Keysight VNAs write "S21(Off)". An ENA writes the method and then its state:
# "S21:SOLT2(OFF)", or "S21:NONE(--)" where there is no calibration.
_OF_ONE = re.compile(
    rf"\bs\[?(\d)[ ,]?(\d)\]?(?:[ (:]++(?:\w++\(|{_CORRECTION}\W++)?{_OFF}|[ ]?\([ ]*+\))"
)
# Other things that an analyser calibrates or corrects, and may well have switched off.
_OF_ANOTHER = re.compile(
    rf"(?:power|source|receiver|isolation|fixture|flatness|port[ ]ext\w*+|功率)[ ]?{_CORRECTION}"
)
_OF_ALL = re.compile(
    rf"(?<![a-z]){_CORRECTION}(?:[ :]?(?:stat(?:e|us)?|type|enabled|applied|is|was|状态))?"
    rf"(?:[^\w\n]++{_OFF}|[ :=,;]++0[^\w.\n]*+$)"
    r"|\bun(?:corrected|calibrated)\b|\bnot[ ](?:corrected|calibrated)\b|未校准"
    rf"|\b(?:no|without)[ ]{_CORRECTION}[^\w\n]*+$"
    r"|^[^\w\n]*+(?:raw[ .]data|data(?:[ ]type)?[ :=,;]++raw)[^\w\n]*+$",
    re.M,
)


def switched_off(header: str) -> tuple[bool, set[tuple[int, int]]]:
    """Return whether the header says that the correction was off for the whole file, and the
    parameters (to port, from port) of which it says so one by one.
    """
    text = _OF_ANOTHER.sub("", plain(header[:_HEAD]).lower().replace("_", " "))
    pairs = {(int(to), int(source)) for to, source in _OF_ONE.findall(text)}
    return bool(_OF_ALL.search(_OF_ONE.sub("s", text))), pairs
