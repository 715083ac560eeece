"""Where a cyclic test turns, and how far it went between rows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from nn_export import tensors
from nn_export.network import Array
from training.data import Path

# A turn counts once the strain has come back by this share of its range.
CAME_BACK = 0.05
# Rows that lie closer than this share of the elastic strain miss nothing that matters.
FINE = 0.1


def turning_rows(path: Path) -> NDArray[np.intp]:
    """Those of a curve's extreme strains."""
    if not path.is_curve:
        return np.zeros(0, np.intp)
    strain, found = path.strain[:, path.measured].ravel(), []
    extreme, sense, least = 0, 0.0, CAME_BACK * np.ptp(path.strain)
    for row, value in enumerate(strain):
        moved = value - strain[extreme]
        if sense and moved * sense >= 0:
            extreme = row
        elif abs(moved) > least:
            found += [extreme] * bool(sense)
            extreme, sense = row, np.sign(moved)
    return np.array(found, np.intp)


def _along(path: Path) -> tuple[Array, Array]:
    return path.strain[:, path.measured].ravel(), path.stress[:, path.measured].ravel()


def with_unseen_turns(path: Path, stiffness: Array) -> Path:
    """A first guess: the stress has changed by more than the rows' own strain could explain."""
    turns, strain = turning_rows(path), _along(path)[0]
    elastic = (path.stress @ np.linalg.inv(stiffness) / tensors.ENGINEERING)[
        :, path.measured
    ].ravel()
    turns = turns[(turns > 0) & (turns < len(strain) - 1)]
    if not len(turns) or np.abs(np.diff(strain)).max() < FINE * np.abs(elastic).max():
        return path
    sense = np.sign(strain[turns] - strain[turns + 1])
    later = sense * (elastic[turns] - elastic[turns + 1] - strain[turns] + strain[turns + 1])
    earlier = sense * (elastic[turns - 1] - elastic[turns])
    overshoot = np.full(len(strain), np.nan)
    overshoot[turns] = np.where(earlier > np.maximum(later, 0), -earlier, np.maximum(later, 0))
    return replace(path, overshoot=overshoot)
