"""Garble a sample of each format, and read it. Run: python benchmarks/fuzz_readers.py [RUNS] [SEED]

Each run must end in a result of finite numbers or in one short InputError, without a warning.
"""

import json
import random
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from pytest_yd.config.bench import BenchFile
from pytest_yd.config.budget import read_budget
from pytest_yd.config.toml import Origin, read_toml, validate
from pytest_yd.errors import InputError
from pytest_yd.readers.any_file import content_of
from pytest_yd.readers.hints import Hints
from pytest_yd.readers.summary import account
from pytest_yd.readers.table import Table


def sphere(cells):
    return "".join(f"{t},{p},{cells}\n" for t in (45, 90, 135) for p in (0, 90, 180, 270))


SAMPLES = {
    "list.csv": "theta,phi,EIRP V (dBm),EIRP H (dBm),correction (dB)\n" + sphere("20.5,17.5,0"),
    "long.csv": "theta,phi,freq (MHz),pol,EIS (-dBm)\n" + sphere("900,V,99") + sphere("900,H,97"),
    "matrix.csv": "EIS total (dBm) 900 MHz\ntheta\\phi;0;90;180;270\n"
    + "".join(f"{t};-99,5;-98;-97;-96\n" for t in (45, 90, 135)),
    "satenv.txt": "Frequency=900(MHz)\nPhi\tE(Phi). Real part=45\t90\t135\tE(Phi). Imaginary part=45"
    + "\t90\t135\tE(Theta). Real part=45\t90\t135\tE(Theta). Imaginary part=45\t90\t135\n"
    + "".join(f"{p}" + "\t0.4" * 12 + "\n" for p in (0, 90, 180, 270)),
    "scan.trx": "TRXV5\n2\n2\n0\n0\nPhi\n7 2 0 3.1416 LIN\nTheta\n7 2 1.0472 2.0944 LIN\n"
    + "Gain Theta dBi\n0\nGain Phi dBi\n0\n"
    + "-4 -5\n" * 4,
    "rs.dat": "Type;FSW;\nVersion;1;\nRBW;100;Hz\nx-Unit;Hz;\ny-Unit;dBm;\nValues;2;\n1;-5;-7\n2;-6;-8\n",
    "x-series.csv": "Trace\nSwept SA\nRBW,100\nX Axis Units,Hz\nY Axis Units,dBm\nDATA\n1,-5\n2,-6\n",
    "tek.csv": "[Traces]\n[Trace]\nA,,dBm\nNumberPoints,2\nXStart,1,Hz\n-5,1\n-6,2\n",
    "fox.csv": "! FILETYPE CSV\n! DATA Freq,A\n! FREQ UNIT Hz\n! DATA UNIT dBm\nBEGIN\n1,-5\n2,-6\nEND\n",
    "anritsu.spa": "<ANRITSU>\n# Begin TRACE A Setup\nUNITS=0.000000\nRBW=0.1\n# Begin TRACE A Data\n"
    "P_0=-5.0 , 1.0 MHz\nP_1=-6.0 , 2.0 MHz\n# Data Done\n",
    "plain.csv": "LATITUDE,48,7,1.5\nRBW,1,kHz\n" + "f (MHz),level (dBm)\n900,-50\n901,-60\n" * 2,
    "loss.csv": "cable 1\nfrequency (MHz),loss (dB),VSWR\n800,1.5,1.1\n2130,2.25,1.2\n",
    "loss-pna.csv": "!CSV A.01.01\nBEGIN CH1_DATA\nFreq(Hz),S21(DB),S21(DEG)\n8e8,-9,5\n9e8,-9,7\nEND\n",
    "loss-fox.csv": "! DATA Freq,S21\n! FREQ UNIT MHz\n! DATA UNIT dB\nBEGIN\n1,-5\n2,-6\nEND\n",
    "znb.csv": "freq[Hz];re:Trc1_S11;im:Trc1_S11;\n8e8;0.1;0.2;\n9e8;0.2;0.1;\n",
    "loss.cti": "CITIFILE A.01.00\nNAME DATA\nVAR FREQ MAG 2\nDATA S[2,1] RI\nDATA PORTZ[1] RI\n"
    "SEG_LIST_BEGIN\nSEG 8e8 9e8 2\nSEG_LIST_END\nBEGIN\n0.1,0\n0.1,0\nEND\nBEGIN\n75,0\n75,0\nEND\n",
    "loss.s2p": "# GHz S DB R 75\n1 -20 0 -9 0 -9 0 -20 0\n2 -20 0 -9 0 -9 0 -20 0\n1 .7 .6 60 .4\n",
    "ports.s1p": "# MHz S MA\n1 0.1 0\n! Port Impedance 99 1\n2 0.1 0\n! Port Impedance 99 1\n",
    "two.ts": "[Version] 2.0\n# MHz Y RI\n[Number of Ports] 2\n[Reference] 50\n75\n[Matrix Format] Lower\n"
    "[Number of Frequencies] 1\n[Network Data]\n800 .02 0 -.02 0 .04 0\n[End]\n",
    "raw.txt": "Path Loss HPOL = 40 dB\nPath Loss VPOL = 40 dB\nTRP = 22.8 dBm\n"
    + "theta,phi,H-Pol (dBm),V-Pol (dBm)\n"
    + sphere("-20,-20").replace(",90,", ",90.7,"),
    "emi.csv": "Trace\nEMI:FSCAN\nY Axis Unit,dBuV\nStart Frequency,Stop Frequency,RBW\n1,2,9\n"
    "DATA\nTrace,1\nDetector,Peak\n1,31\n2,30\n",
    "markers.csv": "Start Freq,9e8,Stop Freq,1e9\nMarker,Mode,X\n1,Normal,9e8\n"
    "Trace Data:(Unit:dBm)\nFrequency,Trace1\n9e8,-70\n1e9,-60\n",
    "peaks.txt": "! Ref Offset 3 dB\nCenter 9.5e8\nSpan 1e8\nPeak List\nNo Freq Level\n1 9e8 -7\n"
    "Level in dBm\n! Freq Trace1\n---- ----\n9e8 -70\n1e9 -60\n",
    "totals.csv": "Path Loss H = 40 dB, V = 40 dB\nTRP,Peak\ndBm,dBm\n22.8,23\n"
    + "theta,phi,H (dBm),V (dBm)\n"
    + sphere("-20,-20")
    + "TRP (ch 62) = 22.8 dBm, limit 18 dBm\n",
    "loss-index.csv": "Cal: on\n,f (MHz),Tx loss (dB),Rx loss (dB)\n0,800,1,1\n1,900,2,2\n",
    "source.enr": "[Filetype ENR]\n! Hz dB\n1e7 15.3\n1 GHz 15.1\n",
    "loss.cbl": "[Tx]\nf[MHz],Level[dB]\n800,1\n900,2\n[Rx]\nf[MHz],Level[dB]\n800,1\n900,2\n",
    "seam.s1p": "!Correction: S11(Off)\n# MHz S MA\n1 .1 0\n2 .1 0\n3 .2 0\n3 .2 0\n4 .1 0\n",
    "budget.csv": "contribution,value (dB),distribution,divisor\ncable,0.3,normal,2\nrange,1,矩形,√3\n",
    "bench.toml": '[paths]\ninput = "3 dB"\noutput = [["1 GHz", "3 dB"], ["3 GHz", "4 dB"]]\n'
    '[uncertainty]\nvswr = "0.03 VSWR"\n',
}
NOISE = [
    *'\n\t ,;"#!-.e09x[(]=/\0θ²٣',
    *("", "", "", "\n\n", "1e999", "1e300", "1e-320", "nan", "inf", "-inf", "99999999999", "-1"),
    *("phi", "S11", "S99", "dB", "MHz", "END", "BEGIN", "loss", "ignore", "x" * 3000),
]


def garbled(text, rng):
    for _ in range(rng.randint(1, 3)):
        at, lines, way = rng.randrange(len(text) + 1), text.split("\n"), rng.random()
        if way < 0.7:
            text = text[:at] + rng.choice(NOISE) + text[at + rng.choice([0, 0, 1, 1, 2, 5, 9]) :]
        elif way < 0.75:
            text = text[:at]
        else:
            n, other = rng.randrange(len(lines)), rng.choice([*SAMPLES.values(), text, text])
            lines[n : n + rng.randint(0, 1)] = rng.sample(other.split("\n"), rng.randint(0, 1))
            text = "\n".join(lines)
    return text


def read(path):
    if path.suffix == ".toml":
        validate(BenchFile, read_toml(path), Origin(path))
    elif path.stem == "budget":
        json.dumps([part.standard for part in read_budget(path).contributions], allow_nan=False)
    else:
        table = Table(path)
        content = content_of(table, Hints(), "loss" if path.stem.startswith("loss") else "")
        json.dumps(account(table, content)[0], allow_nan=False)


def outcome(path, text):
    path.write_text(text, encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            read(path)
    except InputError as error:
        return "refused" if len(error.cause + error.cure) < 1200 else "FAULT: a long message"
    except Exception as error:
        return f"FAULT: {error!r:.100}"
    return "read"


def campaign(folder, runs, seed):
    """Return the count of each outcome for `runs` files of each sample, and one file of each fault."""
    rng, counts, faults = random.Random(seed), Counter(), {}
    for name, sample in SAMPLES.items():
        if (clean := outcome(folder / name, sample)) != "read":
            faults[name, f"the sample itself: {clean}"] = sample
        for _ in range(runs):
            text = garbled(sample, rng)
            counts[found := outcome(folder / name, text)] += 1
            if found.startswith("FAULT"):
                faults.setdefault((name, found), text)
    return counts, faults


def main(runs=1000, seed=0):
    with tempfile.TemporaryDirectory() as folder:
        counts, faults = campaign(Path(folder), runs, seed)
    for (name, fault), text in faults.items():
        print(name, fault, repr(text[:400]))
    print(f"{len(SAMPLES)} samples: {dict(counts)}")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
