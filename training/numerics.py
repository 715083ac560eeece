"""Small numerical helpers that every room needs."""

import numpy as np

from nn_export.network import Array

# Added to a divisor that may be zero. It changes no number that a unit of stress can produce.
TINY = 1e-300
# Fewer rows than this say nothing of their noise.
FEWEST_ROWS_FOR_NOISE = 12
# The median size of a third difference of white noise, over its standard deviation.
_MEDIAN_THIRD_DIFFERENCE = 0.6745 * np.sqrt(20)


def noise_level(signal: Array) -> float:
    """The standard deviation of white noise, from third differences; for vectors, its norm."""
    if len(signal) < FEWEST_ROWS_FOR_NOISE:
        return 0.0
    rough = np.diff(signal.reshape(len(signal), -1), 3, axis=0)
    return float(np.linalg.norm(np.median(np.abs(rough), axis=0)) / _MEDIAN_THIRD_DIFFERENCE)


def padded(values: Array, rows: int) -> Array:
    """With rows of zeros at the end, as for a path that a model could not follow to its end."""
    return np.pad(values, ((0, rows - len(values)), (0, 0)))
