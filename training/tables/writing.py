"""Columns of numbers as CSV."""

from collections.abc import Mapping

import numpy as np
import orjson

from nn_export.files import PathLike, replacing
from nn_export.network import Array

CHUNK = 20_000


def write_table(path: PathLike, columns: Mapping[str, Array], single: bool = False) -> None:
    """Each number in the fewest digits that give it back, in double or `single` precision.

    A JSON matrix is nearly CSV, and orjson writes one ten times faster than Python formats it.
    """
    rows = (np.column_stack(list(columns.values())) + 0.0).astype("f4" if single else "f8", "C")
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        for start in range(0, len(rows), CHUNK):
            matrix = orjson.dumps(rows[start : start + CHUNK], option=orjson.OPT_SERIALIZE_NUMPY)
            file.write(matrix[2:-2].replace(b"],[", b"\n") + b"\n")
