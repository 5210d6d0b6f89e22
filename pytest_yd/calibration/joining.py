"""One path's loss from several files: each for a range of frequencies, or each for a part of it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pytest_yd.errors import InputError
from pytest_yd.messages import msg
from pytest_yd.readers.losses import read_loss
from pytest_yd.units import Array, show_hz

AGREE_DB = 0.5
STOP_BAND_DB = 50.0  # beyond this a loss is often only a lower bound, and need not agree


def side_by_side(files: Sequence[Path]) -> tuple[Array, Array]:
    """Join ranges of frequency. Where two overlap they must agree, and the lower one is kept.

    A gap is bridged only if it is no wider than the steps on either side, since a loss is never
    extrapolated.
    """
    (hz, db, last), *others = sorted(
        ((*read_loss(f), f) for f in files), key=lambda each: each[0][0]
    )
    for more_hz, more_db, file in others:
        shared = more_hz <= hz[-1]
        known = np.interp(more_hz, hz, db)
        apart = np.where(
            shared & (np.minimum(known, more_db) < STOP_BAND_DB), abs(more_db - known), 0
        )
        if apart.max() > AGREE_DB:
            cause = msg(
                "differs from {other} by {apart:.2f} dB at {frequency}",
                other=last.name,
                apart=apart.max(),
                frequency=show_hz(more_hz[apart.argmax()]),
            )
            raise InputError(
                file, "", cause, msg("Measure both again; for parts in series, use --series.")
            )
        steps = [*np.diff(hz[-2:]), *np.diff(more_hz[:2])]
        if more_hz[0] - hz[-1] > max(steps, default=0) + 1:
            cause = msg(
                "leaves a gap from {low} to {high}", low=show_hz(hz[-1]), high=show_hz(more_hz[0])
            )
            raise InputError(file, "", cause, msg("Measure it there too."))
        hz, db, last = np.append(hz, more_hz[~shared]), np.append(db, more_db[~shared]), file
    return hz, db


def in_series(files: Sequence[Path]) -> tuple[Array, Array]:
    """Add the losses of parts that follow each other, over the frequencies that all of them have."""
    parts = [read_loss(file) for file in files]
    low, high = max(hz[0] for hz, _ in parts), min(hz[-1] for hz, _ in parts)
    if low >= high:
        raise InputError(
            "--series",
            "",
            msg("the files share no frequencies"),
            msg("To join ranges, use --join."),
        )
    grid = np.unique(np.concatenate([hz for hz, _ in parts]))
    grid = grid[(low <= grid) & (grid <= high)]
    return grid, np.sum([np.interp(grid, hz, db) for hz, db in parts], axis=0)
