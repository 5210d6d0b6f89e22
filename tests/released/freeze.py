"""Write this release's plan and limits as data, for later releases to verify its runs by.

    python tests/released/freeze.py            # after any change of a clause, limit or catalogue
    python tests/released/freeze.py --check    # exit 1 if the data is out of date

It writes pytest_yd/compat/editions/STANDARD-EDITION.json. Once a release is out, raise EDITION in
pytest_yd/evidence/model.py before the next change, and its files are never written again.
"""

import json
import random
import sys
from collections import defaultdict
from pathlib import Path

from pytest_yd import registry
from pytest_yd.compat.frozen import EDITIONS, facts, limits_hash, wording_hash
from pytest_yd.config.load import load_device
from pytest_yd.errors import InputError
from pytest_yd.evidence.model import EDITION
from pytest_yd.running.plan import plan

FILES = Path(__file__).with_name("edition-2") / "files"
REPEATERS = ("x", "channel", "indoor", "shifting", "fibre", "wideband")
LINKS = ("forward", "reverse")
LOWER_EDGES = {"2 GHz": (2110, 1920), "800 MHz": (869, 824)}


def _link(choose, name, base, edge):
    """Return the edits that move, narrow and re-rate one link of a repeater."""
    width = 5 if base == "shifting" else choose([1.25, 2.5, 5, 15, 25, 60])
    low = edge + choose([0, 1, (60 - width) / 2, 60 - width])
    edits = {"band": f"{low}-{low + width} MHz", "tuning_range": None}
    if base == "channel":
        slots = [low + 0.625 + 1.25 * n for n in range(int(width / 1.25))]
        chosen = choose([slots[:1], slots[:2], slots[:3], slots[:5], [slots[0], slots[-1]]])
        edits["channels"] = [f"{each} MHz" for each in chosen]
    gain = choose(["as it is", "fixed", 8, 15, 30])
    if gain == "fixed":
        edits |= {"min_gain": None, "gain_step": None}
    elif gain != "as it is":
        edits |= {"max_gain": "70 dB", "min_gain": f"{70 - gain} dB", "gain_step": "1 dB"}
    edits["fixed_filter"] = choose([None, None, None, True])
    return {f"{name}.{key}": value for key, value in edits.items()}


def _repeater(number):
    draw = random.Random(number).random  # the one method whose sequence Python keeps

    def choose(among):
        return among[int(draw() * len(among))]

    base = REPEATERS[number % len(REPEATERS)]
    edges = LOWER_EDGES[choose(["2 GHz"] * 5 + ["800 MHz"])]
    kind, volts = choose([("ac", 220), ("ac", 110), ("dc", -48), ("dc", 24), ("dc", 12)])
    edits = {
        "site": choose(["indoor", "outdoor-1", "outdoor-2"]),
        "supply.kind": kind,
        "supply.voltage": f"{volts} V",
        "supply.current": choose(["2 A", "20 A"]),
    }
    for key in ("managed", "coupled", "if_filter", "self_oscillation_alarm"):
        edits[key] = choose([True, False])
    for key in ("earthed", "telecom_port"):
        edits[f"supply.{key}"] = choose([True, False])
    for name, edge in zip(LINKS, edges, strict=True):
        edits |= _link(choose, name, base, edge)
    return f"repeater-{base}", edits


def _allocated(base):
    """Return the edits that declare a device for 800 MHz, with its allocation."""
    edits = {}
    for link, low in zip(LINKS, (870, 825), strict=True):
        edits[f"{link}.allocation"] = whole = f"{low}-{low + 10} MHz"
        edits[f"{link}.band"] = f"{low + 2}-{low + 8} MHz" if base == "x" else whole
        edits |= {f"{link}.tuning_range": whole} if base == "x" else {}
    return edits


def sample_devices():
    """Return each standard's sample devices. The data refers to them by place: only ever append."""
    return {
        "yd1596": [(f"repeater-{base}", {}) for base in REPEATERS]
        + [_repeater(number) for number in range(120)]
        + [(f"repeater-{base}", _allocated(base)) for base in ("x", "wideband")],
        "yd1484": [
            ("handset-x", {"bands": bands, "use": use, "antenna": antenna})
            for bands in ("gsm900,gsm1800,cdma800", "gsm900", "gsm1800", "cdma800")
            for use in ("portable", "vehicle", "fixed")
            for antenna in ("fixed", "retractable")
        ],
    }


def freeze(key, samples):
    """Return the text of a standard's file."""
    true_for, accepted = defaultdict(lambda: defaultdict(int)), 0
    for place, (base, edits) in enumerate(samples):
        try:
            device = load_device(str(FILES / f"{base}.toml"), edits).content
        except InputError:  # it has a key that came after this release
            continue
        accepted |= 1 << place
        for test in plan(device):
            for fact in facts(test):
                true_for[test.id][fact] |= 1 << place
    masks = sorted({mask for each in true_for.values() for mask in each.values()})
    standard = registry.standard(key)
    clauses, readings = standard.clauses, standard.interpretations
    head = {
        "limits": limits_hash(standard.limits.files),
        "wording": wording_hash([*clauses, *readings]),
        "devices": f"{accepted:x}",
        "sets": [f"{mask:x}" for mask in masks],
    }
    lines = [
        json.dumps({test: {fact: masks.index(mask) for fact, mask in each.items()}})[1:-1]
        for test, each in sorted(true_for.items())
    ]
    return json.dumps(head, indent=0)[:-2] + ',\n"tests": {\n' + ",\n".join(lines) + "\n}}\n"


def main():
    stale = False
    for key, samples in sample_devices().items():
        path, text = EDITIONS / f"{key}-{EDITION}.json", freeze(key, samples)
        if path.is_file() and path.read_text("ascii") == text:
            continue
        if "--check" in sys.argv:
            stale = True
            print(f"{path.name} is out of date: run python tests/released/freeze.py")
        else:
            path.write_text(text, "ascii", newline="\n")
            print(f"wrote {path.name}")
    return int(stale)


if __name__ == "__main__":
    sys.exit(main())
