"""Columns of numbers as CSV."""

from collections.abc import Mapping

import numpy as np

from nn_export.files import PathLike, replacing
from nn_export.network import Array

CHUNK = 20_000


def write_table(path: PathLike, columns: Mapping[str, Array], digits: int = 14) -> None:
    """Formatting a chunk at a time is several times faster than a row at a time."""
    rows = np.column_stack(list(columns.values())) + 0.0
    line = ",".join([f"%.{digits}g"] * len(columns)) + "\n"
    with replacing(path) as scratch, scratch.open("w") as file:
        file.write(",".join(columns) + "\n")
        for start in range(0, len(rows), CHUNK):
            chunk = rows[start : start + CHUNK]
            file.write(line * len(chunk) % tuple(chunk.ravel().tolist()))
