"""`yd waveform`"""

import argparse
import io
from collections.abc import Callable
from pathlib import Path

import numpy as np

from pytest_yd import cdma2000, units
from pytest_yd.errors import InputError
from pytest_yd.messages import msg, tell, tr
from yd_drivers import waveform_files


def _csv(samples: cdma2000.Samples, rate: float) -> bytes:
    scaled = samples / np.abs(samples).max()
    return "".join(f"{each.real:.6f},{each.imag:.6f}\n" for each in scaled.tolist()).encode()


def _npy(samples: cdma2000.Samples, rate: float) -> bytes:
    np.save(file := io.BytesIO(), samples)
    return file.getvalue()


def _floats(samples: cdma2000.Samples, rate: float) -> bytes:
    return bytes((samples / np.abs(samples).max()).astype("<c8").tobytes())


FORMATS: dict[str, Callable[[cdma2000.Samples, float], bytes]] = {
    ".wv": waveform_files.rohde_schwarz,
    ".bin": waveform_files.keysight,
    ".wfm": waveform_files.keysight,
    ".csv": _csv,
    ".iq": _floats,
    ".npy": _npy,
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", choices=cdma2000.NAMES, metavar="NAME", help=", ".join(cdma2000.NAMES))
    add(
        "file",
        type=Path,
        metavar="FILE",
        help=tr("its ending chooses the format: .wv (R&S), .bin (Keysight), .csv, .iq or .npy"),
    )
    add(
        "--offsets",
        default="0 Hz",
        metavar="LIST",
        help=tr("of several carriers from the centre, as --offsets=-1.25MHz,0Hz,1.25MHz"),
    )
    add(
        "--first",
        type=int,
        default=0,
        metavar="N",
        help=tr("the PN offset and data of the first carrier; give each generator its own"),
    )


def run(args: argparse.Namespace) -> int:
    if (write := FORMATS.get(args.file.suffix.lower())) is None:
        cure = msg("End its name in one of {endings}.", endings=", ".join(FORMATS))
        raise InputError(args.file, "", msg("its format is not known"), cure)
    try:
        offsets = [units.hz(units.parse(each)) for each in args.offsets.split(",")]
        samples, rate = cdma2000.waveform(args.name, offsets, args.first)
    except ValueError as error:
        raise InputError("--offsets, --first", "", str(error)) from None
    data = write(samples, rate)
    if args.file.exists() and args.file.read_bytes() != data:
        cause = msg("it exists, and holds something else")
        raise InputError(args.file, "", cause, msg("Name another file."))
    args.file.write_bytes(data)
    tell(
        msg(
            "Wrote {path}: {count} samples, to be played in a loop at {rate:.0f} Hz. "
            "The crest factor is {crest:.1f} dB, and the highest peak {peak:.1f} dB.",
            path=args.file,
            count=len(samples),
            rate=rate,
            crest=cdma2000.crest_factor(samples),
            peak=cdma2000.crest_factor(samples, 0.0),
        )
    )
    return 0
