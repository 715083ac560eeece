"""Running timer.c, which calls a library as a host would."""

import os
import subprocess
from pathlib import Path

import numpy as np

from nn_export.network import Array


def time_cases(
    folder: Path, cases: list[list[str]], threads: int = 1, vector: str = "best"
) -> Array:
    """Nanoseconds an update, for each library, material and file of points."""
    command = [str(folder / "timer"), str(threads), *(word for case in cases for word in case)]
    output = subprocess.check_output(
        command, cwd=folder, env=os.environ | {"NNUMAT_VECTOR": vector}
    )
    return np.array(output.split(), float)
