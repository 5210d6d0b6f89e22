"""Fuzz the parser of the repeater's binary frames.

    python benchmarks/fuzz_frames.py [--cases 1000000] [--seed 0]

Half of the damaged frames get a new CRC, so that the damage reaches the code behind it. The parser
may only refuse a frame, or read one that it would write back byte for byte.
"""

import argparse
import random
import sys
from binascii import crc_hqx
from collections import Counter

from yd_drivers.monitoring_frames import BadFrame, decode, encode

BODIES = [
    bytes.fromhex("01 01 00000000 11 0100 80 01 02 FF 04 0305 00"),
    bytes.fromhex("03 01 0100150D FF 0080 80 01 01 FF 04 4101 01 05 0B07 7E5E 04 0103 00"),
]


def _damaged(data: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        new = rng.choice([b"", b"\x7e", b"\x5e", b"\0", b"\xff", rng.randbytes(rng.randint(1, 4))])
        data = data[:at] + new + data[at + rng.choice([0, 1, len(new), 9]) :]
    return data


def _sealed(body: bytes) -> bytes:
    body += crc_hqx(body, 0).to_bytes(2, "little")
    return b"\x7e" + body.replace(b"\x5e", b"\x5e\x5d").replace(b"\x7e", b"\x5e\x7d") + b"\x7e"


def campaign(cases: int, rng: random.Random) -> Counter[str]:
    outcomes = Counter[str]()
    for number in range(cases):
        body = rng.choice(BODIES)
        data = _sealed(_damaged(body, rng)) if number % 2 else _damaged(_sealed(body), rng)
        try:
            same = encode(decode(data)).strip(b"\x7e") == data.strip(b"\x7e")
        except BadFrame:
            outcomes["refused"] += 1
        else:
            outcomes["read" if same else "wrong"] += 1
    return outcomes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    outcomes = campaign(args.cases, random.Random(args.seed))
    print(f"{args.cases} damaged frames: {dict(outcomes)}")
    return int(outcomes["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
