"""A law that is given and not learned: the stiffness and hardening table of a deck."""

from dataclasses import dataclass

import numpy as np

from nn_export.network import Array
from training.log import Log

# The hardening network has a unit for each row, and room for 1024.
MOST_ROWS = 1000


@dataclass(frozen=True)
class GivenLaw:
    label: str
    stiffness: Array
    # Rows of plastic strain and yield stress, flat past the last; None for an elastic material.
    table: Array | None


def thinned(law: GivenLaw, log: Log) -> Array:
    """The table in at most MOST_ROWS rows: each next one is where the others miss it most."""
    assert law.table is not None
    strain, stress = law.table.T
    if np.any(np.diff(stress) < 0):
        log.warn(f"{law.label}: its yield stress falls, so results may depend on the mesh")
    if len(strain) <= MOST_ROWS:
        return law.table
    kept = np.isin(np.arange(len(strain)), [0, len(strain) - 1])
    for _ in range(MOST_ROWS - 2):
        miss = np.abs(np.interp(strain, strain[kept], stress[kept]) / stress - 1)
        kept[np.argmax(miss)] = True
    log.decide(f"{law.label}: kept {kept.sum()} of {len(strain)} rows, to within {miss.max():.2%}")
    return np.asarray(law.table[kept])
